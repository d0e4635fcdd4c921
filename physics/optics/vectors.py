"""Arithmetic on vectors of three components, for compiled code.

One vector is a tuple of three numbers, which the compiler keeps in registers. A block of vectors is
a tuple of three arrays, so that a loop over its photons can be vectorised.
"""

import math

from physics.arrays import Float32s
from physics.kernels.elementary import ONE, Real
from physics.kernels.jit import scalar

Vector = tuple[Real, Real, Real]
"""The x, y and z of one vector."""

Vectors = tuple[Float32s, Float32s, Float32s]
"""The x, y and z of a block of vectors, each as an array [photon]."""


@scalar
def dot(a: Vector, b: Vector) -> Real:
    """The scalar product a · b."""
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@scalar
def cross(a: Vector, b: Vector) -> Vector:
    """The vector product a × b."""
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@scalar
def unit(vector: Vector) -> Vector:
    """The vector of length 1 in the same direction. A vector of no length gives NaN."""
    per_length = ONE / math.sqrt(dot(vector, vector))
    return vector[0] * per_length, vector[1] * per_length, vector[2] * per_length


@scalar
def scaled(vector: Vector, factor: Real) -> Vector:
    """The vector times a number."""
    return vector[0] * factor, vector[1] * factor, vector[2] * factor


@scalar
def moved(start: Vector, distance: Real, direction: Vector) -> Vector:
    """The position start + distance × direction. `distance` counts in lengths of `direction`."""
    x, y, z = direction
    return start[0] + distance * x, start[1] + distance * y, start[2] + distance * z
