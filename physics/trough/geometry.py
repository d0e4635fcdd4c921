"""The trough's description, and the layout of its tally.

The mirror is z = x²/4f with y along its length; mirror and tube are centred on y = 0.
An angle around the tube is 0 toward −z and a quarter turn toward +x.
"""

from dataclasses import dataclass

from physics.optics.sun_and_mirror import Optics

SHADED, SPILLED, END_LOSS, UNACCOUNTED = range(4)
FIRST_CELL = 4
"""A tally counts the photons of each fate above, then the hits by [angle bin, bin along y]."""


@dataclass(frozen=True)
class Trough(Optics):
    """A trough under its sun, in metres and radians.

    The tube must lie inside the parabola, and the mirror must not shade itself.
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
