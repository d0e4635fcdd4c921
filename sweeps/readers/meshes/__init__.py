"""The one reader for users' meshes, from a file to checked triangles.

Start with `mesh.py`. A *facet* is a polygon as the file gives it, which the formats and our
messages call a face. Users refer to facets by number, so their order is kept throughout.

- `mesh.py`: `read_mesh`, which picks the reader, checks what it gives, and makes the digest.
- `stl.py`, `obj.py`, `ply.py` and `gmsh.py`: one format each, read into `Polygons`.
- `ply_rows.py`: the rows of a binary PLY file.
- `gmsh_sections.py`: the sections of a Gmsh file, with its parametric nodes and its partitions.
- `polygons.py`: `Polygons`, and how they are cut into triangles.
- `tangles.py`: the area of a polygon whose outline crosses itself.
- `limits.py`: the largest mesh, and the guard around the libraries.

trimesh and meshio parse most of the numbers. Each format's file says what it does around them, and
which files they would otherwise misread or refuse. Those files are tests, in
`tests/sweeps/readers/meshes/test_library_gaps.py`.
"""

from sweeps.readers.meshes.limits import MAX_BYTES, MAX_TRIANGLES
from sweeps.readers.meshes.mesh import SUFFIXES, MeshFile, read_mesh

__all__ = ["MAX_BYTES", "MAX_TRIANGLES", "SUFFIXES", "MeshFile", "read_mesh"]
