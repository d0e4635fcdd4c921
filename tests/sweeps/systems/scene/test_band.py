"""A scene says how much of a source's spectrum its band leaves out."""

import numpy as np
import pytest
from scipy.integrate import quad

from tests.support.scenes import SQUARE, planck, run

NARROW = {"wavelength_min_um": 0.3, "wavelength_max_um": 1.1}


@pytest.mark.parametrize(
    ("plate", "settings", "kelvin"),
    [
        ({}, {"sun_temperature_k": 5800}, 5800),
        ({"emission_w_m2": 1, "emission_temperature_k": 3000}, {"dni_w_m2": 0}, 3000),
        ({"emission_w_m2": 1, "emission_temperature_k": 3000}, {}, 3000),
    ],
)
def test_the_share_is_that_of_the_source_which_loses_most(plate, settings, kelvin):
    results = run({"plate": SQUARE | plate}, 1e4, **NARROW, **settings)
    whole = (np.pi * kelvin / 14387.76877) ** 4 / 15
    within = quad(planck, 0.3, 1.1, args=(kelvin,))[0]
    assert results["spectrum_outside_band"] == pytest.approx(1 - within / whole, rel=1e-4)
    assert "beyond_band" in results["notes"]


@pytest.mark.parametrize("settings", [{}, NARROW | {"sun_wavelength_um": 0.5}])
def test_the_default_band_and_a_single_wavelength_get_no_warning(settings):
    results = run({"plate": SQUARE}, 1e4, **settings)
    assert results["spectrum_outside_band"] < 0.002 and "beyond_band" not in results["notes"]
