"""The reference for a trough in glass, against closed forms and the bare trough's quadrature."""

import numpy as np
import pytest

from physics.trough.glass_quadrature import core_power
from physics.trough.quadrature import quadrature
from sweeps.statistics import Sampled
from tests.support import helpers
from tests.support.scenes import agrees


def tubes_of(**settings):
    point = helpers.point(envelope_radius_m=0.03, **settings)
    return helpers.TROUGH.model(point).tube_scene().tubes


def sampled(integral):
    return Sampled(integral.replicates, integral.heaviest)


@pytest.mark.parametrize("degrees", [0, 60])
def test_rays_through_the_axis_meet_the_envelope_as_a_tilted_plate(degrees):
    tubes = tubes_of(
        sunshape="point",
        receiver_shading=False,
        incidence_angle_deg=degrees,
        receiver_length_m=20,
        envelope_absorption_per_m=20,
    )
    outer = np.radians(degrees) + 1e-9
    inner = np.arcsin(np.sin(outer) / 1.47)
    r_s, r_p = (f(outer - inner) / f(outer + inner) for f in (np.sin, np.tan))
    r, tau = (r_s**2 + r_p**2) / 2, np.exp(-20 * 0.0015 / np.cos(inner))
    share = sampled(core_power(tubes, 2**10, seed=0).share_in_core).value
    assert share == pytest.approx((1 - r) ** 2 * tau / (1 - (r * tau) ** 2), rel=1e-9)


def test_the_end_loss_is_the_mean_path_times_the_tangent():
    """The mean distance from the mirror to the focal line is f + w²/48f."""
    tubes = tubes_of(
        sunshape="point", receiver_shading=False, incidence_angle_deg=45, envelope_index=1
    )
    expected = 1 - (0.65 + 1.7**2 / (48 * 0.65) - 0.021) / 5
    agrees(sampled(core_power(tubes, 2**16, seed=0).share_in_core), expected)


def test_invisible_glass_gives_the_bare_troughs_intercept_factor():
    tubes = tubes_of(
        envelope_index=1,
        receiver_shading=False,
        sunshape="buie",
        slope_error_mrad=5,
        specularity_error_mrad=3,
        defocus_x_mrad=5,
        receiver_offset_x_m=0.008,
        receiver_offset_z_m=-0.006,
        incidence_angle_deg=40,
        receiver_length_m=12,
    )
    intercept, bound = quadrature(tubes.trough, np.array([-np.pi, np.pi])).intercept()
    reflected = 0.8 * 1.7 * 5 * np.cos(np.radians(40)) * np.cos(0.005)
    absorbed = sampled(core_power(tubes, 2**17, seed=0).absorbed)
    agrees(absorbed.scaled(1 / reflected), intercept, bound)


def test_the_stated_error_is_the_scatter_over_seeds():
    tubes = tubes_of(slope_error_mrad=5, incidence_angle_deg=30)
    runs = [sampled(core_power(tubes, 2**12, seed).absorbed) for seed in range(60)]
    scatter = np.std([run.value for run in runs], ddof=1)
    assert scatter == pytest.approx(np.mean([run.stderr for run in runs]), rel=0.3)
