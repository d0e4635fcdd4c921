"""The sets of a study's points that differ in their slope error alone."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from physics.arrays import Floats
from pipeline.results.measured.traced import per_point
from sweeps import systems
from sweeps.refusal import shown

if TYPE_CHECKING:
    import xarray as xr

KEYS = ("slope_error_mrad", "slope_error_factor")
_SUN = "sun_half_angle_mrad"
_BLUR = 0.3  # of the sun's half-angle: half a disc's sigma, and a little for the bins
_MOST_KNOTS = 60


class Series(NamedTuple):
    """Flat indices of points, by rising slope error."""

    points: np.ndarray
    slopes: Floats
    where: str
    """What they share, of all that the study varies."""
    blur: float
    """The slope error that spreads the beam about as the sun does."""


def swept_key(dataset: "xr.Dataset") -> str | None:
    """The key by which the study varies the slope error."""
    varied = [key for key in KEYS if key in dataset.coords and dataset.variables[key].ndim]
    config = dataset.attrs.get("config", "")
    varied.sort(key=lambda key: (key not in dataset.dims, f"{key}:" not in config))
    return varied[0] if varied else None


def along(dataset: "xr.Dataset", key: str, usable: np.ndarray) -> list[Series]:
    """Each set of usable points that has two slope errors or more."""
    declared = _keys(dataset)
    varied = {name for name, variable in dataset.variables.items() if variable.size > 1}
    others = [k for k in declared if k in varied and k not in KEYS]
    columns = {k: per_point(dataset, k) for k in others}
    codes = [np.unique(column, return_inverse=True)[1].tolist() for column in columns.values()]
    alike: dict[tuple[int, ...], list[int]] = {}
    for point in np.flatnonzero(usable).tolist():
        alike.setdefault(tuple(code[point] for code in codes), []).append(point)
    # An axis speaks for the keys that follow from it.
    axes = {k for k in others if k in dataset.dims}
    named = [k for k in others if k in axes or not axes.issuperset(dataset[k].dims)]
    named = [k for k in named if (columns[k] != columns[k][0]).any()]
    suns = per_point(dataset, _SUN) if key == KEYS[0] else np.ones(len(usable))
    slopes, found = per_point(dataset, key), []
    for points in (np.array(points) for points in alike.values()):
        points = points[_knots(slopes[points])]
        if len(points) > 1:
            where = ", ".join(f"{k}={shown(columns[k][points[0]].item())}" for k in named)
            found.append(
                Series(points, slopes[points].astype(float), where, _BLUR * suns[points[0]])
            )
    return found


def _keys(dataset: "xr.Dataset") -> list[str]:
    """The system's keys. A user's own system is not imported on a store's word."""
    if (name := dataset.attrs["system"]) in systems.names():
        return list(systems.load(name).keys)
    dims = set(dataset.photons.dims)
    return [str(key) for key, coordinate in dataset.coords.items() if dims >= set(coordinate.dims)]


def _knots(slopes: Floats) -> np.ndarray:
    """The distinct values, rising. A spline through very many would follow their noise."""
    values, first = np.unique(slopes, return_index=True)
    if len(values) <= _MOST_KNOTS:
        return first
    even = np.linspace(values[0], values[-1], _MOST_KNOTS // 2)
    return first[np.unique(np.searchsorted(values, even))]
