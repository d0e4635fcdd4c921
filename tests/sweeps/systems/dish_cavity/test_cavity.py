"""The dish with its cavity. The table's values were computed independently of this package."""

import numpy as np
import pytest

import pipeline
from physics.thermal.cavity_tallies import CELLS, sunlight_layout
from pipeline.results import optima
from sweeps import systems
from sweeps.statistics import FAILED, NOT_APPLICABLE, PASSED
from sweeps.systems.dish_cavity.budget import FATES
from tests.support import helpers
from tests.support.scenes import agrees

CAVITY = systems.load("dish_cavity")
SIGMA = 5.670374419e-8
BEST = {(3, 1300): (0.0235, 0.806), (3, 1900): (0.0172, 0.640)}
BEST |= {(4, 1300): (0.0275, 0.765), (4, 1900): (0.0197, 0.543)}
"""By slope error in mrad and wall temperature: the best opening ratio, and its efficiency."""
GREY = {"cavity_absorptivity": 0.5, "opening_ratio": 0.05}
SHADING = {"receiver_shading": True, "cavity_radius_m": 0.25, "slope_error_mrad": 4}
SHADING |= {"defocus_x_mrad": 3, "receiver_offset_y_m": 0.002}


def evaluate(settings, photons=1e6, **faults):
    evidence = helpers.evaluate(helpers.point(CAVITY, **settings), photons, CAVITY, **faults)
    return evidence.results | {"verdicts": helpers.verdicts(evidence, CAVITY, points=10)}


@pytest.mark.parametrize(("slope", "kelvin"), BEST)
def test_the_efficiency_at_the_best_opening(slope, kelvin):
    opening, expected = BEST[slope, kelvin]
    results = evaluate(
        {"slope_error_mrad": slope, "cavity_temperature_k": kelvin, "opening_ratio": opening}, 2e6
    )
    assert results["energy_efficiency"].value == pytest.approx(expected, abs=0.005)
    assert results["verdicts"].pop("shadow") == NOT_APPLICABLE
    assert set(results["verdicts"].values()) == {1}


@pytest.mark.slow
def test_the_shipped_studies_find_the_best_openings_and_rim_angles():
    ds = pipeline.run("+sweep=cavity_aperture report=false").energy_efficiency
    for (slope, kelvin), (opening, _) in BEST.items():
        found = ds.sel(slope_error_mrad=slope, cavity_temperature_k=kelvin).idxmax()
        assert found == pytest.approx(opening, abs=1e-3)
    ds = pipeline.run("+sweep=cavity_rim_angle report=false").energy_efficiency
    np.testing.assert_allclose(ds.idxmax("rim_angle_deg"), [[70, 75], [55, 60]], atol=5)


def test_a_black_cavitys_losses_and_stagnation():
    results = evaluate({"ambient_temperature_k": 600, "reflectivity": 1})
    opening, power = np.pi * 0.0235**2, dict(zip(FATES, results["power"].value, strict=True))
    assert np.isnan(results["mirror_mean_temperature"].value)
    agrees(results["radiated_power"], opening * SIGMA * (1300**4 - 600**4))
    stagnant = (results["incident_power"].value / (opening * SIGMA) + 600**4) ** 0.25
    agrees(results["stagnation_temperature"], stagnant)
    assert power["mirror"] == power["reflected_out"] == power["shading"] == 0 < power["spillage"]


def test_the_cavitys_shadow():
    results = evaluate({"receiver_shading": True})
    agrees(results["power"][FATES.index("shading")], 1361 * np.pi * 0.1**2)
    assert 0 not in results["verdicts"].values()


def test_a_deep_dish_meets_its_own_light():
    results = evaluate(
        {
            "rim_angle_deg": 120,
            "opening_ratio": 0.01,
            "cavity_radius_m": 0.011,
            "slope_error_mrad": 10,
        }
    )
    assert results["power"].value[FATES.index("second_hits")] > 10
    assert 0 not in results["verdicts"].values()


@pytest.mark.parametrize("back", [0, 0.1])
def test_a_shallow_mirror_takes_the_temperature_of_a_plate(back):
    settings = {"rim_angle_deg": 2, "cavity_temperature_k": 1, "mirror_back_emissivity": back}
    expected = (1361 * 0.1 / (0.1 + back) / SIGMA) ** 0.25
    agrees(evaluate(settings)["mirror_mean_temperature"], expected, allowance=0.05)


def test_conduction_evens_the_mirror_out():
    deep = {"rim_angle_deg": 90, "cavity_temperature_k": 1}
    spans = [
        np.ptp(evaluate(deep | {"mirror_conductivity_w_m_k": k})["mirror_temperature"].value)
        for k in (0, 1e5)
    ]
    assert spans[0] > 20 and spans[1] < 0.2


def _lose_a_photon(counts):
    counts[0, 0] -= 1


def _cells(counts):
    """A view of sunlight's counts [replicate, layer, cell, absorbed], with the default bins."""
    return sunlight_layout(opening_rings=40, map_bins=41).split(counts).cells


def _turn_the_wall_around(counts):
    wall = _cells(counts)[:, :, CELLS : 2 * CELLS]
    wall[:] = wall[:, :, ::-1].copy()


def _heat_the_mirror(counts):
    _cells(counts)[:, 0, 7, 1] += 10**7


@pytest.mark.parametrize(
    ("check", "fault"),
    [
        ("power_balance", {"tamper": _lose_a_photon}),
        ("intercept_factor", {"traced_as": {"slope_error_mrad": 8.16}}),
        ("point_profile", {"traced_as": {"receiver_offset_z_m": 0.583}}),
        ("point_profile", {"tamper": _turn_the_wall_around}),
        ("cavity_absorption", {"traced_as": {"cavity_absorptivity": 0.48}}),
        ("cavity_emission", {"traced_as": {"cavity_absorptivity": 0.3}, "only": "cavity"}),
        ("heat_balance", {"tamper": _heat_the_mirror}),
        ("below_the_sun", {"tamper": _heat_the_mirror}),
    ],
)
def test_each_check_fails_on_its_fault(check, fault):
    results = evaluate(GREY | {"slope_error_mrad": 8}, point_samples=500_000, **fault)
    assert results["verdicts"][check] == 0


def test_without_a_fault_they_pass():
    results = evaluate(GREY | {"slope_error_mrad": 8}, point_samples=500_000)
    assert results["verdicts"].pop("shadow") == NOT_APPLICABLE
    assert set(results["verdicts"].values()) == {1}


def test_a_shading_cavity_has_every_check():
    assert set(evaluate(SHADING, 5e5)["verdicts"].values()) == {PASSED}


@pytest.mark.parametrize(
    ("fault", "failing"),
    [
        ({"slope_error_mrad": 1.03 * 4}, {"intercept_factor", "energy_efficiency"}),
        ({"receiver_shading": False}, {"shadow", "intercept_factor", "energy_efficiency"}),
        ({"cavity_radius_m": 0.255}, {"shadow"}),
        ({"reflectivity": 0.995 * 0.9}, {"energy_efficiency"}),
    ],
)
def test_a_fault_in_a_shading_cavity_fails_against_quadrature(fault, failing):
    verdicts = evaluate(SHADING, 5e5, traced_as=fault)["verdicts"]
    assert {verdicts[check] for check in failing} == {FAILED}


def test_the_headline_is_unchecked_where_much_of_it_is_the_mirrors_heat():
    """A dull mirror gets hot, and a wide, cold opening takes in its glow."""
    dull = {"reflectivity": 0.02, "opening_ratio": 0.09, "cavity_temperature_k": 100}
    evidence = helpers.evaluate(helpers.point(CAVITY, **dull), 1e5, CAVITY)
    assert helpers.verdicts(evidence, CAVITY)["energy_efficiency"] == PASSED
    assert not helpers.is_headline_checked(evidence, CAVITY)
    assert any("mirror's heat" in outcome.reason for outcome in helpers.outcomes(evidence, CAVITY))


def test_a_held_wall_that_few_photons_reach_has_an_exact_temperature():
    hemisphere = {"cavity_radius_m": 0.0235, "defocus_x_mrad": 300}
    results = evaluate(hemisphere, 1e5)
    assert results["temperature"].stderr[CELLS:] == pytest.approx(0, abs=1e-9)
    assert results["verdicts"]["below_the_sun"] == PASSED


def test_rivals_are_judged_by_their_differences():
    """Noise that the points share hides nothing; noise of their own does."""
    rng, curve = np.random.default_rng(0), np.array([0, 0.9, 0.99, 1, 0.5])[:, None]
    assert optima.contenders(curve + rng.normal(size=32))[1].tolist() == [3]
    own = rng.normal(size=(5, 32))
    best, rivals = optima.contenders(curve + 0.5 * (own - own.mean(axis=1, keepdims=True)))
    assert best == 3 and rivals.tolist() == [1, 2, 3]
