"""The trough's checks."""

import numpy as np

from sweeps.components import binning
from sweeps.components.collector import point_estimator
from sweeps.components.collector.results import edge_bias
from sweeps.components.tubes import results as tubes
from sweeps.statistics import FLOAT32_ALLOWANCE, Comparison, Sampled
from sweeps.system import Check, Evidence
from sweeps.systems.trough.model import aperture_power, describe, is_covered, tube_area


def _intercept(evidence: Evidence) -> Comparison | None:
    if (reference := evidence.inputs["quadrature"]) is None:
        return None
    traced, (expected, bound) = evidence.results["intercept_factor"], reference.intercept()
    return Comparison.against(traced, expected, bound)


def _profile(evidence: Evidence) -> Comparison | None:
    if (reference := evidence.inputs["quadrature"]) is None:
        return None
    p = evidence.point
    areas = np.diff(binning.sectors(p["bins"])) * tube_area(p) / p["bins"]
    reflected, dni = p["reflectivity"] * aperture_power(p) / areas, p["dni_w_m2"]
    return Comparison.against(
        binning.by_sector(evidence.results["flux"]),
        reflected * reference.sectors + dni * reference.direct,
        reflected * reference.sectors_bound + dni * reference.direct_bound,
    )


def _point_profile(evidence: Evidence) -> Comparison | None:
    if is_covered(evidence.point):
        return None
    traced, by_points = (evidence.results[f"reflected_{how}"] for how in ("flux", "by_points"))
    return point_estimator.two_routes(
        binning.by_sector(traced), by_points, describe(evidence.point)
    )


def _shadow(evidence: Evidence) -> Comparison | None:
    if (reference := evidence.inputs["quadrature"]) is None:
        return None
    power = aperture_power(evidence.point)
    traced = evidence.results["shaded_power"]
    return Comparison.against(traced, power * reference.shaded, power * reference.shaded_bound)


def _balance(evidence: Evidence) -> Comparison:
    p, r = evidence.point, evidence.results
    aperture, direct, incident = aperture_power(p), r["direct_power"], r["incident_power"].value
    profiles = [r[name].value.mean() * tube_area(p) for name in ("flux", "flux_map")]
    if is_covered(p):
        return tubes.balance(r, [(profile, incident) for profile in profiles])
    return Comparison(
        value=[r["power"].value.sum(), *profiles],
        expected=[aperture - r["shaded_power"].value + direct, incident, incident],
        noise=0.0,
        allowance=1e-12 * (aperture + direct),
    )


def _symmetry(evidence: Evidence) -> Comparison | None:
    p, trough = evidence.point, describe(evidence.point)
    if (
        p["defocus_x_mrad"]
        or p["receiver_offset_x_m"]
        or p["bins"] < 2
        or not trough.widths().any()
    ):
        return None
    # A narrow beam can be focused on the edge at 0°, where float32 decides between two bins.
    return binning.mirrored(evidence.results["flux"], edge_bias(trough))


def _ends(evidence: Evidence) -> Comparison | None:
    p, flux_map = evidence.point, evidence.results["flux_map"]
    if p["incidence_angle_deg"] or p["map_bins"] < 2:
        return None
    along = Sampled(flux_map.replicates.mean(axis=1), flux_map.resolution / p["bins"])
    # float32 resolves y to 1e-7 of the longer of mirror and tube: a bin, or the light, is shorter.
    ratio = p["length_m"] / p["receiver_length_m"]
    blur = 2e-7 * (p["map_bins"] * ratio + 1 / ratio)
    return binning.mirrored(along, FLOAT32_ALLOWANCE + blur)


CHECKS = (
    Check("intercept_factor", "Intercept factor against quadrature", _intercept),
    Check("profile", "Flux around the tube against quadrature (W/m2)", _profile),
    Check("point_profile", "Reflected flux against the point estimator (W/m2)", _point_profile),
    Check("shadow", "Shaded power against quadrature (W)", _shadow),
    Check("power_balance", "Fates and profiles add up to the light sent (W)", _balance),
    Check("symmetry", "Flux at opposite angles, with sun and tube on axis (W/m2)", _symmetry),
    Check("equal_ends", "Flux at opposite y, at normal incidence (W/m2)", _ends),
    *tubes.CHECKS,
)
