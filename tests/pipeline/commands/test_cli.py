"""The command as a user meets it."""

import os
import re
import signal
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest
import xarray as xr

from pipeline.commands import cli
from pipeline.config.compose import ConfigLibrary
from pipeline.report import summary
from tests.support.configs import examples
from tests.support.paths import ROOT
from tests.support.processes import COMMAND, environment, hear_ctrl_c

ENVIRONMENT = environment()


SLOW_STUDIES = dict.fromkeys(
    [
        "cavity_aperture",
        "cavity_optimum",
        "cavity_rim_angle",
        "linear_fresnel",
        "mirror_temperature",
        "nanofluid_trough",
        "tower_year",
        "trough_year",
        "trough_year_optimum",
    ],
    pytest.mark.slow,
)


@pytest.mark.parametrize(
    "name", [pytest.param(n, marks=SLOW_STUDIES.get(n, ())) for n in ConfigLibrary().names("sweep")]
)
def test_every_shipped_study_passes_its_checks(name, run):
    dataset = run(f"+sweep={name} budget=reduced photons=5e5 budget.max_samples=5")
    assert dataset.complete.all() and (dataset.check_status != 0).all()
    assert (dataset.check_status == 1).any("check").all()


def test_the_readmes_study_and_example():
    words = ["+sweep=trough_aberration", "photons=2e6"]
    done = subprocess.run(COMMAND + words, env=ENVIRONMENT, capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stderr
    assert re.fullmatch(r"(.* of 18 points.*\n|Compiling.*\n|Dashboard.*\n)+", done.stderr)
    assert "\x1b" not in done.stderr
    assert re.search(r"\n1 +gaussian +4,76[34]\.\d+ ± 0\.\d+ ", done.stdout)
    passed = xr.open_zarr("outputs/trough_aberration.zarr").check_status == 1
    assert passed.sel(check="intercept_factor").all()
    assert f"Checks: {int(passed.sum())} passed, 0 failed" in done.stdout
    assert "outputs/trough_aberration.zarr" in done.stdout
    assert len(list(Path("outputs/trough_aberration.figures").glob("*.png"))) == 6

    without_us = "import sys; sys.modules.update(pipeline=None, physics=None)\n"
    code = without_us + examples("README.md", "python")[0]
    subprocess.run(
        [sys.executable, "-W", "error::UserWarning", "-c", code], env=ENVIRONMENT, check=True
    )
    assert Path("flux.png").exists()


def test_the_manuals_study_file(run):
    Path("my_conf/sweep").mkdir(parents=True)
    Path("my_conf/sweep/mine.yaml").write_text(examples("docs/studies.md", "yaml")[0])
    dataset = run("--config-dir my_conf +sweep=mine budget=reduced")
    assert dataset.absorbed_power.shape == (3, 3, 2) and (dataset.check_status != 0).all()


def test_figures_take_any_case_name_and_spare_the_users_files(run, capsys):
    folder = Path("outputs/trough.figures")
    cases = "'cases.$\\bad{$.length_m=1' 'cases.[red]_x.length_m=2'"
    run(f"report=true {cases} output=outputs/trough.zarr")
    assert "[red]_x" in capsys.readouterr().out
    (folder / "mine.png").write_bytes(b"mine")
    run("report=true output=outputs/trough.zarr overwrite=true")
    assert {path.stem for path in folder.iterdir()} == {"flux", "flux_map", "flux_compared", "mine"}


@pytest.mark.slow
@pytest.mark.skipif(os.name == "nt", reason="Windows sends no signal to a group of processes")
@pytest.mark.parametrize(
    ("stop", "status", "processes"), [(signal.SIGINT, 130, True), (signal.SIGTERM, 143, False)]
)
def test_a_stopped_run_keeps_its_finished_points(stop, status, processes):
    words = [
        "seed=range(2000)",
        "photons=2e7",
        f"cluster.processes={processes}",
        "cluster.workers=2",
    ]
    with subprocess.Popen(
        COMMAND + words,
        env=ENVIRONMENT,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=hear_ctrl_c,
    ) as command:
        try:
            deadline = time.monotonic() + 120
            while not Path("outputs/trough.zarr/absorbed_power/0").exists():
                assert command.poll() is None and time.monotonic() < deadline
                time.sleep(0.1)
            family = psutil.Process(command.pid).children(recursive=True)
            sockets = [
                c for p in (psutil.Process(command.pid), *family) for c in p.net_connections()
            ]
            assert {c.laddr.ip for c in sockets} == {"127.0.0.1"}
            os.killpg(command.pid, stop)  # as a terminal or a queue does
            errors = command.communicate(timeout=60)[1]
        finally:
            command.kill()
    assert command.returncode == status and "Traceback" not in errors
    left = psutil.wait_procs(family, timeout=2)[1]
    assert all(process.status() == psutil.STATUS_ZOMBIE for process in left)
    dataset = xr.open_zarr("outputs/trough.zarr")
    assert 0 < dataset.complete.sum() < 2000
    assert (dataset.absorbed_power.notnull() == dataset.complete).all()


@pytest.mark.parametrize(("word", "status"), [("system.length_m=-1", cli.REFUSED), ("--help", 0)])
def test_a_refusal_and_the_help_load_neither_numba_nor_dask(word, status):
    code = (
        f"import sys; from pipeline.commands.cli import main; status = main([{word!r}]);"
        "sys.exit(status + 10 * len({'numba', 'dask'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", code], env=ENVIRONMENT).returncode == status


def test_a_run_without_a_report_loads_nothing_that_draws():
    code = (
        "import sys, pipeline; pipeline.run('system=nanofluid report=false');"
        "sys.exit(len({'matplotlib', 'meshio', 'rich.progress'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", code], env=ENVIRONMENT).returncode == 0


def test_values_are_shown_to_the_second_digit_of_their_error():
    assert summary.with_error(4763.27412, 0.01134) == "4,763.274 ± 0.011"
    assert summary.with_error(34623.4, 141.2) == "34,623 ± 141"
    assert summary.with_error(0.5, 0) == "0.5"


@pytest.mark.slow
def test_the_checks_pass_at_ten_billion_photons(run):
    status = run("system.slope_error_factor=0,1 photons=1e10").check_status
    not_of_this_rig = ["glass", "black_tube", "as_built", "sectors", "row_losses", "modifier"]
    assert (status.drop_sel(check=not_of_this_rig) == 1).all()
    assert (status.sel(check=not_of_this_rig) == -1).all()


@pytest.mark.slow
def test_an_install_from_git_runs_in_an_empty_folder():
    subprocess.run([sys.executable, "-m", "venv", "env"], check=True)
    python = str(Path("env/bin/python").absolute())
    subprocess.run([python, "-m", "pip", "install", "-q", f"git+{ROOT.as_uri()}"], check=True)
    Path("empty/my_conf/sweep").mkdir(parents=True)
    Path("empty/my_conf/sweep/mine.yaml").write_text(
        "axes: {seed: [1, 2]}\ncases: {a: {length_m: 2}}"
    )
    for words in (["+sweep=trough_aberration"], ["--config-dir", "my_conf", "+sweep=mine"]):
        subprocess.run(
            [python, "-m", "pipeline", "budget=reduced", *words], cwd="empty", check=True
        )
    assert xr.open_zarr("empty/outputs/mine.reduced.zarr").absorbed_power.dims == ("seed", "case")
