"""Finding a photon's bin, and adding a block's photons to the counts."""

import numpy as np
from numpy import float32 as f32
from numpy import uint32 as u32

from physics.arrays import Counts, Int32s
from physics.blocks import BLOCK
from physics.kernels.elementary import ONE, ZERO
from physics.kernels.jit import block_loop, scalar


@scalar
def bin_index(share: f32, bins: f32) -> np.int32:
    """The bin into which `share` falls, among `bins` equal ones that run from 0 to 1.

    Anything outside that range takes the nearer end bin, and NaN takes the first, so the index is
    always safe to use. The number of bins is a float, which spares the loop a conversion.
    """
    position = share * bins
    position = position if position > ZERO else ZERO
    return np.int32(position if position < bins - ONE else bins - ONE)


@block_loop
def replace_where(applies: Int32s, among: tuple[int, int], slot: int, slots: Int32s) -> None:
    """Give `slot` to the photons for which it applies, from the start to the stop of `among`."""
    for i in range(u32(among[0]), u32(among[1])):
        slots[i] = slot if applies[i] else slots[i]


@block_loop
def count_photons(slots: Int32s, counts: Counts) -> None:
    """Add each photon of a block to its slot, `slots[photon]`, in one replicate's `counts`."""
    count_first_photons(slots, BLOCK, counts)


@block_loop
def count_first_photons(slots: Int32s, count: int, counts: Counts) -> None:
    """The same for the first `count` photons.

    Four slots are read before any of them is added to, which saves a fifth of the time. An unsigned
    index skips the test for a negative one.
    """
    quarter = u32(count) // u32(4)
    for i in range(quarter):
        first, second = u32(slots[i]), u32(slots[i + quarter])
        third, fourth = u32(slots[i + 2 * quarter]), u32(slots[i + 3 * quarter])
        counts[first] += 1
        counts[second] += 1
        counts[third] += 1
        counts[fourth] += 1
    for i in range(4 * quarter, count):
        counts[u32(slots[i])] += 1


@block_loop
def count_photons_twice(slots: Int32s, other_slots: Int32s, counts: Counts) -> None:
    """Add each photon to two slots.

    A count must wait for the one before it in the same slot. In one loop, two such waits overlap.
    """
    for i in range(BLOCK):
        first, second = u32(slots[i]), u32(other_slots[i])
        counts[first] += 1
        counts[second] += 1
