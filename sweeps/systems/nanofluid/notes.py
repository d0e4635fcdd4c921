"""Where the layer's models are stretched."""

import numpy as np

from physics.nanofluid.tallies import MAX_STEPS
from sweeps.components.suspension import notes as suspension
from sweeps.statistics import value_of
from sweeps.system import Evidence, Note
from sweeps.systems.nanofluid.model import is_traced
from sweeps.systems.nanofluid.results import FATES


def _scatters(evidence: Evidence) -> bool:
    r = evidence.results
    if is_traced(evidence.point):
        return r["scattered"].value > suspension.NOTICEABLE_SHARE * r["entering"].value
    return r["extinguished_fraction"] - r["absorbed_fraction"] > suspension.NOTICEABLE_SHARE


NOTES = (
    *suspension.NOTES,
    Note(
        "bounds_differ",
        "over 0.01 of the light is scattered, so the heat lies between absorbed_fraction and "
        "extinguished_fraction; transport=monte_carlo finds it",
        lambda e: not is_traced(e.point) and _scatters(e),
    ),
    Note(
        "unfinished",
        f"some photons were given up after {MAX_STEPS:,} steps; see the fate `unfinished`",
        lambda e: value_of(e.results["power"])[FATES.index("unfinished")] > 0,
    ),
    Note(
        "shallow",
        "depth_90_m is NaN where the whole layer absorbs less than 90 % of the light",
        lambda e: np.isnan(value_of(e.results["depth_90_m"])),
        warns=False,
    ),
)
