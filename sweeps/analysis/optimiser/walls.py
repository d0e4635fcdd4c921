"""Where designs end: those beyond a *wall* are refused by the system, or have no value.

A refusal costs nothing to find. That a design has no value, because its point fails or a formula is
NaN there, is known only once it has been traced. Either kind of wall is found by bisection.
"""

import numpy as np

from physics.arrays import Floats
from sweeps.analysis.optimiser.surface import SearchBox, WallPlane
from sweeps.analysis.optimiser.trials import Problem, Searching, Trial

_HALVINGS = 16


def last_allowed(problem: Problem, inside: Floats, outside: Floats) -> Floats:
    """The design nearest to `outside` that the system takes, on the line from `inside`."""
    snapped, allows = problem.space.snapped, problem.allows
    if allows(snapped(outside)):
        return snapped(outside)
    for _ in range(_HALVINGS):
        middle = (inside + outside) / 2
        if allows(snapped(middle)):
            inside = middle
        else:
            outside = middle
    return snapped(inside)


def last_with_value(
    problem: Problem, inside: Floats, outside: Floats, photons: int | None
) -> Searching[Floats]:
    """The same for having a value, on several lines at once. Both ends are as [line, key]."""

    def snapped(designs: Floats) -> Floats:
        return np.array([problem.space.snapped(design) for design in designs])

    inside, outside = np.array(inside), np.array(outside)
    readings = yield Trial(snapped(outside), photons)
    inside[readings.is_valid] = outside[readings.is_valid]
    lines = np.flatnonzero(~readings.is_valid)
    if len(lines):
        for _ in range(_HALVINGS):
            middle = (inside[lines] + outside[lines]) / 2
            has_value = (yield Trial(snapped(middle), photons)).is_valid
            inside[lines[has_value]] = middle[has_value]
            outside[lines[~has_value]] = middle[~has_value]
    return snapped(inside)


def lines_across(box: SearchBox, inside: Floats, outside: Floats) -> tuple[Floats, Floats]:
    """The two ends of some lines through a wall, from designs [design, key] on either side."""
    count = min(len(inside), 3 * int((box.high > box.low).sum()))
    return inside[:count], outside[np.arange(count) % len(outside)]


def through(box: SearchBox, edge: Floats, outward: Floats) -> WallPlane | None:
    """The plane that best fits designs at a wall, if there are enough. `outward` crosses it."""
    is_free = box.high > box.low
    if len(edge) < max(is_free.sum(), 1):
        return None
    scaled = box.scaled(edge)[:, is_free]
    normal = np.zeros(len(is_free))
    normal[is_free] = np.linalg.svd(scaled - scaled.mean(axis=0))[2][-1]
    normal /= box.half_width
    if normal @ outward < 0:
        normal = -normal
    offset = float(normal @ edge.mean(axis=0))
    return WallPlane(normal, offset, misfit=float(np.abs(edge @ normal - offset).max()))
