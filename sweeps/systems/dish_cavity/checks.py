"""The checks of the dish with its cavity."""

from physics.thermal.radiation import radiance_temperature
from sweeps.components.collector import dish, point_estimator
from sweeps.components.heat import temperatures
from sweeps.parameters import Values
from sweeps.statistics import Comparison, Sampled
from sweeps.system import Check, Evidence, Prepared
from sweeps.systems.dish_cavity.model import CavityModel
from sweeps.systems.dish_cavity.results import CavityDiagnostics

CavityEvidence = Evidence[CavityModel, CavityDiagnostics]

_ROUNDING = 1e-10
"""The share of the sunlight by which two sums of the same counts may differ."""


def _unshaded_geometry(point: Values) -> Values | None:
    """The quadrature knows only the shadow of a flat target, which is not a sphere's."""
    if point["receiver_shading"]:
        return None
    return dish.geometry_of(point)


QUADRATURE = Prepared("quadrature", _unshaded_geometry, dish.quadrature)


def _power_balance(evidence: CavityEvidence) -> Comparison:
    """Every photon has one fate, the rings hold all that entered, and the mirror got its due."""
    results, collector = evidence.results, evidence.model.collector
    sent, missed = evidence.diagnostics.sent, evidence.diagnostics.missed
    all_fates = Sampled(results["power"].replicates.sum(axis=1), missed.resolution)
    in_rings = results["flux"].value @ collector.ring_areas
    allowance = _ROUNDING * sent
    parts = [
        Comparison(all_fates.value + missed.value, sent, 0.0, allowance),
        Comparison(in_rings, results["incident_power"].value, 0.0, allowance),
    ]
    # Off its axis, a cavity with a shadow can also take sunlight that would have missed the mirror.
    if not evidence.model.cavity.casts_shadow:
        parts.append(Comparison.against(all_fates, collector.aperture_power, 0.0))
    return Comparison.joined(parts)


def _intercept_factor(evidence: CavityEvidence) -> Comparison | None:
    quadrature = evidence.inputs[QUADRATURE.name]
    if quadrature is None or not evidence.model.mirror.reflectivity:
        return None
    traced = evidence.diagnostics.intercept_factor
    return Comparison.between(traced, dish.intercept_factor(quadrature), quadrature.bound)


def _point_profile(evidence: CavityEvidence) -> Comparison | None:
    return point_estimator.compare_with_photons(
        evidence.diagnostics.first_arrivals,
        evidence.diagnostics.estimated_first_arrivals,
        evidence.model.collector.dish,
    )


def _cavity_absorption(evidence: CavityEvidence) -> Comparison | None:
    if not evidence.results["incident_power"].value:
        return None
    exact = evidence.model.cavity.effective_absorptivity
    return Comparison.against(evidence.diagnostics.kept_share, exact, 0.0)


def _cavity_emission(evidence: CavityEvidence) -> Comparison:
    exact = evidence.model.cavity.effective_absorptivity
    return Comparison.against(evidence.diagnostics.opening_emissivity, exact, 0.0)


def _heat_balance(evidence: CavityEvidence) -> Comparison | None:
    return evidence.diagnostics.heat_balance


def _below_the_sun(evidence: CavityEvidence) -> Comparison | None:
    """By the second law, nothing gets hotter than the hottest of sun, surroundings and wall."""
    model, results = evidence.model, evidence.results
    sun = radiance_temperature(model.collector.dish.sun, model.collector.dni)
    bound = max(sun, model.ambient_temperature, model.cavity.temperature)
    hottest = Sampled.stack([results["stagnation_temperature"], results["temperature"].largest()])
    return temperatures.at_most(hottest, bound)


CHECKS = (
    Check("power_balance", "Fates and the profile add up to the light sent (W)", _power_balance),
    Check(
        "intercept_factor",
        "Light that enters at once against the dish's quadrature",
        _intercept_factor,
    ),
    Check(
        "point_profile",
        "Flux on opening and wall against the point estimator (W/m2)",
        _point_profile,
    ),
    Check(
        "cavity_absorption",
        "Share of the entering light kept, against the closed form",
        _cavity_absorption,
    ),
    Check(
        "cavity_emission",
        "Emissivity of the opening, out and in, against the closed form",
        _cavity_emission,
    ),
    Check("heat_balance", "The mirror's heat, in against out (W)", _heat_balance),
    Check("below_the_sun", "No temperature is above the sun's (K)", _below_the_sun),
)
