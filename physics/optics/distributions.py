"""Convolved one-dimensional distributions on a grid, many at once, for the trough's quadrature."""

from collections.abc import Callable

import numpy as np
from scipy import fft

from physics.arrays import Floats

CharacteristicFunction = Callable[[Floats], Floats]
"""The mean of cos(k X) at the wave numbers k, as [row, wave number]. One row may serve for all."""

_LEAST_REACH = 1e-6  # rad
_LEAST_INTERVAL_IN_CELLS = 1e-4


def grid(reach: float, cells: int) -> Floats:
    """The edges of equal cells from −reach to reach. A law of no width gets a microradian."""
    return np.linspace(-1, 1, cells + 1) * max(reach, _LEAST_REACH)


class ConvolvedDistribution:
    """For each row, the distribution of a sum X of two independent parts.

    One part is given by its masses in the cells of a grid, and the other is a symmetric law. They
    are convolved by a Fourier transform. The masses need not sum to 1.

    What is kept is the second integral of the density, from which the mean of the distribution
    function over any interval is one difference. Every method takes and returns [row, column].

    Parameters
    ----------
    edges
        A `grid` with an even number of cells. It must be wide enough to hold the sum.
    masses
        The first part's masses [row, cell]. One row may serve for all.
    transform
        The second part's characteristic function.
    lean
        A column [row, 1], or one number. The mass at u is multiplied by 1 + lean × u, before the
        convolution.
    """

    def __init__(
        self,
        edges: Floats,
        masses: Floats,
        transform: CharacteristicFunction,
        lean: Floats | float = 0.0,
    ):
        self._reach = edges[-1]
        self._step = edges[1] - edges[0]
        self._cells = len(edges) - 1
        middles = (edges[1:] + edges[:-1]) / 2

        # Summing twice divides each wave by the factor of its second difference, −4 sin²(phase/2).
        # The constant wave is left out here: its double sum is a parabola, which is added later.
        phases = 2 * np.pi * fft.rfftfreq(self._cells)
        double_sum = np.append(0, -0.25 / np.sin(phases[1:] / 2) ** 2)
        gain = transform(phases / self._step) * double_sum

        if len(masses) == 1:
            # The lean is linear, so it can wait until the rows no longer share their transforms.
            level = fft.rfft(masses)
            tilted = fft.rfft(masses * middles)
            if len(gain) == 1:
                self._periodic = lean * fft.irfft(tilted * gain) + fft.irfft(level * gain)
            else:
                self._periodic = fft.irfft((lean * tilted + level) * gain)
        else:
            self._periodic = fft.irfft(fft.rfft(masses * (1 + lean * middles)) * gain)

        self.total = masses.sum(axis=1)[:, None] + lean * (masses * middles).sum(axis=1)[:, None]
        """The whole mass of each row, as a column."""

    def shortfall(self, u: Floats) -> Floats:
        """The mean of max(u − X, 0), which is the integral of the distribution function up to u."""
        all_to_one_side = u.min() > self._reach or u.max() < -self._reach
        # Off the grid, the part within it is the same for every u, and one column serves all.
        within = self._integral_within_grid(u[:, :1] if all_to_one_side else u)
        return within + self._integral_beyond_grid(u)

    def mean_cdf(self, start: Floats, end: Floats) -> Floats:
        """The distribution function, averaged from `start` to `end`. It holds for a step, too."""
        margin = _LEAST_INTERVAL_IN_CELLS * self._step  # for an interval of no length
        low = np.minimum(start, end) - margin
        high = np.maximum(start, end) + margin
        within = self._integral_within_grid(high) - self._integral_within_grid(low)
        beyond = self._integral_beyond_grid(high) - self._integral_beyond_grid(low)
        return (within + beyond) / (high - low)

    def _integral_beyond_grid(self, u: Floats) -> Floats:
        """The distribution function's integral from the grid's upper end to u, if u is past it."""
        return self.total * np.maximum(u - self._reach, 0)

    def _integral_within_grid(self, u: Floats) -> Floats:
        """Its integral from the grid's lower end to u, or at most to the upper end."""
        periodic, cells = self._periodic, self._cells
        position = np.clip((u + self._reach) / self._step, 0, cells)  # counted in cells
        cell = np.minimum(position.astype(np.intp), cells - 1)
        into_cell = position - cell

        # The density is constant within a cell, so the periodic part is a quadratic spline.
        row_start = cells * np.arange(len(periodic))[:, None]
        wrapped = np.arange(-1, cells + 1) % cells  # entry c + 1 is cell c
        before = periodic.take(row_start + wrapped.take(cell))
        here = periodic.take(row_start + wrapped[1:].take(cell))
        after = periodic.take(row_start + wrapped[2:].take(cell))
        rise = here - before
        spline = (before + here) / 2 + into_cell * (rise + into_cell / 2 * (after - here - rise))

        # Both the integral and its slope are 0 at the lower end, so the tangent there comes off.
        first, last = periodic[:, :1], periodic[:, -1:]
        tangent = (first + last) / 2 + (first - last) * position
        parabola = self.total / (2 * cells) * position**2
        return (spline - tangent + parabola) * self._step
