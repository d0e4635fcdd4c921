"""The indicatrix of a scene: the directions in which light leaves upward after it met something.

It is the power per steradian that leaves toward a direction, over the power that first arrives on
the surfaces. Its integral over the upper hemisphere is the `reflectance`.
"""

from collections.abc import Sequence

import numpy as np

from physics.scene.model import Scene
from sweeps.components import binning
from sweeps.components.surfaces.power import SourceTally, first_hit_power, total_watts
from sweeps.statistics import Sampled

RESULT_NAMES = ("reflectance", "indicatrix", "indicatrix_map")

_BINS_KEY = "indicatrix_bins"
COORDINATES = (
    *binning.equal_bins("angle", "deg", "Angle from +z toward +x", _BINS_KEY, (-90, 90), per=2),
    *binning.equal_bins("polar", "deg", "Angle from +z", _BINS_KEY, (0, 90)),
    *binning.equal_bins("azimuth", "deg", "Azimuth from +x", _BINS_KEY, (-180, 180), per=2),
)


def results(scene: Scene, tallies: Sequence[SourceTally]) -> dict[str, Sampled]:
    """The results in `RESULT_NAMES`, for a scene whose tally has bins of direction.

    `indicatrix_map` is in 1/sr, as [polar angle, azimuth]. `indicatrix` is its cut in the xz plane,
    against the angle from +z toward +x.
    """
    bins = scene.tally_layout.directions
    step = np.pi / 2 / bins
    # A bin of the map is one of 2 × bins equal parts of a ring about +z. A bin of the cut is one
    # step long, and reaches half a step to either side of the plane.
    map_solid_angles = -np.diff(np.cos(step * np.arange(bins + 1)))[:, None] * np.pi / bins
    cut_bins_per_steradian = 0.5 / (step * np.sin(step / 2))

    arriving = first_hit_power(scene, tallies)
    in_cut = total_watts(tallies, lambda counts: counts.in_plane)
    in_map = total_watts(tallies, lambda counts: counts.directions)
    upward = total_watts(tallies, lambda counts: counts.directions.sum(axis=(1, 2)))
    return {
        "indicatrix": in_cut.over(arriving).scaled(cut_bins_per_steradian),
        "indicatrix_map": in_map.over(arriving).scaled(1 / map_solid_angles),
        "reflectance": upward.over(arriving),
    }
