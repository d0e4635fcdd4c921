"""What a scene's media absorb, and how far light travels in them."""

from collections.abc import Sequence

import numpy as np

from physics.arrays import Floats
from physics.scene import mean_path
from physics.scene.model import AIR, Scene
from physics.scene.tallies import ABSORBED, PATH_STEP
from sweeps.components.surfaces.power import SourceTally, first_hit_power, total_watts
from sweeps.statistics import Sampled

_FIRST_MEDIUM = AIR + 1  # the counts have a place for air, which has no results


def results(
    scene: Scene, tallies: Sequence[SourceTally], bin_widths_um: Floats, is_lit_diffusely: bool
) -> dict[str, Sampled | Floats]:
    """The results by medium, summed over the sources.

    Parameters
    ----------
    scene, tallies
        A scene that has media, and what became of each source's photons.
    bin_widths_um
        The widths of the bins of absorbed spectra.
    is_lit_diffusely
        Whether the only light has the same radiance from all around. The mean path has a closed
        form only then: see `physics/scene/mean_path.py`.

    Returns
    -------
    dict
        `medium_power` is the absorbed power in W, and `medium_spectrum` is that in W/µm by bin.
        `mean_path` is the length in m of all paths in the medium, for each photon that comes
        straight from a source to a surface. `mean_path_reference` is its closed form, or NaN.
    """
    first_spectrum = len(scene.surfaces) + _FIRST_MEDIUM
    _, scene_radius = scene.bounds
    absorbed = total_watts(
        tallies, lambda counts: counts.collisions[:, :, _FIRST_MEDIUM:, ABSORBED].sum(axis=1)
    )
    absorbed_by_bin = total_watts(tallies, lambda counts: counts.spectra[:, first_spectrum:])
    watt_steps = total_watts(tallies, lambda counts: counts.lengths[:, _FIRST_MEDIUM:])
    watt_metres = watt_steps.scaled(PATH_STEP * scene_radius)
    if is_lit_diffusely:
        exact_paths = mean_path.mean_paths(scene)
    else:
        exact_paths = np.full(len(scene.volumes), np.nan)
    return {
        "medium_power": absorbed,
        "medium_spectrum": absorbed_by_bin.scaled(1 / bin_widths_um),
        "mean_path": watt_metres.over(first_hit_power(scene, tallies)),
        "mean_path_reference": exact_paths,
    }
