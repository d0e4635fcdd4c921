"""The keys for the sun and for a mirror's errors, and the laws that they stand for."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from physics.optics import angular_laws, sunshapes
from physics.optics.sun_and_mirror import Sun
from sweeps.parameters import Choice, Condition, Number, Parameter, Rule, Values
from sweeps.readers import tables
from sweeps.readers.files import File

MRAD = 1e-3
SUN_HALF_ANGLE_MRAD = float(np.radians(16 / 60) / MRAD)


def _aparisi_sigma(p: Values) -> Any:
    """The sigma of exp(−h²θ²)."""
    return np.radians(1 / (np.sqrt(2) * p["aparisi_h_per_deg"]))


def _table(p: Values) -> angular_laws.RadialProfile:
    table = p["sunshape_file"].content
    return sunshapes.from_table(table.angles, table.radiance)


class Sunshape(NamedTuple):
    at_point: Callable[[Values], angular_laws.RadialProfile]
    reach: Callable[[Values], Any]
    """The angle from the centre within which all of its light comes, over a whole grid."""


def _gaussian(sigma: Callable[[Values], Any]) -> Sunshape:
    return Sunshape(
        lambda p: angular_laws.Gaussian(sigma(p)), lambda p: angular_laws.Gaussian(sigma(p)).reach
    )


def _disc(p: Values) -> Any:
    return p["sun_half_angle_mrad"] * MRAD


def _last_row(p: Values) -> Any:
    last = np.vectorize(lambda file: file.content.angles[-1] if file else 0.0, otypes=[float])
    return last(p["sunshape_file"])


SUNSHAPES = {
    "pillbox": Sunshape(lambda p: angular_laws.Pillbox(_disc(p)), _disc),
    "gaussian": _gaussian(lambda p: p["sun_sigma_mrad"] * MRAD),
    "limb_darkened": Sunshape(lambda p: sunshapes.limb_darkened(_disc(p)), _disc),
    "buie": Sunshape(
        lambda p: sunshapes.buie(p["circumsolar_ratio"]), lambda p: sunshapes.BUIE_AUREOLE
    ),
    "aparisi": _gaussian(_aparisi_sigma),
    "table": Sunshape(_table, _last_row),
    "point": Sunshape(lambda p: angular_laws.Pillbox(0.0), lambda p: 0.0),
}

SLOPE_ERROR_LAWS: dict[str, Callable[[float], angular_laws.AngularLaw]] = {
    "gaussian": lambda size: angular_laws.AngularLaw(angular_laws.Gaussian(size)),
    "pillbox": lambda size: angular_laws.AngularLaw(angular_laws.Pillbox(size)),
    "gaussian_in_plane": lambda size: angular_laws.AngularLaw(
        angular_laws.Gaussian(size), in_plane=True
    ),
    "uniform_in_plane": lambda size: angular_laws.AngularLaw(
        angular_laws.Flat(size), in_plane=True
    ),
}


def _of_sun(
    name: str, domain: Any, default: Any, meaning: str, units: str, *shapes: str
) -> Parameter:
    needs = Condition.among("sunshape", *shapes)
    return Parameter(name, domain, default, meaning, units, needs=needs)


SUN_KEYS = (
    Parameter("sunshape", Choice(tuple(SUNSHAPES)), "pillbox", "Radiance across the sun"),
    _of_sun(
        "sun_half_angle_mrad",
        Number(0.01, 100),
        SUN_HALF_ANGLE_MRAD,
        "Half-angle of the sun's disc",
        "mrad",
        "pillbox",
        "limb_darkened",
    ),
    _of_sun("sun_sigma_mrad", Number(0.01, 30), 2.73, "Sun's sigma per axis", "mrad", "gaussian"),
    _of_sun("circumsolar_ratio", Number(0, 0.6), 0.05, "Aureole's share of DNI", "1", "buie"),
    _of_sun(
        "aparisi_h_per_deg", Number(1.4, 4000), 4.0, "Precision measure", "1/degree", "aparisi"
    ),
    _of_sun(
        "sunshape_file",
        File(tables.read_sunshape, "radiance against angle"),
        "",
        "Measured sun",
        "1",
        "table",
    ),
)

ERROR_KEYS = (
    Parameter("slope_error_mrad", Number(0, 100), 0.0, "Slope error of the normal", "mrad"),
    Parameter("slope_error_factor", Number(0, 1e4), None, "Slope error in sun half-angles"),
    Parameter(
        "slope_error_law", Choice(tuple(SLOPE_ERROR_LAWS)), "gaussian", "Law of the slope error"
    ),
    Parameter("specularity_error_mrad", Number(0, 100), 0.0, "Sigma of the reflected ray", "mrad"),
)

RULES = (
    Rule(
        ("sunshape",),
        lambda p: (p["sunshape"] != "table") | (p["sunshape_file"] != ""),
        "it needs a sunshape_file of radiance against angle",
    ),
    Rule(
        ("sunshape", "slope_error_mrad", "specularity_error_mrad"),
        lambda p: (
            (p["sunshape"] != "aparisi")
            | (p["slope_error_mrad"] + p["specularity_error_mrad"] == 0)
        ),
        "Aparisi's h stands for the sun and the mirror's errors together, so those must be 0",
    ),
)


def sun_reach(p: Values) -> Any:
    """`Sunshape.reach`, of whichever each point has."""
    chosen = [p["sunshape"] == name for name in SUNSHAPES]
    return np.select(chosen, [shape.reach(p) for shape in SUNSHAPES.values()])


def sun_law(p: Values) -> angular_laws.AngularLaw:
    return angular_laws.AngularLaw(SUNSHAPES[p["sunshape"]].at_point(p))


def describe(p: Values, tilt_y: float) -> dict[str, Any]:
    """The fields of `Optics` at a point."""
    return {
        "sun": Sun(sun_law(p), p["defocus_x_mrad"] * MRAD, tilt_y),
        "slope_error": SLOPE_ERROR_LAWS[p["slope_error_law"]](p["slope_error_mrad"] * MRAD),
        "specularity": angular_laws.AngularLaw(
            angular_laws.Gaussian(p["specularity_error_mrad"] * MRAD)
        ),
    }
