"""The trough's traces, and its results from their tallies."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from physics.arrays import Counts
from physics.blocks import REPLICATES
from physics.trough import tubes
from physics.trough.direct import direct_flux, direct_sun
from physics.trough.geometry import END_LOSS, FIRST_CELL, SHADED, SPILLED
from sweeps.components import binning
from sweeps.components.collector import point_estimator, results
from sweeps.parameters import Values
from sweeps.statistics import Sampled
from sweeps.system import Tally
from sweeps.systems.trough import covered
from sweeps.systems.trough.model import (
    BARE_KEYS,
    aperture_power,
    bin_edges,
    describe,
    is_covered,
    tube_area,
)

if TYPE_CHECKING:
    from physics.trough.quadrature import TroughQuadrature

_OF_COVERS = ("glass_reflected", "envelope_absorbed", "screen")
FATES = ("absorbed", "receiver_reflected", "mirror_absorbed", "spilled", "end_loss", *_OF_COVERS)
POINT_USES = ("centres", "sectors")


def tally_width(p: Values) -> int:
    if p.get("envelope_radius_m") == p.get("screen_angle_deg") == 0:
        return FIRST_CELL + p["bins"] * p["map_bins"]
    return tubes.tally_layout(p["bins"], p["map_bins"]).width


def trace(point: Values, blocks: range) -> Counts:
    """Follow photons from the aperture."""
    from physics.trough import tracer

    if is_covered(point):
        return covered.rig(point).trace(blocks)
    return tracer.trace(describe(point), point["bins"], point["map_bins"], point["seed"], blocks)


def trace_points(use: str, point: Values, blocks: range) -> Counts:
    """Sample the photometric integral."""
    from physics.trough import estimator

    sites = point_estimator.sites(use, bin_edges(point))
    return estimator.estimate(describe(point), *sites, point["seed"], blocks)


def for_quadrature(p: Values) -> Values | None:
    return None if is_covered(p) else {key: p[key] for key in BARE_KEYS}


def quadrature(point: Values) -> "TroughQuadrature | None":
    """The reference of the checks and of the figures' analytic curves."""
    from physics.trough import quadrature

    return quadrature.quadrature(describe(point), bin_edges(point)[binning.sectors(point["bins"])])


def estimate(p: Values, tallies: Mapping[str, Tally], inputs: Mapping[str, Any]) -> dict[str, Any]:
    """Turn counts into watts."""
    from physics.trough import estimator

    if is_covered(p):
        return covered.estimate(p, tallies["photons"], inputs)
    trough, tally, dni = describe(p), tallies["photons"], p["dni_w_m2"]
    reflectivity, absorptivity = p["reflectivity"], p["receiver_absorptivity"]
    power = tally.in_watts(dni * trough.width * trough.length * trough.sun.cosine)
    shaded, spilled, end_loss = (tally.counts[:, fate] for fate in (SHADED, SPILLED, END_LOSS))
    cells = tally.counts[:, FIRST_CELL : FIRST_CELL + p["bins"] * p["map_bins"]].reshape(
        REPLICATES, p["bins"], p["map_bins"]
    )
    hits = cells.sum(axis=(1, 2))
    lit = power(hits + spilled + end_loss)
    direct = dni * direct_sun(trough, bin_edges(p))
    per_bin = p["bins"] / tube_area(p)
    scale, middles = estimator.scale(trough), point_estimator.sites("centres", bin_edges(p))[0]
    centres, sectors = (point_estimator.concentration(tallies[use], scale) for use in POINT_USES)

    incident = power(hits).scaled(reflectivity, plus=direct.sum())
    reflected = power(cells.sum(axis=2)).scaled(reflectivity * per_bin)
    flux = reflected.scaled(1, plus=direct * per_bin)
    fates = (
        incident.scaled(absorptivity),
        incident.scaled(1 - absorptivity),
        lit.scaled(1 - reflectivity),
        power(spilled).scaled(reflectivity),
        power(end_loss).scaled(reflectivity),
        *[incident.scaled(0)] * len(_OF_COVERS),
    )
    factors = results.per_incident_watt(
        absorptivity, p["dni_w_m2"], trough.width * trough.length, tube_area(p)
    )
    found = {name: incident.scaled(factor) for name, factor in factors.items()} | {
        "intercept_factor": power(hits).over(lit),
        "peak_concentration": flux.largest().scaled(1 / dni),
        "power": Sampled.stack(fates),
        "direct_power": direct.sum(),
        "shaded_power": power(shaded),
        "flux": flux,
        "flux_point": centres.scaled(reflectivity * dni, plus=dni * direct_flux(trough, middles)),
        "reflected_flux": reflected,
        "reflected_by_points": sectors.scaled(reflectivity * dni),
        "flux_map": power(cells).scaled(
            reflectivity * per_bin * p["map_bins"], plus=direct[:, None] * per_bin
        ),
    }
    if (reference := inputs["quadrature"]) is not None:
        shares = np.diff(np.interp(bin_edges(p), reference.angles, reference.cumulative))
        by_bin = reflectivity * aperture_power(p) * shares + direct
        found |= {f"{name}_reference": by_bin.sum() * k for name, k in factors.items()} | {
            "intercept_factor_reference": reference.intercept()[0],
            "peak_concentration_reference": by_bin.max() * per_bin / dni,
            "flux_reference": by_bin * per_bin,
        }
    return found
