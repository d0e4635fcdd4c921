"""Where each column of a table came from, and the line that tells the user so."""

from collections.abc import Mapping
from typing import NamedTuple

from sweeps.refusal import shown


class ColumnOrigin(NamedTuple):
    """A column as the file has it."""

    number: int
    """Its place in a row, counted from 1."""
    heading: str
    """It is "" if there is no header."""
    lowest: float
    highest: float
    """The range of its numbers, before any conversion."""
    unit: str = ""
    """The unit that they were taken to have, if they need one."""


def assumed(unit: str) -> str:
    """How a reading marks a unit that neither the header nor the user gave."""
    return f"{unit} (assumed)"


def describe(origins: Mapping[str, ColumnOrigin], row_count: int) -> str:
    """One line such as "wavelength from column 1 'wl', 250 to 4000 nm; ...; 3 rows"."""
    parts = []
    for role, origin in origins.items():
        heading = f" '{shown(origin.heading)}'" if origin.heading not in ("", role) else ""
        values = f"{origin.lowest:.6g} to {origin.highest:.6g} {origin.unit}".rstrip()
        parts.append(f"{role} from column {origin.number}{heading}, {values}")
    return "; ".join([*parts, counted(row_count, "row")])


def counted(count: int, noun: str) -> str:
    """Such as "1 row" or "2,002 rows"."""
    return f"{count:,} {noun}" if count == 1 else f"{count:,} {noun}s"
