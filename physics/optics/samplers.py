"""Stages that draw the angular offsets of `laws`, and that give their densities.

Every law is a radius drawn through its inverse distribution, and a uniform azimuth. Small uniforms,
where float32 is finest, make the tails.
"""

import numpy as np
from numpy import float32 as f32

from physics.arrays import Float32s
from physics.blocks import BLOCK
from physics.kernels.elementary import HALF, ONE, TWO, ZERO, cos_sin, log
from physics.kernels.jit import block_loop
from physics.optics.angular_laws import FLAT, GAUSSIAN, PILLBOX, TABLE
from physics.optics.sunshapes import GUIDE

_PI = f32(np.pi)
_FIRST_RING = 4 + GUIDE


@block_loop
def offsets(law: Float32s, p: Float32s, q: Float32s, count: int) -> None:
    """Replace the uniforms in `p` (radius) and `q` (azimuth) by offsets from a packed law."""
    second_axis, sampler, size = law[0], law[1], law[2]
    if sampler == PILLBOX:  # uniform radiance is uniform in sin²θ; the offset is tan θ
        for i in range(count):
            sine = size * np.sqrt(p[i])
            p[i] = sine * (ONE + sine * sine * (HALF + f32(0.375) * sine * sine))
    elif sampler == GAUSSIAN:  # Box and Muller
        for i in range(count):
            p[i] = size * np.sqrt(abs(TWO * log(p[i])))
    elif sampler == FLAT:
        for i in range(count):
            p[i] = size * np.sqrt(p[i] * (TWO - p[i]))
    elif sampler == TABLE:
        _table_radii(law, p, count)
    for i in range(count):
        cos, sin = cos_sin(q[i] - HALF)
        p[i], q[i] = p[i] * cos, p[i] * sin * second_axis


@block_loop
def _table_radii(law: Float32s, p: Float32s, count: int) -> None:
    guide, rings = law[3:], law[_FIRST_RING:]
    one, two, row = np.uint64(1), np.uint64(2), np.uint64(4)  # unsigned indices skip a sign test
    for i in range(count):
        at = row * np.uint64(np.int32(guide[np.uint32(np.int32(p[i] * f32(GUIDE)))]))
        at += row * np.uint64(rings[at + row] < p[i])  # the usual step, without a branch
        while rings[at + row] < p[i]:
            at += row
        p[i] = rings[at + one] + (p[i] - rings[at]) * rings[at + two]
    for i in range(count):
        p[i] = np.sqrt(abs(p[i]) / (ONE - p[i]))


@block_loop
def densities(law: Float32s, squares: Float32s) -> None:
    """Replace squared offsets p² + q² by a two-axis law's probability per unit of p and q."""
    sampler, size = law[1], law[2]
    if sampler == GAUSSIAN:
        per_square = HALF / (size * size)
        for i in range(BLOCK):
            exponent = squares[i] * per_square
            squares[i] = np.exp(-exponent) * per_square / _PI if exponent < f32(40) else ZERO
    elif sampler == PILLBOX:
        for i in range(BLOCK):
            cos2 = ONE / (ONE + squares[i])
            inside = squares[i] * cos2 < size * size
            squares[i] = cos2 * cos2 / (_PI * size * size) if inside else ZERO
    elif sampler == TABLE:
        rings = law[_FIRST_RING:]
        for i in range(BLOCK):
            cos2 = ONE / (ONE + squares[i])
            sin2, ring, count = squares[i] * cos2, 0, int(size)
            while count > 1 and sin2 < rings[1]:  # the innermost ring that reaches past sin2
                half = count // 2
                ring += half * (sin2 < rings[4 * (ring + half) + 1])
                count -= half
            squares[i] = cos2 * cos2 * rings[4 * ring + 3] if sin2 < rings[1] else ZERO
