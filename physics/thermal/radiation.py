"""What a face emits at a temperature. By Kirchhoff's law, it emits as it would absorb."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from physics.arrays import Floats
from physics.optics.spectra import STEFAN_BOLTZMANN
from physics.scene.faces import DIFFUSE, MIRROR, TABULATED, Face
from physics.scene.model import Scene, Surface
from physics.scene.sources import Emission, Emitter, Sky
from physics.scene.wavelength_grid import WavelengthGrid
from physics.table import LinearTable

_LEVELS = np.geomspace(
    1, 1e5, 1200
)  # of temperature, at which a selective emissivity is worked out
_SPECTRA = 12  # per face, across the range of its temperatures


def black(temperature: Any) -> Floats:
    return STEFAN_BOLTZMANN * np.power(temperature, 4.0)


def emits(face: Face) -> bool:
    """Whether it absorbs anything."""
    tables = [t.y for t in (face.by_wavelength, face.by_angle, face.by_temperature) if t]
    local = () if face.local_reflectivity is None else face.local_reflectivity
    clean = np.nanmin([*(tables[0] if tables else [face.reflectivity]), *local]) < 1
    dusty = face.soiling > 0 and face.dust_reflectivity < 1
    return face.kind in (MIRROR, DIFFUSE, TABULATED) and bool((clean and face.soiling < 1) or dusty)


GREY = WavelengthGrid(np.array([0.0, 2e-6]), np.array([1e-6]))
"""For a scene in which nothing depends on wavelength."""


@dataclass(frozen=True)
class Radiator:
    """One face. An element with a reflectivity of its own is grey; the others follow `exitance`."""

    surface: Surface
    number: int
    wavelength_grid: WavelengthGrid

    @property
    def face(self) -> Face:
        return self.surface.faces[self.number % 2]

    @cached_property
    def grey(self) -> Floats:
        """Per element, its own emissivity, or NaN."""
        local = self.face.local_reflectivity
        if local is None:
            return np.full(len(self.surface.element_areas), np.nan)
        return self._absorbed(self.surface.reordered(local))

    def exitance(self, temperature: Any) -> Floats:
        return self._emissivity(temperature) * black(temperature)

    def glow(self, ordinary: Any, ideal: Any, first: int, patch: Any = 0) -> tuple[Emitter, Floats]:
        """From each element's mean `exitance` and mean `black` one. Also gives its spectra, which
        are to have the rows from `first` on.
        """
        plain = np.isnan(self.grey)
        power = self.surface.element_areas * np.where(plain, ordinary, self.grey * ideal)
        logs = np.log(ideal / STEFAN_BOLTZMANN + 0 * power + 1e-9) / 4
        groups = np.rint((_SPECTRA - 1) * (logs - logs.min()) / (np.ptp(logs) + 0.01)).astype(int)
        kinds, rows = np.unique(2 * groups + plain, return_inverse=True)
        weights = power + 1e-300
        spectra = self.wavelength_grid.planck(
            np.exp(np.bincount(rows, weights * logs) / np.bincount(rows, weights))
        )
        if table := self.face.by_wavelength:
            spectra[kinds % 2 == 1] *= (
                self._absorbed(table(self.wavelength_grid.wavelengths)) + 1e-100
            )
        return Emitter(self.number, power, first + rows, patch), spectra

    def _absorbed(self, reflectivity: Any) -> Floats:
        face = self.face
        return (1 - face.soiling) * (1 - reflectivity) + face.soiling * (1 - face.dust_reflectivity)

    @cached_property
    def _emissivity(self) -> LinearTable:
        """Over the hemisphere and the spectrum, by temperature."""
        face = self.face
        if table := face.by_temperature:
            return LinearTable(table.x, self._absorbed(np.array(table.y)))
        if table := face.by_wavelength:
            by_colour = self._absorbed(table(self.wavelength_grid.wavelengths))
            return LinearTable(_LEVELS, self.wavelength_grid.planck(_LEVELS) @ by_colour)
        angles = np.arcsin(np.sqrt((np.arange(100_000) + 0.5) / 100_000))
        mean = face.by_angle(angles).mean() if face.by_angle else face.reflectivity
        return LinearTable.level(float(self._absorbed(mean)))


def radiators(k: int, surface: Surface, wavelength_grid: WavelengthGrid) -> list[Radiator]:
    sides = (side for side, face in enumerate(surface.faces) if emits(face))
    return [Radiator(surface, 2 * k + side, wavelength_grid) for side in sides]


def emission(parts: list[tuple[Radiator, Any, Any, Any]]) -> Emission | None:
    """Of radiators, each with its exitances, ordinary and ideal, and its patches."""
    emitters, spectra = list[Emitter](), list[Floats]()
    for radiator, ordinary, ideal, patch in parts:
        glow, own = radiator.glow(ordinary, ideal, sum(map(len, spectra)), patch)
        emitters, spectra = [*emitters, glow], [*spectra, own]
    return Emission(emitters, np.concatenate(spectra), thermal=True) if emitters else None


def held(radiating: list[Radiator]) -> Emission | None:
    """Of faces at their surfaces' own temperatures."""
    at = ((r, r.surface.temperature) for r in radiating)
    return emission([(r, r.exitance(kelvin), black(kelvin), 0) for r, kelvin in at])


def sky(kelvin: float, scene: Scene, wavelength_grid: WavelengthGrid) -> Sky | None:
    """Of black surroundings."""
    if not kelvin:
        return None
    return Sky(float(black(kelvin)), scene.bounds[1], wavelength_grid.planck(np.array([kelvin])))
