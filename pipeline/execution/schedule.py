"""Feeding jobs to the workers, a bounded window at a time, and passing on what comes back.

Small points are put in groups that are worth a task. A large point is split into *legs* of a few
batches, whose counts are added up here, in order, so that the consumer can keep a checkpoint.
"""

import queue
from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, Protocol

import numpy as np

from physics.arrays import Counts
from physics.blocks import PHOTONS_PER_BLOCK, blocks_for
from pipeline.clusters.code_version import ClusterUnusable
from pipeline.clusters.workers import TaskFuture, Workers
from pipeline.execution.graph import Graphs, Submitted
from pipeline.execution.nodes import Failure, NeedsRound, Rows
from pipeline.execution.progress import Progress
from pipeline.execution.work import Job, Work
from pipeline.stopping import Stopped
from pipeline.storage.layout import tally_name, tally_of
from sweeps.system import Tally

SHARD_PHOTONS = 1 << 22, 1 << 25
"""The least and the most in a batch: long beside its scheduling, short beside a user's patience."""

LEG_BATCHES = 8

_GROUP_POINTS, _GROUP_BYTES = 256, 1 << 24  # the most in one group
_WINDOW = 4  # unfinished batches, or graphs, per worker thread
_ATTEMPTS = 2
_FETCH_SECONDS = 60


class Consumer(Protocol):
    """Whatever takes the results of `evaluate`. Points are flat indices into the study's grid."""

    variables: frozenset[str]
    """The variables that it wants, by their names in `StoreLayout`. It may be given more."""
    point_bytes: int
    """About their size at one point, which limits how many points come in one go."""

    def finish(self, points: np.ndarray, columns: Mapping[str, np.ndarray]) -> None:
        """Take the final results of these points: each variable as [point, its own dimensions]."""

    def fail(self, point: int, reason: str) -> None:
        """Hear that a point has failed."""

    def checkpoint(self, point: int, tallies: Mapping[str, Tally]) -> None:
        """Take the tallies so far of an unfinished point, from which a later run could go on."""

    def flush(self, only_if_due: bool = False) -> None:
        """Deal with anything held back. It is called often with `only_if_due`, and last without."""


class _LostTask(Failure):
    """A whole task failed, as when it keeps killing its worker. Its points are tried alone."""


@dataclass
class _LargePoint:
    """A point that takes several legs."""

    job: Job
    """What is left after the legs that have been added."""
    legs: Iterator[tuple[int, Job]]
    """Those that are yet to be submitted, with their numbers."""
    shard_blocks: int
    returned: dict[int, tuple[Job, Mapping[str, Counts]]] = field(default_factory=dict)
    """By number, the legs that came back before an earlier one, with their counts."""
    added: int = 0
    failed: bool = False


class Schedule:
    """One call of `evaluate`, which describes the arguments."""

    def __init__(
        self,
        work: Work,
        workers: Workers,
        consumer: Consumer,
        progress: Progress,
        shard_photons: int | None,
    ):
        self._work, self._workers, self._consumer = work, workers, consumer
        self._progress, self._shard_photons = progress, shard_photons
        variables = consumer.variables
        if work.has_levels:  # the next level goes on from the tallies
            variables |= {tally_name(trace.name) for trace in work.study.system.traces}
        self._graphs = Graphs(workers, work.study, variables)
        fair_share = max(16, len(work.points) // (2 * max(workers.expected_threads, 1)))
        fitting = _GROUP_BYTES // consumer.point_bytes
        self._group_points = max(1, min(_GROUP_POINTS, fitting, fair_share))

        self._new_jobs = work.jobs(progress.resumed)
        self._waiting_jobs: deque[Job] = deque()  # these come before new ones
        self._large_points: deque[_LargePoint] = deque()
        self._batch_photons: dict[TaskFuture, int] = {}
        self._handlers: dict[TaskFuture, Callable[[Any], None]] = {}  # of each graph's result
        self._done: queue.SimpleQueue[TaskFuture] = queue.SimpleQueue()

    def run(self) -> None:
        """Do the work. The consumer is flushed even if it is interrupted."""
        try:
            while self._fill_window():
                with suppress(queue.Empty):
                    self._receive(self._done.get(timeout=0.5))
                self._consumer.flush(only_if_due=True)
                self._workers.check_health()
        finally:
            for future in (*self._batch_photons, *self._handlers):
                future.release()
            self._consumer.flush()

    # Sending work out.

    def _fill_window(self) -> bool:
        """Submit work until the window is full, and say whether any is under way."""
        window = _WINDOW * max(self._workers.threads, 1)
        while max(len(self._batch_photons), len(self._handlers)) < window:
            if self._large_points:
                self._submit_next_leg(self._large_points[0])
            elif jobs := self._next_group():
                self._begin(jobs)
            else:
                break
        return bool(self._handlers)

    def _shard_blocks(self, job: Job) -> int:
        """The most blocks in one batch. By default each thread gets four batches or more."""
        if self._shard_photons:
            return blocks_for(self._shard_photons)
        threads = max(self._workers.expected_threads, 1)
        fair_share = max(self._work.photons, job.photons) // (4 * threads)
        least, most = SHARD_PHOTONS
        return blocks_for(min(max(fair_share, least), most))

    def _next_job(self) -> Job | None:
        return self._waiting_jobs.popleft() if self._waiting_jobs else next(self._new_jobs, None)

    def _next_group(self) -> list[Job]:
        """Jobs that together make no more than one batch. A larger or a suspect one is alone."""
        if (first := self._next_job()) is None:
            return []
        jobs = [first]
        room = self._shard_blocks(first) * PHOTONS_PER_BLOCK - first.photons
        while len(jobs) < self._group_points and (job := self._next_job()):
            if job.photons > room or job.attempts or first.attempts:
                self._waiting_jobs.appendleft(job)
                break
            jobs.append(job)
            room -= job.photons
        return jobs

    def _begin(self, jobs: list[Job]) -> None:
        job, shard_blocks = jobs[0], self._shard_blocks(jobs[0])
        longest = max(map(len, job.blocks.values()), default=0)
        leg_blocks = LEG_BATCHES * shard_blocks
        if longest <= leg_blocks:
            self._watch(
                self._graphs.submit_group(jobs, shard_blocks), partial(self._conclude, jobs)
            )
            return
        legs = (
            replace(job, blocks={name: b[at : at + leg_blocks] for name, b in job.blocks.items()})
            for at in range(0, longest, leg_blocks)
        )
        self._large_points.append(_LargePoint(job, enumerate(legs), shard_blocks))

    def _submit_next_leg(self, large: _LargePoint) -> None:
        if large.failed or (numbered := next(large.legs, None)) is None:
            self._large_points.popleft()
            return
        number, leg = numbered
        submitted = self._graphs.submit_leg(leg, large.shard_blocks)
        self._watch(submitted, partial(self._add_leg, large, number, leg))

    def _watch(self, submitted: Submitted, handler: Callable[[Any], None]) -> None:
        self._batch_photons |= submitted.batches
        self._handlers[submitted.result] = handler
        for future in (*submitted.batches, submitted.result):
            future.add_done_callback(self._done.put)

    # Taking results in.

    def _receive(self, future: TaskFuture) -> None:
        if future in self._batch_photons:
            photons = self._batch_photons.pop(future)
            if future.status == "finished":  # if it failed, so will its graph
                self._progress.advance(photons=photons)
        elif (result := self._fetch(future)) is not None:
            self._handlers.pop(future)(result)
        else:
            future.add_done_callback(self._done.put)
            return
        future.release()

    def _fetch(self, future: TaskFuture) -> Any:
        """A graph's result; or None if it went with its worker, and Dask is making it again."""
        if future.status in ("pending", "lost"):
            return None
        try:
            return future.result(timeout=_FETCH_SECONDS)
        except TimeoutError:
            return None
        except ClusterUnusable as error:
            raise Stopped(str(error)) from None
        except Exception as error:
            self._workers.check_health(now=True)
            self._graphs.forget_inputs()
            return _LostTask(Failure.of(error).reason)

    def _add_leg(
        self, large: _LargePoint, number: int, leg: Job, counts: Mapping[str, Counts] | Failure
    ) -> None:
        if large.failed:
            return
        if isinstance(counts, Failure):
            large.failed = True
            self._fail(large.job, counts)
            return
        large.returned[number] = leg, counts
        while large.added in large.returned:
            large.job = _after(large.job, *large.returned.pop(large.added))
            large.added += 1
            self._consumer.checkpoint(large.job.index, self._graphs.tallies_so_far(large.job))
        if not large.job.photons:
            self._waiting_jobs.appendleft(large.job)

    def _conclude(self, jobs: Sequence[Job], rows: Rows | Failure) -> None:
        """Each job of a group has failed, needs another round or level, or is finished."""
        if isinstance(rows, Failure):
            for job in jobs:
                self._fail(job, rows)
            return
        for position, failure in rows.failures.items():
            if isinstance(failure, NeedsRound):
                again = self._work.next_round(jobs[position], failure.state, failure.counts)
                self._waiting_jobs.append(again)
            else:
                self._fail(jobs[position], failure)
        jobs = [job for position, job in enumerate(jobs) if position not in rows.failures]
        if not jobs:
            return

        points, columns = np.array([job.index for job in jobs]), rows.columns
        goes_on = self._work.needs_next_level(columns, np.array([job.level for job in jobs]))
        for row in np.flatnonzero(goes_on):
            job = jobs[row]
            tallies = {name: tally_of(columns[tally_name(name)][row]) for name in job.blocks}
            self._consumer.checkpoint(job.index, tallies)
            self._waiting_jobs.append(self._work.next_level(job, tallies))
        if goes_on.any():
            points = points[~goes_on]
            columns = {name: values[~goes_on] for name, values in columns.items()}
        self._consumer.finish(points, columns)
        self._progress.advance(points=len(points))

    def _fail(self, job: Job, failure: Failure) -> None:
        if isinstance(failure, _LostTask) and job.attempts + 1 < _ATTEMPTS:
            self._waiting_jobs.append(replace(job, attempts=job.attempts + 1))
        else:
            self._consumer.fail(job.index, failure.reason)
            self._progress.advance(points=1)


def _after(job: Job, leg: Job, counts: Mapping[str, Counts]) -> Job:
    """What is left of a job once its first leg has given these counts."""
    left = {name: span[len(leg.blocks[name]) :] for name, span in job.blocks.items()}
    totals = {name: job.counts.get(name, 0) + counts[name] for name in counts}
    return replace(job, blocks=left, counts=totals)
