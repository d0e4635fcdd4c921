"""From single spheres to a suspension: coefficients in 1/m, per unit of volume fraction.

A sphere of diameter d shows (πd²/4) / (πd³/6) = 1.5/d of area per unit of its volume. So spheres
with the efficiency Q that take the share f of the volume have the coefficient

    K = 1.5 f Q / d,

and this module gives K/f. The spheres scatter independently, and the fluid counts as clear across
any one of them. Its own absorption is not included.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from physics.arrays import Complexes, Floats
from physics.nanofluid import spheres
from physics.optics import phase_functions

_SIGMAS = 4.0  # how far the sum over sizes reaches on either side, in standard deviations
_MAX_STEP_IN_SIGMAS = 0.7
_LARGE_DIAMETER = 2e-6  # spheres above this size, in m, no longer scatter as d⁶
_SPHERES_WORTH_COMPILING = 20_000  # sizes times wavelengths
_MAX_RAYLEIGH_SIZE = 0.4  # of the size parameter x


class Coefficients(NamedTuple):
    """What one kind of particle does to light, with an entry for each wavelength."""

    absorption: Floats
    """In 1/m per unit of volume fraction."""
    scattering: Floats
    """In 1/m per unit of volume fraction."""
    asymmetry: Floats
    """The mean cosine of the scattering angle; 0 where nothing scatters."""


@dataclass(frozen=True)
class Particles:
    """Spheres of one material in a fluid, with diameters that are log-normal by number."""

    wavelengths: Floats
    """In vacuum, in m."""
    index: Complexes
    """The spheres' refractive index n + ik, at each wavelength."""
    fluid_index: Floats
    """The fluid's real index, at each wavelength."""
    median_diameter: float
    """In m. Half of the spheres are smaller."""
    diameter_gsd: float
    """The geometric standard deviation; 1 for a single size."""
    log_step: float = 0.015
    """The largest step in ln d between the sizes that are summed.

    The default resolves the resonances of silicon in water, but not those of a clear sphere.
    """

    @property
    def is_worth_compiling(self) -> bool:
        """Whether there are so many sizes and wavelengths that compiled Mie series save time."""
        diameters, _ = self.sizes()
        return len(diameters) * len(self.wavelengths) > _SPHERES_WORTH_COMPILING

    def at_wavelengths(self, selection: ArrayLike) -> "Particles":
        """The same particles at the wavelengths that a list of indices or a mask selects."""
        selected = np.asarray(selection)
        return replace(
            self,
            wavelengths=self.wavelengths[selected],
            index=self.index[selected],
            fluid_index=self.fluid_index[selected],
        )

    def sizes(self) -> tuple[Floats, Floats]:
        """Diameters in m, evenly spaced in ln d, and the share of the volume that each stands for.

        With σ = ln(gsd), the volume is log-normal with the same σ as the number, about a median
        that is larger by exp(3σ²).
        """
        sigma = np.log(self.diameter_gsd)
        if sigma == 0:
            return np.array([self.median_diameter]), np.ones(1)
        volume_median = self.median_diameter * np.exp(3 * sigma * sigma)

        # z is ln(d / volume_median) / σ. Small spheres scatter as d³ per unit of volume, which
        # moves the weight of the scattering up by 3σ in z, so the sum reaches further on that side.
        z_of_large = np.log(_LARGE_DIAMETER / volume_median) / sigma
        highest_z = _SIGMAS + np.clip(z_of_large - _SIGMAS, 0, 3 * sigma)
        z_step = min(_MAX_STEP_IN_SIGMAS, self.log_step / sigma)
        z = np.linspace(-_SIGMAS, highest_z, int((highest_z + _SIGMAS) / z_step) + 2)

        density = np.exp(-z * z / 2)
        return volume_median * np.exp(sigma * z), density / density.sum()

    def sum_over_sizes(self, efficiency: Callable[[Complexes, Floats], ArrayLike]) -> Floats:
        """Turn an efficiency Q(m, x) into a coefficient: Σ share · 1.5 Q / d, over the sizes.

        The result has the shape of Q, and is in 1/m per unit of volume fraction.
        """
        m = self.index / self.fluid_index
        x_per_diameter = np.pi * self.fluid_index / self.wavelengths
        total = np.zeros(())
        for diameter, share in zip(*self.sizes(), strict=True):
            q = np.asarray(efficiency(m, x_per_diameter * diameter))
            total = total + 1.5 / diameter * share * q
        return total


def mie(particles: Particles) -> Coefficients:
    """The coefficients by Mie's series, which is exact for any size: see `spheres.mie`."""
    return _coefficients(particles, partial(spheres.mie, compiled=particles.is_worth_compiling))


def rayleigh(particles: Particles) -> Coefficients:
    """The coefficients by `spheres.rayleigh`, for spheres small beside the wavelength in them."""
    return _coefficients(particles, spheres.rayleigh)


def manzhula(particles: Particles) -> Coefficients:
    """The coefficients as Manzhula and Vikhtenko have them, with their misprints mended.

        K = 3 f Q(m, x) / d,    x = πd/λ

    Q is Rayleigh's series. The paper departs from `rayleigh` twice: it has double the area per
    volume that geometry gives, and its size parameter leaves out the fluid's index.

    References
    ----------
    Manzhula and Vikhtenko, "Software for mathematical modeling of solar radiation intensity inside
    a nanofluid-based direct absorption solar collector" (2025), equations 3 to 5.
    """
    # A wavelength that is longer by the fluid's index cancels that index in x, and leaves m alone.
    stretched = replace(particles, wavelengths=particles.wavelengths * particles.fluid_index)
    absorption, scattering, asymmetry = rayleigh(stretched)
    return Coefficients(2 * absorption, 2 * scattering, asymmetry)


def mie_phase_function(particles: Particles) -> Floats:
    """Mie's phase function over all sizes, as shares [wavelength, cell] of `phase_functions`."""
    fewer_sizes = replace(particles, log_step=3 * particles.log_step)
    compiled = particles.is_worth_compiling

    def density(cosines: Floats) -> Floats:
        pattern = partial(spheres.mie_pattern, cosines=cosines, compiled=compiled)
        return fewer_sizes.sum_over_sizes(pattern)

    return phase_functions.shares_by_cell(density)


def dipole_extinction(particles: Particles) -> Floats:
    """Rayleigh's extinction at each wavelength, by a route of its own that serves as a check.

    It uses no efficiency, no area and no sum over sizes. With the wavenumber k in the fluid,
    ε = m², α = (ε − 1) / (ε + 2), and the moments ⟨rⁿ⟩ of the radius by volume,

        K/f = 3k Im{α + k² ⟨r²⟩ α² (ε² + 27ε + 38) / (30ε + 45)} + 2k⁴ ⟨r³⟩ |α|².
    """
    k = 2 * np.pi * particles.fluid_index / particles.wavelengths
    variance = np.log(particles.diameter_gsd) ** 2

    def radius_moment(n: int) -> float:
        return (particles.median_diameter / 2) ** n * np.exp((3 * n + n * n / 2) * variance)

    eps = (particles.index / particles.fluid_index) ** 2
    alpha = (eps - 1) / (eps + 2)
    size_correction = (
        k**2 * radius_moment(2) * alpha**2 * (eps * eps + 27 * eps + 38) / (30 * eps + 45)
    )
    absorption = 3 * k * (alpha + size_correction).imag
    scattering = 2 * k**4 * radius_moment(3) * np.abs(alpha) ** 2
    return absorption + scattering


def share_beyond_rayleigh(particles: Particles) -> Floats:
    """Per wavelength, the share of the volume in spheres with |m|x > 1 or x > 0.4."""
    diameters, shares = particles.sizes()
    # Either condition says that πd/λ, times some index, is above 1.
    index = np.maximum(np.abs(particles.index), (1 / _MAX_RAYLEIGH_SIZE) * particles.fluid_index)
    is_too_large = np.pi * diameters[:, None] * index / particles.wavelengths > 1
    return shares @ is_too_large


def _coefficients(
    particles: Particles, efficiencies: Callable[[Complexes, Floats], spheres.Efficiencies]
) -> Coefficients:
    """Sum a sphere's efficiencies over the sizes. The asymmetry is weighted by the scattering."""

    def additive_terms(m: Complexes, x: Floats) -> tuple[Floats, Floats, Floats]:
        q = efficiencies(m, x)
        return q.absorption, q.scattering, q.scattering * q.asymmetry

    absorption, scattering, weighted_asymmetry = particles.sum_over_sizes(additive_terms)
    asymmetry = weighted_asymmetry / np.where(scattering > 0, scattering, 1)
    return Coefficients(absorption, scattering, asymmetry)
