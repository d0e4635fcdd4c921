"""Rounds of tracing and solving, until the temperatures have settled."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from physics.arrays import Counts
from physics.scene.model import Scene
from physics.scene.tallies import TallyLayout
from physics.thermal.coupling import PATCHES, ThermalCoupling, TracedHeat
from sweeps.components.heat.temperatures import PreviousRound, SolvedRound
from sweeps.components.surfaces.power import SourceTally, watts
from sweeps.components.surfaces.power import trace as trace_sources
from sweeps.parameters import Number, Parameter
from sweeps.system import PointFailed, Retrace, Tally

TRACE = "emission"
MAX_ROUNDS = Parameter(
    "max_rounds", Number(2, 1000, whole=True), 30, "Rounds of tracing and solving, before it fails"
)

# The rms change in standard errors. Photons that change their cell keep it near √2, however long
# the rounds go on. So two in a row must be within the first figure, or one within the second.
_WITHIN_NOISE, _FAR_WITHIN = 2.0, 0.25


def emission_layout(tally_layout: TallyLayout) -> TallyLayout:
    return tally_layout._replace(patches=tally_layout.surfaces + PATCHES)


def _emitting(scene: Scene, last: PreviousRound | None) -> tuple[Scene, list[Any]]:
    patches = last.field.patch_of if last else scene.patch_of
    own = replace(scene, tally_layout=emission_layout(scene.tally_layout), patch_of=patches)
    return own, [last and last.field.emission]


def trace(scene: Scene, last: PreviousRound | None, seed: int, blocks: range) -> Counts:
    """What the solved surfaces emit at the last round's temperatures."""
    return trace_sources(*_emitting(scene, last), seed, blocks)


def settle(
    coupled: ThermalCoupling,
    lights: Sequence[SourceTally],
    tally: Tally,
    last: PreviousRound | None,
    most_rounds: int,
    others: tuple[str, ...] = (),
) -> SolvedRound | Retrace:
    """`lights` are those of the `others` traces, which run again if a reflectivity can change."""
    (own,), scene = SourceTally.of(*_emitting(coupled.scene, last), tally), coupled.scene
    every = [*lights, own]
    static, returned = (
        watts(some, lambda c: c.cells[..., 1].sum(axis=1)) for some in (lights, [own])
    )
    traced = TracedHeat(
        static.replicates,
        returned.replicates,
        watts(every, lambda c: c.cells.sum(axis=(1, 3))).value,
        watts(every, lambda c: c.events.sum(axis=(1, 3))).value,
        own.counts.exchange.sum(axis=0),
    )
    heat = SolvedRound(coupled, traced, own, last, max(static.resolution, returned.resolution))
    changing = any(face.by_temperature for k in coupled.walls for face in scene.present[k].faces)
    change, kelvin = heat.change
    settled = last and (change < _FAR_WITHIN or max(change, last.change) < _WITHIN_NOISE)
    if settled or not (changing or heat.field.emission):
        if heat.solution.overdrawn:
            raise PointFailed("more heat is drawn from a surface than it can give above 0 K")
        return heat
    if heat.rounds >= most_rounds:
        raise PointFailed(
            f"the temperatures did not settle in max_rounds={most_rounds}; the last round changed "
            f"them by {change:.3g} standard errors, and by up to {kelvin:.3g} K"
        )
    return Retrace(
        PreviousRound(heat.field, heat.rounds, change, heat.linear.stderr),
        (TRACE, *others * changing),
    )
