"""Where the layer's models are stretched."""

import numpy as np

from physics.nanofluid.tallies import MAX_STEPS
from sweeps.statistics import value_of
from sweeps.suspension import optics
from sweeps.suspension.keys import COMPONENTS, total_fraction
from sweeps.system import Evidence, Note
from sweeps.systems.nanofluid.results import FATES
from sweeps.systems.nanofluid.rig import is_traced

_NOTICEABLE = 0.01  # of the light


def _scatters(evidence: Evidence) -> bool:
    r = evidence.results
    if is_traced(evidence.point):
        return r["scattered"].value > _NOTICEABLE * r["entering"].value
    return r["extinguished_fraction"] - r["absorbed_fraction"] > _NOTICEABLE


def _beyond_rayleigh(evidence: Evidence) -> bool:
    light, kinds = evidence.inputs["band"].light, optics.present(evidence.point, evidence.inputs)
    return any(kind.beyond_range @ light > _NOTICEABLE for _, kind in kinds)


def _lacks_k(evidence: Evidence) -> bool:
    p = evidence.point
    used = ["base_fluid", *(c.material for c in COMPONENTS if p[c.fraction])]
    return not all(any(p[key].content.k) for key in used)


NOTES = (
    Note(
        "beyond_rayleigh",
        "the particles are too large for Rayleigh's series, on which the rayleigh and manzhula "
        "models rest (|m|x > 1 or x > 0.4); use extinction_model=mie",
        _beyond_rayleigh,
    ),
    Note(
        "bounds_differ",
        "over 0.01 of the light is scattered, so the heat lies between absorbed_fraction and "
        "extinguished_fraction; transport=monte_carlo finds it",
        lambda e: not is_traced(e.point) and _scatters(e),
    ),
    Note(
        "no_k",
        "a material's data give no k, so it is taken to absorb nothing",
        _lacks_k,
    ),
    Note(
        "unfinished",
        f"some photons were given up after {MAX_STEPS:,} steps; see the fate `unfinished`",
        lambda e: value_of(e.results["power"])[FATES.index("unfinished")] > 0,
    ),
    Note(
        "bulk_constants",
        "bulk optical constants are an approximation for particles under 10 nm",
        lambda e: any(e.point[c.fraction] and e.point[c.diameter] < 10 for c in COMPONENTS),
        warns=False,
    ),
    Note(
        "dependent_scattering",
        "independent scattering is an approximation above a volume fraction of 0.006",
        lambda e: total_fraction(e.point) > 0.006,
        warns=False,
    ),
    Note(
        "shallow",
        "depth_90_m is NaN where the whole layer absorbs less than 90 % of the light",
        lambda e: np.isnan(value_of(e.results["depth_90_m"])),
        warns=False,
    ),
)
