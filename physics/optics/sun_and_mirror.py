"""The sun, and the errors of the mirror that it shines on."""

from dataclasses import dataclass

import numpy as np

from physics.arrays import Float32s, Floats
from physics.optics.angular_laws import AngularLaw

SUN, SLOPE, SPECULARITY = range(3)
"""The three laws that spread a reflected beam."""

PackedOptics = tuple[Float32s, Float32s, Float32s, Float32s]
"""Optics as kernels take them: the three laws, then the sun's frame."""


@dataclass(frozen=True)
class Sun:
    """A sunshape centred on (sin a cos b, sin b, cos a cos b), with a = tilt_x and b = tilt_y."""

    law: AngularLaw
    tilt_x: float = 0.0
    tilt_y: float = 0.0

    @property
    def frame(self) -> Floats:
        """Rows: the unit vector toward the sun's centre, then e₁ (in the xz plane) and e₂."""
        sin_a, cos_a = np.sin(self.tilt_x), np.cos(self.tilt_x)
        sin_b, cos_b = np.sin(self.tilt_y), np.cos(self.tilt_y)
        return np.array(
            [
                [sin_a * cos_b, sin_b, cos_a * cos_b],
                [cos_a, 0.0, -sin_a],
                [-sin_a * sin_b, cos_b, -cos_a * sin_b],
            ]
        )

    @property
    def cosine(self) -> float:
        """Irradiance on the aperture plane, over DNI."""
        return float(self.frame[0, 2])

    @property
    def slant(self) -> float:
        """The sine of the sun's angle from the axis."""
        return float(np.hypot(*self.frame[0, :2]))


@dataclass(frozen=True)
class Optics:
    """Slope errors tilt the normal. Specularity error turns the reflected ray, undoubled."""

    sun: Sun
    slope_error: AngularLaw
    specularity: AngularLaw

    @property
    def laws(self) -> tuple[AngularLaw, AngularLaw, AngularLaw]:
        return self.sun.law, self.slope_error, self.specularity

    def widths(self, two_axes: bool = False) -> Floats:
        """How much each law spreads the reflected beam; with `two_axes`, in its narrower axis."""
        widths = np.array([law.shape.width for law in self.laws]) * [1, 2, 1]
        return widths * [law.second_axis if two_axes else 1 for law in self.laws]

    def packed(self) -> PackedOptics:
        sun, slope_error, specularity = (law.packed() for law in self.laws)
        return sun, slope_error, specularity, self.sun.frame.astype(np.float32)
