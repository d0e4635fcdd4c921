"""What the single-mirror collectors share: keys for sun, mirror and receiver, and results."""

from typing import Any

import numpy as np

from physics import laws
from sweeps.parameters import Choice, Either, Flag, Number, Parameter, Values
from sweeps.system import Quantity

MRAD = 1e-3
SUN_HALF_ANGLE_MRAD = float(np.radians(16 / 60) / MRAD)

LENGTH = Number(1e-4, 1e4)
OFFSET = Number(-1e4, 1e4)
SHARE = Number(0, 1)

SUNSHAPES = ("pillbox",)
SLOPE_ERROR_LAWS = ("gaussian", "gaussian_in_plane")


def parameters(**defaults: Any) -> tuple[Parameter, ...]:
    """The shared keys, with one collector's defaults where the collectors differ."""

    def key(name: str, domain: Any, default: Any, meaning: str, units: str = "1") -> Parameter:
        return Parameter(name, domain, defaults.get(name, default), meaning, units)

    return (
        key("dni_w_m2", Number(1e-6, 1e7), None, "Direct normal irradiance", "W/m2"),
        key("sunshape", Choice(SUNSHAPES), "pillbox", "Radiance across the sun"),
        key(
            "sun_half_angle_mrad",
            Number(0.01, 100),
            SUN_HALF_ANGLE_MRAD,
            "Half-angle of the sun's disc",
            "mrad",
        ),
        key("defocus_x_mrad", Number(-1500, 1500), 0.0, "Tracking error, toward +x", "mrad"),
        key("focal_length_m", Number(1e-4, 1e6), None, "Focal length", "m"),
        key("rim_angle_deg", Number(1e-3, 179), None, "Rim angle", "degree"),
        key("reflectivity", SHARE, None, "Reflectivity of the mirror"),
        key("slope_error_mrad", Number(0, 100), 0.0, "Slope error of the normal, per axis", "mrad"),
        key("slope_error_factor", Number(0, 1e4), None, "Slope error in sun half-angles"),
        key("slope_error_law", Choice(SLOPE_ERROR_LAWS), "gaussian", "Law of the slope error"),
        key("specularity_error_mrad", Number(0, 0), 0.0, "Spread of the reflected ray", "mrad"),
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
        _in_units_of("sun_half_angle_mrad", "slope_error_mrad", "slope_error_factor"),
        _in_units_of("receiver_radius_m", "receiver_offset_z_m", "receiver_offset_z_radii"),
    )


def _in_units_of(unit: str, absolute: str, relative: str) -> Either:
    return Either(
        absolute,
        relative,
        (unit,),
        lambda p: p[relative] * p[unit],
        lambda p: p[absolute] / p[unit],
    )


def sunshape(point: Values) -> laws.Law:
    """The law of the sun's radiance at a point."""
    return laws.Law(laws.Pillbox(point["sun_half_angle_mrad"] * MRAD))


def slope_error(point: Values) -> laws.Law:
    """The law of the mirror's normals at a point."""
    shape = laws.Gaussian(point["slope_error_mrad"] * MRAD)
    return laws.Law(shape, in_plane=point["slope_error_law"].endswith("_in_plane"))


def _headline(name: str, units: str, meaning: str) -> Quantity:
    return Quantity(name, units, meaning, role="headline", reference=True)


QUANTITIES = (
    _headline("absorbed_power", "W", "Absorbed power"),
    _headline("intercept_factor", "1", "Intercept factor"),
    _headline("peak_concentration", "1", "Peak concentration"),
    _headline("mean_concentration", "1", "Mean concentration"),
    Quantity("incident_power", "W", "Power arriving on the receiver", reference=True),
    Quantity("optical_efficiency", "1", "Optical efficiency", reference=True),
    Quantity("power", "W", "Power by fate", dims=("fate",)),
)


def from_incident(point: Values, aperture: float, receiver: float) -> dict[str, float]:
    """The results that are multiples of the incident power, as factors. Areas are in m²."""
    absorptivity, dni = point["receiver_absorptivity"], point["dni_w_m2"]
    return {
        "incident_power": 1.0,
        "absorbed_power": absorptivity,
        "optical_efficiency": absorptivity / (dni * aperture),
        "mean_concentration": 1 / (dni * receiver),
    }
