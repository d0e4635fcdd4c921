"""Finding the header in the text above the rows, and from it the cell that holds each column.

A *full* header names the first column that a reader looks for, and at least one other. A *partial*
one says less, but enough to be no title, as "Winkel (mrad), Strahldichte" does.
"""

import re
from collections.abc import Iterator, Sequence
from itertools import zip_longest
from typing import NamedTuple

from sweeps.readers.faults import FileFault
from sweeps.readers.tables.cells import SPACES, split_cells
from sweeps.readers.tables.columns import ColumnSpec, column_of
from sweeps.readers.tables.lines import Line
from sweeps.readers.tables.row_format import RowFormat
from sweeps.refusal import shown

_MAX_SEARCHED_LINES = 100
_MAX_HEADER_WORDS = 40
_NEAR_LINES = 2  # Just above the rows there is room for a header and its row of units.

# A word, which keeps its spaces if they are within quotes or brackets. `csv` knows no brackets.
_HEADER_WORD = re.compile(r"\"[^\"]*\"|(?:[(\[][^)\]]{0,40}[)\]]|\S)+")
_PROSE = re.compile(
    r"\b(?:against|and|are|as|at|by|for|given|is|over|range|table|versus|vs|with)\b", re.IGNORECASE
)
# Two pieces of text with more between them than a single space.
_CLEARLY_SEPARATED = re.compile(r"[^\s;,|](?:[\t;,|]|\s\s)[\s;,|]*[^\s;,|]")


class Header(NamedTuple):
    """A line that has been cut into headings."""

    line: Line
    headings: list[str]
    columns: list[ColumnSpec | None]
    """For each heading, the column that it names, if any."""
    fits_rows: bool
    """Whether the headings line up with the cells of the rows."""


class LocatedColumn(NamedTuple):
    """A column that the table has, and the index of its cell in each row."""

    column: ColumnSpec
    cell_index: int


def find_full_header(
    lines_above: list[Line], row_format: RowFormat, columns: Sequence[ColumnSpec]
) -> Header | None:
    """The nearest line that names the first column and another; a comment only if no other does.

    A line that does not fit the rows is given only if none fits, and only if it stands just above
    them, where it is surely meant for them.
    """
    nearest_first = reversed(lines_above[-_MAX_SEARCHED_LINES:])
    candidates = [line for line in nearest_first if columns[0].is_mentioned_in(line.text)]
    misfit = None
    for line in sorted(candidates, key=lambda line: line.is_comment):
        for header in _possible_headers(line, row_format, columns):
            names_another = any(column in header.columns for column in columns[1:])
            if columns[0] not in header.columns or not names_another:
                continue
            if header.fits_rows:
                return header
            is_remark = line.is_comment and header.columns[0] is not columns[0]
            is_near = line in lines_above[-_NEAR_LINES:]
            if misfit is None and is_near and not is_remark and not _PROSE.search(line.text):
                misfit = header
    return misfit


def find_header(
    lines_above: list[Line], row_format: RowFormat, columns: Sequence[ColumnSpec]
) -> Header | None:
    """The full header, or else a partial one just above the rows; None if there is neither.

    A row of units under the header becomes part of its headings, as in "angle (mrad)". A full
    header that does not fit the rows raises `FileFault`.
    """
    near_lines = lines_above[-_NEAR_LINES:]
    header = find_full_header(lines_above, row_format, columns)
    if header and not header.fits_rows:
        cause = f"the header has {len(header.headings)} cells, but the rows have {row_format.width}"
        raise FileFault(cause + _comma_advice(row_format), header.line.row)
    for line in near_lines:
        if header is None and row_format.is_text(line):
            header = _partial_header(line, row_format, columns)
    if header is None:
        return None
    for line in near_lines:
        if line.row > header.line.row and not line.is_comment and row_format.is_text(line):
            header = _with_units(header, split_cells(line.text, row_format.separator))
    return header


def locate_columns(
    header: Header | None, row_format: RowFormat, columns: Sequence[ColumnSpec], first_row: int
) -> list[LocatedColumn]:
    """The columns that the table has, in the order of `columns`, each with its cell's index.

    They are located by name if the header names them all, and else by their order. A fault is
    blamed on the header's row, or without a header on `first_row`, where the numbers start.
    """
    if header is None:
        return _locate_by_order(row_format, columns, first_row)

    located = _locate_by_name(header, columns)
    missing = [column for column in columns if column not in header.columns]
    if not missing:
        return located
    # An optional column is left out only if the rows have no other numbers that could be it.
    has_spare_numbers = len(located) < len(row_format.number_indices)
    if all(column.optional for column in missing) and not has_spare_numbers:
        return located

    located = _locate_by_order(row_format, columns, header.line.row)
    for column, index in located:
        heading, named_column = header.headings[index], header.columns[index]
        if named_column is column:
            continue
        if (
            named_column
            or not heading
            or column.must_be_named
            or column.is_contradicted_by(heading)
        ):
            cause = f"'{shown(heading)}' cannot be read as {column.name}"
            raise FileFault(f"{cause}; {_naming_advice(columns)}", header.line.row)
    return located


def _locate_by_name(header: Header, columns: Sequence[ColumnSpec]) -> list[LocatedColumn]:
    located = []
    for column in columns:
        indices = [index for index, named in enumerate(header.columns) if named is column]
        if not indices:
            continue
        if len(indices) > 1:
            both = " and ".join(f"'{shown(header.headings[index])}'" for index in indices[:2])
            raise FileFault(f"{both} could each be {column.name}; keep one", header.line.row)
        heading = header.headings[indices[0]]
        if column.is_contradicted_by(heading):  # by its row of units, which was added later
            raise FileFault(f"'{shown(heading)}' cannot be read as {column.name}", header.line.row)
        located.append(LocatedColumn(column, indices[0]))
    return located


def _locate_by_order(
    row_format: RowFormat, columns: Sequence[ColumnSpec], row: int
) -> list[LocatedColumn]:
    indices = sorted(row_format.number_indices)
    required = [column for column in columns if not column.optional]
    if not len(required) <= len(indices) <= len(columns):
        advice = _naming_advice(columns) + _comma_advice(row_format)
        raise FileFault(f"the rows have {len(indices)} numbers; {advice}", row)
    return [LocatedColumn(column, index) for column, index in zip(columns, indices, strict=False)]


def _naming_advice(columns: Sequence[ColumnSpec]) -> str:
    return "name the columns in a header: " + ", ".join(column.name for column in columns)


def _comma_advice(row_format: RowFormat) -> str:
    return "; decimal commas need another separator" if row_format.separator == "," else ""


def _with_units(header: Header, units: list[str]) -> Header:
    """The header with the cells of a line below it in its headings, if those can be units."""
    is_title = len(units) == 1 and " " in units[0]
    if is_title or len(units) > len(header.headings):
        return header
    headings = [
        f"{heading} ({unit})" if unit else heading
        for heading, unit in zip_longest(header.headings, units)
    ]
    return header._replace(headings=headings)


def _partial_header(
    line: Line, row_format: RowFormat, columns: Sequence[ColumnSpec]
) -> Header | None:
    """The line as a header, if it has a heading for each cell and says enough to be no title.

    A heading that contradicts a column counts too, so that its table is refused and not misread.
    """
    for header in _possible_headers(line, row_format, columns):
        if not header.fits_rows or len(header.headings) != row_format.width:
            continue
        first_heading = header.headings[min(row_format.number_indices)]
        named_count = len(header.columns) - header.columns.count(None)
        if named_count > 1 or columns[0] in header.columns:
            return header
        if columns[0].is_contradicted_by(first_heading):
            return header
        # Weaker signs count only in a line that has been set out as a row.
        if line.is_comment or not _CLEARLY_SEPARATED.search(line.text):
            continue
        contradicts = any(
            column.is_contradicted_by(heading) for column in columns for heading in header.headings
        )
        ends_in_unit = first_heading.endswith((")", "]"))
        if named_count > 0 or contradicts or ends_in_unit:
            return header
    return None


def _possible_headers(
    line: Line, row_format: RowFormat, columns: Sequence[ColumnSpec]
) -> Iterator[Header]:
    """The line cut at the rows' separator, or else in each way that a typed header may need."""

    def as_header(headings: list[str], fits_rows: bool) -> Header:
        named = [None if _PROSE.match(text) else column_of(text, columns) for text in headings]
        return Header(line, headings, named, fits_rows)

    headings = split_cells(line.text, row_format.separator)
    if row_format.separator != SPACES and len(headings) > max(row_format.number_indices):
        yield as_header(headings, fits_rows=True)
        return
    for headings in _other_cuts(line.text, columns):
        if 1 < len(headings) <= 2 * row_format.width + 2:  # With more, it is a sentence.
            yield as_header(headings, fits_rows=len(headings) == row_format.width)


def _other_cuts(text: str, columns: Sequence[ColumnSpec]) -> Iterator[list[str]]:
    """The ways to cut a header that does not use the rows' separator, the surest first."""
    yield re.split(r"\s{2,}|\t", text.strip())
    if _PROSE.search(text):  # "radiance against angle" is a title, and tells no order.
        return
    yield split_cells(text, ";")
    yield split_cells(text, ",")
    # An empty pair of quotes still holds a column's position.
    header_words = [word.strip('"') or "-" for word in _HEADER_WORD.findall(text)]
    yield _cut_before_each_word(header_words[:_MAX_HEADER_WORDS], columns)
    yield _cut_before_each_name(header_words[:_MAX_HEADER_WORDS], columns)


def _cut_before_each_word(header_words: list[str], columns: Sequence[ColumnSpec]) -> list[str]:
    """A unit stays with the word before it: "wl in nm n k" is "wl in nm", "n" and "k"."""
    headings: list[str] = []
    for word in header_words:
        if headings and _is_unit(word, columns):
            headings[-1] += f" {word}"
        else:
            headings.append(word)
    return headings


def _cut_before_each_name(header_words: list[str], columns: Sequence[ColumnSpec]) -> list[str]:
    """A heading ends at a closing bracket, or where another column is named.

    So "Waveleng (mic) Real Index Imag Index" is "Waveleng (mic)", "Real Index" and "Imag Index".
    """
    headings: list[str] = []
    heading_column = None  # the column that the last heading has named so far
    for word in header_words:
        word_column = None if _is_unit(word, columns) else column_of(word, columns)
        names_another = word_column is not None and heading_column not in (None, word_column)
        if not headings or headings[-1].endswith((")", "]")) or names_another:
            headings.append(word)
            heading_column = word_column
        else:
            headings[-1] += f" {word}"
            if word_column is not None:
                heading_column = word_column
    return headings


def _is_unit(word: str, columns: Sequence[ColumnSpec]) -> bool:
    """Whether a word of a header is a unit, or the "in" that leads to one."""
    bare = word.casefold().rstrip(".,;")
    return word[0] in "([/" or bare == "in" or any(bare in column.units for column in columns)
