"""A scene's keys for what fills its volumes, and the media that they describe."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from physics.arrays import Floats
from physics.nanofluid.particles import Coefficients
from physics.optics import phase_functions
from physics.scene.model import AIR, Volume
from sweeps.components.collector.keys import SHARE
from sweeps.components.suspension import keys as suspension
from sweeps.components.suspension import optics
from sweeps.components.suspension.keys import BAND, MICRON
from sweeps.components.tubes import keys as glass
from sweeps.families import Family, Member
from sweeps.parameters import Condition, Number, Parameter, Text, Values
from sweeps.readers.libraries import materials

OPEN_AIR = "air"

_STEPS = 400  # of wavelength, at which particles are worked out
_LOADED = Condition.above("volume_fraction", 0)
_PARTICLES = (
    "particle_material",
    "particle_diameter_nm",
    "particle_diameter_gsd",
    "extinction_model",
)
_SHARED = {p.name: p for p in suspension.PARAMETERS}

MEDIA = Family(
    "media",
    (
        Parameter(
            "refractive_index",
            glass.INDEX,
            1.0,
            "Refractive index",
            needs=Condition.without("material"),
        ),
        Parameter("material", materials.MATERIAL, "", "Glass or fluid, in place of that index"),
        Parameter("absorption_per_m", glass.COEFFICIENT, 0.0, "Further absorption", "1/m"),
        Parameter("scattering_per_m", glass.COEFFICIENT, 0.0, "Further scattering", "1/m"),
        Parameter(
            "asymmetry", Number(-0.99, 0.99), 0.0, "Its mean cosine, by Henyey and Greenstein"
        ),
        replace(_SHARED["volume_fraction"], default=0.0),
        *(replace(_SHARED[key], needs=_LOADED) for key in _PARTICLES),
    ),
)
SURFACE_KEYS = (
    Parameter("inside", Text(), OPEN_AIR, "The medium at its back"),
    Parameter("outside", Text(), OPEN_AIR, "The medium at its front"),
    Parameter(
        "coating_transmittance",
        SHARE,
        0.0,
        glass.COATING,
        needs=Condition.among("material", "glass"),
    ),
)


class MediumParticles(NamedTuple):
    """Per unit of volume fraction."""

    wavelengths: Floats
    coefficients: Coefficients
    phase: Floats


def number(names: tuple[str, ...], name: str) -> int:
    return AIR if name == OPEN_AIR else 1 + names.index(name)


def for_particles(name: str, p: Values) -> Values | None:
    m = Member(MEDIA, name, p)
    if not m["volume_fraction"]:
        return None
    own = {key: m[key] for key in _PARTICLES[2:]} | {"base_fluid": m["material"]}
    own |= {"material": m["particle_material"], "diameter_nm": m["particle_diameter_nm"]}
    return own | {key: p[key] for key in BAND} | {"wavelength_bins": _STEPS}


def particles(given: Values) -> MediumParticles:
    wavelengths = optics.wavelengths_um(given) * MICRON
    return MediumParticles(
        wavelengths, optics.extinction(given).coefficients, optics.own_phase(given)
    )


def volume(m: Member, wavelengths: Floats, kind: MediumParticles | None) -> Volume:
    base = glass.medium(m["material"], m["refractive_index"], m["absorption_per_m"], wavelengths)
    absorption, scattering = base.absorption, base.scattering + m["scattering_per_m"]
    light: Any = scattering[:, None] * phase_functions.henyey_greenstein(np.array([m["asymmetry"]]))
    if kind:
        more, scattered = (
            m["volume_fraction"] * np.interp(wavelengths, kind.wavelengths, values)
            for values in (kind.coefficients.absorption, kind.coefficients.scattering)
        )
        rows = np.rint(np.interp(wavelengths, kind.wavelengths, np.arange(_STEPS + 1))).astype(int)
        absorption, scattering = absorption + more, scattering + scattered
        light = light + scattered[:, None] * kind.phase[rows]
    light += 1e-300
    return Volume(
        replace(base, absorption=absorption, scattering=scattering),
        light / light.sum(axis=1)[:, None],
    )


def require_sound(name: str, p: Values) -> None:
    m = Member(MEDIA, name, p)
    loaded = bool(m["volume_fraction"])
    m.require(
        m["material"] or not loaded, "volume_fraction", "particles need a fluid; give `material`"
    )
    values = {**{key: p[key] for key in BAND}, **m, "base_fluid": m["material"]}
    rules = [suspension.covered("material", materials.span), suspension.dense("material")]
    for rule in rules + list(suspension.component_rules(suspension.COMPONENTS[0])) * loaded:
        arrays = {
            key: np.array([value], object if isinstance(value, str) else None)
            for key, value in values.items()
        }
        if not np.all(rule.holds(arrays)):
            reason = rule.otherwise(values) if callable(rule.otherwise) else rule.otherwise
            m.require(False, rule.keys[0], reason)
