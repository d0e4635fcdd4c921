"""The view factors of a scene's emitters."""

from typing import Any

import numpy as np

from physics.arrays import Floats
from physics.scene import view_factors
from physics.scene.sources import Emission
from physics.scene.tallies import FRESH
from sweeps.components.surfaces.power import SourceTally
from sweeps.statistics import Sampled
from sweeps.systems.scene.model import SceneModel


def results(rig: SceneModel, lights: list[SourceTally], there: Floats) -> dict[str, Any]:
    """Of first hits. An emitter that shines from both sides has their mean, by power."""
    scene, rows, exact, sums, ways = rig.scene, [], [], [], {}
    for source, lit in zip(
        rig.sources[rig.plan.has_sun + rig.plan.has_sky :], lights, strict=False
    ):
        first = lit.counts.events[:, FRESH].sum(axis=2)
        rows.append(
            lit.share(first[:, ::2] + first[:, 1::2]).scaled(there * (1 if source else np.nan))
        )
        exact.append(np.full(len(there), np.nan))
        if not isinstance(source, Emission):
            continue
        for k in scene.present:
            forms = [
                view_factors.exact(scene, glow.face, k) * glow.power.sum()
                for glow in source.emitters
            ]
            exact[-1][k] = sum(forms) / source.power
        ended = lit.counts.ends[:, FRESH].sum(axis=1) + lit.counts.collisions[:, FRESH].sum(
            axis=(1, 2)
        )
        sums.append(lit.share(first[:, scene.opaque].sum(axis=1) + ended).value)
        if len(source.emitters) == 1:
            face = source.emitters[0].face
            ways[face] = lit.share(first).scaled(scene.present[face // 2].areas.sum())
    hidden = view_factors.any_coincide(scene)
    return {
        "view_factor": Sampled.stack(rows),
        "view_factor_reference": np.where(hidden, np.nan, exact),
        "view_factor_sums": sums,
        "exchange_areas": {
            face: way for face, way in ways.items() if scene.opaque[face] and not hidden
        },
    }
