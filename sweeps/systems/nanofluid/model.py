"""The layer's keys, and the layer that they describe."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from physics.arrays import Floats
from physics.nanofluid import slab
from sweeps.components.suspension import keys, optics
from sweeps.components.suspension.description import read_suspension
from sweeps.parameters import Choice, Condition, Number, Parameter, Rule, Values

MAX_CELLS = 200_000

_TRACED = Condition.among("transport", "monte_carlo")
_INDEX = Number(1, 4)


PARAMETERS = (
    *keys.PARAMETERS,
    Parameter("height_m", Number(1e-7, 100), 1.2e-3, "Height of the layer", "m"),
    Parameter("irradiance_w_m2", Number(1e-6, 1e9), 1000.0, "Irradiance on the cover", "W/m2"),
    Parameter("cover_transmittance", Number(0, 1), 0.9, "Transmittance of the cover"),
    Parameter("illumination", Choice(("collimated", "diffuse")), "collimated", "Illumination"),
    Parameter(
        "incidence_angle_deg",
        Number(0, 89.9),
        0.0,
        "Angle of incidence",
        "degree",
        needs=Condition.among("illumination", "collimated"),
    ),
    Parameter("floor", Choice(("black", "reflecting", "clear")), "black", "Floor"),
    Parameter(
        "floor_reflectivity",
        Number(0, 1),
        1.0,
        "Specular reflectivity of the floor",
        needs=Condition.among("floor", "reflecting"),
    ),
    Parameter("transport", Choice(("beer_lambert", "monte_carlo")), "beer_lambert", "Transport"),
    Parameter(
        "phase_function",
        Choice(("mie", "henyey_greenstein")),
        "mie",
        "Phase function",
        needs=_TRACED,
    ),
    Parameter("top_slide_index", _INDEX, 1.0, "Index of a slide on the lit face"),
    Parameter(
        "bottom_slide_index",
        _INDEX,
        1.0,
        "Index of a slide under the fluid",
        needs=Condition.among("floor", "clear"),
    ),
    Parameter(
        "depth_bins", Number(2, 2000, whole=True), 80, "Steps between the depths", can_vary=False
    ),
)

RULES = (
    *keys.RULES,
    Rule(
        ("depth_bins", "wavelength_bins"),
        lambda p: p["depth_bins"] * p["wavelength_bins"] <= MAX_CELLS,
        f"their product must not exceed {MAX_CELLS:,}",
    ),
)


def is_traced(p: Values) -> bool:
    return p["transport"] == "monte_carlo"


def depths(p: Values) -> Floats:
    return slab.depths(p["height_m"], p["depth_bins"])


def describe(p: Values, inputs: Mapping[str, Any]) -> slab.Slab:
    """A point's layer. Under Beer and Lambert, `cover_transmittance` holds the loss on entry."""
    collimated = p["illumination"] == "collimated"
    return slab.Slab(
        optics.mixed_medium(read_suspension(p), inputs),
        inputs["band"].light_shares,
        depths(p),
        cosine=np.cos(np.radians(p["incidence_angle_deg"])) if collimated else None,
        entry_loss=is_traced(p),
        top_slide=p["top_slide_index"],
        bottom_slide=p["bottom_slide_index"],
        floor={"black": 0.0, "reflecting": p["floor_reflectivity"], "clear": None}[p["floor"]],
    )
