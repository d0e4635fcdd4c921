"""A real SLURM of one node. It needs root, and Debian's slurm-wlm and munge."""

import os
import shlex
import signal
import subprocess
import tempfile
from contextlib import ExitStack
from pathlib import Path

import pytest
import xarray as xr

from tests.support.processes import (
    COMMAND,
    command,
    environment,
    free_port,
    listens_on,
    running,
    wait_until,
)

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("slurm")]

CONFIG = """\
ClusterName=test
SlurmctldHost=localhost(127.0.0.1)
SlurmctldPort={ports[0]}
SlurmdPort={ports[1]}
SlurmUser=root
AuthInfo=socket={folder}/munge.socket
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmdParameters=config_overrides
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SchedulerParameters=batch_sched_delay=0
KillWait=2
StateSaveLocation={folder}
SlurmdSpoolDir={folder}/spool
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd.pid
NodeName=localhost NodeAddr=127.0.0.1 CPUs=4 RealMemory=16000
PartitionName=work Nodes=localhost Default=YES
PartitionName=closed Nodes=localhost State=DOWN
"""
STUDY = "system.slope_error_mrad=0,3 photons=3e7 report=false"
SLURM = "cluster=slurm cluster.queue=work"
BEGUN = Path("outputs/trough.zarr/state/tally_photons/0.0.0")


def ask(*words):
    return subprocess.run(words, capture_output=True, text=True).stdout.split()


def jobs(*states):
    return ask("squeue", "--noheader", "--format=%i", *states)


@pytest.fixture(scope="module", autouse=True)
def slurm():
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        folder.chmod(0o755)
        (folder / "slurm.conf").write_text(
            CONFIG.format(folder=folder, ports=(free_port(), free_port()))
        )
        (key := folder / "key").write_bytes(os.urandom(128))
        key.chmod(0o600)
        stack.enter_context(pytest.MonkeyPatch.context()).setenv(
            "SLURM_CONF", str(folder / "slurm.conf")
        )
        files = [f"--{name}-file={folder / name}" for name in ("key", "pid", "seed")]
        stack.enter_context(running(["munged", "-F", f"--socket={folder}/munge.socket", *files]))
        wait_until((folder / "munge.socket").exists, 20)
        # A daemon listens on its host name's address, so each is told that it is localhost.
        daemons = [
            stack.enter_context(
                running(["unshare", "--uts", "sh", "-c", f"hostname localhost && exec {name} -D"])
            )
            for name in ("slurmctld", "slurmd")
        ]
        wait_until(
            lambda: ask("sinfo", "--noheader", "--partition=work", "--format=%t") == ["idle"], 60
        )
        assert set().union(*map(listens_on, daemons)) == {"127.0.0.1"}
        yield
        ask("scancel", "--user=root")
        wait_until(lambda: not jobs(), 30)


def test_a_study_runs_and_leaves_no_job():
    assert command(f"{STUDY} output=laptop.zarr").returncode == 0
    scratch = "cluster.local_directory=a;b$(false)"
    done = command(f"{STUDY} {SLURM} cluster.cores=2 {scratch} output=slurm.zarr")
    assert done.returncode == 0 and not jobs(), done.stderr
    assert Path("a;b$(false)").is_dir()
    xr.testing.assert_equal(*(xr.open_zarr(f"{name}.zarr").load() for name in ("laptop", "slurm")))


def test_a_job_at_its_walltime_is_replaced_and_ctrl_c_leaves_none():
    words = f"{STUDY} {SLURM} cluster.walltime=00:01:00 photons=1e12".split()
    with running(COMMAND + words, stderr=subprocess.PIPE) as run:
        wait_until(BEGUN.exists)
        assert listens_on(run) == {"127.0.0.1"}
        (first,) = jobs()
        wait_until(lambda: set(jobs("--states=R")) - {first}, 200)
        before = BEGUN.read_bytes()
        wait_until(lambda: BEGUN.read_bytes() != before)
        os.killpg(run.pid, signal.SIGINT)
        errors = run.communicate(timeout=90)[1]
    assert run.returncode == 130 and "Traceback" not in errors and not jobs(), errors


@pytest.mark.parametrize(
    ("words", "refusal"),
    [
        ("cluster.queue=closed cluster.timeout_s=3", "no worker for 3 s"),
        ("cluster.queue=missing", "invalid partition"),
        ("cluster.python=false", "3 jobs ended without giving a worker"),
    ],
)
def test_a_queue_that_gives_no_worker(words, refusal):
    done = command(f"{STUDY} {SLURM} {words}")
    assert done.returncode == 2 and done.stderr.count("\n") == 1, done.stderr
    assert refusal in done.stderr and not jobs()


@pytest.mark.parametrize("cluster", ["", SLURM])
def test_the_command_itself_under_sbatch(cluster):
    wrapped = f"--wrap={shlex.join(COMMAND)} {STUDY} {cluster}"
    subprocess.run(
        ["sbatch", "--wait", "--cpus-per-task=2", "--mem=2G", wrapped],
        env=environment(),
        check=True,
        timeout=200,
    )
    assert xr.open_zarr("outputs/trough.zarr").complete.all()
    wait_until(lambda: not jobs(), 20)
