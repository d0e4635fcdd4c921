"""Which cell of a row holds each column: as the user states, as the header names, or by order."""

from collections.abc import Sequence
from typing import NamedTuple

from sweeps.readers.faults import FileFault, InDoubt
from sweeps.readers.statement import Statement
from sweeps.readers.tables.columns import ColumnSpec, word_list, words
from sweeps.readers.tables.header import Header, comma_advice, indices_headed, listed_headings
from sweeps.readers.tables.row_format import RowFormat
from sweeps.refusal import shown

# Headings that start so hold no variety of the column that a reader looks for.
_BYSTANDERS = word_list(
    "t a temp temperature time index id no row energy frequency wavenumber air airmass zenith"
)


class LocatedColumn(NamedTuple):
    """A column that the table has, and the index of its cell in each row."""

    column: ColumnSpec
    cell_index: int


def locate_columns(
    header: Header | None,
    row_format: RowFormat,
    columns: Sequence[ColumnSpec],
    statement: Statement,
    first_row: int,
) -> list[LocatedColumn]:
    """The columns that the table has, in the order of `columns`, each with its cell's index.

    Those that are not stated are located by name if the header names them all, and else by their
    order. A fault is blamed on the header's row, or without a header on `first_row`, where the
    numbers start.
    """
    row = header.line.row if header else first_row
    located = _locate_stated(header, row_format, columns, statement, row)
    free_indices = sorted(row_format.number_indices - {index for _, index in located})
    others = [column for column in columns if column.name not in statement.columns]
    if header:
        header = _without(header, located)
        located += _locate_under_header(header, row_format, others, free_indices, statement)
    elif others:
        located += _locate_by_order(None, row_format, others, free_indices, statement, row)
    return sorted(located, key=lambda found: columns.index(found.column))


def _locate_stated(
    header: Header | None,
    row_format: RowFormat,
    columns: Sequence[ColumnSpec],
    statement: Statement,
    row: int,
) -> list[LocatedColumn]:
    located: dict[int, LocatedColumn] = {}
    for column in columns:
        if column.name not in statement.columns:
            continue
        place = statement.columns[column.name]
        stated = f"columns.{column.name} is {shown(place)}"
        if place is None:
            if not column.optional:
                raise FileFault(f"{stated}, but the table needs it; give its heading or its number")
            continue
        if isinstance(place, int):
            index = place - 1
        else:
            assert header  # It was found by this heading.
            index, *others = indices_headed(header.headings, place)
            if others:
                cause = f"{stated}, which fits several of {listed_headings(header.headings)}"
                raise FileFault(f"{cause}; give its number", row)
        if index >= row_format.width:
            raise FileFault(f"{stated}, but the rows have {row_format.width} cells", row)
        if index in located:
            cause = f"column {index + 1} is stated as {located[index].column.name}"
            raise FileFault(f"{cause} and as {column.name}; it can be only one", row)
        located[index] = LocatedColumn(column, index)
    return list(located.values())


def _without(header: Header, stated: list[LocatedColumn]) -> Header:
    """The header, with the headings of the stated columns naming nothing else."""
    named = list(header.columns)
    for _, index in stated:
        if index < len(named):
            named[index] = None
    return header._replace(columns=named)


def _locate_under_header(
    header: Header,
    row_format: RowFormat,
    columns: Sequence[ColumnSpec],
    free_indices: list[int],
    statement: Statement,
) -> list[LocatedColumn]:
    row = header.line.row
    located = _locate_by_name(header, columns, statement)
    taken = {index for _, index in located}
    spare_indices = [index for index in free_indices if index not in taken]
    missing = [column for column in columns if column not in header.columns]
    # An optional column is left out only if the rows have no other numbers that could be it.
    if not missing or (all(column.optional for column in missing) and not spare_indices):
        for found in located:
            _require_no_rival(header, found, spare_indices)
        return located

    located = _locate_by_order(header, row_format, columns, free_indices, statement, row)
    for column, index in located:
        heading, named_column = header.headings[index], header.columns[index]
        if named_column is column or _is_settled(column, heading, statement):
            continue
        if (
            named_column
            or not heading
            or column.must_be_named
            or column.is_contradicted_by(heading)
        ):
            raise _misnamed(header, column, index, _naming_advice(columns))
    return located


def _locate_by_name(
    header: Header, columns: Sequence[ColumnSpec], statement: Statement
) -> list[LocatedColumn]:
    located = []
    for column in columns:
        indices = [index for index, named in enumerate(header.columns) if named is column]
        if not indices:
            continue
        if len(indices) > 1:
            raise _several(header, column, indices)
        [index] = indices
        heading = header.headings[index]
        # Its row of units, which was added later, may contradict it.
        if column.is_contradicted_by(heading) and not _is_settled(column, heading, statement):
            raise _misnamed(header, column, index, "mend the header")
        located.append(LocatedColumn(column, index))
    return located


def _locate_by_order(
    header: Header | None,
    row_format: RowFormat,
    columns: Sequence[ColumnSpec],
    indices: list[int],
    statement: Statement,
    row: int,
) -> list[LocatedColumn]:
    required = [column for column in columns if not column.optional]
    if len(required) <= len(indices) <= len(columns):
        return [LocatedColumn(*pair) for pair in zip(columns, indices, strict=False)]

    cause = f"the rows have {len(row_format.number_indices)} numbers"
    unnamed = [column for column in columns if not header or column not in header.columns]
    if header:
        names = " or ".join(column.name for column in unnamed)
        cause += f", and none of {listed_headings(header.headings)} is plainly {names}"
    else:
        cause += f"; {_naming_advice(columns)}{comma_advice(row_format)}"
    places = {role: shown(place) for role, place in statement.columns.items()}
    places |= {column.name: "NUMBER or null" if column.optional else "NUMBER" for column in unnamed}
    raise InDoubt(cause, row, columns=places)


def _require_no_rival(header: Header, found: LocatedColumn, spare_indices: list[int]) -> None:
    """A heading that has a column's name may hold just one variety of it, beside another.

    Of "beam" and "diffuse irradiance", the second has the name, and the first is the one meant.
    """
    column = found.column
    is_a_variety = column.names_a_variety(header.headings[found.cell_index])
    rivals = []
    for index in spare_indices:
        heading = header.headings[index]
        if not words(heading) or words(heading)[0] in _BYSTANDERS:
            continue
        if header.columns[index] or column.is_contradicted_by(heading):
            continue
        if column.puts_unit_in_doubt(heading):  # Photons beside watts are the same light again.
            continue
        if is_a_variety or column.names_a_variety(heading):
            rivals.append(index)
    if rivals:
        raise _several(header, column, sorted([found.cell_index, *rivals]))


def _is_settled(column: ColumnSpec, heading: str, statement: Statement) -> bool:
    """Whether what is wrong with a heading is its unit, and the user has stated that."""
    return column.name in statement.units and column.puts_unit_in_doubt(heading)


def _several(header: Header, column: ColumnSpec, indices: list[int]) -> InDoubt:
    cause = f"{listed_headings(header.headings, indices)} could each be {column.name}"
    return InDoubt(cause, header.line.row, columns={column.name: "NUMBER"})


def _misnamed(header: Header, column: ColumnSpec, index: int, advice: str) -> InDoubt:
    heading = header.headings[index]
    cause = f"'{shown(heading)}' cannot be read as {column.name}"
    if column.puts_unit_in_doubt(heading):
        return column.unit_in_doubt(f"{cause} unless its unit is known", header.line.row)
    if column.other_roles and column.is_contradicted_by(heading):
        advice = column.other_roles
    return InDoubt(f"{cause}; {advice}", header.line.row, columns={column.name: "NUMBER"})


def _naming_advice(columns: Sequence[ColumnSpec]) -> str:
    return "name the columns in a header: " + ", ".join(column.name for column in columns)
