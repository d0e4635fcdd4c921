"""The point estimator on the trough's tube. A site is an angle around it, or a span of angles.

The flux at a site is averaged along the tube. `physics.optics.point_estimator` has the method; this
module supplies the paths from the mirror to the tube, and the test for shade.

Only about a thousandth of the mirror's length lights a given position on the tube. So a path's
start is not drawn evenly along the mirror, but follows from its *drift*: the distance that it runs
along the trough for each unit that it runs in the section.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy import float32 as f32

from physics.arrays import Counts, Float32s, Floats
from physics.blocks import BLOCK
from physics.kernels.elementary import HALF, ONE, TWO, ZERO, Real, cos_sin
from physics.kernels.jit import block_loop, kernel, scalar
from physics.kernels.launch import KernelBatch, KernelScratch, launch
from physics.optics import point_estimator
from physics.optics.parabola import clearance
from physics.optics.point_estimator import OFFSET_ROWS, MirrorPaths, PackedSites, SampleScale
from physics.optics.sun_and_mirror import PackedOptics
from physics.optics.vectors import Vector, Vectors
from physics.sampling import sobol
from physics.sampling.dimensions import MIRROR_FIRST, MIRROR_SECOND, SITE_SECOND
from physics.sampling.sobol import SobolStream
from physics.trough.geometry import Trough
from physics.trough.laws import PackedTrough, from_tube_axis, is_shaded, pack

_JUST_BELOW_ONE = f32(0.9999999)  # keeps the drift finite for a uniform of exactly 1


class DriftLaw(NamedTuple):
    """The distribution from which the paths' drifts are drawn.

    The drift is centre + scale × t / √(1 − t²), with t uniform from −1 to 1. That is Student's t
    with two degrees of freedom, whose tails cover those of any angular law.
    """

    centre: Real
    scale: Real


def _drift_law(trough: Trough) -> DriftLaw:
    """Drifts about that of the ideal ray, and somewhat more widely spread than the beam's."""
    beam_width = float(np.linalg.norm(trough.widths(two_axes=True)))
    incidence = trough.sun.tilt_y
    return DriftLaw(centre=-np.tan(incidence), scale=1.5 * beam_width / np.cos(incidence) ** 2)


def sample_scale(trough: Trough) -> SampleScale | None:
    """What the counts of `estimate` stand for, or None if the beam has no width in two axes."""
    shortest_path = (
        clearance(trough.focal_length, trough.tube_x, trough.tube_z) - trough.tube_radius
    )
    drift_scale = _drift_law(trough).scale
    largest_weight = 6 * trough.width * drift_scale * np.cos(trough.sun.tilt_y) ** 3 / shortest_path
    rim_slope = trough.width / (4 * trough.focal_length)
    return SampleScale.of(trough, largest_weight, rim_slope)


def estimate(trough: Trough, low: Floats, high: Floats, seed: int, blocks: range) -> Counts:
    """Sample the reflected flux that is incident on sites around the tube.

    Parameters
    ----------
    trough
        The geometry, the sun and the mirror's errors. It must have a `sample_scale`.
    low, high
        The angles [site] at which each site begins and ends, in radians from −π to π. They are
        equal for the flux at one angle.
    seed
        It fixes the random numbers.
    blocks
        The numbers of the blocks to sample in every replicate. The sites share the samples evenly.

    Returns
    -------
    The counts [replicate, site]. Times `SampleScale.step`, and over the site's number of samples,
    they are the flux over DNI and reflectivity.
    """
    scale = sample_scale(trough)
    assert scale is not None
    sites = scale.packed(low / (2 * np.pi), high / (2 * np.pi))
    drifts = _drift_law(trough)
    packed_drifts = DriftLaw(f32(drifts.centre), f32(drifts.scale))
    arguments = pack(trough), trough.packed(), packed_drifts, sites
    return launch(_estimate, sobol.batches(seed, blocks), len(low), *arguments)


@kernel
def _estimate(
    trough: PackedTrough,
    optics: PackedOptics,
    drifts: DriftLaw,
    sites: PackedSites,
    batch: KernelBatch,
    scratch: KernelScratch,
    counts: Counts,
) -> None:
    all_rows = scratch.floats
    rows = all_rows[OFFSET_ROWS:]
    x, y = rows[0], rows[1]  # where each path leaves the mirror
    site_turns, share_along = rows[2], rows[3]  # where it ends: around the tube, and along it
    weights = rows[4]
    directions = rows[5], rows[6], rows[7]  # toward the site, and then toward the sun
    normals = rows[8], rows[9], rows[10]
    paths = MirrorPaths(normals, directions, weights)
    site_indices = scratch.integers[0]
    for replicate in range(len(counts)):
        scramble = batch.scrambles[replicate]
        sobol.tabulate(scramble, batch.sobol_table)
        for block in range(batch.first_block, batch.stop_block):
            stream = SobolStream(scramble, batch.sobol_table, block)
            point_estimator.draw_sites(stream, sites, site_indices, site_turns)
            sobol.draw(stream, SITE_SECOND, share_along)
            sobol.draw(stream, MIRROR_FIRST, x)
            sobol.draw(stream, MIRROR_SECOND, y)
            _connect(trough, drifts, site_turns, share_along, x, y, paths)
            point_estimator.draw_sampled_offsets(stream, optics, sites.evaluated_law, all_rows)
            point_estimator.weigh(optics, sites.evaluated_law, paths, all_rows)
            _drop_shaded(trough, x, y, directions, weights)
            point_estimator.score(site_indices, weights, sites.counts_per_weight, counts[replicate])


@scalar
def path_to_tube(
    trough: PackedTrough, drifts: DriftLaw, x: f32, site_turns: f32, share_along: f32, uniform: f32
) -> tuple[Real, Vector, Real]:
    """Draw a path from the mirror at x to a position on the tube. Lengths are in tube radii.

    Parameters
    ----------
    trough, drifts
        The geometry, and the law of the path's drift.
    x
        Where the path starts. It must have been drawn evenly across the aperture.
    site_turns, share_along
        Where it ends: the angle around the tube in turns, and from 0 to 1 along the tube.
    uniform
        A uniform number in (0, 1], which gives the drift.

    Returns
    -------
    y
        Where along the mirror the path starts.
    direction
        The path's direction, of length 1 in the section.
    weight
        As in `MirrorPaths`. It is 0 if the start is off the mirror, or the site faces away from it.
    """
    start_x, start_z = from_tube_axis(trough, x)
    cos, sin = cos_sin(site_turns)  # the site is at (sin, −cos), which is also its normal
    across = sin - start_x
    up = -cos - start_z
    in_section = math.sqrt(across * across + up * up)

    t = (TWO * uniform - ONE) * _JUST_BELOW_ONE
    stretch = ONE / math.sqrt(ONE - t * t)
    along = in_section * (drifts.centre + drifts.scale * t * stretch)
    y = (TWO * share_along - ONE) * trough.tube_half_length - along
    # The area of aperture that the sample stands for is one over the density of its (x, y).
    area = trough.width * TWO * in_section * drifts.scale * stretch * stretch * stretch

    distance_squared = in_section * in_section + along * along
    facing = up * cos - across * sin  # the distance times the cosine of incidence at the site
    is_seen = (facing > ZERO) & (abs(y) <= HALF * trough.length)
    weight = area / distance_squared * facing / math.sqrt(distance_squared) if is_seen else ZERO
    return y, (across / in_section, along / in_section, up / in_section), weight


@block_loop
def _connect(
    trough: PackedTrough,
    drifts: DriftLaw,
    site_turns: Float32s,
    share_along: Float32s,
    x: Float32s,
    y: Float32s,
    paths: MirrorPaths,
) -> None:
    """Replace the uniforms in `x` and `y` by positions on the mirror, and fill in their `paths`."""
    normal_x, _, normal_z = paths.normals  # their y stays 0, as the scratch began
    to_site_x, to_site_y, to_site_z = paths.directions
    for i in range(BLOCK):
        x[i] = (x[i] - HALF) * trough.width
        y[i], direction, paths.weights[i] = path_to_tube(
            trough, drifts, x[i], site_turns[i], share_along[i], y[i]
        )
        normal_x[i] = -trough.curvature * x[i]
        normal_z[i] = ONE
        to_site_x[i], to_site_y[i], to_site_z[i] = direction


@block_loop
def _drop_shaded(
    trough: PackedTrough, x: Float32s, y: Float32s, to_sun: Vectors, weights: Float32s
) -> None:
    """Take the weight from each path whose sunlight the tube stops."""
    sun_x, sun_y, sun_z = to_sun
    for i in range(BLOCK):
        shaded = is_shaded(trough, x[i], y[i], (sun_x[i], sun_y[i], sun_z[i]))
        weights[i] = ZERO if shaded else weights[i]
