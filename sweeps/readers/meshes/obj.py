"""Wavefront OBJ files.

meshio keeps the faces in order, but knows only one index at a corner. So it is shown the positions
and then the normals, each as a file of vertices and faces alone.
"""

import io
import re
from pathlib import Path

import numpy as np

from sweeps.readers.meshes.limits import check_count, cut_off, parsing
from sweeps.readers.meshes.polygons import Polygons, joined
from sweeps.readers.tables.text import Fault, decode

_STATEMENT = re.compile(r"^[ \t]*(vn|v|f)(?![^ \t\n])([^\n#]*)", re.MULTILINE)
_WHOLE_FACE = re.compile(r"(?:\s+-?\d+){3,}|(?:\s+-?\d+/-?\d+){3,}|(?:\s+-?\d+/-?\d*/-?\d+){3,}")


def read_obj(path: Path) -> Polygons:
    """The faces of all objects. Materials, textures, lines and curves are passed over."""
    text = decode(path.read_bytes()).replace("\\\n", " ").replace("\t", " ")
    _check_end(text)
    statements = _STATEMENT.findall(text)
    kinds = np.array([kind for kind, _ in statements], dtype="U2")
    v, vn, f = ([rest for kind, rest in statements if kind == key] for key in ("v", "vn", "f"))
    check_count(len(f))
    if not v or not f:
        raise Fault("has no faces; an OBJ file needs 'v' and 'f' lines")

    def resolved(indices: np.ndarray, kind: str) -> np.ndarray:
        """From 0. A negative index counts back from its face's line."""
        before = np.repeat(np.cumsum(kinds == kind)[kinds == "f"], sizes)
        return np.where(indices < 0, before + indices, indices - 1)

    vertices, sizes, indices = _read(v, f)
    corners = resolved(indices, "v")
    if not vn:
        return Polygons(vertices, sizes, corners)
    normals, _, indices = _read(vn, [_normal_indices(face) for face in f])
    places = resolved(indices, "vn")
    if ((indices != 0) & ((places < 0) | (places >= len(normals)))).any():
        raise Fault(f"a face names a normal that is not among its {len(vn):,}; export it again")
    return Polygons(vertices, sizes, corners, normals[places] * (indices != 0)[:, None])


def _check_end(text: str) -> None:
    """The format has no count and no last word, so only a broken last line shows a cut."""
    if last := text[text.rfind("\n") + 1 :].strip():
        is_broken = last[0] == "v" or (last[0] == "f" and not _WHOLE_FACE.fullmatch(last[1:]))
        if "#" not in last and (is_broken or text.startswith("# Blender")):
            raise cut_off("its last line is not finished")


def _normal_indices(face: str) -> str:
    """A face's third indices, with 0 for a corner that has none."""
    return " ".join([*corner.split("/"), "", ""][2] or "0" for corner in face.split())


def _read(points: list[str], faces: list[str]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The points without weights and colours, and the faces' sizes and indices as written."""
    from meshio.obj import read

    lines = [f"v {' '.join(point.split()[:3])}" for point in points] + [f"f {f}" for f in faces]
    with parsing("OBJ"):
        mesh = read(io.StringIO("\n".join(lines)))
        sizes, corners = joined([block.data for block in mesh.cells])
        return mesh.points.reshape(len(points), 3), sizes, corners + 1
