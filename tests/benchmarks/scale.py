"""What the pipeline itself costs, on a system that does next to nothing."""

import contextlib
import io
import tempfile
import time

import numpy as np

import pipeline
from pipeline.storage.store import Store
from tests.benchmarks.measure import READINGS, TARGET_FACTOR, report, run_command, yardstick


def _toy(*words):
    return np.array(run_command("cluster.workers=1", *words, module="tests.support.toy"))


def points():
    readings = []
    for _ in range(READINGS):
        one, *grids = (_toy("photons=1", f"system.x=range({n})") for n in (1, 10_000, 100_000))
        small, large = ((grid[0] - one[0]) / n for grid, n in zip(grids, (1e4, 1e5), strict=True))
        readings.append(
            [large * 1e3, large * yardstick(), large / small, grids[1][1] / grids[0][1]]
        )
    milliseconds, photons, slower, larger = np.median(readings, axis=0)
    yield report("A point of 100,000, ms", milliseconds)
    yield report("The same in yardstick photons", photons, at_most=1e5 / TARGET_FACTOR)
    yield report("Time per point, 100,000 points over 10,000", slower, at_most=1.2)
    yield report("Peak memory, 100,000 points over 10,000", larger, at_most=1.5)


def costs():
    """The two that do not fall with more workers. Scheduler and worker share this process."""
    few, many = (_toy(f"photons={32768 * n}", "shard_photons=1")[0] for n in (1, 4001))
    yield report("A batch with its share of the reduction, ms", (many - few) / 4)

    spent, record = [], Store.record

    def timed(*args):
        start = time.thread_time()
        record(*args)
        spent.append(time.thread_time() - start)

    Store.record = timed
    try:
        for omit in ("[]", "[tallies,flux_map]"):
            spent.clear()
            with (
                tempfile.TemporaryDirectory() as folder,
                contextlib.redirect_stdout(io.StringIO()),
                contextlib.redirect_stderr(io.StringIO()),
            ):
                grid = "system.dni_w_m2=range(1,1001) photons=1e6 point_samples=1 report=false"
                pipeline.run(f"{grid} omit={omit} output={folder}/a.zarr")
            yield report(f"Writing a point of the trough with omit={omit}, ms", sum(spent))
    finally:
        Store.record = record
