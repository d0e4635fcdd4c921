"""The trough's config keys, and the rules between them. `docs/reference.md` lists them all.

They come in three groups, which are declared where other systems can use them too:

- the bare trough (sun, mirror and tube), in `sweeps/components/collector/trough.py`;
- the envelope and the screen, in `sweeps/components/tubes/keys.py`;
- the sun's spectrum, in `sweeps/components/suspension/keys.py`.
"""

from dataclasses import replace

from sweeps.components.collector import trough as bare_trough
from sweeps.components.collector.keys import MAX_CELLS
from sweeps.components.suspension import keys as suspension_keys
from sweeps.components.tubes import keys as tube_keys
from sweeps.parameters import Condition, Rule, Values

# Nothing in a trough depends on wavelength but an envelope that is given by its material.
_HAS_MATERIAL = Condition("envelope_material", lambda grid: grid["envelope_material"] != "")
_SPECTRUM_KEYS = tuple(
    replace(key, needs=_HAS_MATERIAL)
    for key in suspension_keys.PARAMETERS
    if key.name in ("spectrum", "sun_temperature_k", *suspension_keys.BAND)
)

PARAMETERS = (*bare_trough.PARAMETERS, *tube_keys.PARAMETERS, *_SPECTRUM_KEYS)

PAIRS = bare_trough.PAIRS

RULES = (
    *bare_trough.RULES,
    *suspension_keys.LIGHT_RULES,
    *tube_keys.RULES,
    Rule(
        ("bins", "map_bins"),
        lambda grid: grid["bins"] * grid["map_bins"] <= MAX_CELLS,
        f"the flux map may have {MAX_CELLS:,} cells at most",
    ),
)


def is_covered(point: Values) -> bool:
    """Whether a point has an envelope or a screen, for what is decided before its model is made."""
    return bool(point["envelope_radius_m"] or point["screen_angle_deg"])
