"""One-dimensional distributions on a grid, many at once: the working part of the quadratures."""

from collections.abc import Callable

import numpy as np
from scipy import fft

from physics.arrays import Floats


def grid(reach: float, cells: int) -> Floats:
    """Edges of equal cells over ±reach. A law of no width gets a microradian."""
    return np.linspace(-1, 1, cells + 1) * max(reach, 1e-6)


class Spread:
    """A distribution per row: masses on a `grid`, convolved with a symmetric law.

    `transform` gives that law's characteristic function, [row, wave number]. The grid must hold
    the result. Every method takes and returns arrays [row, column].
    """

    def __init__(self, edges: Floats, masses: Floats, transform: Callable[[Floats], Floats]):
        self._reach, self._step, self._cells = edges[-1], edges[1] - edges[0], len(edges) - 1
        wave_numbers = 2 * np.pi * fft.rfftfreq(self._cells, self._step)
        self._masses = fft.irfft(fft.rfft(masses) * transform(wave_numbers), self._cells)
        self._cdf = self._masses.cumsum(axis=1)
        self._area = (self._cdf - self._masses / 2).cumsum(axis=1) * self._step

    @property
    def total(self) -> Floats:
        """The mass of each row, as a column."""
        return self._cdf[:, -1:]

    def shortfall(self, u: Floats) -> Floats:
        """The mean of max(u − X, 0), which is the integral of the distribution function up to u."""
        return self._within(u) + self._beyond(u)

    def mean_cdf(self, u0: Floats, u1: Floats) -> Floats:
        """The distribution function averaged from u0 to u1. It is exact for a step, too."""
        low = np.minimum(u0, u1) - 1e-4 * self._step
        high = np.maximum(u0, u1) + 1e-4 * self._step
        area = (self._within(high) - self._within(low)) + (self._beyond(high) - self._beyond(low))
        return area / (high - low)

    def _beyond(self, u: Floats) -> Floats:
        return self.total * np.maximum(u - self._reach, 0)

    def _within(self, u: Floats) -> Floats:
        position = np.clip((u + self._reach) / self._step, 0, self._cells)
        cell = np.minimum(position.astype(np.intp), self._cells - 1)
        rest = cell + 1 - position
        cell += self._cells * np.arange(len(self._cdf))[:, None]
        mean_of_rest = self._cdf.take(cell) - self._masses.take(cell) * rest / 2
        return self._area.take(cell) - mean_of_rest * rest * self._step
