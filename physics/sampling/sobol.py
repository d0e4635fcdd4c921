"""Scrambled Sobol points, as a pure function of seed, replicate, photon index and dimension.

Each replicate and dimension has its own random linear scramble and digital shift (Matoušek,
"On the L2-discrepancy for anchored boxes"). A sequence holds 2³⁰ points; past them a new epoch
begins under a new scramble. Both operations are linear over the bits of the index, so a block
is one fixed table XOR one word.
"""

import functools
from collections.abc import Iterator

import numpy as np

from physics.arrays import Float32s, Floats, Int32s
from physics.blocks import BLOCK, BLOCK_BITS, REPLICATES, ROW
from physics.kernels.elementary import HALF
from physics.kernels.jit import block_loop, scalar
from physics.kernels.launch import Batch

INDEX_BITS = 30
EPOCH_BLOCKS = 1 << (INDEX_BITS - BLOCK_BITS)
_DIGITS = 31  # not 32: only signed integers convert to floats in one AVX2 instruction
_STEP = np.float32(2.0**-_DIGITS)

# Primitive polynomial and first direction numbers of dimensions 2 and up, from Joe and Kuo,
# "Constructing Sobol sequences with better two-dimensional projections".
_JOE_KUO = (
    (3, (1,)),
    (7, (1, 3)),
    (11, (1, 3, 1)),
    (13, (1, 1, 1)),
    (19, (1, 1, 3, 3)),
    (25, (1, 3, 5, 13)),
    (37, (1, 1, 5, 5, 17)),
    (41, (1, 1, 5, 5, 5)),
    (47, (1, 1, 7, 11, 19)),
    (55, (1, 1, 5, 1, 1)),
    (59, (1, 1, 1, 3, 11)),
)
DIMENSIONS = 1 + len(_JOE_KUO)

Stream = tuple[Int32s, Int32s, int]
"""One block of one replicate: its scramble, its `tabulate`d table, and the block's number."""


def direction_numbers() -> Int32s:
    """Unscrambled direction numbers [dimension, bit of the index], as 31-bit fractions."""
    rows = [[1] * INDEX_BITS]
    for polynomial, first in _JOE_KUO:
        m, degree = list(first), len(first)
        while len(m) < INDEX_BITS:
            following = m[-degree]
            for lag in range(1, degree + 1):
                if polynomial >> (degree - lag) & 1:
                    following ^= m[-lag] << lag
            m.append(following)
        rows.append(m)
    return (np.array(rows) << (_DIGITS - 1 - np.arange(INDEX_BITS))).astype(np.int32)


@functools.lru_cache(maxsize=8)
def scrambles(seed: int, epoch: int) -> Int32s:
    """Per [replicate, dimension], the scrambled direction numbers and, last, the shift."""
    shape = (DIMENSIONS, REPLICATES, _DIGITS + 1)  # a further dimension leaves the others' bits
    raw = np.random.Philox(key=np.array([seed, epoch], np.uint64)).random_raw(np.prod(shape))
    random = (raw >> np.uint64(64 - _DIGITS)).astype(np.int32).reshape(shape).swapaxes(0, 1)
    digit = np.int32(1) << np.arange(_DIGITS, dtype=np.int32)
    columns = random[..., :-1] & (digit - 1) | digit  # a digit changes only the lesser ones
    present = (direction_numbers()[..., None] & digit) != 0
    scrambled = np.bitwise_xor.reduce(columns[:, :, None, :] * present, axis=-1)
    return np.ascontiguousarray(np.concatenate([scrambled, random[..., -1:]], axis=-1))


def spans(seed: int, blocks: range) -> Iterator[tuple[Int32s, int, int]]:
    """Split blocks by epoch into (scrambles, first block, stop), counted within the epoch."""
    for epoch in range(blocks.start // EPOCH_BLOCKS, -(-blocks.stop // EPOCH_BLOCKS)):
        origin = epoch * EPOCH_BLOCKS
        first, stop = max(blocks.start - origin, 0), min(blocks.stop - origin, EPOCH_BLOCKS)
        yield scrambles(seed, epoch), first, stop


def batches(seed: int, blocks: range) -> Iterator[Batch]:
    """The `spans` of these blocks as `launch` takes them, each with room for a Sobol table."""
    table = np.empty((DIMENSIONS, ROW), np.int32)
    for scrambled, first, stop in spans(seed, blocks):
        yield scrambled, first, stop, table


@block_loop
def tabulate(scramble: Int32s, table: Int32s) -> None:
    """Fill table[dimension] with the unshifted first block of one replicate."""
    for dimension in range(len(table)):
        table[dimension, 0] = 0
        for bit in range(BLOCK_BITS):
            for i in range(1 << bit):
                table[dimension, (1 << bit) + i] = table[dimension, i] ^ scramble[dimension, bit]


@block_loop
def draw(stream: Stream, dimension: int, out: Float32s) -> None:
    """One dimension of one block, as uniforms in (0, 1]."""
    table, word = stream[1], _word(stream, dimension)
    for i in range(BLOCK):
        out[i] = (np.float32(np.int32(table[dimension, i] ^ word)) + HALF) * _STEP


@block_loop
def draw_finely(stream: Stream, dimension: int, out: Floats) -> None:
    """The same with all their digits, and so in (0, 1)."""
    table, word = stream[1], _word(stream, dimension)
    for i in range(BLOCK):
        out[i] = (np.float64(np.int32(table[dimension, i] ^ word)) + 0.5) * _STEP


@scalar
def _word(stream: Stream, dimension: int) -> np.int32:
    scramble, _, block = stream
    word = scramble[dimension, INDEX_BITS]
    for bit in range(INDEX_BITS - BLOCK_BITS):
        if block >> bit & 1:
            word ^= scramble[dimension, BLOCK_BITS + bit]
    return word
