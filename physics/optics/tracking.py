"""Frames of surfaces, and how a mirror turns to follow the sun."""

from typing import Any

import numpy as np

from physics.arrays import Floats


def frame(normal: Any, x_axis: Any = None) -> Floats:
    """Rows x, y, z of a frame whose z is `normal`, and whose x is as near `x_axis` as it can be.

    Without an `x_axis` that is +x, or +y for a normal along x.
    """
    z = np.array(normal, float) / np.abs(normal).max()
    z /= np.linalg.norm(z)
    if x_axis is None:
        x_axis = (1, 0, 0) if np.hypot(z[1], z[2]) > 1e-9 else (0, 1, 0)
    y = np.cross(z, np.divide(x_axis, np.abs(x_axis).max()))
    y /= np.linalg.norm(y)
    return np.array([np.cross(y, z), y, z])
