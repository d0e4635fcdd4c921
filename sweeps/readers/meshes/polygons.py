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

Indices = NDArray[np.int64]

MAX_CONCAVE_CORNERS = 2_000
"""The time to clip the ears of a polygon grows with the square of its number of corners."""

_NEGLIGIBLE_AREA = 1e-12  # as a share of the polygon's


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


def flatten(groups: Sequence[Indices]) -> tuple[Indices, Indices]:
    """The `corner_counts` and `corner_vertices` of arrays [polygon, corner] of differing widths."""
    corner_counts = np.repeat(
        [group.shape[1] for group in groups], [len(group) for group in groups]
    )
    corner_vertices = np.concatenate([group.ravel() for group in groups]).astype(np.int64)
    return corner_counts, corner_vertices


def triangulate(polygons: Polygons) -> tuple[Indices, Indices]:
    """Cut each polygon of n corners into n - 2 triangles within its outline.

    The triangles keep the order and the winding of their polygons.

    Returns
    -------
    triangle_corners
        [triangle, 3]: indices into `corner_vertices` and `corner_normals`.
    triangle_polygons
        [triangle]: the index of the polygon from which each was cut.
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
        return triangle_corners, triangle_polygons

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

    for polygon in np.flatnonzero(is_concave & (corner_counts > 4)):
        if corner_counts[polygon] > MAX_CONCAVE_CORNERS:
            cause = f"face {polygon} is concave and has over {MAX_CONCAVE_CORNERS:,} corners"
            raise FileFault(f"{cause}; export it as triangles")
        corners = first_corners[polygon] + np.arange(corner_counts[polygon])
        ears = _clip_ears(polygons.vertices[polygons.corner_vertices[corners]], normals[polygon])
        if not ears:
            raise FileFault(f"the outline of face {polygon} crosses itself; export it as triangles")
        first = first_triangles[polygon]
        triangle_corners[first : first + len(ears)] = corners[np.array(ears)]
    return triangle_corners, triangle_polygons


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
