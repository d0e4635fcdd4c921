"""The trough with an envelope or a screen, which the general tracer runs."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from physics.blocks import REPLICATES
from physics.optics.spectra import weights
from physics.trough import layers
from physics.trough.tubes import SCREEN, Tubes
from sweeps.components.collector import results as shared
from sweeps.components.suspension.keys import MICRON
from sweeps.components.suspension.optics import wavelengths_um
from sweeps.components.tubes import keys
from sweeps.components.tubes.results import CoveredTrough, beam_keys, budget
from sweeps.parameters import Values
from sweeps.readers.libraries.spectra import spectrum_of
from sweeps.statistics import Sampled
from sweeps.system import Tally
from sweeps.systems.trough.model import BARE_KEYS, aperture_power, describe, is_covered, tube_area

_STEPS = 200  # of wavelength, under a glass that has optical constants


def rig(p: Values) -> CoveredTrough:
    wavelengths, light = np.array([MICRON]), np.ones(1)
    if p["envelope_radius_m"] and p["envelope_material"]:
        wavelengths = wavelengths_um({**p, "wavelength_bins": _STEPS}) * MICRON
        light = weights(spectrum_of(p["spectrum"], p["sun_temperature_k"]), wavelengths)
    tubes = Tubes(describe(p), p["reflectivity"], wavelengths, light, **keys.covers(p, wavelengths))
    return CoveredTrough(p, tubes, p["map_bins"])


def for_passing(p: Values) -> Values | None:
    return beam_keys(p, BARE_KEYS, p["receiver_radius_m"]) if is_covered(p) else None


def passing(given: Values) -> layers.PassingDistances | None:
    return layers.passing_distances(describe(given), given["largest"], given["shadow"])


def for_black_tube(p: Values) -> Values | None:
    unseen = p["envelope_radius_m"] and p["envelope_index"] == 1
    return {key: p[key] for key in BARE_KEYS} if unseen else None


def estimate(p: Values, tally: Tally, inputs: Mapping[str, Any]) -> dict[str, Any]:
    """Light that the tube does not absorb is lost at once, as it is from a bare one."""
    light = (own := rig(p)).light(tally)
    r, absorptivity = budget(own, light), p["receiver_absorptivity"]
    cells = light.counts.cells[:, 0, SCREEN:].sum(axis=2).reshape(REPLICATES, p["map_bins"], -1)
    cells, per_bin = cells[:, ::-1].swapaxes(1, 2), p["bins"] / tube_area(p)
    by_angle, incident = light.watts(cells.sum(axis=2)), r["core"]
    losses = (
        "mirror_absorbed",
        "spilled",
        "end_loss",
        "glass_reflected",
        "envelope_absorbed",
        "screen",
    )
    fates = (
        incident.scaled(absorptivity),
        incident.scaled(1 - absorptivity),
        *(r[k] for k in losses),
    )
    factors = shared.per_incident_watt(
        absorptivity, p["dni_w_m2"], p["aperture_width_m"] * p["length_m"], tube_area(p)
    )
    return (
        r
        | {name: incident.scaled(factor) for name, factor in factors.items()}
        | {
            "intercept_factor": r["from_mirror"].over(r["reflected"]),
            "peak_concentration": by_angle.largest().scaled(per_bin / p["dni_w_m2"]),
            "power": Sampled.stack(fates),
            "shaded_power": r["on_mirror"].scaled(-1, plus=aperture_power(p)),
            "flux": by_angle.scaled(per_bin),
            "flux_point": np.full(p["bins"], np.nan),
            "flux_map": light.watts(cells).scaled(per_bin * p["map_bins"]),
            "core_by_angle": by_angle,
        }
    )
