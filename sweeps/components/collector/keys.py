"""The keys for mirror and receiver that trough and dish have in common."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from sweeps.components.collector.optics import ERROR_KEYS, SUN_KEYS
from sweeps.parameters import Either, Flag, Number, Parameter, Values

MAX_CELLS = 100_000

LENGTH = Number(1e-4, 1e4)
OFFSET = Number(-1e4, 1e4)
SHARE = Number(0, 1)


def parameters(**defaults: Any) -> tuple[Parameter, ...]:
    """The shared keys, with one collector's defaults where the collectors differ."""

    def key(name: str, domain: Any, default: Any, meaning: str, units: str = "1") -> Parameter:
        return Parameter(name, domain, defaults.get(name, default), meaning, units)

    return (
        key("dni_w_m2", Number(1e-6, 1e7), None, "Direct normal irradiance", "W/m2"),
        *SUN_KEYS,
        key("defocus_x_mrad", Number(-1500, 1500), 0.0, "Tracking error, toward +x", "mrad"),
        key("focal_length_m", Number(1e-4, 1e6), None, "Focal length", "m"),
        key("rim_angle_deg", Number(1e-3, 179), None, "Rim angle", "degree"),
        key("reflectivity", SHARE, None, "Reflectivity of the mirror"),
        *ERROR_KEYS,
        key("receiver_radius_m", LENGTH, None, "Radius of the receiver", "m"),
        key("receiver_absorptivity", SHARE, 1.0, "Absorptivity of the receiver"),
        key("receiver_offset_x_m", OFFSET, 0.0, "Receiver's offset from the focus, in x", "m"),
        key("receiver_offset_z_m", OFFSET, 0.0, "Receiver's offset away from the vertex", "m"),
        key("receiver_offset_z_radii", Number(-1e8, 1e8), None, "Receiver's offset in its radii"),
        key("receiver_shading", Flag(), None, "Whether the receiver shades the mirror"),
    )


def pairs(aperture: str, half_width: float) -> tuple[Either, ...]:
    """The shared pairs, for a mirror whose rim is `half_width` times `aperture` off the axis."""

    def focal_length(p: Values) -> Any:
        return half_width * p[aperture] / (2 * np.tan(np.radians(p["rim_angle_deg"]) / 2))

    def rim_angle(p: Values) -> Any:
        return np.degrees(2 * np.arctan(half_width * p[aperture] / (2 * p["focal_length_m"])))

    return (
        Either("focal_length_m", "rim_angle_deg", (aperture,), focal_length, rim_angle),
        in_units_of("sun_half_angle_mrad", "slope_error_mrad", "slope_error_factor"),
        in_units_of("receiver_radius_m", "receiver_offset_z_m", "receiver_offset_z_radii"),
    )


def in_units_of(unit: str, absolute: str, relative: str) -> Either:
    return Either(
        absolute,
        relative,
        (unit,),
        lambda p: p[relative] * p[unit],
        lambda p: p[absolute] / p[unit],
    )


def geometric(parameters: Iterable[Parameter]) -> tuple[str, ...]:
    """The keys that decide where rays go."""
    others = ("dni_w_m2", "reflectivity", "receiver_absorptivity", "map_bins")
    return tuple(p.name for p in parameters if p.name not in others)
