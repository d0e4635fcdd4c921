"""Reading profiles of bin averages at other positions."""

import numpy as np
import pytest

from sweeps.analysis.resampling import Gauges


@pytest.mark.parametrize("is_circle", [True, False])
def test_point_values_are_recovered_from_bin_averages(is_circle):
    if is_circle:
        edges, places = np.linspace(-180, 180, 25), np.array([-180, -33.0, 0, 7.5, 171])
        averages = 2 + np.diff(np.sin(np.radians(3 * edges))) / np.radians(45)
        exact = 2 + np.cos(np.radians(3 * places))
    else:
        edges, places = np.linspace(0, 3, 25), np.array([0, 0.3, 1.01, 3])
        averages, exact = -np.diff(np.exp(-(edges**2))) / np.diff(edges**2), np.exp(-(places**2))
    assert Gauges(places, is_circle).read(edges, averages[None])[0] == pytest.approx(
        exact, abs=1e-4
    )
    bins = Gauges((edges[1:] + edges[:-1]) / 2, is_circle).interpretations()[1]
    assert bins.read(edges, averages[None])[0] == pytest.approx(averages)
