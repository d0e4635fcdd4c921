"""Spheres and their phase functions."""

from dataclasses import replace

import miepython
import numpy as np
import pytest
from scipy import stats
from scipy.integrate import quad

from physics.kernels.jit import kernel
from physics.nanofluid import particles, spheres
from physics.optics import phase_functions, scattering_angles
from tests.support.chi_square import SIGNIFICANCE, p_value
from tests.support.paths import outside_results

MIE = outside_results("mie.json")["cases"]


def gold(median, spread=1.0):
    """At 550 nm, in water."""
    one = np.ones(1)
    return particles.Particles(550e-9 * one, (0.42 + 2.47j) * one, 1.333 * one, median, spread)


@pytest.mark.parametrize("name", MIE)
def test_mie_through_our_sign_convention(name):
    case = MIE[name]
    m, x = np.array([complex(case["n"], case["k"])]), np.array([case["x"]])
    q = spheres.mie(m, x)
    computed = {"Qext": q.absorption + q.scattering, "Qsca": q.scattering, "g": q.asymmetry}
    if "Qback" in case["expected"]:
        computed["Qback"] = 2 * spheres.mie_pattern(m, x, np.array([-1.0]))
    for key, expected in case["expected"].items():
        assert computed[key].item() == pytest.approx(expected, abs=case["abs_tol"])


@pytest.mark.parametrize("k", [1e-12, 0.99e-8, 1.01e-8, 1e-7])
@pytest.mark.parametrize("n", [1, 1 - 0.9e-8, 1 + 1.1e-8])
def test_a_sphere_that_all_but_matches_the_fluid_absorbs_by_its_volume(n, k):
    """Its cross-section is the bulk's coefficient 4πk/λ times its volume, at any size."""
    x = np.array([0.01, 0.3, 10])
    absorption = spheres.mie(np.full(3, complex(n, k)), x).absorption
    diameter = x / np.pi  # in wavelengths
    expected = 4 * np.pi * k * (np.pi * diameter**3 / 6) / (np.pi * diameter**2 / 4)
    np.testing.assert_allclose(absorption, expected, rtol=1e-3)


def test_the_bound_on_rayleighs_series_holds_and_is_sharp():
    rng = np.random.default_rng(0)
    n, k, x = 10 ** rng.uniform([-1.7, -3, -2.5], [1, 1.5, -0.5], (4000, 3)).T
    k[::2], n[::2] = rng.uniform(1.1, 1.6, 2000), n[::2] / 10  # near the resonances
    bound = spheres.rayleigh_error(n + 1j * k, x)
    m, x, bound = (values[np.isfinite(bound)] for values in (n + 1j * k, x, bound))
    exact, series = (sum(model(m, x)[:2]) for model in (spheres.mie, spheres.rayleigh))
    ratio = np.abs(exact - series) / bound
    assert len(ratio) > 2000 and 0.3 < ratio.max() < 1


@pytest.mark.parametrize(("median", "spread"), [(5e-9, 2.0), (60e-9, 1.3), (40e-9, 1.01)])
def test_a_spread_of_sizes_against_quadrature_over_the_numbers(median, spread):
    s = np.log(spread)

    def mean(function):
        def integrand(z):
            return stats.norm.pdf(z) * function(median * np.exp(s * z))

        return quad(integrand, -6, 8.5, epsabs=0, epsrel=1e-5, limit=200)[0]

    def cross_section(d, which):
        return miepython.efficiencies(0.42 - 2.47j, d, 550e-9, 1.333)[which] * np.pi * d**2 / 4

    volume, computed = mean(lambda d: np.pi * d**3 / 6), particles.mie(gold(median, spread))
    extinction, scattering = (mean(lambda d, i=i: cross_section(d, i)) / volume for i in (0, 1))
    assert computed.absorption + computed.scattering == pytest.approx(extinction, rel=2e-4)
    assert computed.scattering == pytest.approx(scattering, rel=2e-4)


@pytest.mark.parametrize(("median", "spread"), [(5e-9, 1), (200e-9, 1.4), (10e-6, 1)])
def test_the_phase_function_has_mies_mean_cosine(median, spread):
    shares, middles = (
        particles.mie_phase_function(gold(median, spread)),
        (phase_functions.EDGES[1:] + phase_functions.EDGES[:-1]) / 2,
    )
    assert shares @ middles == pytest.approx(
        particles.mie(gold(median, spread)).asymmetry, abs=1e-4
    )


@pytest.mark.slow
def test_a_spread_of_resonant_spheres_has_no_false_ripples():
    wavelengths = np.linspace(500e-9, 800e-9, 200)
    same = np.ones(len(wavelengths))
    silicon = particles.Particles(wavelengths, (4 + 0.03j) * same, 1.33 * same, 300e-9, 1.3)
    assert silicon.is_worth_compiling
    computed, finer = (
        particles.mie(replace(silicon, log_step=step)) for step in (silicon.log_step, 0.002)
    )
    np.testing.assert_allclose(computed.absorption, finer.absorption, rtol=0.03)
    np.testing.assert_allclose(
        particles.mie(silicon.at_wavelengths([7])).absorption, computed.absorption[7]
    )


@kernel
def _draw_all(tables, first, second):
    for i in range(len(first)):
        first[i] = scattering_angles.draw_cosine(tables, 0, first[i], second[i])


def mie_density(mu):
    return miepython.i_unpolarized((0.42 - 2.47j) / 1.333, np.pi * 1.333 * 500 / 550, mu)[0]


@pytest.mark.parametrize(
    ("shares", "density"),
    [
        (phase_functions.dipole()[None], lambda mu: 1 + mu * mu),
        (
            phase_functions.henyey_greenstein(np.array([0.95])),
            lambda mu: (1.9025 - 1.9 * mu) ** -1.5,
        ),
        (phase_functions.henyey_greenstein(np.array([-0.3])), lambda mu: (1.09 + 0.6 * mu) ** -1.5),
        (particles.mie_phase_function(gold(500e-9)), mie_density),
    ],
)
def test_scattering_angles_follow_their_density(shares, density):
    cosines, second = np.random.default_rng(1).random((2, 2_000_000))
    _draw_all(scattering_angles.alias_tables(shares), cosines, second)
    edges = np.cos(np.append(np.geomspace(np.pi, 0.01, 40), 0))
    assert p_value(cosines, density, edges) > SIGNIFICANCE
    assert p_value(cosines, lambda mu: density(mu) * (1 + 0.3 * mu**40), edges) < SIGNIFICANCE
