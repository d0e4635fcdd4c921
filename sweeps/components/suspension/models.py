"""The extinction models, by name."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from physics.arrays import Floats
from physics.nanofluid import particles
from physics.nanofluid.particles import Coefficients, Particles
from physics.optics import phase_functions


class ExtinctionModel(NamedTuple):
    coefficients: Callable[[Particles], Coefficients]
    phase: Callable[[Particles], Floats]
    beyond_range: Callable[[Particles], Floats]
    """Per wavelength, the share of the particles for which it does not hold."""
    limits: tuple[Callable[[Particles], Floats], ...]
    """Other routes to the extinction, which it must agree with for small particles."""


def _dipole(_: Particles) -> Floats:
    return phase_functions.dipole()


def _none(kind: Particles) -> Floats:
    return np.zeros(len(kind.wavelengths))


def _mie_extinction(kind: Particles) -> Floats:
    exact = particles.mie(kind)
    return exact.absorption + exact.scattering


MODELS = {
    "mie": ExtinctionModel(particles.mie, particles.mie_phase, _none, (particles.small_limit,)),
    "rayleigh": ExtinctionModel(
        particles.rayleigh,
        _dipole,
        particles.beyond_rayleigh,
        (particles.small_limit, _mie_extinction),
    ),
    "manzhula": ExtinctionModel(particles.manzhula, _dipole, particles.beyond_rayleigh, ()),
}
