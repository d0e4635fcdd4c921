"""From a mesh file of any format to checked triangles, with their digest."""

import hashlib
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from physics.arrays import Float32s, Floats, Int32s
from sweeps.readers.faults import FileFault, faults_of, unreadable
from sweeps.readers.meshes.gmsh import read_gmsh
from sweeps.readers.meshes.limits import check_file_size
from sweeps.readers.meshes.obj import read_obj
from sweeps.readers.meshes.ply import read_ply
from sweeps.readers.meshes.polygons import Polygons, triangulate
from sweeps.readers.meshes.stl import read_stl

_READERS = {".stl": read_stl, ".obj": read_obj, ".ply": read_ply, ".msh": read_gmsh}
SUFFIXES = tuple(_READERS)

MAX_COORDINATE = 1e30

MIN_RELATIVE_HEIGHT = 1e-12
"""A triangle is degenerate unless its height is more than this share of its longest edge."""

_TRIANGLES_PER_CHUNK = 1 << 16  # The corners of a whole mesh at once could take gigabytes.


@dataclass(frozen=True, eq=False)
class MeshFile:
    """A file's triangles, in its order and winding, and the vertices that they use."""

    vertices: Floats
    """[vertex, 3], in the file's unit."""
    triangles: Int32s
    """[triangle, 3]: indices into `vertices`."""
    faces: Int32s
    """[triangle]: the number of the file's facet from which each was cut, counted from 0."""
    normals: Float32s | None
    """[triangle, corner, 3]: the file's normals at unit length, or zero at a corner that has none.
    It is None if the file has no normals that vary across a triangle.
    """
    skipped: int
    """How many degenerate triangles were left out."""
    digest: str
    """A short hash of the triangles' corners, facet numbers and normals, whatever the format."""


def read_mesh(path: Path) -> MeshFile:
    """Read an STL, OBJ, PLY or Gmsh file, as its suffix says; or raise `BadInput`.

    docs/tables.md lists the forms of each that are read.
    """
    with faults_of(path):
        check_file_size(path)
        read_polygons = _READERS.get(path.suffix.lower())
        if read_polygons is None:
            raise FileFault(f"is not a known form of mesh; use one of {', '.join(SUFFIXES)}")
        try:
            return _as_triangles(_checked(read_polygons(path)))
        except OSError as error:
            raise unreadable(error) from None
        except MemoryError:
            raise FileFault("is damaged, or too large for this machine's memory") from None


def _checked(polygons: Polygons) -> Polygons:
    """The polygons with their vertices in float64, if all coordinates and indices are sound."""
    corner_counts, corner_vertices = polygons.corner_counts, polygons.corner_vertices
    if len(corner_counts) == 0:
        raise FileFault("has no faces; a mesh needs a triangle or more")
    # Adding 0 turns -0 into 0, which would otherwise have another digest.
    with np.errstate(invalid="ignore"):  # A damaged binary file may hold a signalling NaN.
        vertices = np.asarray(polygons.vertices, dtype=np.float64) + 0.0
    in_range = np.abs(vertices) <= MAX_COORDINATE
    if not in_range.all():
        vertex, axis = divmod(int(in_range.argmin()), 3)
        cause = f"vertex {vertex} has {'xyz'[axis]} = {vertices[vertex, axis]:g}"
        raise FileFault(f"{cause}; coordinates must be finite, and within ±{MAX_COORDINATE:g}")
    if corner_counts.min() < 3:
        cause = f"face {corner_counts.argmin()} has {corner_counts.min()} corners"
        raise FileFault(f"{cause}; it needs 3 or more")
    if corner_vertices.min() < 0 or corner_vertices.max() >= len(vertices):
        cause = f"a face names a vertex that is not among its {len(vertices):,}"
        raise FileFault(f"{cause}; export it again")
    return polygons._replace(vertices=vertices)


def _as_triangles(polygons: Polygons) -> MeshFile:
    """Cut the polygons into triangles, and drop degenerate triangles and unused vertices."""
    triangle_corners, triangle_polygons = triangulate(polygons)
    if polygons.facet_numbers is None:
        facets = triangle_polygons
    else:
        facets = polygons.facet_numbers[triangle_polygons]
        by_facet = np.argsort(facets, kind="stable")
        triangle_corners = triangle_corners[by_facet]
        facets = facets[by_facet]
    triangles = polygons.corner_vertices[triangle_corners]

    kept = np.concatenate([_has_area(polygons.vertices[chunk]) for chunk in _chunks(triangles)])
    if not kept.any():
        cause = f"has only degenerate triangles, {len(kept):,} of them"
        raise FileFault(f"{cause}; one must have an area")
    triangles = triangles[kept]
    kept_facets = facets[kept].astype(np.int32)
    normals = None
    if polygons.corner_normals is not None:
        normals = _smooth_normals(polygons.corner_normals[triangle_corners[kept]])

    is_used = np.zeros(len(polygons.vertices), dtype=bool)
    is_used[triangles] = True
    vertices = polygons.vertices[is_used]
    new_vertex_indices = np.cumsum(is_used, dtype=np.int32) - 1
    renumbered = new_vertex_indices[triangles]
    return MeshFile(
        vertices=vertices,
        triangles=renumbered,
        faces=kept_facets,
        normals=normals,
        skipped=int((~kept).sum()),
        digest=_digest(vertices, renumbered, kept_facets, normals),
    )


def _digest(vertices: Floats, triangles: Int32s, facets: Int32s, normals: Float32s | None) -> str:
    """It hashes the corners' positions and not their indices, since STL shares no vertices."""
    digest = hashlib.sha256(facets.astype("<i4").tobytes())
    for chunk in _chunks(triangles):
        digest.update(vertices[chunk].astype("<f8").tobytes())
    if normals is not None:
        digest.update(normals.astype("<f4").tobytes())
    return digest.hexdigest()[:16]


def _chunks(triangles: NDArray[np.integer]) -> list[NDArray[np.integer]]:
    starts = range(0, len(triangles), _TRIANGLES_PER_CHUNK)
    return [triangles[start : start + _TRIANGLES_PER_CHUNK] for start in starts]


def _has_area(corners: Floats) -> NDArray[np.bool_]:
    """Which triangles are not degenerate, from their corners' positions [triangle, corner, 3]."""
    edges = corners[:, [1, 2, 0]] - corners
    twice_area = np.linalg.norm(np.cross(edges[:, 0], edges[:, 1]), axis=1)
    longest_edge_squared = np.vecdot(edges, edges).max(axis=1)
    return twice_area > MIN_RELATIVE_HEIGHT * longest_edge_squared


def _smooth_normals(normals: Floats) -> Float32s | None:
    """Normals [triangle, corner, 3] at unit length, with zero for any that has no direction.

    If they vary across no triangle they only describe flat facets, and the result is None.
    """
    with np.errstate(all="ignore"):
        unit = normals / np.linalg.norm(normals, axis=2, keepdims=True)
    has_direction = np.isfinite(unit).all(axis=2, keepdims=True)
    unit = np.where(has_direction, unit, 0).astype(np.float32)
    if (unit == unit[:, :1]).all():
        return None
    return unit + np.float32(0)  # This turns -0 into 0.
