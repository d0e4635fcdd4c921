"""How photons are counted out: in blocks, to each of several independent replicates."""

BLOCK_BITS = 10
BLOCK = 1 << BLOCK_BITS
"""Photons that pass through a stage together."""

ROW = BLOCK + 16
"""The length of an array for a block. Rows exactly 4 kB apart would compete for cache lines."""

REPLICATES = 32
"""Independent repeats of every trace. Their scatter is the standard error."""

PHOTONS_PER_BLOCK = BLOCK * REPLICATES
"""Photons that one block index stands for, over all replicates."""


def blocks_for(photons: int) -> int:
    """Blocks that each replicate traces so that all together reach `photons`."""
    return -(-photons // PHOTONS_PER_BLOCK)
