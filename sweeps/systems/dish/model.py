"""The dish's keys, and the rig that they describe."""

from typing import Any

import numpy as np

from physics.arrays import Floats
from physics.dish.geometry import Dish
from physics.optics.parabola import clearance
from sweeps.components.collector import keys, optics
from sweeps.components.collector.keys import LENGTH, MAX_CELLS, OFFSET
from sweeps.components.collector.optics import MRAD
from sweeps.parameters import Number, Parameter, Rule, Values

PARAMETERS = (
    Parameter("aperture_radius_m", LENGTH, 2.0, "Radius of the mirror", "m"),
    *keys.parameters(
        dni_w_m2=600.0,
        rim_angle_deg=60.0,
        reflectivity=1.0,
        receiver_radius_m=0.04,
        receiver_shading=False,
    ),
    Parameter("defocus_y_mrad", Number(-1500, 1500), 0.0, "Tracking error, toward +y", "mrad"),
    Parameter("receiver_offset_y_m", OFFSET, 0.0, "Receiver's offset from the focus, in y", "m"),
    Parameter("bins", Number(1, 3600, whole=True), 40, "Rings on the target", can_vary=False),
    Parameter(
        "map_bins",
        Number(1, int(MAX_CELLS**0.5), whole=True),
        41,
        "Pixels along a side of the flux map",
        can_vary=False,
    ),
)


def _cosine(p: Values) -> Any:
    return np.cos(p["defocus_x_mrad"] * MRAD) * np.cos(p["defocus_y_mrad"] * MRAD)


def _target_is_clear(p: Values) -> Any:
    edge = np.hypot(p["receiver_offset_x_m"], p["receiver_offset_y_m"]) + p["receiver_radius_m"]
    f = p["focal_length_m"]
    return clearance(f, edge, f + p["receiver_offset_z_m"]) > 0


def _mirror_is_lit(p: Values) -> Any:
    lowest = np.arccos(_cosine(p)) + optics.sun_reach(p)
    return lowest + np.radians(p["rim_angle_deg"]) / 2 < np.pi / 2


RULES = (
    *optics.RULES,
    Rule(
        ("receiver_radius_m", *(f"receiver_offset_{a}_m" for a in "xyz"), "focal_length_m"),
        _target_is_clear,
        "the target cuts the mirror or lies behind it; all of it must be inside the paraboloid",
    ),
    Rule(
        ("defocus_x_mrad", "defocus_y_mrad", "rim_angle_deg", "sunshape"),
        _mirror_is_lit,
        "the mirror would shade itself; tracking error, half the rim angle and the angle to the "
        "sun's outer edge must add up to less than 90°",
    ),
)


def describe(point: Values) -> Dish:
    """A point's parameters in SI units."""
    return Dish(
        focal_length=point["focal_length_m"],
        radius=point["aperture_radius_m"],
        target_radius=point["receiver_radius_m"],
        target_x=point["receiver_offset_x_m"],
        target_y=point["receiver_offset_y_m"],
        target_z=point["focal_length_m"] + point["receiver_offset_z_m"],
        shading=point["receiver_shading"],
        **optics.describe(point, point["defocus_y_mrad"] * MRAD),
    )


def aperture_power(p: Values) -> float:
    return p["dni_w_m2"] * np.pi * p["aperture_radius_m"] ** 2 * _cosine(p)


def ring_edges(p: Values) -> Floats:
    return p["receiver_radius_m"] * np.arange(p["bins"] + 1) / p["bins"]


def ring_areas(p: Values) -> Floats:
    return np.pi * np.diff(ring_edges(p) ** 2)


def pixel_area(p: Values) -> Any:
    return (2 * p["receiver_radius_m"] / p["map_bins"]) ** 2
