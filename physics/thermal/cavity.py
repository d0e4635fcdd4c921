"""A spherical cavity receiver with a diffuse, grey wall at one temperature, and its closed forms.

The sphere has the radius R, and a plane cuts a round opening of radius r out of it. The part that
is cut away is at most a half. The functions take lengths in metres, as numbers or as arrays.
"""

from dataclasses import dataclass

import numpy as np

from physics.arrays import Floats
from physics.thermal.radiation import black_body_exitance


def centre_depth(radius: Floats | float, opening_radius: Floats | float) -> Floats:
    """The distance √(R² − r²) from the plane of the opening to the sphere's centre, in metres.

    It stays finite for r > R, so that a study's rules can be tried on a point that they refuse.
    """
    return np.sqrt(np.abs(radius**2 - opening_radius**2))


def wall_angle(radius: Floats | float, opening_radius: Floats | float) -> Floats:
    """The angle at the centre from the back of the cavity to the opening's rim, in radians."""
    return np.pi - np.arcsin(opening_radius / radius)


def band_areas(radius: Floats | float, angles: Floats) -> Floats:
    """The areas 2πR² (cos θᵢ − cos θᵢ₊₁), in m², between angles θ from the back, in radians."""
    return -2 * np.pi * radius**2 * np.diff(np.cos(angles))


@dataclass(frozen=True)
class SphericalCavity:
    """A cavity whose opening is level and faces −z. Its outside is black."""

    radius: float
    """R, in metres."""
    opening_radius: float
    """r, in metres."""
    opening_centre: tuple[float, float, float]
    """Its position, in metres."""
    absorptivity: float
    """α, of the wall. It is also the wall's emissivity."""
    temperature: float
    """Of the wall, in kelvin."""
    casts_shadow: bool
    """If not, the sun's own rays pass through it."""

    @property
    def centre(self) -> Floats:
        """The position of the sphere's centre, in metres."""
        x, y, z = self.opening_centre
        return np.array([x, y, z + centre_depth(self.radius, self.opening_radius)])

    @property
    def effective_absorptivity(self) -> float:
        """The share of the entering light that stays, and so also the opening's emissivity.

        Light that is reflected diffusely within a sphere spreads evenly over all of it. So each
        reflection loses the share a = (1 − √(1 − r²/R²)) / 2 that the opening has of the sphere.
        The sum over all reflections is exact, however the light enters:

            α / (1 − (1 − α)(1 − a)).
        """
        opening_share = (1 - np.sqrt(1 - (self.opening_radius / self.radius) ** 2)) / 2
        return self.absorptivity / (1 - (1 - self.absorptivity) * (1 - opening_share))

    @property
    def black_opening_power(self) -> float:
        """σT⁴ πr², in W: what the opening would radiate if it were black."""
        return float(black_body_exitance(self.temperature) * np.pi * self.opening_radius**2)
