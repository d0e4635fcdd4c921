"""The point estimator's tallies in a scene, as flux."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from physics.blocks import REPLICATES
from physics.scene.model import Scene
from physics.scene.sources import Sunlight
from sweeps.statistics import Sampled
from sweeps.system import Tally

if TYPE_CHECKING:
    from physics.scene.estimator import Site


def flux(scene: Scene, light: Sunlight, sites: Sequence["Site"], tally: Tally) -> Sampled:
    """In W/m² at each site; NaN if some mirror's beam has no width."""
    from physics.scene import estimator

    sums = tally.counts[:, : 2 * len(sites)].reshape(REPLICATES, -1, 2) @ [
        1,
        1 / estimator.FRACTION,
    ]
    bounded = all(law is not None for *_, law in estimator.lobes(scene, light))
    per_sample = light.dni * len(sites) / tally.photons if bounded and tally.photons else np.nan
    heaviest = estimator.heaviest(scene, light, sites)
    return Sampled(
        sums * (estimator.UNIT * heaviest * per_sample * REPLICATES), heaviest * per_sample
    )
