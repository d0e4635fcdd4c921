"""Wavefront OBJ files.

trimesh regroups the facets by material and cuts them up, which loses their numbers. So meshio reads
the numbers. It keeps the order, but it needs help:

- It reads only the first index of a corner, and fails unless there is one normal for each vertex.
  So it is shown the positions and then the normals, each as a file of "v" and "f" lines alone.
- It fails on a comment at the end of a line, on a continued line, and on a file in which only some
  vertices have colours.
- It does not resolve negative indices, and it accepts a last line that is cut off.
"""

import io
import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from physics.arrays import Floats
from sweeps.readers.faults import FileFault
from sweeps.readers.meshes.limits import check_triangle_count, cut_off, parsing
from sweeps.readers.meshes.polygons import Indices, Polygons, flatten
from sweeps.readers.text import decode

# The keyword of a vertex, a normal or a facet, and the rest of its line up to any comment.
_STATEMENT = re.compile(r"^[ \t]*(vn|v|f)(?![^ \t\n])([^\n#]*)", re.MULTILINE)
_INDEX = re.compile(r"-?\d+")
_NO_NORMAL = 0  # It is no valid index, since OBJ counts from 1.


class _IndexedVectors(NamedTuple):
    """Positions or normals, and the facets' references to them."""

    vectors: Floats
    """[vector, 3]"""
    corner_counts: Indices
    """[facet]"""
    written_indices: Indices
    """[corner], as in the file: from 1, or negative to count back from the facet's line."""


def read_obj(path: Path) -> Polygons:
    """The facets of all objects. Materials, textures, lines and curves are passed over."""
    text = decode(path.read_bytes()).replace("\\\n", " ").replace("\t", " ")
    warnings = _check_last_line(text)
    statements = _STATEMENT.findall(text)
    vertex_lines = [rest for keyword, rest in statements if keyword == "v"]
    normal_lines = [rest for keyword, rest in statements if keyword == "vn"]
    facet_lines = [rest for keyword, rest in statements if keyword == "f"]
    check_triangle_count(len(facet_lines))
    if not vertex_lines or not facet_lines:
        raise FileFault("has no faces; an OBJ file needs 'v' and 'f' lines")

    keywords = np.array([keyword for keyword, _ in statements], dtype="U2")
    positions = _parse(vertex_lines, facet_lines)

    def counted_from_zero(written_indices: Indices, keyword: str) -> Indices:
        defined_before_facet = np.cumsum(keywords == keyword)[keywords == "f"]
        defined_before = np.repeat(defined_before_facet, positions.corner_counts)
        return np.where(written_indices < 0, defined_before + written_indices, written_indices - 1)

    corner_vertices = counted_from_zero(positions.written_indices, "v")
    polygons = Polygons(
        positions.vectors, positions.corner_counts, corner_vertices, warnings=warnings
    )
    if not normal_lines:
        return polygons

    normals = _parse(normal_lines, [_normal_indices(line) for line in facet_lines])
    has_normal = normals.written_indices != _NO_NORMAL
    indices = counted_from_zero(normals.written_indices, "vn")
    if (has_normal & ((indices < 0) | (indices >= len(normal_lines)))).any():
        cause = f"a face names a normal that is not among its {len(normal_lines):,}"
        raise FileFault(f"{cause}; export it again")
    corner_normals = np.where(has_normal[:, None], normals.vectors[indices], 0.0)
    return polygons._replace(corner_normals=corner_normals)


def _check_last_line(text: str) -> tuple[str, ...]:
    """Refuse a last line that is broken, and give a warning if a whole one hints at a cut.

    The format has no counts and no closing word, so nothing else can show one.
    """
    unterminated = text[text.rfind("\n") + 1 :].strip()
    if not unterminated or "#" in unterminated:
        return ()
    keyword, *words = unterminated.split()
    is_broken = keyword in ("v", "vn", "f") and len(words) < 3
    if keyword == "f":
        forms = [_INDEX.sub("1", corner) for corner in words]  # such as 1, 1/1 or 1//1
        is_broken = is_broken or forms[-1] not in forms[:-1]
    if is_broken:
        raise cut_off("its last line is not finished")

    if keyword.startswith("v"):
        hint = "it ends among vertices, with no line end"
    elif text.startswith("# Blender"):
        hint = "its last line lacks the line end that Blender writes"
    else:
        return ()
    return (f"{hint}, so faces may be missing; if it is whole, end that line to silence this",)


def _normal_indices(facet_line: str) -> str:
    """The third index of each corner: "1/1/4 2//5 3" becomes "4 5 0"."""
    normal_indices = []
    for corner in facet_line.split():
        indices = corner.split("/")
        has_normal = len(indices) > 2 and indices[2] != ""
        normal_indices.append(indices[2] if has_normal else str(_NO_NORMAL))
    return " ".join(normal_indices)


def _parse(vector_lines: list[str], facet_lines: list[str]) -> _IndexedVectors:
    """Have meshio read lines that come without their keywords. Weights and colours are dropped."""
    from meshio.obj import read

    lines = [f"v {' '.join(line.split()[:3])}" for line in vector_lines]
    lines += [f"f {line}" for line in facet_lines]
    with parsing("OBJ"):
        mesh = read(io.StringIO("\n".join(lines)))
        corner_counts, indices = flatten([group.data for group in mesh.cells])
        vectors = mesh.points.reshape(len(vector_lines), 3)
    return _IndexedVectors(vectors, corner_counts, indices + 1)  # meshio has taken 1 from each.
