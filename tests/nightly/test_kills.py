"""Runs are killed at random moments, most of them while they write. Nothing is lost or changed."""

import os
import shutil
import signal
import time
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

from pipeline.config.reading import read_request
from pipeline.storage import destination
from tests.support import toy
from tests.support.mortal_run import MortalRun
from tests.support.paths import ROOT

pytestmark = pytest.mark.slow

STORE = Path("outputs/toy.zarr")
STUDIES = {
    "creating": "seed=range(6) photons=2e5",
    "extending": "seed=range(12) photons=2e5",
    "deepening": "seed=range(12) photons=4e5",
}
KILLS = {"creating": 60, "extending": 70, "deepening": 70}
KILLS_IN_A_ROW = 3  # so that runs also die while they put right what the last one left


def results():
    """The store as any reader finds it. `check_tolerance` follows the study's size."""
    with xr.open_dataset(STORE, engine="zarr") as dataset:
        return dataset.drop_vars("check_tolerance").load()


def complete_points(truths):
    """Each complete point's photons by its seed. Its results must be those of an unharmed run."""
    if not STORE.exists():
        return {}
    found = results().drop_vars("out_of_date")  # as those of fewer photons now are
    found = found.isel(seed=found.complete.values)
    for photons in np.unique(found.photons):
        points = found.isel(seed=found.photons.values == photons)
        truth = truths[photons].drop_vars("out_of_date")
        xr.testing.assert_equal(points, truth.sel(seed=points.seed))
    return dict(zip(found.seed.values.tolist(), found.photons.values.tolist(), strict=True))


def half_written():
    """The folders that are there only while a run writes, each with the time of its last change."""
    paths = STORE / ".staged", Path("outputs/.toy.zarr.new"), Path("outputs/.toy.zarr.old")
    return {(path, path.stat().st_ctime_ns) for path in paths if path.exists()}


def complete_after_claim(request, truths):
    """The complete points once the next run has claimed the store, and has traced nothing."""
    shutil.copytree("outputs", "as_killed")
    Path("outputs/.toy.zarr.lease").unlink(missing_ok=True)  # the next real run meets it
    with destination.claim(request.study, destination.OutputOptions(str(STORE))) as plan:
        assert not plan.damage
    points = complete_points(truths)
    shutil.rmtree("outputs")
    Path("as_killed").rename("outputs")
    return points


def restore(folder):
    shutil.rmtree("outputs")
    shutil.copytree(folder, "outputs")


@pytest.mark.parametrize("stage", STUDIES)
def test_kills_lose_and_change_nothing(stage, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(ROOT))  # for the warm process
    monkeypatch.setattr(toy.systems, "__path__", list(toy.systems.__path__))
    toy.register()
    seed = int(os.environ.get("SEED") or time.time())
    print(f"SEED={seed}")
    rng = np.random.default_rng(seed)

    # Unharmed runs give the true results, the store that this stage starts from, and its length.
    Path("outputs").mkdir()
    truths = {}
    for name, words in STUDIES.items():
        shutil.rmtree("start", ignore_errors=True)
        shutil.copytree("outputs", "start")
        at_start = complete_points(truths)
        words = f"system=toy {words} report=false cluster.workers=1".split()
        request = read_request(words, str(toy.HERE / "conf"))
        began, unharmed = time.monotonic(), MortalRun(request)
        assert unharmed.wait() == 0
        seconds, whole = time.monotonic() - began, results()
        truths[whole.photons.values[0]] = whole
        if name == stage:
            break

    count = Counter()
    while count["kills"] < KILLS[stage]:
        restore("start")
        kept, changes = at_start, unharmed.changes
        for _ in range(min(KILLS_IN_A_ROW, KILLS[stage] - count["kills"])):
            left_before = half_written()
            if rng.random() < 0.85:
                run = MortalRun(request, rng.integers(1, changes + 1), rng.uniform(1e-6, 1e-3))
                status = run.wait()
            else:
                run = MortalRun(request)
                status = run.wait(rng.uniform(0, seconds))
            if status == 0:  # it had less to do than was thought
                break
            assert -status in (signal.SIGKILL, signal.SIGALRM), Path("said.txt").read_bytes()
            changes = max(changes - run.changes, unharmed.changes // 4)
            count["kills"] += 1
            count["while writing"] += bool(half_written() - left_before)

            # A reader may miss a point whose files were being swapped, until the next run starts.
            seen = complete_points(truths)
            count["amid a swap"] += not seen.keys() >= kept.keys()
            recovered = complete_after_claim(request, truths)
            for before in (kept, seen):
                assert all(recovered.get(point, 0) >= before[point] for point in before)
            kept = recovered
        else:
            status = MortalRun(request).wait()
        assert status == 0
        xr.testing.assert_equal(results(), whole)

    print(f"{stage}: {dict(count)}")
    assert count["while writing"] > count["kills"] / 2
