"""The parabolic trough with a tube receiver. The defaults are the rig of Knysh's study."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from physics.arrays import Counts, Floats
from physics.blocks import REPLICATES
from physics.sun import Sun
from physics.trough import geometry
from physics.trough.direct import direct_sun
from physics.trough.geometry import END_LOSS, FIRST_CELL, SHADED, SPILLED, Trough
from sweeps import binning, collector
from sweeps.collector import LENGTH, MRAD
from sweeps.parameters import Number, Parameter, Rule, Values
from sweeps.statistics import FLOAT32_ALLOWANCE, Comparison, Sampled
from sweeps.system import Check, Coordinate, Evidence, Prepared, Quantity, System, Tally, Trace

if TYPE_CHECKING:
    from physics.trough.quadrature import Reference

MAX_CELLS = 100_000
FATES = ("absorbed", "receiver_reflected", "mirror_absorbed", "spilled", "end_loss")

PARAMETERS = (
    Parameter("aperture_width_m", LENGTH, 1.7, "Width of the mirror", "m"),
    Parameter("length_m", LENGTH, 5.0, "Length of the mirror", "m"),
    Parameter("receiver_length_m", LENGTH, None, "Length of the tube", "m", follows="length_m"),
    Parameter("incidence_angle_deg", Number(-89.9, 89.9), 0.0, "Sun's angle toward +y", "degree"),
    *collector.parameters(
        dni_w_m2=700.0,
        focal_length_m=0.65,
        reflectivity=0.8,
        receiver_radius_m=0.021,
        receiver_shading=True,
    ),
    Parameter("bins", Number(1, 3600, whole=True), 36, "Bins around the tube", can_vary=False),
    Parameter("map_bins", Number(1, 3600, whole=True), 20, "Bins along the tube", can_vary=False),
)


def _tube_is_clear(p: Values) -> Any:
    f = p["focal_length_m"]
    room = geometry.clearance(f, p["receiver_offset_x_m"], f + p["receiver_offset_z_m"])
    return room > p["receiver_radius_m"]


def _mirror_is_lit(p: Values) -> Any:
    """Whether all of the sun, seen in the cross-section, is steeper than the mirror's rim."""
    sine = np.sin(p["sun_half_angle_mrad"] * MRAD) / np.cos(np.radians(p["incidence_angle_deg"]))
    lowest = np.abs(p["defocus_x_mrad"]) * MRAD + np.arcsin(np.minimum(sine, 1))
    return lowest + np.radians(p["rim_angle_deg"]) / 2 < np.pi / 2


RULES = (
    Rule(
        ("receiver_radius_m", "receiver_offset_x_m", "receiver_offset_z_m", "focal_length_m"),
        _tube_is_clear,
        "the tube cuts the mirror or lies behind it; all of it must be inside the parabola",
    ),
    Rule(
        ("defocus_x_mrad", "incidence_angle_deg", "rim_angle_deg", "sun_half_angle_mrad"),
        _mirror_is_lit,
        "the mirror would shade itself; in the cross-section, tracking error, half the rim angle "
        "and the sun's half-angle (wider at oblique incidence) must add up to less than 90°",
    ),
    Rule(
        ("bins", "map_bins"),
        lambda p: p["bins"] * p["map_bins"] <= MAX_CELLS,
        f"the flux map may have {MAX_CELLS:,} cells at most",
    ),
)


def describe(point: Values) -> Trough:
    """A point's parameters in SI units."""
    tilts = point["defocus_x_mrad"] * MRAD, np.radians(point["incidence_angle_deg"])
    return Trough(
        focal_length=point["focal_length_m"],
        width=point["aperture_width_m"],
        length=point["length_m"],
        tube_radius=point["receiver_radius_m"],
        tube_length=point["receiver_length_m"],
        tube_x=point["receiver_offset_x_m"],
        tube_z=point["focal_length_m"] + point["receiver_offset_z_m"],
        shading=point["receiver_shading"],
        sun=Sun(collector.sunshape(point), *tilts),
        slope_error=collector.slope_error(point),
    )


def _angles(p: Values) -> Floats:
    return np.linspace(-np.pi, np.pi, p["bins"] + 1)


def _tube_area(p: Values) -> Any:
    return 2 * np.pi * p["receiver_radius_m"] * p["receiver_length_m"]


def _aperture_power(p: Values) -> float:
    cosine = np.cos(p["defocus_x_mrad"] * MRAD) * np.cos(np.radians(p["incidence_angle_deg"]))
    return p["dni_w_m2"] * p["aperture_width_m"] * p["length_m"] * cosine


def trace(point: Values, blocks: range) -> Counts:
    """Follow photons from the aperture."""
    from physics.trough import tracer

    return tracer.trace(describe(point), point["bins"], point["map_bins"], point["seed"], blocks)


def quadrature(point: Values) -> "Reference | None":
    """The reference of the checks and of the figures' analytic curves."""
    from physics.trough import quadrature

    return quadrature.quadrature(describe(point), _angles(point)[binning.sectors(point["bins"])])


def estimate(p: Values, tallies: Mapping[str, Tally], inputs: Mapping[str, Any]) -> dict[str, Any]:
    """Turn counts into watts. Every photon carries the same share of the aperture's power."""
    trough, tally, dni = describe(p), tallies["photons"], p["dni_w_m2"]
    reflectivity, absorptivity = p["reflectivity"], p["receiver_absorptivity"]
    watts = dni * trough.width * trough.length * trough.sun.cosine / tally.photons

    def power(counts: Counts) -> Sampled:
        return Sampled(counts * (watts * REPLICATES), watts)

    shaded, spilled, end_loss = (tally.counts[:, fate] for fate in (SHADED, SPILLED, END_LOSS))
    cells = tally.counts[:, FIRST_CELL:].reshape(REPLICATES, p["bins"], p["map_bins"])
    hits = cells.sum(axis=(1, 2))
    lit = power(hits + spilled + end_loss)
    direct = dni * direct_sun(trough, _angles(p))
    per_bin = p["bins"] / _tube_area(p)

    incident = power(hits).scaled(reflectivity, plus=direct.sum())
    flux = power(cells.sum(axis=2)).scaled(reflectivity * per_bin, plus=direct * per_bin)
    fates = (
        incident.scaled(absorptivity),
        incident.scaled(1 - absorptivity),
        lit.scaled(1 - reflectivity),
        power(spilled).scaled(reflectivity),
        power(end_loss).scaled(reflectivity),
    )
    factors = collector.from_incident(p, trough.width * trough.length, _tube_area(p))
    results = {name: incident.scaled(factor) for name, factor in factors.items()} | {
        "intercept_factor": power(hits).over(lit),
        "peak_concentration": flux.largest().scaled(1 / dni),
        "power": Sampled.stack(fates),
        "direct_power": direct.sum(),
        "shaded_power": power(shaded),
        "flux": flux,
        "flux_map": power(cells).scaled(
            reflectivity * per_bin * p["map_bins"], plus=direct[:, None] * per_bin
        ),
    }
    if (reference := inputs["quadrature"]) is not None:
        shares = np.diff(np.interp(_angles(p), reference.angles, reference.cumulative))
        by_bin = reflectivity * _aperture_power(p) * shares + direct
        results |= {f"{name}_reference": by_bin.sum() * k for name, k in factors.items()} | {
            "intercept_factor_reference": reference.intercept()[0],
            "peak_concentration_reference": by_bin.max() * per_bin / dni,
            "flux_reference": by_bin * per_bin,
        }
    return results


def check_intercept(evidence: Evidence) -> Comparison | None:
    if (reference := evidence.inputs["quadrature"]) is None:
        return None
    traced, (expected, bound) = evidence.results["intercept_factor"], reference.intercept()
    return Comparison.against(traced, expected, bound)


def check_profile(evidence: Evidence) -> Comparison | None:
    if (reference := evidence.inputs["quadrature"]) is None:
        return None
    p = evidence.point
    areas = np.diff(binning.sectors(p["bins"])) * _tube_area(p) / p["bins"]
    reflected, dni = p["reflectivity"] * _aperture_power(p) / areas, p["dni_w_m2"]
    return Comparison.against(
        binning.by_sector(evidence.results["flux"]),
        reflected * reference.sectors + dni * reference.direct,
        reflected * reference.sectors_bound + dni * reference.direct_bound,
    )


def check_shadow(evidence: Evidence) -> Comparison | None:
    if (reference := evidence.inputs["quadrature"]) is None:
        return None
    power = _aperture_power(evidence.point)
    traced = evidence.results["shaded_power"]
    return Comparison.against(traced, power * reference.shaded, power * reference.shaded_bound)


def check_balance(evidence: Evidence) -> Comparison:
    p, r = evidence.point, evidence.results
    aperture, direct, incident = _aperture_power(p), r["direct_power"], r["incident_power"].value
    profiles = [r[name].value.mean() * _tube_area(p) for name in ("flux", "flux_map")]
    return Comparison(
        value=[r["power"].value.sum(), *profiles],
        expected=[aperture - r["shaded_power"].value + direct, incident, incident],
        noise=0.0,
        allowance=1e-12 * (aperture + direct),
    )


def check_symmetry(evidence: Evidence) -> Comparison | None:
    p = evidence.point
    if p["defocus_x_mrad"] or p["receiver_offset_x_m"] or p["bins"] < 2:
        return None
    # A narrow beam can be focused on the edge at 0°, where float32 decides between two bins.
    beam_width = (p["sun_half_angle_mrad"] + p["slope_error_mrad"]) * MRAD
    return binning.mirrored(evidence.results["flux"], FLOAT32_ALLOWANCE + 2e-7 / beam_width)


def check_ends(evidence: Evidence) -> Comparison | None:
    p, flux_map = evidence.point, evidence.results["flux_map"]
    if p["incidence_angle_deg"] or p["map_bins"] < 2:
        return None
    along = Sampled(flux_map.replicates.mean(axis=1), flux_map.resolution / p["bins"])
    # float32 resolves y to 1e-7 of the mirror's length, which may be far longer than a bin.
    blur = 2e-7 * p["map_bins"] * p["length_m"] / p["receiver_length_m"]
    return binning.mirrored(along, FLOAT32_ALLOWANCE + blur)


_TUBE = ("receiver_radius_m", "receiver_length_m")
_NOT_GEOMETRY = ("dni_w_m2", "reflectivity", "receiver_absorptivity", "map_bins")

SYSTEM = System(
    name="trough",
    summary="Parabolic trough with a tube receiver",
    model_version=1,
    parameters=PARAMETERS,
    pairs=collector.pairs("aperture_width_m", half_width=0.5),
    rules=RULES,
    coordinates=(
        Coordinate("fate", ("fate",), "1", "Where the light ends", (), lambda p: FATES),
        *binning.equal_bins("angle", "deg", "Angle around the tube", "bins", span=(-180, 180)),
        *binning.equal_bins(
            "y", "m", "Position along the tube", "map_bins", (-0.5, 0.5), times="receiver_length_m"
        ),
        Coordinate(
            "bin_area_m2",
            ("angle_deg",),
            "m2",
            "Area of a bin of flux",
            (*_TUBE, "bins"),
            lambda p: _tube_area(p) / p["bins"] * np.ones(p["bins"]),
        ),
        Coordinate(
            "cell_area_m2",
            ("y_m",),
            "m2",
            "Area of a cell of flux_map",
            (*_TUBE, "bins", "map_bins"),
            lambda p: _tube_area(p) / (p["bins"] * p["map_bins"]) * np.ones(p["map_bins"]),
        ),
    ),
    quantities=(
        *collector.QUANTITIES,
        Quantity("direct_power", "W", "Sunlight straight on the tube", sampled=False),
        Quantity("shaded_power", "W", "Sunlight that the tube keeps off the mirror"),
        Quantity("flux", "W/m2", "Flux", ("angle_deg",), role="profile", reference=True),
        Quantity("flux_map", "W/m2", "Flux", ("angle_deg", "y_m"), role="map"),
    ),
    prepared=(
        Prepared(
            "quadrature",
            tuple(p.name for p in PARAMETERS if p.name not in _NOT_GEOMETRY),
            quadrature,
        ),
    ),
    traces=(Trace("photons", trace, width=lambda p: FIRST_CELL + p["bins"] * p["map_bins"]),),
    estimate=estimate,
    checks=(
        Check("intercept_factor", "Intercept factor against quadrature", check_intercept),
        Check("profile", "Flux around the tube against quadrature (W/m2)", check_profile),
        Check("shadow", "Shaded power against quadrature (W)", check_shadow),
        Check("power_balance", "Fates and profiles add up to the light sent (W)", check_balance),
        Check(
            "symmetry", "Flux at opposite angles, with sun and tube on axis (W/m2)", check_symmetry
        ),
        Check("equal_ends", "Flux at opposite y, at normal incidence (W/m2)", check_ends),
    ),
)
