"""The dish's checks and notes. A check gives None at a point to which it does not apply."""

from functools import partial

from sweeps.components import binning
from sweeps.components.collector import point_estimator
from sweeps.components.collector.dish import intercept_factor
from sweeps.components.collector.results import edge_bias
from sweeps.statistics import Comparison, Sampled
from sweeps.system import Check, Evidence, Note
from sweeps.systems.dish.model import DishModel
from sweeps.systems.dish.results import DishDiagnostics

DishEvidence = Evidence[DishModel, DishDiagnostics]

_MIN_UNSHADED = 0.01
"""If less of the mirror than this gets any sun, its intercept factor is not compared."""
_ROUNDING = 1e-12
"""The share of the light by which sums of the same counts may differ."""

_X_AXIS, _Y_AXIS = 1, 2  # of the flux map's replicates


def _intercept_factor(evidence: DishEvidence) -> Comparison | None:
    """The share of the reflected light that reaches the target, against the quadrature's."""
    reference = evidence.inputs["quadrature"]
    if reference is None:
        return None
    unshaded = 1 - reference.shaded.mean()
    if unshaded < _MIN_UNSHADED:
        return None
    traced = evidence.results["intercept_factor"]
    return Comparison.between(traced, intercept_factor(reference), reference.bound / unshaded)


def _point_profile(evidence: DishEvidence) -> Comparison | None:
    """The flux on each sector of rings, against the point estimator's."""
    collector = evidence.model.collector
    traced = binning.sector_means(evidence.results["flux"], collector.ring_areas)
    estimated = evidence.diagnostics.estimated_flux
    return point_estimator.compare_with_photons(traced, estimated, collector.dish)


def _shadow(evidence: DishEvidence) -> Comparison | None:
    """The sunlight that the target keeps off the mirror, against the quadrature's."""
    collector, reference = evidence.model.collector, evidence.inputs["quadrature"]
    if reference is None or not collector.dish.shading:
        return None
    expected = Sampled(reference.shaded, reference.resolution).scaled(collector.aperture_power)
    return Comparison.between(evidence.diagnostics.shaded_power, expected, 0.0)


def _peak(formula: str, evidence: DishEvidence) -> Comparison | None:
    """The point estimator's concentration at the focus, where this is the formula that applies."""
    exact = evidence.diagnostics.exact_peak
    if exact is None or exact.formula != formula:
        return None
    return Comparison.against(evidence.results["focal_concentration"], exact.value, exact.bound)


def _peak_check(formula: str, meaning: str) -> Check:
    return Check(formula, f"Concentration at the focus against {meaning}", partial(_peak, formula))


def _power_balance(evidence: DishEvidence) -> Comparison:
    """The fates add up to the sunlight, the rings to the incident power, and the map to its part.

    Both sides are sums of the same counts, so no noise is forgiven, and one lost photon shows.
    """
    collector, results = evidence.model.collector, evidence.results
    sunlight = collector.aperture_power
    in_fates = results["power"].value.sum()
    in_rings = results["flux"].value @ collector.ring_areas
    in_map = results["flux_map"].value.sum() * collector.pixel_area
    not_off_map = collector.reflectivity * sunlight - evidence.diagnostics.off_map_power.value
    return Comparison(
        value=[in_fates, in_rings, in_map],
        expected=[sunlight, results["incident_power"].value, not_off_map],
        noise=0.0,
        allowance=_ROUNDING * sunlight,
    )


def _symmetry(evidence: DishEvidence) -> Comparison | None:
    """Along an axis in which neither sun nor target is moved, the map's mean flux is even."""
    collector, flux_map = evidence.model.collector, evidence.results["flux_map"]
    dish = collector.dish
    if collector.map_bins < 2 or not dish.widths().any():
        return None

    def compare_mean_over(axis: int) -> Comparison:
        resolution = flux_map.resolution / collector.map_bins
        profile = Sampled(flux_map.replicates.mean(axis=axis), resolution)
        return binning.compare_halves(profile, edge_bias(dish))

    comparisons = []
    if not (dish.sun.tilt_y or dish.target_y):
        comparisons.append(compare_mean_over(_X_AXIS))
    if not (dish.sun.tilt_x or dish.target_x):
        comparisons.append(compare_mean_over(_Y_AXIS))
    return Comparison.joined(comparisons) if comparisons else None


CHECKS = (
    Check("intercept_factor", "Intercept factor against quadrature", _intercept_factor),
    Check("point_profile", "Flux against the point estimator (W/m2)", _point_profile),
    Check("shadow", "Shaded power against quadrature (W)", _shadow),
    _peak_check("ideal_peak", "the perfect mirror's"),
    _peak_check("erf_peak", "the erf formula, for gaussian_in_plane errors"),
    _peak_check("two_axis_peak", "quadrature, for errors in two axes"),
    Check("power_balance", "Fates and profiles add up to the light sent (W)", _power_balance),
    Check("symmetry", "Flux at opposite x or y, where nothing is moved (W/m2)", _symmetry),
)

NOTES = (
    Note(
        "no_point_estimate",
        "focal_concentration and flux_point are NaN: under a point sun, with no error that "
        "spreads the beam in two axes, the flux at the focus is unbounded",
        applies=lambda evidence: not evidence.model.beam_has_width,
    ),
)
