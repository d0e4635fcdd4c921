"""The trough's description, and the layout of its tally.

The mirror is z = x²/4f with y along its length; mirror and tube are centred on y = 0.
An angle around the tube is 0 toward −z and a quarter turn toward +x.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from physics.laws import Law
from physics.sun import Sun

SHADED, SPILLED, END_LOSS, UNACCOUNTED = range(4)
FIRST_CELL = 4
"""A tally counts the photons of each fate above, then the hits by [angle bin, bin along y]."""


@dataclass(frozen=True)
class Trough:
    """A trough under its sun, in metres and radians.

    The tube must lie inside the parabola (`clearance`), and the mirror must not shade itself.
    Then the mirror blocks no ray on its way to the tube, whether direct or reflected.
    """

    focal_length: float
    width: float
    length: float
    tube_radius: float
    tube_length: float
    tube_x: float
    tube_z: float
    shading: bool
    sun: Sun
    slope_error: Law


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
