"""The store as a consumer of `evaluate`.

Results are gathered for a moment, since a chunk costs as much to write with one point as with many.
"""

import time
from collections.abc import Mapping

import numpy as np

from pipeline.stopping import uninterrupted
from pipeline.storage.layout import tally_column
from pipeline.storage.places import writing
from pipeline.storage.store import Change, Store
from sweeps.system import Tally

FLUSH_SECONDS = 2.0
_FLUSH_BYTES = 1 << 25
_WAIT_SECONDS_PER_BYTE = 4e-7  # of a point; writing a large mesh's tallies takes a second or so


class Writer:
    """A `Consumer` that writes to a store, from the command's process alone."""

    def __init__(self, store: Store):
        self.variables = frozenset(store.layout.variables)
        self.point_bytes = store.layout.point_bytes
        self._store, self._flushed = store, time.monotonic()
        self._finished: list[Change] = []
        self._failures: dict[int, dict[str, str]] = {}
        self._checkpoints: dict[int, Mapping[str, Tally]] = {}

    def finish(self, points: np.ndarray, columns: Mapping[str, np.ndarray]) -> None:
        self._finished.append((points, columns))
        for point in self._checkpoints.keys() & points.tolist():
            del self._checkpoints[point]

    def fail(self, point: int, reason: str) -> None:
        """Any results that the point had from an earlier run are kept."""
        self._failures[point] = {"failure": reason}

    def checkpoint(self, point: int, tallies: Mapping[str, Tally]) -> None:
        self._checkpoints[point] = tallies

    def flush(self, only_if_due: bool = False) -> None:
        if only_if_due and not self._is_due():
            return
        with uninterrupted(), writing(self._store.place):
            finished, failures, checkpoints = self._finished, self._failures, self._checkpoints
            self._finished, self._failures, self._checkpoints = [], {}, {}
            tally_rows = {
                point: dict(tally_column(name, tally) for name, tally in tallies.items())
                for point, tallies in checkpoints.items()
            }
            if finished or failures or checkpoints:
                self._store.record(_joined(finished), [_stacked(tally_rows), _stacked(failures)])
        self._flushed = time.monotonic()

    def _is_due(self) -> bool:
        """A lone checkpoint takes the place of the one before it, so it can wait however large."""
        points = sum(len(points) for points, _ in self._finished)
        points += max(len(self._checkpoints) - 1, 0)
        wait = max(FLUSH_SECONDS, self.point_bytes * _WAIT_SECONDS_PER_BYTE)
        is_late = time.monotonic() - self._flushed > wait
        return is_late or points * self.point_bytes > _FLUSH_BYTES


def _stacked(rows: Mapping[int, Mapping[str, object]]) -> Change:
    """Rows by point, each with the same variables, as one change."""
    names = next(iter(rows.values()), ())
    columns = {name: np.array([row[name] for row in rows.values()]) for name in names}
    return np.array(list(rows), int), columns


def _joined(changes: list[Change]) -> list[Change]:
    """Changes of the same variables as one, or as none."""
    if not changes:
        return []
    points, parts = zip(*changes, strict=True)
    columns = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    return [(np.concatenate(points), columns)]
