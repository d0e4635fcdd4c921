"""Small meshes, and writers for each format that owe nothing to the readers' libraries."""

import struct
from pathlib import Path

import numpy as np
import pytest

from sweeps.readers.meshes import read_mesh
from sweeps.refusal import BadInput

# A unit square, a triangle of area 1/2 and a pentagon of area 3/2, all facing +z.
POINTS = [(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0), (2, 0, 0), (1, 2, 0), (0.5, 3, 0), (0, 2, 0)]
FACES = [(0, 1, 2, 3), (1, 4, 2), (3, 2, 5, 6, 7)]
SQUARE = np.array(POINTS)[[(0, 1, 2), (0, 2, 3)]]
BLENDER = """# Blender 4.2.0
# www.blender.org
mtllib missing.mtl
o Plane
v 0 0 0
v 1 0 0
v 1 1 0
v 0 1 0
vn -0.0000 -0.0000 1.0000
vn 0.6000 -0.0000 0.8000
vt 0 0
s 1
usemtl Glass
f 1/1/1 2/1/2 3/1/2 4/1/1
o Fin.001
v 2 0 0 1.0 0.5 0.5
s 0
usemtl Steel
f 2//1 5//1 3//1
usemtl Glass
f 3 2 1
l 1 2
"""


def row(values):
    return " ".join(map(str, values))


def saved(name, content):
    Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return Path(name)


def text_stl(corners, name="part"):
    facets = [
        " facet normal 0 0 1\n  outer loop\n"
        + "".join(f"   vertex {row(corner)} \n" for corner in triangle)
        + "  endloop\n endfacet\n"
        for triangle in corners
    ]
    return f"solid {name}\n{''.join(facets)}endsolid {name}\n"


def binary_stl(corners, header=b"solid part"):
    facets = [struct.pack("<12fH", 0, 0, 1, *np.ravel(triangle), 0) for triangle in corners]
    return header.ljust(80) + struct.pack("<I", len(corners)) + b"".join(facets)


def obj(points, faces):
    lines = [f"v {row(p)}\n" for p in points] + [f"f {row(np.add(f, 1))}\n" for f in faces]
    return "".join(lines)


def ply(points, faces, form="ascii", columns="x y z"):
    header = f"ply\nformat {form} 1.0\ncomment Größe\nelement vertex {len(points)}\n"
    header += "".join(f"property float {name}\n" for name in columns.split())
    header += f"element face {len(faces)}\nproperty list uchar uint vertex_indices\nend_header\n"
    if form == "ascii":
        rows = [*points, *((len(face), *face) for face in faces)]
        return (header + "".join(f"{row(values)}\n" for values in rows)).encode("cp1252")
    end = ">" if "big" in form else "<"
    lists = [struct.pack(f"{end}B{len(face)}I", len(face), *face) for face in faces]
    return header.encode() + np.array(points, f"{end}f4").tobytes() + b"".join(lists)


def msh(points, cells, version="2.2"):
    """Cells are Gmsh's number for a type, and nodes from 0."""
    n, m = len(points), len(cells)
    cells = [(i + 1, kind, row(np.add(nodes, 1))) for i, (kind, nodes) in enumerate(cells)]
    if version == "2.2":
        nodes = [n, *(f"{i + 1} {row(point)}" for i, point in enumerate(points))]
        elements = [m, *(f"{i} {kind} 3 1 1 0 {nodes}" for i, kind, nodes in cells)]
    else:
        nodes = [f"1 {n} 1 {n}", f"2 1 0 {n}", *range(1, n + 1), *map(row, points)]
        elements = [f"{m} {m} 1 {m}", *(f"2 {i} {kind} 1\n{i} {nodes}" for i, kind, nodes in cells)]
    sections = {"MeshFormat": [f"{version} 0 8"], "Nodes": nodes, "Elements": elements}
    lines = [line for name, body in sections.items() for line in (f"${name}", *body, f"$End{name}")]
    return "".join(f"{line}\n" for line in lines)


def assert_refused(path, cause):
    with pytest.raises(BadInput) as refusal:
        read_mesh(path)
    assert str(refusal.value).startswith(f"{path}: ")
    assert cause in str(refusal.value)
