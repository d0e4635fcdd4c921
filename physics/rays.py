"""Stages and laws for rays that every tracer shares.

A block of vectors is a tuple of three arrays. Directions are not normalised: no law here needs it.
"""

import numpy as np
from numpy import float32 as f32

from physics.arrays import Singles
from physics.blocks import BLOCK
from physics.elementary import TWO
from physics.jit import stage

Vectors = tuple[Singles, Singles, Singles]

ROW = BLOCK + 16
"""Length of a scratch row. Rows exactly 4 kB apart would compete for the same cache lines."""


@stage
def toward_sun(frame: Singles, rays: Vectors) -> None:
    """Replace sunshape offsets p, q and a uniform by directions toward the sun.

    The aperture plane takes more light from the high side of a slanted sun than from the low side,
    linearly in the offset. Moving that share of the low side's rays to the opposite offset gives
    the exact distribution, and every photon keeps the same weight.
    """
    x, y, z = rays
    sx, sy, sz = frame[0, 0], frame[0, 1], frame[0, 2]
    px, pz = frame[1, 0], frame[1, 2]
    qx, qy, qz = frame[2, 0], frame[2, 1], frame[2, 2]
    for i in range(BLOCK):
        p, q = x[i], y[i]
        opposite = z[i] * sz < -(p * pz + q * qz)
        p, q = (-p if opposite else p), (-q if opposite else q)
        x[i], y[i], z[i] = sx + p * px + q * qx, sy + q * qy, sz + p * pz + q * qz


@stage
def reflect(sx: f32, sy: f32, sz: f32, nx: f32, ny: f32, nz: f32) -> tuple[f32, f32, f32]:
    """Direction in which light from the direction s leaves a mirror with normal n, times |n|²."""
    along, square = TWO * (sx * nx + sy * ny + sz * nz), nx * nx + ny * ny + nz * nz
    return along * nx - square * sx, along * ny - square * sy, along * nz - square * sz


@stage
def bin_index(share: f32, bins: f32) -> np.int32:
    """The bin of a position from 0 to 1. Anything outside, NaN too, takes an end bin."""
    position = share * bins
    position = position if position > f32(0) else f32(0)
    return np.int32(position if position < bins - f32(1) else bins - f32(1))
