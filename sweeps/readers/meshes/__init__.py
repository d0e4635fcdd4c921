"""The one reader for users' meshes: from a file to polygons, triangles and normals."""

from sweeps.readers.meshes.limits import MAX_BYTES, MAX_TRIANGLES
from sweeps.readers.meshes.mesh import SUFFIXES, MeshFile, read_mesh

__all__ = ["MAX_BYTES", "MAX_TRIANGLES", "SUFFIXES", "MeshFile", "read_mesh"]
