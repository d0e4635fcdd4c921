"""The keys of the trough that absorbs in a nanofluid, and the rig that they describe."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from physics.arrays import Floats
from physics.scene.model import Volume
from physics.trough.tubes import Tubes
from sweeps.components.suspension import keys as suspension
from sweeps.components.suspension import optics
from sweeps.components.suspension.description import read_suspension
from sweeps.components.tubes import keys
from sweeps.components.tubes.results import CoveredTrough
from sweeps.parameters import Choice, Number, Parameter, Rule, Values
from sweeps.systems.trough import model as trough

MAX_CELLS = 100_000

_DEFAULTS = {"particle_diameter_nm": 20.0, "volume_fraction": 1e-4}
_UNUSED = ("receiver_absorptivity", "map_bins")
_SKIN = 0.01
"""In radii. Rings are evenly spaced above this depth, and in equal ratios below it."""

PARAMETERS = (
    *(p for p in trough.BARE if p.name not in _UNUSED),
    *keys.glass_keys("wall"),
    *keys.PARAMETERS,
    *(replace(p, default=_DEFAULTS.get(p.name, p.default)) for p in suspension.PARAMETERS),
    Parameter("phase_function", Choice(("mie", "henyey_greenstein")), "mie", "Phase function"),
    Parameter("radial_bins", Number(1, 1000, whole=True), 24, "Rings in the fluid", can_vary=False),
)
RULES = (
    *trough.BARE_RULES,
    Rule(
        ("wall_thickness_m", "receiver_radius_m"),
        lambda p: p["wall_thickness_m"] < p["receiver_radius_m"] * (1 - 1e-6),
        "the wall leaves no room for the fluid; the first must be below the second",
    ),
    *keys.RULES,
    *suspension.RULES,
    *keys.glass_rules("wall"),
    Rule(
        ("bins", "radial_bins"),
        lambda p: p["bins"] * p["radial_bins"] <= MAX_CELLS,
        f"their product must not exceed {MAX_CELLS:,}",
    ),
)


def bore_radius(p: Values) -> Any:
    return p["receiver_radius_m"] - p["wall_thickness_m"]


def ring_edges(p: Values) -> Floats:
    """They narrow toward the wall, where a dark fluid takes all."""
    steps = np.arange(p["radial_bins"], -1, -1) / p["radial_bins"]
    return bore_radius(p) * (1 - _SKIN * np.expm1(np.log1p(1 / _SKIN) * steps)).clip(min=0)


def ring_volumes(p: Values) -> Floats:
    return np.pi * np.diff(ring_edges(p) ** 2) * p["receiver_length_m"]


def cell_volumes(p: Values) -> Floats:
    """By ring."""
    return ring_volumes(p) / p["bins"]


def describe(p: Values, inputs: Mapping[str, Any]) -> CoveredTrough:
    band = inputs["band"]
    tubes = Tubes(
        trough.describe(p),
        p["reflectivity"],
        band.wavelengths,
        band.light_shares,
        wall=keys.glass(p, "wall", p["receiver_radius_m"], band.wavelengths),
        fluid=Volume(
            optics.mixed_medium(read_suspension(p), inputs),
            optics.mixed_phase_function(read_suspension(p), inputs),
        ),
        **keys.covers(p, band.wavelengths),
    )
    return CoveredTrough(p, tubes, rings=ring_edges(p)[1:])
