"""The dish's checks."""

from functools import partial

from sweeps.components import binning
from sweeps.components.collector import point_estimator
from sweeps.components.collector.results import edge_bias
from sweeps.statistics import Comparison, Sampled
from sweeps.system import Check, Evidence
from sweeps.systems.dish.model import aperture_power, describe, pixel_area, ring_areas
from sweeps.systems.dish.papers import exact_peak
from sweeps.systems.dish.results import intercept


def _intercept(evidence: Evidence) -> Comparison | None:
    if (reference := evidence.inputs["quadrature"]) is None:
        return None
    expected, lit = intercept(reference), 1 - reference.shaded.mean()
    if lit < 0.01:
        return None
    traced = evidence.results["intercept_factor"]
    return Comparison.between(traced, expected, reference.bound / lit)


def _shadow(evidence: Evidence) -> Comparison | None:
    p, reference = evidence.point, evidence.inputs["quadrature"]
    if reference is None or not p["receiver_shading"]:
        return None
    expected = Sampled(reference.shaded, reference.resolution).scaled(aperture_power(p))
    return Comparison.between(evidence.results["shaded"], expected, 0.0)


def _point_profile(evidence: Evidence) -> Comparison | None:
    p, r = evidence.point, evidence.results
    traced = binning.by_sector(r["flux"], ring_areas(p))
    return point_estimator.two_routes(traced, r["flux_by_points"], describe(p))


def _balance(evidence: Evidence) -> Comparison:
    p, r = evidence.point, evidence.results
    aperture, mapped = aperture_power(p), r["flux_map"].value.sum() * pixel_area(p)
    return Comparison(
        value=[r["power"].value.sum(), r["flux"].value @ ring_areas(p), mapped],
        expected=[
            aperture,
            r["incident_power"].value,
            p["reflectivity"] * aperture - r["off_map"].value,
        ],
        noise=0.0,
        allowance=1e-12 * aperture,
    )


def _symmetry(evidence: Evidence) -> Comparison | None:
    """The map summed along one axis is even in the other, if nothing is moved along that."""
    p, flux_map, dish = evidence.point, evidence.results["flux_map"], describe(evidence.point)
    moved = (p[f"defocus_{axis}_mrad"] or p[f"receiver_offset_{axis}_m"] for axis in "yx")
    summed = [axis for axis, off in zip((1, 2), moved, strict=True) if not off]
    if not summed or p["map_bins"] < 2 or not dish.widths().any():
        return None
    strips = (flux_map.replicates.mean(axis=axis) for axis in summed)
    resolution, bias = flux_map.resolution / p["map_bins"], edge_bias(dish)
    return Comparison.joined([binning.mirrored(Sampled(s, resolution), bias) for s in strips])


def _peak(formula: str, evidence: Evidence) -> Comparison | None:
    exact = exact_peak(evidence.point)
    if exact is None or exact.formula != formula:
        return None
    estimated = evidence.results["focal_concentration"]
    return Comparison.against(estimated, exact.value, exact.bound)


CHECKS = (
    Check("intercept_factor", "Intercept factor against quadrature", _intercept),
    Check("point_profile", "Flux against the point estimator (W/m2)", _point_profile),
    Check("shadow", "Shaded power against quadrature (W)", _shadow),
    *(
        Check(name, f"Concentration at the focus against {meaning}", partial(_peak, name))
        for name, meaning in {
            "ideal_peak": "the perfect mirror's",
            "erf_peak": "the erf formula, for gaussian_in_plane errors",
            "two_axis_peak": "quadrature, for errors in two axes",
        }.items()
    ),
    Check("power_balance", "Fates and profiles add up to the light sent (W)", _balance),
    Check("symmetry", "Flux at opposite x or y, where nothing is moved (W/m2)", _symmetry),
)
