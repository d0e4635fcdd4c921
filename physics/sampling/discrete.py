"""Drawing one of many choices from their cumulative shares."""

import numpy as np

from physics.arrays import Floats, Int32s
from physics.kernels.jit import scalar


@scalar
def first_not_below(rising: Floats, value: float) -> int:
    """The place of the first such entry, or else of the last."""
    found, count = 0, len(rising)
    while count > 1:
        half = count // 2
        found += half * (rising[found + half - 1] < value)
        count -= half
    return found


@scalar
def guided(cumulative: Floats, guide: Int32s, uniform: float) -> int:
    """`first_not_below` in about one step, from a guide to equal steps of a uniform below 1."""
    found = np.uint64(guide[np.uint64(int(uniform * len(guide)))])
    found += np.uint64(cumulative[found] < uniform)  # the usual step, without a branch
    while cumulative[found] < uniform:
        found += np.uint64(1)
    return np.int64(found)  # type: ignore[return-value]
