"""Finding the header in the text above the rows, and which column it puts where."""

import re
from collections.abc import Iterator, Sequence
from itertools import zip_longest
from typing import NamedTuple

from sweeps.readers.tables.cells import SPACES, RowFormat, split
from sweeps.readers.tables.columns import ColumnSpec, column_of
from sweeps.readers.tables.text import Fault, Line
from sweeps.refusal import shown

_SEARCHED = 100  # lines above the rows
_GROUP = re.compile(r"\"[^\"]*\"|(?:[(\[][^)\]]{0,40}[)\]]|\S)+")
_PROSE = re.compile(
    r"\b(?:against|and|are|as|at|by|for|given|is|over|range|table|versus|vs|with)\b", re.IGNORECASE
)
_SEPARATED = re.compile(r"[^\s;,|](?:[\t;,|]|\s\s)[\s;,|]*[^\s;,|]")


class Header(NamedTuple):
    """A line cut into cells, and the column that each of them names, if any."""

    line: Line
    cells: list[str]
    named: list[ColumnSpec | None]
    fits: bool  # whether its cells line up with those of the rows


def full_header(
    above: list[Line], layout: RowFormat, columns: Sequence[ColumnSpec]
) -> Header | None:
    """The nearest line that names the first column and another, a comment only if no other does.

    One that does not fit the rows counts only just above them, where it is surely meant for them.
    """
    misfit = None
    lines = [line for line in above[: -_SEARCHED - 1 : -1] if columns[0].may_be_in(line.text)]
    for line in sorted(lines, key=lambda line: line.is_comment):
        for header in _readings(line, layout, columns):
            if columns[0] in header.named and any(c in header.named for c in columns[1:]):
                if header.fits:
                    return header
                is_remark = line.is_comment and header.named[0] is not columns[0]
                if line in above[-2:] and not is_remark and not _PROSE.search(line.text):
                    misfit = misfit or header
    return misfit


def find_header(
    above: list[Line], layout: RowFormat, columns: Sequence[ColumnSpec]
) -> Header | None:
    """A full header, or else a last line that tells something; with its row of units, if any."""
    header = full_header(above, layout, columns)
    if header and not header.fits:
        cause = f"the header has {len(header.cells)} cells, but the rows have {layout.width}"
        raise Fault(cause + _comma_advice(layout), header.line.row)
    for line in above[-2:]:
        if not header and layout.is_text(line):
            header = _partial_header(line, layout, columns)
    for line in above[-2:]:
        if header and line.row > header.line.row and not line.is_comment and layout.is_text(line):
            units = split(line.text, layout.separator)
            is_title = len(units) == 1 and " " in units[0]
            if len(units) <= len(header.cells) and not is_title:
                pairs = zip_longest(header.cells, units)
                header = header._replace(cells=[f"{a} ({b})" if b else a for a, b in pairs])
    return header


def find_places(
    header: Header | None, layout: RowFormat, columns: Sequence[ColumnSpec], row: int
) -> list[tuple[ColumnSpec, int]]:
    """The columns of the rows that start at this one, each with its place among the cells."""
    numeric = sorted(layout.numeric)
    advice = "name the columns in a header: " + ", ".join(column.name for column in columns)
    if header:
        row, places = header.line.row, []
        for column in columns:
            found = [i for i, named in enumerate(header.named) if named is column]
            if len(found) > 1:
                both = " and ".join(f"'{shown(header.cells[i])}'" for i in found[:2])
                raise Fault(f"{both} could each be {column.name}; keep one", row)
            if found and column.is_denied_by(cell := header.cells[found[0]]):
                raise Fault(f"'{shown(cell)}' cannot be read as {column.name}", row)
            places += [(column, place) for place in found]
        missing = [column for column in columns if column not in header.named]
        # An optional column is left out only if no other could be it.
        if all(c.optional for c in missing) and (not missing or len(places) >= len(numeric)):
            return places
    if not sum(not column.optional for column in columns) <= len(numeric) <= len(columns):
        raise Fault(f"the rows have {len(numeric)} numbers; {advice}{_comma_advice(layout)}", row)
    places = list(zip(columns, numeric, strict=False))
    for column, place in places:
        if header and (named := header.named[place]) is not column:
            cell = header.cells[place]
            if named or not cell or column.must_be_named or column.is_denied_by(cell):
                raise Fault(f"'{shown(cell)}' cannot be read as {column.name}; {advice}", row)
    return places


def _comma_advice(layout: RowFormat) -> str:
    return "; decimal commas need another separator" if layout.separator == "," else ""


def _partial_header(line: Line, layout: RowFormat, columns: Sequence[ColumnSpec]) -> Header | None:
    """A line with a cell for each of the rows', and enough of a name or a unit to be no title."""
    for header in _readings(line, layout, columns):
        if not header.fits or len(header.cells) != layout.width:
            continue
        first = header.cells[min(layout.numeric)]
        names = len(header.named) - header.named.count(None)
        if names > 1 or columns[0] in header.named or columns[0].is_denied_by(first):
            return header
        denies = any(column.is_denied_by(cell) for column in columns for cell in header.cells)
        is_separated = not line.is_comment and _SEPARATED.search(line.text)
        if is_separated and (names or denies or first.endswith((")", "]"))):
            return header
    return None


def _readings(line: Line, layout: RowFormat, columns: Sequence[ColumnSpec]) -> Iterator[Header]:
    """The ways to cut a line: at the rows' separator, or else as a typed header may be."""

    def named(cells: list[str]) -> list[ColumnSpec | None]:
        return [None if _PROSE.match(cell) else column_of(cell, columns) for cell in cells]

    own = split(line.text, layout.separator)
    if layout.separator != SPACES and len(own) > max(layout.numeric):
        yield Header(line, own, named(own), fits=True)
        return
    for cells in _cuts(line.text, columns):
        if 1 < len(cells) <= 2 * layout.width + 2:
            yield Header(line, cells, named(cells), fits=len(cells) == layout.width)


def _cuts(text: str, columns: Sequence[ColumnSpec]) -> Iterator[list[str]]:
    yield re.split(r"\s{2,}|\t", text.strip())
    if _PROSE.search(text):  # "radiance against angle" is a title, and tells no order
        return
    yield split(text, ";")
    yield split(text, ",")
    # At single spaces: before each word that is not a unit, or else before each new name.
    units = {unit for column in columns for unit in column.units}
    by_word: list[list[str]] = []
    by_name: list[list[str]] = []
    last = None
    for word in _GROUP.findall(text)[:40]:
        word = word.strip('"') or "-"
        is_unit = word[0] in "([/" or word.casefold().rstrip(".,;") in {*units, "in"}
        named = None if is_unit else column_of(word, columns)
        if not (by_word and is_unit):
            by_word.append([])
        if not by_name or by_name[-1][-1][-1] in ")]" or (named and last not in (None, named)):
            by_name.append([])
            last = None
        last = named or last
        by_word[-1].append(word)
        by_name[-1].append(word)
    yield [" ".join(cell) for cell in by_word]
    yield [" ".join(cell) for cell in by_name]
