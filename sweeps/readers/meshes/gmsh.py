"""Gmsh files: their surface cells, or else the boundary of their volume cells."""

import re
import tempfile
from pathlib import Path

import numpy as np

from sweeps.readers.meshes.limits import cut_off, parsing
from sweeps.readers.meshes.polygons import Polygons, joined
from sweeps.readers.tables.text import Fault

_SURFACES = ("triangle", "triangle6", "quad", "quad8", "quad9")
# The flat pieces of a surface cell, by its count of nodes.
_PIECES: dict[int, list[tuple[int, ...]]] = {
    3: [(0, 1, 2)],
    4: [(0, 1, 2, 3)],
    6: [(0, 3, 5), (3, 1, 4), (5, 4, 2), (3, 4, 5)],
    8: [(0, 4, 7), (4, 1, 5), (5, 2, 6), (6, 3, 7), (4, 5, 6), (4, 6, 7)],
    9: [(0, 4, 8, 7), (4, 1, 5, 8), (8, 5, 2, 6), (7, 8, 6, 3)],
}
# The sides of a volume cell as surface cells that face outwards, in meshio's order of nodes.
_TETRA = [(0, 2, 1, 6, 5, 4), (0, 1, 3, 4, 8, 7), (1, 2, 3, 5, 9, 8), (0, 3, 2, 7, 9, 6)]
_HEXAHEDRON = [
    (0, 4, 7, 3, 16, 15, 19, 11, 20),
    (1, 2, 6, 5, 9, 18, 13, 17, 21),
    (0, 1, 5, 4, 8, 17, 12, 16, 22),
    (3, 7, 6, 2, 19, 14, 18, 10, 23),
    (0, 3, 2, 1, 11, 10, 9, 8, 24),
    (4, 5, 6, 7, 12, 13, 14, 15, 25),
]
_SIDES: dict[str, list[tuple[int, ...]]] = {
    "tetra": [side[:3] for side in _TETRA],
    "tetra10": [*_TETRA],
    "hexahedron": [side[:4] for side in _HEXAHEDRON],
    "hexahedron20": [side[:8] for side in _HEXAHEDRON],
    "hexahedron27": [*_HEXAHEDRON],
    "wedge": [(0, 2, 1), (3, 4, 5), (0, 1, 4, 3), (1, 2, 5, 4), (2, 0, 3, 5)],
    "pyramid": [(0, 3, 2, 1), (0, 1, 4), (1, 2, 4), (2, 3, 4), (3, 0, 4)],
}

_Cells = list[tuple[np.ndarray, np.ndarray]]
"""For each count of nodes: the cells' numbers, and their nodes."""


def read_gmsh(path: Path) -> Polygons:
    """A face is a surface cell, counted among those alone, or a side on the boundary."""
    from meshio.gmsh import read

    # meshio needs a real file. It fails on groups that hold only some cells, so it sees none.
    with tempfile.TemporaryDirectory() as folder:
        bare = Path(folder, "bare.msh")
        bare.write_bytes(_geometry(path.read_bytes()))
        with parsing("Gmsh 2.2 or 4.1"):
            mesh = read(bare)
    dimension = 2 if any(block.dim == 2 and len(block) for block in mesh.cells) else 3
    blocks = [block for block in mesh.cells if block.dim == dimension and len(block)]
    if not blocks:
        raise Fault("has no surface or volume cells; mesh it in 2D or 3D")
    for block in blocks:
        if block.type not in (*_SURFACES, *_SIDES):
            raise Fault(f"has cells of type {block.type}; save its surfaces, of order 1 or 2")
    cells = _distinct([block.data for block in blocks])
    if dimension == 3:
        cells = _boundary(cells, {block.data.shape[1]: block.type for block in blocks})
    pieces = [nodes[:, np.array(_PIECES[nodes.shape[1]])] for _, nodes in cells]
    faces = [np.repeat(n, piece.shape[1]) for (n, _), piece in zip(cells, pieces, strict=True)]
    sizes, corners = joined([piece.reshape(-1, piece.shape[2]) for piece in pieces])
    return Polygons(mesh.points, sizes, corners, faces=np.concatenate(faces))


def _geometry(data: bytes) -> bytes:
    """The sections of the format, the nodes and the elements."""
    if b"$MeshFormat" not in data:
        raise Fault("is not a Gmsh file of version 2.2 or 4.1: it has no $MeshFormat")
    sections, at = [], 0
    for name in (b"MeshFormat", b"Nodes", b"Elements"):
        start = re.compile(rb"\$%s\s" % name).search(data, at)
        if not start or (at := data.find(b"$End" + name, start.end())) < 0:
            raise cut_off(f"it has no $End{name.decode()}")
        sections.append(data[start.start() : at] + b"$End" + name + b"\n")
    return b"".join(sections)


def _distinct(blocks: list[np.ndarray]) -> _Cells:
    """Each cell once: version 2.2 repeats it for every physical group that it is in."""
    widths, nodes = joined(blocks)
    cells = []
    for width in np.unique(widths):
        rows = nodes[np.repeat(widths == width, widths)].reshape(-1, width)
        first = np.sort(np.unique(np.sort(rows), axis=0, return_index=True)[1])
        cells.append((np.flatnonzero(widths == width)[first], rows[first]))
    return cells


def _boundary(volumes: _Cells, types: dict[int, str]) -> _Cells:
    """The sides that belong to one cell only, numbered in the order of their cells."""
    sides = [
        (6 * numbers + i, nodes[:, side])
        for numbers, nodes in volumes
        for i, side in enumerate(_SIDES[types[nodes.shape[1]]])
    ]
    outer = []
    for width in sorted({nodes.shape[1] for _, nodes in sides}):
        alike = [side for side in sides if side[1].shape[1] == width]
        keys, rows = map(np.concatenate, zip(*alike, strict=True))
        _, first, uses = np.unique(np.sort(rows), axis=0, return_index=True, return_counts=True)
        outer.append((keys[first[uses == 1]], rows[first[uses == 1]]))
    order = np.sort(np.concatenate([keys for keys, _ in outer]))
    return [(np.searchsorted(order, keys), rows) for keys, rows in outer]
