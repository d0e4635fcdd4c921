"""Stages and laws for rays that every tracer shares.

A block of vectors is a tuple of three arrays. Directions are not normalised unless a law needs it.
"""

from typing import Any

import numpy as np
from numpy import float32 as f32

from physics.arrays import Float32s
from physics.blocks import BLOCK
from physics.kernels.elementary import HALF, ONE, TWO, ZERO, cos_sin
from physics.kernels.jit import block_loop, scalar
from physics.optics import samplers
from physics.optics.sun_and_mirror import SPECULARITY, SUN, PackedOptics
from physics.sampling import sobol
from physics.sampling.sobol import Stream

Real = Any
"""A float32 or a float64: a law serves both."""
Vector = tuple[Real, Real, Real]
Vectors = tuple[Float32s, Float32s, Float32s]

# Sobol dimensions by purpose. The first ones are the most even, so they go to what matters most.
MIRROR_FIRST, MIRROR_SECOND, SUN_SIDE, SITE, SITE_SECOND = 0, 5, 6, 6, 9
LAW_DIMENSIONS = (3, 1, 7)  # each law's radius; its azimuth is the next

_OFF_AXIS = f32(1e-15)  # gives the very vertex a meridian


@block_loop
def draw_offsets(stream: Stream, optics: PackedOptics, law: int, p: Float32s, q: Float32s) -> None:
    """A block of offsets from one of the three laws."""
    sobol.draw(stream, LAW_DIMENSIONS[law], p)
    sobol.draw(stream, LAW_DIMENSIONS[law] + 1, q)
    samplers.offsets(optics[:3][law], p, q, BLOCK)


@scalar
def sun_direction(frame: Float32s, p: f32, q: f32) -> Vector:
    """The direction toward a point of the sun. Its component toward the centre is 1."""
    x = frame[0, 0] + p * frame[1, 0] + q * frame[2, 0]
    return x, frame[0, 1] + q * frame[2, 1], frame[0, 2] + p * frame[1, 2] + q * frame[2, 2]


@block_loop
def draw_sunlight(stream: Stream, optics: PackedOptics, rays: Vectors) -> None:
    """Directions toward the sun, of photons that cross the aperture plane.

    That plane takes more light from the high side of a slanted sun than from the low side, linearly
    in the offset. Moving that share of the low side's rays to the opposite offset gives the exact
    distribution, and every photon keeps the same weight.
    """
    x, y, z = rays
    draw_offsets(stream, optics, SUN, x, y)
    sobol.draw(stream, SUN_SIDE, z)
    frame = optics[3]
    for i in range(BLOCK):
        p, q = x[i], y[i]
        opposite = z[i] * frame[0, 2] < -(p * frame[1, 2] + q * frame[2, 2])
        x[i], y[i], z[i] = sun_direction(frame, -p if opposite else p, -q if opposite else q)


@scalar
def dot(a: Vector, b: Vector) -> Real:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@scalar
def unit(v: Vector) -> Vector:
    scale = ONE / np.sqrt(dot(v, v))
    return v[0] * scale, v[1] * scale, v[2] * scale


@scalar
def cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@scalar
def moved(start: Vector, distance: Real, direction: Vector) -> Vector:
    x, y, z = direction
    return start[0] + distance * x, start[1] + distance * y, start[2] + distance * z


@scalar
def scaled(v: Vector, factor: Real) -> Vector:
    return v[0] * factor, v[1] * factor, v[2] * factor


@scalar
def tilted_normal(normal: Vector, p: Real, q: Real) -> Vector:
    """A normal tilted by p toward +z, within its meridian, and by q across that."""
    x, y, z = normal
    x += np.copysign(_OFF_AXIS, x)
    square = x * x + y * y
    per_slope = ONE / np.sqrt(square)
    uphill, across = p * per_slope, q * np.sqrt(z * z + square) * per_slope
    kept = ONE - uphill * z
    return kept * x + across * y, kept * y - across * x, z + uphill * square


@scalar
def reflect(s: Vector, n: Vector) -> Vector:
    """Direction in which light from the direction s leaves a mirror with normal n, times |n|²."""
    along, square = TWO * dot(s, n), dot(n, n)
    return along * n[0] - square * s[0], along * n[1] - square * s[1], along * n[2] - square * s[2]


@scalar
def deflect(v: Vector, p: Real, q: Real) -> Vector:
    """A direction turned by an offset, in the frame of Duff et al., "Building an orthonormal basis,
    revisited".
    """
    x, y, z = unit(v)
    sign = np.copysign(ONE, z)
    along = p * x + q * y
    common = ONE - along / (ONE + abs(z))
    return x * common + p, y * common + q, z - along * sign


@scalar
def turned(axis: Vector, cosine: Real, azimuth: Real) -> Vector:
    """The direction at an angle from a unit vector, and at an azimuth from 0 to 1 about it."""
    sine, (cos, sin) = np.sqrt(abs(ONE - cosine * cosine)), cos_sin(f32(azimuth) - HALF)
    return moved(deflect(axis, sine * cos, sine * sin), cosine - ONE, axis)


@block_loop
def scatter(stream: Stream, optics: PackedOptics, rays: Vectors, p: Float32s, q: Float32s) -> None:
    """Add the specularity error to reflected rays. `p` and `q` are scratch."""
    if optics[SPECULARITY][2] > ZERO:
        draw_offsets(stream, optics, SPECULARITY, p, q)
        x, y, z = rays
        for i in range(BLOCK):
            x[i], y[i], z[i] = deflect((x[i], y[i], z[i]), p[i], q[i])


@scalar
def bin_index(share: f32, bins: f32) -> np.int32:
    """The bin of a position from 0 to 1. Anything outside, NaN too, takes an end bin."""
    position = share * bins
    position = position if position > ZERO else ZERO
    return np.int32(position if position < bins - ONE else bins - ONE)
