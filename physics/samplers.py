"""Stages that turn uniforms into the angular offsets of `laws`.

Every law is a radius drawn through its inverse distribution, and a uniform azimuth.
"""

import numpy as np
from numpy import float32 as f32

from physics.arrays import Singles
from physics.blocks import BLOCK
from physics.elementary import HALF, ONE, TWO, cos_sin, log
from physics.jit import stage
from physics.laws import GAUSSIAN, PILLBOX


@stage
def pillbox_radius(u: f32, sin_half_angle: f32) -> f32:
    """Uniform radiance is uniform in sin²θ. The offset is tan θ."""
    sine = sin_half_angle * np.sqrt(u)
    return sine * (ONE + sine * sine * (HALF + f32(0.375) * sine * sine))


@stage
def gaussian_radius(u: f32, sigma: f32) -> f32:
    """Box and Muller's radius. Small uniforms, where float32 is finest, make the tail."""
    return sigma * np.sqrt(abs(TWO * log(u)))


@stage
def offsets(law: Singles, p: Singles, q: Singles) -> None:
    """Replace the uniforms in `p` (radius) and `q` (azimuth) by offsets from a packed law."""
    second_axis, sampler, width = law[0], law[1], law[2]
    if sampler == PILLBOX:
        for i in range(BLOCK):
            p[i] = pillbox_radius(p[i], width)
    elif sampler == GAUSSIAN:
        for i in range(BLOCK):
            p[i] = gaussian_radius(p[i], width)
    for i in range(BLOCK):
        cos, sin = cos_sin(q[i] - HALF)
        p[i], q[i] = p[i] * cos, p[i] * sin * second_axis
