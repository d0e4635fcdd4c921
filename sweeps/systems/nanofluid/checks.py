"""The flat layer's checks against independent routes, and its notes."""

import numpy as np
from numpy.typing import NDArray

from physics.arrays import Floats
from physics.nanofluid import runge_kutta
from physics.nanofluid.beer_lambert import UnscatteredBeam
from physics.nanofluid.slab import with_midpoints
from physics.nanofluid.tallies import MAX_STEPS
from sweeps.components import binning
from sweeps.components.suspension import notes as suspension_notes
from sweeps.components.suspension import optics, outside_band
from sweeps.statistics import Comparison, Sampled, value_of
from sweeps.system import Check, Evidence, Note
from sweeps.systems.nanofluid.model import FlatLayer
from sweeps.systems.nanofluid.results import LayerDiagnostics
from sweeps.systems.nanofluid.transports import FATES

LayerEvidence = Evidence[FlatLayer, LayerDiagnostics]

_GRID_TOLERANCE = 1e-3  # as a share of the light, between the grid and one half as fine
_SAMPLING_BIAS = 1e-6  # as a share of the light: float32 uniforms, and the quadrature over the sky
_MIE_ERROR = 1e-6  # miepython's relative error for small spheres
_ROUNDING = 1e-11  # as a share of the irradiance
_CHECKED_DEPTHS = 17


def _checked_indices(depths: Floats) -> NDArray[np.int_]:
    """The indices of a few of the depths, with both faces among them."""
    return np.unique(np.linspace(0, len(depths) - 1, _CHECKED_DEPTHS).astype(int))


def _runge_kutta(evidence: LayerEvidence) -> Comparison | None:
    """The closed form's intensity under collimated light, against the paper's numerical route."""
    layer = evidence.model
    if layer.is_traced or layer.incidence_angle is None:
        return None
    slab = evidence.diagnostics.slab
    fluid = optics.prepared_fluid(evidence.inputs)
    checked = _checked_indices(slab.depths)
    depths = slab.depths[checked]

    refracted_angle = np.arcsin(np.sin(layer.incidence_angle) / fluid.fluid_index.real)
    per_depth = evidence.results["extinction_coefficient"] / np.cos(refracted_angle)
    net_flux = runge_kutta.transmittance(per_depth, depths)
    if layer.floor_reflectivity != 0:  # a clear floor, whose value is None, reflects too
        beam = UnscatteredBeam.of(slab)
        down_and_up = runge_kutta.transmittance(per_depth, 2 * layer.height - depths)
        round_trip = beam.top_reflectance * beam.floor_reflectance * down_and_up[0]
        net_flux = (net_flux - beam.floor_reflectance * down_and_up) / (1 - round_trip)

    entering = layer.irradiance_under_cover
    expected = entering * runge_kutta.spectral_mean(fluid.spectrum, fluid.wavelengths, net_flux)
    allowance = runge_kutta.ERROR_BOUND * entering
    return Comparison(evidence.results["intensity"][checked], expected, 0.0, allowance)


def _rayleigh_limit(evidence: LayerEvidence) -> Comparison | None:
    """The extinction against the model's limits, at the probes where all particles are small."""
    layer = evidence.model
    if not layer.suspension.loads:
        return None
    probes = optics.probe_indices(layer.band)
    by_particles: Floats = np.zeros(len(probes))  # becomes [limit, probe]
    bound: Floats = np.zeros(len(probes))
    for load in layer.suspension.loads:
        extinction = optics.prepared_extinction(load, evidence.inputs)
        by_particles = by_particles + load.volume_fraction * extinction.limits
        bound = bound + load.volume_fraction * extinction.limit_bound
    is_small = np.isfinite(bound)
    if not is_small.any():
        return None

    stored = evidence.results["extinction_coefficient"][probes]
    expected = optics.prepared_fluid(evidence.inputs).fluid_absorption[probes] + by_particles
    allowance = bound + _MIE_ERROR * expected
    return Comparison(stored[is_small], expected[:, is_small], 0.0, allowance[:, is_small])


def _bounds(evidence: LayerEvidence) -> Comparison | None:
    """The traced absorption lies between the cases that scattered light is all lost or all heat."""
    if not evidence.model.is_traced:
        return None
    slab = evidence.diagnostics.slab
    beam = UnscatteredBeam.of(slab)
    entering = beam.entering.sum()
    in_whole_layer = beam.first_events(np.array([slab.height]))
    absorbed = in_whole_layer.absorbed[0] / entering
    scattered = in_whole_layer.scattered[0] / entering

    traced = evidence.results["absorbed_fraction"]
    midway = absorbed + scattered / 2
    return Comparison(traced.value, midway, traced.noise, scattered / 2 + _SAMPLING_BIAS)


def _unscattered(evidence: LayerEvidence) -> Comparison | None:
    """Up to its first scattering, traced light must obey Beer and Lambert's law."""
    traced = evidence.diagnostics.first_events
    if traced is None:
        return None
    slab = evidence.diagnostics.slab
    beam = UnscatteredBeam.of(slab)
    absorbed_above, scattered_above = beam.first_events(with_midpoints(slab.depths))
    fates = np.array([absorbed_above[-1], beam.escaped, beam.transmitted])
    sector_edges = binning.sector_edges(len(absorbed_above) - 1)
    heat_per_cell = np.diff(absorbed_above[sector_edges]) / np.diff(sector_edges)

    def compare(sampled: Sampled, exact: Floats | float) -> Comparison:
        return Comparison(sampled.value, exact, sampled.noise, _SAMPLING_BIAS)

    return Comparison.joined(
        [
            compare(traced.unscattered_fates, fates),
            compare(binning.sector_means(traced.unscattered_heat), heat_per_cell),
            compare(traced.scattered, scattered_above[-1]),
            compare(traced.turned_away, beam.turned_away.sum()),
        ]
    )


def _power_balance(evidence: LayerEvidence) -> Comparison:
    """The fates add up to the irradiance, and each profile agrees with them, to rounding."""
    layer, results = evidence.model, evidence.results
    power = dict(zip(FATES, value_of(results["power"]), strict=True))
    intensity = value_of(results["intensity"])
    heat = np.trapezoid(value_of(results["heat_source"]), evidence.diagnostics.slab.depths)
    over_spectrum = np.trapezoid(value_of(results["spectral_intensity"]), layer.band.wavelengths_um)

    def compare(value: Floats | float, expected: Floats | float) -> Comparison:
        return Comparison(value, expected, 0.0, _ROUNDING * layer.irradiance)

    return Comparison.joined(
        [
            compare(sum(power.values()), layer.irradiance),
            compare(heat, power["absorbed"]),
            compare(intensity[0], power["absorbed"] + power["scattered"] + power["transmitted"]),
            compare(intensity[-1], power["transmitted"]),
            compare(over_spectrum, intensity),
        ]
    )


def _wavelength_grid(evidence: LayerEvidence) -> Comparison:
    """What is left of a vertical beam at some depths, against the same from half of the grid."""
    slab = evidence.diagnostics.slab
    wavelengths = optics.prepared_fluid(evidence.inputs).wavelengths
    depths = slab.depths[_checked_indices(slab.depths)]
    fine = np.exp(-np.outer(depths, slab.medium.extinction))

    every_second = np.union1d(np.arange(0, len(wavelengths), 2), len(wavelengths) - 1)
    coarse = np.array(
        [np.interp(wavelengths, wavelengths[every_second], row[every_second]) for row in fine]
    )
    left_by_fine = (fine * slab.light_shares).sum(axis=1)
    left_by_coarse = (coarse * slab.light_shares).sum(axis=1)
    return Comparison(left_by_fine, left_by_coarse, 0.0, _GRID_TOLERANCE)


CHECKS = (
    Check("runge_kutta", "Intensity against Runge–Kutta and Simpson's rule (W/m2)", _runge_kutta),
    Check("rayleigh_limit", "Mie against Rayleigh, for small particles (1/m)", _rayleigh_limit),
    Check("bounds", "Traced absorbed_fraction between Beer and Lambert's two bounds", _bounds),
    Check("unscattered", "Each photon's first event against the closed form", _unscattered),
    Check("power_balance", "Fates and profiles add up to the light sent (W/m2)", _power_balance),
    Check(
        "wavelength_grid",
        "Light left by depth against a grid half as fine; raise wavelength_bins if it fails",
        _wavelength_grid,
    ),
)


def _loses_scattered_light(evidence: LayerEvidence) -> bool:
    if evidence.model.is_traced:
        return False
    scattered = evidence.results["extinguished_fraction"] - evidence.results["absorbed_fraction"]
    return scattered > suspension_notes.NOTICEABLE_SHARE


def _has_unfinished_photons(evidence: LayerEvidence) -> bool:
    return value_of(evidence.results["power"])[FATES.index("unfinished")] > 0


def _is_shallow(evidence: LayerEvidence) -> bool:
    return np.isnan(value_of(evidence.results["depth_90_m"]))


NOTES = (
    *suspension_notes.NOTES,
    Note(
        "bounds_differ",
        "over 0.01 of the light is scattered, so the heat lies between absorbed_fraction and "
        "extinguished_fraction; transport=monte_carlo finds it",
        _loses_scattered_light,
    ),
    Note(
        "unfinished",
        f"some photons were given up after {MAX_STEPS:,} steps; see the fate `unfinished`",
        _has_unfinished_photons,
    ),
    Note(
        "shallow",
        "depth_90_m is NaN where the whole layer absorbs less than 90 % of the light",
        _is_shallow,
        warns=False,
    ),
    outside_band.note("irradiance_w_m2"),
)
