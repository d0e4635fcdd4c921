"""A dish with a spherical cavity that is held at a temperature, as in Leonov's study."""

from dataclasses import replace

import numpy as np

from physics.arrays import Floats
from sweeps.components import binning
from sweeps.components.collector import keys
from sweeps.components.heat import temperatures
from sweeps.components.surfaces import cells
from sweeps.parameters import Values
from sweeps.system import Coordinate, Prepared, Quantity, System
from sweeps.systems import dish
from sweeps.systems.dish_cavity import model, results
from sweeps.systems.dish_cavity.checks import CHECKS

_RINGS = np.linspace(0, 1, model.RINGS + 1)
_SPHERE = ("receiver_radius_m", "cavity_radius_m")
_GEOMETRY = keys.geometric(dish.SYSTEM.parameters)


def _for_quadrature(p: Values) -> Values | None:
    """A sphere's shadow is not that of the dish's flat target."""
    return None if p["receiver_shading"] else {key: p[key] for key in _GEOMETRY}


def _bands(p: Values) -> Floats:
    return -2 * np.pi * p["cavity_radius_m"] ** 2 * np.diff(np.cos(model.wall_angle(p) * _RINGS))


def _mirror_rings(p: Values) -> Floats:
    slopes = p["aperture_radius_m"] * _RINGS / (2 * p["focal_length_m"])
    return 8 / 3 * np.pi * p["focal_length_m"] ** 2 * np.diff((1 + slopes**2) ** 1.5)


def _headline(name: str, units: str, meaning: str, best: bool = False) -> Quantity:
    return Quantity(name, units, meaning, role="headline", best=best)


SYSTEM = System(
    name="dish_cavity",
    summary="Paraboloidal dish with a hot, spherical cavity receiver",
    model_version=1,
    parameters=model.PARAMETERS,
    pairs=model.PAIRS,
    rules=model.RULES,
    coordinates=(
        cells.fixed("fate", "Where the light ends", results.FATES),
        *(
            replace(c, name="pixel_area_m2") if c.name == "cell_area_m2" else c
            for c in dish.SYSTEM.coordinates
            if c.name != "fate"
        ),
        *binning.between(
            "wall_angle",
            "deg",
            "Angle from the back of the cavity",
            _SPHERE,
            lambda p: np.degrees(model.wall_angle(p)) * _RINGS,
        ),
        *binning.between(
            "mirror_radius",
            "m",
            "Radius on the mirror",
            ("aperture_radius_m",),
            lambda p: p["aperture_radius_m"] * _RINGS,
        ),
        Coordinate("wall_area_m2", ("wall_angle_deg",), "m2", "Area of a band", _SPHERE, _bands),
        Coordinate(
            "mirror_area_m2",
            ("mirror_radius_m",),
            "m2",
            "Area of a ring of the mirror",
            ("aperture_radius_m", "focal_length_m"),
            _mirror_rings,
        ),
        *cells.coordinates({"mirror": model.CELLS, "cavity": model.CELLS}, results.FACETS),
    ),
    quantities=(
        _headline("energy_efficiency", "1", "Energy efficiency", best=True),
        _headline("geometric_efficiency", "1", "Geometric efficiency"),
        _headline("radiated_power", "W", "Net radiation out of the cavity"),
        _headline("stagnation_temperature", "K", "Stagnation temperature"),
        Quantity("useful_power", "W", "Absorbed less radiated power"),
        Quantity("absorbed_power", "W", "Sunlight that the cavity absorbs"),
        Quantity("incident_power", "W", "Sunlight that enters the opening"),
        Quantity("optical_efficiency", "1", "Optical efficiency"),
        Quantity("focal_concentration", "1", "Concentration at the centre of the opening"),
        Quantity("peak_concentration", "1", "Peak concentration"),
        Quantity("mirror_mean_temperature", "K", "Mean temperature of the mirror"),
        Quantity("power", "W", "Power by fate", ("fate",)),
        Quantity("flux", "W/m2", "Flux in the opening", ("radius_m",), role="profile"),
        Quantity(
            "flux_aparisi", "W/m2", "Aparisi's profile", ("radius_m",), False, compares="flux"
        ),
        Quantity("flux_map", "W/m2", "Flux in the opening", ("x_m", "y_m"), role="map"),
        Quantity("wall_flux", "W/m2", "Sunlight on the wall", ("wall_angle_deg",), role="profile"),
        Quantity(
            "mirror_temperature", "K", "Mirror's temperature", ("mirror_radius_m",), role="profile"
        ),
        *cells.fluxes("cell_flux"),
        temperatures.TEMPERATURE,
        temperatures.ROUNDS,
        *cells.GEOMETRY,
    ),
    prepared=(Prepared("quadrature", _for_quadrature, dish.results.quadrature),),
    traces=results.TRACES,
    iterates=True,
    estimate=results.estimate,
    checks=CHECKS,
)
