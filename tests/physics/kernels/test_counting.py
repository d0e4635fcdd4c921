"""Counting and listing photons, for any number of them, against NumPy's ways."""

import numpy as np
import pytest

from physics.blocks import ROW
from physics.kernels.histogram import count_first_photons
from physics.kernels.jit import kernel
from physics.kernels.simd import LANES, SET_BITS, append_marked


@kernel
def counted(slots, count, counts):
    count_first_photons(slots, count, counts)


@kernel
def list_marked(marks, count, listed):
    end = 0
    for first in range(0, count, LANES):
        end += append_marked(listed, end, SET_BITS, marks, first)
    return end


@pytest.mark.parametrize("count", [0, 1, 3, 4, 7, 1023, 1024])
def test_each_of_the_first_photons_is_counted_once(count):
    slots, counts = np.random.default_rng(0).integers(0, 3, ROW, np.int32), np.zeros(3, np.int64)
    counted(slots, count, counts)
    np.testing.assert_array_equal(counts, np.bincount(slots[:count], minlength=3))


@pytest.mark.parametrize("share", [0, 0.1, 0.5, 1])
def test_the_marked_photons_are_listed_in_order(share):
    marks = (np.random.default_rng(0).random(1024) < share).astype(np.int32)
    listed = np.zeros(ROW, np.int32)
    end = list_marked(marks, len(marks), listed)
    np.testing.assert_array_equal(listed[:end], np.flatnonzero(marks))
