"""The normals at the corners of triangles, for a mesh that stands for a smooth surface.

A *corner* is one triangle's use of a vertex; corner 3t + k is the k-th of triangle t. A *fan* is
the set of corners at one vertex that no crease parts. They share one normal.
"""

import math

import numpy as np
from numpy.typing import NDArray

from physics.arrays import Counts, Float32s, Floats

CREASE = math.radians(30.01)
"""An edge stays sharp if the surface turns by more than this across it. It is a little over 30°, so
that rounding does not decide for a prism of twelve sides.
"""

_SAME_POSITION = 2.0**-30  # of the mesh's size
_NEXT, _PREVIOUS = [1, 2, 0], [2, 0, 1]  # of a triangle's corners


def corner_normals(
    vertices: Floats, triangles: NDArray[np.integer], given_normals: Float32s | None
) -> Float32s:
    """The file's normals where it has them, and else ones derived from the neighbouring triangles.

    Parameters
    ----------
    vertices
        [vertex, xyz]
    triangles
        [triangle, corner]: the numbers of their vertices.
    given_normals
        [triangle, corner, xyz]: unit vectors, with zeros for a corner that has none; or None.

    Returns
    -------
    Unit normals [triangle, corner, xyz], each on the side from which its triangle's corners run
    counterclockwise.
    """
    a, b, c = (vertices[column] for column in triangles.T)
    area_vectors = np.cross(b - a, c - a)
    if given_normals is None:
        normals = _derived_normals(vertices, triangles, area_vectors)
    else:
        normals = given_normals
        is_given = given_normals.any(axis=2, keepdims=True)
        if not is_given.all():
            derived = _derived_normals(vertices, triangles, area_vectors)
            normals = np.where(is_given, given_normals, derived)
    points_backward = np.vecdot(normals, area_vectors[:, None])[..., None] < 0
    return np.where(points_backward, -normals, normals)


def _derived_normals(
    vertices: Floats, triangles: NDArray[np.integer], area_vectors: Floats
) -> Float32s:
    """For each corner, the weighted mean of the triangles' normals over its fan, of either sign.

    The weights are Max's: the sine of the corner's angle over the lengths of its two edges. They
    are exact for a closed fan on a sphere. At the tip of a cone, each triangle keeps its normal.
    """
    double_areas = np.linalg.norm(area_vectors, axis=1, keepdims=True)
    flat_normals = area_vectors / double_areas
    fan_count, fan_of = _fans(_merged_vertices(vertices)[triangles], flat_normals)

    edges = vertices[triangles[:, _NEXT]] - vertices[triangles]
    squared_lengths = np.vecdot(edges, edges)
    weights = double_areas / squared_lengths / squared_lengths[:, _PREVIOUS]
    # The winding need not be consistent, so take each triangle as wound like one of its fan.
    one_triangle_of = np.empty(fan_count, dtype=np.int64)
    one_triangle_of[fan_of] = np.arange(len(fan_of))[:, None]
    weights *= np.sign(np.vecdot(flat_normals[one_triangle_of][fan_of], flat_normals[:, None]))

    sums = np.column_stack(
        [
            np.bincount(fan_of.ravel(), (weights * component[:, None]).ravel(), fan_count)
            for component in flat_normals.T
        ]
    )
    lengths = np.linalg.norm(sums, axis=1, keepdims=True)
    normals = (sums / np.where(lengths > 0, lengths, 1))[fan_of]

    leans_too_far = np.abs(np.vecdot(normals, flat_normals[:, None])) < math.cos(CREASE)
    is_tip = np.zeros(fan_count, dtype=bool)
    is_tip[fan_of[leans_too_far]] = True
    return np.where(is_tip[fan_of, None], flat_normals[:, None], normals).astype(np.float32)


def _merged_vertices(vertices: Floats) -> Counts:
    """A new number for each vertex, which those at one position share."""
    step = _SAME_POSITION * np.ptp(vertices, axis=0).max()
    rounded = np.rint((vertices - vertices[0]) / step).astype(np.int32)
    order = np.lexsort(rounded.T)
    numbers = np.zeros(len(order), dtype=np.int64)
    numbers[order[1:]] = np.cumsum(np.diff(rounded[order], axis=0).any(axis=1))
    return numbers


def _fans(triangles: Counts, flat_normals: Floats) -> tuple[int, NDArray[np.integer]]:
    """The number of fans, and the fan of each [triangle, corner].

    A smooth edge links the two corners at each of its ends, and a fan is what such links connect.
    """
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    # An edge has the number of the corner at which it starts.
    start_vertex, end_vertex = triangles.ravel(), triangles[:, _NEXT].ravel()
    edge, twin = _shared_edges(start_vertex, end_vertex)
    # Triangles that are wound alike run along their common edge in opposite directions.
    wound_alike = start_vertex[edge] != start_vertex[twin]
    cosines = np.vecdot(flat_normals[edge // 3], flat_normals[twin // 3])
    is_smooth = np.where(wound_alike, cosines, -cosines) >= math.cos(CREASE)
    edge, twin, wound_alike = edge[is_smooth], twin[is_smooth], wound_alike[is_smooth]

    edge_end, twin_end = _next_corner(edge), _next_corner(twin)
    corners = np.concatenate([edge, edge_end])
    linked_corners = np.concatenate(
        [np.where(wound_alike, twin_end, twin), np.where(wound_alike, twin, twin_end)]
    )
    links = coo_array(
        (np.ones(len(corners), dtype=bool), (corners, linked_corners)),
        shape=(triangles.size, triangles.size),
    )
    fan_count, fan_of = connected_components(links, directed=False)
    return fan_count, fan_of.reshape(-1, 3)


def _shared_edges(start_vertex: Counts, end_vertex: Counts) -> tuple[Counts, Counts]:
    """The two numbers of each edge that exactly two triangles share. Three make a crease."""
    lower, higher = np.minimum(start_vertex, end_vertex), np.maximum(start_vertex, end_vertex)
    keys = lower * (start_vertex.max() + 1) + higher
    order = np.argsort(keys)
    equals_next = np.pad(np.diff(keys[order]) == 0, 1)
    firsts = np.flatnonzero(equals_next[1:-1] & ~equals_next[:-2] & ~equals_next[2:])
    return order[firsts], order[firsts + 1]


def _next_corner(corner: Counts) -> Counts:
    return corner - corner % 3 + (corner + 1) % 3
