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
    the result, in an even number of cells. With a `lean` per row, the mass at u is first multiplied
    by 1 + lean · u. Every method takes and returns arrays [row, column].
    """

    def __init__(
        self,
        edges: Floats,
        masses: Floats,
        transform: Callable[[Floats], Floats],
        lean: Floats | float = 0.0,
    ):
        self._reach, self._step, self._cells = edges[-1], edges[1] - edges[0], len(edges) - 1
        middles = (edges[1:] + edges[:-1]) / 2
        # Summing twice divides each wave by its second difference; the mean leaves a parabola.
        phases = 2 * np.pi * fft.rfftfreq(self._cells)
        gain = transform(phases / self._step) * np.append(0, -0.25 / np.sin(phases[1:] / 2) ** 2)

        if len(masses) == 1:  # the lean is linear, so it can wait until a row is shared no longer
            level, tilted = fft.rfft(masses), fft.rfft(masses * middles)
            if len(gain) == 1:
                self._waves = lean * fft.irfft(tilted * gain) + fft.irfft(level * gain)
            else:
                self._waves = fft.irfft((lean * tilted + level) * gain)
        else:
            self._waves = fft.irfft(fft.rfft(masses * (1 + lean * middles)) * gain)
        self.total = masses.sum(axis=1)[:, None] + lean * (masses * middles).sum(axis=1)[:, None]
        """The mass of each row, as a column."""

    def shortfall(self, u: Floats) -> Floats:
        """The mean of max(u − X, 0), which is the integral of the distribution function up to u."""
        clear = u.min() > self._reach or u.max() < -self._reach  # one column then serves all
        return self._within(u[:, :1] if clear else u) + self._beyond(u)

    def mean_cdf(self, u0: Floats, u1: Floats) -> Floats:
        """The distribution function averaged from u0 to u1. It is exact for a step, too."""
        low = np.minimum(u0, u1) - 1e-4 * self._step
        high = np.maximum(u0, u1) + 1e-4 * self._step
        area = (self._within(high) - self._within(low)) + (self._beyond(high) - self._beyond(low))
        return area / (high - low)

    def _beyond(self, u: Floats) -> Floats:
        return self.total * np.maximum(u - self._reach, 0)

    def _within(self, u: Floats) -> Floats:
        waves, cells = self._waves, self._cells
        position = np.clip((u + self._reach) / self._step, 0, cells)
        cell = np.minimum(position.astype(np.intp), cells - 1)
        into, row = position - cell, cells * np.arange(len(waves))[:, None]
        around = np.arange(-1, cells + 1) % cells
        before, here, after = (waves.take(row + around[k:].take(cell)) for k in range(3))
        rise, first, last = here - before, waves[:, :1], waves[:, -1:]
        wavy = (before + here) / 2 + into * (rise + into / 2 * (after - here - rise))
        straight = (first + last) / 2 + (first - last) * position
        return (wavy - straight + self.total / (2 * cells) * position**2) * self._step
