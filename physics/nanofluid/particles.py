"""From single spheres to a suspension: coefficients in 1/m, per unit of volume fraction.

The spheres scatter independently, and the fluid counts as clear across any one of them.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from physics.arrays import Complexes, Floats
from physics.nanofluid import spheres
from physics.optics import phase_functions

_SIGMAS = 4.0
_SMALL = 2e-6  # spheres above this size no longer scatter as d⁶


class Coefficients(NamedTuple):
    """Per wavelength. `asymmetry` is the mean cosine of the scattering angle."""

    absorption: Floats
    scattering: Floats
    asymmetry: Floats


@dataclass(frozen=True)
class Particles:
    """Spheres of one material, with diameters that are log-normal by number."""

    wavelengths: Floats
    index: Complexes
    fluid_index: Floats
    median: float
    spread: float
    """The geometric standard deviation; 1 for a single size."""
    step: float = 0.015
    """In ln d. It resolves the resonances of silicon in water, but not those of a clear sphere."""

    @property
    def are_many(self) -> bool:
        return len(self.sizes()[0]) * len(self.wavelengths) > 20_000

    def at(self, picked: Any) -> "Particles":
        """The same at some of the wavelengths."""
        arrays = ("wavelengths", "index", "fluid_index")
        return replace(self, **{name: getattr(self, name)[picked] for name in arrays})

    def sizes(self) -> tuple[Floats, Floats]:
        """Diameters and their shares of the volume, by the trapezoidal rule in ln d."""
        s = np.log(self.spread)
        if not s:
            return np.array([self.median]), np.ones(1)
        by_volume = self.median * np.exp(3 * s * s)
        top = _SIGMAS + np.clip(np.log(_SMALL / by_volume) / s - _SIGMAS, 0, 3 * s)
        z = np.linspace(-_SIGMAS, top, int((top + _SIGMAS) / min(0.7, self.step / s)) + 2)
        shares = np.exp(-z * z / 2)
        return by_volume * np.exp(s * z), shares / shares.sum()

    def summed(self, efficiency: Callable[[Complexes, Floats], Any]) -> Floats:
        """An efficiency as a coefficient. A sphere shows 1.5/d of area per unit of its volume."""
        m, per_size = self.index / self.fluid_index, np.pi * self.fluid_index / self.wavelengths
        sizes = zip(*self.sizes(), strict=True)
        terms = (1.5 / d * share * np.asarray(efficiency(m, per_size * d)) for d, share in sizes)
        return sum(terms, np.zeros(()))


def mie(particles: Particles) -> Coefficients:
    """Exact for spheres of any size."""
    return _coefficients(particles, partial(spheres.mie, compiled=particles.are_many))


def rayleigh(particles: Particles) -> Coefficients:
    """For spheres that are small beside the wavelength within them."""
    return _coefficients(particles, spheres.rayleigh)


def manzhula(particles: Particles) -> Coefficients:
    """Equations 3 to 5 of Manzhula and Vikhtenko, "Software for mathematical modeling of solar
    radiation intensity inside a nanofluid-based direct absorption solar collector", with their
    misprints mended.

    They are Rayleigh's series with twice the area per volume, and with no fluid in the size
    parameter, which is then πd/λ.
    """
    in_vacuum = replace(particles, wavelengths=particles.wavelengths * particles.fluid_index)
    absorption, scattering, asymmetry = rayleigh(in_vacuum)
    return Coefficients(2 * absorption, 2 * scattering, asymmetry)


def mie_phase(particles: Particles) -> Floats:
    """The share of the scattered light in each cell of `phase_functions`, as [wavelength, cell]."""
    fewer = replace(particles, step=3 * particles.step)
    pattern = partial(spheres.mie_pattern, compiled=particles.are_many)
    return phase_functions.by_cell(lambda mu: fewer.summed(partial(pattern, cosines=mu)))


def small_limit(particles: Particles) -> Floats:
    """Rayleigh's extinction straight from the dipole's polarisability and the moments of the
    volume's distribution, with no efficiency, no area and no sum over sizes.
    """
    k, s2 = 2 * np.pi * particles.fluid_index / particles.wavelengths, np.log(particles.spread) ** 2
    r2, r3 = ((particles.median / 2) ** n * np.exp((3 * n + n * n / 2) * s2) for n in (2, 3))
    e = (particles.index / particles.fluid_index) ** 2
    dipole = (e - 1) / (e + 2)
    retarded = dipole + k**2 * r2 * dipole**2 * (e * e + 27 * e + 38) / (30 * e + 45)
    return 3 * k * retarded.imag + 2 * k**4 * r3 * np.abs(dipole) ** 2


def beyond_rayleigh(particles: Particles) -> Floats:
    """Per wavelength, the share of the volume in spheres that are too large for Rayleigh."""
    diameters, shares = particles.sizes()
    slowest = np.maximum(np.abs(particles.index), 2.5 * particles.fluid_index)  # |m|x > 1, x > 0.4
    return shares @ (np.pi * diameters[:, None] * slowest / particles.wavelengths > 1)


def _coefficients(
    particles: Particles, model: Callable[[Complexes, Floats], spheres.Efficiencies]
) -> Coefficients:
    def additive(m: Complexes, x: Floats) -> tuple[Floats, ...]:
        q = model(m, x)
        return q.absorption, q.scattering, q.scattering * q.asymmetry

    absorption, scattering, forward = particles.summed(additive)
    return Coefficients(absorption, scattering, forward / np.where(scattering > 0, scattering, 1))
