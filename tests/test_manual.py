"""The manual's first study and its added system, as they are written there."""

import importlib
import json
import re
import shlex
import sys
from pathlib import Path

import matplotlib as mpl
import pytest
import xarray as xr

from pipeline.commands import cli
from pipeline.commands.export import main as export
from tests.support.configs import examples, write
from tests.support.paths import ROOT


def run_commands(page, *more):
    for line in "".join(examples(page, "sh")).splitlines():
        _, _, module, *words = shlex.split(line)
        assert (cli.main([*words, *more]) if module == "pipeline" else export(words)) == 0


@pytest.mark.parametrize("report", ["false", pytest.param("true", marks=pytest.mark.slow)])
def test_the_first_study(report, capsys):
    page = "docs/first-study.md"
    write(examples(page, "yaml")[0], "sweep/focus.yaml")
    run_commands(page, f"report={report}")
    exec(examples(page, "python")[0], {})
    printed = capsys.readouterr()
    assert "is extended with the new points" in printed.err and "Best rim angle: 60" in printed.out
    assert Path("outputs/focus.export/scalars.csv").exists()
    assert Path("outputs/trough_aberration.reduced.html").exists() == (report == "true")


def test_the_notebook_and_the_page_on_python(capsys):
    mpl.use("agg")
    cells = json.loads((ROOT / "docs/notebook.ipynb").read_text(encoding="utf-8"))["cells"]
    names = {}
    for cell in cells:
        if cell["cell_type"] == "code":
            exec("".join(cell["source"]), names)
    assert names["best"].net_power > names["sweep"].net_power.max()
    by_quadrature = names["sweep"].absorbed_power_reference.diff("receiver_radius_m")[2] - 60
    assert abs(names["gain"].difference - by_quadrature) < 4 * names["gain"].difference_stderr
    exec("".join(examples("docs/python.md", "python")), names)
    assert names["kept"].ratio[0] == 1 and (names["kept"].ratio.diff("slope_error_mrad") <= 0).all()
    assert "cannot be told from it" in capsys.readouterr().out


@pytest.fixture
def lamp(monkeypatch):
    """Saves the manual's module, with any edit."""
    page = "docs/adding-a-system.md"

    def save(old="", new=""):
        source = examples(page, "python")[0]
        assert old in source
        Path("lamp.py").write_text(source.replace(old, new), encoding="utf-8")
        sys.modules.pop("lamp", None)
        importlib.invalidate_caches()

    write(examples(page, "yaml")[0], "system/lamp.yaml")
    monkeypatch.syspath_prepend(Path.cwd())
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    yield save
    sys.modules.pop("lamp", None)


def test_the_added_system_and_an_edit_of_it(lamp):
    lamp()
    run_commands("docs/adding-a-system.md")
    assert Path("outputs/lamp.html").exists()
    lamp("100.0", "1e2")
    run_commands("docs/adding-a-system.md", "report=false")
    for store in ("lamp", "lamp.1"):
        caught = xr.open_zarr(f"outputs/{store}.zarr").caught_power
        assert caught.values == pytest.approx([80, 50, 20], abs=0.2)


@pytest.mark.parametrize(
    ("old", "new", "status", "message"),
    [
        ("p: 1),)", "p: 1))", 2, "traces must be a tuple"),
        ("lambda p: 1", "1", 2, "width of photons must be a function"),
        ("checks=(", "checks=() and (", 2, "checks must hold a Check"),
        ('"headline"', '"headlines"', 2, "did you mean headline"),
        (', role="headline"', "", 2, "first of the quantities"),
        ('Quantity("caught_power"', 'Quantity("power_w"', 2, "the name power_w is taken"),
        ("np.int64", "float", 1, "must return int64 of shape (32, 1), not float64"),
        ("(REPLICATES, 1)", "(REPLICATES, 2)", 1, "not int64 (32, 2)"),
        ('return {"caught', '{"caught', 1, "estimate must return a dict"),
        ('Quantity("caught_power"', 'Quantity("caught"', 1, "estimate gives no caught"),
        ("return Comparison", "return True or Comparison", 1, "must return a Comparison"),
    ],
)
def test_a_mistake_in_the_module_is_named(lamp, capsys, old, new, status, message):
    lamp(old, new)
    assert cli.main(["--config-dir", "my_conf", "system=lamp", "photons=1"]) == status
    assert message in "".join(capsys.readouterr())


def test_the_developers_page_names_files_that_are_there_and_its_example_runs(capsys):
    page = "docs/development.md"
    paths = re.findall(r"`(\w+/[\w/]*(?:\.py)?)`", (ROOT / page).read_text(encoding="utf-8"))
    paths = {path for path in paths if path not in ("outputs/nightly", "pipeline/conf")}
    missing = [p for p in paths if not ((ROOT / p).exists() or (ROOT / "pipeline" / p).exists())]
    assert len(paths) > 25 and not missing
    exec(examples(page, "python")[0], {})
    assert capsys.readouterr().out.startswith("[")
