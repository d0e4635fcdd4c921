"""The checks of the dish with its cavity."""

import numpy as np

from sweeps.components.collector import point_estimator
from sweeps.components.heat import temperatures
from sweeps.parameters import Values
from sweeps.statistics import Comparison, Sampled
from sweeps.system import Check, Evidence
from sweeps.systems.dish.model import aperture_power, describe, ring_areas
from sweeps.systems.dish.results import intercept


def _balance(evidence: Evidence) -> Comparison:
    p, r = evidence.point, evidence.results
    total, exact = (
        Sampled(r["power"].replicates.sum(axis=1), r["missed"].resolution),
        1e-10 * r["sent"],
    )
    parts = [
        Comparison(total.value + r["missed"].value, r["sent"], 0.0, exact),
        Comparison(r["flux"].value @ ring_areas(p), r["incident_power"].value, 0.0, exact),
    ]
    # Off its axis, a cavity can also take sunlight that would have missed the mirror.
    return Comparison.joined(
        parts + [Comparison.against(total, aperture_power(p), 0.0)] * (not p["receiver_shading"])
    )


def _intercept(evidence: Evidence) -> Comparison | None:
    if (reference := evidence.inputs["quadrature"]) is None or not evidence.point["reflectivity"]:
        return None
    return Comparison.between(
        evidence.results["entered_at_once"], intercept(reference), reference.bound
    )


def _point_profile(evidence: Evidence) -> Comparison | None:
    r = evidence.results
    return point_estimator.two_routes(
        r["first_arrivals"], r["first_arrivals_by_points"], describe(evidence.point)
    )


def effective_absorptivity(p: Values) -> float:
    """Of a diffuse sphere's opening, which is the share a of the sphere."""
    a = (1 - np.sqrt(1 - (p["receiver_radius_m"] / p["cavity_radius_m"]) ** 2)) / 2
    return p["cavity_absorptivity"] / (1 - (1 - p["cavity_absorptivity"]) * (1 - a))


def _absorption(evidence: Evidence) -> Comparison | None:
    if not evidence.results["incident_power"].value:
        return None
    return Comparison.against(evidence.results["kept"], effective_absorptivity(evidence.point), 0.0)


def _emission(evidence: Evidence) -> Comparison:
    traced = evidence.results["opening_emissivity"]
    return Comparison.against(traced, effective_absorptivity(evidence.point), 0.0)


def _below_the_sun(evidence: Evidence) -> Comparison | None:
    p, r = evidence.point, evidence.results
    sun = max(
        temperatures.radiance_temperature(describe(p).sun, p["dni_w_m2"]),
        p["ambient_temperature_k"],
    )
    both = Sampled.stack([r["stagnation_temperature"], r["temperature"].largest()])
    return temperatures.at_most(both, max(sun, p["cavity_temperature_k"]))


CHECKS = (
    Check("power_balance", "Fates and the profile add up to the light sent (W)", _balance),
    Check(
        "intercept_factor", "Light that enters at once against the dish's quadrature", _intercept
    ),
    Check(
        "point_profile",
        "Flux on opening and wall against the point estimator (W/m2)",
        _point_profile,
    ),
    Check(
        "cavity_absorption",
        "Share of the entering light kept, against the closed form",
        _absorption,
    ),
    Check(
        "cavity_emission",
        "Emissivity of the opening, out and in, against the closed form",
        _emission,
    ),
    Check(
        "heat_balance", "The mirror's heat, in against out (W)", lambda e: e.results["heat_balance"]
    ),
    Check("below_the_sun", "No temperature is above the sun's (K)", _below_the_sun),
)
