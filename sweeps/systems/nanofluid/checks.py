"""The layer's checks."""

import numpy as np

from physics.nanofluid import runge_kutta
from physics.nanofluid.beer_lambert import UnscatteredBeam
from physics.nanofluid.slab import halved
from sweeps.components import binning
from sweeps.components.suspension import optics
from sweeps.components.suspension.description import read_band, read_suspension
from sweeps.statistics import Comparison, Sampled, value_of
from sweeps.system import Check, Evidence
from sweeps.systems.nanofluid.model import is_traced
from sweeps.systems.nanofluid.results import FATES, first_events

GRID_TOLERANCE = 1e-3
"""On the share of the light, between the grid and one half as fine."""

_SAMPLING = 1e-6  # float32 uniforms, and the quadrature over the sky
_MIE_ERROR = 1e-6  # miepython's, for small spheres


def _some(depths: np.ndarray) -> np.ndarray:
    return np.unique(np.linspace(0, len(depths) - 1, 17).astype(int))


def _runge_kutta(evidence: Evidence) -> Comparison | None:
    p, r, band = evidence.point, evidence.results, evidence.inputs["band"]
    if is_traced(p) or p["illumination"] != "collimated":
        return None
    slab, picked = r["slab"], _some(r["slab"].depths)
    refracted = np.arcsin(np.sin(np.radians(p["incidence_angle_deg"])) / band.fluid_index.real)
    rate, depths = r["extinction_coefficient"] / np.cos(refracted), slab.depths[picked]
    net = runge_kutta.transmittance(rate, depths)
    if p["floor"] != "black":
        beam, back = (
            UnscatteredBeam.of(slab),
            runge_kutta.transmittance(rate, 2 * p["height_m"] - depths),
        )
        net = (net - beam.bottom * back) / (1 - beam.top * beam.bottom * back[0])
    entering = p["irradiance_w_m2"] * p["cover_transmittance"]
    expected = entering * runge_kutta.spectral_mean(band.spectrum, band.wavelengths, net)
    return Comparison(r["intensity"][picked], expected, 0.0, runge_kutta.ERROR * entering)


def _rayleigh_limit(evidence: Evidence) -> Comparison | None:
    p, probes = evidence.point, optics.probe_indices(read_band(evidence.point))
    kinds = [
        (load.volume_fraction, optics.prepared_extinction(load, evidence.inputs))
        for load in read_suspension(p).loads
    ]
    bound = sum(fraction * kind.limit_bound for fraction, kind in kinds)
    if not kinds or not (small := np.isfinite(bound)).any():
        return None
    expected = evidence.inputs["band"].fluid_absorption[probes]
    expected = expected + sum(fraction * kind.limits for fraction, kind in kinds)
    value, allowance = evidence.results["extinction_coefficient"], bound + _MIE_ERROR * expected
    return Comparison(value[probes][small], expected[:, small], 0.0, allowance[:, small])


def _bounds(evidence: Evidence) -> Comparison | None:
    """Scattered light may all be lost, or all be absorbed."""
    if not is_traced(evidence.point):
        return None
    slab, traced = evidence.results["slab"], evidence.results["absorbed_fraction"]
    beam = UnscatteredBeam.of(slab)
    absorbed, scattered = first_events(beam, slab.depths[-1:])[:, 0] / beam.entering.sum()
    return Comparison(
        traced.value, absorbed + scattered / 2, traced.noise, scattered / 2 + _SAMPLING
    )


def _unscattered(evidence: Evidence) -> Comparison | None:
    if not is_traced(evidence.point):
        return None
    r = evidence.results
    beam = UnscatteredBeam.of(r["slab"])
    above, scattered = first_events(beam, halved(r["slab"].depths))
    sectors = binning.sectors(len(above) - 1)
    pairs: list[tuple[Sampled, object]] = [
        (r["unscattered_fates"], [above[-1], beam.escaped, beam.transmitted]),
        (binning.by_sector(r["unscattered_heat"]), np.diff(above[sectors]) / np.diff(sectors)),
        (r["scattered"], scattered[-1]),
        (r["turned_away"], beam.turned_away.sum()),
    ]
    return Comparison.joined([Comparison(t.value, x, t.noise, _SAMPLING) for t, x in pairs])


def _balance(evidence: Evidence) -> Comparison:
    p, r = evidence.point, evidence.results
    power = dict(zip(FATES, value_of(r["power"]), strict=True))
    intensity, heat = value_of(r["intensity"]), value_of(r["heat_source"])
    spectral = np.trapezoid(value_of(r["spectral_intensity"]), optics.wavelengths_um(p))
    pairs = (
        (sum(power.values()), p["irradiance_w_m2"]),
        (np.trapezoid(heat, r["slab"].depths), power["absorbed"]),
        (intensity[0], power["absorbed"] + power["scattered"] + power["transmitted"]),
        (intensity[-1], power["transmitted"]),
        (spectral, intensity),
    )
    allowance = 1e-11 * p["irradiance_w_m2"]
    return Comparison.joined([Comparison(*pair, 0.0, allowance) for pair in pairs])


def _wavelength_grid(evidence: Evidence) -> Comparison:
    """The light left at some depths, against the same from every second wavelength."""
    slab, wavelengths = evidence.results["slab"], evidence.inputs["band"].wavelengths
    left = np.exp(-np.outer(slab.depths[_some(slab.depths)], slab.medium.extinction))
    kept = np.union1d(np.arange(0, len(wavelengths), 2), len(wavelengths) - 1)
    coarse = np.array([np.interp(wavelengths, wavelengths[kept], row[kept]) for row in left])
    fine, coarse = ((values * slab.light).sum(axis=1) for values in (left, coarse))
    return Comparison(fine, coarse, 0.0, GRID_TOLERANCE)


CHECKS = (
    Check("runge_kutta", "Intensity against Runge–Kutta and Simpson's rule (W/m2)", _runge_kutta),
    Check("rayleigh_limit", "Mie against Rayleigh, for small particles (1/m)", _rayleigh_limit),
    Check("bounds", "Traced absorbed_fraction between Beer and Lambert's two bounds", _bounds),
    Check("unscattered", "Each photon's first event against the closed form", _unscattered),
    Check("power_balance", "Fates and profiles add up to the light sent (W/m2)", _balance),
    Check(
        "wavelength_grid",
        "Light left by depth against a grid half as fine; raise wavelength_bins if it fails",
        _wavelength_grid,
    ),
)
