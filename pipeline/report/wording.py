"""A dataset's numbers and labels as text. `with_error` serves the summary as well as the page."""

import math
import re
from collections.abc import Hashable, Sequence

import numpy as np
import xarray as xr

from pipeline.results.roles import GridIndex, study_dims
from pipeline.results.words import setting_of, short_names, units_of, with_commas
from sweeps.refusal import redacted, shown

NOTHING = "–"
"""What the page shows in place of NaN."""

_MAX_CHARACTERS = 300
_MAX_NAME_CHARACTERS = 60
_MAX_DIGITS = 7
_LARGE = 1e6, 1e15
"""In this range a value has no decimals, and is rounded to the second digit of its error."""


def with_error(value: float, error: float) -> str:
    """VALUE ± ERROR, to the second digit of the error; or the value alone, if it has no error.

    Decimals stop at the value's seventh digit, which is all that float32 holds. An error that is
    smaller still is then shown as one unit of that digit. Thousands are parted by commas.
    """
    if not (error > 0 and math.isfinite(value)):
        return with_commas(value, 6)
    if math.isinf(error):
        return f"{with_error(value, 0)} ± inf"
    rounded_error = float(f"{error:.2g}")
    if _LARGE[0] <= abs(value) < _LARGE[1]:
        place = max(math.floor(math.log10(rounded_error)) - 1, 0)
        return f"{round(value, -place):,.0f} ± {max(rounded_error, 1):,.0f}"
    decimals = _decimals_to_show(rounded_error, digits=2)
    if value:
        max_decimals = _decimals_to_show(abs(value), _MAX_DIGITS)
        if decimals > max_decimals:
            decimals = max_decimals
            error = max(error, 10.0**-decimals)
    return f"{value:,.{decimals}f} ± {error:,.{decimals}f}"


def _decimals_to_show(positive: float, digits: int) -> int:
    return max(0, digits - 1 - math.floor(math.log10(positive)))


def text(value: object) -> str:
    """A key's value or a label, without any credentials and cut to a readable length."""
    if isinstance(value, str):
        start = redacted(value[:_MAX_CHARACTERS])
        return f"{start}…" if len(value) > _MAX_CHARACTERS else start
    is_nan = value != value
    return NOTHING if is_nan else shown(value)


def number(value: float, digits: int = _MAX_DIGITS) -> str:
    """A number that has no error."""
    return NOTHING if math.isnan(value) else with_commas(value, digits)


def result(value: float, error: float) -> str:
    """A result with its standard error."""
    return NOTHING if math.isnan(value) else with_error(value, error)


def margin(value: float) -> str:
    """A check's margin: see `check_margins`. The page's script reads this text back.

    That of a failed check is never rounded down to 1.00, which would pass.
    """
    if math.isnan(value):
        return NOTHING
    if math.isinf(value):
        return "∞"
    return f"{max(value, 1.01) if value > 1 else value:.2f}"


def five_digits(value: float, if_nan: str = NOTHING) -> str:
    """A percentile or a total, which is shown without an error."""
    return if_nan if math.isnan(value) else with_error(float(f"{value:.5g}"), 0.0)


def is_numbers(cell: str) -> bool:
    """Whether a cell holds a number and any error, so that a line must not break within it."""
    return bool(re.fullmatch(r"[-\d.,e+± ]+", cell))


def listed(things: Sequence[str]) -> str:
    """Such as "a, b and c"."""
    *others, last = things
    return f"{', '.join(others)} and {last}" if others else last


def heading(result: xr.DataArray) -> str:
    """A result's meaning with its units."""
    meaning, units = result.attrs["long_name"], units_of(result)
    return f"{meaning} ({units})" if units else meaning


def entry_name(label: object) -> str:
    """One of the product's own labels, such as a fate or a check, in words."""
    return str(label).replace("_", " ")


def labels(dimension: xr.DataArray) -> list[str]:
    """The values along a dimension. Long names are shortened, but never until two are equal."""
    values = dimension.values.tolist()
    if dimension.dtype.kind not in "OTU":  # NumPy's kinds of text
        return list(map(text, values))
    return short_names(values, _MAX_NAME_CHARACTERS)


def labels_at(dataset: xr.Dataset, index: GridIndex, dims: Sequence[Hashable] | None = None) -> str:
    """Such as "rim angle 60°, sunshape: buie", at an index along `dims`.

    Those are by default the study's. A dimension that has only one value is left out.
    """
    if dims is None:
        dims = study_dims(dataset)
    return ", ".join(
        setting_of(dataset[dim], text(dataset.variables[dim].values.item(i)))
        for dim, i in zip(dims, index, strict=True)
        if dataset.sizes[dim] > 1
    )


def note_text(dataset: xr.Dataset, note: int) -> str:
    """A note's text, with each {result} or {result:%} as its range where the note applies."""
    applies = dataset.note_applies.values[note]

    def as_range(field: re.Match[str]) -> str:
        name, as_percentage = field.groups()
        if name not in dataset or dataset[name].shape != applies.shape:
            return field[0]
        values = dataset[name].values[applies]
        values = values[np.isfinite(values)]  # a point of an older store lacks a newer result
        if not values.size:
            return "an unrecorded share" if as_percentage else "unrecorded"
        scale, unit = (100, " %") if as_percentage else (1, "")
        form = ".3g" if as_percentage or (values % 1).any() else ".15g"  # a count stays whole
        ends = dict.fromkeys(f"{scale * end:{form}}" for end in (values.min(), values.max()))
        return " to ".join(ends) + unit

    return re.sub(r"\{(\w+)(:%)?\}", as_range, dataset.note_text.values.item(note))
