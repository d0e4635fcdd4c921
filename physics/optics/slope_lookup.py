"""Reading a `SlopeMap` within a kernel, and counting on which part of a mirror light is lost.

A look-up takes three passes over a block. The first finds each photon's cell and the third blends
its corners, both in vector lanes. The second only fetches them. It is short, so the processor has
many photons' fetches under way at once, which matters for a map that is larger than its caches.
"""

from typing import NamedTuple

import numpy as np
from numpy import float32 as f32

from physics.arrays import Float32s, Int32s, aligned_zeros
from physics.blocks import ROW
from physics.kernels.elementary import ONE, ZERO
from physics.kernels.histogram import bin_index
from physics.kernels.jit import block_loop, scalar
from physics.optics.slope_map import MIRROR_BINS, SlopeMap

_FLAT = SlopeMap.of((-1.0, 1.0), (-1.0, 1.0), np.zeros((2, 2)), np.zeros((2, 2)))
_MIRROR_BINS = f32(MIRROR_BINS)


class PackedMapAxis(NamedTuple):
    """One axis of a map's grid, in a kernel's unit of length."""

    first: f32
    """The position of the first node."""
    steps_per_length: f32
    steps: f32
    """One less than the number of nodes."""


class PackedSlopeMap(NamedTuple):
    """A `SlopeMap` as kernels take it."""

    is_given: bool
    """False for a mirror without a map, whose look-ups give 0 and may as well be skipped."""
    x: PackedMapAxis
    y: PackedMapAxis
    slopes: Int32s
    slope_unit: f32
    """`SlopeMap.packed_slopes`."""
    corners: Int32s
    """Room for the packed slopes of a block's cells, as the flattened [photon, corner]."""


def pack_slope_map(slope_map: SlopeMap | None, unit: float, y_origin: float = 0) -> PackedSlopeMap:
    """A map for a kernel whose lengths are in `unit` metres. Its slopes are not copied.

    `y_origin` is the map's own y, in metres, at the place that the kernel calls y = 0.
    """
    given = slope_map or _FLAT

    def axis(ends: tuple[float, float], nodes: int, origin: float) -> PackedMapAxis:
        first, last = ends
        steps_per_length = (nodes - 1) / (last - first) * unit
        return PackedMapAxis(f32((first - origin) / unit), f32(steps_per_length), f32(nodes - 1))

    slopes, slope_unit = given.packed_slopes
    nodes_x, nodes_y = given.slope_x.shape
    return PackedSlopeMap(
        is_given=slope_map is not None,
        x=axis(given.x_range, nodes_x, 0.0),
        y=axis(given.y_range, nodes_y, y_origin),
        slopes=slopes,
        slope_unit=f32(slope_unit),
        corners=aligned_zeros((4 * ROW,), np.int32),
    )


@scalar
def cell_and_share(axis: PackedMapAxis, position: f32) -> tuple[np.int32, f32]:
    """The node before a position, and the share of the way from it to the next.

    A position beyond the grid is moved to its edge, and NaN to its first node.
    """
    steps = (position - axis.first) * axis.steps_per_length
    steps = steps if steps > ZERO else ZERO
    steps = steps if steps < axis.steps else axis.steps
    cell = np.floor(steps if steps < axis.steps - ONE else axis.steps - ONE)
    return np.int32(cell), steps - cell


@scalar
def _between(start: f32, end: f32, share: f32) -> f32:
    return start + share * (end - start)


@block_loop
def look_up_slopes(
    slope_map: PackedSlopeMap,
    x: Float32s,
    y: Float32s,
    nodes: Int32s,
    slope_x: Float32s,
    slope_y: Float32s,
) -> None:
    """Fill `slope_x` and `slope_y` with the map's tilts at (x, y).

    `nodes` is room to work in, and its length is the number of photons: `ROW` at most.
    """
    _find_cells(slope_map, x, y, nodes, slope_x, slope_y)
    _fetch_corners(slope_map, nodes)
    _blend_corners(slope_map, len(nodes), slope_x, slope_y)


@block_loop
def _find_cells(
    slope_map: PackedSlopeMap,
    x: Float32s,
    y: Float32s,
    nodes: Int32s,
    across: Float32s,
    along: Float32s,
) -> None:
    """Give each photon its cell's first node, and its shares of the way through that cell."""
    nodes_y = np.int32(slope_map.y.steps + ONE)
    for i in range(len(nodes)):
        cell_x, share_x = cell_and_share(slope_map.x, x[i])
        cell_y, share_y = cell_and_share(slope_map.y, y[i])
        nodes[i] = np.int32(cell_x * nodes_y) + cell_y
        across[i], along[i] = share_x, share_y


@block_loop
def _fetch_corners(slope_map: PackedSlopeMap, nodes: Int32s) -> None:
    """Copy the corners of each photon's cell. The compiler makes one move of the four."""
    slopes, corners = slope_map.slopes, slope_map.corners
    for i in range(len(nodes)):
        # Indices that come from unsigned numbers skip the test for a negative one.
        first = 2 * np.int64(np.uint32(nodes[i]))
        cell = slopes[first], slopes[first + 1], slopes[first + 2], slopes[first + 3]
        corners[4 * i], corners[4 * i + 1], corners[4 * i + 2], corners[4 * i + 3] = cell


@scalar
def _slopes_between(start: np.int32, end: np.int32, share: f32) -> tuple[f32, f32]:
    """The two slopes, in their unit, at a share of the way from one packed node to another."""
    slope_x = _between(f32(np.int16(start)), f32(np.int16(end)), share)
    return slope_x, _between(f32(np.int32(start >> 16)), f32(np.int32(end >> 16)), share)


@block_loop
def _blend_corners(
    slope_map: PackedSlopeMap, count: int, slope_x: Float32s, slope_y: Float32s
) -> None:
    """Replace the shares that `_find_cells` has left in `slope_x` and `slope_y` by the slopes."""
    corners = slope_map.corners
    for i in range(count):
        across, along = slope_x[i], slope_y[i]
        near_x, near_y = _slopes_between(corners[4 * i], corners[4 * i + 1], across)
        far_x, far_y = _slopes_between(corners[4 * i + 2], corners[4 * i + 3], across)
        slope_x[i] = _between(near_x, far_x, along) * slope_map.slope_unit
        slope_y[i] = _between(near_y, far_y, along) * slope_map.slope_unit


@scalar
def mirror_slot(share_x: f32, share_y: f32, is_intercepted: bool | np.bool_) -> np.int32:
    """A reflected photon's place among the `MIRROR_SLOTS`.

    The shares say where it left the mirror: from 0 to 1 across the aperture, in x and in y.
    """
    cell = bin_index(share_x, _MIRROR_BINS) * MIRROR_BINS + bin_index(share_y, _MIRROR_BINS)
    return np.int32(2 * cell + (1 if is_intercepted else 0))
