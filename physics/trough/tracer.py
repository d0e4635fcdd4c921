"""The trough's forward trace: sun, one reflection, tube. It runs in float32, stage by stage."""

from typing import NamedTuple

import numpy as np
from numpy import float32 as f32

from physics import samplers, sobol
from physics.arrays import Counts, Singles, Words
from physics.blocks import BLOCK, REPLICATES
from physics.elementary import HALF, ONE, TWO, ZERO, atan2
from physics.jit import kernel, stage
from physics.rays import ROW, Vectors, bin_index, reflect, toward_sun
from physics.trough.geometry import END_LOSS, FIRST_CELL, SHADED, SPILLED, UNACCOUNTED, Trough

# Sobol dimensions. The first ones are the most even, so they go to what matters most.
ACROSS, SLOPE_RADIUS, SLOPE_AZIMUTH, SUN_RADIUS, SUN_AZIMUTH, ALONG, SUN_SIDE = range(7)
_DIMENSIONS = 7


class _Rig(NamedTuple):
    """A `Trough` in float32, with lengths in tube radii."""

    width: f32
    length: f32
    rim_height: f32
    curvature: f32  # 1/2f
    tube_x: f32
    tube_z: f32
    tube_half_length: f32
    shadow_radius_squared: f32  # 1, or 0 for a tube that casts none
    bins: f32
    map_bins: f32


def trace(trough: Trough, bins: int, map_bins: int, seed: int, blocks: range) -> Counts:
    """Trace `blocks` of every replicate. Returns their tallies, a row per replicate."""
    t, unit = trough, trough.tube_radius
    rig = _Rig(
        width=f32(t.width / unit),
        length=f32(t.length / unit),
        rim_height=f32(t.width**2 / (16 * t.focal_length) / unit),
        curvature=f32(unit / (2 * t.focal_length)),
        tube_x=f32(t.tube_x / unit),
        tube_z=f32(t.tube_z / unit),
        tube_half_length=f32(t.tube_length / 2 / unit),
        shadow_radius_squared=f32(t.shading),
        bins=f32(bins),
        map_bins=f32(map_bins),
    )
    optics = t.sun.frame.astype(f32), t.sun.law.packed(), t.slope_error.packed()
    tallies = np.zeros((REPLICATES, FIRST_CELL + bins * map_bins), np.int64)
    scratch = np.empty((7, ROW), f32), np.empty(ROW, np.int32)
    table = np.empty((_DIMENSIONS, ROW), np.int32)
    for scrambles, first, stop in sobol.spans(seed, blocks):
        _trace(rig, *optics, scrambles, first, stop, table, *scratch, tallies)
    return tallies


@kernel
def _trace(
    rig: _Rig,
    sun_frame: Singles,
    sunshape: Singles,
    slope_error: Singles,
    scrambles: Words,
    first: int,
    stop: int,
    table: Words,
    rows: Singles,
    slots: Words,
    tallies: Counts,
) -> None:
    x, y, tilt_p, tilt_q = rows[0], rows[1], rows[2], rows[3]
    rays = rows[4], rows[5], rows[6]
    for replicate in range(REPLICATES):
        scramble, tally = scrambles[replicate], tallies[replicate]
        sobol.tabulate(scramble, table)
        for block in range(first, stop):
            sobol.draw(scramble, table, block, SUN_RADIUS, rays[0])
            sobol.draw(scramble, table, block, SUN_AZIMUTH, rays[1])
            sobol.draw(scramble, table, block, SUN_SIDE, rays[2])
            samplers.offsets(sunshape, rays[0], rays[1])
            toward_sun(sun_frame, rays)

            sobol.draw(scramble, table, block, ACROSS, x)
            sobol.draw(scramble, table, block, ALONG, y)
            _land_on_mirror(rig, rays, x, y)
            _mark_shaded(rig, rays, x, y, slots)

            sobol.draw(scramble, table, block, SLOPE_RADIUS, tilt_p)
            sobol.draw(scramble, table, block, SLOPE_AZIMUTH, tilt_q)
            samplers.offsets(slope_error, tilt_p, tilt_q)
            _reflect_off_mirror(rig, x, tilt_p, tilt_q, rays)

            _meet_tube(rig, x, y, rays, slots)
            _choose_cells(rig, rays, slots)
            for i in range(BLOCK):
                tally[np.uint32(slots[i])] += 1


@stage
def _land_on_mirror(rig: _Rig, rays: Vectors, x: Singles, y: Singles) -> None:
    """Replace two uniforms by the point where each ray meets the mirror.

    Rays are uniform across the aperture plane, which under a tracking error is not uniform in x.
    """
    sx, _, sz = rays
    for i in range(BLOCK):
        c = (x[i] - HALF) * rig.width * sz[i] - rig.rim_height * sx[i]
        x[i] = TWO * c / (sz[i] + np.sqrt(abs(sz[i] * sz[i] - TWO * rig.curvature * sx[i] * c)))
        y[i] = (y[i] - HALF) * rig.length


@stage
def _from_tube(rig: _Rig, x: f32) -> tuple[f32, f32]:
    """A mirror point's x and z, counted from the tube's axis."""
    return x - rig.tube_x, HALF * rig.curvature * x * x - rig.tube_z


@stage
def _mark_shaded(rig: _Rig, rays: Vectors, x: Singles, y: Singles, slots: Words) -> None:
    """Find the rays that met the tube, a solid cylinder, on their way to the mirror."""
    sx, sy, sz = rays
    for i in range(BLOCK):
        ox, oz = _from_tube(rig, x[i])
        square = sx[i] * sx[i] + sz[i] * sz[i]
        passing = ox * sz[i] - oz * sx[i]
        chord_squared = square * rig.shadow_radius_squared - passing * passing
        # How far the chord's middle lies past the tube's end. All lengths are times `square`.
        middle = y[i] * square - (ox * sx[i] + oz * sz[i]) * sy[i]
        past = abs(middle) - rig.tube_half_length * square
        shaded = (chord_squared > ZERO) & (past * abs(past) < sy[i] * sy[i] * chord_squared)
        slots[i] = SHADED if shaded else UNACCOUNTED


@stage
def _reflect_off_mirror(rig: _Rig, x: Singles, p: Singles, q: Singles, rays: Vectors) -> None:
    """Replace directions toward the sun by reflected ones, about normals tilted by (p, q)."""
    rx, ry, rz = rays
    for i in range(BLOCK):
        slope = rig.curvature * x[i]
        nx, ny, nz = p[i] - slope, q[i] * np.sqrt(ONE + slope * slope), ONE + p[i] * slope
        rx[i], ry[i], rz[i] = reflect(rx[i], ry[i], rz[i], nx, ny, nz)


@stage
def _meet_tube(rig: _Rig, x: Singles, y: Singles, rays: Vectors, slots: Words) -> None:
    """Settle each lit ray's fate, and replace its direction by where it meets the tube.

    Each fate has a condition of its own, so a ray that went NaN stays unaccounted for.
    """
    rx, ry, rz = rays
    for i in range(BLOCK):
        ox, oz = _from_tube(rig, x[i])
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


@stage
def _choose_cells(rig: _Rig, hits: Vectors, slots: Words) -> None:
    """Move each hit's slot on to its cell of the flux map."""
    x, y, z = hits
    per_length, map_bins = HALF / rig.tube_half_length, np.int32(rig.map_bins)
    for i in range(BLOCK):
        around = bin_index(atan2(x[i], -z[i]) + HALF, rig.bins)
        along = bin_index(y[i] * per_length + HALF, rig.map_bins)
        cell = np.int32(FIRST_CELL + around * map_bins + along)
        slots[i] = cell if slots[i] == FIRST_CELL else slots[i]
