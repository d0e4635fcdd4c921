"""Where along an axis a result is highest, and which other points may be as high."""

from itertools import islice

import numpy as np
import xarray as xr

from physics.arrays import Floats
from pipeline.results.roles import study_dims, with_role
from sweeps.refusal import shown
from sweeps.study.dimensions import Samples

_MAX_LINES = 12
_ERRORS = 2.0


def contenders(replicates: Floats) -> tuple[int, np.ndarray]:
    """Of [point, replicate]: the best, and those within two standard errors of their difference.

    Points share their random numbers, so that error is often far below a point's own.
    """
    best = int(np.nanargmax(replicates.mean(axis=1)))
    gaps = replicates[best] - replicates
    errors = gaps.std(axis=1, ddof=1) / np.sqrt(gaps.shape[1])
    return best, np.flatnonzero(gaps.mean(axis=1) <= _ERRORS * errors)


def lines(dataset: xr.Dataset) -> list[str]:
    found, dims = [], study_dims(dataset)
    axes = [d for d in dims if dataset[d].dtype.kind == "f" and dataset.sizes[d] > 2]
    for name in (n for n in with_role(dataset, "headline") if "best" in dataset[n].attrs):
        for axis in axes * (Samples.name not in dims):
            others, values = (
                [d for d in dims if d != axis],
                dataset[f"{name}_replicates"].sortby(axis),
            )
            places = list(islice(np.ndindex(*(dataset.sizes[d] for d in others)), _MAX_LINES + 1))
            found += [f"Highest {name} along {axis}:"]
            for place in places[:_MAX_LINES]:
                curve = values.isel(dict(zip(others, place, strict=True)))
                where = ", ".join(f"{d}={shown(curve[d].item())}" for d in others)
                found.append(
                    f"  {where}{': ' * bool(where)}{_best(curve.values, curve[axis].values)}"
                )
            found += ["  ..."] * (len(places) > _MAX_LINES)
    return found


def _best(replicates: Floats, x: Floats) -> str:
    if np.isnan(replicates).all():
        return "no result"
    best, rivals = contenders(replicates)
    end = ", the end of the axis" * (best in (0, len(x) - 1))
    span = f"{x[rivals[0]]:g} to {x[rivals[-1]]:g} cannot be told from it"
    doubt = span if len(rivals) > 1 else "no other point is as high"
    return f"{replicates[best].mean():.4g} at {x[best]:g}{end}; {doubt}"
