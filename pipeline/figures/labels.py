"""The text on axes, ticks and panels. It is plain text, since mathtext is switched off."""

import re
import textwrap

import numpy as np
import xarray as xr

from pipeline.figures.preparation import SHORT_NAMES, final_points
from pipeline.results.words import (
    NAMED_BY_USER,
    capitalised,
    label_of,
    setting_of,
    units_of,
    words_for,
)
from sweeps.refusal import redacted, shown

_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")

_PREFIXES = {-9: "n", -6: "µ", -3: "m", 0: "", 3: "k", 6: "M", 9: "G", 12: "T"}

_MAX_KEY_CHARACTERS = 36
"""A key whose meaning takes more is labelled by the words of its name."""


def axis_label(variable: xr.DataArray, width: int | None = None) -> str:
    """A result's or a coordinate's meaning with its units, in lines of up to `width` characters."""
    text = variable.attrs.get("long_name") or capitalised(words_for(variable.name))
    if units := units_of(variable):
        text += f" ({units})"
    return textwrap.fill(text, width) if width else text


def key_label(key: xr.DataArray) -> str:
    """The axis label of a key: its meaning, or the words of its name if the meaning is too long."""
    if key.attrs.get("label_in_full"):
        return axis_label(key)
    meaning = key.attrs.get("long_name", "")
    if not meaning or len(meaning) > _MAX_KEY_CHARACTERS or re.search(r"[;:(]", meaning):
        return label_of(key)
    return axis_label(key)


def power_of_ten(exponent: int) -> str:
    """Such as 10⁻³."""
    return "10" + str(exponent).translate(_SUPERSCRIPTS)


def scaled_units(units: str, exponent: int) -> str:
    """Units times a power of ten: with a prefix where one is usual, as in MW, and else as 10⁶ K."""
    if usual := re.fullmatch(r"(k?)(Wh?|Pa|m)(/.+)?", units):
        prefix = _PREFIXES.get(exponent + (3 if usual[1] else 0))
        if prefix is not None:
            return prefix + units.removeprefix(usual[1])
    return f"{power_of_ten(exponent)} {units.replace('1/', '/', 1)}"


def value_with_prefix(value: float, units: str) -> str:
    """A number to four digits with its units, such as 11.13 kW. `units` are typeset."""
    if not units or abs(value) < 1e4:
        return f"{tick_label(value)} {units}".strip()
    exponent = 3 * int(np.log10(abs(value)) // 3)
    scaled = scaled_units(units, exponent)
    if scaled.startswith("10"):
        return f"{tick_label(value)} {units}"
    return f"{tick_label(value / 10**exponent)} {scaled}"


def tick_label(value: float, _position: float | None = None) -> str:
    """A number to four digits, such as 0.25 or 2×10⁶. It can serve as a Matplotlib formatter."""
    if value == 0 or not np.isfinite(value) or 1e-3 <= abs(value) < 1e4:
        return f"{value + 0:.4g}".replace("-", "−")  # + 0 turns −0 into 0
    digits, exponent = f"{value:.3e}".split("e")
    factor = f"{float(digits):g}×".replace("-", "−")
    return ("" if factor == "1×" else factor) + power_of_ten(int(exponent))


def value_labels(coordinate: xr.DataArray) -> list[str]:
    """Each value of a key as text. Different values never get the same text."""
    values = np.atleast_1d(coordinate.values).tolist()
    if coordinate.dtype.kind == "f":
        labels = [f"{value:.6g}" for value in values]
        if len(set(labels)) < len(set(values)):
            labels = [repr(value) for value in values]
        return [re.sub("^-", "−", label) for label in labels]
    short = coordinate.attrs.get(SHORT_NAMES, {})
    return [
        short.get(value, redacted(value)) if isinstance(value, str) else shown(value)
        for value in values
    ]


def entry_labels(coordinate: xr.DataArray) -> list[str]:
    """The labels of a result's entries. The product's own, such as fates, become words."""
    labels = value_labels(coordinate)
    if coordinate.name in NAMED_BY_USER:
        return labels
    return [label.replace("_", " ") for label in labels]


def value_label(part: xr.Dataset, dim: str) -> str:
    """The value at which a part of a dataset holds this dimension."""
    return value_labels(part[dim])[0]


def setting_label(part: xr.Dataset, dim: str | None) -> str:
    """Where a part holds a dimension, such as "rim angle 90°"; nothing without a dimension."""
    return setting_of(part[dim], value_label(part, dim)) if dim else ""


def marked_if_not_final(label: str, part: xr.Dataset) -> str:
    """The label of a part of a dataset, with a warning if none of its points is final."""
    if final_points(part).any():
        return label
    return f"{label} (not final)".strip()


def heading_of(part: xr.Dataset, dims: list[str]) -> str:
    """The settings that tell a panel from the others, one to a line."""
    return marked_if_not_final("\n".join(setting_label(part, dim) for dim in dims), part)
