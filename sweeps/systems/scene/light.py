"""A scene's keys for its sources, and the wavelengths that its photons can have."""

from dataclasses import dataclass

import numpy as np

from physics.arrays import Floats
from physics.optics import spectra
from physics.optics.sun_and_mirror import Sun
from physics.optics.tracking import frame
from physics.scene.model import Scene
from physics.scene.sources import Emission, Emitter, Sunlight, Window
from physics.scene.wavelength_grid import WavelengthGrid
from sweeps.components.collector import optics
from sweeps.components.collector.optics import MRAD
from sweeps.components.suspension.keys import BAND, MICRON
from sweeps.families import Member
from sweeps.parameters import Condition, Number, Parameter, Rule, Values, vector
from sweeps.readers.libraries.spectra import BLACK_BODY, KEYS, SPECTRUM, spectrum_of
from sweeps.systems.scene.faces import BACK
from sweeps.systems.scene.shapes import PLACE

_TILT, _WAVELENGTH = Number(-3142, 3142), Number(0.01, 1e4)
_LINE = Number(0, 1e4)
_SIZE, _TEMPERATURE = Number(0, 1e7), Number(30, 1e5)
_FLUX = Number(0, 1e12)
_CHOSEN = Condition(
    "sun_region.radius_m or width_m",
    lambda p: p["sun_region.radius_m"] + p["sun_region.width_m"] > 0,
)

PARAMETERS = (
    Parameter("dni_w_m2", Number(0, 1e7), 600.0, "Direct normal irradiance; 0 for no sun", "W/m2"),
    *optics.SUN_KEYS,
    Parameter("defocus_x_mrad", _TILT, 0.0, "Sun's angle from +z toward +x", "mrad"),
    Parameter("defocus_y_mrad", _TILT, 0.0, "Sun's angle toward +y", "mrad"),
    *vector(
        "sun_region.centre_m", PLACE, (0.0, 0.0, 0.0), "Centre of a chosen sun region", "m", _CHOSEN
    ),
    Parameter("sun_region.radius_m", _SIZE, 0.0, "Its radius, if it is round", "m"),
    Parameter("sun_region.width_m", _SIZE, 0.0, "Its width, if it is a rectangle", "m"),
    Parameter("sun_region.length_m", _SIZE, 0.0, "Its length, along y", "m"),
    *KEYS,
    Parameter("sun_wavelength_um", _LINE, 0.0, "If above 0, the sun's one wavelength", "um"),
    Parameter(BAND[0], _WAVELENGTH, 0.2, "Shortest wavelength", "um"),
    Parameter(BAND[1], _WAVELENGTH, 100.0, "Longest wavelength", "um"),
    Parameter(
        "wavelength_bins",
        Number(1, 2000, whole=True),
        60,
        "Bins of absorbed_spectrum, in equal ratios",
        can_vary=False,
    ),
)

EMITTER_KEYS = (
    Parameter("emission_w_m2", _FLUX, 0.0, "Diffuse light that the front sends out", "W/m2"),
    Parameter(BACK + "emission_w_m2", _FLUX, 0.0, "The same for the back", "W/m2"),
    Parameter("emission_spectrum", SPECTRUM, BLACK_BODY, "Its spectrum"),
    Parameter("emission_temperature_k", _TEMPERATURE, 5800.0, "Its black body's temperature", "K"),
    Parameter("emission_wavelength_um", _LINE, 0.0, "If above 0, its one wavelength", "um"),
)

_REGION = tuple(f"sun_region.{size}_m" for size in ("radius", "width", "length"))
RULES = (
    optics.RULES[0],
    Rule(BAND, lambda p: p[BAND[0]] * 1.000001 < p[BAND[1]], "the first must be below the second"),
    Rule(
        _REGION,
        lambda p: (
            ((p[_REGION[1]] > 0) == (p[_REGION[2]] > 0)) & (p[_REGION[0]] * p[_REGION[1]] == 0)
        ),
        "the region is round or rectangular; give its radius, or its width and length",
    ),
)


@dataclass(frozen=True)
class SourceSpectrum:
    """A source's spectrum, by the names of its keys."""

    values: Values
    spectrum: str
    temperature: str
    wavelength: str

    @staticmethod
    def of_sun(p: Values) -> "SourceSpectrum":
        return SourceSpectrum(p, "spectrum", "sun_temperature_k", "sun_wavelength_um")

    @staticmethod
    def of_emitter(s: Member) -> "SourceSpectrum":
        return SourceSpectrum(
            s, "emission_spectrum", "emission_temperature_k", "emission_wavelength_um"
        )

    @property
    def line(self) -> float:
        return self.values[self.wavelength] * MICRON

    @property
    def continuum(self) -> spectra.Spectrum:
        return spectrum_of(self.values[self.spectrum], self.values[self.temperature])

    def shares(self, wavelength_grid: WavelengthGrid) -> Floats:
        return (
            1.0 * (wavelength_grid.wavelengths == self.line)
            if self.line
            else wavelength_grid.within(self.continuum)
        )


def band_edges_um(p: Values) -> Floats:
    low, high, bins = p[BAND[0]], p[BAND[1]], p["wavelength_bins"]
    return low * (high / low) ** (np.arange(bins + 1) / bins)


def sun(p: Values) -> Sun:
    law = optics.sun_law(p)
    return Sun(law, p["defocus_x_mrad"] * MRAD, p["defocus_y_mrad"] * MRAD)


def chosen_region(p: Values) -> Window | None:
    radius, width, length = (p[key] for key in _REGION)
    if not (radius or width):
        return None
    centre = np.array([p[f"sun_region.centre_m.{axis}"] for axis in "xyz"])
    toward, across, _ = sun(p).frame
    half_sides = (radius, radius) if radius else (width / 2, length / 2)
    return Window(centre, frame(toward, across), half_sides, bool(radius))


def is_in_region(s: Member) -> bool:
    return s["casts_shadow"] and s["in_sun_region"]


def sunlight(
    p: Values, members: list[Member], scene: Scene, wavelength_grid: WavelengthGrid
) -> Sunlight | None:
    lit = [surface for k, surface in scene.present.items() if is_in_region(members[k])]
    window = p["dni_w_m2"] and (chosen_region(p) or (lit and Window.around(lit, sun(p))))
    if not window:
        return None
    return Sunlight(sun(p), p["dni_w_m2"], window, SourceSpectrum.of_sun(p).shares(wavelength_grid))


def exitances(s: Member) -> tuple[float, float]:
    """Of the front and the back."""
    return s["emission_w_m2"], s[BACK + "emission_w_m2"]


def emission(s: Member, k: int, scene: Scene, wavelength_grid: WavelengthGrid) -> Emission | None:
    if k not in scene.present or not any(exitances(s)):
        return None
    areas = scene.present[k].element_areas
    emitters = [
        Emitter(2 * k + side, flux * areas) for side, flux in enumerate(exitances(s)) if flux
    ]
    return Emission(emitters, SourceSpectrum.of_emitter(s).shares(wavelength_grid))
