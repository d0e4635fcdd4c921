"""The keys of the dish with its cavity, and the rules between them.

They are the dish's keys, in which the receiver is the cavity's opening, and those of the cavity and
of the mirror's heat balance.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from physics.optics.parabola import clearance
from physics.thermal.cavity import centre_depth
from sweeps.components.collector import dish, keys
from sweeps.components.collector.keys import LENGTH, SHARE
from sweeps.components.heat.rounds import MAX_ROUNDS
from sweeps.parameters import Either, Number, Parameter, Rule, Values

_DEFAULTS = {
    "aperture_radius_m": 1.0,
    "dni_w_m2": 1361.0,
    "reflectivity": 0.9,
    "slope_error_mrad": 3.0,
    "receiver_radius_m": 0.0235,
    "receiver_absorptivity": None,  # another name for cavity_absorptivity, which has the default
}
"""Where they differ from the dish's: a small dish in space."""

PARAMETERS = (
    *(replace(key, default=_DEFAULTS.get(key.name, key.default)) for key in dish.PARAMETERS),
    Parameter("opening_ratio", Number(1e-8, 1e8), None, "Radius of the opening, in dish radii"),
    Parameter("cavity_radius_m", LENGTH, 0.1, "Radius of the cavity", "m"),
    Parameter("cavity_absorptivity", Number(0.01, 1), 1.0, "Absorptivity of its diffuse wall"),
    Parameter("cavity_temperature_k", Number(1, 1e4), 1300.0, "Temperature of its wall", "K"),
    Parameter("ambient_temperature_k", Number(0, 1e4), 0.0, "Temperature of the surroundings", "K"),
    Parameter("mirror_thickness_m", LENGTH, 0.002, "Thickness of the mirror", "m"),
    Parameter("mirror_conductivity_w_m_k", Number(0, 1e6), 0.0, "Its conductivity", "W/m/K"),
    Parameter("mirror_back_emissivity", SHARE, 0.0, "Emissivity of its back; 0 if insulated"),
    Parameter(
        "mirror_heat_transfer_w_m2_k",
        Number(0, 1e6),
        0.0,
        "Heat transfer from its front, and from a bare back",
        "W/m2/K",
    ),
    MAX_ROUNDS,
)

PAIRS = (
    keys.in_units_of("aperture_radius_m", "receiver_radius_m", "opening_ratio"),
    *dish.PAIRS,
    Either(
        "cavity_absorptivity",
        "receiver_absorptivity",
        uses=(),
        to_first=lambda grid: grid["receiver_absorptivity"],
        to_second=lambda grid: grid["cavity_absorptivity"],
    ),
)


def _cavity_is_clear(grid: Values) -> NDArray[np.bool_]:
    """Whether the sphere's centre is inside the paraboloid, and more than a radius from it."""
    focal_length, radius = grid["focal_length_m"], grid["cavity_radius_m"]
    off_axis = np.hypot(grid["receiver_offset_x_m"], grid["receiver_offset_y_m"])
    opening_height = focal_length + grid["receiver_offset_z_m"]
    centre_height = opening_height + centre_depth(radius, grid["receiver_radius_m"])
    return clearance(focal_length, off_axis, centre_height) > radius


RULES = (
    *dish.RULES,
    Rule(
        ("receiver_radius_m", "cavity_radius_m"),
        lambda grid: grid["receiver_radius_m"] <= grid["cavity_radius_m"],
        "the opening must not be wider than the cavity",
    ),
    Rule(
        ("cavity_radius_m", "receiver_offset_z_m", "focal_length_m"),
        _cavity_is_clear,
        "the cavity's sphere cuts the mirror; all of it must be inside the paraboloid",
    ),
    Rule(
        ("mirror_heat_transfer_w_m2_k", "ambient_temperature_k"),
        lambda grid: (
            (grid["mirror_heat_transfer_w_m2_k"] == 0) | (grid["ambient_temperature_k"] > 0)
        ),
        "heat transfer needs surroundings above 0 K",
    ),
)
