"""The dish's traces, and its results from their tallies."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from physics.arrays import Counts
from physics.blocks import REPLICATES
from physics.dish.geometry import FIRST_RING, OFF_MAP, SHADED, SPILLED
from physics.dish.quadrature import DishQuadrature
from sweeps.components.collector import point_estimator, results
from sweeps.parameters import Values
from sweeps.statistics import Sampled
from sweeps.system import Tally
from sweeps.systems.dish import papers
from sweeps.systems.dish.model import aperture_power, describe, pixel_area, ring_areas, ring_edges

FATES = ("absorbed", "receiver_reflected", "mirror_absorbed", "spilled", "shaded")
POINT_USES = ("focus", "centres", "sectors")


def tally_width(p: Values) -> int:
    return FIRST_RING + p["bins"] + p["map_bins"] ** 2


def trace(point: Values, blocks: range) -> Counts:
    """Follow photons from the aperture."""
    from physics.dish import tracer

    return tracer.trace(describe(point), point["bins"], point["map_bins"], point["seed"], blocks)


def trace_points(use: str, point: Values, blocks: range) -> Counts:
    """Sample the photometric integral."""
    from physics.dish import estimator

    sites = point_estimator.sites(use, ring_edges(point))
    return estimator.estimate(describe(point), *sites, point["seed"], blocks)


def quadrature(point: Values) -> DishQuadrature | None:
    """The reference of the checks and of the figures' analytic curves."""
    from physics.dish import quadrature

    return quadrature.quadrature(describe(point))


def estimate(p: Values, tallies: Mapping[str, Tally], inputs: Mapping[str, Any]) -> dict[str, Any]:
    """Turn counts into watts."""
    from physics.dish import estimator

    dish, counts, dni = describe(p), tallies["photons"].counts, p["dni_w_m2"]
    reflectivity, absorptivity = p["reflectivity"], p["receiver_absorptivity"]
    aperture, target = np.pi * dish.radius**2, np.pi * dish.target_radius**2
    power = tallies["photons"].in_watts(dni * aperture * dish.sun.cosine)
    rings, pixels = np.split(counts[:, FIRST_RING:], [p["bins"]], axis=1)
    hits, spilled = rings.sum(axis=1), counts[:, SPILLED]
    scale = estimator.scale(dish)
    focus, centres, sectors = (
        point_estimator.concentration(tallies[use], scale) for use in POINT_USES
    )
    focus = Sampled(focus.replicates[:, 0], focus.resolution)

    incident = power(hits).scaled(reflectivity)
    flux = power(rings).scaled(reflectivity / ring_areas(p))
    fates = (
        incident.scaled(absorptivity),
        incident.scaled(1 - absorptivity),
        power(hits + spilled).scaled(1 - reflectivity),
        power(spilled).scaled(reflectivity),
        power(counts[:, SHADED]),
    )
    factors = results.per_incident_watt(absorptivity, p["dni_w_m2"], aperture, target)
    found: dict[str, Any] = {name: incident.scaled(factor) for name, factor in factors.items()} | {
        "intercept_factor": power(hits).over(power(hits + spilled)),
        "focal_concentration": focus.scaled(reflectivity),
        "peak_concentration": flux.largest().scaled(1 / dni),
        "power": Sampled.stack(fates),
        "flux": flux,
        "flux_point": centres.scaled(reflectivity * dni),
        "flux_map": power(pixels.reshape(REPLICATES, p["map_bins"], -1)).scaled(
            reflectivity / pixel_area(p)
        ),
        "shaded": fates[-1],
        "off_map": power(counts[:, OFF_MAP]).scaled(reflectivity),
        "flux_by_points": sectors.scaled(reflectivity * dni),
    }
    if (reference := inputs["quadrature"]) is not None:
        arriving = reflectivity * aperture_power(p) * reference.hit.mean()
        found |= {f"{name}_reference": arriving * factor for name, factor in factors.items()}
        found["intercept_factor_reference"] = intercept(reference).value
    return found | papers.compare(p, focus, flux)


def intercept(reference: DishQuadrature) -> Sampled:
    """The quadrature's intercept factor."""
    hit = Sampled(reference.hit, reference.resolution)
    return hit.over(Sampled(1 - reference.shaded, reference.resolution))
