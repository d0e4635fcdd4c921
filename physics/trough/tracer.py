"""The trough's forward trace: from the sun, by one reflection, to the tube.

`_trace` is the whole of a photon's life. It passes a block of photons through one short loop after
another, so that each loop is vectorised. The loops only fetch and store: the physics is in `laws`
and in `physics.optics`. A photon goes through every loop, even one that is shaded. Only the test of
the shadow is left out where it cannot fall: a block's photons are in order from rim to rim.

`row/mapped_mirror.py` calls the same loops for a measured mirror, so a new step belongs in both.
"""

import numpy as np
from numpy import float32 as f32

from physics.arrays import Counts, Float32s, Int32s
from physics.blocks import BLOCK
from physics.kernels.elementary import HALF
from physics.kernels.histogram import count_photons, replace_where
from physics.kernels.jit import block_loop, kernel
from physics.kernels.launch import KernelBatch, KernelScratch, launch
from physics.optics.draws import add_specularity_errors, draw_slope_errors, draw_sunlight
from physics.optics.rays import reflect
from physics.optics.sun_and_mirror import PackedOptics
from physics.optics.vectors import Vectors
from physics.sampling import sobol
from physics.sampling.dimensions import MIRROR_FIRST, MIRROR_SECOND
from physics.sampling.sobol import SobolStream
from physics.trough.geometry import FIRST_CELL, SHADED, Trough
from physics.trough.laws import (
    PackedTrough,
    angle_around_tube,
    cell_slot,
    hit_mirror,
    hit_tube,
    is_shaded,
    mirror_normal,
    pack,
    slot_at_tube,
)


def trace(trough: Trough, bins: int, map_bins: int, seed: int, blocks: range) -> Counts:
    """Trace photons that are headed for the mirror, and count where they end.

    All photons carry the same share of the sunlight on the aperture. Nothing is absorbed here: the
    caller multiplies by the reflectivity and the absorptivity. The tube's direct sun is not among
    the hits, but comes from `direct`.

    Parameters
    ----------
    trough
        The geometry, the sun and the mirror's errors.
    bins
        The number of equal bins around the tube, from −π to π.
    map_bins
        The number of equal bins along it.
    seed
        It fixes the random numbers.
    blocks
        The numbers of the blocks to trace in every replicate.

    Returns
    -------
    The counts [replicate, slot], in the slots of `geometry`. Each photon is counted once.
    """
    slot_count = FIRST_CELL + bins * map_bins
    near_shadow = sobol.photons_between(*trough.shadow_bounds(trough.tube_radius))
    arguments = pack(trough), trough.packed(), near_shadow, f32(bins), f32(map_bins)
    return launch(_trace, sobol.batches(seed, blocks, in_order=True), slot_count, *arguments)


@kernel
def _trace(
    trough: PackedTrough,
    optics: PackedOptics,
    near_shadow: tuple[int, int],
    angle_bins: f32,
    length_bins: f32,
    batch: KernelBatch,
    scratch: KernelScratch,
    counts: Counts,
) -> None:
    rows = scratch.floats
    x, y = rows[0], rows[1]  # where each photon meets the mirror
    p, q = rows[2], rows[3]  # its slope error, and then its specularity error
    rays = rows[4], rows[5], rows[6]  # toward the sun, then reflected, then the hit on the tube
    angles, leeway = p, q  # of that hit, once the errors have served
    slots, shaded = scratch.integers[0], scratch.integers[1]
    for replicate in range(len(counts)):
        scramble = batch.scrambles[replicate]
        sobol.tabulate(scramble, batch.sobol_table)
        for block in range(batch.first_block, batch.stop_block):
            stream = SobolStream(scramble, batch.sobol_table, block)
            draw_sunlight(stream, optics, rays)
            draw_mirror_positions(stream, trough, rays, x, y)
            find_shaded(trough, x, y, rays, near_shadow, shaded)
            draw_slope_errors(stream, optics, p, q)
            reflect_off_mirror(trough, x, p, q, rays)
            add_specularity_errors(stream, optics, rays, p, q)
            meet_tube(trough, x, y, rays, leeway)
            find_angles(rays, angles)
            choose_slots(trough, leeway, angles, rays[1], angle_bins, length_bins, slots)
            replace_where(shaded, near_shadow, SHADED, slots)
            count_photons(slots, counts[replicate])


@block_loop
def draw_mirror_positions(
    stream: SobolStream, trough: PackedTrough, to_sun: Vectors, x: Float32s, y: Float32s
) -> None:
    """Fill `x` and `y` with where each photon meets the mirror."""
    sobol.draw(stream, MIRROR_FIRST, x)
    sobol.draw(stream, MIRROR_SECOND, y)
    sun_x, sun_y, sun_z = to_sun
    for i in range(BLOCK):
        x[i] = hit_mirror(trough, x[i], (sun_x[i], sun_y[i], sun_z[i]))
        y[i] = (y[i] - HALF) * trough.length


@block_loop
def find_shaded(
    trough: PackedTrough,
    x: Float32s,
    y: Float32s,
    to_sun: Vectors,
    among: tuple[int, int],
    shaded: Int32s,
) -> None:
    """Set `shaded` to 1 or 0, for the photons from the start to the stop of `among`."""
    sun_x, sun_y, sun_z = to_sun
    for i in range(np.uint32(among[0]), np.uint32(among[1])):
        shaded[i] = is_shaded(trough, x[i], y[i], (sun_x[i], sun_y[i], sun_z[i]))


@block_loop
def reflect_off_mirror(
    trough: PackedTrough, x: Float32s, p: Float32s, q: Float32s, rays: Vectors
) -> None:
    """Replace the directions toward the sun by those reflected about normals tilted by (p, q)."""
    ray_x, ray_y, ray_z = rays
    for i in range(BLOCK):
        normal = mirror_normal(trough, x[i], p[i], q[i])
        ray_x[i], ray_y[i], ray_z[i] = reflect((ray_x[i], ray_y[i], ray_z[i]), normal)


@block_loop
def meet_tube(
    trough: PackedTrough, x: Float32s, y: Float32s, rays: Vectors, leeway: Float32s
) -> None:
    """Replace directions by hits on the endless tube, and fill in each `TubeHit.leeway`."""
    ray_x, ray_y, ray_z = rays
    for i in range(BLOCK):
        hit = hit_tube(trough, x[i], y[i], (ray_x[i], ray_y[i], ray_z[i]))
        ray_x[i], ray_y[i], ray_z[i] = hit.position
        leeway[i] = hit.leeway


@block_loop
def find_angles(hits: Vectors, angles: Float32s) -> None:
    """Fill `angles` with the angle of each hit around the tube, in turns."""
    x, _, z = hits
    for i in range(BLOCK):
        angles[i] = angle_around_tube(x[i], z[i])


@block_loop
def choose_slots(
    trough: PackedTrough,
    leeway: Float32s,
    angles: Float32s,
    y: Float32s,
    angle_bins: f32,
    length_bins: f32,
    slots: Int32s,
) -> None:
    """Give each reflected photon its fate or, if it has hit the tube, its cell of the flux map."""
    for i in range(BLOCK):
        cell = cell_slot(trough, angles[i], y[i], angle_bins, length_bins)
        slots[i] = slot_at_tube(trough, leeway[i], y[i], cell)
