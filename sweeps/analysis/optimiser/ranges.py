"""Which values of each key cannot be told from the best design's, and a slice along each key.

A value cannot be told from the best if, with the other keys held, it meets the constraints and its
objective is lower by no more than two of the final trace's standard errors. The range is widened to
hold every value at which the search's own noise could have put the best design.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from physics.arrays import Floats
from sweeps.analysis.optimiser.climb import Climb
from sweeps.analysis.optimiser.trials import MARGINS, Readings, Searching, Trial
from sweeps.analysis.propagation import scatter_error

STANDARD_ERRORS = 2.0
_POSITION_ERRORS = 3.0  # for the best design's own position, since all keys' ranges are to hold

_ACROSS_BOUNDS, _ACROSS_BOX = 13, 8
SLICE_DESIGNS = _ACROSS_BOUNDS + _ACROSS_BOX + 1
"""The most in a slice."""


class Slice(NamedTuple):
    """Designs that differ from the best in one key, in its order, and the best itself."""

    designs: Floats
    readings: Readings


def traced_slices(climb: Climb) -> Searching[list[Slice]]:
    """A slice along each key, from bound to bound, and closer together about the best design."""
    box, lines = climb.surface.box, []
    for key, best in enumerate(climb.centre):
        near = np.linspace(box.low[key], box.high[key], _ACROSS_BOX)
        if step := climb.problem.space.steps[key]:
            near[[0, -1]] = best - step, best + step
        shares = [best, *near, *np.linspace(0, 1, _ACROSS_BOUNDS)]
        designs = [climb.problem.space.snapped(x) for x in _along(climb.centre, key, shares)]
        lines.append(np.unique(designs, axis=0))
    readings = yield Trial(np.concatenate(lines), climb.photons)
    ends = np.cumsum([len(line) for line in lines])[:-1]
    parts = zip(*(np.split(array, ends) for array in readings), strict=True)
    return [Slice(line, Readings(*part)) for line, part in zip(lines, parts, strict=True)]


def indistinguishable(climb: Climb, slices: list[Slice]) -> Searching[tuple[Floats, Floats]]:
    """The lowest and the highest such share of each key."""
    ends = np.empty((len(slices), 2))
    for key, line in enumerate(slices):
        for end, side in enumerate((-1, 1)):
            furthest = _reach(climb, key, side, line)
            ends[key, end] = (yield from climb.last_possible(climb.centre, furthest))[key]
    spread = np.maximum(_spread_of_best(climb), climb.doubt_along_wall)
    steps = climb.problem.space.steps
    spread = np.where(steps > 0, np.floor(spread / np.where(steps > 0, steps, 1)) * steps, spread)
    low = np.minimum(ends[:, 0], climb.centre - spread)
    high = np.maximum(ends[:, 1], climb.centre + spread)
    return np.maximum(low, 0), np.minimum(high, 1)


def _along(design: Floats, key: int, shares: ArrayLike) -> Floats:
    designs = np.tile(design, (np.size(shares), 1))
    designs[:, key] = shares
    return designs


def _reach(climb: Climb, key: int, side: int, line: Slice) -> Floats:
    """The design as far down (`side` −1) or up (1) a key as it can go, were there no walls.

    Within the box, the surface tells.
    """
    best, box, step = climb.centre, climb.surface.box, climb.problem.space.steps[key]
    room = abs((box.low if side < 0 else box.high)[key] - best[key])
    distances = np.append(0, room * np.geomspace(1e-6, 1, 1500))
    if step:
        distances = np.unique(np.floor(distances / step + 1e-6)) * step
    designs = _along(best, key, best[key] + side * distances)
    spare = _spare(climb, climb.surface.at(designs) - climb.surface.at(best), 0.0).min(axis=1)
    if (spare < 0).any():
        return designs[max((spare < 0).argmax() - 1, 0)]
    return _along(best, key, _reach_of_slice(climb, key, side, line, designs[-1, key]))[0]


def _reach_of_slice(climb: Climb, key: int, side: int, line: Slice, start: float) -> float:
    """The same beyond the box's edge, at `start`, from the designs that were traced there."""
    shares, replicates = line.designs[:, key], line.readings.replicates
    changes = replicates - replicates[np.abs(shares - climb.centre[key]).argmin()]
    spares = _spare(climb, changes.mean(axis=-1), scatter_error(changes)).min(axis=1)
    edge = _along(climb.centre, key, start)
    share = start
    spare = _spare(climb, climb.surface.at(edge) - climb.surface.at(climb.centre), 0.0).min()
    for row in np.flatnonzero(side * (shares - start) > 1e-9)[::side]:
        if np.isnan(spares[row]):
            break
        if spares[row] < 0:
            share += (shares[row] - share) * spare / (spare - spares[row])
            break
        share, spare = shares[row], spares[row]
    if step := climb.problem.space.steps[key]:
        share = start + side * np.floor(abs(share - start) / step + 1e-6) * step
    return share


def _spare(climb: Climb, changes: Floats, noise: Floats | float) -> Floats:
    """By how many errors responses [design, response] are within their limits.

    `changes` are from the best design's, and `noise` is the standard error of those changes.
    """
    levels = np.zeros(len(climb.errors))
    levels[MARGINS] = np.maximum(climb.surface.at(climb.centre)[MARGINS], 0)
    return (levels + changes) / np.hypot(climb.errors, noise) + STANDARD_ERRORS


def _spread_of_best(climb: Climb) -> Floats:
    """How far along each key the true optimum may lie from the best design."""
    assert climb.doubt
    by_noise, by_misfit = climb.doubt.by_noise, climb.doubt.by_misfit
    variance = ((by_noise - by_noise[0]) ** 2).mean(axis=0)
    for margin in range(1, len(climb.errors)):  # an active constraint's limit is itself uncertain
        shift = np.eye(len(climb.errors))[margin] * climb.errors
        variance += (climb.best_of(climb.surface.shifted(shift)) - by_noise[0]) ** 2
    return _POSITION_ERRORS * np.sqrt(variance) + np.abs(by_misfit - climb.centre).max(axis=0)
