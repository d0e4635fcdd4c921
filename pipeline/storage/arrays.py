"""A store's arrays as chunks of bytes, so that many changes can be written together.

zarr lays the arrays out, and gives their metadata. It would write each chunk on its own.
"""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numcodecs
import numpy as np

from pipeline.storage.layout import Variable


class Array:
    """One variable of a zarr v2 group. Points are flat indices into the study's grid."""

    def __init__(self, name: str, variable: Variable, zarray: Mapping[str, Any]):
        self._name, self._own = name, len(variable.dims)
        self._leading = self._own if variable.dims_first else 0
        grid = slice(self._leading, self._leading + len(zarray["shape"]) - self._own)
        self._grid, self._steps = zarray["shape"][grid], np.array(zarray["chunks"][grid], int)
        self._chunk, self.dtype = zarray["chunks"], np.dtype(zarray["dtype"])
        self._empty, self.sizes = variable.empty, tuple(variable.dims.values())
        self._codecs = [
            *map(numcodecs.get_codec, [*(zarray["filters"] or ()), zarray["compressor"]])
        ]

    def decode(self, data: Any) -> np.ndarray:
        """A chunk that may be changed; an empty one for None."""
        if data is None:
            return np.full(self._chunk, self._empty, self.dtype)
        for codec in reversed(self._codecs):
            data = codec.decode(data)
        values = data if self.dtype == object else np.frombuffer(data, self.dtype)
        return values.reshape(self._chunk).copy()

    def encode(self, chunk: Any) -> bytes:
        for codec in self._codecs:
            chunk = codec.encode(chunk)
        return bytes(chunk)

    def by_point(self, chunk: np.ndarray) -> np.ndarray:
        """A view of a chunk with the grid first, behind an axis of one for a grid of no axes."""
        return np.moveaxis(chunk, range(self._leading), range(-self._leading, 0))[None]

    def chunks_of(self, points: np.ndarray) -> Iterator[tuple[str, Any, np.ndarray]]:
        """Per chunk with any of the points: its key, their places in `by_point` and `points`."""
        if not (len(points) and math.prod(self.sizes)):
            return
        places = np.array(np.unravel_index(points, self._grid) if self._grid else [], int)
        numbers, within = np.divmod(places.reshape(len(self._grid), len(points)).T, self._steps)
        flat = numbers @ np.array(
            [math.prod(self._grid[i + 1 :]) for i in range(len(self._grid))], int
        )
        order = flat.argsort(kind="stable")
        for rows in np.split(order, np.flatnonzero(np.diff(flat[order])) + 1):
            index = (
                [0] * self._leading + numbers[rows[0]].tolist() + [0] * (self._own - self._leading)
            )
            key = f"{self._name}/{'.'.join(map(str, index or [0]))}"
            yield key, (np.zeros(len(rows), int), *within[rows].T), rows


def chunk_shape(shape: tuple[int, ...], items: int) -> tuple[int, ...]:
    """A chunk of about that many items that follow each other in the flat order."""
    chunks = []
    for size in reversed(shape):
        chunks.append(max(1, min(size, items)))
        items //= max(size, 1)
    return tuple(reversed(chunks))
