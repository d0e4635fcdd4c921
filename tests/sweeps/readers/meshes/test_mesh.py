import itertools
import math
from pathlib import Path

import numpy as np
import pytest
from scipy.spatial import ConvexHull

from physics.scene.normals import corner_normals
from sweeps.readers.meshes import MAX_BYTES, MAX_TRIANGLES, limits, read_mesh
from sweeps.refusal import BadInput
from tests.support.mesh_files import (
    BLENDER,
    FACES,
    POINTS,
    SQUARE,
    assert_refused,
    binary_stl,
    msh,
    obj,
    ply,
    saved,
    text_stl,
)

# The nodes of Gmsh's cells, in the order of its manual.
CUBE = [(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0), (0, 0, 1), (1, 0, 1), (1, 1, 1), (0, 1, 1)]
TETRA = [(0, 0, 0), (1, 0, 0), (0, 1, 0), (0, 0, 1)]
PRISM = [CUBE[i] for i in (0, 1, 3, 4, 5, 7)]
CUBE_EDGES = "01 03 04 12 15 23 26 37 45 47 56 67"


def with_middles(points, between):
    middles = [np.mean([points[int(i)] for i in word], axis=0) for word in between.split()]
    return [*points, *middles]


def normals_of(mesh):
    return corner_normals(mesh.vertices, mesh.triangles, mesh.normals)


def areas(mesh):
    a, b, c = mesh.vertices[mesh.triangles.T]
    return np.cross(b - a, c - a) / 2


@pytest.fixture(autouse=True)
def silence(capfd, recwarn):
    yield
    assert capfd.readouterr() == ("", "")
    assert not [w for w in recwarn if issubclass(w.category, RuntimeWarning)]


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.stl", text_stl(SQUARE)),
        ("a.STL", text_stl(SQUARE).upper().replace("\n", "\r\n").encode("utf-16")),
        ("a.stl", text_stl(SQUARE[:1], "solid vertex ü") + text_stl(SQUARE[1:], "")),
        ("a.stl", binary_stl(SQUARE)),
        ("a.stl", binary_stl(SQUARE, b"\xff\x00") + b"\r\n"),
        ("a.Obj", obj(POINTS, [(0, 1, 2), (0, 2, 3)]).replace(" ", "\t").rstrip()),
        ("a.obj", "v 0 0 0\nv 1 0 0\nv 1 1 0\nf -3 -2 -1 # first\nv 0 1 0\nf -4 -2 \\\n-1\n"),
        ("a.ply", ply(POINTS, [(0, 1, 2), (0, 2, 3)]).replace(b"\n", b"\r\n") + b"\r\n"),
        ("a.ply", ply(POINTS, [(0, 1, 2), (0, 2, 3)], "binary_big_endian")),
        ("a.msh", msh(POINTS, [(1, (0, 1)), (2, (0, 1, 2)), (2, (0, 2, 3))])),
        ("a.msh", msh(POINTS, [(2, (0, 1, 2)), (2, (0, 2, 3))], "4.1").replace("\n", "\r\n")),
    ],
    ids=lambda value: value if len(value) < 9 else "",
)
def test_every_form_gives_the_same_triangles(name, content):
    mesh = read_mesh(saved(name, content))
    assert mesh.vertices[mesh.triangles].tolist() == SQUARE.tolist()
    assert (mesh.faces.tolist(), mesh.normals, mesh.skipped) == ([0, 1], None, 0)
    assert (mesh.vertices.dtype, mesh.triangles.dtype, mesh.faces.dtype) == ("f8", "i4", "i4")
    assert mesh.digest == read_mesh(saved("b.stl", text_stl(SQUARE))).digest
    assert mesh.digest != read_mesh(saved("b.stl", text_stl(SQUARE[:, ::-1]))).digest


@pytest.mark.parametrize("form", ["obj", "ascii", "binary_little_endian", "binary_big_endian"])
def test_faces_of_several_sizes_keep_their_numbers(form):
    file = ("a.obj", obj(POINTS, FACES)) if form == "obj" else ("a.ply", ply(POINTS, FACES, form))
    mesh = read_mesh(saved(*file))
    assert mesh.faces.tolist() == [0, 0, 1, 2, 2, 2]
    assert np.bincount(mesh.faces, areas(mesh)[:, 2]).tolist() == [1, 0.5, 1.5]


@pytest.mark.parametrize(
    ("outline", "area"),
    [
        ([(0, 0), (2, 1), (4, 0), (2, 3)], 4),
        ([(0, 0), (3, 0), (3, 2), (2, 2), (2, 1), (1, 1), (1, 2), (0, 2)], 5),
        ([(0, 0), (1, 0), (2, 0), (2, 1), (2, 2), (0, 2)], 4),
    ],
)
def test_a_concave_face_is_covered_once_from_any_first_corner(outline, area):
    count = len(outline)
    faces = [np.roll(range(count), shift)[::way] for way in (1, -1) for shift in range(count)]
    mesh = read_mesh(saved("a.obj", obj([(7, *point) for point in outline], faces)))
    facing = areas(mesh)[:, 0] * np.where(mesh.faces < count, 1, -1)
    assert facing.min() > 0
    assert np.bincount(mesh.faces, facing).tolist() == [area] * 2 * count
    assert mesh.skipped == 0


def test_blenders_obj():
    mesh = read_mesh(saved("a.obj", BLENDER))
    assert mesh.triangles.tolist() == [[0, 1, 2], [0, 2, 3], [1, 4, 2], [2, 1, 0]]
    assert mesh.faces.tolist() == [0, 0, 1, 2]
    assert mesh.normals[0] == pytest.approx(np.array([(0, 0, 1), (0.6, 0, 0.8), (0.6, 0, 0.8)]))
    normals = normals_of(mesh)
    assert (normals[:3] == mesh.normals[:3]).all()
    assert normals[3].tolist() == [[0, 0, -1]] * 3


def test_the_normals_of_flat_facets_do_not_count():
    assert read_mesh(saved("a.obj", BLENDER.replace("/1/2", "/1/1"))).normals is None


@pytest.mark.parametrize("form", ["ascii", "binary_little_endian"])
def test_a_files_normals_are_scaled_turned_and_mended(form):
    normals = [(0, 3, 4), (0, 3, -4), (0, 0, 0), (math.nan, 0, 1)]
    points = [(*point, *normal, 0, 0) for point, normal in zip(POINTS, normals, strict=False)]
    mesh = read_mesh(saved("a.ply", ply(points, FACES[:1], form, "x y z nx ny nz s t")))
    expected = np.array([(0, 0.6, 0.8), (0, -0.6, 0.8), (0, 0, 1), (0, 0, 1)])
    assert normals_of(mesh) == pytest.approx(expected[mesh.triangles])


@pytest.mark.parametrize("version", ["2.2", "4.1"])
@pytest.mark.parametrize(
    ("kind", "points", "triangles", "area"),
    [
        (3, CUBE[:4], 2, 1),
        # Bending an edge out by 1/2 at its middle adds 1/4.
        (9, [*TETRA[:3], (0.5, -0.5, 0), (0.5, 0.5, 0), (0, 0.5, 0)], 4, 0.75),
        (16, with_middles(CUBE[:4], "01 12 23 30"), 6, 1),
        (10, with_middles(CUBE[:4], "01 12 23 30 02"), 8, 1),
    ],
)
def test_gmsh_surface_cells(version, kind, points, triangles, area):
    cells = [(15, [0]), (kind, range(len(points)))]
    mesh = read_mesh(saved("a.msh", msh(points, cells, version)))
    assert mesh.faces.tolist() == [0] * triangles
    assert areas(mesh)[:, 2].min() > 0
    assert areas(mesh)[:, 2].sum() == area


@pytest.mark.parametrize(
    ("kind", "points", "sides", "volume"),
    [
        (4, TETRA, 4, 1 / 6),
        (11, with_middles(TETRA, "01 12 20 30 32 31"), 4, 1 / 6),
        (5, CUBE, 6, 1),
        (17, with_middles(CUBE, CUBE_EDGES), 6, 1),
        (12, with_middles(CUBE, f"{CUBE_EDGES} 02 05 07 16 27 46 06"), 6, 1),
        (6, PRISM, 5, 1 / 2),
        (13, with_middles(PRISM, "01 02 03 12 14 25 34 35 45 04 05 15"), 5, 1 / 2),
        (7, CUBE[:5], 5, 1 / 3),
        (14, with_middles(CUBE[:5], "01 03 04 12 14 23 24 34 02"), 5, 1 / 3),
    ],
)
def test_the_boundary_of_a_volume_cell_faces_outwards(kind, points, sides, volume):
    mesh = read_mesh(saved("a.msh", msh(points, [(kind, range(len(points)))])))
    cones = np.vecdot(areas(mesh), mesh.vertices[mesh.triangles[:, 0]] - 0.2) / 3
    assert cones.min() > 0
    assert cones.sum() == pytest.approx(volume)
    assert (len(set(mesh.faces)), mesh.skipped) == (sides, 0)


def test_inner_sides_and_repeated_cells_are_left_out():
    cells = [(5, range(8)), (5, range(8)), (7, range(4, 9))]
    house = read_mesh(saved("a.msh", msh([*CUBE, (0.5, 0.5, 2)], cells)))
    assert np.bincount(house.faces).tolist() == [2] * 5 + [1] * 4
    cells = [(3, FACES[0]), (3, FACES[0]), (2, FACES[1])]
    assert read_mesh(saved("a.msh", msh(POINTS, cells))).faces.tolist() == [0, 0, 2]


@pytest.mark.parametrize("scale", [1e-9, 1, 1e9])
def test_degenerate_triangles_are_counted_at_any_scale(scale):
    points = np.array([*POINTS, (0.5, 1e-9, 0)]) * scale
    mesh = read_mesh(saved("a.obj", obj(points, [(0, 0, 1), (0, 1, 8), (0, 1, 4), (1, 1, 1)])))
    assert (mesh.faces.tolist(), mesh.skipped, len(mesh.vertices)) == ([1], 3, 3)


def test_derived_normals_are_exact_on_a_sphere_however_it_is_wound():
    k = np.arange(300)
    z, phi = 1 - (2 * k + 1) / 300, 2.4 * k
    points = np.column_stack([np.sqrt(1 - z**2) * np.cos(phi), np.sqrt(1 - z**2) * np.sin(phi), z])
    corners = points[ConvexHull(points).simplices]
    mesh = read_mesh(saved("a.stl", text_stl(5 + 3 * corners)))
    outwards = np.sign(np.vecdot(areas(mesh), corners[:, 0]))
    assert set(outwards) == {-1, 1}
    normals = normals_of(mesh)
    assert normals.dtype == np.float32
    assert normals == pytest.approx(corners * outwards[:, None, None], abs=1e-6)


@pytest.mark.parametrize(("degrees", "is_smooth"), [(29, True), (31, False), (170, False)])
@pytest.mark.parametrize("way", [1, -1])
def test_a_crease_stays_sharp(degrees, is_smooth, way):
    fold = math.radians(degrees)
    points = [(0, 0, 0), (0, 1, 0), (-1, 0, 0), (math.cos(fold), 0, -math.sin(fold))]
    normals = normals_of(read_mesh(saved("a.obj", obj(points, [(0, 1, 2), (1, 0, 3)[::way]]))))
    tilt = fold / 2 * is_smooth
    assert normals[0, 0] == pytest.approx([math.sin(tilt), 0, math.cos(tilt)], abs=1e-6)


def test_a_cone_keeps_its_tip():
    rim = [(math.cos(a), math.sin(a), 0) for a in np.arange(24) * math.pi / 12]
    faces = [(24, i, (i + 1) % 24) for i in range(24)]
    normals = normals_of(read_mesh(saved("a.obj", obj([*rim, (0, 0, 1)], faces))))
    assert normals[..., 2] == pytest.approx(math.sqrt(0.5), abs=0.01)


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.stl", text_stl(SQUARE).encode().removesuffix(b" part\n")),
        ("a.stl", binary_stl(SQUARE)),
        ("a.ply", ply(POINTS, FACES).rstrip()),
        ("a.ply", ply(POINTS, FACES[:1]).rstrip()),
        ("a.ply", ply(POINTS, FACES, "binary_little_endian")),
        ("a.msh", msh(POINTS, [(3, FACES[0])], "4.1").encode().rstrip()),
    ],
    ids=lambda value: value if len(value) < 9 else "",
)
def test_a_file_is_refused_wherever_it_is_cut(name, content):
    for end in itertools.chain(range(0, len(content), 7), range(len(content) - 30, len(content))):
        assert_refused(saved(f"{end}{name}", content[:end]), "")


def test_blenders_obj_is_refused_or_warned_of_if_it_is_cut_within_a_line():
    for end in range(BLENDER.index("v 0"), len(BLENDER), 2):
        if BLENDER[end - 1] != "\n":
            try:
                said = read_mesh(saved("a.obj", BLENDER[:end])).warnings[0]
            except BadInput as refusal:
                said = str(refusal)
            assert any(words in said for words in ("may be missing", "cut off", "has no faces"))


@pytest.mark.parametrize(
    ("content", "warnings"),
    [
        (obj(POINTS, FACES), 0),
        (obj(POINTS, []) + "vn 0 0 1\nf 1// 2// 3//\n", 0),
        (obj(POINTS, FACES) + "vt 0 1\n", 1),
        (obj([], FACES) + obj(POINTS, []), 1),
        (BLENDER.removesuffix("l 1 2\n"), 1),
    ],
    ids=range(5),
)
def test_an_obj_file_needs_no_final_line_end(content, warnings):
    ended, unended = (read_mesh(saved("a.obj", text)) for text in (content, content.rstrip()))
    assert unended.digest == ended.digest
    assert (len(ended.warnings), len(unended.warnings)) == (0, warnings)


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.stl", b"PK\x03\x04" + bytes(range(200)), "is not an STL file"),
        ("a.stl", text_stl(SQUARE).removesuffix("endsolid part\n"), "add that line"),
        ("a.stl", text_stl(SQUARE).replace("\nendsolid", " endsolid"), "does not start its line"),
        ("a.obj", obj(POINTS, FACES).replace(".", ","), "'0,5' in the place of a number"),
        ("a.ply", ply(POINTS, FACES).replace(b"end_header\n", b""), "no line 'end_header'"),
        ("a.ply", ply(POINTS, FACES).replace(b"t face", b"t polygon"), "has 'polygon'"),
        ("a.ply", ply(POINTS, FACES, columns="x y w"), "no property 'z'"),
        ("a.ply", ply(POINTS, FACES).replace(b" 6 7", b" 6"), "5 of 6 numbers in its last row"),
        ("a.ply", ply(POINTS, FACES, "binary_big_endian").replace(b"uint", b"long"), "'long'"),
        ("a.ply", ply(POINTS, FACES, "binary_big_endian").replace(b"ce 3", b"ce 2"), "is longer"),
        ("a.msh", msh(POINTS, [(3, FACES[0])], "4"), "of version 4;"),
        ("a.msh", msh(POINTS, []).partition("$Elements")[0], "no section $Elements"),
        ("a.msh", msh(POINTS, [(3, FACES[0])]).replace("$EndNodes\n", ""), "no $EndNodes after"),
        ("a.msh", msh(POINTS * 2, [(18, range(15))]), "type wedge15"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 35 else "",
)
def test_a_whole_file_is_never_said_to_be_cut_off(name, content, cause):
    with pytest.raises(BadInput) as refusal:
        read_mesh(saved(name, content))
    assert cause in str(refusal.value) and "cut off" not in str(refusal.value)


def test_the_reading_gives_triangles_area_and_extent():
    mesh = read_mesh(saved("a.obj", obj(np.multiply(POINTS, 10) + 7, FACES)))
    assert mesh.reading == "6 triangles, area 300, extent 20 × 30 × 0, in the file's unit"
    assert mesh.warnings == ()
    assert "4 triangles with vertex normals" in read_mesh(saved("a.obj", BLENDER)).reading


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.stl", "", "is empty"),
        ("a.step", "ISO-10303-21;", "use one of .stl, .obj, .ply, .msh"),
        ("a.stl", "<html>" * 30, "is not an STL file"),
        ("a.ply", "<html>", "is not a PLY file"),
        ("a.msh", '(0 "Fluent")', "is not a Gmsh file"),
        ("a.obj", b"\x7fELF\x00\x01", "has no faces"),
        ("a.stl", text_stl([]), "has no faces"),
        ("a.stl", binary_stl([]), "has no faces"),
        ("a.ply", ply(POINTS, []), "cloud of points"),
        ("a.msh", msh(POINTS, [(1, (0, 1))]), "no surface or volume cells"),
        ("a.msh", msh(POINTS * 2, [(21, range(10))]), "triangle10"),
        ("a.stl", binary_stl(SQUARE)[:-1], "cut off: it holds 1 of the 2 triangles"),
        ("a.stl", binary_stl(SQUARE) + bytes(50), "is longer than"),
        ("a.stl", text_stl(SQUARE) + text_stl(SQUARE)[:-40], "cut off"),
        ("a.stl", text_stl([POINTS[:4]]), "export it again"),
        ("a.stl", text_stl(SQUARE).replace(".", ","), "export it again"),
        ("a.stl", binary_stl([[(0, 0, 0), (1, math.inf, 0), (0, 1, 0)]]), "vertex 1 has y = inf"),
        ("a.obj", obj([(math.nan, 0, 0), *POINTS], FACES), "vertex 0 has x = nan"),
        ("a.obj", obj(POINTS, [(0, 1, 8)]), "not among its 8"),
        ("a.obj", obj(POINTS, [(-1, 1, 2)]), "not among its 8"),
        ("a.obj", BLENDER.replace("5//1", "5//3"), "a normal that is not among its 2"),
        ("a.obj", obj(POINTS, [(0, 1, 2), (0, 1)]), "face 1 has 2 corners"),
        ("a.obj", obj(POINTS, FACES) + "f 1/1 2/1 3/", "cut off"),
        ("a.obj", obj(POINTS, [(0, 1, 4)]), "only degenerate triangles"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 30 else "",
)
def test_refusals(name, content, cause):
    assert_refused(saved(name, content), cause)


def test_a_missing_file_and_a_folder():
    assert_refused(Path("a.stl"), "cannot be read")
    assert_refused(Path(), "is a folder")


def test_the_limits(monkeypatch):
    assert 84 + 50 * MAX_TRIANGLES <= MAX_BYTES
    header = ply(POINTS, FACES).replace(b"face 3", b"face 20000001")
    assert_refused(saved("a.ply", header), "the limit is 20,000,000")
    monkeypatch.setattr(limits, "MAX_TRIANGLES", 5)
    assert_refused(saved("a.obj", obj(POINTS, FACES)), "has 6 triangles")
    monkeypatch.setattr(limits, "MAX_BYTES", 100)
    assert_refused(saved("a.stl", binary_stl(SQUARE)), "larger than the limit")
