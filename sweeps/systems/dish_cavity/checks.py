"""The checks of the dish with its cavity."""

from physics.thermal.radiation import radiance_temperature
from sweeps.components.collector import dish, dish_checks, point_estimator
from sweeps.components.collector.dish_checks import MAX_UNCHECKED_SHARE
from sweeps.components.heat import temperatures
from sweeps.parameters import Values
from sweeps.statistics import Comparison, Sampled
from sweeps.system import NO_SUCH_PART, Check, Evidence, NotApplicable, PartlyChecked, Prepared
from sweeps.systems.dish_cavity.model import CavityModel
from sweeps.systems.dish_cavity.results import CavityDiagnostics

CavityEvidence = Evidence[CavityModel, CavityDiagnostics]

_ROUNDING = 1e-10
"""The share of the sunlight by which two sums of the same counts may differ."""


def _geometry(point: Values) -> Values:
    """The keys on which the quadrature depends. The sphere matters only if it casts a shadow."""
    geometry = dish.geometry_of(point)
    if point["receiver_shading"]:
        geometry["cavity_radius_m"] = point["cavity_radius_m"]
    return geometry


QUADRATURE = Prepared("quadrature", _geometry, dish.quadrature, is_reference=True)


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


def _intercept_factor(evidence: CavityEvidence) -> Comparison | NotApplicable:
    if not evidence.diagnostics.reflected.value:
        return NotApplicable("the mirror reflects no light")
    traced = evidence.diagnostics.intercept_factor
    return dish_checks.compare_intercept_factor(traced, evidence.inputs[QUADRATURE.name])


def _shadow(evidence: CavityEvidence) -> Comparison | NotApplicable:
    """The sunlight that passes the cavity and meets the mirror, against the quadrature's.

    The fate `shading` would not do, since it may hold light that would have missed the mirror.
    """
    model, reference = evidence.model, evidence.inputs[QUADRATURE.name]
    if not model.cavity.casts_shadow:
        return NO_SUCH_PART
    if reference is None:
        return dish_checks.NO_QUADRATURE
    unshaded = Sampled(1 - reference.shaded, reference.resolution)
    expected = unshaded.scaled(model.collector.aperture_power)
    return Comparison.between(evidence.diagnostics.on_mirror, expected, 0.0)


def _energy_efficiency(evidence: CavityEvidence) -> Comparison | PartlyChecked | NotApplicable:
    """The headline, against the dish's quadrature together with the sphere's closed form.

    Of the sunlight P on the aperture, a mirror of reflectivity ρ sends ρ h P straight into the
    opening, where h is the quadrature's share after the shadow. The wall keeps ε of that, and at T
    it loses ε σ (T⁴ − Tₐ⁴) πr² to surroundings at Tₐ. So the useful power is

        ε ρ h P − ε σ (T⁴ − Tₐ⁴) πr² + the indirect gains.

    Only the trace knows those gains. They are taken off the headline, and so go unchecked.
    """
    model, reference = evidence.model, evidence.inputs[QUADRATURE.name]
    if reference is None:
        return dish_checks.NO_QUADRATURE
    collector, cavity = model.collector, model.cavity
    per_watt = 1 / model.dni_on_aperture
    if_all_hit = cavity.effective_absorptivity * collector.reflectivity * collector.aperture_power
    loss = model.opening_power(cavity.temperature) - model.opening_power(model.ambient_temperature)

    efficiency = evidence.results["energy_efficiency"]
    gains = evidence.diagnostics.indirect_gains.scaled(per_watt)
    # The thermal photons, which may weigh far more, cancel. Sunlight and the light sent in remain.
    _, of_light_sent_in = evidence.diagnostics.opening_emissivity.resolution
    resolution = max(
        evidence.results["optical_efficiency"].resolution,
        of_light_sent_in * cavity.black_opening_power * per_watt,
    )
    direct = Sampled(efficiency.replicates - gains.replicates.sum(axis=1), resolution)
    found = dish_checks.compare_headline(direct, reference, if_all_hit * per_watt, -loss * per_watt)

    is_much_left_out = abs(gains.value).sum() > MAX_UNCHECKED_SHARE * abs(efficiency.value)
    if isinstance(found, Comparison) and is_much_left_out:
        return PartlyChecked(found, "much of it is the mirror's heat, or light reflected again")
    return found


def _point_profile(evidence: CavityEvidence) -> Comparison | NotApplicable:
    return point_estimator.compare_with_photons(
        evidence.diagnostics.first_arrivals,
        evidence.diagnostics.estimated_first_arrivals,
        evidence.model.collector.dish,
    )


def _cavity_absorption(evidence: CavityEvidence) -> Comparison | NotApplicable:
    if not evidence.results["incident_power"].value:
        return NotApplicable("no sunlight enters the cavity")
    exact = evidence.model.cavity.effective_absorptivity
    return Comparison.against(evidence.diagnostics.kept_share, exact, 0.0)


def _cavity_emission(evidence: CavityEvidence) -> Comparison:
    exact = evidence.model.cavity.effective_absorptivity
    return Comparison.against(evidence.diagnostics.opening_emissivity, exact, 0.0)


def _heat_balance(evidence: CavityEvidence) -> Comparison | NotApplicable:
    balance = evidence.diagnostics.heat_balance
    return NO_SUCH_PART if balance is None else balance


def _below_the_sun(evidence: CavityEvidence) -> Comparison | NotApplicable:
    """By the second law, nothing gets hotter than the hottest of sun, surroundings and wall."""
    model, results = evidence.model, evidence.results
    sun = radiance_temperature(model.collector.dish.sun, model.collector.dni)
    bound = max(sun, model.ambient_temperature, model.cavity.temperature)
    hottest = Sampled.stack([results["stagnation_temperature"], results["temperature"].largest()])
    return temperatures.at_most(hottest, bound)


CHECKS = (
    Check(
        "power_balance",
        "Fates and the profile add up to the light sent (W)",
        _power_balance,
        of_headline=False,
    ),
    Check(
        "intercept_factor",
        "Light that enters at once against the dish's quadrature",
        _intercept_factor,
        of_headline=False,
    ),
    Check(
        "point_profile",
        "Flux on opening and wall against the point estimator (W/m2)",
        _point_profile,
        of_headline=False,
    ),
    Check(
        "cavity_absorption",
        "Share of the entering light kept, against the closed form",
        _cavity_absorption,
        of_headline=False,
    ),
    Check(
        "cavity_emission",
        "Emissivity of the opening, out and in, against the closed form",
        _cavity_emission,
        of_headline=False,
    ),
    Check(
        "heat_balance", "The mirror's heat, in against out (W)", _heat_balance, of_headline=False
    ),
    Check(
        "below_the_sun", "No temperature is above the sun's (K)", _below_the_sun, of_headline=False
    ),
    Check("shadow", "Sunlight on the mirror against quadrature (W)", _shadow, of_headline=False),
    Check(
        "energy_efficiency",
        "Energy efficiency against quadrature and the sphere's closed form",
        _energy_efficiency,
        of_headline=True,
    ),
)
