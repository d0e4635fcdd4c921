"""PLY files, as text or binary.

trimesh reads the numbers, some fifty times as fast as meshio if the file is binary. But it silently
misreads a binary file whose facets differ in size, so meshio reads those.

Both are given a header that is written anew, for these reasons:

- Both fail on a comment that is not UTF-8, and on texture coordinates of differing lengths.
- Both round the text of a "float" to 7 digits, so the same mesh as OBJ would have another digest.
- meshio knows the facets' list as "vertex_indices", but not as "vertex_index".

The rows are counted here too, since trimesh silently reads a text that is cut off or too long.
"""

import io
import re
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np

from sweeps.readers.faults import FileFault
from sweeps.readers.meshes.limits import check_triangle_count, cut_off, parsing
from sweeps.readers.meshes.polygons import Indices, Polygons, flatten

_END_OF_HEADER = re.compile(rb"\nend_header[ \t]*\r?\n")
_FORMATS = ("ascii", "binary_little_endian", "binary_big_endian")

_POSITION = ("x", "y", "z")
_NORMAL = ("nx", "ny", "nz")
_INDICES = "vertex_indices"

_VertexColumns = Mapping[str, np.ndarray] | np.ndarray
"""The vertices' values by the name of a property, as a mapping or a structured array."""


class _PlyElement(NamedTuple):
    """A kind of row that the header declares, such as "vertex" or "face"."""

    row_count: int
    property_types: dict[str, str]
    """The type of each property by its name, such as "float" or "list uchar int"."""


class _PlyHeader(NamedTuple):
    format: str
    elements: dict[str, _PlyElement]
    """By name, in the order in which their rows follow."""


class _PlyBody(NamedTuple):
    vertex_columns: _VertexColumns
    corner_counts: Indices
    corner_vertices: Indices


def read_ply(path: Path) -> Polygons:
    """The facets, with the normals of their vertices if the file has any."""
    # The file cannot go through `decode`, since the body under its header may be binary.
    data = path.read_bytes().removeprefix(b"\xef\xbb\xbf")
    if not data.startswith(b"ply"):
        raise FileFault("is not a PLY file: it does not start with 'ply'")
    end_of_header = _END_OF_HEADER.search(data)
    if not end_of_header:
        raise cut_off("its header has no 'end_header'")
    with parsing("PLY"):
        header = _parse_header(data[: end_of_header.start()].decode("latin-1"))
    for name in ("vertex", "face"):
        if name not in header.elements or header.elements[name].row_count == 0:
            raise FileFault("has no faces; a cloud of points must be meshed first")
    check_triangle_count(header.elements["face"].row_count)

    read_body = _read_text if header.format == "ascii" else _read_binary
    with parsing("PLY"):
        columns, corner_counts, corner_vertices = read_body(header, data[end_of_header.end() :])
        vertices = np.column_stack([columns[name] for name in _POSITION])
        if not set(_NORMAL) <= set(header.elements["vertex"].property_types):
            return Polygons(vertices, corner_counts, corner_vertices)
        normals = np.column_stack([columns[name] for name in _NORMAL]).astype(np.float64)
        # An index that is out of range is refused later, with a message of its own.
        corner_normals = normals.take(corner_vertices, axis=0, mode="clip")
        return Polygons(vertices, corner_counts, corner_vertices, corner_normals)


def _parse_header(text: str) -> _PlyHeader:
    """The header as the libraries are to see it. Unread properties lose their names."""
    file_format = ""
    elements = {}
    property_types: dict[str, str] = {}  # those of the last element
    for line in text.split("\n"):
        match line.split():
            case ["format", name, _] if name in _FORMATS:
                file_format = name
            case ["element", name, row_count]:
                property_types = {}
                elements[name] = _PlyElement(int(row_count), property_types)
            case ["property", *types, name]:
                if file_format == "ascii":
                    types = ["double" if word.startswith("float") else word for word in types]
                if name == "vertex_index":
                    name = _INDICES
                elif name not in (*_POSITION, *_NORMAL, _INDICES):
                    name = f"unread{len(property_types)}"
                property_types[name] = " ".join(types)
    if not file_format:
        raise FileFault("names no format; PLY is ascii, binary_little_endian or binary_big_endian")
    return _PlyHeader(file_format, elements)


def _as_file(header: _PlyHeader, body: bytes) -> io.BytesIO:
    lines = ["ply", f"format {header.format} 1.0"]
    for element_name, element in header.elements.items():
        lines.append(f"element {element_name} {element.row_count}")
        for name, property_type in element.property_types.items():
            lines.append(f"property {property_type} {name}")
    lines.append("end_header\n")
    return io.BytesIO("\n".join(lines).encode() + body)


def _read_with_trimesh(header: _PlyHeader, body: bytes) -> tuple[_VertexColumns, np.ndarray]:
    """The vertices' columns and the facets' lists, from before trimesh cuts and regroups them."""
    from trimesh.exchange.ply import load_ply

    loaded = load_ply(_as_file(header, body), fix_texture=False, skip_materials=True)
    elements = loaded["metadata"]["_ply_raw"]
    return elements["vertex"]["data"], elements["face"]["data"][_INDICES]


def _read_text(header: _PlyHeader, body: bytes) -> _PlyBody:
    rows = [row for row in body.splitlines() if row.strip()]  # trimesh fails on an empty line.
    _check_rows(header, rows)
    columns, facets = _read_with_trimesh(header, b"\n".join(rows))
    wanted_columns = {
        name: columns[name].astype(np.float64) for name in columns if name in (*_POSITION, *_NORMAL)
    }
    if facets.dtype == object:  # The facets differ in size, and each is an array of its own.
        groups = [facet[None] for facet in facets]
    else:
        groups = [facets.reshape(header.elements["face"].row_count, -1)]
    return _PlyBody(wanted_columns, *flatten(groups))


def _check_rows(header: _PlyHeader, rows: list[bytes]) -> None:
    """A text must have as many rows as its header declares, and its last one must be whole."""
    declared = sum(element.row_count for element in header.elements.values())
    if len(rows) < declared:
        raise cut_off(f"it holds {len(rows):,} of the {declared:,} rows of its header")
    if len(rows) > declared:
        raise FileFault(f"is longer than the {declared:,} rows of its header; export it again")

    last_element = [element for element in header.elements.values() if element.row_count][-1]
    numbers = rows[-1].split()
    needed = 0
    for property_type in last_element.property_types.values():
        if property_type.startswith("list"):  # A list is its length, and then that many numbers.
            needed += int(numbers[needed])
        needed += 1
    if len(numbers) < needed:
        raise cut_off("its last row is not finished")


def _read_binary(header: _PlyHeader, body: bytes) -> _PlyBody:
    # trimesh takes every facet to be as large as the first. If that does not explain the file's
    # length it raises ValueError, but the length may also come out right by chance.
    with suppress(ValueError):
        columns, facets = _read_with_trimesh(header, body)
        list_lengths, lists = facets["f0"], facets["f1"]
        if (list_lengths == list_lengths[0]).all():
            return _PlyBody(columns, *flatten([lists]))
    return _read_binary_of_mixed_sizes(header, body)


def _read_binary_of_mixed_sizes(header: _PlyHeader, body: bytes) -> _PlyBody:
    """meshio reads these, if the vertices come first and the facets are nothing but their lists."""
    vertex, face = header.elements["vertex"], header.elements["face"]
    if list(header.elements)[:2] != ["vertex", "face"] or len(face.property_types) > 1:
        cause = "is cut off, or has faces of several sizes with data of their own"
        raise FileFault(f"{cause}; export it as triangles or as text")
    from meshio.ply import read

    mesh = read(_as_file(_PlyHeader(header.format, {"vertex": vertex, "face": face}), body))
    corner_counts, corner_vertices = flatten([group.data for group in mesh.cells])
    # Past the end of a file, meshio finds facets of no corners.
    if len(corner_counts) != face.row_count or not corner_counts.all():
        raise cut_off(f"it holds fewer than the {face.row_count:,} faces of its header")
    columns = dict(zip(_POSITION, mesh.points.T, strict=True)) | mesh.point_data
    return _PlyBody(columns, corner_counts, corner_vertices)
