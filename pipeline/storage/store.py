"""A study's zarr store: created whole, then written point by point by one process."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from pipeline.stopping import Stopped, one_line
from pipeline.storage import manifest
from pipeline.storage.arrays import Array, chunk_shape, zarray
from pipeline.storage.layout import CHECK_ROWS, StoreLayout, Variable, tally_name, tally_of
from pipeline.storage.places import METADATA, Place
from pipeline.version import version
from sweeps.statistics import judge
from sweeps.system import Tally

FORMAT, FORMAT_VERSION = "heliosweep", 1
_FORMAT = {"format": FORMAT, "format_version": FORMAT_VERSION}

_CHUNK_BYTES, _CHUNK_POINTS = 1 << 20, 4096
_COPY_BYTES = 1 << 25

Change = tuple[np.ndarray, Mapping[str, Any]]
"""Points, and some variables' values at them, as [point, own dimensions]."""


class Store:
    """An open store. Points are flat indices into its study's grid."""

    def __init__(self, place: Place, layout: StoreLayout, metadata: dict[str, Any] | None = None):
        self.place, self.layout, self.study = place, layout, layout.study
        self._metadata = metadata or json.loads(place.read([METADATA])[METADATA])
        self._arrays = {
            name: Array(name, variable, self._metadata["metadata"][f"{name}/.zarray"])
            for name, variable in layout.variables.items()
        }

    @classmethod
    def create(cls, place: Place, layout: StoreLayout) -> "Store":
        """A store with its coordinates, and no point done. Readers find it after `describe`."""
        metadata, chunks = _empty_store(layout)
        place.write({key: json.dumps(value).encode() for key, value in metadata.items()} | chunks)
        return cls(place, layout, {"metadata": metadata, "zarr_consolidated_format": 1})

    def describe(self, **attrs: str) -> None:
        """Record the latest run."""
        own = self._metadata["metadata"][".zattrs"] = json.loads(
            self.place.read([".zattrs"])[".zattrs"]
        )
        own.update(self.layout.attrs | _FORMAT | attrs, heliosweep_version=version())
        self.place.write(
            {".zattrs": json.dumps(own).encode()}, {METADATA: json.dumps(self._metadata).encode()}
        )

    def read(self, name: str, points: np.ndarray) -> np.ndarray:
        """A variable at these points, as [point, its own dimensions]."""
        array = self._arrays[name]
        values = np.empty((len(points), *array.sizes), array.dtype)
        chunks = list(array.chunks_of(points))
        try:
            stored = self.place.read(key for key, *_ in chunks)
            for key, within, rows in chunks:
                values[rows] = array.by_point(array.decode(stored.get(key)))[within]
        except Exception as error:  # each file system has its own kinds
            raise Stopped(f"{name} in {self.place} cannot be read: {one_line(error)}") from None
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


def _empty_store(layout: StoreLayout) -> tuple[dict[str, Any], dict[str, bytes]]:
    """The metadata by key, and the chunks that are there from the start."""
    study, group = layout.study, {"zarr_format": 2}
    attrs = layout.attrs | _FORMAT
    metadata = {".zgroup": group, ".zattrs": attrs, "state/.zgroup": group}
    # Appending with xarray replaces the root's attributes, so a run relies on these alone.
    own_arrays = [*layout.coordinates, *layout.variables]
    state = manifest.of(study) | _FORMAT | {"omitted": layout.omitted, "arrays": own_arrays}
    metadata["state/.zattrs"], chunks = state, dict[str, bytes]()

    def declare(name: str, dims: Any, shape: Any, chunk: Any, dtype: Any, attrs: Any) -> Any:
        metadata[f"{name}/.zattrs"] = {"_ARRAY_DIMENSIONS": list(dims), **attrs}
        return metadata.setdefault(f"{name}/.zarray", zarray(shape, chunk, np.dtype(dtype)))

    for name, (dims, values, own) in layout.coordinates.items():
        chunk = chunk_shape(values.shape, _CHUNK_BYTES // values.itemsize)
        declared = declare(name, dims, values.shape, chunk, values.dtype, own)
        chunks |= Array(name, Variable({}, "", empty=0), declared).filled(values)
    for name, v in layout.variables.items():
        points = min(_CHUNK_POINTS, _CHUNK_BYTES // max(v.point_bytes, 1))
        grid: Any = study.dims, study.shape, chunk_shape(study.shape, points)
        sizes = tuple(v.dims), tuple(v.dims.values()), tuple(max(n, 1) for n in v.dims.values())
        dims, shape, chunk = (
            b + a if v.dims_first else a + b for a, b in zip(grid, sizes, strict=True)
        )
        declared = declare(name, dims, shape, chunk, v.dtype, v.attrs)
        if v.dtype != "f8" and v.empty:  # a reader takes a missing chunk for zeros
            chunks |= Array(name, v, declared).filled(np.full(shape, v.empty, v.dtype))
    return metadata, chunks
