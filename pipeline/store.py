"""A study's zarr store: created whole, then written point by point by one process."""

import json
import math
from collections.abc import Iterator, Mapping, Sequence
from importlib import metadata
from pathlib import Path
from typing import Any

import numcodecs
import numpy as np
import zarr

from pipeline.layout import CHECK_ROWS, Layout, Variable, tally_name
from sweeps.files import Loaded
from sweeps.statistics import judge
from sweeps.study import Dimension, Study
from sweeps.system import Tally

FORMAT, FORMAT_VERSION = "heliosweep", 1

_CHUNK_BYTES, _CHUNK_POINTS = 1 << 20, 4096
_COPY_BYTES = 1 << 26
_COMPRESSOR = numcodecs.Blosc("zstd", clevel=1, shuffle=numcodecs.Blosc.SHUFFLE)


def manifest(study: Study) -> dict[str, Any]:
    """What a later run needs to know of the study in a store, in JSON's types."""
    # Cases go as pairs, because JSON objects keep no order.
    varied = study.loaded().items()
    data = [[*name, d.digest, d.source] for name, d in varied if study.columns[name[0]].dims]
    dimensions = [
        {"name": d.name, "values": d.entries}
        if isinstance(d.entries, list)
        else {"name": d.name, "cases": list(d.entries.items())}
        for d in study.dimensions
    ]
    whole = {"identity": study.identity(), "dimensions": dimensions, "data": data}
    return json.loads(json.dumps(whole))


def dimensions_of(manifest: Mapping[str, Any]) -> tuple[Dimension, ...]:
    """The grid that a manifest describes. Its files have their digests, but no content."""
    files = {
        (key, name): Loaded.of(name, digest=digest, source=source)
        for key, name, digest, source in manifest["data"]
    }

    def entries(d: Mapping[str, Any]) -> Any:
        if "values" in d:
            return [files.get((d["name"], value), value) for value in d["values"]]
        return {
            name: {key: files.get((key, value), value) for key, value in case.items()}
            for name, case in d["cases"]
        }

    return tuple(Dimension(d["name"], entries(d)) for d in manifest["dimensions"])


class Store:
    """An open store. Points are flat indices into its study's grid."""

    def __init__(self, path: Path, study: Study):
        self.path, self.study, self.layout = path, study, Layout(study)
        self._root = zarr.open_group(path, mode="a", zarr_format=2, use_consolidated=False)
        self._arrays: dict[str, zarr.Array] = {}

    @classmethod
    def create(cls, path: Path, study: Study) -> "Store":
        """A store with its coordinates, and no point done."""
        store = cls(path, study)
        root, layout = store._root, store.layout
        root.create_group("state", attributes=manifest(study))
        for name, (dims, values, attrs) in layout.coordinates.items():
            chunks = _chunks(values.shape, _CHUNK_BYTES // values.itemsize)
            store._new(name, dims, values.shape, chunks, values.dtype, attrs)[...] = values
        for name, v in layout.variables.items():
            points = min(_CHUNK_POINTS, _CHUNK_BYTES // max(v.point_bytes, 1))
            sizes = tuple(v.dims.values())
            dims, shape, chunks = (
                _ordered(v, tuple(grid), tuple(own))
                for grid, own in (
                    (study.dims, v.dims),
                    (study.shape, sizes),
                    (_chunks(study.shape, points), [max(size, 1) for size in sizes]),
                )
            )
            array = store._new(name, dims, shape, chunks, np.dtype(v.dtype), v.attrs)
            if v.dtype != "f8" and v.empty:
                array[...] = v.empty
        root.attrs.update(layout.attrs, format=FORMAT, format_version=FORMAT_VERSION)
        return store

    def describe(self, **attrs: str) -> None:
        """Record the latest run, and gather all metadata for readers."""
        self._root.attrs.update(attrs, heliosweep_version=_version())
        zarr.consolidate_metadata(self._root.store, zarr_format=2)

    def read(self, name: str, points: np.ndarray) -> np.ndarray:
        """A variable at these points, as [point, its own dimensions]."""
        variable = self.layout.variables[name]
        values = np.empty((len(points), *variable.dims.values()), variable.dtype)
        for _, _, by_point, within, rows in self._chunks_of(name, points):
            values[rows] = by_point[within]
        return values

    def write(self, name: str, points: np.ndarray, values: Any) -> None:
        """Set a variable at these points. Each chunk is replaced in one step."""
        values = np.asarray(values)
        for region, chunk, by_point, within, rows in self._chunks_of(name, points):
            by_point[within] = values[rows]
            self._array(name)[region] = chunk

    def tallies(self, points: np.ndarray) -> list[dict[str, Tally]]:
        """What has been traced at each point."""
        names = [trace.name for trace in self.study.system.traces]
        stored = {name: self.read(tally_name(name), points) for name in names}
        return [
            {name: Tally(rows[i, :, :-1], int(rows[i, 0, -1])) for name, rows in stored.items()}
            for i in range(len(points))
        ]

    def record(self, points: Sequence[int], rows: Sequence[Mapping[str, Any]]) -> None:
        """Write finished points. `complete` is false while any of their variables is in flux."""
        where = np.array(points)
        columns = {name: np.array([row[name] for row in rows]) for name in rows[0]}
        if self.read("complete", where).any():
            self.write("complete", where, np.zeros(len(where), bool))
        for name, values in (columns | judge(columns[CHECK_ROWS], self.study.size)).items():
            self.write(name, where, values)
        self.write("complete", where, np.ones(len(where), bool))

    def adopt(self, older: "Store") -> None:
        """Take over every point of a store on a smaller grid, and judge it for this one's size."""
        sources, targets = np.arange(older.study.size), self.study.locate(older.study.dimensions)
        for name, variable in self.layout.variables.items():
            step = max(1, _COPY_BYTES // max(variable.point_bytes, 1))
            for start in range(0, len(sources), step):
                part = slice(start, start + step)
                self.write(name, targets[part], older.read(name, sources[part]))
        for name, values in judge(older.read(CHECK_ROWS, sources), self.study.size).items():
            self.write(name, targets, values)

    def _array(self, name: str) -> zarr.Array:
        if name not in self._arrays:
            self._arrays[name] = zarr.open_array(self._root.store, path=name, zarr_format=2)
        return self._arrays[name].with_config({"write_empty_chunks": True})

    def _new(self, name: str, dims: Any, shape: Any, chunks: Any, dtype: Any, attrs: Any) -> Any:
        # xarray takes a fill value for "missing", and would turn integers and flags into floats.
        self._arrays[name] = self._root.create_array(
            name,
            shape=shape,
            chunks=chunks,
            dtype=dtype,
            fill_value=np.nan if dtype.kind == "f" else None,
            compressors=_COMPRESSOR,
            attributes={"_ARRAY_DIMENSIONS": list(dims), **attrs},
        )
        return self._array(name)

    def _chunks_of(self, name: str, points: np.ndarray) -> Iterator[tuple[Any, ...]]:
        """Per chunk with any of the points: its region; its values, as stored and as a view with
        the grid first; the points' places in that view; and their places in `points`.
        """
        array, variable, shape = self._array(name), self.layout.variables[name], self.study.shape
        own = len(variable.dims)
        leading = own if variable.dims_first else 0
        steps = np.array(array.chunks[leading : leading + len(shape)], int)
        places = np.array(np.unravel_index(points, shape) if shape else [], int)
        places = places.reshape(len(shape), len(points)).T
        corners = places // steps * steps
        keys = corners @ np.array([math.prod(shape[i + 1 :]) for i in range(len(shape))], int)
        order = keys.argsort(kind="stable")
        for rows in np.split(order, np.flatnonzero(np.diff(keys[order])) + 1):
            corner = corners[rows[0]]
            region = _ordered(
                variable, tuple(map(slice, corner, corner + steps)), (slice(None),) * own
            )
            chunk = np.array(array[region])
            by_point = np.moveaxis(chunk, range(leading), range(-leading, 0))[None]
            within = (np.zeros(len(rows), int), *(places[rows] - corner).T)
            yield region, chunk, by_point, within, rows


def _ordered(variable: Variable, grid: tuple[Any, ...], own: tuple[Any, ...]) -> tuple[Any, ...]:
    return own + grid if variable.dims_first else grid + own


def _chunks(shape: tuple[int, ...], items: int) -> tuple[int, ...]:
    """A chunk of about that many items that follow each other in the flat order."""
    chunks = []
    for size in reversed(shape):
        chunks.append(max(1, min(size, items)))
        items //= max(size, 1)
    return tuple(reversed(chunks))


def _version() -> str:
    try:
        return metadata.version("heliosweep")
    except metadata.PackageNotFoundError:
        return "not installed"
