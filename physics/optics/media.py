"""What fills a space: its refractive index, and how it absorbs and scatters."""

from dataclasses import dataclass

from physics.arrays import Floats


@dataclass(frozen=True)
class Medium:
    """A uniform glass, fluid or suspension. Each array has one entry for each wavelength.

    Over a path of length s, a beam keeps the share exp(−extinction · s) of its power, by Beer and
    Lambert's law. Where scattered light goes is a matter for `phase_functions`.
    """

    index: Floats
    """The real part n of the refractive index. The imaginary part is within `absorption`."""
    absorption: Floats
    """The absorption coefficient, in 1/m."""
    scattering: Floats
    """The scattering coefficient, in 1/m."""

    @property
    def extinction(self) -> Floats:
        """The extinction coefficient in 1/m, which is one over the mean free path."""
        return self.absorption + self.scattering
