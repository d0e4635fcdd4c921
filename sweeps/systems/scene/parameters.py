"""All of a scene's keys."""

from sweeps.families import Family
from sweeps.parameters import Number, Parameter, vector
from sweeps.systems.scene import faces, light, media, shapes, thermal

SURFACES = Family(
    "surfaces", (*shapes.KEYS, *faces.KEYS, *light.EMITTER_KEYS, *thermal.KEYS, *media.SURFACE_KEYS)
)
POINTS = Family(
    "points",
    (
        *vector("position_m", shapes.PLACE, None, "A point for point_flux", "m"),
        *vector("normal", shapes.DIRECTION, (0.0, 0.0, -1.0), "The way it faces"),
    ),
)
PARAMETERS = (
    *light.PARAMETERS,
    *thermal.PARAMETERS,
    Parameter(
        "max_bounces",
        Number(0, 1e7, whole=True),
        1000,
        "Reflections and crossings after which a photon is unfinished",
    ),
    Parameter(
        "indicatrix_bins",
        Number(0, 180, whole=True),
        0,
        "Bins of the indicatrix in a right angle; 0 for none",
        can_vary=False,
    ),
)
