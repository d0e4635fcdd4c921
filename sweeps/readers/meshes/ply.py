"""PLY files, as text or binary.

trimesh reads all but binary files whose faces differ in size. meshio reads those.
"""

import io
import re
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from sweeps.readers.meshes.limits import check_count, cut_off, parsing
from sweeps.readers.meshes.polygons import Polygons, joined
from sweeps.readers.tables.text import Fault

_END = re.compile(rb"\nend_header[ \t]*\r?\n")
_POSITION, _NORMAL, _INDICES = ("x", "y", "z"), ("nx", "ny", "nz"), "vertex_indices"
_READ = {name: name for name in (*_POSITION, *_NORMAL, _INDICES)} | {"vertex_index": _INDICES}


class _Element(NamedTuple):
    length: int
    types: dict[str, str]  # by property


def read_ply(path: Path) -> Polygons:
    """The faces, with the normals of their vertices if there are any."""
    data = path.read_bytes().removeprefix(b"\xef\xbb\xbf")
    if not data.startswith(b"ply"):
        raise Fault("is not a PLY file: it does not start with 'ply'")
    if not (end := _END.search(data)):
        raise cut_off("its header has no 'end_header'")
    with parsing("PLY"):
        form, elements = _header(data[: end.start()].decode("latin-1"))
    if not all(name in elements and elements[name].length for name in ("vertex", "face")):
        raise Fault("has no faces; a cloud of points must be meshed first")
    check_count(elements["face"].length)
    read = _read_text if form == "ascii" else _read_binary
    with parsing("PLY"):
        columns, sizes, corners = read(form, elements, data[end.end() :])
        vertices = np.column_stack([columns[name] for name in _POSITION])
        if not set(_NORMAL) <= set(elements["vertex"].types):
            return Polygons(vertices, sizes, corners)
        normals = np.column_stack([columns[name] for name in _NORMAL]).astype(np.float64)
        return Polygons(vertices, sizes, corners, normals.take(corners, axis=0, mode="clip"))


def _header(text: str) -> tuple[str, dict[str, _Element]]:
    """Unread properties lose their names, lest a library take them for a texture."""
    form, elements, types = "", {}, dict[str, str]()
    for line in text.split("\n"):
        match line.split():
            case ["format", "ascii" | "binary_little_endian" | "binary_big_endian" as form, _]:
                pass
            case ["element", name, length]:
                types = {}
                elements[name] = _Element(int(length), types)
            case ["property", *kind, name]:
                if form == "ascii":  # keep every digit that is written
                    kind = ["double" if word.startswith("float") else word for word in kind]
                types[_READ.get(name, f"unread{len(types)}")] = " ".join(kind)
    if not form:
        raise Fault("names no format; PLY is ascii, binary_little_endian or binary_big_endian")
    return form, elements


def _file(form: str, elements: dict[str, _Element], body: bytes) -> io.BytesIO:
    lines = ["ply", f"format {form} 1.0"]
    for name, (length, types) in elements.items():
        lines += [f"element {name} {length}", *(f"property {t} {p}" for p, t in types.items())]
    return io.BytesIO("\n".join([*lines, "end_header\n"]).encode() + body)


def _raw(file: io.BytesIO) -> tuple[Any, Any]:
    """The vertices' columns and the faces' lists, before trimesh cuts and regroups the faces."""
    from trimesh.exchange.ply import load_ply

    raw = load_ply(file, fix_texture=False, skip_materials=True)["metadata"]["_ply_raw"]
    return raw["vertex"]["data"], raw["face"]["data"][_INDICES]


def _read_text(
    form: str, elements: dict[str, _Element], body: bytes
) -> tuple[Any, np.ndarray, np.ndarray]:
    rows = [row for row in body.splitlines() if row.strip()]
    expected = sum(element.length for element in elements.values())
    if len(rows) < expected:
        raise cut_off(f"it holds {len(rows):,} of the {expected:,} rows of its header")
    if len(rows) > expected:
        raise Fault(f"is longer than the {expected:,} rows of its header; export it again")
    last, width = rows[-1].split(), 0
    for kind in [element for element in elements.values() if element.length][-1].types.values():
        width += 1 + (int(last[width]) if kind.startswith("list") else 0)
    if len(last) < width:
        raise cut_off("its last row is not finished")
    columns, faces = _raw(_file(form, elements, b"\n".join(rows)))
    columns = {name: columns[name].astype(np.float64) for name in columns if name in _READ}
    if faces.dtype == object:
        return columns, *joined([face[None] for face in faces])
    return columns, *joined([faces.reshape(elements["face"].length, -1)])


def _read_binary(
    form: str, elements: dict[str, _Element], body: bytes
) -> tuple[Any, np.ndarray, np.ndarray]:
    with suppress(ValueError):  # of a length that faces of one size do not explain
        columns, faces = _raw(_file(form, elements, body))
        if (faces["f0"] == faces["f0"][0]).all():
            return columns, *joined([faces["f1"]])
    if list(elements)[:2] != ["vertex", "face"] or len(elements["face"].types) > 1:
        cause = "is cut off, or has faces of several sizes with data of their own"
        raise Fault(f"{cause}; export it as triangles or as text")
    from meshio.ply import read

    mesh = read(_file(form, {name: elements[name] for name in ("vertex", "face")}, body))
    sizes, corners = joined([block.data for block in mesh.cells])
    if len(sizes) != elements["face"].length or not sizes.all():
        raise cut_off(f"it holds fewer than the {elements['face'].length:,} faces of its header")
    return dict(zip(_POSITION, mesh.points.T, strict=True)) | mesh.point_data, sizes, corners
