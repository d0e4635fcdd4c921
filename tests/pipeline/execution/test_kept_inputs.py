"""Prepared inputs stay for later points, but do not pile up."""

import weakref
from dataclasses import replace

import numpy as np

from pipeline.clusters import threads
from pipeline.execution.evaluate import evaluate
from pipeline.execution.in_memory import ResultsInMemory
from pipeline.execution.work import Work
from sweeps.study.dimensions import Axis
from sweeps.study.study import Study
from sweeps.system import Effort, Prepared
from tests.support.toy import coin


def test_a_sweep_holds_no_more_inputs_than_are_kept_or_under_way():
    alive, most_alive = weakref.WeakValueDictionary(), []

    def make(given):
        alive[given["x"]] = table = np.zeros(1)
        most_alive.append(len(alive))
        return table

    prepared = replace(Prepared.from_keys("table", ("x",), make), most_kept=8)
    fixed = {key: parameter.default for key, parameter in coin.SYSTEM.keys.items() if key != "x"}
    study = Study(
        replace(coin.SYSTEM, prepared=(prepared,)), fixed, (Axis("x", tuple(range(300))),)
    )
    results = ResultsInMemory(study)
    with threads.connect(1) as workers:
        evaluate(Work(study, Effort(1, 1)), workers, results, None, 1)  # a point in each group
    assert results.dataset().complete.all() and len(most_alive) == 300 and max(most_alive) < 30
