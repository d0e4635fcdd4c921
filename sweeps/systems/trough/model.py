"""The trough's keys, and the rig that they describe."""

from dataclasses import replace
from typing import Any

import numpy as np

from physics.arrays import Floats
from physics.optics.parabola import clearance
from physics.trough.geometry import Trough
from sweeps.components.collector import keys, optics
from sweeps.components.collector.keys import LENGTH, MAX_CELLS
from sweeps.components.collector.optics import MRAD
from sweeps.components.suspension import keys as suspension
from sweeps.components.tubes import keys as tubes
from sweeps.parameters import Condition, Number, Parameter, Rule, Values

BARE = (
    Parameter("aperture_width_m", LENGTH, 1.7, "Width of the mirror", "m"),
    Parameter("length_m", LENGTH, 5.0, "Length of the mirror", "m"),
    Parameter("receiver_length_m", LENGTH, None, "Length of the tube", "m", follows="length_m"),
    Parameter("incidence_angle_deg", Number(-89.9, 89.9), 0.0, "Sun's angle toward +y", "degree"),
    *keys.parameters(
        dni_w_m2=700.0,
        focal_length_m=0.65,
        reflectivity=0.8,
        receiver_radius_m=0.021,
        receiver_shading=True,
    ),
    Parameter("bins", Number(1, 3600, whole=True), 36, "Bins around the tube", can_vary=False),
    Parameter("map_bins", Number(1, 3600, whole=True), 20, "Bins along the tube", can_vary=False),
)
BARE_KEYS = keys.geometric(BARE)

_TINTED = Condition("envelope_material", lambda p: p["envelope_material"] != "")
_LIGHT = ("spectrum", "sun_temperature_k", *suspension.BAND)
PARAMETERS = (
    *BARE,
    *tubes.PARAMETERS,
    *(replace(p, needs=_TINTED) for p in suspension.PARAMETERS if p.name in _LIGHT),
)


def is_covered(p: Values) -> bool:
    return bool(p["envelope_radius_m"] or p["screen_angle_deg"])


def _tube_is_clear(p: Values) -> Any:
    f = p["focal_length_m"]
    room = clearance(f, p["receiver_offset_x_m"], f + p["receiver_offset_z_m"])
    return room > p["receiver_radius_m"]


def _mirror_is_lit(p: Values) -> Any:
    """Whether all of the sun, seen in the cross-section, is steeper than the mirror's rim."""
    sine = np.sin(optics.sun_reach(p)) / np.cos(np.radians(p["incidence_angle_deg"]))
    lowest = np.abs(p["defocus_x_mrad"]) * MRAD + np.arcsin(np.minimum(sine, 1))
    return lowest + np.radians(p["rim_angle_deg"]) / 2 < np.pi / 2


BARE_RULES = (
    *optics.RULES,
    Rule(
        ("receiver_radius_m", "receiver_offset_x_m", "receiver_offset_z_m", "focal_length_m"),
        _tube_is_clear,
        "the tube cuts the mirror or lies behind it; all of it must be inside the parabola",
    ),
    Rule(
        ("defocus_x_mrad", "incidence_angle_deg", "rim_angle_deg", "sunshape"),
        _mirror_is_lit,
        "the mirror would shade itself; in the cross-section, tracking error, half the rim angle "
        "and the angle to the sun's outer edge (wider at oblique incidence) must add up to "
        "less than 90°",
    ),
)
RULES = (
    *BARE_RULES,
    *suspension.LIGHT_RULES,
    *tubes.RULES,
    Rule(
        ("bins", "map_bins"),
        lambda p: p["bins"] * p["map_bins"] <= MAX_CELLS,
        f"the flux map may have {MAX_CELLS:,} cells at most",
    ),
)


def describe(point: Values) -> Trough:
    """A point's parameters in SI units."""
    return Trough(
        focal_length=point["focal_length_m"],
        width=point["aperture_width_m"],
        length=point["length_m"],
        tube_radius=point["receiver_radius_m"],
        tube_length=point["receiver_length_m"],
        tube_x=point["receiver_offset_x_m"],
        tube_z=point["focal_length_m"] + point["receiver_offset_z_m"],
        shading=point["receiver_shading"],
        **optics.describe(point, np.radians(point["incidence_angle_deg"])),
    )


def bin_edges(p: Values) -> Floats:
    return np.linspace(-np.pi, np.pi, p["bins"] + 1)


def tube_area(p: Values) -> Any:
    return 2 * np.pi * p["receiver_radius_m"] * p["receiver_length_m"]


def aperture_power(p: Values) -> float:
    cosine = np.cos(p["defocus_x_mrad"] * MRAD) * np.cos(np.radians(p["incidence_angle_deg"]))
    return p["dni_w_m2"] * p["aperture_width_m"] * p["length_m"] * cosine
