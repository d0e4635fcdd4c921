"""What the pictures in parallel projection share: the camera, the light and the scale bar's text.

A *camera* is a matrix whose rows are the unit vectors to the right, up, and toward the viewer. So
`positions @ camera.T` turns positions [..., xyz] into the (right, up, height) of `raster.py`.
"""

import numpy as np
from numpy.typing import ArrayLike

from physics.arrays import Floats

_TOWARD_LIGHT = np.array([-0.4, 0.6, 0.69])
"""The direction of the light that shades the facets, as (right, up, toward the viewer)."""


def camera_seen_from(direction: ArrayLike, up: str) -> Floats:
    """The camera of a viewer who stands in this direction. The axis `up` is "x", "y" or "z"."""
    toward = np.asarray(direction, float)
    toward = toward / np.linalg.norm(toward)
    right = np.cross(np.eye(3)["xyz".index(up)], toward)
    if not right.any():  # seen from straight above or below
        right = np.array([1.0, 0.0, 0.0])
    right /= np.linalg.norm(right)
    return np.array([right, np.cross(toward, right), toward])


def lighting(normals: Floats, camera: Floats) -> Floats:
    """How squarely facets with these unit normals [facet, xyz] face the light, from 0 to 1.

    Both sides of a facet are lit alike.
    """
    return np.abs(normals @ (_TOWARD_LIGHT @ camera))


def length_label(metres: float) -> str:
    """The text of a scale bar, such as "2 m" or "50 mm"."""
    return f"{metres:g} m" if metres >= 0.1 else f"{1000 * metres:g} mm"
