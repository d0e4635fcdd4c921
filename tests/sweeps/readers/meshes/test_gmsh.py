"""Gmsh files with both surface and volume cells, with partitions, and with parametric nodes."""

import struct

import numpy as np
import pytest

from sweeps.readers.meshes import read_mesh
from tests.support.mesh_files import msh, row, saved

TRIANGLE, TETRAHEDRON = 2, 4

# Two tetrahedra of volume 1/6 that share the triangle 0, 1, 2; and a triangle apart from them.
NODES = [(0, 0, 0), (1, 0, 0), (0, 1, 0), (0, 0, 1), (0, 0, -1), (5, 0, 0), (6, 0, 0), (5, 1, 0)]
VOLUME = [(TETRAHEDRON, (0, 1, 2, 3)), (TETRAHEDRON, (0, 2, 1, 4))]
SKIN = [(TRIANGLE, (*edge, tip)) for tip in (3, 4) for edge in ((0, 1), (1, 2), (2, 0))]
WALL, FIN = (TRIANGLE, (0, 1, 2)), (TRIANGLE, (5, 6, 7))


def read(cells, version="2.2"):
    return read_mesh(saved("a.msh", msh(NODES, cells, version)))


def corners(mesh):
    return mesh.vertices[mesh.triangles].tolist()


@pytest.mark.parametrize("version", ["2.2", "4.1"])
def test_one_tagged_face_does_not_stand_for_the_body(version):
    mesh = read([SKIN[1], *VOLUME], version)
    assert len(mesh.triangles) == 6 and np.linalg.det(corners(mesh)).sum() / 6 == pytest.approx(
        1 / 3
    )
    assert mesh.surface_cells.digest == read([SKIN[1]]).digest
    (warning,) = mesh.warnings
    assert "1 of the 6 sides" in warning and "gmsh_cells" in warning
    assert mesh.reading.startswith(f"6 triangles, area {2 + 3**0.5:.6g}, extent 1 × 1 × 2")
    assert f"gmsh_cells=surface, 1 triangle, area {3**0.5 / 2:.6g}" in mesh.reading


def test_the_digest_covers_both_readings():
    files = [[SKIN[0], *VOLUME], [SKIN[1], *VOLUME], [SKIN[0], VOLUME[0]], VOLUME, [SKIN[0]]]
    assert len({read(cells).digest for cells in files}) == len(files)


@pytest.mark.parametrize("surface", [SKIN, [FIN, *SKIN]])
def test_surface_cells_that_cover_the_body_are_read_as_they_are(surface):
    mesh = read([*surface, *VOLUME])
    assert corners(mesh) == np.array(NODES)[[nodes for _, nodes in surface]].tolist()
    assert (mesh.digest, mesh.warnings, mesh.surface_cells) == (read(surface).digest, (), None)


def test_a_wall_within_the_body_is_no_surface_unless_it_is_asked_for():
    mesh = read([WALL, *SKIN, *VOLUME])
    assert corners(mesh) == corners(read(SKIN)) and mesh.faces.tolist() == [1, 2, 3, 4, 5, 6]
    assert mesh.surface_cells.digest == read([WALL, *SKIN]).digest
    assert "1 within its body" in mesh.warnings[0]


def test_a_surface_apart_from_the_body_is_in_both_readings():
    mesh = read([FIN, WALL, *VOLUME])
    assert corners(mesh) == corners(read(VOLUME)) + corners(read([FIN]))
    assert mesh.faces.tolist() == list(range(7)) and len(mesh.surface_cells.triangles) == 2


def test_the_walls_between_partitions_are_in_neither_reading():
    """Surface 1 is a part of the model's surface 9, and surface 2 was drawn through volume 1."""
    entities = [
        "$PartitionedEntities\n2\n1\n7 2\n1 0 2 0",
        "1 0 1 1 1 0 0 0 0",
        "1 2 9 1 1 0 0 0 1 0 1 1 4 2 1 -2",
        "2 3 1 2 1 2 0 0 0 1 1 0 0 0",
        "$EndPartitionedEntities\n$Nodes",
    ]
    for others, triangles in ((SKIN[1:], 6), ([], 1)):
        text = msh(NODES, [SKIN[0], WALL, *others, *VOLUME], "4.1")
        mesh = read_mesh(saved("a.msh", text.replace("$Nodes", "\n".join(entities))))
        assert corners(mesh.surface_cells or mesh) == corners(read(SKIN[:triangles]))
        assert bool(mesh.warnings) == (not others)


@pytest.mark.parametrize("is_binary", [False, True])
@pytest.mark.parametrize("version", ["2.2", "4.1"])
def test_parametric_nodes(version, is_binary):
    """A tetrahedron with a node on a point, a curve, a surface and a volume."""

    def packed(layout, *numbers):
        return struct.pack(f"<{layout}", *numbers) if is_binary else f"{row(numbers)}\n".encode()

    positions = np.array(NODES[:4]) / 3
    if version == "2.2":
        name, nodes = b"ParametricNodes", b"4\n"
        for dimension, position in enumerate(positions):
            uv = [0.7] * (dimension % 3)
            nodes += packed(f"i3d2i{len(uv)}d", dimension + 1, *position, dimension, 1, *uv)
        if is_binary:
            cells = b"1\n" + packed("10i", TETRAHEDRON, 1, 2, 1, 0, 1, 1, 2, 3, 4)
        else:
            cells = b"1\n" + packed("", 1, TETRAHEDRON, 2, 0, 1, 1, 2, 3, 4)
    else:
        name, nodes = b"Nodes", packed("4Q", 4, 4, 1, 4)
        for dimension, position in enumerate(positions):
            nodes += packed("3iQ", dimension, 1, 1, 1) + packed("Q", dimension + 1)
            nodes += packed(f"{3 + dimension}d", *position, *[0.7] * dimension)
        cells = packed("4Q", 1, 1, 1, 1) + packed("3iQ", 3, 1, TETRAHEDRON, 1)
        cells += packed("5Q", 1, 1, 2, 3, 4)
    header = f"{version} {int(is_binary)} 8\n".encode() + (packed("i", 1) if is_binary else b"")
    sections = {b"MeshFormat": header, name: nodes, b"Elements": cells}
    content = b"".join(b"$%s\n%s\n$End%s\n" % (key, body, key) for key, body in sections.items())
    plain = read_mesh(saved("b.msh", msh(positions, VOLUME[:1])))
    assert read_mesh(saved("a.msh", content)).digest == plain.digest
