"""How photons are counted out: in blocks, to each of several independent replicates.

Every trace is repeated `REPLICATES` times with independent random numbers. Within a replicate the
photons are numbered, and block b holds those from b × `BLOCK` up to (b + 1) × `BLOCK`. A task
traces a range of block numbers, its batch, in every replicate.

`BLOCK` and `REPLICATES` are public: users' own systems import them from here.
"""

BLOCK_BITS = 10
BLOCK = 1 << BLOCK_BITS
"""The number of photons that pass through a block loop together."""

ROW = BLOCK + 16
"""The length of an array that holds one number for each photon of a block.

It is padded, because float32 rows that lay exactly 4 kB apart would compete for cache lines.
"""

REPLICATES = 32
"""The number of independent repeats of every trace. Their scatter gives the standard error."""

PHOTONS_PER_BLOCK = BLOCK * REPLICATES
"""The number of photons that one block number stands for, over all replicates."""


def blocks_for(photons: int) -> int:
    """The least number of blocks in each replicate with which all together reach `photons`."""
    return -(-photons // PHOTONS_PER_BLOCK)  # division, rounded up
