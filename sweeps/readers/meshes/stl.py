"""STL files, as text or binary.

trimesh reads the numbers. What is done here first is what it gets wrong:

- It takes a binary file for text unless the length is exactly that of the header's count. A file
  that is padded or cut off then gives an empty mesh, and no error.
- It silently drops a last solid that is cut off, and makes two triangles of a six-cornered facet.
- It fails on a solid with "vertex" in its name, and on lines that end in a carriage return alone.
"""

import io
import re
from pathlib import Path

import numpy as np

from sweeps.readers.faults import FileFault
from sweeps.readers.meshes.limits import MAX_TRIANGLES, check_triangle_count, cut_off, parsing
from sweeps.readers.meshes.polygons import Polygons
from sweeps.readers.text import CONTROL_CHARACTER, decode

# A binary file has a title of 80 bytes, the count of its facets in 4, and then the facets.
_TITLE_BYTES = 80
_HEADER_BYTES = 84
_FACET_BYTES = 50
_PROBED_BYTES = 1024

_SOLID_LINE = re.compile(r"\n[ \t]*(end ?solid|solid)[^\n]*")


def read_stl(path: Path) -> Polygons:
    """The facets of all solids, each with three vertices of its own. Normals are not read."""
    from trimesh.exchange.stl import load_stl

    with path.open("rb") as file:
        start = file.read(_PROBED_BYTES)
    stated_count = int.from_bytes(start[_TITLE_BYTES:_HEADER_BYTES], "little")
    held_count = (path.stat().st_size - _HEADER_BYTES) // _FACET_BYTES
    # The first word does not tell the two forms apart, since a binary title may be "solid" too.
    if stated_count == held_count or not _is_text(start):
        _check_binary_length(stated_count, held_count)
        facet_count = stated_count
        data = path.read_bytes()[: _HEADER_BYTES + _FACET_BYTES * facet_count]
    else:
        facet_count, data = _as_one_solid(decode(path.read_bytes()))

    with parsing("STL"):
        vertices = load_stl(io.BytesIO(data))["vertices"] if facet_count else np.empty((0, 3))
    if len(vertices) != 3 * facet_count:
        raise FileFault("has a facet without three vertices of three numbers; export it again")
    return Polygons(vertices, np.full(facet_count, 3), np.arange(3 * facet_count))


def _is_text(data: bytes) -> bool:
    try:
        return not CONTROL_CHARACTER.search(decode(data))
    except FileFault:
        return False


def _check_binary_length(stated_count: int, held_count: int) -> None:
    """The file must hold the facets that its header states. Less than one more is padding."""
    if held_count < 0:
        raise FileFault(
            f"is neither text nor as long as the {_HEADER_BYTES} bytes of an STL header"
        )
    if held_count < stated_count and stated_count > MAX_TRIANGLES:
        cause = f"it is not plain text, and as binary it would have {stated_count:,} triangles"
        raise FileFault(f"is not an STL file: {cause}, with room for {held_count:,}")
    if held_count < stated_count:
        raise cut_off(
            f"it holds {held_count:,} of the {stated_count:,} triangles of its binary STL header"
        )
    if held_count > stated_count:
        cause = f"is longer than the {stated_count:,} triangles of its header"
        raise FileFault(f"{cause}; export it again")
    check_triangle_count(stated_count)


def _as_one_solid(text: str) -> tuple[int, bytes]:
    """The count of a text's facets, and a file that has them all in one solid without a name."""
    text = "\n" + text.lower()
    if not re.match(r"\s*solid", text):
        raise FileFault("is not an STL file: it is text, but does not start with 'solid'")
    pieces = _SOLID_LINE.split(text)  # The keywords alternate with the text between their lines.
    keywords, between = pieces[1::2], pieces[::2]
    if keywords[-1] == "solid":
        if "endsolid" in text[text.rfind("endfacet") :]:
            raise FileFault("has an 'endsolid' that does not start its line; export it again")
        if text.rstrip().endswith("endfacet"):
            cause = "does not end in 'endsolid', so facets may be missing"
            raise FileFault(f"{cause}; copy it again, or add that line if it is whole")
        raise cut_off("it does not end in 'endsolid'")
    facets = "".join(between)
    facet_count = facets.count("endfacet")
    check_triangle_count(facet_count)
    return facet_count, f"solid\n{facets}\nendsolid\n".encode("ascii", errors="replace")
