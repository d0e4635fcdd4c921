"""A column's values in SI units, for units that are single words, such as nm, deg or °C.

Per cent is read in `surfaces.py`, and units such as W/m/K in `thermal.py` and `profiles.py`.
"""

import re
from collections.abc import Sequence

from sweeps.readers.faults import FileFault
from sweeps.readers.tables.columns import ColumnSpec, words
from sweeps.readers.tables.lines import Line
from sweeps.refusal import shown

# What only looks like a unit in a title: "37°", "°C", "N° 4", and an initial such as "M."
_NOT_A_UNIT = re.compile(r"\d\s?[°º]|[°º]\s?[CF]\b|\b[Nn][°º]|\b[^\W\d]\b")

_SCALE_FACTOR = re.compile(r"\b(?:10+|10\d|1 e)\b|‰|\bppm\b|\bper ?mille\b")  # 10³ has become 103.


def has_scale_factor(heading_words: str) -> bool:
    """Whether a heading's `words`, joined by spaces, hold a factor such as 10³, 1e-3 or ppm."""
    return bool(_SCALE_FACTOR.search(heading_words))


def rounded(value: float) -> float:
    """A converted value at 14 digits, so that 550 nm and 0.55 µm become the same number."""
    return float(f"{value:.14g}")


def to_si(column: ColumnSpec, unit: str, values: Sequence[float]) -> list[float]:
    """A column's values in SI, from one of its units."""
    if unit in column.reciprocal_units:
        # A zero has no reciprocal. It stays, for the reader's check of the values to refuse.
        return [rounded(column.reciprocal_units[unit] / value) if value else 0 for value in values]
    size = {**column.units, **column.stated_units}[unit]
    offset = column.unit_offsets.get(unit, 0.0)
    return [rounded(value * size + offset) for value in values]


def stated_unit(column: ColumnSpec, written: str) -> str:
    """The one of a column's units that the user means by what is `written`, or `FileFault`."""
    for unit in (*column.units, *column.stated_units, *column.reciprocal_units):
        if "".join(words(unit)) == "".join(words(written)):
            return unit
    raise unknown_unit(column, written)


def unknown_unit(column: ColumnSpec, written: str) -> FileFault:
    """The fault of a stated unit that the column cannot have."""
    stated = f"units.{column.name} is {shown(written)}"
    if not column.units and not column.own_units:
        return FileFault(f"{stated}, but {column.name} needs no unit; leave it out")
    return FileFault(f"{stated}; it must be {column.allowed_units}")


def default_unit(
    column: ColumnSpec, values: Sequence[float], notes: Sequence[Line], first_row: int
) -> str:
    """The unit of a column whose heading names none.

    It is the one of the column's `default_units` that suits the values. `InDoubt` is raised if
    none or several do, or if one of the `notes`, the file's other lines, mentions another unit.
    """
    low, high = min(values), max(values)
    in_doubt = f"the unit of {column.name} {shown(low)} to {shown(high)} is in doubt"
    typical = [unit for unit in column.default_units if _is_typical(column, unit, low, high)]
    if len(typical) != 1:
        raise column.unit_in_doubt(in_doubt, first_row)
    [unit] = typical

    spellings = {other for other, size in column.units.items() if size == column.units[unit]}
    other_units = {*column.units, *column.refused_units} - spellings
    is_confirmed = False
    for line in notes:
        line_words = words(_NOT_A_UNIT.sub(" ", line.text))
        if mentioned := other_units.intersection(line_words):
            cause = f"mentions '{min(mentioned)}', so the unit of {column.name} is in doubt"
            raise column.unit_in_doubt(cause, line.row)
        is_confirmed |= not spellings.isdisjoint(line_words)
    rivals = [other for other in column.default_units if other != unit]
    if not is_confirmed and any(_is_possible(column, other, low, high) for other in rivals):
        raise column.unit_in_doubt(in_doubt, first_row)
    return unit


def _is_typical(column: ColumnSpec, unit: str, low: float, high: float) -> bool:
    """Whether values from `low` to `high` in this unit reach into the column's typical range."""
    if column.typical_range is None:
        return True
    start, end = column.typical_range
    size = column.units[unit]
    return low <= end / size and high >= start / size


def _is_possible(column: ColumnSpec, unit: str, low: float, high: float) -> bool:
    """Whether values from `low` to `high` in this unit have the column's `possible_ends`."""
    if column.possible_ends is None:
        return False
    return all(
        start <= rounded(value * column.units[unit]) < end
        for value, (start, end) in zip((low, high), column.possible_ends, strict=True)
    )
