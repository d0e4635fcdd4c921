"""Calling a kernel on a range of blocks, and the histogram that ends each block."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from physics.arrays import Counts, Singles, Words
from physics.blocks import BLOCK, REPLICATES, ROW
from physics.kernels.jit import stage

Batch = tuple[Words, int, int, Words]
"""The replicates' scrambles, the first block and the stop, and room for a Sobol table."""

Scratch = tuple[Singles, Words]
"""Rows of floats and of integers, each as long as a block."""


def launch(kernel: Callable[..., None], batches: Iterable[Batch], width: int, *rig: Any) -> Counts:
    """Run kernel(*rig, batch, scratch, tallies). Returns the tallies, a row per replicate."""
    tallies = np.zeros((REPLICATES, width), np.int64)
    scratch = np.zeros((18, ROW), np.float32), np.zeros((2, ROW), np.int32)
    for batch in batches:
        kernel(*rig, batch, scratch, tallies)
    return tallies


@stage
def count(slots: Words, tally: Counts) -> None:
    """Add a block's photons to their slots."""
    for i in range(BLOCK):
        tally[np.uint32(slots[i])] += 1
