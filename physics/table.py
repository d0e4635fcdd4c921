"""A property that is given as rows, such as a conductivity against temperature."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from physics.arrays import Floats


class LinearTable(NamedTuple):
    """A function y(x) that is linear between its rows, and keeps its end values beyond them.

    The table has no units of its own. Its columns are tuples or one-dimensional arrays.
    """

    x: Any
    """The arguments of the rows, in rising order."""
    y: Any
    """The function's value at each of them."""

    @staticmethod
    def level(value: float) -> "LinearTable":
        """A table of one row, which has this value everywhere."""
        return LinearTable((0.0,), (value,))

    def __call__(self, x: Any) -> Floats:
        """The function's value at `x`, in the shape of `x`."""
        return np.interp(x, self.x, self.y)

    def integral(self, x: Floats) -> Floats:
        """The exact integral ∫ y dx from the first row to each `x`."""
        row_x, row_y = np.array(self.x), np.array(self.y)
        trapezoids = np.diff(row_x) * (row_y[1:] + row_y[:-1]) / 2
        up_to_row = np.append(0, trapezoids.cumsum())
        row_below = (np.searchsorted(row_x, x) - 1).clip(min=0)
        return up_to_row[row_below] + (x - row_x[row_below]) * (row_y[row_below] + self(x)) / 2

    def covers(self, x: ArrayLike) -> bool:
        """Whether every `x` lies within the rows. A table of one row covers everything."""
        if len(self.x) == 1:
            return True
        return bool(self.x[0] <= np.min(x) and np.max(x) <= self.x[-1])
