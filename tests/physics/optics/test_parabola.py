"""The distance to a parabola against a search along it."""

import numpy as np
import pytest

from physics.optics.parabola import clearance


def test_clearance_is_the_distance_to_the_parabola():
    rng = np.random.default_rng(0)
    curve = np.linspace(-8, 8, 160_001)
    for x, z in [(0, 0.65), (0, 1.3), (0, 4), (0, -1), *rng.uniform(-4, 4, (40, 2))]:
        nearest = np.hypot(curve - x, curve**2 / 2.6 - z).min()
        assert clearance(0.65, x, z) == pytest.approx(nearest * np.sign(z - x * x / 2.6), abs=1e-5)
