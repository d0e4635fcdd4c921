"""`kill -9` at random moments, and the errors of points that stop at a precision."""

import subprocess
import time
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import pipeline
from tests.support.processes import COMMAND, command, kill, running, wait_until

pytestmark = pytest.mark.slow

PATH = Path("outputs/trough.zarr")
FIRST = "seed=range(24) photons=1e7 report=false"
SECOND = "seed=range(32) photons=2e7 report=false"


def results(path):
    """`check_tolerance` follows the study's size."""
    return xr.open_zarr(path).drop_vars("check_tolerance").load()


def test_twenty_kills_leave_no_wrong_point():
    for name, words in (("first", FIRST), ("second", SECOND)):
        assert command(f"{words} output={name}.zarr").returncode == 0
    known, rng = {n: results(f"{n}.zarr") for n in ("first", "second")}, np.random.default_rng(0)
    by_photons = {int(whole.photons[0]): whole for whole in known.values()}
    for words, name in ((FIRST, "first"), (SECOND, "second")):
        for attempt in range(10):
            lock = Path("outputs/.trough.zarr.lock")
            lock.unlink(missing_ok=True)
            with running(COMMAND + words.split(), stderr=subprocess.DEVNULL) as run:
                wait_until(lock.exists)
                time.sleep(rng.uniform(0, 4))
                if attempt % 2:  # aim at a write
                    deadline = time.monotonic() + 3
                    while not (PATH / ".staged").exists() and time.monotonic() < deadline:
                        time.sleep(0.0005)
                    time.sleep(rng.uniform(0, 0.005))
                kill(run)
            if PATH.exists():
                found = results(PATH)
                for seed in found.seed.values[found.complete.values]:
                    point = found.sel(seed=seed)
                    xr.testing.assert_equal(point, by_photons[int(point.photons)].sel(seed=seed))
        assert command(words).returncode == 0
        xr.testing.assert_equal(xr.open_zarr(PATH).load(), xr.open_zarr(f"{name}.zarr").load())


@pytest.mark.parametrize(("factor", "length"), [(1, 5), (2, 500)])
def test_the_stated_error_is_the_true_one_at_a_precision(factor, length):
    """On 5 m at S = 2, the quadrature's end loss is itself 6e-5 off: too much to be the truth."""
    rig = f"system.slope_error_factor={factor} system.length_m={length}"
    found = pipeline.run(f"{rig} seed=range(300) precision=1e-4 report=false")
    assert (found.absorbed_power_stderr <= 1e-4 * found.absorbed_power).all()
    true = found.absorbed_power - found.absorbed_power_reference
    ratio = np.sqrt((true**2).mean() / (found.absorbed_power_stderr**2).mean()).item()
    print(f"True over stated error: {ratio:.3f}")
    assert ratio == pytest.approx(1, abs=0.2)
