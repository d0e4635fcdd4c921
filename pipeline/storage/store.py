"""A study's zarr store: created whole, then written point by point by one process."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

import numcodecs
import numpy as np
import zarr

from pipeline.storage import manifest
from pipeline.storage.arrays import Array, chunk_shape
from pipeline.storage.layout import CHECK_ROWS, Layout, tally_name, tally_of
from pipeline.storage.places import METADATA, Place
from pipeline.version import version
from sweeps.statistics import judge
from sweeps.system import Tally

FORMAT, FORMAT_VERSION = "heliosweep", 1

_CHUNK_BYTES, _CHUNK_POINTS = 1 << 20, 4096
_COPY_BYTES = 1 << 25
_COMPRESSOR = numcodecs.Blosc("zstd", clevel=1, shuffle=numcodecs.Blosc.SHUFFLE)

Change = tuple[np.ndarray, Mapping[str, Any]]
"""Points, and some variables' values at them, as [point, own dimensions]."""


class Store:
    """An open store. Points are flat indices into its study's grid."""

    def __init__(self, place: Place, layout: Layout, metadata: dict[str, Any] | None = None):
        self.place, self.layout, self.study = place, layout, layout.study
        self._metadata = metadata or json.loads(place.read([METADATA])[METADATA])
        self._arrays = {
            name: Array(name, variable, self._metadata["metadata"][f"{name}/.zarray"])
            for name, variable in layout.variables.items()
        }

    @classmethod
    def create(cls, place: Place, layout: Layout) -> "Store":
        """A store with its coordinates, and no point done. Readers find it after `describe`."""
        keys = _empty_store(layout)
        metadata = json.loads(keys.pop(METADATA))
        place.write(keys)
        return cls(place, layout, metadata)

    def describe(self, **attrs: str) -> None:
        """Record the latest run."""
        own = self._metadata["metadata"][".zattrs"] = json.loads(
            self.place.read([".zattrs"])[".zattrs"]
        )
        own.update(attrs, heliosweep_version=version())
        self.place.write(
            {".zattrs": json.dumps(own).encode()}, {METADATA: json.dumps(self._metadata).encode()}
        )

    def read(self, name: str, points: np.ndarray) -> np.ndarray:
        """A variable at these points, as [point, its own dimensions]."""
        array = self._arrays[name]
        values = np.empty((len(points), *array.sizes), array.dtype)
        chunks = list(array.chunks_of(points))
        stored = self.place.read(key for key, *_ in chunks)
        for key, within, rows in chunks:
            values[rows] = array.by_point(array.decode(stored.get(key)))[within]
        return values

    def tallies(self, points: np.ndarray) -> list[dict[str, Tally]]:
        """What has been traced at each point, if the store keeps that."""
        names = [t.name for t in self.study.system.traces if tally_name(t.name) in self._arrays]
        stored = {name: self.read(tally_name(name), points) for name in names}
        return [
            {name: tally_of(rows[i]) for name, rows in stored.items()} for i in range(len(points))
        ]

    def record(self, finished: Sequence[Change], others: Sequence[Change]) -> None:
        """Write finished points, after other changes. `complete` is false while any is in flux."""
        points = np.concatenate([np.zeros(0, int), *(points for points, _ in finished)])
        judged = [(p, {**v, **judge(v[CHECK_ROWS], self.study.size)}) for p, v in finished]
        redone = points[self.read("complete", points)]
        self.place.write(
            self._encoded([(redone, {"complete": False})]),
            self._encoded([*others, *judged, (points, {"failure": ""})]),
            self._encoded([(points, {"complete": True})]),
        )

    def adopt(self, older: "Store") -> None:
        """Take over every point of a store on a smaller grid, and judge it for this one's size."""
        targets = self.study.locate(older.study.dimensions)
        step = max(1, _COPY_BYTES // self.layout.point_bytes)
        for start in range(0, len(targets), step):
            sources = np.arange(start, min(start + step, len(targets)))
            values = {name: older.read(name, sources) for name in self._arrays}
            values |= judge(values[CHECK_ROWS], self.study.size)
            self.place.write(self._encoded([(targets[sources], values)]))

    def _encoded(self, changes: Sequence[Change]) -> dict[str, bytes]:
        """The chunks that the changes touch, as they then are. What is left out stays out."""
        edits: dict[str, list[Any]] = {}
        for points, columns in changes:
            for name in columns.keys() & self._arrays.keys():
                array = self._arrays[name]
                for key, within, rows in array.chunks_of(points):
                    values = np.broadcast_to(columns[name], (len(points), *array.sizes))
                    edits.setdefault(key, []).append((within, values, rows))
        encoded = self.place.read(edits)
        for key, parts in edits.items():
            array = self._arrays[key.rpartition("/")[0]]
            chunk = array.decode(encoded.get(key))
            for within, values, rows in parts:
                array.by_point(chunk)[within] = values[rows]
            encoded[key] = array.encode(chunk)
        return encoded


def _empty_store(layout: Layout) -> dict[str, bytes]:
    study, memory = layout.study, dict[str, Any]()
    attrs = layout.attrs | {"format": FORMAT, "format_version": FORMAT_VERSION}
    root = zarr.create_group(memory, zarr_format=2, attributes=attrs)
    root.create_group("state", attributes=manifest.of(study))

    def new(name: str, dims: Any, shape: Any, chunks: Any, dtype: np.dtype, attrs: Any) -> Any:
        # xarray takes a fill value for "missing", and would turn integers and flags into floats.
        return root.create_array(
            name,
            shape=shape,
            chunks=chunks,
            dtype=str if dtype.kind == "O" else dtype,
            fill_value=np.nan if dtype.kind == "f" else None,
            compressors=_COMPRESSOR,
            attributes={"_ARRAY_DIMENSIONS": list(dims), **attrs},
            config={"write_empty_chunks": True},
        )

    for name, (dims, values, own) in layout.coordinates.items():
        chunks = chunk_shape(values.shape, _CHUNK_BYTES // values.itemsize)
        new(name, dims, values.shape, chunks, values.dtype, own)[...] = values
    for name, v in layout.variables.items():
        points = min(_CHUNK_POINTS, _CHUNK_BYTES // max(v.point_bytes, 1))
        grid: Any = study.dims, study.shape, chunk_shape(study.shape, points)
        sizes = tuple(v.dims), tuple(v.dims.values()), tuple(max(n, 1) for n in v.dims.values())
        dims, shape, chunks = (
            b + a if v.dims_first else a + b for a, b in zip(grid, sizes, strict=True)
        )
        array = new(name, dims, shape, chunks, np.dtype(v.dtype), v.attrs)
        if v.dtype != "f8" and v.empty:
            array[...] = v.empty
    zarr.consolidate_metadata(memory, zarr_format=2)
    return {key: buffer.to_bytes() for key, buffer in memory.items()}
