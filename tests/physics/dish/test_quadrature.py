"""The shadow of a cavity in the dish's quadrature, against closed forms and single rays."""

import numpy as np
import pytest

from physics.dish.exact_rays import MirrorPositions
from physics.dish.quadrature import quadrature
from sweeps.components.collector.dish import read_dish
from tests.support.helpers import DISH, point


@pytest.mark.parametrize(
    ("sphere", "tilt", "area"),
    [
        (1.2, 0.0, np.pi * 1.2**2),
        (1.2, 0.2, np.pi * 1.2**2),
        (1.0, 0.4, np.pi * (1 + np.cos(0.4)) / 2),  # half a circle and half an ellipse
    ],
)
def test_the_shadow_of_a_sphere_and_of_a_hemisphere(sphere, tilt, area):
    keys = {"receiver_shading": True, "receiver_radius_m": 1.0, "defocus_x_mrad": 1e3 * tilt}
    shaded = quadrature(read_dish(point(DISH, **keys)), sphere).shaded
    error = shaded.std(ddof=1) / np.sqrt(len(shaded))
    expected = area / (np.pi * 2**2 * np.cos(tilt))
    assert shaded.mean() == pytest.approx(expected, abs=4 * error)
    assert 4 * error < 0.03 * expected  # a whole sphere would shade 4 % more than the hemisphere


@pytest.mark.parametrize("sphere", [0.5, 0.55, 1.0])
def test_the_interval_on_a_cavity_holds_just_the_rays_that_meet_it(sphere):
    dish, rng, count = read_dish(point(DISH, receiver_radius_m=0.5)), np.random.default_rng(0), 5000
    radius = rng.uniform(0, 2, count)
    start = np.array([*rng.uniform(-1, 1, (2, count)), np.ones(count)])
    rate = rng.uniform(-1, 1, (3, count)) * [[1], [1], [0.3]]
    mirror = MirrorPositions(dish, radius, np.ones(count), np.zeros(count))
    low, high = mirror.on_cavity(tuple(start), tuple(rate), sphere, reach=2)

    origin = np.array([radius, np.zeros(count), radius**2 / (4 * dish.focal_length)])
    to_centre = np.array([[0], [0], [dish.focal_length + np.sqrt(sphere**2 - 0.5**2)]]) - origin
    for t in np.linspace(0.01, 1.99, 12):
        ray = (start + t * rate) / np.linalg.norm(start + t * rate, axis=0)
        nearest = (ray * to_centre).sum(axis=0)
        half_chord_squared = sphere**2 - (to_centre**2).sum(axis=0) + nearest**2
        exit_height = origin[2] + ray[2] * (nearest + np.sqrt(np.abs(half_chord_squared)))
        meets = (half_chord_squared > 0) & (exit_height > dish.focal_length)
        assert meets.any()
        np.testing.assert_array_equal((low < t) & (t < high), meets)
