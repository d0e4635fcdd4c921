"""The area within an outline that crosses or overlaps itself, which no fan or ear can cover.

The *winding number* of a place is how often the outline runs around it, anticlockwise. That of a
sound face is 1 inside and 0 outside. A figure of eight has lobes of 1 and -1, and its area is well
defined: the two usual rules, of non-zero and of odd winding numbers, both fill just those lobes.
In the middle of a pentagram it is 2. There the rules disagree, and so do graphics programs.

The plane is cut into *slabs* at the x of every corner and of every crossing. No edges cross within
a slab, so they part it into trapezoids, each of which has one winding number.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from physics.arrays import Floats

NEGLIGIBLE_SHARE = 1e-6
"""An overlap of this share of a face's area comes from the rounding of its corners."""

_MAX_THICKNESS = 0.05  # of a face that counts as flat, over its size
_MAX_DOUBTFUL_SHARE = 0.01  # of a face's area, that its outline may run around more than once
_MAX_CROSSINGS = 2_000
_PARALLEL = 0.99  # the cosine between two normals that give much the same view
_SLIVER = 1e-11  # the area of a triangle that is not worth keeping, over the face's size squared


class Tangle(NamedTuple):
    """Triangles that cover a tangled face once. There are none if its area is not well defined.

    Their corners lie on the outline. Edge i runs from its corner i to the next.
    """

    edges: NDArray[np.int64]
    """[triangle, corner]: the edge on which each lies."""
    fractions: Floats
    """[triangle, corner]: how far along that edge, from 0 to 1."""

    def interpolated(self, values: Floats) -> Floats:
        """Vectors [triangle, corner, 3], from those at the outline's corners [corner, 3]."""
        steps = np.roll(values, -1, axis=0) - values
        return values[self.edges] + self.fractions[..., None] * steps[self.edges]


UNDEFINED = Tangle(np.empty((0, 3), dtype=np.int64), np.empty((0, 3)))


class _Trapezoids(NamedTuple):
    """Those of an outline, as it is seen along some normal, whose winding number is not 0."""

    edges: NDArray[np.int64]
    """[trapezoid, 4]: as in `Tangle`, anticlockwise from the lower left."""
    fractions: Floats
    """[trapezoid, 4]"""
    areas: Floats
    windings: NDArray[np.int64]
    thickness: float
    """The outline's extent along that normal."""


def find_tangle(outline: Floats, normal: Floats, even_if_slight: bool = False) -> Tangle | None:
    """How to cover a flat face that is tangled; None if it is sound, or too bent to tell.

    `outline` is [corner, 3], and `normal` is the sum of the normals of a fan's triangles. With
    `even_if_slight`, a face is covered even if it only touches itself, or crosses by a rounding.
    """
    centred = outline - outline.mean(axis=0)
    centred /= np.ptp(outline, axis=0).max()

    # Equal lobes cancel in `normal`, and the plane that fits a bent strip best may show it edge on.
    # So the face is judged in that of the two views in which it looks larger.
    normals = [np.linalg.svd(centred, full_matrices=False).Vh[2]]
    if (length := np.linalg.norm(normal)) > 0:
        is_same_view = abs(normals[0] @ normal) > _PARALLEL * length
        normals = [normal / length] if is_same_view else [normal / length, *normals]
    views = [view for direction in normals if (view := _trapezoids(centred, direction))]
    if not views:
        return UNDEFINED
    seen = max(views, key=lambda view: view.areas.sum())
    if seen.thickness > _MAX_THICKNESS:
        return None

    area = seen.areas.sum()
    if area < _SLIVER:  # The outline goes back the way it came.
        return UNDEFINED
    doubtful = seen.areas[np.abs(seen.windings) > 1].sum()
    if doubtful > _MAX_DOUBTFUL_SHARE * area:
        return UNDEFINED
    anticlockwise, clockwise = (seen.areas[seen.windings == way].sum() for way in (1, -1))
    is_slight = doubtful + min(anticlockwise, clockwise) <= NEGLIGIBLE_SHARE * area
    if is_slight and not even_if_slight:
        return None

    # All lobes face the way that most of the area does.
    halves = [(0, 1, 2), (0, 2, 3)] if anticlockwise >= clockwise else [(0, 2, 1), (0, 3, 2)]
    tangle = Tangle(seen.edges[:, halves].reshape(-1, 3), seen.fractions[:, halves].reshape(-1, 3))
    a, b, c = tangle.interpolated(centred).swapaxes(0, 1)
    is_kept = np.linalg.norm(np.cross(b - a, c - a), axis=1) > 2 * _SLIVER
    return Tangle(tangle.edges[is_kept], tangle.fractions[is_kept])


def _trapezoids(outline: Floats, normal: Floats) -> _Trapezoids | None:
    """The outline as seen against this unit normal, or None if it has too many crossings."""
    x_axis = np.cross(normal, np.eye(3)[np.abs(normal).argmin()])
    x_axis /= np.linalg.norm(x_axis)
    x, y = outline @ x_axis, outline @ np.cross(normal, x_axis)
    next_x = np.roll(x, -1)
    dx, dy = next_x - x, np.roll(y, -1) - y

    # Edge i meets the line of edge j at the fraction along[i, j] of its length.
    with np.errstate(divide="ignore", invalid="ignore"):
        offsets = (x - x[:, None]) * dy - (y - y[:, None]) * dx
        along = offsets / (dx[:, None] * dy - dy[:, None] * dx)
    is_within = (along > _SLIVER) & (along < 1 - _SLIVER)
    first, second = np.nonzero(np.triu(is_within & is_within.T))
    if len(first) > _MAX_CROSSINGS:
        return None
    cuts = np.unique(np.concatenate([x, x[first] + along[first, second] * dx[first]]))

    # Each edge that spans a slab is a side of its trapezoids. Sort them by slab, and then upwards.
    spans = (np.minimum(x, next_x) <= cuts[:-1, None]) & (cuts[1:, None] <= np.maximum(x, next_x))
    slab, edge = np.nonzero(spans)
    left, right = ((cuts[end] - x[edge]) / dx[edge] for end in (slab, slab + 1))
    heights = y[edge] + (left + right) / 2 * dy[edge]
    order = np.lexsort((heights, slab))
    slab, edge, left, right, heights = (each[order] for each in (slab, edge, left, right, heights))

    # Above an edge that runs to the right the number is higher by 1. Each slab's sum is 0.
    windings = np.cumsum(np.sign(dx[edge]).astype(np.int64))
    lower = np.flatnonzero(windings)
    upper = lower + 1
    return _Trapezoids(
        edges=np.column_stack([edge[lower], edge[lower], edge[upper], edge[upper]]),
        fractions=np.column_stack([left[lower], right[lower], right[upper], left[upper]]),
        areas=np.diff(cuts)[slab[lower]] * (heights[upper] - heights[lower]),
        windings=windings[lower],
        thickness=float(np.ptp(outline @ normal)),
    )
