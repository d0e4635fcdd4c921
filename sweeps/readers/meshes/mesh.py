"""From a file of any form to checked triangles."""

import hashlib
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from sweeps.readers.meshes.gmsh import read_gmsh
from sweeps.readers.meshes.limits import check_file
from sweeps.readers.meshes.obj import read_obj
from sweeps.readers.meshes.ply import read_ply
from sweeps.readers.meshes.polygons import Polygons, triangulate
from sweeps.readers.meshes.stl import read_stl
from sweeps.readers.tables.text import Fault, faults_of

_READERS = {".stl": read_stl, ".obj": read_obj, ".ply": read_ply, ".msh": read_gmsh}
SUFFIXES = tuple(_READERS)
MAX_COORDINATE = 1e30
MIN_HEIGHT = 1e-12  # of a triangle, over its longest edge
_CHUNK = 1 << 16  # triangles


@dataclass(frozen=True, eq=False)
class MeshFile:
    """A file's triangles, in its order and winding, and the vertices that they use."""

    vertices: np.ndarray  # float64 [n, 3], in the file's unit
    triangles: np.ndarray  # int32 [m, 3]
    faces: np.ndarray  # int32 [m]: the file's face that each came from, counted from 0
    normals: np.ndarray | None  # float32 [m, 3, 3]: unit, or zero at a corner that has none
    skipped: int  # degenerate triangles that were left out
    digest: str  # of the triangles' corners, faces and normals, whatever the form of the file


def read_mesh(path: Path) -> MeshFile:
    """An STL, OBJ, PLY or Gmsh file, in any form of docs/tables.md. Raises BadInput."""
    with faults_of(path):
        try:
            check_file(path)
        except (OSError, ValueError) as error:
            raise Fault(f"cannot be read: {getattr(error, 'strerror', error)}") from None
        if path.suffix.lower() not in _READERS:
            raise Fault(f"is not a known form of mesh; use one of {', '.join(SUFFIXES)}")
        try:
            return _mesh(_checked(_READERS[path.suffix.lower()](path)))
        except OSError as error:
            raise Fault(f"cannot be read: {error.strerror or error}") from None
        except MemoryError:
            raise Fault("is damaged, or too large for this machine's memory") from None


def _checked(polygons: Polygons) -> Polygons:
    """With vertices in float64."""
    sizes, corners = polygons.sizes, polygons.corners
    if not len(sizes):
        raise Fault("has no faces; a mesh needs a triangle or more")
    with np.errstate(invalid="ignore"):  # of a signalling NaN
        vertices = np.asarray(polygons.vertices, dtype=np.float64) + 0.0  # -0 becomes 0
    if not (finite := np.abs(vertices) <= MAX_COORDINATE).all():
        vertex, axis = divmod(int(finite.argmin()), 3)
        cause = f"vertex {vertex} has {'xyz'[axis]} = {vertices[vertex, axis]:g}"
        raise Fault(f"{cause}; coordinates must be finite, and within ±{MAX_COORDINATE:g}")
    if sizes.min() < 3:
        raise Fault(f"face {sizes.argmin()} has {sizes.min()} corners; it needs 3 or more")
    if corners.min() < 0 or corners.max() >= len(vertices):
        cause = f"a face names a vertex that is not among its {len(vertices):,}"
        raise Fault(f"{cause}; export it again")
    return polygons._replace(vertices=vertices)


def _mesh(polygons: Polygons) -> MeshFile:
    places, faces = triangulate(polygons)
    if polygons.faces is not None:
        order = np.argsort(polygons.faces[faces], kind="stable")
        places, faces = places[order], polygons.faces[faces[order]]
    triangles = polygons.corners[places]
    kept = np.concatenate([_has_area(polygons.vertices[part]) for part in _chunks(triangles)])
    if not kept.any():
        raise Fault(f"has only degenerate triangles, {len(kept):,} of them; one must have an area")
    triangles, faces = triangles[kept], faces[kept].astype(np.int32)
    normals = None if polygons.normals is None else _true_normals(polygons.normals[places[kept]])
    used = np.zeros(len(polygons.vertices), dtype=bool)
    used[triangles] = True
    vertices = polygons.vertices[used]
    triangles = (np.cumsum(used, dtype=np.int32) - 1)[triangles]
    digest = hashlib.sha256(faces.astype("<i4").tobytes())
    for part in _chunks(triangles):
        digest.update(vertices[part].astype("<f8").tobytes())
    if normals is not None:
        digest.update(normals.astype("<f4").tobytes())
    return MeshFile(
        vertices, triangles, faces, normals, int((~kept).sum()), digest.hexdigest()[:16]
    )


def _chunks(triangles: np.ndarray) -> list[np.ndarray]:
    return [triangles[start : start + _CHUNK] for start in range(0, len(triangles), _CHUNK)]


def _has_area(corners: np.ndarray) -> np.ndarray:
    edges = corners[:, [1, 2, 0]] - corners
    doubled = np.linalg.norm(np.cross(edges[:, 0], edges[:, 1]), axis=1)
    return doubled > MIN_HEIGHT * np.vecdot(edges, edges).max(axis=1)


def _true_normals(normals: np.ndarray) -> np.ndarray | None:
    """Unit normals; None if no triangle's differ, for then they are those of flat facets."""
    with np.errstate(all="ignore"):
        unit = normals / np.linalg.norm(normals, axis=2, keepdims=True)
    unit = np.where(np.isfinite(unit).all(axis=2, keepdims=True), unit, 0).astype(np.float32)
    return None if (unit == unit[:, :1]).all() else unit + np.float32(0)
