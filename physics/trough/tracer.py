"""The trough's forward trace: sun, one reflection, tube. It runs in float32, stage by stage."""

from typing import NamedTuple

import numpy as np
from numpy import float32 as f32

from physics.arrays import Counts, Float32s, Int32s
from physics.blocks import BLOCK
from physics.kernels.elementary import HALF, ONE, TWO, ZERO, atan2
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
)
from physics.optics.sun_and_mirror import SLOPE, PackedOptics
from physics.sampling import sobol
from physics.trough.geometry import END_LOSS, FIRST_CELL, SHADED, SPILLED, UNACCOUNTED, Trough


class PackedTrough(NamedTuple):
    """A `Trough` in float32, with lengths in tube radii."""

    width: f32
    length: f32
    rim_height: f32
    curvature: f32  # 1/2f
    tube_x: f32
    tube_z: f32
    tube_half_length: f32
    shadow_radius_squared: f32  # 1, or 0 for a tube that casts none


def rig_of(trough: Trough) -> PackedTrough:
    t, unit = trough, trough.tube_radius
    return PackedTrough(
        width=f32(t.width / unit),
        length=f32(t.length / unit),
        rim_height=f32(t.width**2 / (16 * t.focal_length) / unit),
        curvature=f32(unit / (2 * t.focal_length)),
        tube_x=f32(t.tube_x / unit),
        tube_z=f32(t.tube_z / unit),
        tube_half_length=f32(t.tube_length / 2 / unit),
        shadow_radius_squared=f32(t.shading),
    )


def trace(trough: Trough, bins: int, map_bins: int, seed: int, blocks: range) -> Counts:
    """Trace `blocks` of every replicate. Returns their tallies, a row per replicate."""
    rig = rig_of(trough), trough.packed(), f32(bins), f32(map_bins)
    return launch(_trace, sobol.batches(seed, blocks), FIRST_CELL + bins * map_bins, *rig)


@kernel
def _trace(
    rig: PackedTrough,
    optics: PackedOptics,
    bins: f32,
    map_bins: f32,
    batch: Batch,
    scratch: Scratch,
    tallies: Counts,
) -> None:
    (scrambles, first, stop, table), rows, slots = batch, scratch[0], scratch[1][0]
    x, y, p, q, rays = rows[0], rows[1], rows[2], rows[3], (rows[4], rows[5], rows[6])
    for replicate in range(len(tallies)):
        sobol.tabulate(scrambles[replicate], table)
        for block in range(first, stop):
            stream = scrambles[replicate], table, block
            draw_sunlight(stream, optics, rays)
            sobol.draw(stream, MIRROR_FIRST, x)
            sobol.draw(stream, MIRROR_SECOND, y)
            _land_on_mirror(rig, rays, x, y, slots)
            draw_offsets(stream, optics, SLOPE, p, q)
            _reflect_off_mirror(rig, x, p, q, rays)
            scatter(stream, optics, rays, p, q)
            _meet_tube(rig, x, y, rays, slots)
            _choose_cells(rig, rays, bins, map_bins, slots)
            count(slots, tallies[replicate])


@block_loop
def _land_on_mirror(
    rig: PackedTrough, rays: Vectors, x: Float32s, y: Float32s, slots: Int32s
) -> None:
    """Replace two uniforms by the point where each ray meets the mirror, and mark the shaded ones.

    Rays are uniform across the aperture plane, which under a tracking error is not uniform in x.
    """
    sx, sy, sz = rays
    for i in range(BLOCK):
        c = (x[i] - HALF) * rig.width * sz[i] - rig.rim_height * sx[i]
        x[i] = TWO * c / (sz[i] + np.sqrt(abs(sz[i] * sz[i] - TWO * rig.curvature * sx[i] * c)))
        y[i] = (y[i] - HALF) * rig.length
    for i in range(BLOCK):
        slots[i] = SHADED if is_shaded(rig, x[i], y[i], (sx[i], sy[i], sz[i])) else UNACCOUNTED


@scalar
def from_tube(rig: PackedTrough, x: f32) -> tuple[f32, f32]:
    """A mirror point's x and z, counted from the tube's axis."""
    return x - rig.tube_x, HALF * rig.curvature * x * x - rig.tube_z


@scalar
def is_shaded(rig: PackedTrough, x: f32, y: f32, sun: Vector) -> np.bool_:
    """Whether the tube, a solid cylinder, stands between a mirror point and a sun direction."""
    (ox, oz), (sx, sy, sz) = from_tube(rig, x), sun
    square, passing = sx * sx + sz * sz, ox * sz - oz * sx
    chord_squared = square * rig.shadow_radius_squared - passing * passing
    # How far the chord's middle lies past the tube's end. All lengths are times `square`.
    past = abs(y * square - (ox * sx + oz * sz) * sy) - rig.tube_half_length * square
    return (chord_squared > ZERO) & (past * abs(past) < sy * sy * chord_squared)


@block_loop
def _reflect_off_mirror(
    rig: PackedTrough, x: Float32s, p: Float32s, q: Float32s, rays: Vectors
) -> None:
    """Replace directions toward the sun by reflected ones, about normals tilted by (p, q)."""
    rx, ry, rz = rays
    for i in range(BLOCK):
        slope = rig.curvature * x[i]
        normal = p[i] - slope, q[i] * np.sqrt(ONE + slope * slope), ONE + p[i] * slope
        rx[i], ry[i], rz[i] = reflect((rx[i], ry[i], rz[i]), normal)


@block_loop
def _meet_tube(rig: PackedTrough, x: Float32s, y: Float32s, rays: Vectors, slots: Int32s) -> None:
    """Settle each lit ray's fate, and replace its direction by where it meets the tube.

    Each fate has a condition of its own, so a ray that went NaN stays unaccounted for.
    """
    rx, ry, rz = rays
    for i in range(BLOCK):
        ox, oz = from_tube(rig, x[i])
        dx, dz = rx[i], rz[i]
        square = dx * dx + dz * dz
        passing, ahead = ox * dz - oz * dx, -(ox * dx + oz * dz)
        chord_squared = square - passing * passing
        chord = np.sqrt(abs(chord_squared))
        height = y[i] + ry[i] * (ahead - chord) / square
        # From the ray's nearest approach, not from the mirror, whose distance would cost digits.
        # Only the direction of (x, z) is used, so it keeps a factor of `square`.
        rx[i], ry[i], rz[i] = passing * dz - chord * dx, height, -passing * dx - chord * dz

        on_course = (chord_squared > ZERO) & (ahead > ZERO)
        fate = SPILLED if (chord_squared <= ZERO) | (ahead <= ZERO) else UNACCOUNTED
        fate = END_LOSS if on_course & (abs(height) > rig.tube_half_length) else fate
        fate = FIRST_CELL if on_course & (abs(height) <= rig.tube_half_length) else fate
        slots[i] = SHADED if slots[i] == SHADED else fate


@block_loop
def _choose_cells(
    rig: PackedTrough, hits: Vectors, bins: f32, map_bins: f32, slots: Int32s
) -> None:
    """Move each hit's slot on to its cell of the flux map."""
    x, y, z = hits
    per_length, row = HALF / rig.tube_half_length, np.int32(map_bins)
    for i in range(BLOCK):
        around = bin_index(atan2(x[i], -z[i]) + HALF, bins)
        along = bin_index(y[i] * per_length + HALF, map_bins)
        cell = np.int32(FIRST_CELL + around * row + along)
        slots[i] = cell if slots[i] == FIRST_CELL else slots[i]
