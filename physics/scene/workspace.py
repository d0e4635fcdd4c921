"""A block of photons on its way, one array per component, and the frames it moves between."""

from typing import Any, NamedTuple

import numpy as np
from numpy import float32 as f32

from physics.arrays import Counts, Float32s, Int32s
from physics.blocks import BLOCK, ROW
from physics.kernels.jit import block_loop, scalar
from physics.optics.rays import Vector, dot, moved, scaled
from physics.sampling import philox
from physics.sampling.sobol import Stream
from physics.scene.meshes import FAN, MAX_LEVELS
from physics.scene.packing import fields

Record = Any
Frame = tuple[Vector, Vector, Vector, Vector]
"""An origin and three axes."""

# Sobol dimensions, beside those of `rays`: the four of a first hit, then two of a source.
FIRST_HIT, COLOUR, ELEMENT = (1, 2, 6, 11), 9, 10
# Purposes of the other random numbers.
HIT, SPECULARITY, ROUGHNESS, PLACE, ANGLE, FLIGHT, CRATER = range(7)

WAVE = np.dtype(
    fields("f8", "position direction", 3, ROW)
    + fields("f8", "distance", ROW)
    + fields("i4", "photon state face triangle", ROW)  # the last two say what it has just left
    + fields("i4", "next_face next_triangle", ROW)
)
MET = np.dtype(
    fields("f8", "position direction", 3, ROW)
    # In the surface's frame: unit vectors on the photon's side of it. `upright` is the true
    # normal of a triangle whose `normal` is interpolated, and `incoming` points back to the light.
    + fields("f8", "point incoming outgoing normal upright facet", 3, ROW)
    + fields("f8", "fine", 3, ROW)
    + fields("f4", "u v", 4, ROW)
    + fields("f4", "p q", ROW)
    + fields("i4", "photon state face triangle element cell outcome patch", ROW)
)
"""The photons that have met one face."""
PHOTONS = np.dtype(
    fields("f4", "first flight", 4, ROW) + fields("i4", "colour medium origin order", ROW)
)
"""What stays in the order of the block."""


class Workspace(NamedTuple):
    """A kernel's scratch."""

    waves: Any
    """Two that take turns, and one for the rays that come near a shape."""
    met: Any
    photons: Any
    firsts: Counts
    """Where each face's photons begin in their order."""
    rays: Float32s
    pairs: Counts
    """Per level of a hierarchy, the rays and the nodes that they have yet to meet."""

    @staticmethod
    def of(faces: int) -> "Workspace":
        records = (_aligned(n, kind) for n, kind in ((3, WAVE), (1, MET), (1, PHOTONS)))
        pairs = np.zeros((MAX_LEVELS + 1, FAN * ROW), np.int64)
        return Workspace._make(
            (*records, np.zeros(faces + 4, np.int64), np.zeros((BLOCK, 8), f32), pairs)
        )


def _aligned(count: int, kind: np.dtype) -> Any:
    """With every row at the start of a cache line."""
    raw = np.zeros(count * kind.itemsize + 64, np.uint8)
    return raw[-raw.ctypes.data % 64 :][: count * kind.itemsize].view(kind).view(np.recarray)


@scalar
def get(rows: Any, i: Any) -> Vector:
    return rows[0, i], rows[1, i], rows[2, i]


@scalar
def put(rows: Any, i: Any, v: Vector) -> None:
    rows[0, i], rows[1, i], rows[2, i] = v


@scalar
def row(rows: Any, i: Any) -> Vector:
    return rows[i, 0], rows[i, 1], rows[i, 2]


@scalar
def frame_of(surface: Record) -> Frame:
    origin, axes = surface.origin, surface.axes
    return (origin[0], origin[1], origin[2]), row(axes, 0), row(axes, 1), row(axes, 2)


@scalar
def inward(frame: Frame, direction: Vector) -> Vector:
    """A direction of the scene, in a frame."""
    return dot(frame[1], direction), dot(frame[2], direction), dot(frame[3], direction)


@scalar
def within(frame: Frame, position: Vector) -> Vector:
    """A position in the scene, in a frame."""
    return inward(frame, moved(position, -1.0, frame[0]))


@scalar
def outward(frame: Frame, v: Vector) -> Vector:
    """A direction in a frame, in the scene."""
    return moved(moved(scaled(frame[1], v[0]), v[1], frame[2]), v[2], frame[3])


@block_loop(inline=False)
def draw(
    stream: Stream, step: int, purpose: int, photons: Int32s, count: int, out: Float32s
) -> None:
    """Four uniforms in (0, 1] for each photon."""
    for i in range(count):
        a, b, c, d = philox.uniforms(stream, photons[i], step, purpose)
        out[0, i], out[1, i], out[2, i], out[3, i] = a, b, c, d
