"""The view factors that have closed forms, recognised from a scene's geometry.

The forms for rectangles with parallel edges are those of Ehlert and Smith, "View factors for
perpendicular and parallel rectangular plates".
"""

import itertools
import math
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from physics.arrays import Floats
from physics.scene.faces import PROBE
from physics.scene.model import AIR, BACK, FRONT, Scene, Surface
from physics.scene.shapes import AXIAL, GRID, POLAR, SPHERICAL, Shape

_SAME = 1e-9  # of the emitter's size
_FLAT = (0.0, 0.0, 0.0, 1.0, 0.0)


def exact(scene: Scene, face: int, target: int) -> float:
    """The share of a face's diffuse light whose first hit is that surface; NaN if unknown."""
    emitter, side = scene.present[face // 2], face % 2
    shape, other = emitter.shape, scene.present[target]
    if not (isinstance(shape, Shape) and isinstance(other.shape, Shape)):
        return np.nan
    if other.front.kind == PROBE and other.shape.quadric != _FLAT:  # it may be crossed twice
        return np.nan
    if emitter.faces[side].medium != AIR:  # it may be absorbed on its way
        return np.nan
    others = (surface for k, surface in scene.present.items() if k not in (face // 2, target))
    rest = [surface for surface in others if surface.front.kind != PROBE]
    slack = _SAME * math.sqrt(shape.areas.sum())
    if other is emitter and (shape.quadric == _FLAT or side != _hollow_side(shape)):
        return 0.0
    if (
        other is emitter
        and len(rest) == 1
        and not np.isnan(inner := _spheres(emitter, side, rest[0]))
    ):
        return 1 - inner
    if _is_obstructed(emitter, other, rest, slack):
        return np.nan
    if other is emitter:
        return 1 - _through_opening(shape)
    if shape.quadric == other.shape.quadric == _FLAT:
        return _flat_pair(emitter, side, other, slack)
    if _is_lid(other, emitter, slack) and side == _hollow_side(shape):
        return _through_opening(shape)
    if _is_lid(emitter, other, slack):
        return float(_within(emitter, other.hull[0])[:, 2].mean() * (1 - 2 * side) > 0)
    return _spheres(emitter, side, other)


def any_coincide(scene: Scene) -> bool:
    """Whether a part of one opaque, smooth surface lies in another, and so is hidden by it."""
    opaque = [s for s in scene.present.values() if s.front.kind != PROBE]
    own = [(s, s.shape) for s in opaque if isinstance(s.shape, Shape)]
    points = np.array([surface.placed(shape.samples) for surface, shape in own])
    for k, (surface, shape) in enumerate(own):
        others = _within(surface, np.delete(points, k, axis=0).reshape(-1, 3))
        if shape.holds(others, 1e-11 * scene.bounds[1]).sum() > 16:  # not just a line of them
            return True
    return False


def _within(surface: Surface, points: Floats) -> Floats:
    return (points - surface.position) @ surface.axes.T


def _box(frame: Surface, surface: Surface, slack: float) -> Floats:
    """[low or high, xyz]. A round outline bulges past its hull, but not out of its own plane."""
    points = _within(frame, surface.hull[0])
    box = np.array([points.min(axis=0), points.max(axis=0)])
    bulges = np.ptp(box, axis=0) > slack
    bulges[2] &= surface is not frame and not _is_lid(frame, surface, slack)
    return box + np.outer([-1, 1], bulges * surface.hull[1])


def _is_obstructed(emitter: Surface, other: Surface, rest: Iterable[Surface], slack: float) -> bool:
    pair = np.concatenate([_box(emitter, surface, slack) for surface in (emitter, other)])
    low, high = pair.min(axis=0) + slack, pair.max(axis=0) - slack
    boxes = (_box(emitter, surface, slack) for surface in rest)
    return any(((box[0] < high) & (box[1] > low)).all() for box in boxes)


def _hollow_side(shape: Shape) -> int:
    return FRONT if shape.quadric[0] < 0 else BACK


def _rim(shape: Shape) -> tuple[float, float] | None:
    """The radius and height of a bowl's only opening."""
    a, b, *_ = shape.quadric
    if shape.chart in (GRID, AXIAL) or a != b or not a or shape.spans[0][0]:
        return None
    x, y, z = shape.hull[0][-1]
    return math.hypot(x, y), z


def _through_opening(shape: Shape) -> float:
    """All that leaves the opening meets the bowl; the rest is reciprocity."""
    return np.pi * rim[0] ** 2 / shape.areas.sum() if (rim := _rim(shape)) else np.nan


def _is_lid(lid: Surface, bowl: Surface, slack: float) -> bool:
    disc, shape = lid.shape, bowl.shape
    if not (isinstance(disc, Shape) and isinstance(shape, Shape) and (rim := _rim(shape))):
        return False
    x, y, z = _within(bowl, lid.hull[0]).T
    covers = disc.quadric == _FLAT and disc.chart == POLAR and not disc.radii[0]
    centred = np.hypot(x[0], y[0]) + abs(disc.radii[1] - rim[0]) < slack
    return covers and centred and np.abs(z - rim[1]).max() < slack


def _spheres(emitter: Surface, side: int, other: Surface) -> float:
    """Two whole spheres, one within the other."""
    radii = [
        shape.profile[0]
        for shape in (emitter.shape, other.shape)
        if isinstance(shape, Shape) and shape.chart == SPHERICAL and shape.spans[0] == (0, math.pi)
    ]
    gap = np.linalg.norm(emitter.position - other.position)
    if len(radii) < 2 or gap >= abs(radii[0] - radii[1]):
        return np.nan
    return float(side == FRONT) if radii[0] < radii[1] else side * (radii[1] / radii[0]) ** 2


def _flat_pair(emitter: Surface, side: int, other: Surface, slack: float) -> float:
    first, second = emitter.shape, other.shape
    assert isinstance(first, Shape) and isinstance(second, Shape)
    points = _within(emitter, other.hull[0]) * [1, 1, 1 - 2 * side]
    x, y, z = spans = np.column_stack([points.min(axis=0), points.max(axis=0)])
    if z[1] < slack:
        return 0.0
    area, flat = first.areas.sum(), np.ptp(spans, axis=1) < slack
    if first.chart == second.chart == POLAR:
        coaxial = flat[2] and np.hypot(*_within(emitter, other.position)[:2]) < slack
        return _corners(_discs, first.radii, second.radii, z[0]) / area if coaxial else np.nan
    aligned = np.abs(other.axes @ emitter.axes.T).max(axis=1).min() > 1 - 1e-15
    if not (first.chart == second.chart == GRID and aligned and flat.any()):
        return np.nan
    if flat[2]:
        return _corners(_parallel, first.spans[0], x, first.spans[1], y, z[0]) / area
    axis = int(flat.argmax())
    across, along = first.spans[axis] - spans[axis, 0], (first.spans[1 - axis], spans[1 - axis])
    sides = across.clip(min=0), -across.clip(max=0)[::-1]
    return sum(_corners(_perpendicular, s, z.clip(min=0), *along, 0.0) for s in sides) / area


def _corners(term: Callable[..., float], *args: Any) -> float:
    """The alternating sum of a term over the ends of all spans. The last argument is a number."""
    *spans, last = args
    signed = ([(-1, low), (1, high)] for low, high in spans)
    terms = [
        math.prod(sign for sign, _ in ends) * term(*(end for _, end in ends), last)
        for ends in itertools.product(*signed)
    ]
    total = math.fsum(terms)
    return (
        total if abs(total) > 1e-9 * max(map(abs, terms)) or not total else np.nan
    )  # no digits left


def _discs(first: float, second: float, gap: float) -> float:
    squares = gap**2 + first**2 + second**2
    product = (2 * first * second) ** 2
    return np.pi / 2 * product / (squares + math.sqrt(squares**2 - product))


def _parallel(x: float, xi: float, y: float, eta: float, z: float) -> float:
    x, y = x - xi, y - eta
    arcs = (a * math.hypot(b, z) * math.atan2(a, math.hypot(b, z)) for a, b in ((x, y), (y, x)))
    return (sum(arcs) - z * z / 2 * math.log1p((x * x + y * y) / z**2)) / (2 * np.pi)


def _perpendicular(x: float, xi: float, y: float, eta: float, _: float) -> float:
    r, y = math.hypot(x, xi), y - eta
    logarithm = math.log(r * r + y * y) if r or y else 0.0
    return (y * r * math.atan2(y, r) - (r * r - y * y) / 4 * logarithm) / (2 * np.pi)
