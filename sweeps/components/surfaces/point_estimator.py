"""The tally of a scene's point estimator, as flux.

The estimator (`physics/scene/estimator.py`) finds the sunlight that reaches a site after exactly
one reflection. Its samples have weights, which it adds up in fixed point so that counts stay
integers.
"""

from collections.abc import Sequence

import numpy as np

from physics.blocks import REPLICATES
from physics.scene.model import Scene
from physics.scene.sites import STEPS_PER_UNIT, UNIT_SHARE, Site, heaviest_samples, lobes
from physics.scene.sources import Sunlight
from sweeps.statistics import Sampled
from sweeps.system import Tally

SLOTS_PER_SITE = 2
"""A site's sum of weights is a whole number of units, and a remainder."""


def flux(scene: Scene, sunlight: Sunlight, sites: Sequence[Site], tally: Tally) -> Sampled:
    """The incident flux of once-reflected sunlight at each site.

    Parameters
    ----------
    scene, sunlight, sites
        What the estimator was run with.
    tally
        Its counts, of which the first `SLOTS_PER_SITE` for each site are read. The sites share
        the samples equally.

    Returns
    -------
    Sampled
        The flux in W/m², by site. It is NaN if no sample was drawn, or if the beam from some
        mirror has no width, so that its radiance has no bound.
    """
    slots = tally.counts[:, : SLOTS_PER_SITE * len(sites)].reshape(REPLICATES, -1, SLOTS_PER_SITE)
    units = slots @ [1, 1 / STEPS_PER_UNIT]
    all_beams_have_width = all(law is not None for *_, law in lobes(scene, sunlight))
    if all_beams_have_width and tally.photons:
        dni_per_sample = sunlight.dni * len(sites) / tally.photons
    else:
        dni_per_sample = np.nan
    largest_weight = heaviest_samples(scene, sunlight, sites)
    return Sampled(
        units * (UNIT_SHARE * largest_weight * dni_per_sample * REPLICATES),
        largest_weight * dni_per_sample,
    )
