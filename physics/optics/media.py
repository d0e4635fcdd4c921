"""What fills a space: its refractive index, and how it absorbs and scatters."""

from dataclasses import dataclass

from physics.arrays import Floats


@dataclass(frozen=True)
class Medium:
    """Per wavelength: the fluid's index, and the suspension's coefficients in 1/m."""

    index: Floats
    absorption: Floats
    scattering: Floats

    @property
    def extinction(self) -> Floats:
        return self.absorption + self.scattering
