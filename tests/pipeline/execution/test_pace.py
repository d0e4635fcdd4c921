"""Batches are sized by time. The clock is made up: it moves only as the toy does its work."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from physics.blocks import PHOTONS_PER_BLOCK
from pipeline.clusters.workers import ThisThread
from pipeline.execution import batch, nodes
from pipeline.execution.evaluate import evaluate
from pipeline.execution.in_memory import ResultsInMemory
from pipeline.execution.work import Work
from sweeps.study.dimensions import Axis
from sweeps.study.study import Study
from sweeps.system import Effort, Prepared
from tests.support.toy import coin

POINT = {key: parameter.default for key, parameter in coin.SYSTEM.keys.items()}


class Cluster(ThisThread):
    """Passes for one of many threads, and keeps how long each `trace` and `check` took."""

    def __init__(self, threads, clock):
        self.threads = self.expected_threads = threads
        self.clock, self.seconds = clock, {"trace": [], "check": [], "reduce": [], "input": []}

    def submit(self, tasks, wanted):
        def timed(key, task):
            def call(values):
                began, result = self.clock.now, task(values)
                self.seconds[key.partition("-")[0]].append(self.clock.now - began)
                return result

            return call

        return super().submit({key: timed(key, task) for key, task in tasks.items()}, wanted)


@pytest.fixture
def run(monkeypatch):
    """Evaluate points that trace these many photons a second, and give the tasks' seconds."""
    clock = SimpleNamespace(now=0.0)
    for module in (batch, nodes):
        monkeypatch.setattr(module, "time", SimpleNamespace(perf_counter=lambda: clock.now))

    def run(rates, photons, threads, compile_s=0, check_s=0, **changes):
        uncompiled = [compile_s]

        def trace(p, blocks):
            clock.now += len(blocks) * PHOTONS_PER_BLOCK / rates[int(p["x"]) - 1] + sum(uncompiled)
            uncompiled.clear()
            return coin.hits_up_to(blocks.stop) - coin.hits_up_to(blocks.start)

        def estimate(*args):
            clock.now += check_s
            return coin.estimate(*args)

        traces = (replace(coin.SYSTEM.traces[0], run=trace),)
        system = replace(coin.SYSTEM, traces=traces, estimate=estimate, **changes)
        x = np.arange(1.0, len(rates) + 1)
        study = Study(system, POINT, (Axis("x", x.tolist()),))
        cluster, results = Cluster(threads, clock), ResultsInMemory(study)
        evaluate(Work(study, Effort(int(photons))), cluster, results)

        dataset = results.dataset()
        blocks = -(-int(photons) // PHOTONS_PER_BLOCK)
        share = coin.hits_up_to(blocks).sum() / (blocks * PHOTONS_PER_BLOCK)
        assert dataset["mean"].values == pytest.approx(x * share, rel=1e-13)
        return {name: np.array(seconds) for name, seconds in cluster.seconds.items()}

    return run


def makespan(seconds, threads):
    """When the last of these tasks ends, if each in turn goes to the first free thread."""
    free_at = np.zeros(threads)
    for length in seconds:
        free_at[free_at.argmin()] += length
    return free_at.max()


@pytest.mark.parametrize(("points", "rate"), [(1, 1e8), (7, 1e6), (3000, 1e8)])
def test_a_large_cluster_gets_few_batches_and_ends_together(run, rate, points):
    threads, seconds = 256, 60
    batches = run([rate] * points, rate * threads * seconds / points, threads)["trace"]
    assert len(batches) / seconds < 200
    assert makespan(batches, threads) < 1.1 * seconds


def test_a_laptop_gets_batches_of_a_second_and_shorter_ones_at_the_end(run):
    batches = run([1e8], 1e10, threads=2)["trace"]
    assert np.median(batches) == pytest.approx(1, rel=0.01) and batches.max() < 1.01
    assert batches[-3:].max() < 0.2


@pytest.mark.parametrize("photons", [1e7, 1e9])
def test_points_that_are_a_hundred_times_dearer_do_not_hold_a_thread(run, photons):
    batches = run([1e8] * 60 + [1e6] * 3, photons, threads=2)["trace"]
    assert batches.max() < 5


def test_compiling_is_not_taken_for_the_cost_of_photons(run):
    warm, cold = (run([1e8], 1e11, threads=64, compile_s=s)["trace"] for s in (0, 40))
    assert len(cold) < 1.1 * len(warm)


def test_dear_checks_are_spread_over_the_threads(run):
    checks = run([1e8] * 200, 1, threads=4, check_s=2)["check"]
    assert makespan(checks, 4) <= 200 * 2 / 4 + 2


def test_a_group_makes_its_inputs_in_one_task_and_none_twice(run):
    made = []
    prepared = Prepared("input", lambda p: (p["x"] % 100,), made.append)
    tasks = run([1e8] * 500, 1, threads=2, prepared=(prepared,))
    assert sorted(made) == [(x,) for x in range(100)] and len(tasks["input"]) < 10
