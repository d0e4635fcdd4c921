"""The trace of the trough with a nanofluid, and its results."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from physics.arrays import Counts
from physics.blocks import REPLICATES
from physics.trough import tubes
from sweeps.components import binning
from sweeps.components.suspension import optics
from sweeps.components.tubes import results as shared
from sweeps.parameters import Values
from sweeps.statistics import Comparison, Sampled
from sweeps.system import Evidence, Tally
from sweeps.systems.nanofluid_trough.model import bore_radius, cell_volumes, describe
from sweeps.systems.trough.model import BARE_KEYS, tube_area

FATES = (
    "absorbed",
    "mirror_absorbed",
    "spilled",
    "end_loss",
    "glass_reflected",
    "wall_absorbed",
    "envelope_absorbed",
    "screen",
    "unfinished",
)
INPUTS = optics.prepared_inputs(lambda p: True)
INPUT_NAMES = tuple(prepared.name for prepared in INPUTS)


def tally_width(p: Values) -> int:
    return tubes.tally_layout(p["bins"], 1, p["wavelength_bins"] + 1, p["radial_bins"]).width


def trace(p: Values, blocks: range, *prepared: Any) -> Counts:
    return describe(p, dict(zip(INPUT_NAMES, prepared, strict=True))).trace(blocks)


def for_passing(p: Values) -> Values | None:
    largest = bore_radius(p) if p["wall_index"] == 1 and not p["wall_material"] else None
    return shared.beam_keys(p, BARE_KEYS, largest or p["receiver_radius_m"])


def for_black_tube(p: Values) -> Values | None:
    if p["wall_index"] != 1:
        return None
    return {key: p[key] for key in BARE_KEYS} | {"receiver_radius_m": bore_radius(p)}


def estimate(p: Values, tallies: Mapping[str, Tally], inputs: Mapping[str, Any]) -> dict[str, Any]:
    light = (rig := describe(p, inputs)).light(tallies["photons"])
    r, parts, volumes = shared.budget(rig, light), light.counts, cell_volumes(p)
    heat, absorbed = light.watts(parts.volume).scaled(1 / volumes[:, None]), r["core"]
    shares = np.repeat(volumes / volumes.sum() / p["bins"], p["bins"])
    cells = light.watts(parts.volume.reshape(REPLICATES, -1)).scaled(1 / shares)
    spectrum = light.watts(parts.spectra[:, tubes.SCREEN + 1 + tubes.IN_FLUID])
    arriving = light.watts(parts.cells[:, 0, tubes.SCREEN :].sum(axis=2))
    aperture = p["dni_w_m2"] * p["aperture_width_m"] * p["length_m"]
    return r | {
        "optical_efficiency": absorbed.scaled(1 / aperture),
        "absorbed_power": absorbed,
        "unevenness": _variation(cells.over(absorbed), shares) if absorbed.value else np.nan,
        "peak_heating_ratio": cells.over(absorbed).largest(),
        "incident_power": Sampled(arriving.replicates.sum(axis=1), arriving.resolution),
        "power": Sampled.stack([absorbed, *(r[name] for name in FATES[1:])]),
        "heat_source": heat,
        "radial_heat_source": light.watts(parts.volume.sum(axis=2)).scaled(
            1 / (volumes * p["bins"])
        ),
        "flux": arriving.scaled(p["bins"] / tube_area(p)),
        "absorbed_spectrum": spectrum.scaled(1 / binning.widths(optics.wavelengths_um(p))),
        "core_by_angle": light.watts(parts.volume.sum(axis=1)),
    }


def _variation(relative: Sampled, shares: np.ndarray) -> Sampled:
    """The rms deviation from 1, by volume. What noise adds to the square is taken out."""
    gap, spread = relative.value - 1, relative.replicates - relative.value
    noise = spread.var(axis=0, ddof=1) / REPLICATES
    square = max(shares @ (gap**2 - noise), 0.0)
    return Sampled(square + 2 * spread @ (shares * gap), 1e-12).root()


def balance(evidence: Evidence) -> Comparison:
    p, r = evidence.point, evidence.results
    by_cell = r["heat_source"].value.sum(axis=1) @ cell_volumes(p)
    by_colour = np.trapezoid(r["absorbed_spectrum"].value, optics.wavelengths_um(p))
    return shared.balance(r, [(total, r["absorbed_power"].value) for total in (by_cell, by_colour)])
