"""The keys for glass tubes and the screen, and what they describe."""

from dataclasses import replace
from typing import Any

import numpy as np

from physics.arrays import Floats
from physics.optics.media import Medium
from physics.optics.parabola import clearance
from physics.scene.model import Volume
from physics.trough.tubes import Glass, Screen
from sweeps.components.collector.keys import LENGTH, SHARE
from sweeps.components.suspension import keys as suspension
from sweeps.parameters import Condition, Number, Parameter, Rule, Values
from sweeps.readers.libraries import materials

INDEX, COEFFICIENT = Number(1, 10), Number(0, 1e12)
COATING = "If above 0, what an anti-reflective face lets through at normal incidence"
_RADIUS = Number(0, 1e4)
ENVELOPED, _SCREENED = (
    Condition.above("envelope_radius_m", 0),
    Condition.above("screen_angle_deg", 0),
)


def glass_keys(stem: str, needs: Condition | None = None) -> tuple[Parameter, ...]:
    def key(name: str, domain: Any, default: Any, meaning: str, units: str = "1") -> Parameter:
        return Parameter(f"{stem}_{name}", domain, default, meaning, units, needs=needs)

    fixed = Condition.without(f"{stem}_material")
    fixed = fixed & needs if needs else fixed
    return (
        key("thickness_m", LENGTH, 0.0015, f"Thickness of the {stem}", "m"),
        replace(key("index", INDEX, 1.47, f"Refractive index of the {stem}"), needs=fixed),
        key("material", materials.MATERIAL, "", "Takes the place of that index"),
        key("absorption_per_m", COEFFICIENT, 0.0, "Its absorption, beside the material's", "1/m"),
        key("coating_transmittance", SHARE, 0.0, COATING),
    )


PARAMETERS = (
    Parameter(
        "envelope_radius_m", _RADIUS, 0.0, "Outer radius of a glass envelope; 0 for none", "m"
    ),
    *glass_keys("envelope", ENVELOPED),
    Parameter(
        "screen_angle_deg", Number(0, 359), 0.0, "Arc of a screen on the sun's side", "degree"
    ),
    Parameter(
        "screen_radius_m",
        _RADIUS,
        0.0,
        "Its radius; 0 lays it on the outermost tube",
        "m",
        needs=_SCREENED,
    ),
    Parameter(
        "screen_reflectivity", SHARE, 0.0, "Specular reflectivity of its inside", needs=_SCREENED
    ),
)


def _outermost(p: Values) -> Any:
    return np.maximum(p["envelope_radius_m"], p["receiver_radius_m"])


def _screen_radius(p: Values) -> Any:
    return np.where(p["screen_radius_m"] > 0, p["screen_radius_m"], _outermost(p))


def _screen_is_free(p: Values) -> Any:
    radius, outer = _screen_radius(p), p["envelope_radius_m"]
    in_glass = (outer - p["envelope_thickness_m"] < radius) & (radius < outer)
    return (p["screen_angle_deg"] == 0) | ((radius >= p["receiver_radius_m"]) & ~in_glass)


def _all_is_clear(p: Values) -> Any:
    f, screen = p["focal_length_m"], _screen_radius(p) * (p["screen_angle_deg"] > 0)
    room = clearance(f, p["receiver_offset_x_m"], f + p["receiver_offset_z_m"])
    return room > np.maximum(p["envelope_radius_m"], screen)


def glass_rules(stem: str) -> tuple[Rule, ...]:
    key = f"{stem}_material"
    return suspension.covered(key, materials.span), suspension.dense(key)


RULES = (
    Rule(
        ("envelope_radius_m", "envelope_thickness_m", "receiver_radius_m"),
        lambda p: (
            (p["envelope_radius_m"] == 0)
            | (
                p["envelope_radius_m"] - p["envelope_thickness_m"]
                > p["receiver_radius_m"] * (1 + 1e-6)
            )
        ),
        "the tubes overlap or are out of order; the first less the second must exceed the third",
    ),
    Rule(
        ("screen_radius_m", "receiver_radius_m", "envelope_radius_m", "envelope_thickness_m"),
        _screen_is_free,
        "the screen lies within a tube; it must be on the receiver, in the gap or outside",
    ),
    Rule(
        ("envelope_radius_m", "screen_radius_m", "receiver_offset_z_m", "focal_length_m"),
        _all_is_clear,
        "the envelope or the screen cuts the mirror; all of it must be inside the parabola",
    ),
    *glass_rules("envelope"),
)


def medium(material: Any, index: float, absorption: float, wavelengths: Floats) -> Medium:
    """One that does not scatter. A `material` takes the place of the index."""
    n = materials.index_at(material.content, wavelengths) if material else index + 0j * wavelengths
    return Medium(n.real, absorption + 4 * np.pi * n.imag / wavelengths, 0 * wavelengths)


def coating(transmittance: float) -> float:
    return 1 - transmittance if transmittance else -1.0


def glass(p: Values, stem: str, radius: float, wavelengths: Floats) -> Glass:
    own = (p[f"{stem}_{key}"] for key in ("material", "index", "absorption_per_m"))
    volume = Volume(medium(*own, wavelengths))  # type: ignore[call-arg]
    return Glass(
        radius, p[f"{stem}_thickness_m"], volume, coating(p[f"{stem}_coating_transmittance"])
    )


def covers(p: Values, wavelengths: Floats) -> dict[str, Any]:
    """The envelope and the screen, as fields of `Tubes`."""
    radius, arc = p["envelope_radius_m"], np.radians(p["screen_angle_deg"])
    return {
        "envelope": glass(p, "envelope", radius, wavelengths) if radius else None,
        "screen": Screen(float(_screen_radius(p)), arc, p["screen_reflectivity"]) if arc else None,
    }
