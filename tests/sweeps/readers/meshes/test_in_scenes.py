"""What a scene makes of a mesh file's two readings, and of its normals."""

from dataclasses import replace

import pytest

from sweeps.components.scene_parts.flat_normals import DROPPED_NORMALS, FLATTENED_SURFACES
from tests.support import helpers, scenes
from tests.support.mesh_files import BLENDER, FACES, POINTS, msh, obj, saved


def test_gmsh_cells_chooses_what_the_sun_meets(run):
    """From above, the tetrahedron covers 1 m², and its one tagged side a quarter of that."""
    nodes = [(0, 0, 0), (2, 0, 0), (0, 1, 0), (0.5, 0.25, 1)]
    saved("a.msh", msh(nodes, [(2, (0, 1, 3)), (4, range(4))]))
    keys = ("shape=mesh", "file=a.msh", "unit=m", "gmsh_cells=body,surface")
    words = " ".join(f"system.surfaces.a.{key}" for key in keys)
    dataset = run(f"system=scene system.sunshape=point system.dni_w_m2=1000 {words}")
    assert dataset.absorbed_power.values.ravel() == pytest.approx([1000, 250], abs=5)
    assert "a.msh: 4 triangles" in dataset.attrs["files_read"]


@pytest.mark.parametrize(
    ("content", "keys", "is_noted"),
    [
        (BLENDER, {}, True),
        (BLENDER, {"normals": "vertex"}, False),
        (BLENDER, {"shape": "none"}, False),
        (obj(POINTS, FACES), {}, False),
    ],
    ids=["flat", "vertex", "absent", "no normals"],
)
def test_dropped_normals_are_noted(content, keys, is_noted):
    mesh = {"shape": "mesh", "file": str(saved("a.obj", content)), "unit": "m"}
    study = helpers.study(scenes.SCENE, surfaces={"plate": scenes.SQUARE, "a": mesh | keys})
    prepared = tuple(dict.fromkeys([*study.system.prepared, FLATTENED_SURFACES]))
    system = replace(study.system, prepared=prepared)
    evidence = helpers.evaluate(study.point(0), 1, system, point_samples=0)
    assert DROPPED_NORMALS.applies(evidence) == is_noted
