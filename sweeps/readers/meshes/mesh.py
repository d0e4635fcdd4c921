"""From a mesh file of any format to checked triangles, with their digest."""

import hashlib
from dataclasses import dataclass, replace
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
    """A short hash of the triangles' corners, facet numbers and normals, whatever the format.
    It covers `surface_cells` too, since a key can put those in their place.
    """
    reading: str = ""
    """How the file was read, on one line: its triangles, area and extent, in the file's unit."""
    warnings: tuple[str, ...] = ()
    """What the user should know of that reading, a line each."""
    surface_cells: "MeshFile | None" = None
    """A Gmsh file's surface cells alone, if those are another mesh than its body."""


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
            polygons = read_polygons(path)
            mesh = _as_triangles(_checked(polygons))
            if polygons.surface_cells:
                return _with_surface_cells(mesh, _as_triangles(_checked(polygons.surface_cells)))
            return mesh
        except OSError as error:
            raise unreadable(error) from None
        except MemoryError:
            raise FileFault("is damaged, or too large for this machine's memory") from None


def _with_surface_cells(body: MeshFile, surface_cells: MeshFile) -> MeshFile:
    """One file's two readings, of which a surface chooses one by its key `gmsh_cells`."""
    return replace(
        body,
        digest=hashlib.sha256((body.digest + surface_cells.digest).encode()).hexdigest()[:16],
        reading=f"{body.reading}; or with gmsh_cells=surface, {surface_cells.reading}",
        warnings=(
            *body.warnings,
            *(f"with gmsh_cells=surface, {warning}" for warning in surface_cells.warnings),
        ),
        surface_cells=surface_cells,
    )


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
    all_vertices, triangles, facets, corner_normals, tangle_warnings = triangulate(polygons)
    if len(triangles) == 0:
        raise FileFault(f"has no face left: {tangle_warnings[0]}; export it as triangles")

    kept = np.concatenate([_has_area(all_vertices[chunk]) for chunk in _chunks(triangles)])
    if not kept.any():
        cause = f"has only degenerate triangles, {len(kept):,} of them"
        raise FileFault(f"{cause}; one must have an area")
    triangles = triangles[kept]
    kept_facets = facets[kept].astype(np.int32)
    normals = None if corner_normals is None else _smooth_normals(corner_normals[kept])

    is_used = np.zeros(len(all_vertices), dtype=bool)
    is_used[triangles] = True
    vertices = all_vertices[is_used]
    new_vertex_indices = np.cumsum(is_used, dtype=np.int32) - 1
    renumbered = new_vertex_indices[triangles]
    return MeshFile(
        vertices=vertices,
        triangles=renumbered,
        faces=kept_facets,
        normals=normals,
        skipped=int((~kept).sum()),
        digest=_digest(vertices, renumbered, kept_facets, normals),
        reading=_reading(vertices, renumbered, has_normals=normals is not None),
        warnings=(*polygons.warnings, *tangle_warnings),
    )


def _reading(vertices: Floats, triangles: Int32s, has_normals: bool) -> str:
    """Such as "2 triangles, area 6, extent 3 × 2 × 0, in the file's unit"."""
    area = 0.0
    for chunk in _chunks(triangles):
        a, b, c = vertices[chunk.T]
        area += np.linalg.norm(np.cross(b - a, c - a), axis=1).sum() / 2
    count = "1 triangle" if len(triangles) == 1 else f"{len(triangles):,} triangles"
    if has_normals:
        count += " with vertex normals"
    extent = " × ".join(f"{length:.6g}" for length in np.ptp(vertices, axis=0))
    return f"{count}, area {area:.6g}, extent {extent}, in the file's unit"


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
