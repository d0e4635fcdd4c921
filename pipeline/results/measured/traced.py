"""A dataset's profiles, in a measurement's units and at its places."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from physics.arrays import Floats
from sweeps.analysis.fitting import Profiles
from sweeps.analysis.resampling import Gauges
from sweeps.components.binning import edge_names
from sweeps.readers.tables import Measurement

if TYPE_CHECKING:
    import xarray as xr

    from pipeline.results.measured.series import Series

PROFILE, ONE_SUN = "flux", "dni_w_m2"
_AT_ONCE = 2_000_000  # numbers


def per_point(dataset: "xr.Dataset", name: str) -> np.ndarray:
    """A variable as [point, its own dimensions], with the points in their flat order."""
    grid, variable = dataset.variables["complete"], dataset.variables[name]
    own = {dim: size for dim, size in variable.sizes.items() if dim not in grid.dims}
    return variable.set_dims({**grid.sizes, **own}).values.reshape(grid.size, *own.values())


class TracedProfiles:
    """`values`, `stderr` and `edges` are [point, bin]. A point that is not `usable` is unfinished,
    or its receiver does not reach all rows.
    """

    def __init__(self, dataset: "xr.Dataset", table: Measurement):
        unit = per_point(dataset, ONE_SUN)[:, None] if table.units == "1" else 1.0
        self.values = per_point(dataset, PROFILE) / unit
        self.stderr = per_point(dataset, f"{PROFILE}_stderr") / unit
        low, high = (per_point(dataset, name) for name in edge_names(table.coordinate))
        self.edges = np.column_stack([low, high[:, -1]])
        reaches = self.edges[:, -1] * (1 + 1e-8) >= max(table.places)
        finite = np.isfinite(self.values + self.stderr).all(axis=1)
        self.usable = per_point(dataset, "complete") & finite & reaches

    def residuals(self, gauges: Gauges, measured: Floats) -> Floats:
        """The root mean square at each point."""
        found, points = np.full(len(self.values), np.nan), np.flatnonzero(self.usable)
        step = max(_AT_ONCE // len(measured), 1)
        for some in (points[i : i + step] for i in range(0, len(points), step)):
            found[some] = np.sqrt(((self._read(some, gauges) - measured) ** 2).mean(axis=1))
        return found

    def profiles(self, series: "Series", gauges: Gauges) -> Profiles:
        """A series, as a fit takes it."""
        points = series.points
        values, bins = self._read(points, gauges), gauges.bins(self.edges[points[0]])
        doubt = self._read(points, gauges, degree=3) - values
        return Profiles(
            series.slopes, series.blur, values, self.stderr[points][:, bins], doubt, bins
        )

    def _read(self, points: np.ndarray, gauges: Gauges, degree: int = 5) -> Floats:
        found = np.empty((len(points), len(gauges.places)))
        for alike in self._alike(points):
            some = points[alike]
            found[alike] = gauges.read(self.edges[some[0]], self.values[some], degree)
        return found

    def _alike(self, points: np.ndarray) -> Iterator[np.ndarray]:
        reach = self.edges[points, -1]
        return (reach == one for one in np.unique(reach))
