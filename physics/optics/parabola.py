"""The parabola z = x²/4f, which is the section of trough and dish alike."""

from typing import Any

import numpy as np

_NEWTON_STEPS = 60  # so many, because at the centre of curvature the root is triple


def clearance(focal_length: Any, x: Any, z: Any) -> Any:
    """The least distance from the position (x, z) to the endless parabola z = x²/4f.

    The nearest position on the parabola has the abscissa ξ at which its normal passes through
    (|x|, z). That is the largest root of the cubic

        ξ (ξ²/8f² + 1 − z/2f) − |x| = 0.

    The cubic is convex there, so Newton's method closes in from the right.

    Parameters
    ----------
    focal_length
        f, in metres.
    x, z
        The position in metres, from the vertex: x across the axis and z along it. All three
        arguments are numbers, or arrays that broadcast together.

    Returns
    -------
    The distance in metres: positive inside the parabola, and negative behind it.
    """
    f = focal_length
    x = np.abs(x)
    nearest_x = np.maximum(x, np.sqrt(4 * f * np.maximum(z, 0)))
    for _ in range(_NEWTON_STEPS):
        square = nearest_x**2 / (8 * f**2)
        cubic = nearest_x * (square + 1 - z / (2 * f)) - x
        derivative = 3 * square + 1 - z / (2 * f)
        nearest_x = nearest_x - cubic / np.maximum(derivative, 1e-30)
    distance = np.hypot(nearest_x - x, nearest_x**2 / (4 * f) - z)
    return np.copysign(distance, z - x**2 / (4 * f))
