"""Where on its surface a photon is: the normal there, the element and the cell."""

import numpy as np
from numpy import float32 as f32

from physics.kernels.elementary import atan2
from physics.kernels.jit import block_loop, scalar
from physics.optics.rays import Real, Vector, bin_index, cross, dot, moved, scaled, unit
from physics.scene.packing import MESH, NONE, PackedScene
from physics.scene.shapes import AXIAL, GRID, POLAR
from physics.scene.workspace import Record, frame_of, get, inward, put, row, within

_TURN = 2 * np.pi


@block_loop(inline=False)
def locate(world: PackedScene, face: int, met: Record, count: int) -> None:
    """From `position`, `direction` and `triangle`, all else that `met` holds of the place."""
    surface, side = world.surfaces[face >> 1], 1.0 - 2 * (face & 1)
    frame, per_metre = frame_of(surface), surface.per_metre
    for i in range(count):
        put(met.point, i, scaled(within(frame, get(met.position, i)), per_metre))
        put(met.incoming, i, scaled(inward(frame, get(met.direction, i)), -1.0))
    if surface.kind == MESH:
        for i in range(count):
            number = np.uint32(met.triangle[i])
            normal, upright = triangle_normals(world, surface, number, get(met.point, i))
            put(met.normal, i, scaled(normal, side))
            put(met.upright, i, scaled(upright, side))
            met.element[i], met.cell[i] = number - surface.first_triangle, world.cell_of[number]
        return
    quadric = quadric_of(surface)
    for i in range(count):
        normal = scaled(shape_normal(quadric, get(met.point, i)), side)
        put(met.normal, i, normal)
        put(met.upright, i, normal)
    _find_cells(surface, met, count)


@scalar
def quadric_of(surface: Record) -> tuple[Real, Real, Real, Real, Real]:
    q = surface.quadric
    return q[0], q[1], q[2], q[3], q[4]


@scalar
def shape_normal(quadric: tuple[Real, ...], point: Vector) -> Vector:
    z = quadric[2] * point[2] + 0.5 * quadric[3]
    return unit((quadric[0] * point[0], quadric[1] * point[1], z))


@scalar
def triangle_normals(
    world: PackedScene, surface: Record, number: Real, point: Vector
) -> tuple[Vector, Vector]:
    """Of the front: the normal that reflects, and the triangle's own."""
    triangle = world.triangles[number]
    edge, other = row(triangle, 1), row(triangle, 2)
    area = cross(edge, other)
    upright = unit(area)
    if not surface.smooth:
        return upright, upright
    offset, corners = moved(point, -1.0, row(triangle, 0)), world.normals[number]
    u, v = dot(cross(offset, other), area), dot(cross(edge, offset), area)
    normal = scaled(row(corners, 0), dot(area, area) - u - v)
    return unit(moved(moved(normal, u, row(corners, 1)), v, row(corners, 2))), upright


@block_loop
def _find_cells(surface: Record, met: Record, count: int) -> None:
    """The inverse of `shapes.place`, in float32."""
    point, u, v, centre = met.point, met.p, met.q, surface.profile[1]
    if surface.chart == GRID:
        for i in range(count):
            u[i], v[i] = point[0, i], point[1, i]
    else:
        for i in range(count):
            x, y = f32(point[0, i]), f32(point[1, i])
            u[i], v[i] = np.sqrt(x * x + y * y), f32(_TURN) * atan2(y, x)
        if surface.chart == AXIAL:
            for i in range(count):
                u[i] = point[2, i]
        elif surface.chart != POLAR:
            for i in range(count):
                u[i] = f32(_TURN) * atan2(u[i], f32(centre - point[2, i]))
    start = f32(surface.start[0]), f32(surface.start[1])
    per_span = f32(1 / surface.span[0]), f32(1 / surface.span[1])
    rows, columns = f32(surface.bins[0]), f32(surface.bins[1])
    for i in range(count):
        first = bin_index((u[i] - start[0]) * per_span[0], rows)
        cell = np.int32(first * np.int32(columns))
        cell += bin_index((v[i] - start[1]) * per_span[1], columns)
        met.cell[i], met.element[i], met.triangle[i] = cell, cell, NONE
