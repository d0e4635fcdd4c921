"""What the kinds of table share once their columns are read: checks of the values, and a digest."""

import hashlib
from collections.abc import Callable, Collection
from dataclasses import dataclass, field, fields

from sweeps.readers.faults import FileFault
from sweeps.readers.tables.table import DataTable


@dataclass(frozen=True)
class TableContent:
    """The base of every table that is part of a study's identity.

    Each field of a subclass is a tuple of numbers, a string or None. Stores hold the digest, so the
    fields and their order must stay as they are.
    """

    reading: str = field(default="", compare=False, kw_only=True)
    """How the file was read, on one line. Like `warnings`, it is no part of the digest."""
    warnings: tuple[str, ...] = field(default=(), compare=False, kw_only=True)

    @property
    def digest(self) -> str:
        """A short hash of the numbers, whatever the form of their file and the machine."""
        exact_fields: list[str | list[str] | None] = []
        for value in (getattr(self, entry.name) for entry in fields(self) if entry.compare):
            if value is None or isinstance(value, str):
                exact_fields.append(value)
            else:
                exact_fields.append([float(number).hex() for number in value])
        return hashlib.sha256(repr(exact_fields).encode()).hexdigest()[:16]


@dataclass(frozen=True)
class Curve(TableContent):
    """One quantity `y` against another, `x`."""

    against: str
    """What `x` is: "wavelength" (m), "angle" (rad), "temperature" (K) or "time" (s)."""
    x: tuple[float, ...]
    """Two or more values that rise strictly."""
    y: tuple[float, ...]
    """In SI units, unless the reader says that any scale will do."""


def require(table: DataTable, name: str, holds: Callable[[float], bool], allowed: str) -> None:
    """Refuse the first row at which `holds` is false, saying that `name` "must be" `allowed`."""
    wrong_rows = [
        row for row, value in zip(table.rows, table[name], strict=True) if not holds(value)
    ]
    if wrong_rows:
        raise FileFault(f"{name} must be {allowed}", min(wrong_rows))


def require_curve(table: DataTable, positive: Collection[str] = ()) -> None:
    """Refuse a table of one row, any negative value, and a zero in the `positive` columns."""
    if len(table.rows) < 2:
        raise FileFault("this is the table's only row; it needs at least 2", table.rows[0])
    for name in table.values:
        if name in positive:
            require(table, name, lambda value: value > 0, "above 0")
        else:
            require(table, name, lambda value: value >= 0, "0 or more")


def require_not_all_zero(table: DataTable, name: str) -> None:
    """Refuse a column of zeros, which cannot be scaled to a distribution."""
    if not any(table[name]):
        raise FileFault(f"{name} is zero from here to the last row", min(table.rows))
