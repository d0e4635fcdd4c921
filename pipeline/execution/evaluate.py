"""The core of every run: points go in, and their results come out to a consumer.

The store's `Writer` is one consumer, and `ResultsInMemory` another:

    study = read_request(["+sweep=NAME"]).study
    dataset = evaluate_to_dataset(study, Effort(photons=10**6), ThisThread())
"""

from typing import TYPE_CHECKING

from pipeline.clusters.workers import Workers
from pipeline.execution.in_memory import ResultsInMemory
from pipeline.execution.progress import Progress
from pipeline.execution.schedule import Consumer, Schedule
from pipeline.execution.work import Work
from sweeps.study.study import Study
from sweeps.system import Effort

if TYPE_CHECKING:
    import xarray as xr


def evaluate(
    work: Work,
    workers: Workers,
    consumer: Consumer,
    progress: Progress | None = None,
    shard_photons: int | None = None,
) -> None:
    """Trace, estimate and check each point of `work`, and hand its results to `consumer`.

    A point that raises is handed over as failed, and the others go on. The results have the same
    bits on any `workers` and for any `shard_photons`, which is the most photons in one batch.
    Raises `Stopped` if the workers give out; what had come back by then has been handed over.
    """
    Schedule(work, workers, consumer, progress or Progress(), shard_photons).run()


def evaluate_to_dataset(study: Study, effort: Effort, workers: Workers) -> "xr.Dataset":
    """All points of a study, in memory, with the variables and coordinates that a store has."""
    results = ResultsInMemory(study)
    evaluate(Work(study, effort), workers, results)
    return results.dataset()
