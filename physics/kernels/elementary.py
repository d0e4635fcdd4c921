"""Logarithm, sine and arctangent in float32, as polynomials.

A call into the C library would stop a loop from vectorising. The coefficients are Chebyshev
interpolants, good to float32's rounding. Angles are in turns: one turn is 2π.
"""

import numpy as np
from numpy import float32 as f32

from physics.kernels.jit import scalar

ZERO, QUARTER, HALF, ONE, TWO = (f32(x) for x in (0, 0.25, 0.5, 1, 2))

_TINY = f32(1e-30)
_LN2 = f32(np.log(2))
_ROOT_HALF_BITS = f32(np.sqrt(0.5)).view(np.int32)


@scalar
def log(x: f32) -> f32:
    """Natural logarithm of a positive, normal number."""
    bits = f32(x).view(np.int32)
    exponent = np.int32(np.int32(bits - _ROOT_HALF_BITS) >> 23)
    m = np.int32(bits - (exponent << 23)).view(np.float32) - ONE  # from √½ − 1 to √2 − 1
    m2 = m * m
    low = f32(0.999999974) - f32(0.499999964) * m + (f32(0.333341933) - f32(0.250013522) * m) * m2
    high = f32(0.199559334) - f32(0.165779929) * m
    high += (f32(0.149774013) - f32(0.142692582) * m + f32(0.0853331305) * m2) * m2
    return f32(exponent) * _LN2 + m * (low + high * (m2 * m2))


@scalar
def _sin_near_zero(turns: f32) -> f32:
    s = turns * turns
    high = f32(81.6024764) + s * (f32(-76.5811726) + s * f32(39.7598271))
    return turns * (f32(6.28318528) + s * (f32(-41.3416806) + s * high))


@scalar
def cos_sin(turns: f32) -> tuple[f32, f32]:
    """Cosine and sine of an angle from −½ to ½ turn."""
    complement = QUARTER - abs(turns)
    folded = np.copysign(QUARTER - abs(complement), turns)
    return _sin_near_zero(complement), _sin_near_zero(folded)


@scalar
def atan2(y: f32, x: f32) -> f32:
    """The angle of the vector (x, y), from −½ to ½ turn."""
    steep = abs(y) > abs(x)
    t = (abs(x) if steep else abs(y)) / ((abs(y) if steep else abs(x)) + _TINY)
    s = t * t
    s2 = s * s
    low = f32(0.159154924) - f32(0.0530492275) * s
    low += (f32(0.0317784067) - f32(0.0222869285) * s) * s2
    high = f32(0.0157067872) - f32(0.00936304601) * s
    high += (f32(0.00378478708) - f32(0.000725713434) * s) * s2
    angle = t * (low + high * (s2 * s2))
    angle = QUARTER - angle if steep else angle
    return np.copysign(HALF - angle if x < ZERO else angle, y)
