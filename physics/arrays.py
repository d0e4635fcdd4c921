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
    """Read-only, as an array from another worker is: to numba that is another type."""
    view = np.require(array, requirements=("C", "A")).view()
    view.flags.writeable = False
    return view
