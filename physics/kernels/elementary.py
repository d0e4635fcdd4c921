"""Logarithm, sine and arctangent in float32, as polynomials, and float32 constants.

A call into the C library would stop a loop from vectorising. The coefficients are Chebyshev
interpolants, good to float32's rounding. The longer polynomials are split into low and high terms,
which the processor can work on side by side.

Angles are in turns: one turn is 2π radians.
"""

import math
from typing import Any

import numpy as np
from numpy import float32 as f32

from physics.kernels.jit import scalar

Real = Any
"""A float32 or a float64 in compiled code, where a law is compiled for whichever it is given.

`math.sqrt` keeps a float32 there, which a type checker cannot know.
"""

# In compiled code a bare 0.5 is a float64, and would widen the whole expression.
ZERO = f32(0)
QUARTER = f32(0.25)
HALF = f32(0.5)
ONE = f32(1)
TWO = f32(2)
PI = f32(np.pi)

_TINY = f32(1e-30)
_LN2 = f32(np.log(2))
_MANTISSA_BITS = 23
_ROOT_HALF_BITS = f32(np.sqrt(0.5)).view(np.int32)


@scalar
def log(x: f32) -> f32:
    """The natural logarithm of a positive number that is neither subnormal nor infinite.

    The number's bits are split as x = 2ᵉ (1 + m), with 1 + m from √½ to √2. Then
    ln x = e ln 2 + ln(1 + m), and the last term is a polynomial in m.
    """
    bits = f32(x).view(np.int32)
    exponent = np.int32(np.int32(bits - _ROOT_HALF_BITS) >> _MANTISSA_BITS)
    m = np.int32(bits - (exponent << _MANTISSA_BITS)).view(np.float32) - ONE
    m2 = m * m
    low = f32(0.999999974) - f32(0.499999964) * m + (f32(0.333341933) - f32(0.250013522) * m) * m2
    high = f32(0.199559334) - f32(0.165779929) * m
    high += (f32(0.149774013) - f32(0.142692582) * m + f32(0.0853331305) * m2) * m2
    return f32(exponent) * _LN2 + m * (low + high * (m2 * m2))


@scalar
def _sin_within_quarter_turn(turns: Real) -> Real:
    square = turns * turns
    high = f32(81.6024764) + square * (f32(-76.5811726) + square * f32(39.7598271))
    return turns * (f32(6.28318528) + square * (f32(-41.3416806) + square * high))


@scalar
def cos_sin(turns: f32) -> tuple[f32, f32]:
    """The cosine and the sine of an angle from −½ to ½ turn. Outside that range they are wrong."""
    complement = QUARTER - abs(turns)  # its sine is the angle's cosine
    folded = math.copysign(QUARTER - abs(complement), turns)  # it has the angle's sine
    return _sin_within_quarter_turn(complement), _sin_within_quarter_turn(folded)


@scalar
def atan2(y: f32, x: f32) -> Real:
    """The angle of the vector (x, y) from +x toward +y, from −½ to ½ turn. It is 0 for (0, 0)."""
    # The polynomial covers the first eighth of a turn, and symmetry gives the rest.
    steep = abs(y) > abs(x)
    tangent = (abs(x) if steep else abs(y)) / ((abs(y) if steep else abs(x)) + _TINY)
    square = tangent * tangent
    fourth = square * square
    low = f32(0.159154924) - f32(0.0530492275) * square
    low += (f32(0.0317784067) - f32(0.0222869285) * square) * fourth
    high = f32(0.0157067872) - f32(0.00936304601) * square
    high += (f32(0.00378478708) - f32(0.000725713434) * square) * fourth
    angle = tangent * (low + high * (fourth * fourth))
    angle = QUARTER - angle if steep else angle
    return math.copysign(HALF - angle if x < ZERO else angle, y)
