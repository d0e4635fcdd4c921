"""SHIM: this whole module gives way to `model`, `budget` and `checks`."""  # SHIM

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from physics.arrays import Counts
from physics.blocks import REPLICATES
from physics.scene.model import Scene
from physics.scene.sources import Sunlight
from physics.scene.tallies import ABSORBED, ESCAPED, FRESH, REFLECTED, UNFINISHED
from physics.trough import layers
from physics.trough import tubes as names
from physics.trough.tubes import ONCE, TUBE, Tubes
from sweeps.components import binning
from sweeps.components.surfaces.power import SourceTally, trace
from sweeps.parameters import Values
from sweeps.statistics import Comparison
from sweeps.system import Check, Evidence, Tally

_USEFUL = 0.04  # of the light: half of what a glass tube reflects
_DARK = 100.0  # optical radii


@dataclass(frozen=True)
class CoveredTrough:
    p: Values
    tubes: Tubes
    map_bins: int = 1
    rings: Any = None

    @cached_property
    def scene(self) -> Scene:
        return self.tubes.scene(self.p["bins"], self.map_bins, self.rings)

    @cached_property
    def sunlight(self) -> Sunlight:
        return self.tubes.sunlight(self.scene, self.p["dni_w_m2"])

    def trace(self, blocks: range) -> Counts:
        return trace(self.scene, [self.sunlight], self.p["seed"], blocks)

    def light(self, tally: Tally) -> SourceTally:
        own = Tally(tally.counts[:, : self.scene.tally_layout.width], tally.photons)
        return SourceTally.of(self.scene, [self.sunlight], own)[0]


def budget(rig: CoveredTrough, light: SourceTally) -> dict[str, Any]:
    """Each fate by name, with `core` for the black tube or the fluid; and what the checks need."""
    parts, watts = light.counts, light.watts
    on = parts.events.reshape(REPLICATES, names.STATES, -1, 2, 3)
    taken, escaped = on[..., ABSORBED], parts.ends[..., ESCAPED]
    in_media = parts.collisions[..., ABSORBED].sum(axis=1)
    ends = taken[:, :, [*names.CAPS, *names.EXTENSIONS]].sum(axis=(2, 3))
    mirror, behind = on[:, :, names.MIRROR, 0], taken[:, :, names.MIRROR, 1]
    lost, once = escaped + behind, slice(ONCE, ONCE + 2)
    core = taken[:, :, TUBE].sum(axis=2) + parts.collisions[:, :, names.IN_FLUID, ABSORBED]
    first = taken[:, once, TUBE].sum(axis=(1, 2)) + parts.collisions[:, once, names.IN_FLUID].sum(
        (1, 2)
    )
    direct, reflected = slice(FRESH, ONCE), watts(mirror[:, :ONCE, REFLECTED].sum(axis=1))
    fates = {
        "core": core.sum(axis=1),
        "mirror_absorbed": mirror[..., ABSORBED].sum(axis=1),
        "spilled": lost[:, [ONCE, names.LATER]].sum(axis=1),
        "end_loss": ends[:, FRESH + 1 :].sum(axis=1),
        "glass_reflected": lost[:, names.GLASS_REFLECTED].sum(axis=1),
        "envelope_absorbed": in_media[:, names.IN_ENVELOPE],
        "wall_absorbed": in_media[:, names.IN_WALL],
        "screen": taken[:, :, names.SCREEN].sum(axis=(1, 2)) + lost[:, names.SCREENED],
        "unfinished": parts.ends[..., UNFINISHED].sum(axis=1),
        "missed": lost[:, FRESH] + lost[:, names.DIRECT] + ends[:, FRESH],
    }
    return {name: watts(counts) for name, counts in fates.items()} | {
        "sent": light.power,
        "reflected": reflected,
        "on_mirror": watts(mirror[:, direct].sum(axis=(1, 2))),
        "direct_power": watts(core[:, direct].sum(axis=1)),
        "from_mirror": watts(core[:, ONCE:].sum(axis=1)),
        "reflected_again": watts(mirror[:, ONCE:, REFLECTED].sum(axis=1)),
        "first_events": watts(first).over(watts(mirror[:, FRESH, REFLECTED])),
        "tubes": rig.tubes,
    }


def beam_keys(p: Values, keys: tuple[str, ...], largest: float) -> Values | None:
    """What `passing` needs; None with a screen, or where the shadow is off the mirror's middle."""
    shadow = max(p["envelope_radius_m"], p["receiver_radius_m"]) * p["receiver_shading"]
    askew = shadow and (p["defocus_x_mrad"] or p["receiver_offset_x_m"])
    if p["screen_angle_deg"] or askew or shadow > p["aperture_width_m"] / 4:
        return None
    return {key: p[key] for key in keys} | {"largest": largest, "shadow": shadow}


def _end_share(tubes: Tubes) -> float:
    """A bound on the share of the light that the end caps make a difference to."""
    t = tubes.trough
    slope = abs(np.tan(t.sun.tilt_y)) + 4 * np.linalg.norm(t.widths())
    return 8 * tubes.outer_radius * slope / min(t.length, t.tube_length)


def _glass(evidence: Evidence) -> Comparison | None:
    beam, r = evidence.inputs["passing"], evidence.results
    if beam is None or not r["reflected"].value:
        return None
    tubes = r["tubes"]
    t, (expected, bound) = tubes.trough, layers.beam_share_in_core(tubes, beam)
    # Part of the shadow falls past the mirror's end, and it has a penumbra.
    unshaded = abs(t.tube_z * np.tan(t.sun.tilt_y)) / t.length + abs(1 - t.tube_length / t.length)
    blur = min(unshaded + 2 * t.sun.law.shape.width * abs(t.tube_z) / tubes.outer_radius * 0.2, 1)
    shadow = t.shading * 4 * tubes.outer_radius / t.width * blur
    bound += shadow + _end_share(tubes)
    return Comparison.against(r["first_events"], expected, bound) if bound < _USEFUL else None


def optical_radius(tubes: Tubes) -> float:
    """The core's least; 0 unless all around it is as clear as air, and it does not scatter."""
    *outer, core = layers.layers_of(tubes)
    clear = all(np.all(k.index == 1) and not np.any(k.extinction) and k.coating <= 0 for k in outer)
    scatters = tubes.fluid and tubes.fluid.medium.scattering.any()
    usable = clear and np.all(core.index == 1) and not (scatters or tubes.screen)
    return float(np.min(core.extinction) * core.radius) * bool(usable)


def _black_tube(evidence: Evidence) -> Comparison | None:
    p, r, reference = evidence.point, evidence.results, evidence.inputs["black_tube"]
    if reference is None or (depth := optical_radius(tubes := r["tubes"])) < _DARK:
        return None
    t, arcs = tubes.trough, np.diff(binning.sectors(p["bins"])) * 2 * np.pi / p["bins"]
    reflected = p["reflectivity"] * p["dni_w_m2"] * t.width * t.length * t.sun.cosine
    direct = p["dni_w_m2"] * arcs * tubes.core_radius * t.tube_length
    expected = reflected * reference.sectors + direct * reference.direct
    bound = reflected * reference.sectors_bound + direct * reference.direct_bound
    bound += r["reflected_again"].value + expected.max() * (_end_share(tubes) + 2 / (depth * arcs))
    traced = binning.by_sector(r["core_by_angle"]).scaled(np.diff(binning.sectors(p["bins"])))
    return Comparison.against(traced, expected, bound)


def balance(r: Any, parts: list[tuple[Any, Any]]) -> Comparison:
    """The fates, and other pairs that must be equal."""
    pairs = [(r["power"].value.sum() + r["missed"].value, r["sent"]), *parts]
    return Comparison.joined([Comparison(*pair, 0.0, 1e-11 * r["sent"]) for pair in pairs])


CHECKS = (
    Check("glass", "Reflected light that gets through the glass, against quadrature", _glass),
    Check(
        "black_tube", "With all indices 1, power by angle against a black tube's (W)", _black_tube
    ),
)
