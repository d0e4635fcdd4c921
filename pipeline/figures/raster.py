"""Facets to pixels. Matplotlib's polygons take seconds per 100,000, and have no depth test."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Fragments:
    """Every pair of a pixel and a facet that covers its centre. Rows count upward."""

    shape: tuple[int, int]
    pixels: np.ndarray
    facets: np.ndarray
    heights: np.ndarray
    """Toward the viewer."""

    def top(self) -> tuple[np.ndarray, np.ndarray]:
        """Images of the nearest facet, or -1, and of its height, or -inf."""
        heights, facets = np.full(self.shape, -np.inf), np.full(self.shape, -1)
        np.maximum.at(heights.ravel(), self.pixels, self.heights)
        seen = self.heights == heights.ravel()[self.pixels]
        facets.ravel()[self.pixels[seen]] = self.facets[seen]
        return facets, heights

    def total(self, weights: np.ndarray) -> np.ndarray:
        """The image of a sum over fragments."""
        size = self.shape[0] * self.shape[1]
        return np.bincount(self.pixels, weights, size).reshape(self.shape)


def rasterise(corners: np.ndarray, window: np.ndarray, shape: tuple[int, int]) -> Fragments:
    """From [facet, 4, (right, up, height)], within [(left, bottom), (right, top)]."""
    scale = np.array([*shape[::-1] / (window[1] - window[0]), 1])
    corners = (corners - [*window[0], 0]) * scale - [0.5, 0.5, 0]
    quads = np.flatnonzero((corners[:, 2] != corners[:, 3]).any(axis=1))
    triangles = np.concatenate([corners[:, :3], corners[quads][:, [0, 2, 3]]])
    owners = np.concatenate([np.arange(len(corners)), quads])

    order = triangles[..., 1].argsort(axis=1)
    rising = np.take_along_axis(triangles, order[..., None], axis=1)
    which, row = _whole_numbers(rising[:, 0, 1], rising[:, 2, 1], shape[0])
    low, middle, high = (rising[which, i] for i in range(3))
    below = (row < middle[:, 1])[:, None]
    one = _crossing(low, high, row)
    other = _crossing(np.where(below, low, middle), np.where(below, middle, high), row)
    span, column = _whole_numbers(
        np.minimum(one[:, 0], other[:, 0]), np.maximum(one[:, 0], other[:, 0]), shape[1]
    )
    run = other - one
    heights = one[span, 2] + (column - one[span, 0]) / run[span, 0] * run[span, 2]
    return Fragments(shape, row[span] * shape[1] + column, owners[which][span], heights)


def _whole_numbers(low: np.ndarray, high: np.ndarray, size: int) -> tuple[np.ndarray, np.ndarray]:
    """Those below `size` in each [low, high), and which interval each is from."""
    first, stop = (np.ceil(end.clip(0, size)).astype(int) for end in (low, high))
    counts = stop - first
    which = np.repeat(np.arange(len(counts)), counts)
    return which, np.arange(len(which)) + (stop - counts.cumsum())[which]


def _crossing(start: np.ndarray, end: np.ndarray, row: np.ndarray) -> np.ndarray:
    return start + ((row - start[:, 1]) / (end[:, 1] - start[:, 1]))[:, None] * (end - start)


def window_of(points: np.ndarray) -> np.ndarray:
    """The rectangle around [..., (right, up, height)]."""
    return np.array([[end(points[..., i]) for i in (0, 1)] for end in (np.min, np.max)])
