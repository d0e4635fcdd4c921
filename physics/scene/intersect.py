"""Finding the face that each photon meets next.

Nothing is offset from a surface. A photon is told what it has just left, and passes over that.
Of surfaces that coincide the last is met, but any probes among them are met just before it.
"""

import numpy as np
from numpy import uint64 as u64

from physics.arrays import Counts, Int32s
from physics.blocks import BLOCK, BLOCK_BITS
from physics.kernels.jit import block_loop, scalar
from physics.kernels.simd import SET_BITS, crossed, prefetch, push
from physics.optics.rays import Real, Vector, cross, dot, moved, scaled
from physics.scene.meshes import FAN
from physics.scene.packing import MESH, NONE, SMOOTH, PackedScene
from physics.scene.tallies import FRESH
from physics.scene.workspace import Record, Workspace, frame_of, get, inward, put, row, within

_EDGE = 1e-9  # of a triangle. Neighbours overlap by this much, so no ray slips between them.
_TIE = 5.0  # times `World.nearest`
_FEW = 0.4  # Up to this share of the rays, it pays to pick out those that come near a shape.
_RAY, _NODE = u64(BLOCK - 1), u64(BLOCK_BITS)


@block_loop(inline=False)
def find_hits(
    world: PackedScene, wave: Record, count: int, sunlight: bool, unseen: int, room: Workspace
) -> None:
    """Lower `distance` to that of the nearest face, and name it. Without one, `next_face` is
    the number of faces. `unseen` is a kind of face to pass over, or NONE.
    """
    for i in range(count):
        wave.next_face[i] = len(world.faces)
    for k in range(len(world.surfaces)):
        surface = world.surfaces[k]
        blind = FRESH if sunlight and not surface.casts_shadow else NONE
        if world.faces[2 * k].kind == unseen:
            continue
        if surface.kind == MESH:
            _meet_mesh(world, k, blind, wave, count, room)
        elif surface.kind == SMOOTH:
            is_small, met = surface.sphere[3] < _FEW * world.radius, room.met[0]
            near = _near(surface, wave, count, met) if is_small else count
            if near < _FEW * count:
                _pick(wave, met.cell[:near], room.waves[-1])
                _meet_smooth(surface, k, blind, world.nearest, room.waves[-1], near)
                _put_back(wave, met.cell[:near], room.waves[-1])
            else:
                _meet_smooth(surface, k, blind, world.nearest, wave, count)


@block_loop(inline=False)
def _near(surface: Record, wave: Record, count: int, met: Record) -> int:
    """List in `met.cell` the rays that cross a shape's sphere, and say how many they are."""
    sphere = surface.sphere
    centre, radius = (sphere[0], sphere[1], sphere[2]), sphere[3]
    for i in range(count):
        to_centre, d = moved(centre, -1.0, get(wave.position, i)), get(wave.direction, i)
        gap = moved(to_centre, -min(max(dot(to_centre, d), 0.0), wave.distance[i]), d)
        met.outcome[i] = dot(gap, gap) < radius * radius
    found = 0
    for i in range(count):
        met.cell[u64(found)] = i
        found += met.outcome[i]
    return found


@block_loop(inline=False)
def _pick(wave: Record, rays: Int32s, picked: Record) -> None:
    for n in range(len(rays)):
        i = u64(rays[n])
        put(picked.position, n, get(wave.position, i))
        put(picked.direction, n, get(wave.direction, i))
        picked.distance[n], picked.next_face[n] = wave.distance[i], wave.next_face[i]
        picked.face[n], picked.state[n] = wave.face[i], wave.state[i]


@block_loop(inline=False)
def _put_back(wave: Record, rays: Int32s, picked: Record) -> None:
    for n in range(len(rays)):
        i = u64(rays[n])
        wave.distance[i], wave.next_face[i] = picked.distance[n], picked.next_face[n]


@block_loop(inline=False)
def _meet_smooth(
    surface: Record, k: int, blind: int, nearest: float, wave: Record, count: int
) -> None:
    if surface.quadric[0]:
        _meet_shape(surface, False, k, blind, nearest, wave, count)
    else:
        _meet_shape(surface, True, k, blind, nearest, wave, count)


@block_loop
def _meet_shape(
    surface: Record, flat: bool, k: int, blind: int, nearest: float, wave: Record, count: int
) -> None:
    """`flat` is a constant where this is inlined, so a plane gets a loop with no root in it."""
    frame, q = frame_of(surface), surface.quadric
    squares, linear, constant = (q[0], q[1], q[2]), q[3], q[4]
    low, high = row(surface.box, 0), row(surface.box, 1)
    radii = surface.squared_radii[0], surface.squared_radii[1]
    lead = surface.lead
    for i in range(count):
        start, d = within(frame, get(wave.position, i)), inward(frame, get(wave.direction, i))
        # Along the ray, F is a t² + 2 b t + c.
        bent = squares[0] * start[0], squares[1] * start[1], squares[2] * start[2]
        a = dot((squares[0] * d[0], squares[1] * d[1], squares[2] * d[2]), d)
        b = dot(bent, d) + 0.5 * linear * d[2]
        c = 0.0 if wave.face[i] >> 1 == k else dot(bent, start) + linear * start[2] + constant
        if flat:
            b, c = 0.5 * d[2], 0.0 if wave.face[i] >> 1 == k else start[2]
        square = 1.0 if flat else b * b - a * c
        root = -2 * b if flat else -b - np.copysign(np.sqrt(abs(square)), b)
        near, far = c / root - lead, root / a - lead
        first = (near > nearest) & _is_within(moved(start, near, d), low, high, radii)
        second = (not flat) & (far > nearest) & _is_within(moved(start, far, d), low, high, radii)
        distance = near if first | flat else far
        before, face = wave.distance[i], wave.next_face[i]
        hit = (
            (first | second)
            & (square > 0)
            & (distance < before + _TIE * nearest)
            & (wave.state[i] != blind)
        )
        wave.distance[i] = distance if hit else before
        wave.next_face[i] = 2 * k + ((b > 0) == first) if hit else face


@scalar
def _is_within(point: Vector, low: Vector, high: Vector, radii: tuple[Real, Real]) -> bool:
    x, y, z = point
    inside = (low[0] <= x) & (x <= high[0]) & (low[1] <= y) & (y <= high[1])
    square = x * x + y * y
    return inside & (low[2] <= z) & (z <= high[2]) & (radii[0] <= square) & (square <= radii[1])


@block_loop(inline=False)
def _meet_mesh(
    world: PackedScene, k: int, blind: int, wave: Record, count: int, room: Workspace
) -> None:
    """The block goes down the hierarchy together, a level at a time. No ray then waits on a branch
    or on memory, since the next one's work does not depend on it.
    """
    surface, pairs = world.surfaces[k], room.pairs
    waiting = pairs[:, -1]
    waiting[0], level = _enter(surface, blind, wave, count, room), 0
    while level >= 0:
        stop = waiting[level]
        start = waiting[level] = max(stop - BLOCK, 0)
        if not stop:
            level -= 1
        elif level == surface.depth:
            _meet_triangles(world, k, pairs[level, start:stop], wave, room.met[0])
        else:
            nodes, level = pairs[level, start:stop], level + 1
            waiting[level] = _meet_boxes(
                world, surface.levels[level - 1], nodes, room, pairs[level]
            )


@block_loop(inline=False)
def _meet_boxes(
    world: PackedScene, first: int, pairs: Counts, room: Workspace, below: Counts
) -> int:
    """Queue the children that the rays cross, and say how many there are."""
    bits, boxes, rays, found = room.met[0].outcome, world.boxes, room.rays, 0
    for n in range(len(pairs)):
        for line in range(3):
            prefetch(boxes, u64(first) + _ahead(pairs, n), line)
        bits[n] = crossed(boxes, u64(first) + (u64(pairs[n]) >> _NODE), rays, u64(pairs[n]) & _RAY)
    for n in range(len(pairs)):
        pair = u64(pairs[n])
        found += push(below, found, SET_BITS, bits[n], (pair & ~_RAY) * u64(FAN) | pair & _RAY)
    return found


@scalar
def _ahead(pairs: Counts, n: int) -> u64:
    return u64(pairs[u64(min(n + 32, len(pairs) - 1))]) >> _NODE


@block_loop
def _enter(surface: Record, blind: int, wave: Record, count: int, room: Workspace) -> int:
    """Put the rays in the mesh's frame, and queue those that cross its sphere.

    Boxes are met in float32, from a ray's nearest approach, which keeps the digits from afar.
    """
    met, rays, frame, per_metre = room.met[0], room.rays, frame_of(surface), surface.per_metre
    for i in range(count):
        start = scaled(within(frame, get(wave.position, i)), per_metre)
        d = inward(frame, get(wave.direction, i))
        put(met.point, i, start)
        put(met.incoming, i, d)
        ahead = -dot(start, d)
        middle = moved(start, ahead, d)
        for axis in range(3):
            inverse = np.float32(1) / np.float32(d[axis] + np.copysign(1e-20, d[axis]))
            met.u[axis, i], met.v[axis, i] = inverse, np.float32(middle[axis]) * inverse
        least, most = max(-ahead, -1.01), min(wave.distance[i] * per_metre - ahead, 1.01)
        met.u[3, i], met.v[3, i] = least, most
        met.outcome[i] = (dot(middle, middle) < 1.01) & (least < most) & (wave.state[i] != blind)
    found = 0
    for i in range(count):
        for axis in range(3):
            rays[i, axis], rays[i, 3 + axis] = met.u[axis, i], met.v[axis, i]
        rays[i, 6], rays[i, 7], room.pairs[0, found] = met.u[3, i], met.v[3, i], i
        found += met.outcome[i]
    return found


@block_loop(inline=False)
def _meet_triangles(world: PackedScene, k: int, pairs: Counts, wave: Record, met: Record) -> None:
    """By Möller and Trumbore, "Fast, minimum storage ray/triangle intersection"."""
    surface = world.surfaces[k]
    first, metres, lead = u64(surface.first_triangle), 1 / surface.per_metre, surface.lead
    for n in range(len(pairs)):
        for line in range(2):
            prefetch(world.triangles, first + _ahead(pairs, n), line)
        number, i = first + (u64(pairs[n]) >> _NODE), u64(pairs[n]) & _RAY
        triangle, d = world.triangles[number], get(met.incoming, i)
        edge, other = row(triangle, 1), row(triangle, 2)
        offset = moved(get(met.point, i), -1.0, row(triangle, 0))
        across, along = cross(d, other), cross(offset, edge)
        inverse = 1 / dot(edge, across)
        u, v = dot(offset, across) * inverse, dot(d, along) * inverse
        distance = met.fine[0, n] = dot(other, along) * inverse * metres - lead
        hit = (u >= -_EDGE) & (v >= -_EDGE) & (u + v <= 1 + _EDGE) & (distance > world.nearest)
        met.outcome[n] = hit & ((np.int32(number) != wave.triangle[i]) | (wave.face[i] >> 1 != k))
        met.face[n] = 2 * k + (inverse < 0)
    hits = u64(0)
    for n in range(len(pairs)):
        met.cell[hits] = n
        hits += u64(met.outcome[n])
    for n in met.cell[:hits]:
        i, distance = u64(pairs[u64(n)]) & _RAY, met.fine[0, u64(n)]
        if distance < wave.distance[i] + _TIE * world.nearest * (wave.next_face[i] >> 1 != k):
            wave.distance[i], wave.next_face[i] = distance, met.face[u64(n)]
            wave.next_triangle[i] = first + (u64(pairs[u64(n)]) >> _NODE)
