"""The point estimator at a scene's named points."""

from typing import Any

import numpy as np

from physics.arrays import Counts
from physics.blocks import REPLICATES
from physics.optics.tracking import frame
from physics.scene.model import Surface
from physics.scene.shapes import Outline, dished
from physics.scene.sites import Site
from physics.scene.sources import Sunlight
from sweeps.components.surfaces import point_estimator
from sweeps.families import Member
from sweeps.parameters import Values
from sweeps.statistics import Sampled
from sweeps.system import Effort, Tally
from sweeps.systems.scene.model import SceneModel
from sweeps.systems.scene.parameters import POINTS
from sweeps.systems.scene.plan import ResultLayout

_MOST_SAMPLES = 1 << 20


def samples(plan: ResultLayout, p: Values, effort: Effort) -> int:
    """Each reflecting face gets that many, which the points share."""
    usual = (
        effort.photons // 8
        if effort.aim == "point_flux"
        else min(effort.photons // 8, _MOST_SAMPLES)
    )
    wanted = effort.point_samples or usual // max(len(plan.cells) // 2, 1) + 1
    return wanted * bool(p["dni_w_m2"] and _sites_named(plan, p))


def trace(plan: ResultLayout, p: Values, blocks: range, *inputs: Any) -> Counts:
    from physics.scene import estimator

    rig, sites = SceneModel.of(plan, p, inputs), _sites(plan, p)
    sums = np.zeros((REPLICATES, plan.points_width(p)), np.int64)
    if isinstance(sun := rig.sources[0], Sunlight):
        sums[:, : 2 * len(sites)] = estimator.estimate(rig.scene, sun, sites, p["seed"], blocks)
    return sums


def _sites_named(plan: ResultLayout, p: Values) -> list[Member]:
    return [s for s in (Member(POINTS, name, p) for name in plan.points) if s.vector("position_m")]


def _sites(plan: ResultLayout, p: Values) -> list[Site]:
    flat = dished(Outline(sides=(1, 1)))
    places = ((np.array(s.vector("position_m")), s.vector("normal")) for s in _sites_named(plan, p))
    return [Site(Surface(flat, position=at, axes=frame(n)), is_point=True) for at, n in places]


def flux(rig: SceneModel, tally: Tally) -> Sampled:
    named = [s.name for s in _sites_named(rig.plan, rig.p)]
    sun = rig.sources[0]
    there = np.where(np.isin(rig.plan.points, named), 1, np.nan)
    if not (isinstance(sun, Sunlight) and named):
        return Sampled(np.multiply(tally.counts[:, ::2], there, dtype=float), 0 * there)
    found = point_estimator.flux(rig.scene, sun, _sites(rig.plan, rig.p), tally)
    return found[np.isfinite(there).cumsum() - 1].scaled(there)
