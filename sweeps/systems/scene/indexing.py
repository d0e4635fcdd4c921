"""A point's meshes, as the input that is prepared once and shared."""

from typing import NamedTuple

from physics.arrays import Int32s
from physics.scene.meshes import BVH, Triangles
from physics.scene.normals import corner_normals
from sweeps.parameters import Values
from sweeps.systems.scene import shapes
from sweeps.systems.scene.plan import ResultLayout


class MeshSet(NamedTuple):
    """A point's meshes. Surfaces with the same file share one."""

    bvh: BVH
    trees: dict[str, int]
    """By surface."""
    faces: list[Int32s]
    """Per tree, the face of its file that each triangle is part of."""
    skipped: list[int]


def mesh_files(plan: ResultLayout, p: Values) -> Values | None:
    files = ((s, shapes.mesh_file(s)) for s in plan.members(p))
    return {s.name: (file, s["normals"], s["max_cells"]) for s, file in files if file} or None


def index(files: Values) -> MeshSet:
    kinds = {name: (file.digest, *rest) for name, (file, *rest) in files.items()}
    distinct = {kind: files[name] for name, kind in kinds.items()}
    given = [
        Triangles(
            file.content.vertices[file.content.triangles],
            corner_normals(file.content.vertices, file.content.triangles, file.content.normals)
            if normals == "vertex"
            else None,
            most_cells,
        )
        for file, normals, most_cells in distinct.values()
    ]
    contents = [file.content for file, *_ in distinct.values()]
    trees = {name: list(distinct).index(kind) for name, kind in kinds.items()}
    return MeshSet(BVH.of(given), trees, [c.faces for c in contents], [c.skipped for c in contents])
