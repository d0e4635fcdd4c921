"""Where the models of a suspension are stretched."""

from sweeps.components.suspension import optics
from sweeps.components.suspension.keys import COMPONENTS, total_fraction
from sweeps.system import Evidence, Note

NOTICEABLE = 0.01  # of the light


def _beyond_rayleigh(evidence: Evidence) -> bool:
    light, kinds = evidence.inputs["band"].light, optics.present(evidence.point, evidence.inputs)
    return any(kind.beyond_range @ light > NOTICEABLE for _, kind in kinds)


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
        "no_k",
        "a material's data give no k, so it is taken to absorb nothing",
        _lacks_k,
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
)
