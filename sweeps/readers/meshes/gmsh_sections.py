"""The sections of a Gmsh file, cut down to the geometry that meshio can read.

meshio is not shown the file itself, for these reasons:

- It fails if some cells are in a physical group and others in none.
- At a file that is cut off within its last cell it only warns, and may give that cell wrong nodes.
- It fails on parametric nodes, which have their u and v on a curve or surface after x, y and z.
- It passes over $PartitionedEntities, which tells the walls between partitions from real surfaces.
"""

import re
from typing import NamedTuple

import numpy as np

from sweeps.readers.faults import FileFault
from sweeps.readers.meshes.limits import cut_off, parsing

FORMAT_NAME = "Gmsh 2.2 or 4.1"

_VERSION = re.compile(r"2(\.\d)?|4\.[01]")
_INT, _DOUBLE = "<i4", "<f8"


class GmshGeometry(NamedTuple):
    """What matters of a file."""

    content: bytes
    """A Gmsh file of the sections $MeshFormat, $Nodes and $Elements, with x, y and z alone."""
    partition_walls: set[int]
    """The tags of the surfaces that Gmsh drew through a volume, to share it among processors."""


class _SectionNumbers:
    """The numbers of one section, as text or binary, to be taken from its start in turn."""

    def __init__(self, body: bytes, is_binary: bool):
        self._is_binary = is_binary
        self._rest = np.frombuffer(body, np.uint8) if is_binary else np.fromstring(body, sep=" ")

    def take(self, dtype: str, count: int = 1) -> np.ndarray:
        """The next `count` numbers, which have this type if the file is binary."""
        length = int(count) * np.dtype(dtype).itemsize if self._is_binary else int(count)
        if not 0 <= length <= len(self._rest):
            raise FileFault("has a section with fewer numbers than it declares; export it again")
        taken, self._rest = self._rest[:length], self._rest[length:]
        return taken.view(dtype) if self._is_binary else taken.astype(dtype)

    def written(self, rows: list[np.ndarray]) -> bytes:
        """The body of a section in the same form, with these numbers to their last bit."""
        if self._is_binary:
            return b"".join(row.tobytes() for row in rows) + b"\n"
        return "".join(" ".join(map(repr, row.ravel().tolist())) + "\n" for row in rows).encode()


def geometry_of(data: bytes) -> GmshGeometry:
    """The geometry of the Gmsh file that has these bytes."""
    if b"$MeshFormat" not in data:
        raise FileFault("is not a Gmsh file of version 2.2 or 4.1: it has no $MeshFormat")
    if b"\n" not in data:  # Its lines end in carriage returns alone, so it is no binary file.
        data = data.replace(b"\r", b"\n")
    with parsing(FORMAT_NAME):
        header = _section(data, "MeshFormat")
        version, file_type, size_bytes = (word.decode() for word in header.split()[:3])
        if not _VERSION.fullmatch(version):
            raise FileFault(f"is a Gmsh file of version {version}; save it as version 2.2 or 4.1")
        is_binary = file_type == "1"
        size_type = f"<u{size_bytes}" if is_binary else "<u8"

        if b"$ParametricNodes" in data:
            nodes = _plain_nodes_of_version_2(_section(data, "ParametricNodes"), is_binary)
        else:
            nodes = _section(data, "Nodes")
        elements = _section(data, "Elements")
        walls: set[int] = set()
        if version == "4.1":
            nodes = _plain_nodes_of_version_4(nodes, is_binary, size_type)
            if b"$PartitionedEntities" in data:
                entities = _SectionNumbers(_section(data, "PartitionedEntities"), is_binary)
                walls = _partition_walls(entities, size_type)

    bodies = {b"MeshFormat": header, b"Nodes": nodes, b"Elements": elements}
    sections = (b"$%s\n%s$End%s\n" % (name, body, name) for name, body in bodies.items())
    return GmshGeometry(b"".join(sections), walls)


def _section(data: bytes, name: str) -> bytes:
    """What stands between the lines $NAME and $EndNAME."""
    opening = re.search(rb"\$%s[ \t\r]*\n" % name.encode(), data)
    if opening and (end := data.find(f"$End{name}".encode(), opening.end())) >= 0:
        return data[opening.end() : end]
    last_line = data.rstrip().rpartition(b"\n")[2].strip()
    last_opening = rb"\$%s\s" % re.escape(last_line.removeprefix(b"$End"))
    if not (last_line.startswith(b"$End") and re.search(last_opening, data)):
        raise cut_off(f"it has no $End{name}")
    if opening:
        raise FileFault(f"has no $End{name} after its ${name}; export it again")
    raise FileFault(f"has no section ${name}; mesh it in 2D or 3D, and save it again")


def _plain_nodes_of_version_2(body: bytes, is_binary: bool) -> bytes:
    """A node is its tag, x, y, z, its entity's dimension and tag, and then u, or u and v."""
    node_count, _, rest = body.partition(b"\n")
    numbers = _SectionNumbers(rest, is_binary)
    rows = []
    for _ in range(int(node_count)):
        rows += [numbers.take(_INT), numbers.take(_DOUBLE, 3)]
        dimension, _ = numbers.take(_INT, 2)
        if dimension in (1, 2):
            numbers.take(_DOUBLE, dimension)
    return node_count + b"\n" + numbers.written(rows)


def _plain_nodes_of_version_4(body: bytes, is_binary: bool, size_type: str) -> bytes:
    """Nodes come in a block per entity. A parametric one has a further number per dimension."""
    numbers = _SectionNumbers(body, is_binary)
    totals = numbers.take(size_type, 4)  # of blocks and nodes, and the lowest and highest tag
    rows = [totals]
    has_parameters = False
    for _ in range(totals[0]):
        dimension, entity, is_parametric = numbers.take(_INT, 3).tolist()
        count = numbers.take(size_type)
        tags = numbers.take(size_type, count[0])
        width = 3 + dimension if is_parametric else 3
        positions = numbers.take(_DOUBLE, len(tags) * width).reshape(-1, width)[:, :3]
        rows += [np.array([dimension, entity, 0], _INT), count, tags, positions]
        has_parameters |= bool(is_parametric)
    return numbers.written(rows) if has_parameters else body


def _partition_walls(numbers: _SectionNumbers, size_type: str) -> set[int]:
    """The tags of those surfaces in $PartitionedEntities whose parent is a volume."""

    def skip_list(ints_per_entry: int = 1) -> None:
        numbers.take(_INT, ints_per_entry * int(numbers.take(size_type)[0]))

    numbers.take(size_type)  # the count of partitions
    skip_list(2)  # ghost entities
    counts_by_dimension = numbers.take(size_type, 4)
    walls = set()
    for dimension in range(3):
        for _ in range(counts_by_dimension[dimension]):
            tag, parent_dimension, _ = numbers.take(_INT, 3).tolist()
            skip_list()  # its partitions
            numbers.take(_DOUBLE, 6 if dimension else 3)  # its bounding box, or its position
            skip_list()  # its physical groups
            if dimension:
                skip_list()  # the entities that bound it
            if dimension == 2 and parent_dimension == 3:
                walls.add(tag)
    return walls
