"""Where along an axis a result is highest, and which other points may be as high."""

from itertools import islice

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from physics.arrays import Floats
from pipeline.results.roles import study_dims, with_role
from sweeps.refusal import shown
from sweeps.study.dimensions import Samples

_MAX_LINES = 12

_STANDARD_ERRORS = 2.0
"""A point that is lower than the best by no more than this many cannot be told from it."""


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


def describe(dataset: xr.Dataset) -> list[str]:
    """Lines that say where each headline with `Quantity.best` is highest.

    They cover each axis of three real numbers or more. A study with samples gets none.
    """
    dims = study_dims(dataset)
    if Samples.name in dims:
        return []
    axes = [dim for dim in dims if dataset[dim].dtype.kind == "f" and dataset.sizes[dim] > 2]
    lines = []
    for name in with_role(dataset, "headline"):
        if "best" in dataset[name].attrs:
            for axis in axes:
                lines += _describe_axis(dataset, name, axis)
    return lines


def _describe_axis(dataset: xr.Dataset, name: str, axis: str) -> list[str]:
    """A heading, and a line for each setting of the other dimensions."""
    other_dims = [dim for dim in study_dims(dataset) if dim != axis]
    replicates = dataset[f"{name}_replicates"].sortby(axis)
    settings = np.ndindex(*(dataset.sizes[dim] for dim in other_dims))
    lines = [f"Highest {name} along {axis}:"]
    for index in islice(settings, _MAX_LINES):
        curve = replicates.isel(dict(zip(other_dims, index, strict=True)))
        setting = ", ".join(f"{dim}={shown(curve[dim].item())}" for dim in other_dims)
        maximum = _describe_maximum(curve.values, curve[axis].values)
        lines.append(f"  {setting}: {maximum}" if setting else f"  {maximum}")
    if next(settings, None) is not None:
        lines.append("  ...")
    return lines


def _describe_maximum(replicates: Floats, axis_values: Floats) -> str:
    if np.isnan(replicates).all():
        return "no result"
    best, rivals = contenders(replicates)
    text = f"{replicates[best].mean():.4g} at {axis_values[best]:g}"
    if best in (0, len(axis_values) - 1):
        text += ", the end of the axis"
    if len(rivals) <= 1:
        return f"{text}; no other point is as high"
    lowest, highest = axis_values[rivals[[0, -1]]]
    return f"{text}; {lowest:g} to {highest:g} cannot be told from it"
