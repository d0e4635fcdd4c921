"""Names for the kinds of array that the numerics pass around."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Singles = NDArray[np.float32]
Words = NDArray[np.int32]
Counts = NDArray[np.int64]
Complexes = NDArray[np.complex128]
