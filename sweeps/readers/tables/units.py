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
    """A column's values in SI, from one of its `units`."""
    size = column.units[unit]
    offset = column.unit_offsets.get(unit, 0.0)
    return [rounded(value * size + offset) for value in values]


def default_unit(
    column: ColumnSpec, values: Sequence[float], notes: Sequence[Line], first_row: int
) -> str:
    """The unit of a column whose heading names none.

    It is the one of the column's `default_units` that suits the values. `FileFault` is raised if
    none or several do, or if one of the `notes`, the file's other lines, mentions another unit.
    """
    advice = f"name it in a header, as '{column.name} (UNIT)', with one of {listed_units(column)}"
    low, high = min(values), max(values)
    possible = [unit for unit in column.default_units if _is_typical(column, unit, low, high)]
    if len(possible) != 1:
        cause = f"the unit of {column.name} {shown(low)} to {shown(high)} is in doubt"
        raise FileFault(f"{cause}; {advice}", first_row)
    [unit] = possible

    other_units = {other for other, size in column.units.items() if size != column.units[unit]}
    other_units.update(column.refused_units)
    for line in notes:
        if mentioned := other_units.intersection(words(_NOT_A_UNIT.sub(" ", line.text))):
            cause = f"mentions '{min(mentioned)}', so the unit of {column.name} is in doubt"
            raise FileFault(f"{cause}; {advice}", line.row)
    return unit


def listed_units(column: ColumnSpec) -> str:
    """A column's units for a message, each in its first spelling."""
    first_spellings: dict[tuple[float, float], str] = {}
    for unit, size in column.units.items():
        first_spellings.setdefault((size, column.unit_offsets.get(unit, 0.0)), unit)
    return ", ".join(first_spellings.values())


def _is_typical(column: ColumnSpec, unit: str, low: float, high: float) -> bool:
    """Whether values from `low` to `high` in this unit reach into the column's typical range."""
    if column.typical_range is None:
        return True
    start, end = column.typical_range
    size = column.units[unit]
    return low <= end / size and high >= start / size
