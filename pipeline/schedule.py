"""Feeding a study's work to a cluster, a bounded window at a time, and storing what comes back."""

import queue
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from distributed import Client, Future

from physics.blocks import PHOTONS_PER_BLOCK, blocks_for
from pipeline.graph import Group, Job, Round, SharedInputs
from pipeline.layout import TRACED
from pipeline.progress import Progress
from pipeline.store import Store
from sweeps.study import Study
from sweeps.system import Effort

SHARD_PHOTONS = 1 << 25
"""A few tenths of a second: long beside a task's scheduling, short beside a user's patience."""

_GROUP_POINTS = 64
_GROUP_BYTES = 1 << 24
_FLUSH_SECONDS, _FLUSH_BYTES = 2.0, 1 << 26
_WINDOW = 4  # unfinished batches per worker thread


@dataclass(frozen=True)
class Work:
    """The points of a store that are not done, and their counts [point, trace]."""

    points: np.ndarray
    traced: np.ndarray
    wanted: np.ndarray

    @property
    def photons(self) -> int:
        return int((self.wanted - self.traced).sum(dtype=object))


def wanted_counts(study: Study, points: Sequence[int], effort: Effort) -> np.ndarray:
    """Samples [point, trace] that `effort` asks for, in whole blocks."""
    traces = study.system.traces
    blocks = [[blocks_for(t.count(p, effort)) for t in traces] for p in map(study.point, points)]
    return np.array(blocks, np.int64).reshape(len(points), len(traces)) * PHOTONS_PER_BLOCK


def work_left(store: Store, points: np.ndarray, effort: Effort) -> Work:
    """What it takes to bring these points to `effort`. Asking for less undoes nothing."""
    wanted, traced = wanted_counts(store.study, points.tolist(), effort), store.read(TRACED, points)
    left = ~store.read("complete", points) | (traced < wanted).any(axis=1)
    return Work(points[left], traced[left], np.maximum(wanted, traced)[left])


def run(
    work: Work, store: Store, client: Client, shard_photons: int | None, progress: Progress
) -> None:
    """Do the work. Points that have come back are written even if it is interrupted."""
    threads = max(1, sum(client.nthreads().values()))
    shard = shard_photons or min(SHARD_PHOTONS, max(work.photons // (4 * threads), 1 << 22))
    rounds = _rounds(work, store, client, blocks_for(shard))
    finished: queue.SimpleQueue[Future] = queue.SimpleQueue()
    batches: dict[Future, int] = {}
    results: dict[Future, list[int]] = {}
    writer = _Writer(store)
    try:
        while True:
            while max(len(batches), len(results)) < _WINDOW * threads and (
                step := next(rounds, None)
            ):
                indices, submitted = step
                batches |= submitted.batches
                if submitted.rows:
                    results[submitted.rows] = indices
                for future in filter(None, (*submitted.batches, submitted.rows)):
                    future.add_done_callback(finished.put)
            if not (batches or results):
                return
            try:
                future = finished.get(timeout=0.5)
            except queue.Empty:
                pass
            else:
                if future in results:
                    writer.add(results[future], future.result())
                    progress.advance(points=len(results.pop(future)))
                elif future.status == "finished":
                    progress.advance(photons=batches.pop(future))
                else:
                    future.result()
                future.release()
            writer.flush_if_due()
    finally:
        writer.flush()


def _rounds(
    work: Work, store: Store, client: Client, shard_blocks: int
) -> Iterator[tuple[list[int], Round]]:
    shared = SharedInputs(client)
    for rows in _groups(work, store, shard_blocks * PHOTONS_PER_BLOCK):
        jobs = _jobs(store, work.points[rows], work.wanted[rows], work.traced[rows].any())
        for submitted in Group(store.study, jobs, shared).submit(client, shard_blocks):
            yield [job.index for job in jobs], submitted


def _groups(work: Work, store: Store, shard_photons: int) -> Iterator[slice]:
    """Runs of points that together make no more than one shard; a larger point goes alone."""
    point_bytes = store.layout.bytes // store.study.size
    most = min(_GROUP_POINTS, _GROUP_BYTES // point_bytes)
    start, photons = 0, 0
    for row, own in enumerate((work.wanted - work.traced).sum(axis=1).tolist()):
        if row > start and (photons + own > shard_photons or row - start >= most):
            yield slice(start, row)
            start, photons = row, 0
        photons += own
    yield slice(start, None)


def _jobs(store: Store, points: np.ndarray, wanted: np.ndarray, begun: Any) -> list[Job]:
    names = [trace.name for trace in store.study.system.traces]
    stored = store.tallies(points) if begun else [{} for _ in points]
    jobs = []
    for index, counts, tallies in zip(points.tolist(), wanted.tolist(), stored, strict=True):
        blocks = {}
        for name, count in zip(names, counts, strict=True):
            done = blocks_for(tallies[name].photons) if tallies else 0
            blocks[name] = range(done, max(done, blocks_for(count)))
        earlier = {name: tally.counts for name, tally in tallies.items()}
        jobs.append(Job(index, store.study.point(index), blocks, earlier))
    return jobs


class _Writer:
    """Gathers finished points, since a chunk costs as much to write with one as with many."""

    def __init__(self, store: Store):
        self._store, self._since = store, time.monotonic()
        self._most = _FLUSH_BYTES * store.study.size // store.layout.bytes
        self._rows: dict[int, Any] = {}

    def add(self, points: list[int], rows: list[Any]) -> None:
        self._rows.update(zip(points, rows, strict=True))

    def flush_if_due(self) -> None:
        if time.monotonic() - self._since > _FLUSH_SECONDS or len(self._rows) > self._most:
            self.flush()

    def flush(self) -> None:
        if self._rows:
            self._store.record(list(self._rows), list(self._rows.values()))
        self._rows, self._since = {}, time.monotonic()
