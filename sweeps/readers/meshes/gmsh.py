"""Gmsh files: their surface cells, and the boundary of their volume cells.

Here a *cell* is one of Gmsh's elements, as meshio calls them, and a *node* is one of its vertices.
meshio reads the numbers, from what `gmsh_sections.py` shows it. It has nothing that drops repeated
cells, finds a boundary or splits a curved cell.

Once there are physical groups, Gmsh saves only their cells. So the surface cells beside a volume
may be just the one face that was tagged for a boundary condition. Or they may be all that is meant,
as for a receiver in meshed air. Such a file has two readings, and both are given.
"""

import tempfile
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from physics.arrays import Floats
from sweeps.readers.faults import FileFault
from sweeps.readers.meshes.gmsh_sections import FORMAT_NAME, geometry_of
from sweeps.readers.meshes.limits import parsing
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
    "wedge18": [
        (0, 2, 1, 7, 9, 6),
        (3, 4, 5, 12, 14, 13),
        (0, 1, 4, 3, 6, 10, 12, 8, 15),
        (1, 2, 5, 4, 9, 11, 14, 10, 17),
        (2, 0, 3, 5, 7, 8, 13, 11, 16),
    ],
    "pyramid14": [
        (0, 3, 2, 1, 6, 10, 8, 5, 13),
        (0, 1, 4, 5, 9, 7),
        (1, 2, 4, 8, 11, 9),
        (2, 3, 4, 10, 12, 11),
        (3, 0, 4, 6, 7, 12),
    ],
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

    def where(self, is_chosen: NDArray[np.bool_]) -> "_GmshCells":
        return _GmshCells(self.numbers[is_chosen], self.nodes[is_chosen])


def read_gmsh(path: Path) -> Polygons:
    """A facet is a surface cell, counted among those alone, or else a side on the boundary."""
    points, surface_groups, volume_groups = _read_cells(path)
    surface = _without_repeats([group.data for group in surface_groups]) if surface_groups else []
    if not volume_groups:
        return _as_polygons(points, surface)
    volumes = _without_repeats([group.data for group in volume_groups])
    sides = _sides(volumes, {group.data.shape[1]: group.type for group in volume_groups})
    boundary = _boundary(sides)
    if not surface:
        return _as_polygons(points, boundary)

    on_boundary = [cells.where(_is_among(cells, boundary)) for cells in surface]
    apart = [cells.where(~_is_among(cells, sides)) for cells in surface]
    uncovered_count = _count(boundary) - _count(on_boundary)
    inner_count = _count(surface) - _count(on_boundary) - _count(apart)
    if not uncovered_count and not inner_count:
        return _as_polygons(points, surface)

    doubts = []
    if uncovered_count:
        doubts.append(
            f"cover {_count(on_boundary):,} of the {_count(boundary):,} sides of its body"
        )
        body = boundary + [
            _GmshCells(_count(boundary) + numbers, nodes) for numbers, nodes in apart
        ]
    else:
        body = on_boundary + apart
    if inner_count:
        doubts.append(f"include {inner_count:,} within its body")
    warning = (
        f"its surface cells {', and '.join(doubts)}. The key gmsh_cells chooses: body, the "
        "default, is the whole boundary without inner walls, and surface is those cells alone"
    )
    return _as_polygons(points, body)._replace(
        warnings=(warning,), surface_cells=_as_polygons(points, surface)
    )


def _read_cells(path: Path) -> tuple[Floats, list[Any], list[Any]]:
    """The nodes' positions, and meshio's groups of surface cells and of volume cells."""
    from meshio.gmsh import read

    geometry = geometry_of(path.read_bytes())
    with tempfile.TemporaryDirectory() as folder:  # meshio cannot read Gmsh from memory.
        geometry_file = Path(folder, "geometry.msh")
        geometry_file.write_bytes(geometry.content)
        with parsing(FORMAT_NAME, remedy="save it again, as version 4.1"):
            try:
                mesh = read(geometry_file)
            except KeyError as error:  # This is how it meets a type of cell that it does not know.
                raise _unread_type(error.args[0]) from None

    surface_groups, volume_groups = [], []
    for index, group in enumerate(mesh.cells):
        if group.dim < 2 or not len(group):
            continue
        if group.type not in (*_SURFACE_TYPES, *_SIDES):
            raise _unread_type(group.type)
        if geometry.partition_walls and group.dim == 2:
            entity = mesh.cell_data["gmsh:geometrical"][index][0]  # A group has only one.
            if entity in geometry.partition_walls:
                continue
        if group.dim == 2:
            surface_groups.append(group)
        else:
            volume_groups.append(group)
    if not surface_groups and not volume_groups:
        raise FileFault("has no surface or volume cells; mesh it in 2D or 3D")
    return mesh.points, surface_groups, volume_groups


def _unread_type(name: object) -> FileFault:
    return FileFault(f"has cells of type {name}; save its surfaces alone, of order 1 or 2")


def _as_polygons(points: Floats, cells: list[_GmshCells]) -> Polygons:
    pieces = []
    facet_numbers = []
    for alike in cells:
        piece_nodes = np.array(_PIECES[alike.node_count])
        pieces_per_cell, corners_per_piece = piece_nodes.shape
        pieces.append(alike.nodes[:, piece_nodes].reshape(-1, corners_per_piece))
        facet_numbers.append(np.repeat(alike.numbers, pieces_per_cell))
    corner_counts, corner_vertices = flatten(pieces)
    return Polygons(
        points, corner_counts, corner_vertices, facet_numbers=np.concatenate(facet_numbers)
    )


def _count(groups: list[_GmshCells]) -> int:
    return sum(len(cells.numbers) for cells in groups)


def _labels(nodes: Indices) -> Indices:
    """A number for each row of nodes, which rows share if they have the same nodes in any order."""
    ascending = np.sort(nodes)
    order = np.lexsort(ascending.T)
    labels = np.zeros(len(nodes), dtype=np.int64)
    labels[order[1:]] = np.cumsum(np.diff(ascending[order], axis=0).any(axis=1))
    return labels


def _is_among(cells: _GmshCells, groups: list[_GmshCells]) -> NDArray[np.bool_]:
    """Which of the cells have the same nodes as a cell of these groups."""
    alike = [group.nodes for group in groups if group.node_count == cells.node_count]
    near = [nodes[np.isin(nodes, cells.nodes).all(axis=1)] for nodes in alike]  # for speed alone
    labels = _labels(np.concatenate([cells.nodes, *near]))
    return np.isin(labels[: len(cells.nodes)], labels[len(cells.nodes) :])


def _without_repeats(groups: list[Indices]) -> list[_GmshCells]:
    """Each cell once, with the number of its first appearance.

    Version 2.2 repeats a cell for every physical group that it is in.
    """
    node_counts, all_nodes = flatten(groups)
    cells = []
    for node_count in np.unique(node_counts):
        has_count = node_counts == node_count
        nodes = all_nodes[np.repeat(has_count, node_counts)].reshape(-1, node_count)
        _, firsts = np.unique(_labels(nodes), return_index=True)
        firsts.sort()
        cells.append(_GmshCells(np.flatnonzero(has_count)[firsts], nodes[firsts]))
    return cells


def _sides(volumes: list[_GmshCells], type_by_node_count: dict[int, str]) -> list[_GmshCells]:
    """All sides of these volume cells, with numbers in the order of their cells."""
    sides = []
    for alike in volumes:
        for index, side_nodes in enumerate(_SIDES[type_by_node_count[alike.node_count]]):
            sides.append(_GmshCells(_MAX_SIDES * alike.numbers + index, alike.nodes[:, side_nodes]))
    return sides


def _boundary(sides: list[_GmshCells]) -> list[_GmshCells]:
    """The sides that belong to one cell only, numbered from 0 in the order of their cells."""
    outer_sides = []
    for node_count in sorted({side.node_count for side in sides}):
        numbers = np.concatenate([side.numbers for side in sides if side.node_count == node_count])
        nodes = np.concatenate([side.nodes for side in sides if side.node_count == node_count])
        _, firsts, uses = np.unique(_labels(nodes), return_index=True, return_counts=True)
        unshared = firsts[uses == 1]
        outer_sides.append(_GmshCells(numbers[unshared], nodes[unshared]))

    all_numbers = np.sort(np.concatenate([side.numbers for side in outer_sides]))
    return [
        _GmshCells(np.searchsorted(all_numbers, numbers), nodes) for numbers, nodes in outer_sides
    ]
