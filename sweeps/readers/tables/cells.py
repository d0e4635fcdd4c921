"""From a line to its cells, and from cells to numbers. A table has one separator and one mark."""

import csv
import math
import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

from sweeps.readers.tables.text import Fault, Line
from sweeps.refusal import shown

SPACES = " "
SEPARATORS = ("\t", ";", SPACES, ",", "|")  # the comma is late, since it may be a decimal mark
_SAMPLE = 100

_PLAIN = str.maketrans("−–‑dDE\u00a0\u202f\u2009’'", "---eee     ")
_EXPONENT = r"(?:e[-+]?[0-9]+)?"
_THOUSANDS = r"[1-9][0-9]{0,2}(?:%s[0-9]{3})+"
_WITH_POINT = re.compile(
    rf"[-+]?(?:(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+){_EXPONENT}|{_THOUSANDS % '[, ]'}(?:\.[0-9]+)?)"
)
_WITH_COMMA = re.compile(
    rf"[-+]?(?:[0-9]+(?:,[0-9]+)?{_EXPONENT}|{_THOUSANDS % '[. ]'}(?:,[0-9]+)?)"
)
_NO_VALUE = re.compile(r"[-+−]?(?:nan|inf|infinity)|#?n/?a|null|none|#\S+[!?]", re.IGNORECASE)
_DATE = re.compile(r"\b(?:\d{4}-\d\d-\d\d|\d\d?[./]\d\d?[./]\d{4})(?:[ T]\d\d?:\d\d(?::\d\d)?)?")
_NUMERAL = re.compile(r"(?<!\w)\d")
_WORD = re.compile(r"[^\W\d_]{3}")


class RowFormat(NamedTuple):
    """What most rows of a table look like."""

    separator: str
    numeric: frozenset[int]  # the places that hold numbers
    width: int  # the count of cells, up to the last that is not empty

    def is_row(self, line: Line) -> bool:
        """Whether a line has two numbers or more where the rows have them."""
        if line.is_comment:
            return False
        found = self.numeric & _numeric(split(line.text, self.separator))
        return found == self.numeric or (len(found) >= 2 and not self.is_text(line))

    def is_text(self, line: Line) -> bool:
        """Whether a line is surely a comment, a title or a footer, and not a mistyped row."""
        if line.is_comment:
            return True
        cells = split(line.text, self.separator)
        numbers, spare = len(_numeric(cells)), len(cells) - self.width
        if (numbers and spare <= 0) or (numbers >= len(self.numeric) and spare == 1):
            return False
        text = _DATE.sub("date", line.text)
        parts = re.findall(r"[^\s;,|\"]+", text)
        if _marks(parts[0]) or all(map(_NO_VALUE.fullmatch, parts)):
            return False
        return bool(_WORD.search(text)) or not _NUMERAL.search(text)


def find_layout(lines: Sequence[Line]) -> RowFormat:
    """The layout that most lines share; of equals, the one with the earlier separator."""
    sample = [line for line in lines if not line.is_comment and _NUMERAL.search(line.text)]
    if not sample:
        raise Fault("has no rows of numbers")
    sample = sample[:: -(len(sample) // _SAMPLE + 1)]
    widths: dict[tuple[str, frozenset[int]], Counter[int]] = {}
    for separator in SEPARATORS:
        for line in sample:
            cells = split(line.text, separator)
            if len(numeric := _numeric(cells)) >= 2:
                widths.setdefault((separator, numeric), Counter())[len(cells)] += 1
    if not widths:
        line = sample[len(sample) // 2]
        raise Fault(f"'{shown(line.text)}' is not a row of two numbers or more", line.row)
    best = max(widths, key=lambda key: widths[key].total())
    return RowFormat(*best, width=widths[best].most_common(1)[0][0])


def split(text: str, separator: str) -> list[str]:
    """A line's cells up to the last that is not empty, without quotes and padding."""
    if separator == SPACES:
        text = " ".join(text.split())
    cells = text.split(separator)
    if '"' in text:
        padded = re.sub(rf'" +(?={re.escape(separator)}|$)', '"', text)
        with suppress(csv.Error):  # a quote that is not closed stays in its cell
            [cells] = csv.reader([padded], delimiter=separator, skipinitialspace=True, strict=True)
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def parse(
    columns: dict[str, list[str]], rows: Sequence[int], separator: str
) -> dict[str, list[float]]:
    """The values of named columns of cells, read with the decimal mark that they show."""
    shows: dict[str, tuple[str, int]] = {}
    for i, row in enumerate(rows):
        for name, cells in columns.items():
            if not (marks := _marks(cells[i])):
                cause = f"'{shown(cells[i])}' is not a finite number" if cells[i] else "is missing"
                raise Fault(f"{name} {cause}", row)
            if len(marks) == 1:
                shows.setdefault(marks, (shown(cells[i]), row))
    if len(shows) > 1:
        (first, first_row), (second, row) = shows.values()
        cause = f"{second} and {first} in row {first_row} have different decimal marks"
        raise Fault(f"{cause}; use points or commas throughout", row)
    # Semicolons come from the countries in which 1.234 is more than a thousand.
    mark = next(iter(shows), "" if separator == ";" else ".")
    return {name: _values(cells, rows, mark) for name, cells in columns.items()}


def _values(cells: list[str], rows: Sequence[int], mark: str) -> list[float]:
    grouping = ".,".replace(mark, "")
    grouped = [cell for cell in cells if any(sign in cell for sign in grouping)]
    if grouped and all(len(_marks(cell)) == 2 for cell in grouped):
        cause = f"{shown(grouped[0])} may have a decimal mark or a thousands separator"
        advice = "write it with no separator, or with a fourth decimal"
        raise Fault(f"{cause}; {advice}", rows[cells.index(grouped[0])])
    ungrouped = str.maketrans("", "", grouping + " ")
    values = [float(c.translate(_PLAIN).translate(ungrouped).replace(",", ".")) for c in cells]
    for cell, value, row in zip(cells, values, rows, strict=True):
        if math.isinf(value):
            raise Fault(f"{shown(cell)} is too large a number", row)
    return values


def _marks(cell: str) -> str:
    """The decimal marks with which a cell is a number: none, one, or both as for 12 and 1,234."""
    plain = cell.translate(_PLAIN)
    return "." * bool(_WITH_POINT.fullmatch(plain)) + "," * bool(_WITH_COMMA.fullmatch(plain))


def _numeric(cells: list[str]) -> frozenset[int]:
    return frozenset(place for place, cell in enumerate(cells) if _marks(cell))
