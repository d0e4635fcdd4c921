"""The workers that are threads of this process."""

import queue

from dask.task_spec import List, Task, TaskRef

from pipeline.clusters import threads


def test_a_task_that_takes_a_thousand_finished_ones_is_run():
    """So does the check of a large group whose points each have a bulky input."""
    parts = {f"part-{n}": Task(f"part-{n}", abs, n) for n in range(1000)}
    delivered = queue.SimpleQueue()
    with threads.connect(1) as workers:
        futures = workers.submit(parts, list(parts))
        workers.fetch(futures[-1], delivered.put)
        assert delivered.get(timeout=30) == 999
        (total,) = workers.submit({"total": Task("total", sum, List(*futures))}, ["total"])
        workers.fetch(total, delivered.put)
        assert delivered.get(timeout=30) == 999 * 1000 // 2


def test_an_error_is_passed_on_to_the_task_that_takes_it():
    tasks = {"bad": Task("bad", int, "x"), "next": Task("next", abs, TaskRef("bad"))}
    delivered = queue.SimpleQueue()
    with threads.connect(2) as workers:
        workers.fetch(*workers.submit(tasks, ["next"]), delivered.put)
        assert isinstance(delivered.get(timeout=30), ValueError)
