"""The dish's forward trace: sun, one reflection, target. It runs in float32, stage by stage."""

from typing import NamedTuple

import numpy as np
from numpy import float32 as f32

from physics.arrays import Counts, Float32s, Int32s
from physics.blocks import BLOCK
from physics.dish.geometry import FIRST_RING, OFF_MAP, SHADED, SPILLED, UNACCOUNTED, Dish
from physics.kernels.elementary import HALF, ONE, TWO, ZERO, cos_sin
from physics.kernels.jit import block_loop, kernel, scalar
from physics.kernels.launch import Batch, Scratch, count, launch
from physics.optics.rays import (
    MIRROR_FIRST,
    MIRROR_SECOND,
    Vector,
    Vectors,
    bin_index,
    draw_offsets,
    draw_sunlight,
    reflect,
    scatter,
    tilted_normal,
)
from physics.optics.sun_and_mirror import SLOPE, PackedOptics
from physics.sampling import sobol


class PackedDish(NamedTuple):
    """A `Dish` in float32, with lengths in target radii."""

    radius: f32
    curvature: f32  # 1/2f
    target_x: f32
    target_y: f32
    target_z: f32
    shadow_radius_squared: f32  # 1, or 0 for a target that casts none


def pack(dish: Dish) -> PackedDish:
    d, unit = dish, dish.target_radius
    target = (f32(position / unit) for position in (d.target_x, d.target_y, d.target_z))
    curvature = f32(unit / (2 * d.focal_length))
    return PackedDish._make((f32(d.radius / unit), curvature, *target, f32(d.shading)))


def trace(dish: Dish, bins: int, map_bins: int, seed: int, blocks: range) -> Counts:
    """Trace `blocks` of every replicate. Returns their tallies, a row per replicate."""
    width = FIRST_RING + bins + map_bins**2
    return launch(
        _trace,
        sobol.batches(seed, blocks),
        width,
        pack(dish),
        dish.packed(),
        f32(bins),
        f32(map_bins),
    )


@kernel
def _trace(
    rig: PackedDish,
    optics: PackedOptics,
    bins: f32,
    map_bins: f32,
    batch: Batch,
    scratch: Scratch,
    tallies: Counts,
) -> None:
    (scrambles, first, stop, table), rows = batch, scratch[0]
    x, y, p, q, rays = rows[0], rows[1], rows[2], rows[3], (rows[4], rows[5], rows[6])
    slots, pixels = scratch[1][0], scratch[1][1]
    for replicate in range(len(tallies)):
        sobol.tabulate(scrambles[replicate], table)
        for block in range(first, stop):
            stream = scrambles[replicate], table, block
            draw_sunlight(stream, optics, rays)
            draw_aperture(stream, rig, x, y)
            _land_on_mirror(rig, rays, x, y, slots)
            draw_offsets(stream, optics, SLOPE, p, q)
            _reflect_off_mirror(rig, x, y, p, q, rays)
            scatter(stream, optics, rays, p, q)
            _meet_plane(rig, rays, x, y)
            _choose_slots(x, y, bins, map_bins, slots, pixels)
            count(slots, tallies[replicate])
            count(pixels, tallies[replicate])


@block_loop
def draw_aperture(stream: sobol.Stream, rig: PackedDish, x: Float32s, y: Float32s) -> None:
    """Points that are uniform over the aperture."""
    sobol.draw(stream, MIRROR_FIRST, x)
    sobol.draw(stream, MIRROR_SECOND, y)
    for i in range(BLOCK):
        radius, (cos, sin) = rig.radius * np.sqrt(x[i]), cos_sin(y[i] - HALF)
        x[i], y[i] = radius * cos, radius * sin


@scalar
def to_target(rig: PackedDish, x: f32, y: f32) -> Vector:
    """From a mirror point to the target's centre."""
    return rig.target_x - x, rig.target_y - y, rig.target_z - HALF * rig.curvature * (x * x + y * y)


@scalar
def is_shaded(rig: PackedDish, x: f32, y: f32, sun: Vector) -> np.bool_:
    """Whether the target stands between a mirror point and a direction toward the sun."""
    dx, dy, dz = to_target(rig, x, y)
    px, py = dz * sun[0] - dx * sun[2], dz * sun[1] - dy * sun[2]
    return (dz > ZERO) & (px * px + py * py < rig.shadow_radius_squared * sun[2] * sun[2])


@block_loop
def _land_on_mirror(
    rig: PackedDish, rays: Vectors, x: Float32s, y: Float32s, slots: Int32s
) -> None:
    """Follow rays from the aperture plane down to the mirror, and mark those that are shaded."""
    sx, sy, sz = rays
    for i in range(BLOCK):
        a = rig.curvature * (sx[i] * sx[i] + sy[i] * sy[i])
        b = sz[i] - rig.curvature * (x[i] * sx[i] + y[i] * sy[i])
        c = rig.curvature * (rig.radius * rig.radius - x[i] * x[i] - y[i] * y[i])
        depth = c / (b + np.sqrt(abs(b * b + a * c)))
        x[i], y[i] = x[i] - depth * sx[i], y[i] - depth * sy[i]
    for i in range(BLOCK):
        slots[i] = SHADED if is_shaded(rig, x[i], y[i], (sx[i], sy[i], sz[i])) else UNACCOUNTED


@block_loop
def _reflect_off_mirror(
    rig: PackedDish, x: Float32s, y: Float32s, p: Float32s, q: Float32s, rays: Vectors
) -> None:
    rx, ry, rz = rays
    for i in range(BLOCK):
        normal = tilted_normal((-rig.curvature * x[i], -rig.curvature * y[i], ONE), p[i], q[i])
        rx[i], ry[i], rz[i] = reflect((rx[i], ry[i], rz[i]), normal)


@block_loop
def _meet_plane(rig: PackedDish, rays: Vectors, x: Float32s, y: Float32s) -> None:
    """Replace mirror points by where rays meet the target's plane from below, from its centre.

    A ray that does not is put beside the target.
    """
    rx, ry, rz = rays
    for i in range(BLOCK):
        dx, dy, dz = to_target(rig, x[i], y[i])
        away, path = (dz <= ZERO) | (rz[i] <= ZERO), dz / rz[i]
        x[i], y[i] = TWO if away else path * rx[i] - dx, TWO if away else path * ry[i] - dy


@block_loop
def _choose_slots(
    x: Float32s, y: Float32s, bins: f32, map_bins: f32, slots: Int32s, pixels: Int32s
) -> None:
    """Each fate has a condition of its own, so a ray that went NaN stays unaccounted for."""
    side, first_pixel = np.int32(map_bins), np.int32(FIRST_RING + np.int32(bins))
    for i in range(BLOCK):
        lit, radius = slots[i] != SHADED, np.sqrt(x[i] * x[i] + y[i] * y[i])
        miss = SPILLED if radius >= ONE else UNACCOUNTED
        slot = np.int32(FIRST_RING + bin_index(radius, bins)) if radius < ONE else miss
        slots[i] = slot if lit else SHADED
        column, row = (
            bin_index(HALF * x[i] + HALF, map_bins),
            bin_index(HALF * y[i] + HALF, map_bins),
        )
        on_map = lit & (abs(x[i]) < ONE) & (abs(y[i]) < ONE)
        pixels[i] = np.int32(first_pixel + column * side + row) if on_map else OFF_MAP
