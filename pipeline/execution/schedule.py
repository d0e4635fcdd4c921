"""Feeding work to a cluster, a bounded window at a time, and storing what comes back."""

import queue
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np
from distributed import Future

from physics.blocks import PHOTONS_PER_BLOCK, blocks_for
from pipeline.clusters.workers import Crew, Unfit
from pipeline.execution.graph import ROUND_BATCHES, Graphs, Job, Submitted
from pipeline.execution.nodes import Failure, Rows, Unsettled
from pipeline.execution.progress import Progress
from pipeline.execution.work import Work
from pipeline.stopping import Stopped
from pipeline.storage.layout import tally_name, tally_of
from pipeline.storage.store import Store
from pipeline.storage.writer import Writer

SHARD_PHOTONS = 1 << 22, 1 << 25
"""Least and most: long beside a task's scheduling, short beside a user's patience."""

_GROUP_POINTS, _GROUP_BYTES = 256, 1 << 24
_WINDOW = 4  # unfinished batches, or graphs, per worker thread
_ATTEMPTS = 2
_FETCH_SECONDS = 60


class _Lost(Failure):
    """A whole task failed, as when it keeps killing its worker. Its points are tried alone."""


@dataclass
class _Long:
    """A point that takes several rounds. They are added in order, so `job` can be stored."""

    job: Job
    rounds: Iterator[tuple[int, Job]]
    shard: int
    returned: dict[int, tuple[Job, Any]] = field(default_factory=dict)
    added: int = 0
    failed: bool = False


class Schedule:
    def __init__(self, work: Work, store: Store, crew: Crew, progress: Progress, shard: int | None):
        self._work, self._crew, self._progress, self._shard = work, crew, progress, shard
        tallies = {tally_name(trace.name) for trace in store.study.system.traces}
        kept = store.layout.variables.keys() | (tallies if work.has_levels else set())
        self._graphs, self._writer = (
            Graphs(crew.client, store.study, frozenset(kept)),
            Writer(store),
        )
        share = max(16, len(work.points) // (2 * max(crew.expected, 1)))
        self._most = max(1, min(_GROUP_POINTS, _GROUP_BYTES // store.layout.point_bytes, share))
        self._fresh, self._ready, self._long = (
            work.jobs(progress.resumed),
            deque[Job](),
            deque[_Long](),
        )
        self._batches: dict[Future, int] = {}
        self._results: dict[Future, Callable[[Any], None]] = {}
        self._done: queue.SimpleQueue[Future] = queue.SimpleQueue()

    def run(self) -> None:
        """Do the work. What has come back is written even if it is interrupted."""
        try:
            while self._fill():
                with suppress(queue.Empty):
                    self._receive(self._done.get(timeout=0.5))
                self._writer.flush_if_due()
                self._crew.tend()
        finally:
            for future in (*self._batches, *self._results):
                future.release()
            self._writer.flush()

    def _fill(self) -> bool:
        """Submit work until the window is full, and say whether any is under way."""
        window = _WINDOW * max(self._crew.threads, 1)
        while max(len(self._batches), len(self._results)) < window:
            if self._long:
                self._submit_round(self._long[0])
            elif jobs := self._next_group():
                self._begin(jobs)
            else:
                break
        return bool(self._results)

    def _shard_blocks(self, job: Job) -> int:
        fair = max(self._work.photons, job.photons) // (4 * max(self._crew.expected, 1))
        return blocks_for(self._shard or int(np.clip(float(fair), *SHARD_PHOTONS)))

    def _next_group(self) -> list[Job]:
        """Points that together make no more than one shard. A larger or suspect one is alone."""
        jobs: list[Job] = []
        photons = room = 0
        while len(jobs) < self._most:
            if (job := self._ready.popleft() if self._ready else next(self._fresh, None)) is None:
                break
            room = room or self._shard_blocks(job) * PHOTONS_PER_BLOCK
            photons += job.photons
            if jobs and (photons > room or job.attempts or jobs[0].attempts):
                self._ready.appendleft(job)
                break
            jobs.append(job)
        return jobs

    def _begin(self, jobs: list[Job]) -> None:
        job, shard = jobs[0], self._shard_blocks(jobs[0])
        longest, stride = max(map(len, job.blocks.values()), default=0), ROUND_BATCHES * shard
        if longest <= stride:
            self._watch(self._graphs.whole(jobs, shard), partial(self._conclude, jobs))
            return
        rounds = (
            replace(job, blocks={name: span[at : at + stride] for name, span in job.blocks.items()})
            for at in range(0, longest, stride)
        )
        self._long.append(_Long(job, enumerate(rounds), shard))

    def _submit_round(self, long: _Long) -> None:
        if long.failed or (step := next(long.rounds, None)) is None:
            self._long.popleft()
        else:
            self._watch(self._graphs.round(step[1], long.shard), partial(self._add, long, *step))

    def _watch(self, submitted: Submitted, then: Callable[[Any], None]) -> None:
        self._batches |= submitted.batches
        self._results[submitted.result] = then
        for future in (*submitted.batches, submitted.result):
            future.add_done_callback(self._done.put)

    def _receive(self, future: Future) -> None:
        if future in self._batches:  # if it failed, so will its graph
            self._progress.advance(
                photons=self._batches.pop(future) * (future.status == "finished")
            )
        elif future.status in ("pending", "lost"):  # with its worker; Dask is making it again
            future.add_done_callback(self._done.put)
            return
        else:
            try:
                result = future.result(timeout=_FETCH_SECONDS)
            except TimeoutError:
                future.add_done_callback(self._done.put)
                return
            except Unfit as error:
                raise Stopped(str(error)) from None
            except Exception as error:
                self._crew.tend(now=True)
                self._graphs.forget_inputs()
                result = _Lost(Failure.of(error).reason)
            self._results.pop(future)(result)
        future.release()

    def _add(self, long: _Long, number: int, part: Job, sums: Any) -> None:
        if long.failed:
            return
        if isinstance(sums, Failure):
            long.failed = True
            self._fail(long.job, sums)
            return
        long.returned[number] = part, sums
        while long.added in long.returned:
            (part, sums), job = long.returned.pop(long.added), long.job
            left = {name: span[len(part.blocks[name]) :] for name, span in job.blocks.items()}
            counts = {name: job.counts.get(name, 0) + sums[name] for name in sums}
            long.job, long.added = replace(job, blocks=left, counts=counts), long.added + 1
            self._writer.keep(job.index, self._graphs.tallies(long.job))
        if not long.job.photons:
            self._ready.appendleft(long.job)

    def _conclude(self, jobs: Sequence[Job], rows: Rows | Failure) -> None:
        if isinstance(rows, Failure):
            for job in jobs:
                self._fail(job, rows)
            return
        for place, failure in rows.failures.items():
            if isinstance(failure, Unsettled):
                self._ready.append(self._work.repeated(jobs[place], failure.state, failure.counts))
            else:
                self._fail(jobs[place], failure)
        if not (jobs := [job for place, job in enumerate(jobs) if place not in rows.failures]):
            return
        again = self._work.unsettled(rows.columns, np.array([job.level for job in jobs]))
        for row in np.flatnonzero(again):
            tallies = {
                name: tally_of(rows.columns[tally_name(name)][row]) for name in jobs[row].blocks
            }
            self._writer.keep(jobs[row].index, tallies)
            self._ready.append(self._work.further(jobs[row], tallies))
        final = ~again if again.any() else slice(None)
        points = np.array([job.index for job in jobs])[final]
        self._writer.finish(points, {name: values[final] for name, values in rows.columns.items()})
        self._progress.advance(points=len(points))

    def _fail(self, job: Job, failure: Failure) -> None:
        if isinstance(failure, _Lost) and job.attempts + 1 < _ATTEMPTS:
            self._ready.append(replace(job, attempts=job.attempts + 1))
        else:
            self._writer.fail(job.index, failure.reason)
            self._progress.advance(points=1)
