"""The layer's results, by either transport."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import scipy

from physics.arrays import Counts, Floats
from physics.nanofluid import tallies as slots
from physics.nanofluid.beer_lambert import UnscatteredBeam
from physics.nanofluid.slab import Slab, halved
from sweeps.components import binning
from sweeps.components.suspension import optics
from sweeps.components.suspension.description import read_suspension
from sweeps.parameters import Values
from sweeps.statistics import Sampled
from sweeps.system import Effort, Tally
from sweeps.systems.nanofluid import model

FATES = ("absorbed", "reflected", "transmitted", "scattered", "cover_loss", "unfinished")
INPUTS = optics.prepared_inputs(model.is_traced)
INPUT_NAMES = tuple(prepared.name for prepared in INPUTS)

_SHARE = 0.9


def tally_width(constants: Values) -> int:
    if constants.get("transport") == "beer_lambert":
        return 0
    return slots.width(constants["depth_bins"] + 1, constants["wavelength_bins"] + 1)


def photons(p: Values, effort: Effort) -> int:
    return effort.photons * model.is_traced(p)


def trace(p: Values, blocks: range, *prepared: Any) -> Counts:
    """Follow photons that have passed the cover."""
    from physics.nanofluid import tracer

    inputs = dict(zip(INPUT_NAMES, prepared, strict=True))
    return tracer.trace(
        model.describe(p, inputs),
        optics.mixed_phase_function(read_suspension(p), inputs),
        p["seed"],
        blocks,
    )


def estimate(p: Values, tallies: Mapping[str, Tally], inputs: Mapping[str, Any]) -> dict[str, Any]:
    """Both transports work in shares of the light that passes the cover, made watts here."""
    slab = model.describe(p, inputs)
    shares = _traced(slab, tallies["photons"]) if model.is_traced(p) else _beer_lambert(slab)
    passing = p["irradiance_w_m2"] * p["cover_transmittance"]

    def watts(name: str, factor: Any = 1.0, plus: Any = 0.0) -> Any:
        share = shares[name]
        if isinstance(share, Sampled):
            return share.scaled(passing * factor, plus)
        return share * (passing * factor) + plus

    cover_loss = (p["irradiance_w_m2"] - passing) * np.equal(FATES, "cover_loss")
    return shares | {
        "slab": slab,
        "absorbed_power": watts("absorbed"),
        "entering_power": watts("entering"),
        "power": watts("fates", plus=cover_loss),
        "intensity": watts("flux"),
        "spectral_intensity": watts("spectral_flux", 1 / binning.widths(optics.wavelengths_um(p))),
        "heat_source": watts("heat", 1 / binning.widths(slab.depths)),
        "extinction_coefficient": slab.medium.extinction,
        "scattering_coefficient": slab.medium.scattering,
    }


def first_events(beam: UnscatteredBeam, depths: Floats) -> Floats:
    """The unscattered light that is absorbed, and that is scattered, above each depth."""
    medium = beam.slab.medium
    shares = np.array([medium.absorption, medium.scattering]) / np.fmax(medium.extinction, 1e-300)
    return np.einsum("kw,dw->kd", shares, beam.removed(depths))


def _beer_lambert(slab: Slab) -> dict[str, Any]:
    beam, edges = UnscatteredBeam.of(slab), binning.edges(slab.depths)
    entering, spectral = beam.entering.sum(), beam.net_flux(slab.depths)
    above, scattered = first_events(beam, edges)

    def depth_of(share: float) -> float:
        if not 0 < share < above[-1]:
            return np.nan

        def excess(depth: float) -> float:
            return first_events(beam, np.array([depth]))[0, 0] - share

        return scipy.optimize.brentq(excess, 0, edges[-1], xtol=1e-20, rtol=1e-10)

    return {
        "absorbed": above[-1],
        "entering": entering,
        "fates": np.array([above[-1], beam.escaped, beam.transmitted, scattered[-1], 0, 0]),
        "flux": spectral.sum(axis=1),
        "spectral_flux": spectral,
        "heat": np.diff(above),
        "absorbed_fraction": above[-1] / entering,
        "extinguished_fraction": (above[-1] + scattered[-1]) / entering,
        "depth_90_m": depth_of(_SHARE * entering),
        "heat_depth_90_m": depth_of(_SHARE * above[-1]),
        "scatterings": np.nan,
    }


def _traced(slab: Slab, tally: Tally) -> dict[str, Any]:
    share, parts = tally.in_watts(1.0), slots.SlabCounts.of(tally.counts, len(slab.depths))
    absorbed, escaped, transmitted, unfinished = parts.fates.sum(axis=1).T
    entered, none = share(parts.fates.sum(axis=(1, 2))), 0 * absorbed
    reflected = escaped + tally.counts[:, slots.TURNED_AWAY]
    fates = share(np.column_stack([absorbed, reflected, transmitted, none, none, unfinished]))
    below = parts.ends[:, ::-1].cumsum(axis=1)[:, ::-1]  # what ends below a depth has crossed it
    halves = np.pad(parts.cells.sum(axis=1), ((0, 0), (1, 1)))
    above = share(halves[:, :-1].cumsum(axis=1))
    extinguished = parts.fates[:, 0, slots.ABSORBED] + parts.fates[:, 1].sum(axis=1)
    return {
        "absorbed": share(absorbed),
        "entering": entered,
        "fates": fates.scaled(~np.isin(FATES, ("scattered", "cover_loss"))),
        "flux": share(below.sum(axis=2)),
        "spectral_flux": share(below),
        "heat": share(halves[:, ::2] + halves[:, 1::2]),
        "absorbed_fraction": share(absorbed).over(entered),
        "extinguished_fraction": share(extinguished).over(entered),
        "depth_90_m": _depth_of(halved(slab.depths), above.over(entered)),
        "heat_depth_90_m": _depth_of(halved(slab.depths), above.over(share(absorbed))),
        "scatterings": share(tally.counts[:, slots.SCATTERINGS]).over(entered),
        "unscattered_fates": share(parts.fates[:, 0, : slots.UNFINISHED]),
        "unscattered_heat": share(parts.cells[:, 0]),
        "scattered": share(parts.fates[:, 1].sum(axis=1)),
        "turned_away": share(tally.counts[:, slots.TURNED_AWAY]),
    }


def _depth_of(depths: Floats, above: Sampled) -> Sampled | float:
    """Where a rising share reaches `_SHARE`, with the replicates linearised about that depth."""
    after = int(np.searchsorted(above.value, _SHARE))
    if after == len(depths):
        return np.nan
    near = slice(max(after - 2, 0), after + 2)
    curves = scipy.interpolate.CubicSpline(depths[near], above.replicates[:, near], axis=1)
    ends = depths[after - 1], depths[after]
    depth = scipy.optimize.brentq(lambda z: curves(z).mean() - _SHARE, *ends, xtol=1e-20)
    slope = (above.value[after] - above.value[after - 1]) / (ends[1] - ends[0])
    return Sampled(curves(depth) - _SHARE, above.resolution).scaled(-1 / slope, depth)
