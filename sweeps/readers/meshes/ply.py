"""PLY files, as text or binary.

trimesh reads the numbers of a text, and `ply_rows.py` those of a binary file. trimesh is given a
header that is written anew, for these reasons:

- It fails on a comment that is not UTF-8, and on texture coordinates of differing lengths.
- It rounds the text of a "float" to 7 digits, so the same mesh as OBJ would have another digest.

The rows are counted here too, since trimesh silently reads a text that is cut off or too long.
"""

import io
import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from sweeps.readers.faults import FileFault
from sweeps.readers.meshes.limits import check_triangle_count, cut_off, parsing
from sweeps.readers.meshes.ply_rows import PlyColumn, PlyElement, read_binary_rows
from sweeps.readers.meshes.polygons import Indices, Polygons, flatten

# The header ends as its first line does, since binary rows may start with the byte of a line end.
_HEADER = re.compile(
    rb"ply[^\r\n]*(?:\r*\n.*?\n[ \t]*end_header[ \t]*\r*\n|\r(?!\n).*?\rend_header\r)", re.DOTALL
)
_ROW_OF_DATA = re.compile(rb"[\r\n][ \t]*[-\d]|\x00")
_BYTE_ORDERS = {"binary_little_endian": "<", "binary_big_endian": ">"}
_FORMATS = ("ascii", *_BYTE_ORDERS)

_FACES, _STRIPS = "face", "tristrips"
_POSITION = ("x", "y", "z")
_NORMAL = ("nx", "ny", "nz")
_INDICES = "vertex_indices"


class _PlyHeader(NamedTuple):
    format: str
    elements: dict[str, PlyElement]
    """By name, in the order in which their rows follow."""


def read_ply(path: Path) -> Polygons:
    """The facets and then the triangles of any strips, with the file's normals if it has any."""
    # The file cannot go through `decode`, since the body under its header may be binary.
    data = path.read_bytes().removeprefix(b"\xef\xbb\xbf")
    if not data.startswith(b"ply"):
        raise FileFault("is not a PLY file: it does not start with 'ply'")
    head = _HEADER.match(data)
    if not head:
        if _ROW_OF_DATA.search(data):
            raise FileFault("has no line 'end_header' before its rows; export it again")
        raise cut_off("it ends within its header")
    with parsing("PLY"):
        header = _parse_header(head[0])
        _check_header(header)
        body = data[head.end() :]
        if header.format == "ascii":
            columns = _read_text(header, body)
        else:
            columns = read_binary_rows(header.elements, body, _BYTE_ORDERS[header.format])
        return _as_polygons(columns)


def _check_header(header: _PlyHeader) -> None:
    """It must declare vertices with their positions, and faces or strips with their indices."""
    filled = {name: element for name, element in header.elements.items() if element.row_count}
    if "vertex" not in filled or not filled.keys() & {_FACES, _STRIPS}:
        if others := [name for name in filled if name != "vertex"]:
            cause = f"needs the elements 'vertex', and '{_FACES}' or '{_STRIPS}'"
            raise FileFault(f"{cause}, and has '{others[0]}'; export it as faces")
        raise FileFault("has no faces; a cloud of points must be meshed first")
    for name, needed in (("vertex", _POSITION), (_FACES, [_INDICES]), (_STRIPS, [_INDICES])):
        for property_name in needed:
            if name in filled and property_name not in filled[name].property_types:
                raise FileFault(f"has no property '{property_name}' in its element '{name}'")
    if _FACES in filled:
        check_triangle_count(filled[_FACES].row_count)


def _as_polygons(columns: dict[str, dict[str, PlyColumn]]) -> Polygons:
    facets = []
    if _FACES in columns:
        facets.append(columns[_FACES][_INDICES])
    if _STRIPS in columns:
        facets.append(PlyColumn(*flatten([_triangles_of_strips(columns[_STRIPS][_INDICES])])))
    corner_counts = np.concatenate([column.lengths for column in facets])
    corner_vertices = np.concatenate([column.values for column in facets]).astype(np.int64)

    vertex = columns["vertex"]
    vertices = np.column_stack([vertex[name].values for name in _POSITION])
    if not set(_NORMAL) <= set(vertex):
        return Polygons(vertices, corner_counts, corner_vertices)
    normals = np.column_stack([vertex[name].values for name in _NORMAL]).astype(np.float64)
    # An index that is out of range is refused later, with a message of its own.
    corner_normals = normals.take(corner_vertices, axis=0, mode="clip")
    return Polygons(vertices, corner_counts, corner_vertices, corner_normals)


def _triangles_of_strips(strips: PlyColumn) -> Indices:
    """[triangle, 3]: every three indices in a row, all wound like the first three of their strip.

    A strip ends at an index of -1, or with its row. Programs also join strips by repeating an
    index, and the triangles of such a joint are no facets.
    """
    indices = np.insert(strips.values.astype(np.int64), np.cumsum(strips.lengths), -1)
    places = np.arange(len(indices))
    strip_starts = np.maximum.accumulate(np.where(indices == -1, places + 1, 0))
    is_reversed = (places - strip_starts)[:-2] % 2 == 1
    a, b, c = indices[:-2], indices[1:-1], indices[2:]
    triangles = np.column_stack([np.where(is_reversed, b, a), np.where(is_reversed, a, b), c])
    return triangles[(triangles != -1).all(axis=1) & (a != b) & (b != c) & (c != a)]


def _parse_header(head: bytes) -> _PlyHeader:
    """The header as trimesh is to see it. Unread properties lose their names."""
    file_format = ""
    elements = {}
    property_types: dict[str, str] = {}  # those of the last element
    for line in head.splitlines():
        match line.decode("latin-1").split():
            case ["format", name, _] if name in _FORMATS:
                file_format = name
            case ["element", name, row_count]:
                property_types = {}
                elements[name] = PlyElement(int(row_count), property_types)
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


def _read_text(header: _PlyHeader, body: bytes) -> dict[str, dict[str, PlyColumn]]:
    """The columns that are used, from before trimesh cuts the facets up and regroups them."""
    from trimesh.exchange.ply import load_ply

    rows = [row for row in body.splitlines() if row.strip()]  # trimesh fails on an empty line.
    _check_rows(header, rows, has_line_end=body.endswith((b"\n", b"\r")))
    loaded = load_ply(_as_file(header, b"\n".join(rows)), fix_texture=False, skip_materials=True)
    elements = loaded["metadata"]["_ply_raw"]

    vertex = elements["vertex"]["data"]
    columns = {
        "vertex": {
            name: _as_column(vertex[name].astype(np.float64), header.elements["vertex"])
            for name in (*_POSITION, *_NORMAL)
            if name in vertex
        }
    }
    for name, element in header.elements.items():
        if name in (_FACES, _STRIPS) and element.row_count:
            columns[name] = {_INDICES: _as_column(elements[name]["data"][_INDICES], element)}
    return columns


def _as_column(rows: np.ndarray, element: PlyElement) -> PlyColumn:
    if rows.dtype == object:  # The lists differ in length, and each is an array of its own.
        return PlyColumn(*flatten([row[None] for row in rows]))
    width = rows.reshape(element.row_count, -1).shape[1]
    return PlyColumn(np.broadcast_to(width, element.row_count), rows.ravel())


def _check_rows(header: _PlyHeader, rows: list[bytes], has_line_end: bool) -> None:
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
        # A list is its length, and then that many numbers.
        if property_type.startswith("list") and needed < len(numbers):
            needed += int(numbers[needed])
        needed += 1
    if len(numbers) < needed and has_line_end:
        raise FileFault(f"has {len(numbers)} of {needed} numbers in its last row; export it again")
    if len(numbers) < needed:
        raise cut_off("its last row is not finished")
