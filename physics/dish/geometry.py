"""The dish's description, and the layout of its tally. The mirror is z = (x² + y²)/4f."""

from dataclasses import dataclass

import numpy as np

from physics.optics.sun_and_mirror import Optics

SHADED, SPILLED, UNACCOUNTED, OFF_MAP = range(4)
FIRST_RING = 4
"""A tally counts the photons of each fate above, the hits by ring, then the map's [x, y] pixels.

Every photon is counted twice: under a fate or a ring, and under a pixel or OFF_MAP.
"""


@dataclass(frozen=True)
class Dish(Optics):
    """A dish under its sun, in metres and radians. The target is level, and faces the vertex.

    The target must lie inside the paraboloid, and the mirror must not shade itself.
    """

    focal_length: float
    radius: float
    target_radius: float
    target_x: float
    target_y: float
    target_z: float
    shading: bool

    @property
    def rim_angle(self) -> float:
        return 2 * np.arctan(self.radius / (2 * self.focal_length))
