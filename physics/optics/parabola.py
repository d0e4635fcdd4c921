"""The parabola z = x²/4f, which is the section of trough and dish alike."""

from typing import Any

import numpy as np


def clearance(focal_length: Any, x: Any, z: Any) -> Any:
    """Distance from (x, z) to the endless parabola: positive inside it, negative behind it."""
    f, x = focal_length, np.abs(x)
    # The nearest point is the largest root of a cubic that is convex there, so Newton's method
    # closes in from the right. At the centre of curvature the root is triple, hence 60 steps.
    near = np.maximum(x, np.sqrt(4 * f * np.maximum(z, 0)))
    for _ in range(60):
        square = near**2 / (8 * f**2)
        value, slope = near * (square + 1 - z / (2 * f)) - x, 3 * square + 1 - z / (2 * f)
        near = near - value / np.maximum(slope, 1e-30)
    return np.copysign(np.hypot(near - x, near**2 / (4 * f) - z), z - x**2 / (4 * f))
