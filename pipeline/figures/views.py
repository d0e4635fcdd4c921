"""Laying surfaces out on the page so that a field on them is seen.

A surface that is open or flat is seen face-on, a tube is unrolled, and any other closed surface is
seen from its lit side.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from physics.arrays import Floats
from pipeline.figures.raster import NO_FACET, rasterise, window_around
from pipeline.results.facets import Facets

_OPEN_SURFACE = 0.3
"""The length of the mean normal above which one view shows about all of a surface."""

_NO_LIT_SIDE = 0.02
"""No side counts as lit if the facets' directions, by brightness, cancel to this share."""

_EDGE_ON = 0.3
"""A view is of no use if it shows less than this share of the area that the best one shows."""

# A direction is turned onto an axis if the cosine of the angle between them is above one of these.
_WITHIN_45_DEG = 0.7
_WITHIN_20_DEG = 0.94
_WITHIN_3_DEG = 0.999
_WITHIN_1_DEG = 0.9999
_NEVER = 1.0

_AXES = np.eye(3)


@dataclass(frozen=True)
class SurfaceView:
    """Facets as they lie on the page."""

    corners: Floats
    """[facet, 4, (right, up, height toward the viewer)]."""
    labels: tuple[str, str]
    """The labels of the page's horizontal and vertical axes."""
    of_others: Callable[[Facets], "SurfaceView"]
    """Lays out other facets from the same direction."""
    remark: str = ""
    """What a reader must know of the view, beyond those labels."""
    is_unrolled: bool = False
    """If so, the horizontal axis is an angle in degrees. All else is in metres."""


def best_view(facets: Facets, brightness: Floats) -> SurfaceView:
    """The view that shows most of a field.

    `brightness` [facet] says how much a unit of each facet's area is worth seeing. None of it may
    be negative.
    """
    area_shares = facets.areas / facets.areas.sum()
    mean_normal = area_shares @ facets.normals
    # The eigenvalues of the mean of n nᵀ rise and add up to 1. The last is 1 on a plane, whose
    # normal is then its eigenvector. The first is 0 on a tube, whose axis is then its eigenvector.
    moments, directions = np.linalg.eigh((facets.normals.T * area_shares) @ facets.normals)

    if np.linalg.norm(mean_normal) > _OPEN_SURFACE:
        is_flat = moments[2] > 0.999
        normal = _snapped(mean_normal, _WITHIN_3_DEG if is_flat else _WITHIN_20_DEG)
        return _face_on(facets, normal, brightness)
    if moments[2] > 0.8:  # This is a thin solid, or a sheet whose facets face both ways.
        return _face_on(facets, _snapped(directions[:, 2], _WITHIN_3_DEG), brightness)
    if moments[0] < 1e-3 and _is_one_surface(facets):
        axis = _snapped(directions[:, 0], _WITHIN_1_DEG)
        axis = axis * np.sign(axis[np.abs(axis).argmax()])
        return _unrolled(facets, axis, _lit_side_of_tube(facets, axis, area_shares * brightness))
    return _from_lit_side(facets, area_shares, brightness)


def view_like(first: SurfaceView, facets: Facets, brightness: Floats) -> SurfaceView:
    """The view of other facets from the direction of the first, so that the two can be compared.

    Facets that have another shape, or would be seen edge-on, get their own view, and it says so.
    """
    own = best_view(facets, brightness)
    if own.is_unrolled == first.is_unrolled:
        alike = first.of_others(facets)
        if _area_on_page(alike) > _EDGE_ON * _area_on_page(own):
            return alike
    return replace(own, remark=", ".join(filter(None, [own.remark, "in a view of its own"])))


def _area_on_page(view: SurfaceView) -> float:
    """The sum of the facets' areas, each of which is half the cross product of its diagonals."""
    first = view.corners[:, 2] - view.corners[:, 0]
    second = view.corners[:, 3] - view.corners[:, 1]
    return float(np.abs(first[:, 0] * second[:, 1] - first[:, 1] * second[:, 0]).sum() / 2)


def _is_one_surface(facets: Facets) -> bool:
    return bool(np.ptp(facets.surfaces) == 0)


def _snapped(direction: Floats, min_cosine: float) -> Floats:
    """The direction as a unit vector, or the nearest axis if their cosine is above `min_cosine`."""
    unit = direction / np.linalg.norm(direction)
    if max(abs(unit)) > min_cosine:
        return np.where(np.abs(unit) > min_cosine, np.sign(unit), 0)
    return unit


def _is_along_an_axis(unit: Floats) -> bool:
    return bool(np.count_nonzero(unit) == 1)


def _axis_name(unit: Floats) -> str:
    return "xyz"[np.abs(unit).argmax()]


def _direction_name(unit: Floats) -> str:
    """A name such as −z, or else the vector's components."""
    if _is_along_an_axis(unit):
        sign = "−" if unit.sum() < 0 else "+"
        return sign + _axis_name(unit)
    components = unit.round(2) + 0  # + 0 turns −0 into 0
    return f"({', '.join(f'{component:g}' for component in components)})"


def _projected(facets: Facets, toward_viewer: Floats, remark: str = "") -> SurfaceView:
    """A parallel projection. Along an axis, the other two keep their coordinates and directions."""
    of_others = partial(_projected, toward_viewer=toward_viewer, remark=remark)
    if _is_along_an_axis(toward_viewer):
        right, up = _AXES[toward_viewer == 0]
        frame = np.array([right, up, toward_viewer])
        labels = (f"{_axis_name(right)} (m)", f"{_axis_name(up)} (m)")
        return SurfaceView(facets.corners @ frame.T, labels, of_others, remark)

    roughly_up = [0, 1, 0] if abs(toward_viewer[2]) > _WITHIN_45_DEG else [0, 0, 1]
    right = np.cross(roughly_up, toward_viewer)
    right /= np.linalg.norm(right)
    up = np.cross(toward_viewer, right)
    frame = np.array([right, up, toward_viewer])
    labels = (
        f"Toward {_direction_name(_snapped(right, _WITHIN_1_DEG))} (m)",
        f"Toward {_direction_name(_snapped(up, _WITHIN_1_DEG))} (m)",
    )
    return SurfaceView((facets.corners - facets.sphere.centre) @ frame.T, labels, of_others, remark)


def _face_on(facets: Facets, normal: Floats, brightness: Floats) -> SurfaceView:
    """The view along a normal. It shows the far layer of facets if that is clearly brighter."""

    def seen_brightness(view: SurfaceView) -> float:
        seen, _ = rasterise(view.corners, window_around(view.corners), (64, 64)).nearest()
        return brightness[seen[seen != NO_FACET]].sum()

    near_layer = _projected(facets, normal)
    far_layer = _far_layer(facets, normal)
    if seen_brightness(far_layer) > 1.05 * seen_brightness(near_layer):
        return far_layer
    return near_layer


def _far_layer(facets: Facets, normal: Floats) -> SurfaceView:
    view = _projected(facets, normal)
    of_others = partial(_far_layer, normal=normal)
    return replace(view, corners=view.corners * [1, 1, -1], of_others=of_others)


def _from_lit_side(facets: Facets, area_shares: Floats, brightness: Floats) -> SurfaceView:
    """The view against the mean normal by brightness, or from −y if all sides are lit alike."""
    weights = area_shares * brightness
    if _is_one_surface(facets):  # Its normals may face inward, and the viewer is outside.
        outward = facets.centres - area_shares @ facets.centres
        weights = weights * np.where((outward * facets.normals).sum(axis=1) < 0, -1, 1)
    lit_side = weights @ facets.normals
    if np.linalg.norm(lit_side) <= _NO_LIT_SIDE * area_shares @ brightness:
        lit_side = np.array([0, -1, 0])
    toward_viewer = _snapped(lit_side, _WITHIN_20_DEG)
    return _projected(facets, toward_viewer, f"seen from {_direction_name(toward_viewer)}")


def _lit_side_of_tube(facets: Facets, axis: Floats, weights: Floats) -> Floats:
    """The direction across a tube that is lit. `weights` [facet] is brightness times area."""
    section_frame = _frame_across(axis)
    corners = _about_fitted_centre((facets.corners - facets.sphere.centre) @ section_frame.T)
    centres = corners.mean(axis=1)
    lit_side = weights @ np.exp(1j * np.angle(centres))
    if not abs(lit_side) > _NO_LIT_SIDE * weights.sum():
        lit_side = 1
    return _snapped(
        np.array([lit_side.real, lit_side.imag]) @ section_frame,
        _WITHIN_45_DEG if max(abs(axis)) == 1 else _NEVER,
    )


def _unrolled(facets: Facets, axis: Floats, zero_direction: Floats) -> SurfaceView:
    """A tube by the angle from a direction across it, and the distance along its axis.

    Positions in the cross-section are complex numbers.
    """
    middle = facets.sphere.centre
    section_frame = _frame_across(axis)
    corners = _about_fitted_centre((facets.corners - middle) @ section_frame.T)
    centres = corners.mean(axis=1)

    # A corner's angle is counted from its facet's centre, so that ±180° tears no facet apart.
    centre_angles = np.angle(centres / (section_frame @ zero_direction @ [1, 1j]))[:, None]
    degrees = np.degrees(centre_angles + np.angle(corners * centres.conj()[:, None]))
    right_angle = _snapped(np.cross(axis, zero_direction), _WITHIN_1_DEG)
    angle_label = (
        f"Angle from {_direction_name(zero_direction)} toward {_direction_name(right_angle)} (°)"
    )

    if _is_along_an_axis(axis):
        distances = facets.corners @ axis
        distance_label = f"{_axis_name(axis)} (m)"
    else:
        distances = (facets.corners - middle) @ axis
        distance_label = f"Toward {_direction_name(axis)} (m)"
    page_corners = np.dstack([degrees, distances, np.abs(corners)])
    of_others = partial(_unrolled, axis=axis, zero_direction=zero_direction)
    labels = (angle_label, distance_label)
    return SurfaceView(page_corners, labels, of_others, "unrolled", is_unrolled=True)


def _frame_across(axis: Floats) -> Floats:
    """Two unit vectors across an axis. The first is near whichever of z, y, x is least along it."""
    least_aligned = _AXES[2 - np.abs(axis)[::-1].argmin()]
    first = _snapped(np.cross(np.cross(axis, least_aligned), axis), _NEVER)
    return np.array([first, np.cross(axis, first)])


def _about_fitted_centre(positions: Floats) -> np.ndarray:
    """Positions [..., 2] as complex numbers, from the centre c of the circle that fits them.

    On a circle |p|² = 2 p·c + constant, which least squares solves for c.
    """
    flat = positions.reshape(-1, 2)
    terms = np.column_stack([2 * flat, np.ones(len(flat))])
    centre = np.linalg.lstsq(terms, (flat**2).sum(axis=1))[0][:2]
    return (positions - centre) @ [1, 1j]
