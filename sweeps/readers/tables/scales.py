"""Units that are more than a word: per cent, and the compound units of heat."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from sweeps.readers.tables.columns import ColumnSpec, words
from sweeps.readers.tables.table import DataTable
from sweeps.readers.tables.text import Fault
from sweeps.refusal import shown

_PER_CENT = re.compile(r"%|\bper ?cent|\bpct\b")
_FACTOR = re.compile(r"\b(?:10+|10\d|1 e)\b|‰|\bppm\b|\bper ?mille\b")  # 10³ becomes 103
_COMPLEMENT = re.compile(r"\b1(?:00)?\s*[-−–]\s*[^\W\d]")
_PER_KELVIN = r"(?:per |· |⋅ )?(?:k|kelvin|(?:° |deg ?)?c)(?: −)?(?: 1)?"
_PREFIXES = {"k", "m", "μ", "u", "kilo", "milli", "mega", "micro"}
_FOREIGN = {"btu", "cal", "kcal", "mol", "kmol"}


class Compound(NamedTuple):
    """A unit of the form W/m/K: one thing, per another, per kelvin."""

    si: str
    above: Mapping[str, float]  # to SI
    below: Mapping[str, float]
    power: int = 1  # of the unit below
    least: float = 0.0  # SI; a table that names no unit must reach it


def fractions(table: DataTable, name: str) -> tuple[float, ...]:
    """A column from 0 to 1, which its heading may give in per cent."""
    heading = table.headings.get(name, "")
    said = " ".join(words(heading))
    is_per_cent = bool(_PER_CENT.search(said))
    advice = f"give {name} from 0 to 1, or from 0 to 100 under '{name} (%)'"
    if _COMPLEMENT.search(heading) or (_FACTOR.search(said) and not is_per_cent):
        raise Fault(f"'{shown(heading)}' cannot be read as {name}; {advice}")
    values = tuple(float(f"{x / 100:.14g}") for x in table[name]) if is_per_cent else table[name]
    if wrong := [(r, x) for r, x in zip(table.rows, values, strict=True) if not 0 <= x <= 1]:
        row, value = min(wrong)
        value *= 100 if is_per_cent else 1
        raise Fault(f"{name} {shown(value)} is out of range; {advice}", row)
    if not is_per_cent and not re.search(r"\b(?:fraction|0 1)\b", said):
        for line in table.notes:
            if _PER_CENT.search(re.sub(r"\d\s?%", "", line.text.lower())):  # 99.9% silver
                cause = f"mentions per cent, so the unit of {name} is in doubt"
                raise Fault(f"{cause}; head it '{name} (%)' or '{name} (fraction)'", line.row)
    return values


def in_si(table: DataTable, column: ColumnSpec, unit: Compound) -> tuple[float, ...]:
    """A column in the unit that ends its heading; in SI if nothing speaks of another."""
    heading, values = table.headings[column.name], table[column.name]
    said = " ".join(word for word in words(heading) if word != "^")
    power = " (?:− )?2 " if unit.power == 2 else "(?: −)?(?: 1)? ?"
    above, below = "|".join(unit.above), "|".join(unit.below)
    found = re.search(rf"\b({above}) (?:per |· |⋅ )?({below}){power}{_PER_KELVIN}$", said)
    if found and not _FACTOR.search(said) and not _is_prefixed(said[: found.start()], column):
        size = unit.above[found[1]] / unit.below[found[2]] ** unit.power
        return tuple(float(f"{x * size:.14g}") for x in values)
    advice = f"name it in the header, as '{column.name} ({unit.si})'"
    if not set(said.split()) <= {*column.aliases, *column.qualifiers}:
        raise Fault(f"'{shown(heading)}' gives no known unit of {column.name}; {advice}")
    if max(values) < unit.least:
        raise Fault(f"the unit of {column.name} up to {shown(max(values))} is in doubt; {advice}")
    others = _FOREIGN | {u for u, size in {**unit.above, **unit.below}.items() if size != 1}
    for line in table.notes:
        if other := others.intersection(words(line.text)):
            cause = f"mentions '{min(other)}', so the unit of {column.name} is in doubt"
            raise Fault(f"{cause}; {advice}", line.row)
    return values


def _is_prefixed(before: str, column: ColumnSpec) -> bool:
    """Whether the word before a unit may belong to it, as in 'k J/kg/K', and is no symbol."""
    *others, last = ["", *before.split()]
    return last in _PREFIXES and (last not in column.aliases or last in others)
