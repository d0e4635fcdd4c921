"""Feeding the backlog to the workers, a bounded window at a time, and passing on what comes back.

The window holds two batches for each thread: one that runs, and one that waits at the scheduler.
So a thread need not wait for the command, and each batch is sized as late as can be.
"""

import queue
import sys
from collections import deque
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any, Protocol

import numpy as np

from physics.blocks import PHOTONS_PER_BLOCK, blocks_for
from pipeline.clusters.code_version import ClusterUnusable
from pipeline.clusters.workers import TaskFuture, Workers
from pipeline.execution.backlog import Backlog, Group, Leg
from pipeline.execution.batch import Traced
from pipeline.execution.failure import Failure
from pipeline.execution.graph import GraphKeys, Graphs
from pipeline.execution.nodes import NeedsRound, OutOfTime, Rows
from pipeline.execution.pace import Pace
from pipeline.execution.progress import Progress
from pipeline.execution.work import Job, Work
from pipeline.stopping import Stopped
from pipeline.storage.layout import tally_name, tally_of
from sweeps.study import derived
from sweeps.system import Tally

_BATCHES_PER_THREAD, _GRAPHS_PER_THREAD = 2, 4  # unfinished, at most
_SUBMISSIONS_PER_WINDOW = 16  # each costs milliseconds, so graphs wait to go out together
_GROUP_POINTS, _GROUP_BYTES = 4096, 1 << 24  # the most in one group
_MOST_SET_ASIDE = 16  # points in a run; the rest of the cluster idles while each is tried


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
    """A whole task failed, as when it keeps killing its worker: see `Schedule._fail`."""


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
        self._work, self._workers = work, workers
        self._consumer, self._progress = consumer, progress
        traces = [trace.name for trace in work.study.system.traces]
        variables = consumer.variables | derived.variables_behind(work.study.system)
        if work.has_levels:  # the next level goes on from the tallies
            variables |= set(map(tally_name, traces))
        self._graphs = Graphs(workers, work.study, variables)
        self._pace = Pace(self._graphs.widths)
        self._backlog = Backlog(
            work,
            work.jobs(progress.resumed),
            self._pace,
            most_blocks=blocks_for(shard_photons) if shard_photons else sys.maxsize,
            most_points=max(1, min(_GROUP_POINTS, _GROUP_BYTES // consumer.point_bytes)),
        )
        self._batches: set[TaskFuture] = set()  # unfinished ones
        self._results: set[TaskFuture] = set()  # of unfinished graphs
        self._set_aside: deque[Job] = deque()  # to be tried once more, with nothing beside them
        self._room_aside = _MOST_SET_ASIDE
        # Other threads hear of finished tasks. They leave here what this thread is to do about it.
        self._to_do: queue.SimpleQueue[Callable[[], None]] = queue.SimpleQueue()

    def run(self) -> None:
        """Do the work. The consumer is flushed even if it is interrupted."""
        try:
            for point, reason in self._work.infeasible.items():
                self._consumer.fail(point, reason)
                self._progress.advance(points=1)
            while self._keep_workers_busy():
                with suppress(queue.Empty):
                    self._to_do.get(timeout=0.5)()
                for _ in range(self._to_do.qsize()):
                    self._to_do.get()()
                    self._consumer.flush(only_if_due=True)
                self._consumer.flush(only_if_due=True)
                self._workers.check_health()
        finally:
            for future in (*self._batches, *self._results):
                future.release()
            self._graphs.forget_inputs()
            self._consumer.flush()

    # Sending work out.

    def _keep_workers_busy(self) -> bool:
        """Say whether any work is under way. A point that was set aside goes out when none is."""
        while not self._fill_window():
            if not self._set_aside:
                return False
            if self._batches:  # of a failed leg, which may still kill a worker
                break
            self._backlog.put(self._set_aside.popleft())
        return True

    def _fill_window(self) -> bool:
        """Submit work until the window is full, and say whether any is under way."""
        threads = max(self._workers.threads, 1)
        free_batches = _BATCHES_PER_THREAD * threads - len(self._batches)
        free_graphs = _GRAPHS_PER_THREAD * threads - len(self._results)
        enough = max(1, _BATCHES_PER_THREAD * threads // _SUBMISSIONS_PER_WINDOW)
        portions = self._backlog.portions(max(self._workers.expected_threads, 1))
        while not self._results or min(free_batches, free_graphs) >= enough:
            graphs: list[tuple[Group | Leg, GraphKeys]] = []
            batches = 0
            while batches < enough and (portion := next(portions, None)):
                keys = self._graphs.add(portion)
                graphs.append((portion, keys))
                batches += max(len(keys.batches), 1)
            if not graphs:
                break
            self._submit(graphs)
            free_batches -= batches
            free_graphs -= len(graphs)
        return bool(self._results)

    def _submit(self, graphs: list[tuple[Group | Leg, GraphKeys]]) -> None:
        futures = self._graphs.submit()
        for portion, keys in graphs:
            for key in keys.batches:
                self._batches.add(futures[key])
                futures[key].add_done_callback(self._later(self._end_batch))
            result = futures[keys.result]
            self._results.add(result)
            self._workers.fetch(result, self._later(partial(self._receive, portion, result)))

    def _later(self, method: Callable[[Any], None]) -> Callable[[Any], None]:
        """A callback for any thread, which has this one call `method` with its argument."""
        return lambda argument: self._to_do.put(partial(method, argument))

    # Taking results in.

    def _end_batch(self, future: TaskFuture) -> None:
        self._batches.remove(future)
        future.release()

    def _receive(self, portion: Group | Leg, future: TaskFuture, result: Any) -> None:
        self._results.remove(future)
        future.release()
        if isinstance(result, ClusterUnusable):
            raise Stopped(str(result))
        if isinstance(result, BaseException):
            self._workers.check_health(now=True)
            self._graphs.forget_inputs()  # one of them may be the task that was lost
            result = _LostTask(Failure.of(result).reason)
        if isinstance(portion, Leg):
            self._take_leg(portion, result)
        elif isinstance(result, Failure):
            for job in portion.jobs:
                self._fail(job, result)
        else:
            self._take_group(portion.jobs, result)

    def _take_leg(self, leg: Leg, traced: Traced | Failure) -> None:
        point = leg.point
        if point.has_failed:
            return
        if isinstance(traced, Failure):
            self._backlog.give_up(point)
            self._fail(point.job, traced)
            return
        self._note_tracing(traced.seconds, traced.blocks)
        if self._backlog.add(leg, traced):
            self._consumer.checkpoint(point.job.index, self._graphs.tallies_so_far(point.job))

    def _take_group(self, jobs: list[Job], rows: Rows) -> None:
        """Each job has failed, or needs more time, another round or another level, or is done."""
        self._note_tracing(rows.tracing_seconds, rows.traced_blocks)
        out_of_time = 0
        for position, failure in rows.failures.items():
            job = jobs[position]
            if isinstance(failure, OutOfTime):
                out_of_time += 1
                self._backlog.put(job.after(failure.traced))
            elif isinstance(failure, NeedsRound):
                self._backlog.put(self._work.next_round(job, failure.state, failure.counts))
            else:
                self._fail(job, failure)
        self._pace.time_points(rows.other_seconds, len(jobs) - out_of_time)
        if jobs := [job for position, job in enumerate(jobs) if position not in rows.failures]:
            self._take_results(jobs, rows.columns)

    def _take_results(self, jobs: list[Job], columns: Mapping[str, np.ndarray]) -> None:
        points = np.array([job.index for job in jobs])
        columns = derived.with_derived(self._work.study, points, columns)
        goes_on = self._work.needs_next_level(columns, np.array([job.level for job in jobs]))
        for row in np.flatnonzero(goes_on):
            job = jobs[row]
            tallies = {name: tally_of(columns[tally_name(name)][row]) for name in job.blocks}
            self._consumer.checkpoint(job.index, tallies)
            self._backlog.put(self._work.next_level(job, tallies))
        if goes_on.any():
            points = points[~goes_on]
            columns = {name: values[~goes_on] for name, values in columns.items()}
        self._consumer.finish(points, columns)
        self._progress.advance(points=len(points))

    def _note_tracing(self, seconds: Mapping[str, float], blocks: Mapping[str, int]) -> None:
        self._pace.time_tracing(seconds, blocks)
        self._progress.advance(photons=sum(blocks.values()) * PHOTONS_PER_BLOCK)

    def _fail(self, job: Job, failure: Failure) -> None:
        """Give a point up, unless another may be at fault.

        A point of a lost task is tried again in a task of its own. Dask blames a worker's death on
        all tasks that it held, so that one can be lost through a neighbour too. The point is then
        set aside for a last try.
        """
        is_lost = isinstance(failure, _LostTask)
        if is_lost and job.attempts == 0:
            self._backlog.put(replace(job, attempts=1))
        elif is_lost and job.attempts == 1 and self._room_aside:
            self._room_aside -= 1
            self._set_aside.append(replace(job, attempts=2))
        else:
            self._backlog.drop(job)
            self._consumer.fail(job.index, failure.reason)
            self._progress.advance(points=1)
