"""Every sunshape and error law against its density, written here from its definition."""

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.optimize import brentq

from physics.blocks import BLOCK
from physics.kernels import jit
from physics.optics import angular_laws, samplers, sunshapes
from sweeps.components.collector import optics
from tests.support.chi_square import SIGNIFICANCE, p_value
from tests.support.helpers import point

SAMPLES = 2048 * BLOCK
PSI = 4.654e-3
ROWS = (0.0, 2e-3, 4e-3, 5e-3, 9e-3, 30e-3), (1.0, 0.9, 0.6, 0.02, 0.003, 1e-4)


@jit.kernel
def _offsets(law, p, q):
    for block in range(len(p)):
        samplers.offsets(law, p[block], q[block], BLOCK)


@jit.kernel
def _densities(law, squares):
    samplers.densities(law, squares)


def uniforms():
    return (1 - np.random.default_rng(5).random((2, SAMPLES))).astype(np.float32)


def offsets(law, uniforms):
    p, q = uniforms.reshape(2, -1, BLOCK).copy()
    _offsets(law.packed(), p, q)
    return p.ravel().astype(float), q.ravel().astype(float)


def light(radiance, low, high):
    return quad(lambda t: radiance(t) * np.sin(2 * t), low, high, epsabs=0, limit=200)[0]


def buie(ratio):
    def radiance(theta, chi):
        mrad = 1e3 * theta
        if mrad <= 4.65:
            return np.cos(0.326 * mrad) / np.cos(0.308 * mrad)
        gamma = 2.2 * np.log(0.52 * chi) * chi**0.43 - 0.1
        return np.exp(0.9 * np.log(13.5 * chi) / chi**0.3) * mrad**gamma

    def excess(chi):
        disc, aureole = (light(lambda t: radiance(t, chi), *s) for s in BUIE_SPANS)
        return aureole / (disc + aureole) - ratio

    chi = brentq(excess, 1e-3, 0.9)
    return lambda theta: radiance(theta, chi)


def gaussian(sigma):
    return lambda theta: np.exp(-0.5 * (np.tan(theta) / sigma) ** 2) / np.cos(theta) ** 4


def sun(**settings):
    return optics.read_optics(point(**settings), 0.0).sun.law


def error(law):
    return optics.read_optics(point(slope_error_law=law, slope_error_mrad=2), 0.0).slope_error


BUIE_SPANS = (0, 4.65e-3), (4.65e-3, 43.6e-3)
BUIE_EDGES = np.append(np.linspace(*BUIE_SPANS[0], 30), np.geomspace(*BUIE_SPANS[1], 30)[1:])
DISC = np.linspace(0, PSI * (1 + 1e-6), 50)

# The law, its radiance against the angle from its centre, and the edges of the bins.
TWO_AXES = {
    "pillbox": (sun(sun_half_angle_mrad=4.654), lambda t: 1, DISC),
    "wide pillbox": (sun(sun_half_angle_mrad=100), lambda t: 1, DISC * 0.1 / PSI),
    "gaussian": (sun(sunshape="gaussian"), gaussian(2.73e-3), np.linspace(0, 0.02, 60)),
    "limb_darkened": (
        sun(sunshape="limb_darkened", sun_half_angle_mrad=4.654),
        lambda t: 2 + 3 * np.sqrt(max(1 - (t / PSI) ** 2, 0)),
        DISC,
    ),
    "buie 0.02": (sun(sunshape="buie", circumsolar_ratio=0.02), buie(0.02), BUIE_EDGES),
    "buie 0.3": (sun(sunshape="buie", circumsolar_ratio=0.3), buie(0.3), BUIE_EDGES),
    "aparisi": (
        sun(sunshape="aparisi", aparisi_h_per_deg=4),
        lambda t: np.exp(-((4 * np.degrees(t)) ** 2)),
        np.linspace(0, 0.022, 60),
    ),
    "table": (
        angular_laws.AngularLaw(sunshapes.from_table(*ROWS)),
        lambda t: np.interp(t, *ROWS),
        np.linspace(0, 0.03, 61),
    ),
    "gaussian error": (error("gaussian"), gaussian(2e-3), np.linspace(0, 0.014, 60)),
    "pillbox error": (error("pillbox"), lambda t: 1, DISC * 2e-3 / PSI),
    "specularity": (
        optics.read_optics(point(specularity_error_mrad=1), 0.0).specularity,
        gaussian(1e-3),
        np.linspace(0, 0.007, 60),
    ),
}


def fit(name, p, q):
    _, radiance, edges = TWO_AXES[name]
    theta, turns = np.arctan(np.hypot(p, q)), np.arctan2(q, p) / (2 * np.pi) % 1
    return p_value(theta, lambda t: radiance(t) * np.sin(2 * t), edges, turns)


@pytest.mark.parametrize("name", TWO_AXES)
def test_a_sampler_follows_its_radiance(name):
    assert fit(name, *offsets(TWO_AXES[name][0], uniforms())) > SIGNIFICANCE


@pytest.mark.parametrize(
    ("name", "density", "reach"),
    [
        ("gaussian_in_plane", lambda p: np.exp(-0.5 * (p / 2e-3) ** 2), 0.014),
        ("uniform_in_plane", lambda p: 1, 2.00001e-3),
    ],
)
def test_an_in_plane_sampler_follows_its_density(name, density, reach):
    p, q = offsets(error(name), uniforms())
    assert p_value(p, density, np.linspace(-reach, reach, 100)) > SIGNIFICANCE and not q.any()


def test_every_law_that_a_user_can_name_is_tested():
    names = {name.split()[0] for name in TWO_AXES} | {"gaussian_in_plane", "uniform_in_plane"}
    assert names >= {*optics.SUNSHAPES, *optics.SLOPE_ERROR_LAWS} - {"point"}
    assert not np.any(offsets(sun(sunshape="point"), uniforms()))


def test_the_far_tail_of_a_gaussian_is_whole():
    """The outermost millionth, beyond 5.26σ, as the kernel's 31-bit uniforms resolve it."""
    u = uniforms()[:, : 2 * BLOCK]
    u[0] = (np.arange(2 * BLOCK) + 0.5) * 2.0**-31
    radius = np.hypot(*offsets(angular_laws.AngularLaw(angular_laws.Gaussian(1e-3)), u)) / 1e-3
    np.testing.assert_allclose(np.exp(-0.5 * radius**2), u[0], rtol=1e-4)


def from_radii(radius):
    azimuth = 2 * np.pi * uniforms()[1]
    return radius * np.cos(azimuth), radius * np.sin(azimuth)


@pytest.mark.parametrize("per_axis", [False, True])
def test_a_gaussian_cut_at_three_sigma_fails(per_axis):
    p, q = offsets(TWO_AXES["gaussian"][0], uniforms())
    kept = (np.fmax(abs(p), abs(q)) if per_axis else np.hypot(p, q)) < 3 * 2.73e-3
    assert fit("gaussian", p[kept], q[kept]) < 1e-20


def test_a_pillbox_that_is_uniform_in_angle_fails():
    assert fit("pillbox", *from_radii(PSI * uniforms()[0])) < 1e-20
    assert fit("pillbox", *from_radii(PSI * np.sqrt(uniforms()[0]))) > SIGNIFICANCE


def test_a_table_sampled_without_the_solid_angle_fails():
    def sampled(weight):
        theta = np.linspace(0, 0.03, 300_001)
        cumulative = np.cumsum(np.interp(theta, *ROWS) * weight(theta))
        return from_radii(np.interp(uniforms()[0], cumulative / cumulative[-1], theta))

    assert fit("table", *sampled(np.ones_like)) < 1e-20
    assert fit("table", *sampled(np.sin)) > SIGNIFICANCE


@pytest.mark.parametrize("name", TWO_AXES)
def test_the_point_estimators_density_is_the_radiance(name):
    law, radiance, edges = TWO_AXES[name]
    theta = (np.arange(BLOCK) + 0.37) / BLOCK * edges[-1] * 0.99
    squares = (np.tan(theta) ** 2).astype(np.float32)
    _densities(law.packed(), squares)
    total = np.pi * sum(light(radiance, *edges[i : i + 2]) for i in range(len(edges) - 1))
    expected = np.array([radiance(t) for t in theta]) * np.cos(theta) ** 4 / total
    # A table is held as thin rings, each as bright as the radiance somewhere within it.
    nearby = [[radiance(t + side * max(2e-5, t / 90)) for t in theta] for side in (-1, 0, 1)]
    nearby *= np.cos(theta) ** 4 / total
    assert np.all((squares > 0.998 * nearby.min(axis=0)) & (squares < 1.002 * nearby.max(axis=0)))
    assert squares @ theta == pytest.approx(expected @ theta, rel=1e-3)


@pytest.mark.parametrize("ratio", [0, 0.0058, 0.02, 0.1, 0.6])
def test_buies_sun_has_the_circumsolar_ratio_that_was_asked_for(ratio):
    even = np.tile((np.arange(SAMPLES) + 0.5) / SAMPLES, (2, 1)).astype(np.float32)
    radius = np.hypot(*offsets(sun(sunshape="buie", circumsolar_ratio=ratio), even))
    assert (np.arctan(radius) > 4.65e-3).mean() == pytest.approx(ratio, abs=2e-6)
