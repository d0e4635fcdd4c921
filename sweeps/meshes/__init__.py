"""The one reader for users' meshes: from a file to polygons, triangles and normals."""

from sweeps.meshes.limits import MAX_BYTES, MAX_TRIANGLES
from sweeps.meshes.mesh import SUFFIXES, MeshFile, read_mesh
from sweeps.meshes.normals import corner_normals

__all__ = ["MAX_BYTES", "MAX_TRIANGLES", "SUFFIXES", "MeshFile", "corner_normals", "read_mesh"]
