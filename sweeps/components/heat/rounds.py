"""Rounds of tracing and solving, until the temperatures have settled.

A system with solved surfaces has a trace named `EMISSION_TRACE` that runs `trace_emission`, and its
`estimate` calls `settle`. While that answers `Retrace`, the pipeline runs the trace again at the
new temperatures, and calls `estimate` again. `physics/thermal/coupling.py` has the equations.
"""

from collections.abc import Sequence
from dataclasses import replace

from physics.arrays import Counts
from physics.scene.model import Scene
from physics.scene.sources import Source
from physics.scene.tallies import SceneCounts, TallyLayout
from physics.thermal.coupling import ThermalCoupling, TracedHeat
from physics.thermal.patches import PATCHES
from sweeps.components.heat.solved_round import PreviousRound, SolvedRound
from sweeps.components.surfaces.power import SourceTally, total_watts, trace_sources
from sweeps.parameters import Number, Parameter
from sweeps.system import PointFailed, Retrace, Tally

EMISSION_TRACE = "emission"
"""The name of the trace of what the solved surfaces emit."""

MAX_ROUNDS = Parameter(
    "max_rounds", Number(2, 1000, whole=True), 30, "Rounds of tracing and solving, before it fails"
)

# Limits on the rms change of the temperatures in a round, in standard errors. Photons that change
# their cell keep it near √2, however long the rounds go on. So two rounds in a row must be within
# the first limit, or one within the second.
_WITHIN_NOISE = 2.0
_FAR_WITHIN_NOISE = 0.25


def emission_layout(tally_layout: TallyLayout) -> TallyLayout:
    """The layout of the emission's tally: the scene's own, with the exchange between patches."""
    return tally_layout._replace(patches=tally_layout.surfaces + PATCHES)


def trace_emission(
    scene: Scene, previous: PreviousRound | None, seed: int, blocks: range
) -> Counts:
    """Traces what the solved surfaces emit at the previous round's temperatures.

    The counts [replicate, slot] have the `emission_layout`. In the first round they are all 0.
    """
    return trace_sources(_with_patches(scene, previous), [_emission(previous)], seed, blocks)


def _with_patches(scene: Scene, previous: PreviousRound | None) -> Scene:
    patch_of = scene.patch_of if previous is None else previous.temperature_field.patch_of
    return replace(scene, tally_layout=emission_layout(scene.tally_layout), patch_of=patch_of)


def _emission(previous: PreviousRound | None) -> Source | None:
    return None if previous is None else previous.temperature_field.emission


def settle(
    coupling: ThermalCoupling,
    sources: Sequence[SourceTally],
    emission_tally: Tally,
    previous: PreviousRound | None,
    max_rounds: int,
    other_traces: tuple[str, ...] = (),
) -> SolvedRound | Retrace:
    """Solves this round's temperatures, and decides whether another round is needed.

    Parameters
    ----------
    coupling
        The scene, and the walls of its solved surfaces.
    sources
        The tallies of all other sources: the sun, the sky, lamps and held surfaces.
    emission_tally
        The tally of `EMISSION_TRACE`.
    previous
        The input `STATE`, which is None in the first round.
    max_rounds
        The number of rounds after which the point fails.
    other_traces
        The names of the traces that must run again too if a reflectivity depends on temperature.

    Returns
    -------
    SolvedRound or Retrace
        The round, if it is the last. Otherwise what `estimate` must return to have another.

    Raises
    ------
    PointFailed
        If there is no solution, or if the temperatures have not settled in `max_rounds`.
    """
    scene = coupling.scene
    (emission,) = SourceTally.of(
        _with_patches(scene, previous), [_emission(previous)], emission_tally
    )
    solved = _solved_round(coupling, sources, emission, previous)
    change = solved.change

    reflectivity_varies = any(
        face.by_temperature for k in coupling.walls for face in scene.present[k].faces
    )
    light_depends_on_it = reflectivity_varies or solved.temperature_field.emission is not None
    if _has_settled(change.in_errors, previous) or not light_depends_on_it:
        if solved.solution.overdrawn:
            raise PointFailed("more heat is drawn from a surface than it can give above 0 K")
        return solved
    if solved.rounds >= max_rounds:
        raise PointFailed(
            f"the temperatures did not settle in max_rounds={max_rounds}; the last round changed "
            f"them by {change.in_errors:.3g} standard errors, and by up to "
            f"{change.in_kelvin:.3g} K"
        )
    state = PreviousRound(
        solved.temperature_field, solved.rounds, change.in_errors, solved.linearised.stderr
    )
    if reflectivity_varies:
        return Retrace(state, (EMISSION_TRACE, *other_traces))
    return Retrace(state, (EMISSION_TRACE,))


def _has_settled(change: float, previous: PreviousRound | None) -> bool:
    if previous is None:
        return False
    return change < _FAR_WITHIN_NOISE or max(change, previous.change) < _WITHIN_NOISE


def _solved_round(
    coupling: ThermalCoupling,
    sources: Sequence[SourceTally],
    emission: SourceTally,
    previous: PreviousRound | None,
) -> SolvedRound:
    from_sources = total_watts(sources, _absorbed_by_cell)
    returned = total_watts([emission], _absorbed_by_cell)
    all_sources = [*sources, emission]
    traced = TracedHeat(
        from_sources=from_sources.replicates,
        returned=returned.replicates,
        incident_on_cells=total_watts(all_sources, _hits_by_cell).value,
        incident_on_faces=total_watts(all_sources, _hits_by_face).value,
        exchange_counts=emission.counts.exchange.sum(axis=0),
    )
    photon_power = max(from_sources.resolution, returned.resolution)
    return SolvedRound(coupling, traced, emission, previous, photon_power)


def _absorbed_by_cell(counts: SceneCounts) -> Counts:
    return counts.cells[..., 1].sum(axis=1)


def _hits_by_cell(counts: SceneCounts) -> Counts:
    return counts.cells.sum(axis=(1, 3))


def _hits_by_face(counts: SceneCounts) -> Counts:
    return counts.events.sum(axis=(1, 3))
