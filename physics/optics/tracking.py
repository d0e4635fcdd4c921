"""The frames of surfaces, and how a mirror turns to follow the sun.

A *frame* is a 3 × 3 array whose rows are a surface's own x, y and z axes, as unit vectors in the
scene's coordinates. It is right-handed. So `local @ frame` turns a vector from the surface's
coordinates to the scene's, and `frame @ vector` turns it back.
"""

import numpy as np
from numpy.typing import ArrayLike

from physics.arrays import Floats

_ALONG_X = 1e-9  # the sine of the angle within which a normal counts as lying along x
_PARALLEL = 1e-6  # the sine of the angle within which two directions fix no frame
_NO_BISECTOR = 1e-9  # the length up to which the sum of two unit vectors has no direction


def frame(normal: ArrayLike, x_axis: ArrayLike | None = None) -> Floats:
    """The frame whose z axis is `normal`, and whose x axis is as near to `x_axis` as it can be.

    Parameters
    ----------
    normal
        A direction [xyz], of any length but zero.
    x_axis
        A direction that is not parallel to it. By default it is +x, or +y for a normal along x.

    Returns
    -------
    Floats
        The unit vectors x, y and z, as rows.
    """
    # Each is first divided by its largest component, so that no square overflows or underflows.
    z = np.array(normal, float) / np.abs(normal).max()
    z /= np.linalg.norm(z)
    if x_axis is None:
        x_axis = (1, 0, 0) if np.hypot(z[1], z[2]) > _ALONG_X else (0, 1, 0)
    y = np.cross(z, np.divide(x_axis, np.abs(x_axis).max()))
    y /= np.linalg.norm(y)
    return np.array([np.cross(y, z), y, z])


def are_parallel(first: ArrayLike, second: ArrayLike) -> bool:
    """Whether two directions lie so nearly along one line that they fix no frame."""
    sine = np.linalg.norm(np.cross(frame(first)[2], frame(second)[2]))
    return bool(sine <= _PARALLEL)


def aiming_normal(position: Floats, aim: Floats, toward_sun: Floats) -> Floats | None:
    """The normal with which a mirror reflects the centre of the sun to an aim point.

    By the law of reflection it bisects the directions to the sun, s, and to the aim point:
    n ∝ s |d| + d, where d = aim − position.

    Parameters
    ----------
    position, aim
        The positions [xyz] of the mirror's origin and of its aim point, in m.
    toward_sun
        The unit vector from the mirror to the centre of the sun.

    Returns
    -------
    Floats or None
        The normal, which is not of unit length. There is none if the aim point is the mirror's own
        position, or lies straight away from the sun.
    """
    toward_aim = aim - position
    distance = np.linalg.norm(toward_aim)
    normal = toward_sun * distance + toward_aim
    if np.linalg.norm(normal) <= _NO_BISECTOR * distance:
        return None
    return normal


def rotated(axes: Floats, angles: Floats) -> Floats:
    """A frame after it has turned about its own x, then its own y, and then its own z axis.

    The three `angles` are in radians, and positive by the right-hand rule. Each turn is about the
    axis as the turns before it have left it.
    """
    axes = axes.copy()
    for about, angle in enumerate(angles):
        other_two = [(about + 1) % 3, (about + 2) % 3]
        cos, sin = np.cos(angle), np.sin(angle)
        axes[other_two] = np.array([[cos, sin], [-sin, cos]]) @ axes[other_two]
    return axes
