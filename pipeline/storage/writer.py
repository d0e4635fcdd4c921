"""Gathering results, since a chunk costs as much to write with one point as with many."""

import time
from collections.abc import Mapping

import numpy as np

from pipeline.stopping import uninterrupted
from pipeline.storage.destination import writing
from pipeline.storage.layout import tally_column
from pipeline.storage.store import Change, Store
from sweeps.system import Tally

FLUSH_SECONDS = 2.0
_FLUSH_BYTES = 1 << 25


class Writer:
    def __init__(self, store: Store):
        self._store, self._since = store, time.monotonic()
        self._finished: list[Change] = []
        self._failed: dict[int, str] = {}
        self._begun: dict[int, Mapping[str, Tally]] = {}

    def finish(self, points: np.ndarray, columns: Mapping[str, np.ndarray]) -> None:
        self._finished.append((points, columns))
        for point in self._begun.keys() & points.tolist():
            del self._begun[point]

    def fail(self, point: int, reason: str) -> None:
        """Any results that the point had are kept."""
        self._failed[point] = reason

    def keep(self, point: int, tallies: Mapping[str, Tally]) -> None:
        """The tallies so far of a point that is not finished."""
        self._begun[point] = tallies

    def flush_if_due(self) -> None:
        points = len(self._begun) + sum(len(points) for points, _ in self._finished)
        late = time.monotonic() - self._since > FLUSH_SECONDS
        if late or points * self._store.layout.point_bytes > _FLUSH_BYTES:
            self.flush()

    def flush(self) -> None:
        with uninterrupted(), writing(self._store.place):
            finished, others = (
                self._finished,
                [_stacked(self._begun_rows()), _stacked(self._failed_rows())],
            )
            self._finished, self._failed, self._begun = [], {}, {}
            if finished or any(len(points) for points, _ in others):
                self._store.record(_joined(finished), others)
        self._since = time.monotonic()

    def _begun_rows(self) -> dict[int, dict[str, np.ndarray]]:
        return {p: dict(tally_column(*item) for item in t.items()) for p, t in self._begun.items()}

    def _failed_rows(self) -> dict[int, dict[str, str]]:
        return {point: {"failure": reason} for point, reason in self._failed.items()}


def _stacked(rows: Mapping[int, Mapping[str, object]]) -> Change:
    names = next(iter(rows.values()), ())
    return np.array(list(rows), int), {n: np.array([r[n] for r in rows.values()]) for n in names}


def _joined(changes: list[Change]) -> list[Change]:
    if not changes:
        return []
    points, columns = zip(*changes, strict=True)
    return [
        (np.concatenate(points), {n: np.concatenate([c[n] for c in columns]) for n in columns[0]})
    ]
