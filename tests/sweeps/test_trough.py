"""The trough's results, their errors and their checks."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from physics.blocks import PHOTONS_PER_BLOCK
from physics.trough.geometry import FIRST_CELL, SPILLED, UNACCOUNTED
from sweeps.refusal import BadInput
from sweeps.statistics import FAILED, NOT_APPLICABLE, PASSED, Sampled
from sweeps.system import Tally
from sweeps.systems import trough
from tests.helpers import evaluate, point, verdicts

ROUGH = point(slope_error_factor=1)


def test_the_papers_tube_offsets():
    """Knysh: a radius away from the vertex sharpens the profile, and one toward it flattens it."""
    for radii, peak, mean in ((0, 28, 10.4), (1, 96, 9.5), (-1, 15, 9.6)):
        results = evaluate(
            point(slope_error_factor=0.5, receiver_offset_z_radii=radii), 2e6
        ).results
        assert results["peak_concentration"].value == pytest.approx(peak, abs=0.5)
        assert results["mean_concentration"].value == pytest.approx(mean, abs=0.06)


def test_efficiency_counts_the_cosine_loss():
    endless = {"receiver_length_m": 100, "receiver_shading": False, "receiver_radius_m": 0.05}
    results = evaluate(
        point(incidence_angle_deg=60, receiver_absorptivity=0.9, **endless), 1
    ).results
    assert results["optical_efficiency"].value == pytest.approx(0.5 * 0.8 * 0.9)
    assert (results["intercept_factor"].value, results["direct_power"]) == (1, 0)


def test_errors_match_the_scatter_over_seeds():
    runs, blocks = [], 4
    for seed in range(200):
        tally = Tally(
            trough.trace(ROUGH | {"seed": seed}, range(blocks)), blocks * PHOTONS_PER_BLOCK
        )
        runs.append(trough.estimate(ROUGH, {"photons": tally}, {"quadrature": None}))
    for name in ("absorbed_power", "intercept_factor", "shaded_power", "flux"):
        values, errors = (
            np.array([getattr(r[name], k) for r in runs]) for k in ("value", "stderr")
        )
        ratio = values.std(axis=0, ddof=1) / np.sqrt((errors**2).mean(axis=0))
        np.testing.assert_allclose(ratio[6:30] if name == "flux" else ratio, 1, atol=0.2)


def test_a_bin_that_no_photon_hit_has_the_error_of_one_photon():
    flux = evaluate(point(receiver_shading=False), 1).results["flux"]
    one_photon = 700 * 8.5 * 0.8 / PHOTONS_PER_BLOCK / (2 * np.pi * 0.021 * 5 / 36)
    assert (flux.value[0], flux.stderr[0]) == (0, pytest.approx(one_photon))


def test_all_checks_pass_without_a_fault():
    assert set(verdicts(evaluate(ROUGH, 1e7)).values()) == {PASSED}


@pytest.mark.parametrize("factor", [1, 2])
def test_a_slope_error_two_percent_too_large_fails_both_quadratures(factor):
    p = point(slope_error_factor=factor)
    fault = {"slope_error_mrad": 1.02 * p["slope_error_mrad"]}
    status = verdicts(evaluate(p, 1e7, traced_as=fault), points=20)
    assert status["intercept_factor"] == status["profile"] == FAILED
    oblique = evaluate(p | {"incidence_angle_deg": 30}, 1e7, traced_as=fault)
    assert verdicts(oblique, points=20)["intercept_factor"] == FAILED


@pytest.mark.parametrize(
    ("check", "fault"),
    [
        ("shadow", {"receiver_radius_m": 0.0211}),
        ("symmetry", {"receiver_offset_x_m": 1e-4}),
        ("equal_ends", {"incidence_angle_deg": 0.2}),
        ("intercept_factor", {"receiver_length_m": 5.1}),
        ("profile", {"sun_half_angle_mrad": 5.6}),
    ],
)
def test_a_rig_that_is_slightly_wrong_fails(check, fault):
    assert verdicts(evaluate(ROUGH, 1e7, traced_as=fault))[check] == FAILED


def test_one_lost_photon_fails_the_balance():
    def lose(counts):
        counts[0, SPILLED] -= 1
        counts[0, UNACCOUNTED] += 1

    assert verdicts(evaluate(ROUGH, 1e7, tamper=lose))["power_balance"] == FAILED


def test_a_profile_in_the_wrong_units_fails_the_balance():
    evidence = evaluate(ROUGH, 1)
    wrong = evidence.results | {"flux_map": evidence.results["flux_map"].scaled(1.000001)}
    assert verdicts(replace(evidence, results=wrong))["power_balance"] == FAILED


def test_a_mirrored_profile_fails():
    def mirror(counts):
        counts[:, FIRST_CELL:] = counts[:, : FIRST_CELL - 1 : -1].copy()

    status = verdicts(evaluate(point(defocus_x_mrad=2), 1e6, tamper=mirror))
    assert (status["profile"], status["symmetry"]) == (FAILED, NOT_APPLICABLE)


def test_a_fine_profile_is_checked_in_sectors():
    p = point(slope_error_factor=1, bins=1001, map_bins=1)
    assert verdicts(evaluate(p, 4e6))["profile"] == PASSED
    assert verdicts(evaluate(p, 4e6, traced_as={"slope_error_mrad": 5.0}))["profile"] == FAILED


def spread(low, high, signed=False):
    """Evenly over the decades, and at both ends."""
    size = st.floats(0, 1).map(lambda u: min(low * (high / low) ** u, high))
    return st.builds(lambda x, sign: x * sign, size, st.sampled_from([1, -1] if signed else [1]))


WHOLE_RANGE = st.fixed_dictionaries(
    {"seed": st.integers(0, 10**18)},
    optional={
        "rim_angle_deg": spread(1e-3, 179) | st.floats(85, 179),
        "aperture_width_m": spread(1e-4, 1e4),
        "length_m": spread(1e-4, 1e4),
        "receiver_length_m": spread(1e-4, 1e4),
        "receiver_radius_m": spread(1e-4, 10),
        "receiver_offset_x_m": spread(1e-4, 100, signed=True),
        "receiver_offset_z_m": spread(1e-4, 1e4, signed=True),
        "incidence_angle_deg": st.floats(-89.9, 89.9) | st.floats(85, 89.9),
        "defocus_x_mrad": spread(0.1, 1500, signed=True),
        "sun_half_angle_mrad": spread(0.01, 100),
        "slope_error_mrad": spread(1e-3, 100),
        "slope_error_law": st.sampled_from(trough.collector.SLOPE_ERROR_LAWS),
        "receiver_shading": st.booleans(),
        "reflectivity": st.floats(0, 1),
        "receiver_absorptivity": st.floats(0, 1),
        "bins": st.integers(1, 100),
        "map_bins": st.integers(1, 30),
    },
)


def assert_sound(settings, photons, points):
    try:
        p = point(**settings)
    except BadInput:
        assume(False)
    evidence = evaluate(p, photons)
    for name, result in evidence.results.items():
        for values in (result.value, result.stderr) if isinstance(result, Sampled) else (result,):
            assert np.all(np.isfinite(values) & (values >= 0)), name
    assert evidence.results["intercept_factor"].value <= 1 + 1e-12
    status = verdicts(evidence, points=points)
    assert status["power_balance"] == PASSED and FAILED not in status.values(), status


@settings(max_examples=200)
@given(WHOLE_RANGE)
@pytest.mark.filterwarnings("error")
def test_no_allowed_rig_gives_nan_loses_power_or_fails_a_check(settings):
    assert_sound(settings, 1e6, points=200)


@pytest.mark.slow
@settings(max_examples=600)
@given(WHOLE_RANGE)
def test_the_references_bounds_hold_over_the_whole_range(settings):
    assert_sound(settings, 3e7, points=600)
