"""The sunlight that reaches each surface directly or after one reflection, found in two ways.

The tracer's photons are told apart by their `History`, so the light that is compared is the very
light behind the results. `physics/scene/backward` estimates the same powers from the other end.
"""

import math
from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np

from physics.arrays import Counts
from physics.scene.backward.scope import is_followed
from physics.scene.faces import PROBE
from physics.scene.model import Scene
from physics.scene.sources import Sunlight
from physics.scene.tallies import (
    ABSORBED,
    FRESH,
    REFLECTED,
    TOUCHED,
    UNFINISHED,
    History,
    TallyLayout,
)
from sweeps.components.surfaces.power import SourceTally
from sweeps.statistics import Sampled

REFLECTED_ONCE = TOUCHED + 1
"""The state of a photon whose one event so far is a reflection that backward paths can follow."""

_SAMPLES_PER_ROOT_PHOTON = 16
_MOST_SAMPLES = 1 << 17


def tally_layout(plain: TallyLayout) -> TallyLayout:
    """A layout of the states of `History.plain`, with room for REFLECTED_ONCE."""
    return plain._replace(states=REFLECTED_ONCE + 1)


def telling_reflections_apart(scene: Scene) -> Scene:
    """A scene that has `History.plain`, with REFLECTED_ONCE taking a part of TOUCHED's photons."""
    rows = [FRESH, TOUCHED, TOUCHED]  # the new state starts as a copy of TOUCHED
    history = History._make(table[rows] for table in scene.history)
    for number, surface in scene.present.items():
        for side, face in enumerate(surface.faces):
            if face.kind == PROBE:
                history.next_state[REFLECTED_ONCE, 2 * number + side] = REFLECTED_ONCE
            elif is_followed(face):
                history.next_state[FRESH, 2 * number + side, REFLECTED] = REFLECTED_ONCE
    return replace(scene, history=history, tally_layout=tally_layout(scene.tally_layout))


@dataclass(frozen=True)
class EarlySunlight:
    """Powers in W, as [direct or once reflected, arriving or absorbed, surface].

    Probes have none. What glass and cratered faces reflect or absorb is left out.
    """

    forward: Sampled
    backward: Sampled


def is_cut_short(tally: SourceTally) -> bool:
    """Whether `max_bounces` stopped any photon before it had been reflected twice."""
    return bool(tally.counts.ends[:, [FRESH, REFLECTED_ONCE], UNFINISHED].any())


def both_ways(
    scene: Scene, light: Sunlight, tally: SourceTally, clipped: Collection[int], seed: int
) -> EarlySunlight:
    """Read the sun's tally, and trace backward paths to compare it with.

    The tally must come from `telling_reflections_apart`, and the scene must have a surface that is
    no probe. `clipped` are the numbers of the surfaces that the sun's window need not cover. The
    paths grow in number as the root of the photons, and so cost less and less beside them.
    """
    from physics.scene.backward import paths

    samples = min(int(_SAMPLES_PER_ROOT_PHOTON * math.sqrt(tally.photons)), _MOST_SAMPLES)
    backward = paths.estimate(scene, light, clipped, seed, samples)
    return EarlySunlight(
        forward=tally.watts(_early_hits(scene, tally)),
        backward=Sampled(backward.replicates, backward.heaviest_sample),
    )


def _early_hits(scene: Scene, tally: SourceTally) -> Counts:
    """As [replicate, direct or once reflected, arriving or absorbed, surface]."""
    followed = np.zeros(2 * len(scene.surfaces), bool)
    for number, surface in scene.present.items():
        followed[2 * number : 2 * number + 2] = [is_followed(face) for face in surface.faces]
    events = tally.counts.events[:, [FRESH, REFLECTED_ONCE]]
    arriving = events.sum(axis=3) * scene.opaque
    by_face = np.stack([arriving, events[..., ABSORBED] * followed], axis=2)
    return by_face[..., ::2] + by_face[..., 1::2]
