"""What is left to do at each point of a store, and when a point has had enough photons.

With a `precision`, a point is looked at each time its photons reach a power of two, and stops at
the first of these levels that is precise enough. The levels depend on nothing but the cap, so a
point stops at the same one however its batches returned and however often it was resumed.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from physics.blocks import PHOTONS_PER_BLOCK, blocks_for
from pipeline.execution.graph import Job
from pipeline.storage.layout import TRACED
from pipeline.storage.store import Store
from sweeps.statistics import falls_short
from sweeps.system import Effort, Tally

FIRST_LEVEL = 4 * PHOTONS_PER_BLOCK
_READ_BYTES = 1 << 24


class Work:
    """Bringing some points of a store to an effort. Asking for less undoes nothing."""

    def __init__(self, store: Store, points: np.ndarray, effort: Effort):
        self._store, self._effort, self._traces = store, effort, store.study.system.traces
        self.has_levels = bool(effort.precision)
        self.is_open_ended = self.has_levels or store.study.system.iterates
        traced = store.read(TRACED, points)
        firsts = traced[:, :1].sum(axis=1).tolist()
        levels = [self._level(photons) for photons in firsts]
        rows = zip(map(store.study.point, points.tolist()), levels, strict=True)
        wanted = np.fromiter((n for row in rows for n in self._blocks(*row)), np.int64)
        missing = np.maximum(wanted.reshape(traced.shape) * PHOTONS_PER_BLOCK - traced, 0)
        left = ~store.read("complete", points) | missing.any(axis=1)
        left |= store.read("failure", points) != ""
        if effort.precision:
            found = {
                name: store.read(name, points) for name in (effort.aim, f"{effort.aim}_stderr")
            }
            left |= self.unsettled(found, np.array(levels))
        self.points, self._traced = points[left], traced[left]
        self.photons = int(missing[left].sum(dtype=object))
        """Of all traces; with a `precision`, only up to the next level."""

    def jobs(self, resumed: Callable[[int], None]) -> Iterator[Job]:
        """`resumed` hears of the photons that the tallies hold beyond what the results show."""
        step = max(1, min(1024, _READ_BYTES // self._store.layout.point_bytes))
        for start in range(0, len(self.points), step):
            points, traced = self.points[start : start + step], self._traced[start : start + step]
            rows = zip(points.tolist(), self._store.tallies(points), traced.tolist(), strict=True)
            for index, tallies, counts in rows:
                begun = tallies[self._traces[0].name].photons if tallies else 0
                resumed(sum(tally.photons for tally in tallies.values()) - sum(counts))
                level = self._level(max([begun, *counts[:1]]))
                yield self._job(index, level, tallies, at_least=counts)

    def unsettled(self, columns: Mapping[str, Any], levels: np.ndarray) -> np.ndarray:
        """Whether each point's results call for a further level."""
        aim, precision = self._effort.aim, self._effort.precision
        if not precision:
            return np.zeros(len(levels), bool)
        at = (..., *self._effort.aim_at)
        short = falls_short(columns[aim][at], columns[f"{aim}_stderr"][at], precision)
        return short & (levels < self._effort.photons)

    def further(self, job: Job, tallies: Mapping[str, Tally]) -> Job:
        """The job for the level after this one."""
        tallies = {} if self._store.study.system.iterates else tallies
        return self._job(job.index, self._level(job.level + 1), tallies, [0] * len(self._traces))

    def repeated(self, job: Job, state: Any, counts: Mapping[str, Any]) -> Job:
        """The job for an iteration's next round, in which the traces with `counts` are done."""
        blocks = {name: range(b.stop * (name in counts), b.stop) for name, b in job.blocks.items()}
        return Job(job.index, job.point, job.level, blocks, counts, state=state)

    def _level(self, photons: int) -> int:
        """The first at or above that many photons."""
        if not self._effort.precision:
            return self._effort.photons
        return min(max(FIRST_LEVEL, 1 << max(photons - 1, 0).bit_length()), self._effort.photons)

    def _blocks(self, point: Any, level: int) -> list[int]:
        effort = (
            self._effort if level == self._effort.photons else replace(self._effort, photons=level)
        )
        return [blocks_for(trace.count(point, effort)) for trace in self._traces]

    def _job(self, index: int, level: int, tallies: Mapping[str, Tally], at_least: Any) -> Job:
        point, blocks = self._store.study.point(index), {}
        for trace, wanted, had in zip(
            self._traces, self._blocks(point, level), at_least, strict=True
        ):
            done = blocks_for(tallies[trace.name].photons) if tallies else 0
            blocks[trace.name] = range(done, max(done, wanted, blocks_for(had)))
        counts = {name: tally.counts for name, tally in tallies.items() if tally.photons}
        return Job(index, point, level, blocks, counts)
