"""A profile of bin averages, as it would be measured at other places."""

from dataclasses import dataclass

import numpy as np
import scipy

from physics.arrays import Floats

MIN_BINS = 6


@dataclass(frozen=True)
class Gauges:
    """Places on a circle or along a radius. Each averages over `width`; 0 is a point."""

    places: Floats
    is_circle: bool
    width: float = 0.0

    def readings(self) -> list["Gauges"]:
        """What a table at these places may hold: point values or, if evenly spaced, averages."""
        gaps = np.diff(np.unique(self.places))
        if not len(gaps):
            return [self]
        steps = gaps / np.median(gaps)
        if np.mean(np.abs(steps - 1) > 0.05) > 0.25:
            return [self]
        return [self, Gauges(self.places, self.is_circle, float(np.median(gaps)))]

    def bins(self, edges: Floats) -> np.ndarray:
        """The bin that holds each place."""
        return np.searchsorted(edges[1:-1], self.places, side="right")

    def read(self, edges: Floats, averages: Floats, degree: int = 5) -> Floats:
        """[profile, bin] → [profile, place], from a spline of the power up to each edge.

        Every bin keeps its power, and so its average.
        """
        area = edges if self.is_circle else edges**2
        mean = averages @ np.diff(area)[:, None] / np.ptp(area)
        power = np.pad(np.cumsum((averages - mean) * np.diff(area), axis=1)[:, :-1], [(0,), (1,)])
        if self.is_circle:  # a turn more on each side, since SciPy's periodic spline is slow
            area = np.concatenate([area[:-1] + turn * np.ptp(area) for turn in (-1, 0, 1)])
            power = np.tile(power[:, :-1], 3)
        spline = scipy.interpolate.make_interp_spline(area, power.T, degree)
        low, high = self.places - self.width / 2, self.places + self.width / 2
        if not self.is_circle:
            low, high = (np.clip(radius, 0, edges[-1]) ** 2 for radius in (low, high))
        if not self.width:
            return mean + spline(low, nu=1).T
        return mean + (spline(high) - spline(low)).T / (high - low)
