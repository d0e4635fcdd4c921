"""The rows of a binary PLY file, whose lists may differ in length from row to row.

Neither library reads all such files. trimesh takes every list to be as long as the first, and so
may misread a file without a word. meshio knows neither 16-bit indices nor data beside the lists.
"""

import struct
from typing import NamedTuple

import numpy as np

from sweeps.readers.faults import FileFault
from sweeps.readers.meshes.limits import cut_off
from sweeps.readers.meshes.polygons import Indices

# PLY's types under their old and new names, as the letters of `struct` and NumPy.
_LETTERS = {
    **{"char": "b", "uchar": "B", "short": "h", "ushort": "H", "int": "i", "uint": "I"},
    **{"int8": "b", "uint8": "B", "int16": "h", "uint16": "H", "int32": "i", "uint32": "I"},
    **{"int64": "q", "uint64": "Q", "float": "f", "double": "d"},
    **{"float16": "e", "float32": "f", "float64": "d"},
}


class PlyElement(NamedTuple):
    """A kind of row that the header declares, such as "vertex" or "face"."""

    row_count: int
    property_types: dict[str, str]
    """The type of each property by its name, such as "float" or "list uchar int"."""


class PlyColumn(NamedTuple):
    """One property in all rows of an element."""

    lengths: Indices
    """[row]: how many values each row has. It is 1 unless the property is a list."""
    values: np.ndarray
    """Those of one row after another."""


class _PlyProperty(NamedTuple):
    length_format: struct.Struct | None
    """Reads the length with which a list starts. It is None for a single value."""
    value_type: np.dtype


def read_binary_rows(
    elements: dict[str, PlyElement], body: bytes, byte_order: str
) -> dict[str, dict[str, PlyColumn]]:
    """The columns by element and property. `byte_order` is "<" or ">"."""
    columns = {}
    start = 0
    for name, element in elements.items():
        if element.row_count == 0 or not element.property_types:
            continue
        properties = [_property(types, byte_order) for types in element.property_types.values()]
        try:
            equal = _equal_rows(body, start, properties, element.row_count)
            found, start = equal or _unequal_rows(body, start, properties, element.row_count)
        except EOFError:
            rows = "vertices" if name == "vertex" else f"{name.removesuffix('s')}s"
            cause = f"it holds fewer than the {element.row_count:,} {rows} of its header"
            raise cut_off(cause) from None
        columns[name] = dict(zip(element.property_types, found, strict=True))
    if body[start:].strip(b"\0\x1a \t\r\n"):
        raise FileFault("is longer than the rows of its header; export it again")
    return columns


def _property(types: str, byte_order: str) -> _PlyProperty:
    words = types.removeprefix("list ").split()
    for word in words:
        if word not in _LETTERS:
            raise FileFault(f"has a property of the type {word!r}, which PLY does not have")
    formats = [byte_order + _LETTERS[word] for word in words]
    length_format = struct.Struct(formats[0]) if types.startswith("list ") else None
    return _PlyProperty(length_format, np.dtype(formats[-1]))


def _walk(
    body: bytes, start: int, properties: list[_PlyProperty], row_count: int
) -> tuple[Indices, Indices, int]:
    """Where the values of each [row, property] start, how many they are, and where the rows end."""
    starts, lengths = [], []
    for _ in range(row_count):
        for length_format, value_type in properties:
            length = 1
            if length_format:
                if start + length_format.size > len(body):
                    raise EOFError
                length = int(length_format.unpack_from(body, start)[0])
                if length < 0:
                    raise FileFault(f"has a list of length {length}; export it again")
                start += length_format.size
            starts.append(start)
            lengths.append(length)
            start += length * value_type.itemsize
        if start > len(body):
            raise EOFError
    return np.reshape(starts, (row_count, -1)), np.reshape(lengths, (row_count, -1)), start


def _equal_rows(
    body: bytes, start: int, properties: list[_PlyProperty], row_count: int
) -> tuple[list[PlyColumn], int] | None:
    """The columns and their end, without a walk; or None unless all rows are like the first."""
    (starts,), (lengths,), first_end = _walk(body, start, properties, 1)
    row_bytes = first_end - start
    end = start + row_count * row_bytes
    if end > len(body):
        return None
    columns = []
    for (length_format, value_type), first, length in zip(properties, starts, lengths, strict=True):
        if length_format:
            offset = first - length_format.size
            stated = np.ndarray(row_count, length_format.format, body, offset, (row_bytes,))
            if (stated != length).any():
                return None
        strides = row_bytes, value_type.itemsize
        values = np.ndarray((row_count, length), value_type, body, first, strides)
        columns.append(PlyColumn(np.broadcast_to(length, row_count), values.reshape(-1)))
    return columns, end


def _unequal_rows(
    body: bytes, start: int, properties: list[_PlyProperty], row_count: int
) -> tuple[list[PlyColumn], int]:
    """The columns and their end, row by row."""
    all_starts, all_lengths, end = _walk(body, start, properties, row_count)
    columns = []
    for (_, value_type), starts, lengths in zip(
        properties, all_starts.T, all_lengths.T, strict=True
    ):
        size = value_type.itemsize
        at_every_byte = np.ndarray(max(len(body) - size + 1, 0), value_type, body, strides=(1,))
        places = np.arange(lengths.sum()) - np.repeat(np.cumsum(lengths) - lengths, lengths)
        offsets = np.repeat(starts, lengths) + size * places
        columns.append(PlyColumn(lengths, at_every_byte[offsets]))
    return columns, end
