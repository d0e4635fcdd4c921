"""Drawing one of many choices, by finding a uniform number among their cumulative shares."""

import numpy as np

from physics.arrays import Floats, Int32s
from physics.kernels.jit import scalar


@scalar
def first_not_below(rising: Floats, value: float) -> int:
    """The index of the first entry of `rising` that is at least `value`, or else of the last entry.

    If `rising` holds cumulative shares and `value` is uniform, each index comes up with its share.
    """
    index = 0
    remaining = len(rising)
    while remaining > 1:
        half = remaining // 2
        # A bisection without a branch, which the processor would guess wrongly half of the time.
        index += half * (rising[index + half - 1] < value)
        remaining -= half
    return index


@scalar
def first_not_below_guided(cumulative: Floats, guide: Int32s, uniform: float) -> int:
    """The same index as `first_not_below` gives, in about one step (Chen and Asau's guide table).

    Parameters
    ----------
    cumulative
        The cumulative shares of the choices. The last must not be below `uniform`.
    guide
        Entry k of its n is the index at which to start for a uniform from k/n to (k + 1)/n. It
        must not lie past the answer.
    uniform
        A number from 0 up to 1, and not 1 itself.
    """
    # Unsigned indices skip the test for a negative one.
    index = np.uint64(guide[np.uint64(int(uniform * len(guide)))])
    index += np.uint64(cumulative[index] < uniform)  # the usual step, without a branch
    while cumulative[index] < uniform:
        index += np.uint64(1)
    return np.int64(index)  # type: ignore[return-value]
