"""Faces whose outlines cross themselves."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from sweeps.readers.meshes import read_mesh
from tests.support.mesh_files import POINTS, assert_refused, obj, ply, saved

BOW_TIE = [(0, 0), (1, 1), (1, 0), (0, 1)]
PENTAGRAM = [(np.cos(angle), np.sin(angle)) for angle in np.arange(5) * 0.8 * np.pi]
TWICE_AROUND = [(0, 0), (2, 0), (0, 2), (-2, 0), (0, -2), (3, 1), (0, 3)]
NESTED = [(0, 0), (4, 0), (0, 4), (0, 0), (2, 1), (1, 2)]
THERE_AND_BACK = [(0, 0), (1, 0), (1, 1), (1, 0)]


def between_two_squares(outline, turn=(0, 0, 0)):
    """The mesh of an outline as face 1, and the area vectors of its triangles, turned back."""
    rotation = Rotation.from_rotvec(turn)
    corners = [(*corner, 0)[:3] for corner in outline]
    square = range(4)
    faces = [square, range(4, 4 + len(outline)), square]
    mesh = read_mesh(saved("a.obj", obj(rotation.apply([*POINTS[:4], *corners]), faces)))
    a, b, c = (rotation.inv().apply(each) for each in mesh.vertices[mesh.triangles.T])
    assert mesh.faces[:2].tolist() == [0, 0] and mesh.faces[-2:].tolist() == [2, 2]
    return mesh, np.cross(b - a, c - a)[mesh.faces == 1] / 2


@pytest.mark.parametrize("turn", [(0, 0, 0), (0.3, -1.1, 2.0)])
@pytest.mark.parametrize(
    ("outline", "area"),
    [
        (BOW_TIE, 1 / 2),
        ([(0, 0), (3, 2), (3, 0), (0, 1)], 1 / 2 + 2),  # The edges cross at x = 1.
        ([(0, 0), (3, 2), (4, 1), (3, 0), (0, 1)], 1 / 2 + 2 + 1),
        ([(0, 0), (1, 1), (2, 2), (2, 0), (1, 1), (0, 2)], 2),  # They cross at a corner.
        ([(0, 0), (1, 1), (2, 0), (2, 1), (1, 0), (0, 1)], 1),  # three loops
    ],
)
def test_loops_side_by_side_are_each_covered_once(outline, area, turn):
    for first in range(len(outline)):
        mesh, vectors = between_two_squares(np.roll(outline, first, axis=0), turn)
        assert abs(vectors[:, 2].sum()) == pytest.approx(area)
        assert np.linalg.norm(vectors, axis=1).sum() == pytest.approx(area)
        (warning,) = mesh.warnings
        assert "face 1 " in warning and "kept" in warning and mesh.skipped == 0


@pytest.mark.parametrize("first", range(4))
def test_a_spike_adds_no_area(first):
    _, vectors = between_two_squares(np.roll([(0, 0), (3, 3), (1, 1), (0, 3)], first, axis=0))
    assert np.linalg.norm(vectors, axis=1).sum() == pytest.approx(3 / 2)


def test_a_quad_of_a_curved_mesh_with_two_corners_swapped():
    mesh, vectors = between_two_squares([(0, 0, 0), (1, 1, 0.01), (1, 0, 0), (0, 1, 0)])
    assert np.linalg.norm(vectors, axis=1).sum() == pytest.approx(0.5, rel=0.01)
    assert "face 1 " in mesh.warnings[0]


@pytest.mark.parametrize("outline", [PENTAGRAM, TWICE_AROUND, NESTED, THERE_AND_BACK])
def test_a_face_of_no_defined_area_is_left_out(outline):
    mesh, vectors = between_two_squares(outline)
    (warning,) = mesh.warnings
    assert len(vectors) == 0 and "face 1 " in warning and "left out" in warning
    alone = obj([(*corner, 0) for corner in outline], [range(len(outline))])
    assert_refused(saved("a.obj", alone), "crosses itself in face 0")


@pytest.mark.parametrize(
    ("outline", "area"),
    [
        ([(0, 0), (3, 0), (3, 3), (0, 3), (0, 0), (1, 1), (1, 2), (2, 2), (2, 1), (1, 1)], 8),
        ([(0, 0), (1, 0), (1, 1), (1, 1)], 1 / 2),
        ([(0, 0), (1, 0), (3, 0), (2, 0), (4, 0)], 0),
        ([(0, 0, 0), (1, 0, 0), (0, 1, 0), (0, 0, 1)], 1),
    ],
    ids=["keyhole", "repeated corner", "line", "folded"],
)
def test_a_face_that_only_looks_tangled_gets_no_warning(outline, area):
    mesh, vectors = between_two_squares(outline, (0.3, -1.1, 2.0))
    assert np.linalg.norm(vectors, axis=1).sum() == pytest.approx(area)
    assert mesh.warnings == ()


def test_normals_are_interpolated_to_a_crossing():
    points = [(x, y, 0, x / 10, y / 10, 1) for x, y in BOW_TIE]
    mesh = read_mesh(saved("a.ply", ply(points, [range(4)], columns="x y z nx ny nz")))
    slopes = mesh.normals[..., :2] / mesh.normals[..., 2:]
    assert slopes == pytest.approx(mesh.vertices[mesh.triangles][..., :2] / 10, abs=1e-6)


def test_many_tangled_faces_make_one_line():
    mesh = read_mesh(saved("a.obj", obj([(*corner, 0) for corner in BOW_TIE], [range(4)] * 8)))
    (warning,) = mesh.warnings
    assert "faces 0, 1, 2, 3, 4 and 3 more" in warning
