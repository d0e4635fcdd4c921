"""The share of the spectrum that a band leaves out, and its warning."""

import numpy as np
import pytest

from physics.optics.spectra import TabulatedSpectrum, share_outside
from tests.support.helpers import NANOFLUID, evaluate, point


def planck_below(wavelength_um, temperature):
    """The share of a black body's power below a wavelength, by the series of Planck's integral."""
    x, n = 14387.76877 / (wavelength_um * temperature), np.arange(1, 2000)
    terms = np.exp(-n * x) / n * (x**3 + 3 * x**2 / n + 6 * x / n**2 + 6 / n**3)
    return 15 / np.pi**4 * terms.sum()


@pytest.mark.parametrize(
    "shortest, longest, temperature, warns",
    [(0.25, 3.0, 5800, False), (0.3, 1.1, 5800, True), (0.25, 3.0, 1500, True)],
)
def test_the_layer_says_how_much_of_a_black_body_it_leaves_out(
    shortest, longest, temperature, warns
):
    band = {"wavelength_min_um": shortest, "wavelength_max_um": longest}
    water = point(NANOFLUID, volume_fraction=0, sun_temperature_k=temperature, **band)
    evidence = evaluate(water, 1, NANOFLUID)
    within = planck_below(longest, temperature) - planck_below(shortest, temperature)
    assert evidence.results["spectrum_outside_band"] == pytest.approx(1 - within, abs=1e-8)
    (note,) = (note for note in NANOFLUID.notes if note.name == "narrow_band")
    assert note.applies(evidence) == warns


@pytest.mark.parametrize(
    "shortest, longest, share", [(1, 3, 0), (0.5, 4, 0), (2, 3, 0.5), (1.5, 2.5, 0.25)]
)
def test_a_table_has_no_power_beyond_its_rows(shortest, longest, share):
    triangle = TabulatedSpectrum(np.array([1e-6, 2e-6, 3e-6]), np.array([0.0, 7.0, 0.0]))
    assert share_outside(triangle, shortest * 1e-6, longest * 1e-6) == pytest.approx(share)
