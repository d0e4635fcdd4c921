"""Polygons of any number of corners, and how they are cut into triangles.

trimesh's `triangulate_quads` cannot do this for us. It puts all triangles before all quads, so the
facets lose their numbers, and its fans reach outside a concave outline.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from physics.arrays import Complexes, Floats
from sweeps.readers.faults import FileFault
from sweeps.readers.meshes.limits import check_triangle_count
from sweeps.readers.meshes.tangles import NEGLIGIBLE_SHARE, UNDEFINED, Tangle, find_tangle

Indices = NDArray[np.int64]

MAX_CONCAVE_CORNERS = 2_000
"""The time to clip the ears of a polygon grows with the square of its number of corners."""

_NEGLIGIBLE_AREA = 1e-12  # as a share of the polygon's
_MAX_LISTED_FACES = 5


class Polygons(NamedTuple):
    """What every format is read into. A *corner* is one use of a vertex by one polygon."""

    vertices: Floats
    """[vertex, 3], in the file's unit. A reader may give float32."""
    corner_counts: Indices
    """[polygon]: how many corners each has."""
    corner_vertices: Indices
    """[corner]: the index of each corner's vertex, for one polygon after another."""
    corner_normals: Floats | None = None
    """[corner, 3], of any length, if the file has normals."""
    facet_numbers: Indices | None = None
    """[polygon]: the facet of which each is a piece. By default, polygon i is facet i."""
    warnings: tuple[str, ...] = ()
    """What the user should know of how the file was read, a line each."""
    surface_cells: "Polygons | None" = None
    """A Gmsh file's surface cells alone, if those are another mesh than its body."""


class Triangulation(NamedTuple):
    """The triangles of all polygons, in the order of their facets."""

    vertices: Floats
    """[vertex, 3]: the polygons' own, and then those that were added to cover tangled ones."""
    triangles: Indices
    """[triangle, 3]: indices into `vertices`."""
    facets: Indices
    """[triangle]: the number of the facet from which each was cut."""
    normals: Floats | None
    """[triangle, corner, 3], of any length, if the file has normals."""
    warnings: tuple[str, ...]
    """Lines that name the tangled facets."""


def flatten(groups: Sequence[Indices]) -> tuple[Indices, Indices]:
    """The `corner_counts` and `corner_vertices` of arrays [polygon, corner] of differing widths."""
    corner_counts = np.repeat(
        [group.shape[1] for group in groups], [len(group) for group in groups]
    )
    corner_vertices = np.concatenate([group.ravel() for group in groups]).astype(np.int64)
    return corner_counts, corner_vertices


def triangulate(polygons: Polygons) -> Triangulation:
    """Cut each polygon into triangles within its outline, which keep its winding.

    A polygon that crosses itself keeps its area if that is well defined, and is else left out.
    """
    triangle_corners, triangle_polygons, tangles = _cut(polygons)
    if tangles:
        is_sound = ~np.isin(triangle_polygons, list(tangles))
        triangle_corners = triangle_corners[is_sound]
        triangle_polygons = triangle_polygons[is_sound]
    vertices = polygons.vertices
    triangles = polygons.corner_vertices[triangle_corners]
    normals = None if polygons.corner_normals is None else polygons.corner_normals[triangle_corners]

    if tangles:
        ends = np.cumsum(polygons.corner_counts)
        new_vertices, new_normals, new_polygons = [], [], []
        for polygon, tangle in tangles.items():
            corners = slice(ends[polygon] - polygons.corner_counts[polygon], ends[polygon])
            new_vertices.append(tangle.interpolated(vertices[polygons.corner_vertices[corners]]))
            new_polygons.append(np.full(len(tangle.edges), polygon))
            if polygons.corner_normals is not None:
                new_normals.append(tangle.interpolated(polygons.corner_normals[corners]))
        vertices = np.concatenate([vertices, np.concatenate(new_vertices).reshape(-1, 3)])
        new_triangles = np.arange(len(polygons.vertices), len(vertices)).reshape(-1, 3)
        triangles = np.concatenate([triangles, new_triangles])
        triangle_polygons = np.concatenate([triangle_polygons, *new_polygons])
        if normals is not None:
            normals = np.concatenate([normals, *new_normals])
    elif polygons.facet_numbers is None:
        return Triangulation(vertices, triangles, triangle_polygons, normals, ())

    numbers = polygons.facet_numbers
    if numbers is None:
        numbers = np.arange(len(polygons.corner_counts))
    facets = numbers[triangle_polygons]
    order = np.argsort(facets, kind="stable")
    return Triangulation(
        vertices,
        triangles[order],
        facets[order],
        None if normals is None else normals[order],
        _tangle_warnings(tangles, numbers),
    )


def _tangle_warnings(tangles: dict[int, Tangle], facet_numbers: Indices) -> tuple[str, ...]:
    kept, left_out = set(), set()
    for polygon, tangle in tangles.items():
        if len(tangle.edges):
            kept.add(int(facet_numbers[polygon]))
        else:
            left_out.add(int(facet_numbers[polygon]))
    warnings = []
    if kept:
        warnings.append(f"the outline crosses itself in {_listed(kept)}; its loops are all kept")
    if left_out:
        cause = f"the outline crosses itself in {_listed(left_out)}"
        warnings.append(f"{cause}; that area is not well defined, and is left out")
    return tuple(warnings)


def _listed(facets: set[int]) -> str:
    words = ", ".join(map(str, sorted(facets)[:_MAX_LISTED_FACES]))
    if len(facets) > _MAX_LISTED_FACES:
        words += f" and {len(facets) - _MAX_LISTED_FACES:,} more"
    return f"{'face' if len(facets) == 1 else 'faces'} {words} (counted from 0)"


def _cut(polygons: Polygons) -> tuple[Indices, Indices, dict[int, Tangle]]:
    """Cut each polygon of n corners into n - 2 triangles, and find those where that is wrong.

    Returns
    -------
    triangle_corners
        [triangle, 3]: indices into `corner_vertices` and `corner_normals`.
    triangle_polygons
        [triangle]: the index of the polygon from which each was cut.
    tangles
        By the index of a tangled polygon, what must take the place of its triangles.
    """
    corner_counts = polygons.corner_counts
    triangle_counts = corner_counts - 2
    check_triangle_count(int(triangle_counts.sum()))
    first_corners = np.cumsum(corner_counts) - corner_counts
    first_triangles = np.cumsum(triangle_counts) - triangle_counts
    triangle_polygons = np.repeat(np.arange(len(corner_counts)), triangle_counts)

    # Start with a fan: a polygon's triangle i has its corners 0, i + 1 and i + 2.
    apex = first_corners[triangle_polygons]
    second = apex + np.arange(len(triangle_polygons)) - first_triangles[triangle_polygons] + 1
    triangle_corners = np.column_stack([apex, second, second + 1])
    if corner_counts.max() == 3:
        return triangle_corners, triangle_polygons, {}

    # The fan serves unless one of its triangles is flat, or faces against the polygon's normal.
    # These normals are twice as long as the triangle or the polygon has area.
    a, b, c = (polygons.vertices[polygons.corner_vertices[column]] for column in triangle_corners.T)
    triangle_normals = np.cross(b - a, c - a)
    normals = np.add.reduceat(triangle_normals, first_triangles)
    squared_lengths = np.vecdot(normals, normals)
    alignments = np.vecdot(triangle_normals, normals[triangle_polygons])
    is_folded = alignments <= _NEGLIGIBLE_AREA * squared_lengths[triangle_polygons]
    is_concave = np.logical_or.reduceat(is_folded, first_triangles) & (squared_lengths > 0)

    # A concave quad needs only its other diagonal.
    quads = is_concave & (corner_counts == 4)
    triangle_corners[first_triangles[quads]] = first_corners[quads, None] + [0, 1, 3]
    triangle_corners[first_triangles[quads] + 1] = first_corners[quads, None] + [1, 2, 3]

    tangles = {}
    has_ears = is_concave & (corner_counts > 4)
    is_suspect = _may_overlap(polygons, triangle_corners, first_triangles)
    for polygon in np.flatnonzero(has_ears | is_suspect).tolist():
        if corner_counts[polygon] > MAX_CONCAVE_CORNERS:
            cause = f"face {polygon} is concave and has over {MAX_CONCAVE_CORNERS:,} corners"
            raise FileFault(f"{cause}; export it as triangles")
        corners = first_corners[polygon] + np.arange(corner_counts[polygon])
        outline = polygons.vertices[polygons.corner_vertices[corners]]
        ears = _clip_ears(outline, normals[polygon]) if has_ears[polygon] else []
        if ears:
            first = first_triangles[polygon]
            triangle_corners[first : first + len(ears)] = corners[np.array(ears)]
        # Ears can be found even in an outline that crosses itself.
        if is_suspect[polygon] or not ears:
            if tangle := find_tangle(outline, normals[polygon], even_if_slight=not ears):
                tangles[polygon] = tangle
            elif has_ears[polygon] and not ears:
                tangles[polygon] = UNDEFINED
    return triangle_corners, triangle_polygons, tangles


def _may_overlap(
    polygons: Polygons, triangle_corners: Indices, first_triangles: Indices
) -> NDArray[np.bool_]:
    """Which polygons have triangles that face against each other, or go twice around their apex."""
    a, b, c = (polygons.vertices[polygons.corner_vertices[column]] for column in triangle_corners.T)
    normals = np.cross(b - a, c - a)
    twice_areas = np.linalg.norm(normals, axis=1)
    polygon_normals = np.add.reduceat(normals, first_triangles)
    alignments = np.vecdot(normals, np.repeat(polygon_normals, polygons.corner_counts - 2, axis=0))
    net_areas = np.linalg.norm(polygon_normals, axis=1)
    gross_areas = np.add.reduceat(twice_areas, first_triangles)

    # In a fan of more than two, a triangle without area may join two loops that overlap.
    limits = np.where(polygons.corner_counts > 4, _NEGLIGIBLE_AREA, -NEGLIGIBLE_SHARE)
    is_folded = np.minimum.reduceat(alignments, first_triangles) < limits * net_areas**2
    cancels = net_areas < gross_areas / 2
    angles = np.add.reduceat(np.arctan2(twice_areas, np.vecdot(b - a, c - a)), first_triangles)
    squared_sizes = np.maximum.reduceat(np.vecdot(b - a, b - a), first_triangles)
    is_a_line = gross_areas <= NEGLIGIBLE_SHARE * squared_sizes
    return (is_folded | cancels | (angles > 2 * np.pi)) & ~is_a_line


def _clip_ears(outline: Floats, normal: Floats) -> list[tuple[int, int, int]]:
    """The triangles of a simple polygon, as indices into its `outline` [corner, 3].

    An *ear* is a convex corner whose triangle with its two neighbours holds no other corner. Ears
    are cut off until nothing is left. The list is empty if they run out before that, as they can
    if the outline crosses itself.
    """
    # Project along the axis nearest the normal onto the complex plane, to run anticlockwise.
    axis = int(np.abs(normal).argmax())
    x, y = (outline - outline[0])[:, [(axis + 1) % 3, (axis + 2) % 3]].T
    positions = x + 1j * y * np.sign(normal[axis])
    tolerance = _NEGLIGIBLE_AREA * abs(normal[axis])

    remaining = list(range(len(positions)))
    ears = []
    tip = 0  # an index into `remaining`
    tries_since_ear = 0
    while len(remaining) > 2:
        tip %= len(remaining)
        triangle = remaining[tip - 1], remaining[tip], remaining[(tip + 1) % len(remaining)]
        a, b, c = positions[list(triangle)]
        twice_area = ((b - a).conjugate() * (c - a)).imag
        is_ear = twice_area > tolerance and not _holds_any(a, b, c, positions[remaining], tolerance)
        # A corner without area is cut off only when no other corner has turned out to be an ear.
        is_last_resort = abs(twice_area) <= tolerance and tries_since_ear >= len(remaining)
        if is_ear or is_last_resort:
            ears.append(triangle)
            del remaining[tip]
            tries_since_ear = 0
        elif tries_since_ear >= 2 * len(remaining):
            return []
        else:
            tip += 1
            tries_since_ear += 1
    return ears


def _holds_any(a: complex, b: complex, c: complex, positions: Complexes, tolerance: float) -> bool:
    """Whether any position but a, b and c is within their anticlockwise triangle, or on an edge."""
    inside = (positions != a) & (positions != b) & (positions != c)
    for start, end in ((a, b), (b, c), (c, a)):
        inside &= ((end - start).conjugate() * (positions - start)).imag >= -tolerance
    return bool(inside.any())
