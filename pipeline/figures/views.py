"""Surfaces laid out on the page so that a field on them is seen: face-on, unrolled, or lit side."""

from dataclasses import dataclass

import numpy as np

from pipeline.figures.raster import rasterise, window_of
from pipeline.results.facets import Facets

_OPEN = 0.3
"""The length of the mean normal, above which one view shows about all of a surface."""


@dataclass(frozen=True)
class View:
    """`corners` is [facet, 4, (right, up, height)]."""

    corners: np.ndarray
    labels: tuple[str, str]
    remark: str = ""
    in_metres: bool = True


def best(facets: Facets, weights: np.ndarray) -> View:
    """`weights`, none negative, say how much each facet's unit of area is worth seeing."""
    shares = facets.areas / facets.areas.sum()
    mean = shares @ facets.normals
    spread, directions = np.linalg.eigh((facets.normals.T * shares) @ facets.normals)
    if np.linalg.norm(mean) > _OPEN:
        return _brighter_side(facets, _rounded(mean, 0.999 if spread[2] > 0.999 else 0.94), weights)
    if spread[2] > 0.8:  # a thin solid, or a sheet whose facets face both ways
        return _brighter_side(facets, _rounded(directions[:, 2], 0.999), weights)
    outward = facets.centres - shares @ facets.centres
    if spread[0] < 1e-3 and np.ptp(facets.surfaces) == 0:
        return _unrolled(facets, _rounded(directions[:, 0], 0.9999), shares * weights)
    inside_out = np.where((outward * facets.normals).sum(axis=1) < 0, -1, 1)
    single = np.ptp(facets.surfaces) == 0
    lit = (shares * weights * (inside_out if single else 1)) @ facets.normals
    if np.linalg.norm(lit) <= 0.02 * shares @ weights:
        lit = np.array([0, -1, 0])
    toward = _rounded(lit, 0.94)
    return _along(facets, toward, f"seen from {_named(toward)}")


def _rounded(direction: np.ndarray, cosine: float) -> np.ndarray:
    """As a unit vector; the nearest axis, if it is that near."""
    unit = direction / np.linalg.norm(direction)
    return np.where(np.abs(unit) > cosine, np.sign(unit), 0) if max(abs(unit)) > cosine else unit


def _named(unit: np.ndarray) -> str:
    if np.count_nonzero(unit) == 1:
        return "+−"[int(unit.sum() < 0)] + "xyz"[np.abs(unit).argmax()]
    return f"({', '.join(f'{part:g}' for part in unit.round(2) + 0)})"


def _along(facets: Facets, toward: np.ndarray, remark: str = "") -> View:
    """Along an axis, the other two keep their coordinates and directions."""
    if np.count_nonzero(toward) == 1:
        i, j = np.flatnonzero(toward == 0)
        rows = np.array([np.eye(3)[i], np.eye(3)[j], toward])
        return View(facets.corners @ rows.T, (f"{'xyz'[i]} (m)", f"{'xyz'[j]} (m)"), remark)
    right = np.cross([0, 1, 0] if abs(toward[2]) > 0.7 else [0, 0, 1], toward)
    right /= np.linalg.norm(right)
    rows = np.array([right, np.cross(toward, right), toward])
    across, up = (f"Toward {_named(_rounded(row, 0.9999))} (m)" for row in rows[:2])
    return View((facets.corners - facets.ball[0]) @ rows.T, (across, up), remark)


def _brighter_side(facets: Facets, normal: np.ndarray, weights: np.ndarray) -> View:
    front = _along(facets, normal)
    sides = front.corners, front.corners * [1, 1, -1]
    tops = (rasterise(side, window_of(side), (64, 64)).top()[0] for side in sides)
    ahead, behind = (weights[top[top >= 0]].sum() for top in tops)
    return View(sides[1], front.labels) if behind > 1.05 * ahead else front


def _unrolled(facets: Facets, axis: np.ndarray, power: np.ndarray) -> View:
    """A tube, by the angle from its lit side."""
    axis = axis * np.sign(axis[np.abs(axis).argmax()])
    middle = facets.ball[0]
    first = _rounded(np.cross(np.cross(axis, np.eye(3)[2 - np.abs(axis)[::-1].argmin()]), axis), 1)
    plane = np.array([first, np.cross(axis, first)])
    flat = (facets.corners - middle) @ plane.T
    points = flat.reshape(-1, 2)
    circle = np.column_stack([2 * points, np.ones(len(points))])
    around = (flat - np.linalg.lstsq(circle, (points**2).sum(axis=1))[0][:2]) @ [1, 1j]
    centres = around.mean(axis=1)
    lit = power @ np.exp(1j * np.angle(centres))
    lit = lit if abs(lit) > 0.02 * power.sum() else 1
    zero = _rounded(np.array([lit.real, lit.imag]) @ plane, 0.7 if max(abs(axis)) == 1 else 1)
    angles = np.angle(centres / (plane @ zero @ [1, 1j]))[:, None]
    angles = np.degrees(angles + np.angle(around * centres.conj()[:, None]))
    upright = np.count_nonzero(axis) == 1
    along = (facets.corners - (0 if upright else middle)) @ axis
    name = _named(axis)[1] if upright else f"Toward {_named(axis)}"
    turn = f"Angle from {_named(zero)} toward {_named(_rounded(np.cross(axis, zero), 0.9999))} (°)"
    return View(
        np.dstack([angles, along, np.abs(around)]), (turn, f"{name} (m)"), "unrolled", False
    )
