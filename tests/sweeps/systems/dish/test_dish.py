"""The dish's results and checks, against the literature."""

from dataclasses import replace

import numpy as np
import pytest

from physics.dish import formulas
from physics.dish.geometry import SPILLED, UNACCOUNTED
from sweeps.components.collector.dish import read_dish
from sweeps.statistics import FAILED, NOT_APPLICABLE, PASSED
from tests.support import helpers
from tests.support.paths import ROUND_ROBIN

FOCUS = {
    "gaussian_in_plane": (34_623, 33_048, 23_637, 13_258, 6_835),
    "gaussian": (34_623, 30_454, 14_264, 4_308, 1_131),
}
ROUGH = {"slope_error_factor": 0.5}
IN_PLANE = ROUGH | {"slope_error_law": "gaussian_in_plane"}
ORDINARY = {
    "sunshape": "buie",
    "slope_error_mrad": 3,
    "specularity_error_mrad": 1,
    "reflectivity": 0.92,
    "receiver_absorptivity": 0.9,
    "receiver_shading": True,
    "defocus_x_mrad": 1,
    "defocus_y_mrad": -2,
    "receiver_offset_z_m": 0.005,
}


def point(**settings):
    return helpers.point(helpers.DISH, **settings)


def evaluate(settings, photons=1e7, **options):
    return helpers.evaluate(point(**settings), photons, helpers.DISH, **options)


def verdicts(evidence):
    return helpers.verdicts(evidence, helpers.DISH, points=10)


@pytest.mark.parametrize("law", FOCUS)
def test_the_concentration_at_the_focus(law):
    """The table is equation 38 of Masalykin and Knysh, and a quadrature for two axes."""
    for factor, expected in zip((0, 0.25, 0.5, 1, 2), FOCUS[law], strict=True):
        settings = {"slope_error_factor": factor, "slope_error_law": law}
        results = evaluate(settings, 1, point_samples=10**6).results
        assert results["focal_concentration"].value == pytest.approx(expected, rel=1e-3)
        assert results["focal_concentration_reference"] == pytest.approx(expected, abs=1)


def test_aparisis_h_carries_over_to_a_dish_of_twice_the_size():
    h = float(evaluate(ROUGH).results["aparisi_h_derived_per_deg"].value)
    assert np.degrees(h) ** 2 * np.sin(np.radians(60)) ** 2 == pytest.approx(14_264, rel=1e-3)
    twice = {"aperture_radius_m": 4, "receiver_radius_m": 0.08}
    real, modelled = (
        evaluate(twice | optics).results["focal_concentration"].value
        for optics in (ROUGH, {"sunshape": "aparisi", "aparisi_h_per_deg": h})
    )
    assert modelled == pytest.approx(real, rel=1e-3)


def test_the_papers_approximate_profile():
    dish = read_dish(point())
    psi = np.radians(16 / 60)
    radius = np.linspace(0, 0.2, 20_001)
    profile = formulas.masalykin_profile(dish, psi, psi, radius)
    expected = [23_637, 19_918, 9_607, 3_968, 1_652, 193]
    np.testing.assert_allclose(profile[[0, 500, 1000, 1500, 2000, 3000]], expected, atol=1)
    assert np.trapezoid(profile * 2 * radius, radius) / 4 == pytest.approx(0.81, abs=0.005)
    spot = formulas.aparisi_profile(dish, np.degrees(3), radius)
    assert np.trapezoid(spot * 2 * radius, radius) / 4 == pytest.approx(1, rel=1e-5)


@pytest.mark.parametrize("name", ROUND_ROBIN["cases"])
def test_the_round_robin(name):
    """A round mirror of 100 m² stands in for the square one."""
    case = ROUND_ROBIN["cases"][name]
    mirror = {"aperture_radius_m": (100 / np.pi) ** 0.5, "focal_length_m": 500, "dni_w_m2": 1000}
    settings = mirror | {"receiver_radius_m": 4, "map_bins": 20} | case["parameters"]
    kilowatts = evaluate(settings).results["flux_map"].value * 0.4**2 / 1e3
    assert ROUND_ROBIN["half_widths_m"] == pytest.approx(0.4 * np.arange(1, 11))
    within = np.array([kilowatts[10 - n : 10 + n, 10 - n : 10 + n].sum() for n in range(1, 11)])
    assert np.all((within + 0.05 > case["lowest"]) & (within - 0.05 < case["highest"]))


def test_specularity_error_is_not_doubled():
    """On a shallow dish, a point sun makes a Gaussian spot of sigma f σ."""
    shallow = {"focal_length_m": 200, "receiver_radius_m": 0.2, "sunshape": "point"}
    for key, sigmas in (("specularity_error_mrad", 1), ("slope_error_mrad", 0.5)):
        caught = evaluate(shallow | {key: 1}).results["intercept_factor"].value
        assert caught == pytest.approx(1 - np.exp(-0.5 * sigmas**2), rel=3e-4)


def test_a_point_sun_on_a_perfect_mirror_has_no_focal_concentration():
    evidence = evaluate({"sunshape": "point"}, 1)
    assert np.isnan(evidence.results["focal_concentration"].value)
    assert evidence.results["intercept_factor"].value == 1
    assert verdicts(evidence)["point_profile"] == NOT_APPLICABLE
    assert [note.applies(evidence) for note in helpers.DISH.notes] == [True]


@pytest.mark.parametrize(
    ("check", "settings", "trace", "fault"),
    [
        ("intercept_factor", ROUGH, "photons", {"slope_error_mrad": 1.02 * 2.327}),
        ("intercept_factor", ORDINARY, "photons", {"slope_error_mrad": 1.02 * 3}),
        ("absorbed_power", ORDINARY, "photons", {"slope_error_mrad": 1.02 * 3}),
        ("point_profile", ROUGH, "photons", {"slope_error_mrad": 1.02 * 2.327}),
        ("point_profile", ROUGH, "sectors", {"sun_half_angle_mrad": 5.2}),
        ("shadow", {"receiver_shading": True}, "photons", {"receiver_radius_m": 0.09}),
        ("ideal_peak", {}, "focus", {"aperture_radius_m": 2.002}),
        ("ideal_peak", {"sunshape": "limb_darkened"}, "focus", {"defocus_x_mrad": 0.5}),
        ("erf_peak", IN_PLANE, "focus", {"slope_error_mrad": 1.02 * 2.327}),
        ("two_axis_peak", ROUGH, "focus", {"slope_error_mrad": 1.02 * 2.327}),
        ("symmetry", ROUGH, "photons", {"defocus_x_mrad": 0.1}),
        ("symmetry", ROUGH | {"defocus_x_mrad": 2}, "photons", {"receiver_offset_y_m": 2e-4}),
    ],
)
def test_a_check_passes_and_fails_on_a_planted_fault(check, settings, trace, fault):
    for planted, verdict in ((None, PASSED), (fault, FAILED)):
        evidence = evaluate(settings, traced_as=planted, only=trace, point_samples=500_000)
        assert verdicts(evidence)[check] == verdict


def test_half_a_per_cent_lost_after_the_trace_fails_the_headline():
    """Reflectivity and absorptivity are applied to the counts, so no intercept factor sees them."""
    evidence = evaluate(ORDINARY, 1e6)
    assert helpers.is_headline_checked(evidence, helpers.DISH)
    wrong = evidence.results | {"absorbed_power": evidence.results["absorbed_power"].scaled(0.995)}
    assert verdicts(replace(evidence, results=wrong))["absorbed_power"] == FAILED


def test_a_lost_photon_or_a_wrong_area_fails_the_balance():
    def lose(counts):
        counts[0, SPILLED] -= 1
        counts[0, UNACCOUNTED] += 1

    assert verdicts(evaluate(ROUGH, 1e6, tamper=lose))["power_balance"] == FAILED
    evidence = evaluate(ROUGH, 1)
    for name in ("flux", "flux_map"):
        wrong = evidence.results | {name: evidence.results[name].scaled(1.000001)}
        assert verdicts(replace(evidence, results=wrong))["power_balance"] == FAILED
