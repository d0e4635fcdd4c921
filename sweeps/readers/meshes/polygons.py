"""Faces of any number of corners, and how they are cut into triangles."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sweeps.readers.meshes.limits import check_count
from sweeps.readers.tables.text import Fault

MAX_CONCAVE_CORNERS = 2_000  # clipping ears takes the square of their number


class Polygons(NamedTuple):
    """What every form of file is read into."""

    vertices: np.ndarray  # [n, 3]
    sizes: np.ndarray  # each polygon's count of corners
    corners: np.ndarray  # their vertices, one polygon after another
    normals: np.ndarray | None = None  # one for each of the corners
    faces: np.ndarray | None = None  # each polygon's face in the file, if not its own place


def joined(blocks: Sequence[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """The sizes and corners of blocks that hold a polygon in each row."""
    sizes = np.repeat([b.shape[1] for b in blocks], [len(b) for b in blocks])
    return sizes, np.concatenate([block.ravel() for block in blocks]).astype(np.int64)


def triangulate(polygons: Polygons) -> tuple[np.ndarray, np.ndarray]:
    """Triangles as places among the corners, in order and wound alike, and the polygon of each."""
    sizes = polygons.sizes
    counts = sizes - 2
    check_count(int(counts.sum()))
    starts, firsts = np.cumsum(sizes) - sizes, np.cumsum(counts) - counts
    owners = np.repeat(np.arange(len(sizes)), counts)
    second = starts[owners] + np.arange(len(owners)) - firsts[owners] + 1
    places = np.column_stack([starts[owners], second, second + 1])
    if sizes.max() == 3:
        return places, owners
    # A fan from the first corner serves unless one of its triangles is flat or turns over.
    a, b, c = (polygons.vertices[polygons.corners[column]] for column in places.T)
    areas = np.cross(b - a, c - a)
    normals = np.add.reduceat(areas, firsts)
    squares = np.vecdot(normals, normals)
    folds = np.vecdot(areas, normals[owners]) <= 1e-12 * squares[owners]
    concave = np.logical_or.reduceat(folds, firsts) & (squares > 0)
    quads = concave & (sizes == 4)
    places[firsts[quads]] = starts[quads, None] + [0, 1, 3]
    places[firsts[quads] + 1] = starts[quads, None] + [1, 2, 3]
    for i in np.flatnonzero(concave & (sizes > 4)):
        if sizes[i] > MAX_CONCAVE_CORNERS:
            cause = f"face {i} is concave and has over {MAX_CONCAVE_CORNERS:,} corners"
            raise Fault(f"{cause}; export it as triangles")
        outline = polygons.vertices[polygons.corners[starts[i] : starts[i] + sizes[i]]]
        if not (ears := _ears(outline, normals[i])):
            raise Fault(f"the outline of face {i} crosses itself; export it as triangles")
        places[firsts[i] : firsts[i] + counts[i]] = starts[i] + np.array(ears)
    return places, owners


def _ears(outline: np.ndarray, normal: np.ndarray) -> list[tuple[int, ...]]:
    """The triangles of a simple polygon, by clipping its ears. Empty if it runs out of them."""
    axis = int(np.abs(normal).argmax())
    x, y = (outline - outline[0])[:, [(axis + 1) % 3, (axis + 2) % 3]].T
    points = x + 1j * y * np.sign(normal[axis])  # anticlockwise
    tiny = 1e-12 * abs(normal[axis])
    left = list(range(len(points)))
    found: list[tuple[int, ...]] = []
    at = misses = 0
    while len(left) > 2:
        at %= len(left)
        ear = left[at - 1], left[at], left[(at + 1) % len(left)]
        a, b, c = points[list(ear)]
        area = ((b - a).conjugate() * (c - a)).imag
        rest = points[left]
        inside = (rest != a) & (rest != b) & (rest != c)
        for start, end in ((a, b), (b, c), (c, a)):
            inside &= ((end - start).conjugate() * (rest - start)).imag >= -tiny
        # A corner without area goes only when a whole round has found no ear.
        if (area > tiny and not inside.any()) or (misses >= len(left) and abs(area) <= tiny):
            found.append(ear)
            del left[at]
            misses = 0
        elif misses >= 2 * len(left):
            return []
        else:
            at, misses = at + 1, misses + 1
    return found
