"""What gauges at any positions would read from a profile that is known as averages over bins."""

from dataclasses import dataclass

import numpy as np
import scipy
from numpy.typing import NDArray

from physics.arrays import Floats

MIN_BINS = 6
"""The fewest bins that a profile may have, for the quintic spline of `Gauges.read`."""

# Positions count as evenly spaced unless more than a quarter of their gaps are 5 % off the median.
_GAP_TOLERANCE = 0.05
_MAX_UNEVEN_SHARE = 0.25


@dataclass(frozen=True)
class Gauges:
    """Flux gauges around a tube, or along the radius of a flat target."""

    positions: Floats
    """The gauges' centres: degrees around a tube, or metres from a target's centre."""
    is_circle: bool
    """Whether they lie around a tube, so that the profile is periodic."""
    width: float = 0.0
    """The span over which each gauge averages, in the positions' units. 0 reads a local value."""

    def interpretations(self) -> list["Gauges"]:
        """The gauges that may have made a table at these positions.

        The first are these gauges. If the positions are evenly spaced, the table may instead hold
        averages over that spacing, and gauges of that width come second.
        """
        gaps = np.diff(np.unique(self.positions))
        if not len(gaps):
            return [self]
        spacing = np.median(gaps)
        is_uneven = np.abs(gaps / spacing - 1) > _GAP_TOLERANCE
        if np.mean(is_uneven) > _MAX_UNEVEN_SHARE:
            return [self]
        return [self, Gauges(self.positions, self.is_circle, float(spacing))]

    def bins(self, edges: Floats) -> NDArray[np.intp]:
        """The index of the bin that holds each gauge's centre."""
        return np.searchsorted(edges[1:-1], self.positions, side="right")

    def read(self, edges: Floats, averages: Floats, degree: int = 5) -> Floats:
        """What the gauges would read from profiles with these averages over bins.

        Let A be the area up to a position, which goes as the angle on a tube and as the square of
        the radius on a target. The power P(A) up to each edge is known exactly, and a spline is
        laid through it. A gauge of no width reads dP/dA, and a wider one ΔP/ΔA over its span.
        So every bin keeps its power, and a gauge that covers one bin reads that bin's average.

        Parameters
        ----------
        edges : array [bin + 1]
            The rising edges of the bins, in the positions' units. On a tube they span one turn.
        averages : array [profile, bin]
            The mean flux in each bin, in any units.
        degree : int
            The degree of the spline.

        Returns
        -------
        array [profile, gauge]
            The readings, in the units of `averages`.
        """
        area = edges if self.is_circle else edges**2
        # With the mean flux taken out, the power is 0 at both ends, and so periodic on a tube.
        mean_flux = averages @ np.diff(area)[:, None] / np.ptp(area)
        power_to_upper_edges = np.cumsum((averages - mean_flux) * np.diff(area), axis=1)
        power = np.pad(power_to_upper_edges[:, :-1], [(0, 0), (1, 1)])
        if self.is_circle:  # Add a turn on each side, since SciPy's periodic spline is slow.
            area = np.concatenate([area[:-1] + turn * np.ptp(area) for turn in (-1, 0, 1)])
            power = np.tile(power[:, :-1], 3)
        power_up_to = scipy.interpolate.make_interp_spline(area, power.T, degree)

        start = self.positions - self.width / 2
        end = self.positions + self.width / 2
        if not self.is_circle:
            start = np.clip(start, 0, edges[-1]) ** 2
            end = np.clip(end, 0, edges[-1]) ** 2
        if not self.width:
            return mean_flux + power_up_to(start, nu=1).T
        return mean_flux + (power_up_to(end) - power_up_to(start)).T / (end - start)
