"""Names for the kinds of array that the numerics pass around."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Float32s = NDArray[np.float32]
Int32s = NDArray[np.int32]
Counts = NDArray[np.int64]
Complexes = NDArray[np.complex128]


def read_only(array: Any) -> Any:
    """A contiguous, aligned and read-only view of an array. It is copied only if it has to be.

    An array that has come from another worker is read-only, and numba takes that for another type
    than a writable one. A kernel is compiled for one signature, so it always gets this form.
    """
    view = np.require(array, requirements=("C", "A")).view()
    view.flags.writeable = False
    return view
