"""The trough's quadrature against closed forms and independently computed values."""

import numpy as np
import pytest
from scipy.integrate import dblquad
from scipy.special import ndtr

from sweeps.components.collector.trough import quadrature
from tests.support.helpers import point

ENDLESS = {"receiver_shading": False, "receiver_length_m": 1000}


@pytest.mark.parametrize("rim", [30, 45, 60, 75, 90, 120])
def test_intercept_factor_against_adaptive_quadrature(rim):
    """At S = 1: the chance that twice the slope error leaves a sun ray within the tube's angle."""
    psi, f = np.radians(16 / 60), 0.425 / np.tan(np.radians(rim / 2))

    def caught(t, x):
        tube = np.arcsin(0.021 / (f + x * x / (4 * f))) / psi
        return 2 / np.pi * np.sqrt(1 - t * t) * (ndtr((tube - t) / 2) - ndtr((-tube - t) / 2))

    expected = dblquad(caught, 0, 0.85, -1, 1, epsabs=1e-7)[0] / 0.85
    reference = quadrature(point(rim_angle_deg=rim, slope_error_factor=1, **ENDLESS))
    value, bound = reference.intercept()
    assert abs(value - expected) < bound < 1e-4


def test_a_perfect_mirror_images_itself_on_the_tube():
    """Under a point sun, the ray from x = 2f tan(φ/2) lands at the angle φ."""
    reference = quadrature(point(sun_half_angle_mrad=0.01, **ENDLESS))
    edges = np.radians(np.clip(np.linspace(-180, 180, 37), -120, 120))
    expected = np.diff(np.clip(1.3 * np.tan(edges / 2), -0.85, 0.85)) / 1.7
    assert (np.abs(reference.sectors - expected) <= reference.sectors_bound + 1e-9).all()
    assert reference.sectors_bound.max() < 1e-4


def test_end_loss_and_shadow_at_oblique_incidence():
    """A ray drifts tan b per metre, and the mean path is f + W²/48f, less the tube's radius."""
    slanted = {"incidence_angle_deg": 45, "sun_half_angle_mrad": 0.01}
    reference = quadrature(point(receiver_shading=False, **slanted))
    assert reference.hit == pytest.approx(1 - (0.65 + 1.7**2 / (48 * 0.65) - 0.021) / 5, abs=1e-5)
    shadow = 0.042 * (5 - 0.65) + np.pi * 0.021**2 / 2
    assert quadrature(point(**slanted)).shaded == pytest.approx(shadow / 8.5, rel=1e-4)


def test_there_is_no_reference_where_first_order_fails():
    assert quadrature(point(incidence_angle_deg=85, slope_error_factor=2)) is None
