"""A real `dask scheduler`, with `dask worker` processes in empty folders."""

import shutil
import signal
import subprocess
import sys
import tempfile
from contextlib import ExitStack
from pathlib import Path

import pytest
import xarray as xr
from distributed import Client, Security

from tests.support.paths import ROOT
from tests.support.processes import (
    COMMAND,
    TOY_COMMAND,
    command,
    complaints,
    environment,
    free_port,
    kill,
    listens_on,
    running,
    wait_until,
)

pytestmark = pytest.mark.slow

LOCAL = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
STUDY = (
    "system.sunshape=table system.sunshape_file=sun.csv system.slope_error_mrad=0,3,6 "
    "photons=2e8 shard_photons=8e6 report=false"
)


@pytest.fixture
def start():
    Path("sun.csv").write_text("angle_mrad,radiance\n0,1\n4.6,0.8\n4.7,0.01\n20,0\n")
    with ExitStack() as stack:

        def start(*words, code=ROOT, **variables):
            options = {"cwd": tempfile.mkdtemp(dir="."), "stderr": subprocess.DEVNULL}
            whole = [sys.executable, "-m", "dask", *words, *LOCAL]
            return stack.enter_context(
                running(whole, env=environment(PYTHONPATH=str(code), **variables), **options)
            )

        yield start


def scheduler(start, *words, protocol="tcp"):
    process = start("scheduler", "--port", port := free_port(), "--protocol", protocol, *words)
    wait_until(lambda: listens_on(process))
    assert listens_on(process) == {"127.0.0.1"}
    return process, f"{protocol}://127.0.0.1:{port}"


def stored(path):
    return xr.open_zarr(path).load()


def test_the_same_bits_as_a_laptop_even_if_a_worker_is_replaced(start):
    assert command(f"{STUDY} output=laptop.zarr").returncode == 0
    _, address = scheduler(start)
    workers = [start("worker", address, "--nthreads", 1) for _ in range(2)]
    words = f"{STUDY} cluster=scheduler cluster.address={address}"
    assert command(f"{words} output=calm.zarr").returncode == 0
    xr.testing.assert_equal(stored("calm.zarr"), stored("laptop.zarr"))

    with running(COMMAND + f"{words} output=rough.zarr".split()) as run:
        wait_until(Path("rough.zarr/state/tally_photons/0.0.0").exists)
        kill(workers[0])
        assert run.poll() is None
        start("worker", address, "--nthreads", 1)
        assert run.wait(300) == 0
    xr.testing.assert_equal(stored("rough.zarr"), stored("laptop.zarr"))


def test_no_worker_another_version_and_a_lost_scheduler_each_end_in_one_line(start):
    process, address = scheduler(start)
    words = f"{STUDY} cluster=scheduler cluster.address={address}"
    done = command(f"{words} cluster.timeout_s=2")
    assert done.returncode == 2 and "no worker for 2 s" in done.stderr

    for package in ("physics", "sweeps", "pipeline"):
        shutil.copytree(ROOT / package, f"other/{package}")
    Path("other/physics/newer.py").write_text("NEWER = True\n")
    other = start("worker", address, "--nthreads", 1, code=Path("other").absolute())
    done = command(words)
    assert done.returncode == 2 and done.stderr.count("\n") == 1
    assert "worker tcp://127.0.0.1" in done.stderr and not Path("outputs/trough.zarr").exists()
    kill(other)

    start("worker", address, "--nthreads", 1)
    with running(COMMAND + f"{words} photons=1e11".split(), stderr=subprocess.PIPE) as run:
        wait_until(Path("outputs/trough.zarr/state/tally_photons/0.0.0").exists)
        kill(process)
        errors = run.communicate(timeout=120)[1]
    assert run.returncode == 1 and "Traceback" not in errors
    assert "scheduler was lost" in errors.splitlines()[-1]


def toy_run(address, words):
    words = f"{words} report=false cluster=scheduler cluster.address={address}"
    return running([*TOY_COMMAND, *words.split()], stderr=subprocess.PIPE)


def test_a_scheduler_that_freezes_with_its_connections_open(start):
    process, address = scheduler(start)
    start("worker", address, "--nthreads", 1)
    with toy_run(address, "system.photons_per_s=1e6 photons=1e11 cluster.timeout_s=15") as run:
        wait_until(lambda: any(Path("outputs/toy.zarr/state/tally_photons").glob("0*")))
        process.send_signal(signal.SIGSTOP)
        (line,) = complaints(run.communicate(timeout=90)[1])
    assert run.returncode == 1 and "the scheduler has not answered for 15 s" in line


def test_a_worker_that_is_short_of_memory_stops_the_run_unless_there_is_another(start):
    _, address = scheduler(start)
    pause_early = {"DASK_DISTRIBUTED__WORKER__MEMORY__PAUSE": "0.01"}
    start("worker", address, "--nthreads", 1, "--memory-limit", "1GB", **pause_early)
    with Client(address, set_as_default=False) as client:
        wait_until(lambda: client.nthreads() and not client.sync(client.scheduler.ncores_running))
    with toy_run(address, "cluster.timeout_s=2") as run:
        line = complaints(run.communicate(timeout=90)[1])[-1]
    assert run.returncode == 1 and "of its 1.00 GB of memory; raise" in line

    start("worker", address, "--nthreads", 1)
    with toy_run(address, "output=again.zarr") as run:
        (line,) = complaints(run.communicate(timeout=90)[1])
    assert run.returncode == 0 and "warning: Dask has paused worker" in line


def test_a_worker_that_is_killed_for_its_memory_is_named(start):
    _, address = scheduler(start)
    start("worker", address, "--nthreads", 1, "--memory-limit", "1GB")

    def hoard(dask_worker):
        dask_worker.hoard = b"x" * 10**9

    with (
        toy_run(address, "system.photons_per_s=1e6 photons=1e7") as run,
        Client(address, set_as_default=False) as client,
    ):
        wait_until(lambda: any(Path("outputs/toy.zarr/state/tally_photons").glob("0*")))
        client.run(hoard, on_error="ignore")
        (line,) = complaints(run.communicate(timeout=90)[1])
    assert run.returncode == 0 and "warning: Dask" in line and "--memory-limit" in line


def test_tls(start):
    keys = Security.temporary()
    certificate, key = Path("cert.pem").absolute(), Path("key.pem").absolute()
    certificate.write_text(keys.tls_client_cert)
    key.write_text(keys.tls_client_key)
    files = ["--tls-ca-file", certificate, "--tls-cert", certificate, "--tls-key", key]
    _, address = scheduler(start, *files, protocol="tls")
    start("worker", address, "--nthreads", 1, *files)
    words = f"photons=1e5 report=false cluster=scheduler cluster.address={address}"
    done = command(words)
    assert done.returncode == 2 and done.stderr.count("\n") == 1
    own = "cluster.tls_ca_file=cert.pem cluster.tls_cert=cert.pem cluster.tls_key=key.pem"
    assert command(f"{words} {own}").returncode == 0
