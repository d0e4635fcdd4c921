"""The search for the best design at one point of a study.

1. A batch of designs fills the whole space, with few photons each.
2. Those that beat their neighbours mark hills. The best few are climbed roughly.
3. Each that may yet be the highest is climbed precisely, and traced with the study's own effort.
4. About the winner, a slice is traced along each key.

A hill that is narrower than the spacing of the first batch can be missed.
"""

from dataclasses import dataclass
from itertools import compress, islice

import numpy as np

from physics.arrays import Floats
from sweeps.analysis.optimiser import ranges
from sweeps.analysis.optimiser.climb import Climb
from sweeps.analysis.optimiser.trials import (
    MARGINS,
    OBJECTIVE,
    Problem,
    Readings,
    Searching,
    Trial,
    ranked,
    violation,
)

FIRST_PHOTONS = 1 << 17
MOST_HILLS = 3
WIDER_START = 16
"""If the system refuses most of the first batch, it is made up from that many times as many."""

_STEPS_TO_TOP = 6
_EXACT = 1e-6  # the error that an exact response is given, as a share of its spread at the start
_FEASIBLE_ERRORS = 3.0  # by which the search's last trace may break a constraint


@dataclass(frozen=True)
class Optimum:
    """What a search has found, in the unit cube."""

    design: Floats
    low: Floats
    high: Floats
    """With `low`, the range of each key that cannot be told from `design`."""
    slices: list[ranges.Slice]
    has_settled: bool
    """False if the search ran out of rounds."""


def search(problem: Problem) -> Searching[Optimum | None]:
    """The best design; None if no feasible one is found."""
    photons = min(FIRST_PHOTONS, problem.most_photons)
    designs = _first_designs(problem)
    readings = yield Trial(designs, photons)
    if not readings.is_valid.any():
        return None
    designs, values = designs[readings.is_valid], readings.values[readings.is_valid]
    noise = np.median(readings.stderr[readings.is_valid], axis=0)
    spread = np.subtract(*np.percentile(values, [75, 25], axis=0))
    scales = np.maximum(spread, 1e-6 * np.abs(values).max(axis=0)).clip(min=1e-100)
    spacing = len(problem.space.start()) ** (-1 / len(problem.space.keys))

    climbs: list[Climb] = []
    for start in _hilltops(designs, ranked(values, scales)):
        if (yield from _is_on_known_hill(start, climbs, photons, scales)):
            continue
        climb = Climb(problem, start, spacing, photons, _EXACT * scales)
        yield from climb.roughly()
        if climb.has_surface and not any(_is_within(other, climb.centre) for other in climbs):
            climbs.append(climb)

    finished = []
    for climb in _contenders(climbs, noise, scales):
        yield from climb.precisely()
        if climb.full and _is_feasible(climb.full, climb.errors):
            finished.append((climb.full.values[0, OBJECTIVE], climb))
    if not finished:
        return None
    _, winner = max(finished, key=lambda entry: entry[0])
    slices = yield from ranges.traced_slices(winner)
    low, high = yield from ranges.indistinguishable(winner, slices)
    return Optimum(winner.centre, low, high, slices, winner.has_settled)


def _first_designs(problem: Problem) -> Floats:
    """The start, and as many more as it takes for half as many to be allowed."""
    designs = list(problem.space.start())
    missing = len(designs) // 2 - sum(map(problem.allows, designs))
    if missing > 0:
        spares = problem.space.start(WIDER_START)[len(designs) :]
        designs += islice(filter(problem.allows, spares), missing)
    return np.array(designs)


def _hilltops(designs: Floats, order: np.ndarray) -> Floats:
    """The best few of the designs that beat their nearest neighbours. `order` is best first."""
    designs = designs[order]
    distances = np.linalg.norm(designs[:, None] - designs, axis=-1)
    neighbours = distances.argsort(axis=1, kind="stable")[:, : 2 * designs.shape[1] + 1]
    return designs[neighbours.min(axis=1) == np.arange(len(designs))][:MOST_HILLS]


def _is_on_known_hill(
    start: Floats, climbs: list[Climb], photons: int, scales: Floats
) -> Searching[bool]:
    """Whether it is uphill all the way to a top that is known. A ridge has many false tops."""
    for climb in climbs:
        way = np.linspace(start, climb.centre, _STEPS_TO_TOP, endpoint=False)
        readings = yield Trial(np.array([climb.problem.space.snapped(x) for x in way]), photons)
        if readings.is_valid.all():
            worst_first = ranked(readings.values, scales)[::-1]
            if (worst_first == np.arange(len(way))).all():
                return True
    return False


def _is_within(climb: Climb, design: Floats) -> bool:
    """Whether a design is at the top that a climb has found."""
    return bool((np.abs(design - climb.centre) <= climb.surface.box.half_width / 2).all())


def _contenders(climbs: list[Climb], noise: Floats, scales: Floats) -> list[Climb]:
    """The best of the rough climbs, and those that may overtake it."""
    if not climbs:
        return []
    values = np.array([climb.surface.at(climb.centre) for climb in climbs])
    leeway = np.array([3 * noise + 0.2 * climb.surface.scales for climb in climbs])
    at_best, at_worst = values + leeway, values[:, OBJECTIVE] - leeway[:, OBJECTIVE]
    may_be_feasible = violation(at_best, scales) == 0
    if not may_be_feasible.any():
        return [climbs[ranked(values, scales)[0]]]
    is_feasible = violation(values, scales) < 1e-5
    to_beat = at_worst[is_feasible].max(initial=-np.inf)
    return list(compress(climbs, may_be_feasible & (at_best[:, OBJECTIVE] >= to_beat)))


def _is_feasible(full: Readings, errors: Floats) -> bool:
    margins = (full.values[0] + _FEASIBLE_ERRORS * errors)[MARGINS]
    return bool(full.is_valid[0] and (margins >= 0).all())
