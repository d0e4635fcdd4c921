"""A property that is given as rows."""

from typing import Any, NamedTuple

import numpy as np

from physics.arrays import Floats


class LinearTable(NamedTuple):
    """Linear between its rows, and level beyond them."""

    x: Any
    y: Any

    @staticmethod
    def level(value: float) -> "LinearTable":
        return LinearTable((0.0,), (value,))

    def __call__(self, x: Any) -> Floats:
        return np.interp(x, self.x, self.y)

    def integral(self, x: Floats) -> Floats:
        """From the first row."""
        rows, values = np.array(self.x), np.array(self.y)
        sums = np.append(0, (np.diff(rows) * (values[1:] + values[:-1]) / 2).cumsum())
        below = (np.searchsorted(rows, x) - 1).clip(min=0)
        return sums[below] + (x - rows[below]) * (values[below] + self(x)) / 2

    def covers(self, x: Any) -> bool:
        return len(self.x) == 1 or bool(self.x[0] <= np.min(x) and np.max(x) <= self.x[-1])
