"""The normals at the corners of triangles, for a mesh that stands for a smooth surface."""

import math

import numpy as np

CREASE = math.radians(30.01)  # rounding must not decide for a prism of twelve sides
_SAME_PLACE = 2.0**-30  # of the mesh's size


def corner_normals(
    vertices: np.ndarray, triangles: np.ndarray, given_normals: np.ndarray | None
) -> np.ndarray:
    """Unit normals, float32 [m, 3, 3], each on the side that its triangle's winding faces.

    They are the file's where it has them, and else come from the neighbouring triangles.
    """
    a, b, c = (vertices[column] for column in triangles.T)
    areas = np.cross(b - a, c - a)
    if given_normals is None:
        normals = _derived(vertices, triangles, areas)
    elif (given := given_normals.any(axis=2, keepdims=True)).all():
        normals = given_normals
    else:
        normals = np.where(given, given_normals, _derived(vertices, triangles, areas))
    return np.where(np.vecdot(normals, areas[:, None])[..., None] < 0, -normals, normals)


def _derived(vertices: np.ndarray, triangles: np.ndarray, areas: np.ndarray) -> np.ndarray:
    """The mean over each fan of triangles about a vertex, of either sign.

    The weights are Max's, the sine of the corner over the lengths of its edges. They are exact for
    a closed fan on a sphere. At the tip of a cone, each triangle keeps its own normal.
    """
    doubled = np.linalg.norm(areas, axis=1, keepdims=True)
    flat = areas / doubled
    count, fans = _fans(_merged(vertices)[triangles], flat)
    edges = vertices[triangles[:, [1, 2, 0]]] - vertices[triangles]
    squares = np.vecdot(edges, edges)
    weights = doubled / squares / squares[:, [2, 0, 1]]
    member = np.empty(count, dtype=np.int64)
    member[fans] = np.arange(len(fans))[:, None]
    weights *= np.sign(np.vecdot(flat[member][fans], flat[:, None]))  # all wound as that one
    sums = np.column_stack(
        [np.bincount(fans.ravel(), (weights * part[:, None]).ravel(), count) for part in flat.T]
    )
    lengths = np.linalg.norm(sums, axis=1, keepdims=True)
    normals = (sums / np.where(lengths > 0, lengths, 1))[fans]
    is_tip = np.zeros(count, dtype=bool)
    is_tip[fans[np.abs(np.vecdot(normals, flat[:, None])) < math.cos(CREASE)]] = True
    return np.where(is_tip[fans, None], flat[:, None], normals).astype(np.float32)


def _merged(vertices: np.ndarray) -> np.ndarray:
    """A number for each vertex, shared by those at one place."""
    step = _SAME_PLACE * np.ptp(vertices, axis=0).max()
    cells = np.rint((vertices - vertices[0]) / step).astype(np.int32)
    order = np.lexsort(cells.T)
    numbers = np.zeros(len(order), dtype=np.int64)
    numbers[order[1:]] = np.cumsum(np.diff(cells[order], axis=0).any(axis=1))
    return numbers


def _fans(triangles: np.ndarray, flat: np.ndarray) -> tuple[int, np.ndarray]:
    """The count of fans and each corner's: the corners at a vertex that no crease parts."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    # An edge has the number of the corner at which it starts.
    starts, ends = triangles.ravel(), triangles[:, [1, 2, 0]].ravel()
    keys = np.minimum(starts, ends) * (starts.max() + 1) + np.maximum(starts, ends)
    order = np.argsort(keys)
    same = np.pad(np.diff(keys[order]) == 0, 1)
    pairs = np.flatnonzero(same[1:-1] & ~same[:-2] & ~same[2:])  # three on an edge are a crease
    one, other = order[pairs], order[pairs + 1]
    # Triangles that are wound alike run along their edge in opposite directions.
    alike = starts[one] != starts[other]
    smooth = np.vecdot(flat[one // 3], flat[other // 3]) * (2 * alike - 1) >= math.cos(CREASE)
    one, other, alike = one[smooth], other[smooth], alike[smooth]
    one_end, other_end = (edge - edge % 3 + (edge + 1) % 3 for edge in (one, other))
    rows = np.concatenate([one, one_end])
    columns = np.concatenate([np.where(alike, other_end, other), np.where(alike, other, other_end)])
    links = coo_array((np.ones(len(rows), dtype=bool), (rows, columns)), shape=(len(keys),) * 2)
    count, fans = connected_components(links, directed=False)
    return count, fans.reshape(-1, 3)
