"""Gmsh files: their surface cells, or else the boundary of their volume cells.

Here a *cell* is one of Gmsh's elements, as meshio calls them, and a *node* is one of its vertices.
meshio reads the numbers. It has nothing that drops repeated cells, finds a boundary or splits a
curved cell, and it is shown only the geometry of a file, for these reasons:

- It fails if some cells are in a physical group and others in none.
- At a file that is cut off within its last cell it only warns, and may give that cell wrong nodes.
"""

import re
import tempfile
from pathlib import Path
from typing import NamedTuple

import numpy as np

from sweeps.readers.faults import FileFault
from sweeps.readers.meshes.limits import cut_off, parsing
from sweeps.readers.meshes.polygons import Indices, Polygons, flatten

_SURFACE_TYPES = ("triangle", "triangle6", "quad", "quad8", "quad9")

# The polygons into which a surface cell is split, by its count of nodes. A cell of order 2 lists
# its corners, then the middles of its edges, and then its centre if it has one.
_PIECES: dict[int, list[tuple[int, ...]]] = {
    3: [(0, 1, 2)],
    4: [(0, 1, 2, 3)],
    6: [(0, 3, 5), (3, 1, 4), (5, 4, 2), (3, 4, 5)],
    8: [(0, 4, 7), (4, 1, 5), (5, 2, 6), (6, 3, 7), (4, 5, 6), (4, 6, 7)],
    9: [(0, 4, 8, 7), (4, 1, 5, 8), (8, 5, 2, 6), (7, 8, 6, 3)],
}

# The sides of each type of volume cell, as surface cells that face outwards. The numbers follow
# meshio's order of nodes. A type with fewer nodes has the first nodes of each side.
_TETRA10_SIDES = [(0, 2, 1, 6, 5, 4), (0, 1, 3, 4, 8, 7), (1, 2, 3, 5, 9, 8), (0, 3, 2, 7, 9, 6)]
_HEXAHEDRON27_SIDES = [
    (0, 4, 7, 3, 16, 15, 19, 11, 20),
    (1, 2, 6, 5, 9, 18, 13, 17, 21),
    (0, 1, 5, 4, 8, 17, 12, 16, 22),
    (3, 7, 6, 2, 19, 14, 18, 10, 23),
    (0, 3, 2, 1, 11, 10, 9, 8, 24),
    (4, 5, 6, 7, 12, 13, 14, 15, 25),
]
_SIDES: dict[str, list[tuple[int, ...]]] = {
    "tetra": [side[:3] for side in _TETRA10_SIDES],
    "tetra10": [*_TETRA10_SIDES],
    "hexahedron": [side[:4] for side in _HEXAHEDRON27_SIDES],
    "hexahedron20": [side[:8] for side in _HEXAHEDRON27_SIDES],
    "hexahedron27": [*_HEXAHEDRON27_SIDES],
    "wedge": [(0, 2, 1), (3, 4, 5), (0, 1, 4, 3), (1, 2, 5, 4), (2, 0, 3, 5)],
    "pyramid": [(0, 3, 2, 1), (0, 1, 4), (1, 2, 4), (2, 3, 4), (3, 0, 4)],
}
_MAX_SIDES = 6


class _GmshCells(NamedTuple):
    """Cells that have the same count of nodes."""

    numbers: Indices
    """[cell]: they put the cells of all such groups in the file's order."""
    nodes: Indices
    """[cell, node]: indices into the file's nodes."""

    @property
    def node_count(self) -> int:
        return self.nodes.shape[1]


def read_gmsh(path: Path) -> Polygons:
    """A facet is a surface cell, counted among those alone, or else a side on the boundary."""
    from meshio.gmsh import read

    with tempfile.TemporaryDirectory() as folder:  # meshio cannot read Gmsh from memory.
        geometry_file = Path(folder, "geometry.msh")
        geometry_file.write_bytes(_geometry_sections(path.read_bytes()))
        with parsing("Gmsh 2.2 or 4.1"):
            mesh = read(geometry_file)

    surface_groups = [group for group in mesh.cells if group.dim == 2 and len(group)]
    volume_groups = [group for group in mesh.cells if group.dim == 3 and len(group)]
    groups = surface_groups or volume_groups
    if not groups:
        raise FileFault("has no surface or volume cells; mesh it in 2D or 3D")
    for group in groups:
        if group.type not in (*_SURFACE_TYPES, *_SIDES):
            raise FileFault(f"has cells of type {group.type}; save its surfaces, of order 1 or 2")

    cells = _without_repeats([group.data for group in groups])
    if not surface_groups:
        cells = _boundary(cells, {group.data.shape[1]: group.type for group in groups})

    pieces = []
    facet_numbers = []
    for alike in cells:
        piece_nodes = np.array(_PIECES[alike.node_count])
        pieces_per_cell, corners_per_piece = piece_nodes.shape
        pieces.append(alike.nodes[:, piece_nodes].reshape(-1, corners_per_piece))
        facet_numbers.append(np.repeat(alike.numbers, pieces_per_cell))
    corner_counts, corner_vertices = flatten(pieces)
    return Polygons(
        mesh.points, corner_counts, corner_vertices, facet_numbers=np.concatenate(facet_numbers)
    )


def _geometry_sections(data: bytes) -> bytes:
    """The sections $MeshFormat, $Nodes and $Elements of a file, each of which must be closed."""
    if b"$MeshFormat" not in data:
        raise FileFault("is not a Gmsh file of version 2.2 or 4.1: it has no $MeshFormat")
    sections = []
    end = 0
    for name in (b"MeshFormat", b"Nodes", b"Elements"):
        closing = b"$End" + name
        opening = re.compile(rb"\$%s\s" % name).search(data, end)
        if opening is None or (end := data.find(closing, opening.end())) < 0:
            raise cut_off(f"it has no {closing.decode()}")
        sections.append(data[opening.start() : end] + closing + b"\n")
    return b"".join(sections)


def _without_repeats(groups: list[Indices]) -> list[_GmshCells]:
    """Each cell once, with the number of its first appearance.

    Version 2.2 repeats a cell for every physical group that it is in.
    """
    node_counts, all_nodes = flatten(groups)
    cells = []
    for node_count in np.unique(node_counts):
        has_count = node_counts == node_count
        nodes = all_nodes[np.repeat(has_count, node_counts)].reshape(-1, node_count)
        _, firsts = np.unique(np.sort(nodes), axis=0, return_index=True)
        firsts.sort()
        cells.append(_GmshCells(np.flatnonzero(has_count)[firsts], nodes[firsts]))
    return cells


def _boundary(volumes: list[_GmshCells], type_by_node_count: dict[int, str]) -> list[_GmshCells]:
    """The sides that belong to one cell only, numbered from 0 in the order of their cells."""
    sides = []
    for alike in volumes:
        for index, side_nodes in enumerate(_SIDES[type_by_node_count[alike.node_count]]):
            sides.append(_GmshCells(_MAX_SIDES * alike.numbers + index, alike.nodes[:, side_nodes]))

    outer_sides = []
    for node_count in sorted({side.node_count for side in sides}):
        numbers = np.concatenate([side.numbers for side in sides if side.node_count == node_count])
        nodes = np.concatenate([side.nodes for side in sides if side.node_count == node_count])
        # Two cells that share a side list its nodes in different orders, so those are sorted.
        _, firsts, uses = np.unique(np.sort(nodes), axis=0, return_index=True, return_counts=True)
        unshared = firsts[uses == 1]
        outer_sides.append(_GmshCells(numbers[unshared], nodes[unshared]))

    all_numbers = np.sort(np.concatenate([side.numbers for side in outer_sides]))
    return [
        _GmshCells(np.searchsorted(all_numbers, numbers), nodes) for numbers, nodes in outer_sides
    ]
