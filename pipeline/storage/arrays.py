"""A store's arrays as chunks of bytes, so that many changes can be written together.

This follows version 2 of the Zarr storage specification. The zarr package, which reads the stores,
writes each chunk on its own and takes milliseconds to make an array.
"""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numcodecs
import numpy as np

from pipeline.storage.layout import Variable

_COMPRESSOR = {"id": "blosc", "cname": "zstd", "clevel": 1, "shuffle": 1, "blocksize": 0}


def zarray(shape: Any, chunk: Any, dtype: np.dtype) -> dict[str, Any]:
    """An array's metadata. xarray would take an integer's fill value for "missing"."""
    return {
        "zarr_format": 2,
        "shape": list(shape),
        "chunks": list(chunk),
        "dtype": dtype.str,
        "fill_value": "NaN" if dtype.kind == "f" else None,
        "order": "C",
        "filters": [{"id": "vlen-utf8"}] if dtype.kind == "O" else None,
        "compressor": _COMPRESSOR,
    }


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
        chunk = chunk.reshape(-1)
        for codec in self._codecs:
            chunk = codec.encode(chunk)
        return bytes(chunk)

    def filled(self, values: Any) -> dict[str, bytes]:
        """Every chunk of an array that holds these values."""
        chunks, counts = (
            {},
            [-(-n // step) for n, step in zip(values.shape, self._chunk, strict=True)],
        )
        for index in np.ndindex(*counts):
            region = (slice(i * n, (i + 1) * n) for i, n in zip(index, self._chunk, strict=True))
            part, chunk = values[(*region, ...)], self.decode(None)
            chunk[tuple(map(slice, part.shape))] = part
            chunks[self._key(index)] = self.encode(chunk)
        return chunks

    def _key(self, index: Any) -> str:
        return f"{self._name}/{'.'.join(map(str, index or [0]))}"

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
            yield self._key(index), (np.zeros(len(rows), int), *within[rows].T), rows


def chunk_shape(shape: tuple[int, ...], items: int) -> tuple[int, ...]:
    """A chunk of about that many items that follow each other in the flat order."""
    chunks = []
    for size in reversed(shape):
        chunks.append(max(1, min(size, items)))
        items //= max(size, 1)
    return tuple(reversed(chunks))
