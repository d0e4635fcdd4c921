"""The light on a mirror with a slope map, where the tube is bare and all else is ideal.

Such light is reflected only once, so it can take the ideal trough's loops in `trough/tracer.py`,
which are quicker than the general ones of `row/tracer.py`. This kernel adds three steps to them:
the map's slopes, the mirroring out of rays that point into the mirror, and a second count. Apart
from float32's rounding, each photon ends as it would in the general kernel.

Lengths are in radii of the tube. A photon is counted by where it ends, and by where it left the
mirror. The slots are

    fates, as in `geometry` | cells of the tube | MIRROR_SLOTS | shaded photons' second count
"""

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
    """Trace the sunlight that is headed for the mirror of a row that `has_only_a_slope_map`.

    This overwrites all in `counts` that concerns that light. The direct sun on the tube is not
    traced. `seed` and `blocks` are as for `trace` in `row/tracer.py`.
    """
    bins, map_bins = counts.on_tube.shape[2:]
    first_mirror_slot = geometry.FIRST_CELL + bins * map_bins
    # An endless row's length is infinite, but its photons are drawn on the stretch that is lit.
    lit_trough = row.trough._replace(length=row.sunlight.mirror_length)
    by_slot = launch(
        _trace,
        sobol.batches(seed, blocks, in_order=True),
        first_mirror_slot + MIRROR_SLOTS + 1,
        lit_trough,
        row.built,
        row.optics,
        row.sunlight.near_shadow,
        f32(bins),
        f32(map_bins),
        first_mirror_slot,
    )
    cells = by_slot[:, geometry.FIRST_CELL : first_mirror_slot]
    counts.on_tube[:, FOR_MIRROR] = cells.reshape(-1, bins, map_bins)
    counts.on_mirror[:] = by_slot[:, first_mirror_slot:-1]

    sent, on_tube = len(blocks) * BLOCK, cells.sum(axis=1)
    shaded, spilled = by_slot[:, geometry.SHADED], by_slot[:, geometry.SPILLED]
    past_end, unaccounted = by_slot[:, geometry.END_LOSS], by_slot[:, geometry.UNACCOUNTED]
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
    first_mirror_slot: int,
    batch: KernelBatch,
    scratch: KernelScratch,
    counts: Counts,
) -> None:
    rows = scratch.floats
    x, y = rows[0], rows[1]  # where each photon meets the mirror
    p, q = rows[2], rows[3]  # its slope error, and then its specularity error
    rays = rows[4], rows[5], rows[6]  # toward the sun, then reflected, then the hit on the tube
    angles, leeway = p, q  # of that hit, once the errors have served
    slots, shaded, mirror_slots = scratch.integers[0], scratch.integers[1], scratch.integers[2]
    workspace = rows[7], rows[8], rows[9], slots  # for the map, which is read before any slot
    for replicate in range(len(counts)):
        scramble = batch.scrambles[replicate]
        sobol.tabulate(scramble, batch.sobol_table)
        for block in range(batch.first_block, batch.stop_block):
            stream = SobolStream(scramble, batch.sobol_table, block)
            draw_sunlight(stream, optics, rays)
            ideal.draw_mirror_positions(stream, trough, rays, x, y)
            ideal.find_shaded(trough, x, y, rays, near_shadow, shaded)
            draw_slope_errors(stream, optics, p, q)
            add_measured_slopes(built, x, y, p, q, BLOCK, workspace)
            ideal.reflect_off_mirror(trough, x, p, q, rays)
            add_specularity_errors(stream, optics, rays, p, q)
            fold_outward(trough, x, rays, BLOCK)
            ideal.meet_tube(trough, x, y, rays, leeway)
            _choose_mirror_slots(trough, built, x, y, leeway, first_mirror_slot, mirror_slots)
            ideal.find_angles(rays, angles)
            ideal.choose_slots(trough, leeway, angles, rays[1], angle_bins, length_bins, slots)
            replace_where(shaded, near_shadow, geometry.SHADED, slots)
            replace_where(shaded, near_shadow, first_mirror_slot + MIRROR_SLOTS, mirror_slots)
            count_photons_twice(slots, mirror_slots, counts[replicate])


@block_loop
def _choose_mirror_slots(
    trough: PackedTrough,
    built: PackedAsBuilt,
    x: Float32s,
    y: Float32s,
    leeway: Float32s,
    first_slot: int,
    slots: Int32s,
) -> None:
    """Give each photon its `module_slot`, counted from `first_slot`."""
    for i in range(BLOCK):
        slots[i] = first_slot + module_slot(trough, built, x[i], y[i], leeway[i] > ZERO)
