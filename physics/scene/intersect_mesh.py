"""Finding the triangle that each ray hits, by walking down a mesh's BVH (see `bvh`).

The rays go down the tree together, a level at a time. The work is a list of *pairs*, each of a ray
and a node that it has reached. No pair depends on the one before it, so the processor never waits
on a branch, and a node can be fetched from memory well before it is needed.

A pair is one integer, (node << BLOCK_BITS) + ray, with the node counted within its level. Below the
last level of nodes, the place of the node is taken by a triangle.
"""

import math

import numpy as np
from numpy import float32 as f32
from numpy import uint64 as u64

from physics.arrays import Counts
from physics.blocks import BLOCK, BLOCK_BITS
from physics.kernels import simd
from physics.kernels.jit import block_loop, scalar
from physics.kernels.simd import SET_BITS, crossed_children, prefetch, push_children
from physics.optics.vectors import Vector, cross, dot, moved, scaled
from physics.scene.bvh import CHILDREN
from physics.scene.frames import (
    frame_of,
    get,
    put,
    row,
    surface_of,
    to_local_direction,
    to_local_position,
)
from physics.scene.packing import TIE, PackedScene, PackedSurface
from physics.scene.workspace import HitSearch, RayQueue, Workspace

_RAY_MASK, _NODE_SHIFT = u64(BLOCK - 1), u64(BLOCK_BITS)
_OVERLAP = 1e-9  # of a triangle. Neighbours overlap by this much, so no ray slips between them.
_PADDED_RADIUS = 1.01  # a little more than the mesh's radius of 1, and than its square
_LEAST_COMPONENT = 1e-20  # keeps 1/direction finite for a ray that is parallel to a slab
_PREFETCH_AHEAD = 32  # pairs
_NODE_CACHE_LINES, _TRIANGLE_CACHE_LINES = 3, 2


@block_loop(inline=False)
def intersect_mesh(
    scene: PackedScene,
    number: int,
    ignored_state: int,
    queue: RayQueue,
    count: int,
    workspace: Workspace,
) -> None:
    """Try every ray of a queue against the mesh that is surface `number`, as `find_hits` asks.

    At most a block of pairs is taken from a level at once, and all that comes of them is dealt with
    before the next are taken. So no level ever holds more than eight blocks of pairs.
    """
    surface, pairs = scene.surfaces[number], workspace.pending_pairs
    pending = pairs[:, -1]
    pending[0] = _queue_at_root(surface, ignored_state, queue, count, workspace)
    level = 0
    while level >= 0:
        stop = pending[level]
        if stop == 0:
            level -= 1
            continue
        start = max(stop - BLOCK, 0)
        pending[level] = start
        taken = pairs[level, start:stop]
        if level == surface.depth:
            _intersect_triangles(scene, number, taken, queue, workspace.search[0])
        else:
            first_node = surface.first_nodes[level]
            level += 1
            pending[level] = _intersect_boxes(scene, first_node, taken, workspace, pairs[level])


@scalar
def intersect_triangle(
    corner: Vector, first_edge: Vector, second_edge: Vector, start: Vector, direction: Vector
) -> tuple[float, bool, bool]:
    """Where a ray meets a triangle's plane.

    It solves start + t direction = corner + u first_edge + v second_edge by Cramer's rule.

    Returns
    -------
    t
        The distance along the ray, which can be negative.
    is_inside
        Whether that position lies in the triangle: u ≥ 0, v ≥ 0 and u + v ≤ 1, within `_OVERLAP`.
    is_back
        Whether the ray meets the back. The front faces along first_edge × second_edge.

    References
    ----------
    Möller and Trumbore, "Fast, minimum storage ray/triangle intersection".
    """
    offset = moved(start, -1.0, corner)
    p, q = cross(direction, second_edge), cross(offset, first_edge)
    inverse_determinant = 1 / dot(first_edge, p)
    u = dot(offset, p) * inverse_determinant
    v = dot(direction, q) * inverse_determinant
    t = dot(second_edge, q) * inverse_determinant
    is_inside = (u >= -_OVERLAP) & (v >= -_OVERLAP) & (u + v <= 1 + _OVERLAP)
    return t, is_inside, inverse_determinant < 0


@block_loop
def _queue_at_root(
    surface: PackedSurface, ignored_state: int, queue: RayQueue, count: int, workspace: Workspace
) -> int:
    """Put the rays in the mesh's frame, and pair those that cross its sphere with the root.

    Returns how many those are. Boxes are tested in float32. For that a ray is counted from its
    midpoint, where it comes nearest to the mesh's centre, so a ray from afar loses no digits.
    """
    search, box_rays = workspace.search[0], workspace.box_rays
    frame, units_per_metre = frame_of(surface), surface.units_per_metre
    for i in range(count):
        start = scaled(to_local_position(frame, get(queue.position, i)), units_per_metre)
        direction = to_local_direction(frame, get(queue.direction, i))
        put(search.origin, i, start)
        put(search.direction, i, direction)
        to_midpoint = -dot(start, direction)
        midpoint = moved(start, to_midpoint, direction)
        for axis in range(3):
            component = direction[axis] + math.copysign(_LEAST_COMPONENT, direction[axis])
            inverse = f32(1) / f32(component)
            search.inverse_direction[axis, i] = inverse
            search.midpoint_over_direction[axis, i] = f32(midpoint[axis]) * inverse
        least = max(-to_midpoint, -_PADDED_RADIUS)
        greatest = min(queue.distance[i] * units_per_metre - to_midpoint, _PADDED_RADIUS)
        search.least_distance[i] = least
        search.greatest_distance[i] = greatest
        crosses_sphere = (dot(midpoint, midpoint) < _PADDED_RADIUS) & (least < greatest)
        search.passed[i] = crosses_sphere & (queue.state[i] != ignored_state)

    queued = 0
    for i in range(count):
        for axis in range(3):
            box_rays[i, simd.INVERSE_DIRECTION + axis] = search.inverse_direction[axis, i]
            box_rays[i, simd.ORIGIN_OVER_DIRECTION + axis] = search.midpoint_over_direction[axis, i]
        box_rays[i, simd.LEAST_DISTANCE] = search.least_distance[i]
        box_rays[i, simd.GREATEST_DISTANCE] = search.greatest_distance[i]
        workspace.pending_pairs[0, queued] = i  # the root is node 0
        queued += search.passed[i]
    return queued


@block_loop(inline=False)
def _intersect_boxes(
    scene: PackedScene, first_node: int, pairs: Counts, workspace: Workspace, pairs_below: Counts
) -> int:
    """Pair each ray with the children of its node whose boxes it crosses. Returns their number."""
    boxes, box_rays = scene.boxes, workspace.box_rays
    masks = workspace.search[0].crossed_children
    for i in range(len(pairs)):
        for line in range(_NODE_CACHE_LINES):
            prefetch(boxes, u64(first_node) + _node_ahead(pairs, i), line)
        node, ray = _split_pair(pairs[i])
        masks[i] = crossed_children(boxes, u64(first_node) + node, box_rays, ray)
    queued = 0
    for i in range(len(pairs)):
        pair = u64(pairs[i])
        with_first_child = (pair & ~_RAY_MASK) * u64(CHILDREN) | pair & _RAY_MASK
        queued += push_children(pairs_below, queued, SET_BITS, masks[i], with_first_child)
    return queued


@block_loop(inline=False)
def _intersect_triangles(
    scene: PackedScene, number: int, pairs: Counts, queue: RayQueue, search: HitSearch
) -> None:
    """Test each ray against the triangle that it is paired with, and keep each ray's nearest hit.

    Most pairs miss. The hits are listed first, so that the long loop has no branch to mispredict.
    """
    surface = scene.surfaces[number]
    first_triangle, lead = u64(surface.first_triangle), surface.probe_lead
    metres_per_unit = 1 / surface.units_per_metre
    for i in range(len(pairs)):
        for line in range(_TRIANGLE_CACHE_LINES):
            prefetch(scene.triangles, first_triangle + _node_ahead(pairs, i), line)
        element, ray = _split_pair(pairs[i])
        triangle_number = first_triangle + element
        triangle, direction = scene.triangles[triangle_number], get(search.direction, ray)
        first_edge, second_edge = row(triangle, 1), row(triangle, 2)
        start = get(search.origin, ray)
        local_distance, is_inside, is_back = intersect_triangle(
            row(triangle, 0), first_edge, second_edge, start, direction
        )
        distance = local_distance * metres_per_unit - lead
        search.distance[i] = distance
        # Surfaces can share one mesh, so the triangle's number alone does not tell.
        is_other_triangle = np.int32(triangle_number) != queue.last_triangle[ray]
        starts_elsewhere = is_other_triangle | (surface_of(queue.last_face[ray]) != number)
        search.passed[i] = is_inside & (distance > scene.min_distance) & starts_elsewhere
        search.face[i] = 2 * number + is_back

    listed = u64(0)
    for i in range(len(pairs)):
        search.survivors[listed] = i
        listed += u64(search.passed[i])

    for survivor in search.survivors[:listed]:
        hit = u64(survivor)
        element, ray = _split_pair(pairs[hit])
        distance = search.distance[hit]
        # It wins a tie with an earlier surface, but not one with another of its own triangles.
        tie = TIE * scene.min_distance if surface_of(queue.next_face[ray]) != number else 0.0
        if distance < queue.distance[ray] + tie:
            queue.distance[ray] = distance
            queue.next_face[ray] = search.face[hit]
            queue.next_triangle[ray] = first_triangle + element


@scalar
def _split_pair(pair: int) -> tuple[u64, u64]:
    """The node, or the triangle, and the ray."""
    return u64(pair) >> _NODE_SHIFT, u64(pair) & _RAY_MASK


@scalar
def _node_ahead(pairs: Counts, i: int) -> u64:
    """The node of a pair that will be needed soon."""
    return u64(pairs[u64(min(i + _PREFETCH_AHEAD, len(pairs) - 1))]) >> _NODE_SHIFT
