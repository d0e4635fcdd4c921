"""The point estimator: the photometric integral over the mirror, for a point of the receiver.

The flux there is the mean, over random mirror points, of the intensity that each sends toward it.
That intensity is a convolution of three laws. Two are sampled, and the widest of those with two
axes is evaluated at the offset that closes the path. If none has any width, there is no estimate.

A geometry supplies the paths, and says which are shaded. Sites are spans of a receiver coordinate:
a fixed point has a span of zero, and a bin's span gives the bin's average.
"""

from dataclasses import dataclass

import numpy as np
from numpy import float32 as f32

from physics.arrays import Counts, Float32s, Floats, Int32s
from physics.blocks import BLOCK
from physics.kernels.elementary import ONE, ZERO
from physics.kernels.jit import block_loop
from physics.optics import samplers
from physics.optics.rays import (
    SITE,
    Vectors,
    bin_index,
    cross,
    deflect,
    dot,
    draw_offsets,
    reflect,
    sun_direction,
    tilted_normal,
    unit,
)
from physics.optics.sun_and_mirror import SLOPE, SPECULARITY, SUN, Optics, PackedOptics
from physics.sampling import sobol
from physics.sampling.sobol import Stream

_STEPS = 2.0**32
"""Fixed-point steps in the heaviest sample. Sums fit 64 bits up to 1e10 samples."""

Paths = tuple[Vectors, Vectors, Float32s]
"""The mirror's normal, the direction on to the receiver, and the weight.

The weight is per unit of the mirror's area over the normal's length: of aperture, if its z is 1.
"""


@dataclass(frozen=True)
class SampleScale:
    """How a geometry's samples are weighed."""

    law: int
    """The law that is evaluated."""
    heaviest: float
    """About the most that one sample gives, as flux over DNI and reflectivity."""

    @staticmethod
    def of(optics: Optics, view: float, steepest: float) -> "SampleScale | None":
        """`view` bounds the paths' weights, and `steepest` is the mirror's slope at the rim."""
        widths = optics.widths(two_axes=True)
        if not widths.max():
            return None
        law = int(widths.argmax())
        slant = np.hypot(1, steepest) if law == SLOPE else 1 + steepest * optics.sun.slant
        return SampleScale(law, view * slant / (2 * np.pi * widths.max() ** 2))

    @property
    def step(self) -> float:
        """What one count of a tally stands for."""
        return self.heaviest / _STEPS

    def packed(self, low: Floats, high: Floats) -> tuple[int, f32, Float32s]:
        """For a kernel: the law, counts per unit of weight, and each site's start and span."""
        return self.law, f32(1 / self.step), np.array([low, high - low], f32)


@block_loop
def draw_sites(stream: Stream, spans: Float32s, sites: Int32s, place: Float32s) -> None:
    """Share a block out evenly among the sites, and give each sample a place within its own."""
    sobol.draw(stream, SITE, place)
    count = f32(spans.shape[1])
    for i in range(BLOCK):
        site = sites[i] = bin_index(place[i], count)
        place[i] = spans[0, site] + spans[1, site] * (place[i] * count - f32(site))


@block_loop
def draw_others(stream: Stream, optics: PackedOptics, law: int, rows: Float32s) -> None:
    """Offsets from the laws that are not evaluated, each in two of the six `rows`."""
    for sampled in (SUN, SLOPE, SPECULARITY):
        if sampled != law and optics[:3][sampled][2] > ZERO:
            draw_offsets(stream, optics, sampled, rows[2 * sampled], rows[2 * sampled + 1])


@block_loop
def weigh(optics: PackedOptics, law: int, paths: Paths, rows: Float32s) -> None:
    """Multiply each path's weight by its intensity per unit DNI, and replace its direction by the
    one toward the sun. The `rows` are those of `draw_others`, and the last is scratch.
    """
    (nx, ny, nz), (x, y, z), weight = paths
    frame, squares = optics[3], rows[-1]  # not one that the loop reads, or it would not vectorise
    centre = sun_direction(frame, ZERO, ZERO)
    for i in range(BLOCK):
        ideal, onward = (nx[i], ny[i], nz[i]), (x[i], y[i], z[i])
        sun = sun_direction(frame, rows[0, i], rows[1, i])
        if law == SPECULARITY:
            found = reflect(sun, tilted_normal(ideal, rows[2, i], rows[3, i]))
            axis, factor = onward, ONE
        else:
            ray = unit(deflect(onward, rows[4, i], rows[5, i]))
            if law == SUN:
                found = reflect(ray, tilted_normal(ideal, rows[2, i], rows[3, i]))
                sun, axis, factor = found, centre, ONE / dot(found, centre)
            else:  # the normal that joins the two; a solid angle of normals is 4 cos i of rays
                a = unit(sun)
                found = unit((a[0] + ray[0], a[1] + ray[1], a[2] + ray[2]))
                axis, factor = ideal, f32(0.25) / dot(ray, found)
        # From the cross product: a cosine would lose milliradians in float32.
        sine = cross(found, axis)
        along, facing = dot(found, axis), dot(sun, ideal)
        square = squares[i] = dot(sine, sine) / (along * along)
        factor *= facing * (ONE + square) * np.sqrt(ONE + square)  # from per offset² to per sr
        weight[i] = weight[i] * factor if (along > ZERO) & (facing > ZERO) else ZERO
        x[i], y[i], z[i] = sun
    samplers.densities(optics[:3][law], squares)
    for i in range(BLOCK):
        weight[i] = weight[i] * squares[i] if squares[i] > ZERO else ZERO


@block_loop
def score(sites: Int32s, weight: Float32s, per_weight: f32, tally: Counts) -> None:
    """Add the weights to their sites, in fixed point, so that sums do not depend on their order."""
    for i in range(BLOCK):
        tally[np.uint32(sites[i])] += np.int64(np.float64(weight[i] * per_weight) + 0.5)
