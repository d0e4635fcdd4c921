"""A shorter way for the light on a measured mirror, where the tube is bare and all else is ideal.

That is how a slope map is most often used. No photon then takes a second lap, so it needs no record
of its history: this kernel is the ideal trough's, in `trough/tracer.py`, with the map added. It
draws the same photons as the row's kernel would, and counts them in the same places.
"""

import numpy as np
from numpy import float32 as f32

from physics.arrays import Counts, Float32s, Int32s
from physics.blocks import BLOCK
from physics.kernels.elementary import ZERO
from physics.kernels.histogram import count_photons_twice, replace_where
from physics.kernels.jit import block_loop, kernel
from physics.kernels.launch import KernelBatch, KernelScratch, launch
from physics.optics.draws import add_specularity_errors, draw_slope_errors, draw_sunlight
from physics.optics.slope_map import MIRROR_SLOTS
from physics.optics.sun_and_mirror import PackedOptics
from physics.sampling import sobol
from physics.sampling.sobol import SobolStream
from physics.trough import geometry
from physics.trough import tracer as ideal
from physics.trough.as_built_laws import PackedAsBuilt, module_slot
from physics.trough.laws import PackedTrough
from physics.trough.row import tallies
from physics.trough.row.mirror import add_measured_slopes, fold_outward
from physics.trough.row.packing import PackedRow
from physics.trough.row.tallies import DIRECT, FOR_MIRROR, ONCE, RowCounts


def trace(row: PackedRow, seed: int, blocks: range, counts: RowCounts) -> None:
    """Fill in what `counts` says of the source FOR_MIRROR. See `tracer.trace` for the rest."""
    bins, map_bins = counts.on_tube.shape[2:]
    first_mirror_slot = geometry.FIRST_CELL + bins * map_bins
    slots = launch(
        _trace,
        sobol.batches(seed, blocks, in_order=True),
        first_mirror_slot + MIRROR_SLOTS + 1,  # the last takes the shaded photons' second count
        row.trough._replace(length=row.sunlight.mirror_length),
        row.built,
        row.optics,
        row.sunlight.near_shadow,
        f32(bins),
        f32(map_bins),
    )
    cells = slots[:, geometry.FIRST_CELL : first_mirror_slot]
    counts.on_tube[:, FOR_MIRROR] = cells.reshape(-1, bins, map_bins)
    counts.on_mirror[:] = slots[:, first_mirror_slot:-1]

    sent, on_tube = len(blocks) * BLOCK, cells.sum(axis=1)
    shaded, spilled = slots[:, geometry.SHADED], slots[:, geometry.SPILLED]
    past_end, unaccounted = slots[:, geometry.END_LOSS], slots[:, geometry.UNACCOUNTED]
    counts.sent[:, FOR_MIRROR] = sent
    events = counts.events[:, FOR_MIRROR]
    events[:, DIRECT, tallies.SHADED] = shaded
    events[:, DIRECT, tallies.MIRROR_REFLECTED] = sent - shaded
    events[:, ONCE, tallies.ESCAPED] = spilled
    events[:, ONCE, tallies.PAST_END] = past_end
    events[:, ONCE, tallies.IN_CORE] = on_tube
    events[:, ONCE, tallies.UNACCOUNTED] = unaccounted
    counts.aims[:, tallies.BESIDE_TUBE] = spilled + unaccounted
    counts.aims[:, tallies.BEYOND_TUBE] = past_end
    counts.aims[:, tallies.ON_TUBE] = on_tube


@kernel
def _trace(
    trough: PackedTrough,
    built: PackedAsBuilt,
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
    room_for_map = rows[7], rows[8], rows[9]
    slots, shaded, mirror_slots = scratch.integers[0], scratch.integers[1], scratch.integers[2]
    last_slot = counts.shape[1] - 1
    for replicate in range(len(counts)):
        scramble = batch.scrambles[replicate]
        sobol.tabulate(scramble, batch.sobol_table)
        for block in range(batch.first_block, batch.stop_block):
            stream = SobolStream(scramble, batch.sobol_table, block)
            draw_sunlight(stream, optics, rays)
            ideal.draw_mirror_positions(stream, trough, rays, x, y)
            ideal.find_shaded(trough, x, y, rays, near_shadow, shaded)
            draw_slope_errors(stream, optics, p, q)
            add_measured_slopes(built, x, y, slots[:BLOCK], room_for_map, p, q)
            ideal.reflect_off_mirror(trough, x, p, q, rays)
            add_specularity_errors(stream, optics, rays, p, q)
            fold_outward(trough, x, rays, BLOCK)
            ideal.meet_tube(trough, x, y, rays, leeway)
            _choose_mirror_slots(trough, built, x, y, leeway, last_slot, mirror_slots)
            ideal.find_angles(rays, angles)
            ideal.choose_slots(trough, leeway, angles, rays[1], angle_bins, length_bins, slots)
            replace_where(shaded, near_shadow, geometry.SHADED, slots)
            replace_where(shaded, near_shadow, last_slot, mirror_slots)
            count_photons_twice(slots, mirror_slots, counts[replicate])


@block_loop
def _choose_mirror_slots(
    trough: PackedTrough,
    built: PackedAsBuilt,
    x: Float32s,
    y: Float32s,
    leeway: Float32s,
    stop_slot: int,
    slots: Int32s,
) -> None:
    """Give each photon its `module_slot`, among the `MIRROR_SLOTS` that come before `stop_slot`."""
    first_slot = np.int32(stop_slot - MIRROR_SLOTS)
    for i in range(BLOCK):
        slots[i] = first_slot + module_slot(trough, built, x[i], y[i], leeway[i] > ZERO)
