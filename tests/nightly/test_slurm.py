"""`cluster=slurm` on a real SLURM of one node, run by a user who is not root."""

import os
import re
import shlex
import signal
from pathlib import Path

import pytest
import xarray as xr

import pipeline
from tests.support.processes import COMMAND, TOY_COMMAND, complaints, family, wait_until
from tests.support.slurm import ETH0, IB0, Slurm

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("slurm")]

SLURM = "cluster=slurm cluster.queue=work report=false"
ENDLESS = "system.photons_per_s=1e6 photons=1e11"
TALLY = Path("outputs/toy.zarr/state/tally_photons")


@pytest.fixture(scope="module")
def daemons():
    with Slurm() as started:
        yield started


@pytest.fixture
def slurm(daemons, empty_folder, monkeypatch):
    monkeypatch.chdir(daemons.new_home())
    yield daemons
    daemons.cancel_all()


def start(slurm, words, command=TOY_COMMAND, **variables):
    return slurm.as_user([*command, *SLURM.split(), *shlex.split(words)], **variables)


def ending(slurm, run):
    """A run's status and its complaints. It must have left no job."""
    errors = run.communicate(timeout=300)[1]
    assert not slurm.jobs() and "Traceback" not in errors, errors
    return run.returncode, complaints(errors)


def outcome(slurm, words, command=TOY_COMMAND, **variables):
    with start(slurm, words, command, **variables) as run:
        return ending(slurm, run)


def logs():
    return "".join(path.read_text() for path in Path("outputs/logs").glob("*.err"))


def tally():
    return [path.read_bytes() for path in TALLY.glob("0*")]


def write_jobqueue_yaml(slurm, text):
    for folder in (Path(".config"), Path(".config/dask")):
        folder.mkdir()
        os.chown(folder, slurm.user.pw_uid, slurm.user.pw_gid)
    Path(".config/dask/jobqueue.yaml").write_text(f"jobqueue: {{slurm: {{{text}}}}}")


def test_a_study_has_the_bits_of_a_laptop(slurm, tmp_path):
    study = "system.slope_error_mrad=0,3 photons=3e7 report=false"
    assert outcome(slurm, f"{study} cluster.jobs=2", COMMAND) == (0, [])
    assert Path("outputs/trough.zarr").owner() == "nobody"
    on_a_laptop = pipeline.run(f"{study} output={tmp_path}/laptop.zarr")
    xr.testing.assert_equal(xr.open_zarr("outputs/trough.zarr").load(), on_a_laptop)


def test_the_scratch_folder_takes_the_jobs_variables_and_no_other_shell_code(slurm):
    prologue = """cluster.job_script_prologue=['export TMPDIR="$HOME/of the job"']"""
    scratch = "cluster.local_directory=$TMPDIR/a;b$(false)"
    words = shlex.join([prologue, scratch, "cluster.cores=2"])
    assert outcome(slurm, words, TMPDIR=str(slurm.home)) == (0, [])
    assert Path("of the job/a;b$(false)").is_dir() and not Path("$TMPDIR").exists()


def test_a_job_at_its_walltime_is_replaced_and_ctrl_c_leaves_none(slurm):
    with start(slurm, f"{ENDLESS} cluster.walltime=00:01:00") as run:
        wait_until(tally)
        assert slurm.host.listeners(run) == {"127.0.0.1"}
        (first,) = slurm.jobs()
        wait_until(lambda: set(slurm.jobs("--states=R")) - {first}, 200)
        before = tally()
        wait_until(lambda: tally() != before)
        os.killpg(run.pid, signal.SIGINT)
        assert ending(slurm, run)[0] == 130


@pytest.mark.parametrize(
    ("words", "variables"),
    [
        ("cluster.queue=hidden", {}),
        ("cluster.queue=closed", {"SBATCH_JOB_NAME": "mine", "SQUEUE_PARTITION": "work"}),
    ],
)
def test_pending_jobs_are_not_taken_for_dead(slurm, words, variables):
    """The run looks at the queue again after 10 s."""
    seen = set()
    with start(slurm, f"{words} cluster.jobs=2 cluster.timeout_s=13", **variables) as run:
        wait_until(lambda: seen.update(slurm.jobs()) or run.poll() is not None)
        status, (line,) = ending(slurm, run)
    assert status == 2 and "no worker for 13 s" in line and len(seen) == 2


def test_a_killed_run_leaves_no_job_but_the_users_others(slurm):
    name = {"SBATCH_JOB_NAME": "mine"}
    with slurm.as_user(["sbatch", "--parsable", "-p", "closed", "--wrap=true"], **name) as sbatch:
        other = sbatch.communicate()[0].split()
    with start(slurm, "cluster.queue=hidden cluster.jobs=2", **name) as run:
        wait_until(lambda: len(slurm.jobs()) == 3)
        wait_until(lambda: not any(member.name() == "sbatch" for member in family(run)))
        os.killpg(run.pid, signal.SIGKILL)
        wait_until(lambda: slurm.jobs() == other, 20)


@pytest.mark.parametrize(
    ("words", "in_jobqueue_yaml", "scheduler", "worker"),
    [
        ("cluster.interface=ib0", "scheduler-options: {interface: eth0}", IB0, IB0),
        ("cluster.interface=ib0 cluster.scheduler_options={interface:eth0}", "", ETH0, IB0),
        ("", "interface: ib0", IB0, IB0),
        ("", f"interface: ib0, scheduler-options: {{host: {ETH0}}}", ETH0, IB0),
    ],
)
def test_interfaces(slurm, words, in_jobqueue_yaml, scheduler, worker):
    write_jobqueue_yaml(slurm, in_jobqueue_yaml)
    assert outcome(slurm, words) == (0, [])
    assert re.findall(r"Registered to: +tcp://([\d.]+)", logs()) == [scheduler]
    assert re.findall(r"Start worker at: +tcp://([\d.]+)", logs()) == [worker]


@pytest.mark.parametrize(
    ("words", "refusal"),
    [
        ("cluster.queue=missing", "invalid partition"),
        ("cluster.python=false", "3 jobs ended without giving a worker"),
        ("cluster.interface=bare", "cluster.interface=bare: it has no IPv4 address"),
        ("cluster.scheduler_options={host:10.0.3.1}", "the scheduler cannot listen there"),
        ("cluster.log_directory=/logs", "cluster.log_directory=/logs: Permission denied"),
    ],
)
def test_refusals(slurm, words, refusal):
    status, lines = outcome(slurm, words)
    assert status == 2 and len(lines) == 1 and refusal in lines[0], lines


def test_a_job_with_too_little_memory_to_start_names_the_key(slurm):
    """The work has begun if a worker happens to register in the moment before it is killed."""
    status, lines = outcome(slurm, "cluster.memory=40MB")
    assert re.search("no worker has enough memory.*raise cluster.memory", lines[-1]), lines
    assert status == (1 if "stopped:" in lines[-1] else 2)


def test_a_job_whose_worker_is_paused_names_the_key(slurm):
    """Dask is told to pause at 1 % of the default memory."""
    status, lines = outcome(slurm, "", DASK_DISTRIBUTED__WORKER__MEMORY__PAUSE="0.01")
    assert status == 1 and "of its 2.00 GB of memory; raise cluster.memory" in lines[-1], lines


@pytest.mark.parametrize("cluster", ["report=false", SLURM])
def test_the_command_itself_under_sbatch(slurm, cluster):
    wrapped = f"--wrap={shlex.join(TOY_COMMAND)} system.x=1,2 {cluster}"
    with slurm.as_user(["sbatch", "--wait", "--cpus-per-task=2", "--mem=2G", wrapped]) as sbatch:
        assert sbatch.wait(200) == 0
    assert xr.open_zarr("outputs/toy.zarr").complete.all()
    wait_until(lambda: not slurm.jobs(), 20)
