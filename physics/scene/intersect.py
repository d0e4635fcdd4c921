"""Finding the face that each ray hits next. Every ray is tried against every surface.

No ray is offset from the surface on which it starts. It knows the face and the triangle that it has
just left, and that one hit is passed over. Of surfaces that coincide the last is hit, but any
probes among them are hit just before it.
"""

import math

from numpy import uint64 as u64

from physics.arrays import Int32s
from physics.kernels.jit import block_loop, scalar
from physics.optics.vectors import Vector, dot, moved
from physics.scene.frames import (
    as_vector,
    frame_of,
    get,
    put,
    row,
    surface_of,
    to_local_direction,
    to_local_position,
)
from physics.scene.intersect_mesh import intersect_mesh
from physics.scene.locate import quadric_of
from physics.scene.packing import MESH, NONE, SHAPE, TIE, PackedScene, PackedSurface
from physics.scene.shapes import Quadric
from physics.scene.tallies import FRESH
from physics.scene.workspace import NEARBY_QUEUE, HitSearch, RayQueue, Workspace

_SMALL_SHAPE = 0.4
"""Below this share of the scene's radius, it pays to count the rays that come near a shape."""
_FEW_RAYS = 0.4
"""Below this share of the queue, it pays to copy those rays out and to test only them."""

_Limits = tuple[Vector, Vector, tuple[float, float]]
"""What cuts a shape from its quadric: a box's low and high corners, and the range of x² + y²."""


@block_loop(inline=False)
def find_hits(
    scene: PackedScene,
    queue: RayQueue,
    count: int,
    is_sunlight: bool,
    ignored_material: int,
    workspace: Workspace,
) -> None:
    """Shorten each ray's `distance` to its nearest hit, and set `next_face` and `next_triangle`.

    Parameters
    ----------
    queue, count
        The rays. Only hits within the `distance` that a ray already has are found. A ray without a
        hit gets the number of faces as its `next_face`.
    is_sunlight
        If true, FRESH photons pass through the surfaces that cast no shadow.
    ignored_material
        All rays pass through the surfaces whose front is of this kind. It may be NONE.
    workspace
        Its `hits` are overwritten.
    """
    for i in range(count):
        queue.next_face[i] = len(scene.faces)
    search, nearby = workspace.search[0], workspace.queues[NEARBY_QUEUE]
    for number in range(len(scene.surfaces)):
        surface = scene.surfaces[number]
        if scene.faces[2 * number].kind == ignored_material:
            continue
        ignored_state = FRESH if is_sunlight and not surface.casts_shadow else NONE
        if surface.kind == MESH:
            intersect_mesh(scene, number, ignored_state, queue, count, workspace)
        elif surface.kind == SHAPE:
            near = count
            if surface.sphere_radius < _SMALL_SHAPE * scene.radius:
                near = _list_nearby_rays(surface, queue, count, search)
            if near < _FEW_RAYS * count:
                rays = search.survivors[:near]
                _copy_out(queue, rays, nearby)
                _intersect_shape(surface, number, ignored_state, scene.min_distance, nearby, near)
                _copy_back(queue, rays, nearby)
            else:
                _intersect_shape(surface, number, ignored_state, scene.min_distance, queue, count)


@scalar
def intersect_plane(start: Vector, direction: Vector, starts_on_it: bool) -> tuple[float, bool]:
    """The distance along a ray to the plane z = 0, and whether the ray meets its back."""
    height = 0.0 if starts_on_it else start[2]
    return height / -direction[2], direction[2] > 0


@scalar
def intersect_quadric(
    quadric: Quadric, start: Vector, direction: Vector, starts_on_it: bool
) -> tuple[float, float, bool, bool]:
    """Where a ray meets a whole quadric F = 0, all in the quadric's own frame.

    At the distance t along the ray, F = a t² + 2 b t + c. With q = −b − sign(b) √(b² − a c), the
    roots are c/q and q/a. Neither loses digits to cancellation, and the first holds at a = 0 too.

    Parameters
    ----------
    quadric
        Its coefficients, as in `shapes`.
    start, direction
        The ray, with a unit direction.
    starts_on_it
        Whether the ray has just left this quadric. Then c is taken as exactly 0, so that rounding
        cannot make the ray hit its own start.

    Returns
    -------
    near, far
        The two distances, with the lesser in magnitude first. Either can be negative.
    is_met
        False if the ray's line misses the quadric. The distances then have no meaning.
    near_is_back
        Whether the ray meets the back at `near`, and so the front at `far`.
    """
    of_x2, of_y2, of_z2, of_z, constant = quadric
    weighted_start = of_x2 * start[0], of_y2 * start[1], of_z2 * start[2]
    a = dot((of_x2 * direction[0], of_y2 * direction[1], of_z2 * direction[2]), direction)
    b = dot(weighted_start, direction) + 0.5 * of_z * direction[2]
    c = 0.0 if starts_on_it else dot(weighted_start, start) + of_z * start[2] + constant
    discriminant = b * b - a * c
    q = -b - math.copysign(math.sqrt(abs(discriminant)), b)
    return c / q, q / a, discriminant > 0, b > 0


@scalar
def _is_within(position: Vector, limits: _Limits) -> bool:
    """Whether a position on a quadric belongs to the shape. It has &, since `and` branches."""
    x, y, z = position
    low, high, (least_square, greatest_square) = limits
    in_box = (low[0] <= x) & (x <= high[0]) & (low[1] <= y) & (y <= high[1])
    square = x * x + y * y
    in_box = in_box & (low[2] <= z) & (z <= high[2])
    return in_box & (least_square <= square) & (square <= greatest_square)


@block_loop(inline=False)
def _intersect_shape(
    surface: PackedSurface,
    number: int,
    ignored_state: int,
    min_distance: float,
    queue: RayQueue,
    count: int,
) -> None:
    """Try every ray of a queue against one shape. A flat one has a loop without a square root."""
    if quadric_of(surface)[0] != 0:
        _try_every_ray(surface, True, number, ignored_state, min_distance, queue, count)
    else:
        _try_every_ray(surface, False, number, ignored_state, min_distance, queue, count)


@block_loop
def _try_every_ray(
    surface: PackedSurface,
    is_curved: bool,
    number: int,
    ignored_state: int,
    min_distance: float,
    queue: RayQueue,
    count: int,
) -> None:
    """Record each hit, unless an earlier surface is nearer by more than a tie.

    `is_curved` is a constant where this is inlined, so the loop keeps only one of its branches.
    """
    frame, quadric = frame_of(surface), quadric_of(surface)
    squared_radii = surface.squared_radii[0], surface.squared_radii[1]
    limits = row(surface.box, 0), row(surface.box, 1), squared_radii
    lead, tie = surface.probe_lead, TIE * min_distance
    for i in range(count):
        start = to_local_position(frame, get(queue.position, i))
        direction = to_local_direction(frame, get(queue.direction, i))
        starts_on_it = surface_of(queue.last_face[i]) == number
        if is_curved:
            near, far, is_met, near_is_back = intersect_quadric(
                quadric, start, direction, starts_on_it
            )
            near, far = near - lead, far - lead
            hits_near = (near > min_distance) & _is_within(moved(start, near, direction), limits)
            hits_far = (far > min_distance) & _is_within(moved(start, far, direction), limits)
            is_hit = (hits_near | hits_far) & is_met
            distance = near if hits_near else far
            is_back = near_is_back == hits_near
        else:
            distance, is_back = intersect_plane(start, direction, starts_on_it)
            distance -= lead
            is_inside = _is_within(moved(start, distance, direction), limits)
            is_hit = (distance > min_distance) & is_inside
        # Keep this in the loop. Moved to a scalar function, it has the compiler take each array
        # for two that overlap, and the loop then runs unvectorised.
        old_distance, old_face = queue.distance[i], queue.next_face[i]
        is_nearest = is_hit & (distance < old_distance + tie) & (queue.state[i] != ignored_state)
        queue.distance[i] = distance if is_nearest else old_distance
        queue.next_face[i] = 2 * number + is_back if is_nearest else old_face


@block_loop(inline=False)
def _list_nearby_rays(
    surface: PackedSurface, queue: RayQueue, count: int, search: HitSearch
) -> int:
    """List in `search.survivors` the rays that cross a shape's sphere, and return their number."""
    centre, radius = as_vector(surface.sphere_centre), surface.sphere_radius
    for i in range(count):
        to_centre = moved(centre, -1.0, get(queue.position, i))
        direction = get(queue.direction, i)
        to_nearest_approach = min(max(dot(to_centre, direction), 0.0), queue.distance[i])
        gap = moved(to_centre, -to_nearest_approach, direction)
        search.passed[i] = dot(gap, gap) < radius * radius
    listed = 0
    for i in range(count):
        search.survivors[u64(listed)] = i
        listed += search.passed[i]
    return listed


@block_loop(inline=False)
def _copy_out(queue: RayQueue, rays: Int32s, nearby: RayQueue) -> None:
    for i in range(len(rays)):
        ray = u64(rays[i])
        put(nearby.position, i, get(queue.position, ray))
        put(nearby.direction, i, get(queue.direction, ray))
        nearby.distance[i] = queue.distance[ray]
        nearby.next_face[i] = queue.next_face[ray]
        nearby.last_face[i] = queue.last_face[ray]
        nearby.state[i] = queue.state[ray]


@block_loop(inline=False)
def _copy_back(queue: RayQueue, rays: Int32s, nearby: RayQueue) -> None:
    for i in range(len(rays)):
        ray = u64(rays[i])
        queue.distance[ray] = nearby.distance[i]
        queue.next_face[ray] = nearby.next_face[i]
