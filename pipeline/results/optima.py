"""Which of a study's points is best for a result, and which others may be as good."""

from collections.abc import Callable
from itertools import islice
from typing import NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from physics.arrays import Floats
from pipeline.results.roles import own_dims, study_dims, with_role
from pipeline.results.words import setting_of, units_of, with_commas, with_units, words_for
from sweeps.refusal import shown
from sweeps.study.dimensions import Samples

_MAX_LINES, _MAX_RIVALS = 12, 5

_STANDARD_ERRORS = 2.0
"""A point that is lower than the best by no more than this many cannot be told from it."""


class Naming(NamedTuple):
    """How the lines refer to a key or a result, to a key at one value, and to their units."""

    name: Callable[[str], str]
    setting: Callable[[xr.DataArray], str]
    units_of_result: Callable[[xr.DataArray], str]
    units_of_key: Callable[[xr.DataArray], str]


def _units_as_stored(result: xr.DataArray) -> str:
    units = result.attrs.get("units", "1")
    return "" if units == "1" else units


AS_TYPED = Naming(
    name=str,
    setting=lambda key: f"{key.name}={shown(key.item())}",
    units_of_result=_units_as_stored,
    units_of_key=lambda key: "",  # Its name ends with them.
)
IN_WORDS = Naming(
    name=words_for,
    setting=lambda key: setting_of(key, shown(key.item())),
    units_of_result=units_of,
    units_of_key=units_of,
)


class _Merit(NamedTuple):
    """A result of which the highest or the lowest value is sought."""

    replicates: xr.DataArray
    """Times `sign`, so that more is better."""
    sign: int
    words: str
    """Such as "Highest useful_power"."""
    units: str

    def value_text(self, replicates: Floats, digits: int) -> str:
        """The result with its units, from one point's part of `replicates`."""
        return with_units(with_commas(self.sign * replicates.mean(), digits), self.units)


def contenders(replicates: Floats) -> tuple[int, NDArray[np.intp]]:
    """The highest point, and all points that cannot be told from it, which include itself.

    `replicates` is a result as [point, replicate]. A point is told from the best if their
    difference is above two of its standard errors. The difference is taken replicate by replicate:
    points share their random numbers, so its error is often far below a point's own.
    """
    best = int(np.nanargmax(replicates.mean(axis=1)))
    differences = replicates[best] - replicates
    errors = differences.std(axis=1, ddof=1) / np.sqrt(differences.shape[1])
    return best, np.flatnonzero(differences.mean(axis=1) <= _STANDARD_ERRORS * errors)


def describe(dataset: xr.Dataset, naming: Naming = AS_TYPED) -> list[str]:
    """Lines that say where the setting `best`, or else each headline with `Quantity.best`, is best.

    They cover each axis of three real numbers or more, unless the study has samples. The setting
    also gets the best of all points.
    """
    dims = study_dims(dataset)
    axes = [dim for dim in dims if dataset[dim].dtype.kind == "f" and dataset.sizes[dim] > 2]
    if Samples.name in dims:
        axes = []
    lines = []
    if chosen := dataset.attrs.get("best"):
        names = [chosen]
        is_one_axis = len(dims) == len(axes) == 1
        if dims and not is_one_axis:
            lines += _describe_grid(dataset, chosen, naming)
    else:
        names = [name for name in with_role(dataset, "headline") if "best" in dataset[name].attrs]
    for name in names:
        for axis in axes:
            lines += _describe_axis(dataset, name, axis, naming)
    return lines


def _merit(dataset: xr.Dataset, chosen: str, naming: Naming) -> _Merit:
    """`chosen` is NAME, -NAME or NAME.LABEL."""
    sign, named = (-1, chosen[1:]) if chosen.startswith("-") else (1, chosen)
    name, *labels = named.split(".")
    entry = dict(zip(own_dims(dataset, name), labels, strict=True))
    words = f"{'Highest' if sign > 0 else 'Lowest'} {naming.name(named)}"
    replicates = sign * dataset[f"{name}_replicates"].sel(entry)
    return _Merit(replicates, sign, words, naming.units_of_result(dataset[name]))


def _describe_grid(dataset: xr.Dataset, chosen: str, naming: Naming) -> list[str]:
    merit = _merit(dataset, chosen, naming)
    replicates = merit.replicates.values.reshape(dataset.complete.size, -1)
    if np.isnan(replicates).all():
        return [f"{merit.words}: no result"]

    def labels(point: int | np.intp) -> str:
        index = zip(
            study_dims(dataset), np.unravel_index(point, dataset.complete.shape), strict=True
        )
        return ", ".join(naming.setting(dataset[dim][i]) for dim, i in index)

    best, rivals = contenders(replicates)
    lines = [f"{merit.words}: {merit.value_text(replicates[best], 6)} at {labels(best)}"]
    others = [rival for rival in rivals if rival != best]
    if not others:
        return [f"{lines[0]}; no other point is as good"]
    lines[0] += f"; {len(others):,} more cannot be told from it:"
    lines += [f"  {labels(rival)}" for rival in others[:_MAX_RIVALS]]
    if len(others) > _MAX_RIVALS:
        lines.append("  ...")
    return lines


def _describe_axis(dataset: xr.Dataset, chosen: str, axis: str, naming: Naming) -> list[str]:
    """A heading, and a line for each setting of the other dimensions."""
    other_dims = [dim for dim in study_dims(dataset) if dim != axis]
    merit = _merit(dataset, chosen, naming)
    replicates = merit.replicates.sortby(axis)
    axis_units = naming.units_of_key(dataset[axis])
    settings = np.ndindex(*(dataset.sizes[dim] for dim in other_dims))
    lines = [f"{merit.words} along {naming.name(axis)}:"]
    for index in islice(settings, _MAX_LINES):
        curve = replicates.isel(dict(zip(other_dims, index, strict=True)))
        setting = ", ".join(naming.setting(curve[dim]) for dim in other_dims)
        maximum = _describe_maximum(curve.values, curve[axis].values, axis_units, merit)
        lines.append(f"  {setting}: {maximum}" if setting else f"  {maximum}")
    if next(settings, None) is not None:
        lines.append("  ...")
    return lines


def _describe_maximum(
    replicates: Floats, axis_values: Floats, axis_units: str, merit: _Merit
) -> str:
    if np.isnan(replicates).all():
        return "no result"
    best, rivals = contenders(replicates)
    place = with_units(f"{axis_values[best]:g}", axis_units)
    text = f"{merit.value_text(replicates[best], 4)} at {place}"
    if best in (0, len(axis_values) - 1):
        text += ", the end of the axis"
    if len(rivals) <= 1:
        return f"{text}; no other point is as {'high' if merit.sign > 0 else 'low'}"
    lowest, highest = axis_values[rivals[[0, -1]]]
    span = with_units(f"{lowest:g} to {highest:g}", axis_units)
    return f"{text}; {span} cannot be told from it"
