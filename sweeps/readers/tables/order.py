"""The order of a table's rows, by rising first column."""

from collections.abc import Mapping, Sequence
from itertools import pairwise

from sweeps.readers.faults import FileFault
from sweeps.readers.tables.columns import ColumnSpec
from sweeps.refusal import shown


def rising_order(
    first: ColumnSpec,
    values: Mapping[str, Sequence[float]],
    cells: Sequence[str],
    rows: Sequence[int],
) -> list[int]:
    """The indices of the rows to keep, in the order in which the column `first` rises.

    `values` holds every column by name. For the message of a `FileFault`, `cells` holds the first
    column as it was written, and `rows` the row numbers in the file.
    """
    if not first.repeats and not first.any_order:
        return _monotonic_order(first.name, values, cells, rows)
    abscissa = values[first.name]
    order = sorted(range(len(rows)), key=abscissa.__getitem__)
    if not first.repeats:
        for earlier, later in pairwise(order):
            if abscissa[earlier] == abscissa[later]:
                cause = f"{first.name} {shown(cells[later])} is also in row {rows[earlier]}"
                raise FileFault(f"{cause}; keep one", rows[later])
    return order


def _monotonic_order(
    name: str, values: Mapping[str, Sequence[float]], cells: Sequence[str], rows: Sequence[int]
) -> list[int]:
    """Rows may be reversed but are never sorted: one that is out of order is most often mistyped.

    A row that repeats the one before it is dropped.
    """
    steps = [_sign(after - before) for before, after in pairwise(values[name])]
    direction = -1 if sum(steps) < 0 else 1
    order = [0]
    for index, step in enumerate(steps, start=1):
        if step == direction:
            order.append(index)
        elif step == -direction:
            cause = f"is out of order after {shown(cells[index - 1])} in row {rows[index - 1]}"
            advice = "it must only rise or fall"
            raise FileFault(f"{name} {shown(cells[index])} {cause}; {advice}", rows[index])
        elif any(column[index] != column[index - 1] for column in values.values()):
            cause = f"is also in row {rows[index - 1]}, with another value"
            raise FileFault(f"{name} {shown(cells[index])} {cause}", rows[index])
    return order[::direction]


def _sign(difference: float) -> int:
    if difference > 0:
        return 1
    if difference < 0:
        return -1
    return 0
