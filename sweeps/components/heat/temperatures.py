"""The temperatures of a whole scene, solved or held, as results and for a check."""

import numpy as np

from physics.blocks import REPLICATES
from physics.scene.model import Scene
from sweeps.components.heat.solved_round import SolvedRound
from sweeps.statistics import Comparison, Sampled
from sweeps.system import NO_SUCH_PART, NotApplicable, Quantity

TEMPERATURE = Quantity("temperature", "K", "Temperature", ("cell",), role="field")
ROUNDS = Quantity("rounds", "1", "Rounds of tracing and solving", sampled=False)

_BOUND_TOLERANCE = 1e-5
"""The share by which a temperature may pass its bound, beyond its noise."""


def cell_temperatures(scene: Scene, last_round: SolvedRound | None) -> Sampled:
    """[cell]: the result `TEMPERATURE`, in kelvin.

    Solved surfaces have the temperatures of `last_round`, which is None if there are none. Held
    surfaces have their own, which is exact, and all other cells have NaN.
    """
    if last_round is None:
        solved = Sampled(np.full((REPLICATES, scene.tally_layout.cells), np.nan), 0.0)
    else:
        solved = last_round.temperature
    replicates = solved.replicates.copy()
    resolution = np.broadcast_to(solved.resolution, solved.value.shape).copy()
    for k, surface in scene.present.items():
        if last_round is None or k not in last_round.coupling.walls:
            replicates[:, scene.cells_of(k)] = surface.temperature
            resolution[scene.cells_of(k)] = 0
    return Sampled(replicates, resolution)


def at_most(temperatures: Sampled, bound: float) -> Comparison | NotApplicable:
    """The comparison that fails if any of the temperatures is above the bound, in kelvin.

    NaNs are left out. It does not apply if nothing is left, or if the bound is infinite.
    """
    is_known = np.isfinite(temperatures.value)
    if not is_known.any():
        return NO_SUCH_PART
    if not np.isfinite(bound):
        return NotApplicable("a source of light or heat has no temperature that bounds the rest")
    known = temperatures[is_known]
    # A comparison has two sides, so it expects the middle of the range from 0 to the bound.
    return Comparison(known.value, bound / 2, known.noise, bound * (0.5 + _BOUND_TOLERANCE))
