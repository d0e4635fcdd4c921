"""What each value of the key `extinction_model` stands for."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from physics.arrays import Floats
from physics.nanofluid import particles
from physics.nanofluid.particles import Coefficients, Particles
from physics.optics import phase_functions


class ExtinctionModel(NamedTuple):
    """A theory of how particles absorb and scatter, as functions of one kind of particle."""

    coefficients: Callable[[Particles], Coefficients]
    """Gives their absorption and scattering, in 1/m per unit of volume fraction."""
    phase_function: Callable[[Particles], Floats]
    """Gives shares of the scattered light [wavelength, cell], or [cell] for all wavelengths."""
    share_out_of_range: Callable[[Particles], Floats]
    """Gives, per wavelength, the share of the particles' volume for which the theory fails."""
    small_particle_limits: tuple[Callable[[Particles], Floats], ...]
    """Other routes to the extinction, with which it must agree for small particles."""


def _dipole_phase_function(_: Particles) -> Floats:
    return phase_functions.dipole()


def _never_out_of_range(spheres: Particles) -> Floats:
    return np.zeros(len(spheres.wavelengths))


def _mie_extinction(spheres: Particles) -> Floats:
    exact = particles.mie(spheres)
    return exact.absorption + exact.scattering


EXTINCTION_MODELS = {
    "mie": ExtinctionModel(
        coefficients=particles.mie,
        phase_function=particles.mie_phase_function,
        share_out_of_range=_never_out_of_range,
        small_particle_limits=(particles.dipole_extinction,),
    ),
    "rayleigh": ExtinctionModel(
        coefficients=particles.rayleigh,
        phase_function=_dipole_phase_function,
        share_out_of_range=particles.share_beyond_rayleigh,
        small_particle_limits=(particles.dipole_extinction, _mie_extinction),
    ),
    "manzhula": ExtinctionModel(
        coefficients=particles.manzhula,
        phase_function=_dipole_phase_function,
        share_out_of_range=particles.share_beyond_rayleigh,
        small_particle_limits=(),  # it keeps the paper's departures from Rayleigh's limit
    ),
}
