"""The files for which the readers do more than call trimesh or meshio.

Each is one that the library alone misreads, refuses, or accepts though it is damaged. To see
whether a piece of a reader can be left to a newer library, take it out and run these.
"""

import struct

import numpy as np
import pytest

from sweeps.readers.meshes import read_mesh
from tests.support.mesh_files import (
    FACES,
    POINTS,
    SQUARE,
    assert_refused,
    binary_stl,
    msh,
    obj,
    ply,
    row,
    saved,
    text_stl,
)

HALVES = [(0, 1, 2), (0, 2, 3)]
OBJ_VERTICES = obj(POINTS[:4], [])
PLY = ply(POINTS, HALVES)
MIXED_PLY = ply(POINTS, FACES, "binary_little_endian")
PLY_WITH_TEXTURE = (
    PLY.replace(b"end_header", b"property list uchar float texcoord\nend_header")
    .replace(b"3 0 1 2\n", b"3 0 1 2 6 0 0 1 0 1 1\n")
    .replace(b"3 0 2 3\n", b"3 0 2 3 0\n")
)
GMSH = msh(POINTS, [(2, half) for half in HALVES], "4.1")
ONE_SURFACE_IN_A_GROUP = (
    "$Entities\n0 0 2 0\n1 0 0 0 1 1 0 1 7 0\n2 0 0 0 1 1 0 0 0\n$EndEntities\n"
)

SQUARES = {
    "padded.stl": binary_stl(SQUARE) + b"\r\n",
    "keyword_in_name.stl": text_stl(SQUARE, "vertex 1"),
    "carriage_returns.stl": text_stl(SQUARE).replace("\n", "\r"),
    "materials.obj": OBJ_VERTICES + "usemtl a\nf 1 2 3\nusemtl b\nf 1 3 4\n",
    "one_normal.obj": OBJ_VERTICES + "vn 0 0 1\nf 1//1 2//1 3//1\nf 1//1 3//1 4//1\n",
    "comment.obj": OBJ_VERTICES + "f 1 2 3 # first\nf 1 3 4\n",
    "continued.obj": OBJ_VERTICES + "f 1 2 \\\n3\nf 1 3 4\n",
    "one_colour.obj": obj(POINTS, HALVES).replace("v 1 0 0", "v 1 0 0 1 1 1"),
    "negative.obj": "v 0 0 0\nv 1 0 0\nv 1 1 0\nf -3 -2 -1\nv 0 1 0\nf -4 -2 -1\n",
    "cp1252_comment.ply": PLY,
    "carriage_returns.ply": PLY.replace(b"\n", b"\r"),
    "end_solid.stl": text_stl(SQUARE).replace("endsolid", "end solid"),
    "texture.ply": PLY_WITH_TEXTURE,
    "empty_line.ply": PLY.replace(b"\n3 0 1", b"\n\n3 0 1"),
    "partly_grouped.msh": GMSH.replace("$Nodes", ONE_SURFACE_IN_A_GROUP + "$Nodes", 1),
    "carriage_returns.msh": GMSH.replace("\n", "\r"),
    "repeated.msh": msh(POINTS, [(2, half) for half in [*HALVES, HALVES[0]]]),
}
DAMAGED = {
    "cut.stl": (binary_stl(SQUARE)[:-1], "holds 1 of the 2"),
    "second_solid_cut.stl": (text_stl(SQUARE) + text_stl(SQUARE)[:-40], "cut off"),
    "six_corners.stl": (text_stl([POINTS[:6]]), "without three vertices"),
    "cut.obj": (obj(POINTS, FACES) + "f 1/1 2/1 3/", "cut off"),
    "row_missing.ply": (PLY.removesuffix(b"3 0 2 3\n"), "9 of the 10 rows"),
    "row_cut.ply": (ply(POINTS, [FACES[0]] * 2)[:-3], "last row is not finished"),
    "row_extra.ply": (PLY + b"3 1 4 2\n", "is longer than"),
    "mixed_cut.ply": (MIXED_PLY[:-21], "fewer than the 3 faces"),
    "cut.msh": (msh(POINTS, [(3, FACES[0])])[:-16], "no $EndElements"),
}


@pytest.mark.parametrize("name", SQUARES)
def test_a_sound_file_is_read(name):
    mesh = read_mesh(saved(name, SQUARES[name]))
    assert mesh.vertices[mesh.triangles].tolist() == SQUARE.tolist()
    assert mesh.faces.tolist() == [0, 1]


@pytest.mark.parametrize("name", DAMAGED)
def test_a_damaged_file_is_refused(name):
    content, cause = DAMAGED[name]
    assert_refused(saved(name, content), cause)


def test_a_ply_text_keeps_all_its_digits():
    vertices = np.array(POINTS) * 1.23456789012
    as_obj = read_mesh(saved("a.obj", obj(vertices, HALVES)))
    assert read_mesh(saved("a.ply", ply(vertices, HALVES))).digest == as_obj.digest


@pytest.mark.parametrize("list_name", [b"vertex_indices", b"vertex_index"])
def test_binary_facets_of_4_3_and_5_corners_are_not_taken_for_three_quads(list_name):
    mesh = read_mesh(saved("a.ply", MIXED_PLY.replace(b"vertex_indices", list_name)))
    assert mesh.faces.tolist() == [0, 0, 1, 2, 2, 2]
    assert mesh.digest == read_mesh(saved("a.obj", obj(POINTS, FACES))).digest


@pytest.mark.parametrize(("form", "order"), [("little", "<"), ("big", ">")])
@pytest.mark.parametrize(("types", "letters"), [("uchar ushort", "BH"), ("int16 int8", "hb")])
@pytest.mark.parametrize("faces", [FACES, HALVES], ids=["mixed", "alike"])
def test_binary_facets_of_any_type_and_with_data_of_their_own(form, order, types, letters, faces):
    properties = f"property uchar red\nproperty list {types} vertex_indices\nproperty float quality"
    content = ply(POINTS, [], f"binary_{form}_endian").replace(b"face 0", b"face %d" % len(faces))
    content = content.replace(b"property list uchar uint vertex_indices", properties.encode())
    for face in faces:
        layout = f"{order}B{letters[0]}{len(face)}{letters[1]}f"
        content += struct.pack(layout, 200, len(face), *face, 0.5)
    as_obj = read_mesh(saved("a.obj", obj(POINTS, faces)))
    assert read_mesh(saved("a.ply", content)).digest == as_obj.digest
    assert_refused(saved("a.ply", content[:-1]), "is cut off")


@pytest.mark.parametrize("form", ["ascii", "binary_little_endian"])
@pytest.mark.parametrize(
    "strips",
    [
        [(0, 1, 2, 3, 4, -1, 4, 5, 6, 7, -1)],
        [(0, 1, 2, 3, 4), (4, 5, 6, 7)],
        [(0, 1, 2, 3, 4, 4, 4, 5, 6, 7)],
    ],
    ids=["restart", "rows", "joint"],
)
def test_the_triangles_of_strips_all_face_one_way(form, strips):
    """Two ladders of unit squares, which lack the triangle 3, 4, 5 between them."""
    ladder = [(x, y, 0) for x in range(4) for y in (1, 0)]
    content = ply(ladder, [], form).replace(b"face 0", b"tristrips %d" % len(strips))
    content = content.replace(b"uchar uint", b"int int")
    for strip in strips:
        numbers = np.array([len(strip), *strip], "<i4")
        content += f"{row(numbers)}\n".encode() if form == "ascii" else numbers.tobytes()
    mesh = read_mesh(saved("a.ply", content))
    assert mesh.triangles.tolist() == [[0, 1, 2], [2, 1, 3], [2, 3, 4], [4, 5, 6], [6, 5, 7]]
    assert (mesh.faces.tolist(), mesh.skipped) == ([0, 1, 2, 3, 4], 0)
