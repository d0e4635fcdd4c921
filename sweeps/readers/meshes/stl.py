"""STL files, as text or binary."""

import io
import re
from pathlib import Path

import numpy as np

from sweeps.readers.meshes.limits import check_count, cut_off, parsing
from sweeps.readers.meshes.polygons import Polygons
from sweeps.readers.tables.text import Fault, decode

_HEADER, _FACET = 84, 50  # bytes
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1f]")
_SOLID = re.compile(r"\n[ \t]*(endsolid|solid)[^\n]*")


def read_stl(path: Path) -> Polygons:
    """The facets of all solids, each with three vertices of its own."""
    from trimesh.exchange.stl import load_stl

    with path.open("rb") as file:
        head = file.read(1024)
    count = int.from_bytes(head[_HEADER - 4 : _HEADER], "little")
    held = (path.stat().st_size - _HEADER) // _FACET
    # A binary file may start with "solid" too, and may end in a little padding.
    if count == held or _CONTROL.search(decode(head)):
        if held < 0:
            raise cut_off("it ends within its header")
        if held < count:
            raise cut_off(f"it holds {held:,} of the {count:,} triangles of its binary STL header")
        if held > count:
            raise Fault(f"is longer than the {count:,} triangles of its header; export it again")
        check_count(count)
        data = path.read_bytes()[: _HEADER + _FACET * count]
    else:
        count, data = _one_solid(decode(path.read_bytes()))
    with parsing("STL"):
        vertices = load_stl(io.BytesIO(data))["vertices"] if count else np.empty((0, 3))
    if len(vertices) != 3 * count:
        raise Fault("has a facet without three vertices of three numbers; export it again")
    return Polygons(vertices, np.full(count, 3), np.arange(3 * count))


def _one_solid(text: str) -> tuple[int, bytes]:
    """The count of facets, and a text with them all in one solid, whose name is no keyword."""
    text = "\n" + text.lower()
    if not re.match(r"\s*solid", text):
        raise Fault("is not an STL file: it is text, but does not start with 'solid'")
    parts = _SOLID.split(text)
    if parts[-2] != "endsolid":
        raise cut_off("it does not end in 'endsolid'")
    body = "".join(parts[::2])
    count = body.count("endfacet")
    check_count(count)
    return count, f"solid\n{body}\nendsolid\n".encode("ascii", errors="replace")
