"""The point estimator's tallies in a scene, as flux."""

from collections.abc import Sequence

import numpy as np

from physics.blocks import REPLICATES
from physics.scene.model import Scene
from physics.scene.sites import FRACTION, UNIT, Site, heaviest, lobes
from physics.scene.sources import Sunlight
from sweeps.statistics import Sampled
from sweeps.system import Tally


def flux(scene: Scene, light: Sunlight, sites: Sequence[Site], tally: Tally) -> Sampled:
    """In W/m² at each site; NaN if some mirror's beam has no width."""
    sums = tally.counts[:, : 2 * len(sites)].reshape(REPLICATES, -1, 2) @ [
        1,
        1 / FRACTION,
    ]
    bounded = all(law is not None for *_, law in lobes(scene, light))
    per_sample = light.dni * len(sites) / tally.photons if bounded and tally.photons else np.nan
    most = heaviest(scene, light, sites)
    return Sampled(sums * (UNIT * most * per_sample * REPLICATES), most * per_sample)
