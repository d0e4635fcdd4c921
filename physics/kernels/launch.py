"""Calling a kernel on a range of blocks, and the histogram that ends each block."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from physics.arrays import Counts, Float32s, Int32s
from physics.blocks import BLOCK, REPLICATES, ROW
from physics.kernels.jit import block_loop

Batch = tuple[Int32s, int, int, Int32s]
"""The replicates' scrambles, the first block and the stop, and room for a Sobol table."""

Scratch = tuple[Float32s, Int32s]
"""Rows of floats and of integers, each as long as a block."""


def launch(kernel: Callable[..., None], batches: Iterable[Batch], width: int, *rig: Any) -> Counts:
    """Run kernel(*rig, batch, scratch, tallies). Returns the tallies, a row per replicate."""
    tallies = np.zeros((REPLICATES, width), np.int64)
    scratch = np.zeros((18, ROW), np.float32), np.zeros((2, ROW), np.int32)
    for batch in batches:
        kernel(*rig, batch, scratch, tallies)
    return tallies


@block_loop
def count(slots: Int32s, tally: Counts) -> None:
    """Add a block's photons to their slots."""
    for i in range(BLOCK):
        tally[np.uint32(slots[i])] += 1
