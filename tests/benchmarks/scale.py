"""What the pipeline itself costs, on a system that does next to nothing, or only waits."""

import contextlib
import io
import subprocess
import sys
import tempfile
import time

import numpy as np
from distributed import Client

import pipeline
from pipeline.storage.store import Store
from tests.benchmarks.measure import report, run_command
from tests.support.processes import free_port, listens_on, running, wait_until

TROUGH_RATE = 1e8
"""Photons a second, on one core."""
WORKER_PROCESSES = 8


def _toy(*words):
    return np.array(run_command(*words, module="tests.support.toy"))


@contextlib.contextmanager
def _cluster(threads):
    """The address of a `dask scheduler` whose `dask worker` processes have that many threads."""
    dask = [sys.executable, "-m", "dask"]
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    address = f"tcp://127.0.0.1:{(port := free_port())}"
    with contextlib.ExitStack() as stack:
        folder = stack.enter_context(tempfile.TemporaryDirectory())

        def start(*words):
            quietly = running([*dask, *words, *local], cwd=folder, stderr=subprocess.DEVNULL)
            return stack.enter_context(quietly)

        scheduler = start("scheduler", "--port", port)
        wait_until(lambda: listens_on(scheduler))
        for _ in range(WORKER_PROCESSES):
            start("worker", address, "--nthreads", threads // WORKER_PROCESSES, "--no-nanny")
        with Client(address) as client:
            client.wait_for_workers(WORKER_PROCESSES, timeout=120)
            # On a real cluster each would import on a core of its own.
            client.run(exec, "import pipeline.execution.nodes, tests.support.toy.coin")
        yield address


def threads():
    """The time that the threads would need if none ever idled, over that of the whole command."""
    for count, seconds, least in ((256, 60, 0.85), (1000, 120, 0.8)):
        total = TROUGH_RATE * count * seconds
        with _cluster(count) as address:
            words = (
                f"cluster=scheduler cluster.address={address} system.photons_per_s={TROUGH_RATE}"
            )
            for photons in (total, 1e8):
                points = round(total / photons)
                study = f"system.x=range({points}) photons={photons:.0f}"
                taken = _toy(*words.split(), *study.split())[0]
                label = f"Share of the ideal rate: {count:,} threads, {points:,} × {photons:.3g}"
                yield report(label, seconds / taken, at_least=least)


def points():
    def cost(count):
        return _toy("cluster.workers=1", "photons=1", f"system.x=range({count})")

    one, before, large, after = (cost(count) for count in (1, 10**5, 10**6, 10**5))
    small = (before + after) / 2
    per_small, per_large = (small[0] - one[0]) / 1e5, (large[0] - one[0]) / 1e6
    yield report("A point of a million, ms", per_large * 1e3)
    yield report("Time per point, a million over 100,000", per_large / per_small, at_most=1.2)
    yield report("Peak memory at a million points, MB", large[1] / 1e6)
    yield report("Peak memory, a million points over 100,000", large[1] / small[1], at_most=2)


def costs():
    """The two that do not fall with more workers. Scheduler and worker share this process."""
    words = "cluster.workers=1", "shard_photons=1"
    few, many = (_toy(*words, f"photons={32768 * n}")[0] for n in (1, 4001))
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
