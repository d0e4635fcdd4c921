"""What a face emits at a temperature, as a source for the scene tracer.

By Kirchhoff's law a face emits as it would absorb. With a reflectivity ρ, and the share s of its
area under dust of reflectivity ρ_dust, its emissivity at each wavelength and angle is

    ε = (1 − s)(1 − ρ) + s (1 − ρ_dust).

Its exitance is M(T) = ε̄(T) σT⁴, in W/m², where ε̄ is the mean of ε over the hemisphere and over
Planck's spectrum at T.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from physics.arrays import Floats, Int32s
from physics.optics.spectra import STEFAN_BOLTZMANN
from physics.optics.sun_and_mirror import Sun
from physics.scene.faces import DIFFUSE, MIRROR, TABULATED, Face
from physics.scene.model import Scene, Surface
from physics.scene.sources import Emission, Emitter, Sky
from physics.scene.wavelength_grid import WavelengthGrid
from physics.table import LinearTable

GREY = WavelengthGrid(np.array([0.0, 2e-6]), np.array([1e-6]))
"""A grid of one wavelength, for a scene in which nothing depends on wavelength."""

_EMISSIVITY_TEMPERATURES = np.geomspace(1, 1e5, 1200)
"""In kelvin: where the mean emissivity of a selective face is tabulated."""

_EMISSIVITY_ANGLES = 100_000
"""The number of angles in the mean over the hemisphere."""

_TEMPERATURE_GROUPS = 12
"""A face's elements share their spectra, in so many groups across the range of its temperatures."""


def black_body_exitance(temperature: Floats | float) -> Floats:
    """Stefan and Boltzmann's σT⁴, in W/m², for a temperature in kelvin."""
    return STEFAN_BOLTZMANN * np.power(temperature, 4.0)


def black_body_warming(temperatures: Floats, power: float, areas: Floats) -> Floats:
    """How much warmer black areas must be to emit `power` more: (T⁴ + P/σA)^¼ − T.

    The temperatures and the result are in kelvin, the power in W and the areas in m².
    """
    return (temperatures**4 + power / (STEFAN_BOLTZMANN * areas)) ** 0.25 - temperatures


def radiance_temperature(sun: Sun, dni: float) -> float:
    """The temperature of the black body that is as bright as the brightest part of the sun.

    No optics can raise the radiance, so sunlight cannot make a grey body hotter than this. A
    sunshape with the peak density of a Gaussian of sigma w has the peak radiance DNI / 2πw². A
    black body has σT⁴ / π, and so T = (DNI / 2σw²)^¼.

    Parameters
    ----------
    sun
        The sun, of which only the sunshape matters.
    dni
        The direct normal irradiance, in W/m².

    Returns
    -------
    float
        The temperature in kelvin. It is infinite for a point sun.
    """
    width = sun.law.shape.width
    if not width:
        return np.inf
    return (dni / (2 * STEFAN_BOLTZMANN * width**2)) ** 0.25


def emits(face: Face) -> bool:
    """Whether a face absorbs anything, and so emits. Glass and probes do not."""
    if face.kind not in (MIRROR, DIFFUSE, TABULATED):
        return False
    table = face.by_wavelength or face.by_angle or face.by_temperature
    reflectivities = list(table.y) if table else [face.reflectivity]
    if face.local_reflectivity is not None:
        reflectivities.extend(face.local_reflectivity)
    clean_part_absorbs = face.soiling < 1 and np.nanmin(reflectivities) < 1
    dust_absorbs = face.soiling > 0 and face.dust_reflectivity < 1
    return bool(clean_part_absorbs or dust_absorbs)


@dataclass(frozen=True)
class Radiator:
    """One face of a surface, as something that emits.

    Its elements follow `exitance`, but for those with a local reflectivity, which are grey.
    """

    surface: Surface
    face_number: int
    """In the scene: 2k for the front of surface k, and 2k + 1 for its back."""
    wavelength_grid: WavelengthGrid

    @property
    def face(self) -> Face:
        return self.surface.faces[self.face_number % 2]

    @cached_property
    def local_emissivity(self) -> Floats:
        """[element]: the emissivity of one that has a local reflectivity, and otherwise NaN."""
        reflectivity = self.face.local_reflectivity
        if reflectivity is None:
            return np.full(len(self.surface.element_areas), np.nan)
        return self.emissivity_of(self.surface.reordered(reflectivity))

    def exitance(self, temperature: Floats | float) -> Floats:
        """M(T) in W/m², for a temperature in kelvin, where there is no local reflectivity."""
        return self._mean_emissivity(temperature) * black_body_exitance(temperature)

    def emissivity_of(self, reflectivity: Floats) -> Floats:
        """ε with the face's dust, where its clean part has this reflectivity."""
        face = self.face
        return (1 - face.soiling) * (1 - reflectivity) + face.soiling * (1 - face.dust_reflectivity)

    @cached_property
    def _mean_emissivity(self) -> LinearTable:
        """ε̄, against temperature."""
        face, grid = self.face, self.wavelength_grid
        if face.by_temperature:
            table = face.by_temperature
            return LinearTable(table.x, self.emissivity_of(np.array(table.y)))
        if face.by_wavelength:
            spectral = self.emissivity_of(face.by_wavelength(grid.wavelengths))
            means = grid.planck(_EMISSIVITY_TEMPERATURES) @ spectral
            return LinearTable(_EMISSIVITY_TEMPERATURES, means)
        if face.by_angle:
            # By Lambert's law, equal steps in sin² of the angle carry equal power.
            sines_squared = (np.arange(_EMISSIVITY_ANGLES) + 0.5) / _EMISSIVITY_ANGLES
            reflectivity = face.by_angle(np.arcsin(np.sqrt(sines_squared))).mean()
        else:
            reflectivity = face.reflectivity
        return LinearTable.level(float(self.emissivity_of(reflectivity)))


def radiators(k: int, surface: Surface, wavelength_grid: WavelengthGrid) -> list[Radiator]:
    """Those faces of the scene's surface number k that emit."""
    return [
        Radiator(surface, 2 * k + side, wavelength_grid)
        for side, face in enumerate(surface.faces)
        if emits(face)
    ]


class FaceExitance(NamedTuple):
    """A radiator at its temperatures. Each array has one value per element, or one for all."""

    radiator: Radiator
    exitance: Floats
    """The mean of `Radiator.exitance` over the element, in W/m²."""
    black_exitance: Floats
    """The mean of σT⁴ over the element, in W/m²."""
    patch: Int32s | int = 0
    """The patch under which the tracer counts the element's photons."""


def thermal_emission(faces: Sequence[FaceExitance]) -> Emission | None:
    """The thermal radiation of these faces as one source, or None if there are no faces."""
    if not faces:
        return None
    emitters: list[Emitter] = []
    spectra: list[Floats] = []
    for face in faces:
        emitter, face_spectra = _emitter(face, first_spectrum=sum(map(len, spectra)))
        emitters.append(emitter)
        spectra.append(face_spectra)
    return Emission(emitters, np.concatenate(spectra), thermal=True)


def _emitter(face: FaceExitance, first_spectrum: int) -> tuple[Emitter, Floats]:
    """A face's emitter, and its spectra [spectrum, wavelength], numbered from `first_spectrum`.

    Each element emits its own power. But its spectrum is that of a group of elements of like
    temperature, at their geometric mean temperature, weighted by power.
    """
    radiator = face.radiator
    grid = radiator.wavelength_grid
    is_ordinary = np.isnan(radiator.local_emissivity)
    exitance = np.where(is_ordinary, face.exitance, radiator.local_emissivity * face.black_exitance)
    power = radiator.surface.element_areas * exitance

    # The small terms keep 0 K, a uniform temperature and a group without power finite.
    fourth_powers = face.black_exitance / STEFAN_BOLTZMANN + np.zeros_like(power)
    log_kelvin = np.log(fourth_powers + 1e-9) / 4
    above_coldest = log_kelvin - log_kelvin.min()
    groups = np.rint((_TEMPERATURE_GROUPS - 1) * above_coldest / (np.ptp(log_kelvin) + 0.01))
    # Grey elements are grouped apart from the ordinary ones, whose labels are odd.
    labels, spectrum_of = np.unique(2 * groups.astype(int) + is_ordinary, return_inverse=True)
    weights = power + 1e-300
    mean_logs = np.bincount(spectrum_of, weights * log_kelvin) / np.bincount(spectrum_of, weights)

    spectra = grid.planck(np.exp(mean_logs))
    if reflectivity := radiator.face.by_wavelength:
        spectra[labels % 2 == 1] *= radiator.emissivity_of(reflectivity(grid.wavelengths)) + 1e-100
    return Emitter(radiator.face_number, power, first_spectrum + spectrum_of, face.patch), spectra


def held_emission(held_faces: Sequence[Radiator]) -> Emission | None:
    """The thermal radiation of faces that are held at their `Surface.temperature`."""
    faces = []
    for radiator in held_faces:
        kelvin = radiator.surface.temperature
        faces.append(FaceExitance(radiator, radiator.exitance(kelvin), black_body_exitance(kelvin)))
    return thermal_emission(faces)


def sky(temperature: float, scene: Scene, wavelength_grid: WavelengthGrid) -> Sky | None:
    """The radiation of black surroundings at a temperature in kelvin, or None at 0 K."""
    if not temperature:
        return None
    _, radius = scene.bounds
    spectrum = wavelength_grid.planck(np.array([temperature]))
    return Sky(float(black_body_exitance(temperature)), radius, spectrum)
