"""The point estimator as traces of a collector, as results, and as a check.

It has three uses: `focus`, one point; `centres`, a point in each bin of the profile; and `sectors`,
points spread over each sector, whose mean a forward trace must give too.
"""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from physics.arrays import Counts, Floats
from physics.blocks import REPLICATES
from physics.optics.sun_and_mirror import Optics
from sweeps.components import binning
from sweeps.components.collector.optics import SLOPE_ERROR_LAWS
from sweeps.components.collector.results import edge_bias
from sweeps.parameters import Values
from sweeps.statistics import Comparison, Sampled
from sweeps.system import MAX_POINT_SAMPLES, Effort, Evidence, Quantity, Tally, Trace

if TYPE_CHECKING:
    from physics.optics.point_estimator import SampleScale

NARROWEST = 1e-3
"""In mrad. float32 cannot weigh a narrower beam."""

_MOST_SAMPLES = 1 << 20
_FROM_FOCUS = ("focal_concentration", "aparisi_h_derived_per_deg")
_PHOTONS_PER_SAMPLE = {"focus": 8, "centres": 64, "sectors": 16}


def profile(dim: str) -> Quantity:
    return Quantity("flux_point", "W/m2", "Point estimator", (dim,), compares="flux")


def _never(point: Values) -> bool:
    return False


def traces(
    run: Callable[[str, Values, range], Counts],
    *uses: str,
    unless: Callable[[Values], bool] = _never,
) -> tuple[Trace, ...]:
    return tuple(
        Trace(use, partial(run, use), partial(_width, use), partial(_count, use, unless))
        for use in uses
    )


def sites(use: str, edges: Floats) -> tuple[Floats, Floats]:
    """Where each site begins and ends, for a profile with these edges."""
    if use == "sectors":
        edges = edges[binning.sectors(len(edges) - 1)]
        return edges[:-1], edges[1:]
    places = edges[:1] if use == "focus" else (edges[:-1] + edges[1:]) / 2
    return places, places


def _width(use: str, p: Values) -> int:
    return len(sites(use, np.zeros(p["bins"] + 1))[0])


def _count(use: str, unless: Callable[[Values], bool], point: Values, effort: Effort) -> int:
    most = MAX_POINT_SAMPLES if use == "focus" and effort.aim in _FROM_FOCUS else _MOST_SAMPLES
    usual = min(-(-effort.photons // _PHOTONS_PER_SAMPLE[use]), most)
    return (effort.point_samples or usual) * (has_width(point) and not unless(point))


def has_width(p: Values) -> bool:
    """Whether the reflected beam spreads in two axes."""
    tilts = (
        p["slope_error_mrad"] >= NARROWEST
        and not SLOPE_ERROR_LAWS[p["slope_error_law"]](1).in_plane
    )
    return p["sunshape"] != "point" or tilts or p["specularity_error_mrad"] >= NARROWEST


def are_missing(evidence: Evidence) -> bool:
    return not has_width(evidence.point)


def estimated(tally: Tally, scale: "SampleScale | None") -> Sampled:
    """A trace of the point estimator as flux over DNI and reflectivity; NaN if there is none."""
    if scale is None or not tally.photons:
        return Sampled(np.full(tally.counts.shape, np.nan), np.nan)
    per_sample = tally.counts.shape[1] / tally.photons
    replicates = tally.counts * (scale.step * per_sample * REPLICATES)
    return Sampled(replicates, scale.heaviest * per_sample)


def two_routes(traced: Sampled, by_points: Sampled, optics: Optics) -> Comparison | None:
    """The forward trace against the point estimator, if that is sharp enough to tell anything.

    The two share random numbers, so the noise comes from their differences.
    """
    if not by_points.noise.max() < 0.25 * max(by_points.value.max(), traced.value.max()):
        return None
    resolution = np.hypot(traced.resolution, by_points.resolution)
    difference = Sampled(traced.replicates - by_points.replicates, resolution)
    allowance = edge_bias(optics) * max(traced.value.max(), by_points.value.max())
    return Comparison(traced.value, by_points.value, difference.noise, allowance)
