"""The keys for the sun and for a mirror's errors, and the angular laws that they stand for.

To add a sunshape, give it an entry in `SUNSHAPES`, and any keys of its own in `SUN_KEYS`. The laws
themselves are in `physics/optics`, and `docs/optics.md` describes them for users.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from physics.arrays import Floats
from physics.optics import sunshapes
from physics.optics.angular_laws import AngularLaw, Flat, Gaussian, Pillbox, RadialProfile
from physics.optics.sun_and_mirror import Optics, Sun
from sweeps.parameters import Choice, Condition, Number, Parameter, Rule, Values
from sweeps.readers import tables
from sweeps.readers.files import File, LoadedData

MRAD = 1e-3
"""One milliradian, in radians."""

SUN_HALF_ANGLE_MRAD = float(np.radians(16 / 60) / MRAD)
"""The half-angle of the sun's disc, 16′."""


class Sunshape(NamedTuple):
    """What one value of the key `sunshape` stands for."""

    profile: Callable[[Values], RadialProfile]
    """Gives the radiance against the angle from the sun's centre, at one point."""
    reach: Callable[[Values], Floats | float]
    """Gives the angle from the centre within which all light comes, in radians, over a grid."""


def _half_angle(grid: Values) -> float:
    return grid["sun_half_angle_mrad"] * MRAD


def _gaussian_sun(grid: Values) -> Gaussian:
    return Gaussian(grid["sun_sigma_mrad"] * MRAD)


def _aparisi_sun(grid: Values) -> Gaussian:
    """Aparisi's radiance exp(−h²θ²) is a Gaussian with the sigma 1 / (√2 h) per axis."""
    return Gaussian(np.radians(1 / (np.sqrt(2) * grid["aparisi_h_per_deg"])))


def _measured_sun(point: Values) -> RadialProfile:
    table = point["sunshape_file"].content
    return sunshapes.from_table(table.angles, table.radiance)


def _measured_reach(grid: Values) -> Floats:
    def last_angle(file: LoadedData) -> float:
        return file.content.angles[-1] if file else 0.0

    return np.vectorize(last_angle, otypes=[float])(grid["sunshape_file"])


SUNSHAPES = {
    "pillbox": Sunshape(lambda point: Pillbox(_half_angle(point)), _half_angle),
    "gaussian": Sunshape(_gaussian_sun, lambda grid: _gaussian_sun(grid).reach),
    "limb_darkened": Sunshape(
        lambda point: sunshapes.limb_darkened(_half_angle(point)), _half_angle
    ),
    "buie": Sunshape(
        lambda point: sunshapes.buie(point["circumsolar_ratio"]),
        lambda grid: sunshapes.BUIE_AUREOLE,
    ),
    "aparisi": Sunshape(_aparisi_sun, lambda grid: _aparisi_sun(grid).reach),
    "table": Sunshape(_measured_sun, _measured_reach),
    "point": Sunshape(lambda point: Pillbox(0.0), lambda grid: 0.0),
}

SLOPE_ERROR_LAWS: dict[str, Callable[[float], AngularLaw]] = {
    "gaussian": lambda sigma: AngularLaw(Gaussian(sigma)),
    "pillbox": lambda half_angle: AngularLaw(Pillbox(half_angle)),
    "gaussian_in_plane": lambda sigma: AngularLaw(Gaussian(sigma), in_plane=True),
    "uniform_in_plane": lambda half_angle: AngularLaw(Flat(half_angle), in_plane=True),
}
"""For each value of `slope_error_law`, the law of the normal's tilt from its size in radians.

An in-plane law tilts the normal only within the trough's cross-section, or the dish's meridian.
"""

SUN_KEYS = (
    Parameter("sunshape", Choice(tuple(SUNSHAPES)), "pillbox", "Radiance across the sun"),
    Parameter(
        "sun_half_angle_mrad",
        Number(0.01, 100),
        SUN_HALF_ANGLE_MRAD,
        "Half-angle of the sun's disc",
        "mrad",
        needs=Condition.among("sunshape", "pillbox", "limb_darkened"),
    ),
    Parameter(
        "sun_sigma_mrad",
        Number(0.01, 30),
        2.73,
        "Sun's sigma per axis",
        "mrad",
        needs=Condition.among("sunshape", "gaussian"),
    ),
    Parameter(
        "circumsolar_ratio",
        Number(0, 0.6),
        0.05,
        "Aureole's share of DNI",
        needs=Condition.among("sunshape", "buie"),
    ),
    Parameter(
        "aparisi_h_per_deg",
        Number(1.4, 4000),
        4.0,
        "Precision measure",
        "1/degree",
        needs=Condition.among("sunshape", "aparisi"),
    ),
    Parameter(
        "sunshape_file",
        File(tables.read_sunshape, "radiance against angle"),
        "",
        "Measured sun",
        needs=Condition.among("sunshape", "table"),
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

SUNSHAPE_FILE_RULE = Rule(
    ("sunshape",),
    lambda grid: (grid["sunshape"] != "table") | (grid["sunshape_file"] != ""),
    "it needs a sunshape_file of radiance against angle",
)
RULES = (
    SUNSHAPE_FILE_RULE,
    Rule(
        ("sunshape", "slope_error_mrad", "specularity_error_mrad"),
        lambda grid: (
            (grid["sunshape"] != "aparisi")
            | (grid["slope_error_mrad"] + grid["specularity_error_mrad"] == 0)
        ),
        "Aparisi's h stands for the sun and the mirror's errors together, so those must be 0",
    ),
)


def sun_reach(grid: Values) -> Floats:
    """The angle from the sun's centre to its outer edge, in radians, for each point's sunshape."""
    is_chosen = [grid["sunshape"] == name for name in SUNSHAPES]
    return np.select(is_chosen, [shape.reach(grid) for shape in SUNSHAPES.values()])


def read_sun_law(point: Values) -> AngularLaw:
    """How sunlight spreads about the sun's centre, from a point's `SUN_KEYS`."""
    return AngularLaw(SUNSHAPES[point["sunshape"]].profile(point))


def specularity_law(sigma: float) -> AngularLaw:
    """The specularity error: a Gaussian turn of the reflected ray, by `sigma` radians per axis."""
    return AngularLaw(Gaussian(sigma))


def read_optics(point: Values, tilt_y: float) -> Optics:
    """A collector's sun and its mirror's errors, in radians.

    `point` has `SUN_KEYS`, `ERROR_KEYS` and `defocus_x_mrad`, which tilts the sun toward +x.
    `tilt_y` tilts it toward +y: that is a trough's angle of incidence, or a dish's second tracking
    error.
    """
    return Optics(
        sun=Sun(read_sun_law(point), point["defocus_x_mrad"] * MRAD, tilt_y),
        slope_error=SLOPE_ERROR_LAWS[point["slope_error_law"]](point["slope_error_mrad"] * MRAD),
        specularity=specularity_law(point["specularity_error_mrad"] * MRAD),
    )
