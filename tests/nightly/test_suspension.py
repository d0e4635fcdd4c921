"""A local run that is suspended, as by Ctrl-Z or a closed lid, for longer than every time limit."""

import os
import signal
import subprocess
import time
from pathlib import Path

import pytest
import xarray as xr

from tests.support.processes import (
    TOY_COMMAND,
    complaints,
    environment,
    family,
    running,
    wait_until,
)

pytestmark = pytest.mark.slow

STUDY = "system.x=1,2 photons=1e6 shard_photons=32768 system.delay_s=0.2 report=false"
SHORT_LIMITS = {
    "DASK_DISTRIBUTED__SCHEDULER__WORKER_TTL": "5s",  # in place of five minutes
    "DASK_DISTRIBUTED__COMM__TIMEOUTS__TCP": "11s",
    "DASK_DISTRIBUTED__COMM__TIMEOUTS__CONNECT": "10s",
}


@pytest.mark.parametrize("processes", [False, True])
def test_it_goes_on_with_the_same_workers(processes):
    words = [*TOY_COMMAND, *STUDY.split(), "cluster.workers=2", f"cluster.processes={processes}"]
    with running(words, env=environment(**SHORT_LIMITS), stderr=subprocess.PIPE) as run:
        wait_until(lambda: any(Path("outputs/toy.zarr/state/tally_photons").glob("0*")))
        before, seen = set(family(run)), set()
        os.killpg(run.pid, signal.SIGSTOP)
        time.sleep(13)
        assert not xr.open_zarr("outputs/toy.zarr").complete.all()
        os.killpg(run.pid, signal.SIGCONT)
        wait_until(lambda: seen.update(family(run)) or run.poll() is not None, 90)
        errors = run.stderr.read()
    assert run.returncode == 0 and not complaints(errors), errors
    assert seen <= before and xr.open_zarr("outputs/toy.zarr").complete.all()
