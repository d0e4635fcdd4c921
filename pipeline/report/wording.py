"""A dataset's labels and numbers as the page's text."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from pipeline.report.summary import with_error
from pipeline.results.roles import study_dims
from sweeps.refusal import redacted, shown
from sweeps.statistics import FAILED, NOT_APPLICABLE

NOTHING = "–"
_MAX_CHARACTERS = 300


def text(value: Any) -> str:
    """A parameter's value, or a label."""
    if isinstance(value, str):
        return redacted(value[:_MAX_CHARACTERS]) + "…" * (len(value) > _MAX_CHARACTERS)
    return NOTHING if value != value else shown(value)


def number(value: float, digits: int = 7) -> str:
    return NOTHING if math.isnan(value) else f"{value:.{digits}g}"


def result(value: float, error: float) -> str:
    return NOTHING if math.isnan(value) else with_error(value, error)


def margin(value: float) -> str:
    return NOTHING if math.isnan(value) else "∞" if math.isinf(value) else f"{value:.2f}"


def units(variable: xr.DataArray) -> str:
    plain = variable.attrs.get("units", "1")
    return "" if plain == "1" else plain.replace("m2", "m²").replace("m3", "m³").replace("um", "µm")


def heading(variable: xr.DataArray) -> str:
    return f"{variable.name}" + f" ({units(variable)})" * bool(units(variable))


def place(dataset: xr.Dataset, index: Sequence[Any], dims: Sequence[Any] | None = None) -> str:
    """The labels at an index along `dims`, by default the study's."""
    pairs = zip(study_dims(dataset) if dims is None else dims, index, strict=True)
    return ", ".join(f"{dim} = {text(dataset[dim].values.item(i))}" for dim, i in pairs)


def margins(dataset: xr.Dataset) -> np.ndarray:
    """|value − expected| / tolerance as [check, point]; NaN where a check does not apply."""
    status, value, expected, tolerance = (
        dataset[f"check_{part}"].values.reshape(-1, dataset.complete.size)
        for part in ("status", "value", "expected", "tolerance")
    )
    with np.errstate(all="ignore"):
        ratio = np.abs(value - expected) / tolerance
    passing = np.where(np.isfinite(ratio), np.minimum(ratio, 1), 0)
    found = np.where(status == FAILED, np.where(np.isnan(ratio), np.inf, ratio), passing)
    return np.where(status == NOT_APPLICABLE, np.nan, found)
