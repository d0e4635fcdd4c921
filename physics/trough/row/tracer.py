"""The forward trace of a trough as it is built. `_follow` is the whole of a photon's life.

If the tube is bare and a slope map is the only fault, `mapped_mirror` takes the mirror's light.
"""

from collections.abc import Sequence

from physics.arrays import Counts
from physics.blocks import BLOCK, REPLICATES
from physics.kernels.jit import block_loop, kernel
from physics.kernels.launch import KernelBatch, KernelScratch, launch
from physics.sampling import sobol
from physics.sampling.sobol import SobolStream
from physics.trough.row import mapped_mirror, mirror, receiver, sunlight
from physics.trough.row.model import TroughRow
from physics.trough.row.packing import PackedRow, pack
from physics.trough.row.photons import RowPhotons, count_and_gather, draw_first_lap, draw_later_lap
from physics.trough.row.tallies import (
    FOR_MIRROR,
    FOR_RECEIVER,
    LATER,
    UNFINISHED,
    RowCounts,
    SourceCounts,
)
from physics.trough.row.walk import walk_through_receiver
from physics.trough.tubes import MAX_BOUNCES


def trace(row: TroughRow, seed: int, blocks: range) -> Counts:
    """Trace sunlight through a row, and count what becomes of it.

    Parameters
    ----------
    row
        What is traced. Each source's photons share the sunlight on its part of `row.lit_areas`.
    seed
        It fixes the random numbers.
    blocks
        The numbers of the blocks for the mirror, to trace in every replicate. Some of them bring a
        block of direct sun with them. The counts of separate ranges can be added.

    Returns
    -------
    The counts [replicate, slot], which `row.layout.split` takes apart.
    """
    packed, counts = pack(row), row.layout.zeros(REPLICATES)
    first_source = FOR_MIRROR
    if row.has_only_a_slope_map:
        mapped_mirror.trace(packed, seed, blocks, counts)
        first_source = FOR_RECEIVER  # only the direct sun is left to trace
    launch(
        _trace,
        sobol.batches(seed, blocks, in_order=True),
        0,
        packed,
        first_source,
        RowPhotons.zeros(1),
        counts,
    )
    return counts.flattened()


@kernel
def _trace(
    row: PackedRow,
    first_source: int,
    workspace: Sequence[RowPhotons],
    counts: RowCounts,
    batch: KernelBatch,
    unused_scratch: KernelScratch,
    unused_counts: Counts,
) -> None:
    photons, period = workspace[0], row.sunlight.blocks_per_direct_block
    for replicate in range(len(counts.events)):
        scramble = batch.scrambles[replicate]
        sobol.tabulate(scramble, batch.sobol_table)
        for block in range(batch.first_block, batch.stop_block):
            has_direct_sun = period > 0 and block % period == 0
            for source in range(first_source, 2 if has_direct_sun else 1):
                own_block = block // period if source == FOR_RECEIVER else block
                stream = SobolStream(scramble, batch.sobol_table, own_block)
                own_counts = SourceCounts(
                    counts.events[replicate, source],
                    counts.on_tube[replicate, source],
                    counts.off_tube[replicate, source],
                    counts.in_envelope[replicate, source],
                    counts.in_fluid[replicate, source],
                    counts.spectrum[replicate, source],
                    counts.aims[replicate],
                    counts.on_mirror[replicate],
                )
                counts.sent[replicate, source, 0] += BLOCK
                _follow(stream, source, row, photons, own_counts)


@block_loop
def _follow(
    stream: SobolStream, source: int, row: PackedRow, photons: RowPhotons, counts: SourceCounts
) -> None:
    """Follow one block of a source's photons, until all have ended."""
    count = BLOCK
    draw_first_lap(stream, row, photons)
    sunlight.draw_rays(stream, row, photons)
    if source == FOR_MIRROR:
        sunlight.start_on_mirror(row, photons)
    else:
        sunlight.start_above_receiver(row, photons)
    if row.built.shaded_rows_share > 0:
        sunlight.shade_by_neighbour(row, photons)
    if source == FOR_MIRROR:
        mirror.reflect_all(photons, counts.events)
        mirror.reflect_off_mirror(row, photons, count)

    for lap in range(MAX_BOUNCES):
        receiver.meet_receiver(row, photons, count)
        if lap == 0 and source == FOR_MIRROR:
            mirror.count_aims(row, photons, counts.aims, counts.on_mirror)
        _go_straight_in(row, photons, count, counts)
        count = count_and_gather(photons, count, counts.events)
        if count == 0:
            return

        # What is left is the remainder, which is mostly the light that glass has reflected.
        walk_through_receiver(stream, source, lap, row, photons, count, counts)
        mirror.return_to_mirror(row, photons, count)
        count = count_and_gather(photons, count, counts.events)
        if count == 0:
            return
        draw_later_lap(stream, source, lap, row, photons, count)
        mirror.absorb_or_reflect(row, photons, count, counts.events)
        mirror.reflect_off_mirror(row, photons, count)
    counts.events[LATER, UNFINISHED] += count


@block_loop
def _go_straight_in(row: PackedRow, photons: RowPhotons, count: int, counts: SourceCounts) -> None:
    """Take the photons on the receiver's outside through its faces, as far as the common case."""
    tube_face, holds_fluid = row.receiver.tube_face, row.receiver.holds_fluid
    for face in range(len(row.receiver.radii)):
        if face > 0:
            receiver.cross_layer(row, face, photons, count)
        if face == tube_face:
            receiver.count_on_tube(row, photons, count, counts.on_tube)
        if face < tube_face or holds_fluid:
            receiver.cross_glass_face(row, face, photons, count)
    if holds_fluid:
        receiver.absorb_in_fluid(row, photons, count, counts.in_fluid, counts.spectrum)
    else:
        receiver.end_on_black_tube(row, photons, count, counts.off_tube)
