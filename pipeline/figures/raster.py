"""Facets as pixels, by scan lines.

Matplotlib's own polygons take seconds per 100,000, and have no test of depth.

Positions here are already projected on the page, as (right, up, height). The height is toward the
viewer. A *window* is a rectangle on the page, as [(left, bottom), (right, top)].
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from physics.arrays import Floats

NO_FACET = -1

_RIGHT, _UP, _HEIGHT = range(3)


@dataclass(frozen=True)
class Fragments:
    """Every pair of a pixel and a facet that covers its centre, including the hidden ones."""

    shape: tuple[int, int]
    """The image's rows and columns. Rows count upward."""
    pixels: NDArray[np.intp]
    """[fragment]: the pixel's index in the flattened image."""
    facets: NDArray[np.intp]
    """[fragment]: the facet's index."""
    heights: Floats
    """[fragment]: the facet's height at the pixel's centre."""

    def nearest(self) -> tuple[NDArray[np.intp], Floats]:
        """Images of the facet nearest to the viewer, or `NO_FACET`, and of its height, or −∞."""
        heights = np.full(self.shape, -np.inf)
        np.maximum.at(heights.ravel(), self.pixels, self.heights)
        is_seen = self.heights == heights.ravel()[self.pixels]
        facets = np.full(self.shape, NO_FACET)
        facets.ravel()[self.pixels[is_seen]] = self.facets[is_seen]
        return facets, heights

    def sum_by_pixel(self, values: np.ndarray) -> np.ndarray:
        """The image in which each pixel has the sum of its fragments' values."""
        rows, columns = self.shape
        return np.bincount(self.pixels, values, rows * columns).reshape(self.shape)


def window_around(positions: Floats) -> Floats:
    """The smallest window that holds the positions [..., (right, up, height)]."""
    right, up = positions[..., _RIGHT], positions[..., _UP]
    return np.array([[right.min(), up.min()], [right.max(), up.max()]])


def extent_of(window: Floats) -> tuple[float, float, float, float]:
    """A window as Matplotlib's `imshow` takes it."""
    (left, bottom), (right, top) = window
    return left, right, bottom, top


def rasterise(corners: Floats, window: Floats, shape: tuple[int, int]) -> Fragments:
    """The fragments of facets [facet, 4, (right, up, height)] in an image that fills a window.

    A pixel whose centre lies on the edge between two facets belongs to one of them only.
    """
    row_count, column_count = shape
    # From here on positions are in pixels, whose centres lie at whole numbers.
    pixels_per_unit = np.array([column_count, row_count]) / (window[1] - window[0])
    corners = (corners - [*window[0], 0]) * np.array([*pixels_per_unit, 1]) - [0.5, 0.5, 0]

    quadrilaterals = np.flatnonzero((corners[:, 2] != corners[:, 3]).any(axis=1))
    triangles = np.concatenate([corners[:, :3], corners[quadrilaterals][:, [0, 2, 3]]])
    facet_of_triangle = np.concatenate([np.arange(len(corners)), quadrilaterals])

    # A span is the part of one row that one triangle covers. It runs from the triangle's longest
    # side in y to one of the other two, which meet at the middle corner.
    order = triangles[..., _UP].argsort(axis=1)
    rising = np.take_along_axis(triangles, order[..., None], axis=1)
    triangle_of_span, rows = _whole_numbers_in(rising[:, 0, _UP], rising[:, 2, _UP], row_count)
    bottom, middle, top = (rising[triangle_of_span, corner] for corner in range(3))
    is_below_middle = (rows < middle[:, _UP])[:, None]
    starts = _crossing_of_row(bottom, top, rows)
    ends = _crossing_of_row(
        np.where(is_below_middle, bottom, middle), np.where(is_below_middle, middle, top), rows
    )

    left = np.minimum(starts[:, _RIGHT], ends[:, _RIGHT])
    right = np.maximum(starts[:, _RIGHT], ends[:, _RIGHT])
    spans, columns = _whole_numbers_in(left, right, column_count)
    extents = ends - starts
    fractions = (columns - starts[spans, _RIGHT]) / extents[spans, _RIGHT]
    return Fragments(
        shape,
        pixels=rows[spans] * column_count + columns,
        facets=facet_of_triangle[triangle_of_span][spans],
        heights=starts[spans, _HEIGHT] + fractions * extents[spans, _HEIGHT],
    )


def _whole_numbers_in(
    low: Floats, high: Floats, size: int
) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """Every whole number from 0 to `size` − 1 in each interval [low, high).

    The two arrays hold the interval of each number, and the number.
    """
    first = np.ceil(low.clip(0, size)).astype(int)
    stop = np.ceil(high.clip(0, size)).astype(int)
    counts = stop - first
    intervals = np.repeat(np.arange(len(counts)), counts)
    return intervals, np.arange(len(intervals)) + (stop - counts.cumsum())[intervals]


def _crossing_of_row(start: Floats, end: Floats, rows: NDArray[np.intp]) -> Floats:
    """The position at which each line from `start` to `end` crosses its row."""
    fractions = (rows - start[:, _UP]) / (end[:, _UP] - start[:, _UP])
    return start + fractions[:, None] * (end - start)
