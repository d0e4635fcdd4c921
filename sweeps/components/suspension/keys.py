"""The keys for the particles, the fluid and the spectrum, and the rules between them."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from sweeps.components.suspension.models import MODELS
from sweeps.parameters import Choice, Condition, Number, Parameter, Rule, Values
from sweeps.readers.files import LoadedData
from sweeps.readers.libraries import materials, spectra
from sweeps.readers.libraries.materials import MATERIAL

MICRON, NANOMETRE = 1e-6, 1e-9
BAND = ("wavelength_min_um", "wavelength_max_um")

_MAX_FRACTION = 0.1
_FRACTION = Number(0, _MAX_FRACTION, hint="it is no percentage: 0.008 is 0.8 %")
_DIAMETER, _MAX_DIAMETER_NM = Number(0.1, 1e4), 1e5
_WAVELENGTH = Number(0.1, 100)


class Component(NamedTuple):
    """The keys of one kind of particle in a mixture."""

    material: str
    diameter: str
    fraction: str


COMPONENTS = tuple(
    Component(f"particle_material{n}", f"particle_diameter{n}_nm", f"volume_fraction{n}")
    for n in ("", "_2", "_3")
)
_FIRST = COMPONENTS[0]


def _further(c: Component, which: str) -> tuple[Parameter, ...]:
    needs = Condition.above(c.fraction, 0)
    meaning = f"{which} kind of particle in a mixture"
    return (
        Parameter(c.material, MATERIAL, "", meaning, needs=needs),
        Parameter(c.diameter, _DIAMETER, None, "Its diameter", "nm", _FIRST.diameter, needs=needs),
        Parameter(c.fraction, _FRACTION, 0.0, f"Volume fraction of the {which.lower()} kind"),
    )


PARAMETERS = (
    Parameter(_FIRST.material, MATERIAL, "Al", "Material of the particles"),
    Parameter(_FIRST.diameter, _DIAMETER, 5.0, "Particle diameter", "nm"),
    Parameter(_FIRST.fraction, _FRACTION, 0.008, "Volume fraction"),
    *_further(COMPONENTS[1], "Second"),
    *_further(COMPONENTS[2], "Third"),
    Parameter(
        "particle_diameter_gsd",
        Number(1, 2, hint="it is a ratio, and 1 is a single size"),
        1.0,
        "Geometric standard deviation of the diameters",
    ),
    Parameter("base_fluid", MATERIAL, "water", "Base fluid"),
    Parameter("extinction_model", Choice(tuple(MODELS)), "mie", "Extinction model"),
    *spectra.KEYS,
    Parameter(BAND[0], _WAVELENGTH, 0.25, "Shortest wavelength", "um"),
    Parameter(BAND[1], _WAVELENGTH, 3.0, "Longest wavelength", "um"),
    Parameter(
        "wavelength_bins",
        Number(2, 10_000, whole=True),
        400,
        "Steps between the wavelengths, in equal ratios",
        can_vary=False,
    ),
)


def total_fraction(p: Values) -> Any:
    return sum(p[c.fraction] for c in COMPONENTS)


def _in_band(holds: Callable[[LoadedData, float, float], bool], key: str, p: Values) -> Any:
    """Whether something is true of the data that a key names, over a whole grid."""
    return np.vectorize(holds, otypes=[bool])(p[key], *(p[end] * MICRON for end in BAND))


def covered(key: str, span: Callable[[Any], tuple[float, float]], fraction: str = "") -> Rule:
    def covers(data: LoadedData, shortest: float, longest: float) -> bool:
        low, high = span(data.content) if data else (0, np.inf)
        return low <= shortest * (1 + 1e-9) and longest * (1 - 1e-9) <= high

    def otherwise(p: Values) -> str:
        low, high = (end / MICRON for end in span(p[key].content))
        asked = f"{p[BAND[0]]:g} to {p[BAND[1]]:g} µm"
        return f"its data cover {low:.9g} to {high:.9g} µm, so the band of {asked} must narrow"

    return Rule(
        (key, *BAND), lambda p: _in_band(covers, key, p) | (p.get(fraction) == 0), otherwise
    )


def _rows_within(rows: Any, values: Any, shortest: float, longest: float) -> Any:
    return np.interp(np.clip(rows, shortest, longest), rows, values)


def _is_dense(fluid: LoadedData, *band: float) -> bool:
    return not fluid or _rows_within(fluid.content.n_wavelengths, fluid.content.n, *band).min() >= 1


def dense(key: str) -> Rule:
    return Rule(
        (key, *BAND),
        partial(_in_band, _is_dense, key),
        "its n must be 1 or more throughout the band",
    )


def _shines(spectrum: LoadedData, *band: float) -> bool:
    table = spectrum.content
    return not table or _rows_within(table.wavelengths, table.irradiance, *band).any()


def component_rules(c: Component) -> tuple[Rule, ...]:
    def is_small(p: Values) -> Any:
        spread = p["particle_diameter_gsd"]
        # The volume is log-normal too, about a median that is larger by spread ** (3 ln spread).
        return p[c.diameter] * spread ** (3 * np.log(spread) + 4) <= _MAX_DIAMETER_NM

    return (
        Rule(
            (c.fraction,),
            lambda p: (p[c.fraction] == 0) | (p[c.material] != ""),
            f"it needs a {c.material}",
        ),
        covered(c.material, materials.span, c.fraction),
        Rule(
            (c.diameter, "particle_diameter_gsd"),
            is_small,
            f"the largest particles must be under {_MAX_DIAMETER_NM / 1e3:g} µm",
        ),
    )


LIGHT_RULES = (
    Rule(BAND, lambda p: p[BAND[0]] * 1.000001 < p[BAND[1]], "the first must be below the second"),
    Rule(("spectrum",), lambda p: p["spectrum"] != "", f"must be {spectra.SPECTRUM}"),
    covered("spectrum", spectra.span),
    Rule(
        ("spectrum", *BAND),
        partial(_in_band, _shines, "spectrum"),
        "the band must hold some of the spectrum's light",
    ),
)
RULES = (
    *LIGHT_RULES,
    Rule(("base_fluid",), lambda p: p["base_fluid"] != "", f"must be {MATERIAL}"),
    *(rule for component in COMPONENTS for rule in component_rules(component)),
    Rule(
        tuple(c.fraction for c in COMPONENTS),
        lambda p: total_fraction(p) <= _MAX_FRACTION * (1 + 1e-12),
        f"together they must not exceed {_MAX_FRACTION}",
    ),
    covered("base_fluid", materials.span),
    dense("base_fluid"),
)
