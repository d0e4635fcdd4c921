"""Where the sun stands."""

from dataclasses import dataclass

import numpy as np

from physics.arrays import Floats
from physics.laws import Law


@dataclass(frozen=True)
class Sun:
    """A sunshape centred on (sin a cos b, sin b, cos a cos b), with a = tilt_x and b = tilt_y."""

    law: Law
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
