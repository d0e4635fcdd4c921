"""Surfaces with their fields as VTK files (.vtu), which ParaView opens."""

import re
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from xml.sax.saxutils import quoteattr

import numpy as np
import xarray as xr

from pipeline.results.facets import Facets, surfaces_of
from pipeline.results.roles import study_dims, with_role
from pipeline.storage.places import Place

MAX_FILES = 24

_MARK = b"<!--heliosweep surfaces-->"
_CENTRES = ("cell_x_m", "cell_y_m", "cell_z_m")

_Blocks = dict[str, tuple[np.ndarray, np.ndarray]]
"""Per kind of element: the vertices of each, and its cell."""


def write(dataset: xr.Dataset, folder: Place) -> None:
    """A file per complete point, or for MAX_FILES spread evenly, in place of an earlier run's."""
    written = []
    for name, data in files(dataset, MAX_FILES):
        folder.write({name: data})
        written.append(name)
    for name in folder.names():
        stale = name.startswith("surfaces") and name.endswith(".vtu") and name not in written
        if stale and _MARK in folder.read([name]).get(name, b"")[:200]:
            folder.remove([name])


def files(dataset: xr.Dataset, most: int) -> Iterator[tuple[str, bytes]]:
    """The name and content of a file per complete point, or for `most` spread evenly."""
    complete, taken = dataset.complete.values, set[str]()
    numbers = np.flatnonzero(complete & has_surfaces(dataset))
    spread = np.linspace(0, len(numbers) - 1, min(len(numbers), most)).round().astype(int)
    for number in numbers[spread]:
        at = zip(study_dims(dataset), np.unravel_index(number, complete.shape), strict=True)
        point = dataset.isel(dict(at))
        name = _file_name(point, [dim for dim in study_dims(dataset) if dataset.sizes[dim] > 1])
        name += f"~{number}" * (name.lower() in taken)
        taken.add(name.lower())
        yield f"{name}.vtu", as_bytes(point).replace(b"<VTKFile", _MARK + b"\n<VTKFile", 1)


def has_surfaces(dataset: xr.Dataset) -> bool:
    """Whether its points can be given to `as_bytes`."""
    return all(name in dataset.variables for name in (*_CENTRES, "cell_surface"))


def as_bytes(point: xr.Dataset) -> bytes:
    """One point's file, in metres. If the store omits the facets, each cell is a vertex.

    The field data gives the number that each surface has in the cell data `surface`.
    """
    import meshio

    faceted = "facet_corners" in point and "facet_cell" in point
    vertices, blocks = _polygons(Facets.of(point)) if faceted else _centres(point)
    blocks = {kind: block for kind, block in blocks.items() if len(block[1])}
    names, numbers = surfaces_of(point)
    wanted = [name + suffix for name in with_role(point, "field") for suffix in ("", "_stderr")]
    data = {name: point[name].values for name in (*wanted, "cell_area_m2") if name in point}
    data |= {"surface": numbers.astype("i4"), "cell": np.arange(len(numbers), dtype="i4")}
    mesh = meshio.Mesh(
        vertices,
        [(kind, elements) for kind, (elements, _) in blocks.items()],
        cell_data={
            name: [values[cells] for _, cells in blocks.values()]
            for name, values in data.items()
            if blocks
        },
    )
    with TemporaryDirectory() as folder:  # meshio writes only to a path, and no field data
        meshio.write(path := Path(folder, "point.vtu"), mesh)
        return path.read_bytes().replace(b"<Piece", _field_data(names) + b"<Piece", 1)


def _polygons(facets: Facets) -> tuple[np.ndarray, _Blocks]:
    """Neighbours share their vertices, and a facet with a corner twice is a triangle."""
    corners = facets.corners.reshape(-1, 3)
    order = np.lexsort(corners.T)
    fresh = np.diff(corners[order], axis=0, prepend=np.nan).any(axis=1)
    numbers = np.empty(len(order), "i4")
    numbers[order] = fresh.cumsum() - 1
    loops = numbers.reshape(-1, 4)
    kept = loops != np.roll(loops, -1, axis=1)
    blocks = {}
    for kind, count in {"triangle": 3, "quad": 4}.items():
        these = kept.sum(axis=1) == count
        blocks[kind] = loops[these][kept[these]].reshape(-1, count), facets.cells[these]
    return corners[order[fresh]], blocks


def _centres(point: xr.Dataset) -> tuple[np.ndarray, _Blocks]:
    centres = np.column_stack([point[name].values for name in _CENTRES])
    cells = np.flatnonzero(np.isfinite(centres).all(axis=1))
    return centres[cells], {"vertex": (np.arange(len(cells))[:, None], cells)}


def _field_data(names: list[str]) -> bytes:
    arrays = (
        f'<DataArray type="Int32" Name={quoteattr(f"surface {name}")} NumberOfTuples="1" '
        f'format="ascii">{number}</DataArray>\n'
        for number, name in enumerate(names)
    )
    return f"<FieldData>\n{''.join(arrays)}</FieldData>\n".encode()


def _file_name(point: xr.Dataset, dims: list[str]) -> str:
    values = (point[dim].values.item() for dim in dims)
    shown = (f"{value:.12g}" if isinstance(value, float) else value for value in values)
    name = "_".join(["surfaces", *(f"{d}={v}" for d, v in zip(dims, shown, strict=True))])
    return re.sub(r"[^\w.=+-]", "_", name).encode()[:200].decode(errors="ignore")
