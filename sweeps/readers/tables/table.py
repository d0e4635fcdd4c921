"""Reading a file as blocks of rows, and each block as named columns of numbers in SI."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise, takewhile
from pathlib import Path
from typing import NamedTuple

from sweeps.readers.tables.cells import SPACES, RowFormat, find_layout, parse, split
from sweeps.readers.tables.columns import ColumnSpec, words
from sweeps.readers.tables.header import Header, find_header, find_places, full_header
from sweeps.readers.tables.text import Fault, Line, faults_of, read_lines
from sweeps.refusal import shown

_NOT_A_UNIT = re.compile(r"\d\s?[°º]|[°º]\s?[CF]\b|\b[Nn][°º]|\b[^\W\d]\b")  # 37°, °C, N° 4, M.


@dataclass(frozen=True)
class DataTable:
    """Finite values in SI, by column name. The first rises; strictly, unless it `repeats`."""

    values: dict[str, tuple[float, ...]]
    rows: tuple[int, ...]  # where each value stood in the file, from 1
    assumed: frozenset[str]  # the columns whose unit the file did not name
    headings: dict[str, str]  # each column's cell in the header, if there is one
    notes: tuple[Line, ...]  # the lines that are no rows, and what a column of units says

    def __getitem__(self, name: str) -> tuple[float, ...]:
        return self.values[name]


class _Block(NamedTuple):
    header: Header | None
    lines: list[Line]


def read_table(path: Path, columns: Sequence[ColumnSpec]) -> DataTable:
    """Two or more columns of a file, in any form of docs/tables.md. Raises BadInput."""
    return read_blocks(path, columns, most=1)[0]


def read_blocks(path: Path, columns: Sequence[ColumnSpec], most: int) -> list[DataTable]:
    """The tables of a file that may hold several, each after the first under its own header."""
    with faults_of(path):
        lines = read_lines(path)
        layout = find_layout(lines)
        blocks = _blocks(lines, layout, columns, most)
        rows = {line for block in blocks for line in block.lines}
        notes = [line for line in lines if line not in rows]
        return [_table(block, layout, columns, notes) for block in blocks]


def naming(path: Path, firsts: Sequence[ColumnSpec], other: ColumnSpec) -> list[ColumnSpec]:
    """Those of several first columns that the file's header names beside another column."""
    with faults_of(path):
        lines = read_lines(path)
        layout = find_layout(lines)
    above = list(takewhile(lambda line: not layout.is_row(line), lines))
    ranks = {
        first.name: (not header.line.is_comment, header.line.row)
        for first in firsts
        if (header := full_header(above, layout, (first, other)))
    }
    return [c for c in firsts if c.name in ranks and ranks[c.name] == max(ranks.values())]


def _blocks(
    lines: list[Line], layout: RowFormat, columns: Sequence[ColumnSpec], most: int
) -> list[_Block]:
    """The rows, by header. No line that may be a damaged row is passed over."""
    blocks: list[_Block] = []
    above: list[Line] = []
    for line in lines:
        if not layout.is_row(line):
            above.append(line)
            continue
        if not blocks:
            header = find_header(above, layout, columns)
            start = header.line.row if header and not header.line.is_comment else 0
            _refuse([other for other in above if other.row > start and not layout.is_text(other)])
            blocks.append(_Block(header, []))
        elif above := [other for other in above if other.row != blocks[-1].lines[-1].row]:
            if header := full_header(above, layout, columns):
                _refuse([o for o in above if o != header.line and not layout.is_text(o)])
                if len(blocks) == most:
                    cause = "a further table starts here; give it a file of its own"
                    raise Fault(cause, header.line.row)
                blocks.append(_Block(find_header(above, layout, columns), []))
            else:
                _refuse([other for other in above if not other.is_comment])
        blocks[-1].lines.append(line)
        above = []
    _refuse([line for line in above if not layout.is_text(line)])
    return blocks


def _refuse(lines: list[Line]) -> None:
    if lines:
        cause = f"'{shown(lines[0].text.strip())}' is not a whole row of numbers"
        raise Fault(f"{cause}; mend it, or start it with # if it is a comment", lines[0].row)


def _table(
    block: _Block, layout: RowFormat, columns: Sequence[ColumnSpec], notes: list[Line]
) -> DataTable:
    header, lines = block
    rows = [line.row for line in lines]
    places = find_places(header, layout, columns, rows[0])
    if not header:
        _check_not_mentioned(columns[len(places) :], notes)
    width = len(header.cells) if header else max(layout.numeric) + 1
    cells: dict[str, list[str]] = {column.name: [] for column, _ in places}
    for line in lines:
        found = split(line.text, layout.separator)
        # Between spaces an empty cell leaves no trace, and those after it move up.
        if len(found) > width or (len(found) < width and layout.separator == SPACES):
            cause = f"has {len(found)} cells, where the table has {width}"
            raise Fault(f"'{shown(line.text.strip())}' {cause}", line.row)
        for column, place in places:
            cells[column.name].append(found[place] if place < len(found) else "")
    values, notes = parse(cells, rows, layout.separator), notes + _unit_cells(block, layout)
    assumed = set()
    for column, place in places:
        if not column.units:
            continue
        unit = column.unit_in(header.cells[place]) if header else ""
        if not unit:
            unit = _default_unit(column, values[column.name], notes, rows[0])
            assumed.add(column.name)
        elif header and unit not in column.units:
            cause = f"'{shown(unit)}' is not a unit of {column.name}"
            raise Fault(f"{cause}; use one of {_units(column)}", header.line.row)
        size, zero = column.units[unit], column.zeros.get(unit, 0.0)
        # Rounded, so that 550 nm and 0.55 µm are the same number.
        values[column.name] = [float(f"{x * size + zero:.14g}") for x in values[column.name]]
    if columns[0].repeats:
        order = sorted(range(len(rows)), key=values[columns[0].name].__getitem__)
    else:
        arrange = _sorted if columns[0].any_order else _rising
        order = arrange(values, cells[columns[0].name], rows)
    return DataTable(
        {name: tuple(xs[i] + 0.0 for i in order) for name, xs in values.items()},  # -0 becomes 0
        tuple(rows[i] for i in order),
        frozenset(assumed),
        {column.name: header.cells[place] for column, place in places} if header else {},
        tuple(notes),
    )


def _unit_cells(block: _Block, layout: RowFormat) -> list[Line]:
    """What a column headed `unit` says. Like a title, it can put a default unit in doubt."""
    said: dict[str, Line] = {}
    for place, heading in enumerate(block.header.cells if block.header else ()):
        for line in block.lines if words(heading)[-1:] in (["unit"], ["units"]) else ():
            for cell in split(line.text, layout.separator)[place : place + 1]:
                said.setdefault(cell, Line(line.row, cell, False))
    return list(said.values())


def _check_not_mentioned(absent: Sequence[ColumnSpec], notes: list[Line]) -> None:
    """Without a header, a title that speaks of a column may mean the one taken for another."""
    for column in absent:
        for line in notes:
            if column.may_be_in(re.sub(r"\b[A-Z]\b", " ", line.text)):  # 300 K, K. Smith
                cause = f"mentions {column.name}, but no header says which columns the rows have"
                raise Fault(f"{cause}; add one", line.row)


def _default_unit(column: ColumnSpec, values: list[float], notes: list[Line], row: int) -> str:
    """The one default unit that suits the values, if the file's text speaks of no other."""
    advice = f"name it in a header, as '{column.name} (UNIT)', with one of {_units(column)}"
    low, high = min(values), max(values)
    fitting = list(column.default_units)
    if column.typical:
        start, end = column.typical
        fitting = [u for u in fitting if low <= end / column.units[u]]
        fitting = [u for u in fitting if high >= start / column.units[u]]
    if len(fitting) != 1:
        cause = f"the unit of {column.name} {shown(low)} to {shown(high)} is in doubt"
        raise Fault(f"{cause}; {advice}", row)
    others = {unit for unit, size in column.units.items() if size != column.units[fitting[0]]}
    others.update(column.unread_units)
    for line in notes:
        if said := others.intersection(words(_NOT_A_UNIT.sub(" ", line.text))):
            cause = f"mentions '{min(said)}', so the unit of {column.name} is in doubt"
            raise Fault(f"{cause}; {advice}", line.row)
    return fitting[0]


def _units(column: ColumnSpec) -> str:
    """Each unit in its first spelling."""
    first: dict[tuple[float, float], str] = {}
    for unit, size in column.units.items():
        first.setdefault((size, column.zeros.get(unit, 0.0)), unit)
    return ", ".join(first.values())


def _sorted(values: dict[str, list[float]], cells: list[str], rows: list[int]) -> list[int]:
    """The indices of the rows, by a first column whose values must all differ."""
    name, keys = next(iter(values.items()))
    order = sorted(range(len(keys)), key=keys.__getitem__)
    for i, j in pairwise(order):
        if keys[i] == keys[j]:
            raise Fault(f"{name} {shown(cells[j])} is also in row {rows[i]}; keep one", rows[j])
    return order


def _rising(values: dict[str, list[float]], cells: list[str], rows: list[int]) -> list[int]:
    """The indices of the distinct rows, by rising first column.

    Rows are reversed but never sorted: one that is out of order is most often a typing error.
    """
    name, keys = next(iter(values.items()))
    steps = [(b > a) - (b < a) for a, b in pairwise(keys)]
    direction = -1 if sum(steps) < 0 else 1
    order = [0]
    for i, step in enumerate(steps, start=1):
        if step == direction:
            order.append(i)
        elif step:
            cause = f"is out of order after {shown(cells[i - 1])} in row {rows[i - 1]}"
            raise Fault(f"{name} {shown(cells[i])} {cause}; it must only rise or fall", rows[i])
        elif any(column[i] != column[i - 1] for column in values.values()):
            cause = f"is also in row {rows[i - 1]}, with another value"
            raise Fault(f"{name} {shown(cells[i])} {cause}", rows[i])
    return order[::direction]
