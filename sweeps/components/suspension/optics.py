"""The suspension's optical properties: inputs that points share, and their mixture at a point."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from physics.arrays import Complexes, Floats
from physics.nanofluid import spheres
from physics.nanofluid.particles import Coefficients, Particles
from physics.optics import phase_functions
from physics.optics.media import Medium
from physics.optics.spectra import Spectrum, weights
from sweeps.components.suspension.keys import BAND, COMPONENTS, MICRON, NANOMETRE, Component
from sweeps.components.suspension.models import MODELS
from sweeps.parameters import Values
from sweeps.readers.libraries.materials import index_at
from sweeps.readers.libraries.spectra import spectrum_of
from sweeps.system import Prepared

_GRID = (*BAND, "wavelength_bins", "base_fluid")
_PROBES = 12


class Band(NamedTuple):
    """The spectrum and the pure fluid on the grid of wavelengths."""

    wavelengths: Floats
    light: Floats
    fluid: Complexes
    spectrum: Spectrum

    @property
    def fluid_absorption(self) -> Floats:
        return 4 * np.pi * self.fluid.imag / self.wavelengths


class Kind(NamedTuple):
    """One kind of particle, per unit of volume fraction."""

    coefficients: Coefficients
    beyond_range: Floats
    limits: Floats
    """The model's limits for small particles, as [limit, probe]."""
    limit_bound: Floats


def wavelengths_um(p: Values) -> Floats:
    low, high, steps = p[BAND[0]], p[BAND[1]], p["wavelength_bins"]
    return np.round(low * (high / low) ** (np.arange(steps + 1) / steps), 12)


def probes(p: Values) -> Any:
    """The wavelengths, by number, at which the two series are compared."""
    return np.unique(np.linspace(0, p["wavelength_bins"], _PROBES).astype(int))


def band(p: Values) -> Band:
    wavelengths = wavelengths_um(p) * MICRON
    spectrum = spectrum_of(p["spectrum"], p["sun_temperature_k"])
    fluid = index_at(p["base_fluid"].content, wavelengths)
    return Band(wavelengths, weights(spectrum, wavelengths), fluid, spectrum)


def extinction(given: Values) -> Kind:
    kind, model = _particles(given), MODELS[given["extinction_model"]]
    probed = kind.at(probes(given))
    bound = probed.summed(spheres.rayleigh_error) + (0 if model.limits else np.inf)
    small, limits = np.isfinite(bound), np.zeros((len(model.limits), len(bound)))
    if small.any():
        limits[:, small] = [limit(probed.at(small)) for limit in model.limits]
    return Kind(model.coefficients(kind), model.beyond_range(kind), limits, bound)


def own_phase(given: Values) -> Floats:
    return MODELS[given["extinction_model"]].phase(_particles(given))


def prepared(needs_phase: Callable[[Values], bool]) -> tuple[Prepared, ...]:
    """The inputs that this module's functions take. Two components that are alike share theirs."""
    inputs = [Prepared.from_keys("band", (*_GRID, "spectrum", "sun_temperature_k"), band)]
    for n, c in enumerate(COMPONENTS, 1):
        inputs.append(Prepared(f"extinction_{n}", partial(_given, c), extinction))
        inputs.append(Prepared(f"phase_{n}", partial(_given_for_phase, needs_phase, c), own_phase))
    return tuple(inputs)


def present(p: Values, inputs: Mapping[str, Any], stem: str = "extinction") -> Iterator[Any]:
    """The volume fraction and the prepared input of each component that is there."""
    for n, component in enumerate(COMPONENTS, 1):
        if p[component.fraction]:
            yield p[component.fraction], inputs[f"{stem}_{n}"]


def medium(p: Values, inputs: Mapping[str, Any]) -> Medium:
    """Coefficients add. The fluid's own is not reduced for the volume that the particles take."""
    absorption = inputs["band"].fluid_absorption
    scattering = np.zeros(len(absorption))
    for fraction, kind in present(p, inputs):
        absorption += fraction * kind.coefficients.absorption
        scattering += fraction * kind.coefficients.scattering
    return Medium(inputs["band"].fluid.real, absorption, scattering)


def phase_function(p: Values, inputs: Mapping[str, Any]) -> Floats:
    """The mixture's, as shares [wavelength, cell]."""
    light = np.zeros((len(inputs["band"].light), phase_functions.CELLS))
    both = zip(present(p, inputs), present(p, inputs, "phase"), strict=True)
    for (fraction, kind), (_, shares) in both:
        if p["phase_function"] == "henyey_greenstein":
            shares = phase_functions.henyey_greenstein(kind.coefficients.asymmetry)
        light += fraction * kind.coefficients.scattering[:, None] * shares
    light[~light.any(axis=1)] = 1  # where nothing scatters
    return light / light.sum(axis=1, keepdims=True)


def _given(c: Component, p: Values) -> Values | None:
    if not p[c.fraction]:
        return None
    shared = {key: p[key] for key in (*_GRID, "particle_diameter_gsd", "extinction_model")}
    return shared | {"material": p[c.material], "diameter_nm": p[c.diameter]}


def _given_for_phase(needed: Callable[[Values], bool], c: Component, p: Values) -> Values | None:
    return _given(c, p) if needed(p) and p["phase_function"] == "mie" else None


def _particles(given: Values) -> Particles:
    wavelengths = wavelengths_um(given) * MICRON
    index, fluid = (index_at(given[key].content, wavelengths) for key in ("material", "base_fluid"))
    size = given["diameter_nm"] * NANOMETRE, given["particle_diameter_gsd"]
    return Particles(wavelengths, index, fluid.real, *size)
