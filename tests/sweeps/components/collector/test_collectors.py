"""What must hold for trough and dish alike, over all that a user may ask of them."""

import numpy as np
import pytest
from hypothesis import Phase, assume, given, settings
from hypothesis import strategies as st

from sweeps.components.collector import optics
from sweeps.refusal import BadInput
from sweeps.statistics import FAILED, PASSED, Sampled
from tests.support.helpers import DISH, TROUGH, evaluate, point, scatter_over_error, verdicts

BOTH = pytest.mark.parametrize("system", [TROUGH, DISH], ids=["trough", "dish"])
MAY_BE_MISSING = ("_reference", "_published", "masalykin", "aparisi")
FROM_POINT_ESTIMATOR = ("flux_point", "estimated_", "focal_concentration")


@BOTH
def test_errors_match_the_scatter_over_seeds(system):
    ratios = scatter_over_error(point(system, slope_error_factor=1), 1e5, system)
    for name in ("absorbed_power", "intercept_factor", "flux", "flux_point", "focal_concentration"):
        ratio = ratios.get(name, ratios["absorbed_power"])
        np.testing.assert_allclose(ratio[8:28] if ratio.ndim else ratio, 1, atol=0.2, err_msg=name)


@BOTH
@pytest.mark.parametrize("law", optics.SLOPE_ERROR_LAWS)
@pytest.mark.parametrize("sunshape", ["gaussian", "limb_darkened", "buie", "point"])
def test_every_sun_with_every_law_passes_the_checks(system, sunshape, law):
    rough = {"slope_error_mrad": 5, "specularity_error_mrad": 3, "receiver_radius_m": 0.015}
    keys = point(system, sunshape=sunshape, slope_error_law=law, **rough)
    status = verdicts(evaluate(keys, 4e6, system, point_samples=200_000), system, points=32)
    assert status["intercept_factor"] == status["point_profile"] == PASSED
    assert FAILED not in status.values()


def test_specularity_error_on_rays_that_travel_downward():
    """The expected value is from a float64 trace that was written apart from this package."""
    deep = {"rim_angle_deg": 120, "receiver_radius_m": 0.005, "receiver_length_m": 20}
    evidence = evaluate(point(specularity_error_mrad=5, receiver_shading=False, **deep), 4e6)
    assert evidence.results["intercept_factor"].value == pytest.approx(0.9078, abs=5e-4)
    assert FAILED not in verdicts(evidence).values()


def spread(low, high, signed=False):
    """Numbers spread evenly over the decades from `low` to `high`, with both ends."""
    size = st.floats(0, 1).map(lambda u: min(low * (high / low) ** u, high))
    return st.builds(lambda x, sign: x * sign, size, st.sampled_from([1, -1] if signed else [1]))


SHARED = {
    "rim_angle_deg": spread(1e-3, 179) | st.floats(85, 179),
    "receiver_radius_m": spread(1e-4, 10),
    "receiver_offset_x_m": spread(1e-4, 100, signed=True),
    "receiver_offset_z_m": spread(1e-4, 1e4, signed=True),
    "defocus_x_mrad": spread(0.1, 1500, signed=True),
    "sunshape": st.sampled_from([name for name in optics.SUNSHAPES if name != "table"]),
    "sun_half_angle_mrad": spread(0.01, 100),
    "sun_sigma_mrad": spread(0.01, 30),
    "circumsolar_ratio": st.floats(0, 0.6),
    "aparisi_h_per_deg": spread(1.4, 4000),
    "slope_error_mrad": spread(1e-4, 100),
    "slope_error_law": st.sampled_from(list(optics.SLOPE_ERROR_LAWS)),
    "specularity_error_mrad": spread(1e-4, 100),
    "receiver_shading": st.booleans(),
    "reflectivity": st.floats(0, 1),
    "receiver_absorptivity": st.floats(0, 1),
    "bins": st.integers(1, 100),
    "map_bins": st.integers(1, 30),
}
BY_SYSTEM = {
    "trough": {
        "aperture_width_m": spread(1e-4, 1e4),
        "length_m": spread(1e-4, 1e4),
        "receiver_length_m": spread(1e-4, 1e4),
        "incidence_angle_deg": st.floats(-89.9, 89.9) | st.floats(85, 89.9),
    },
    "dish": {
        "aperture_radius_m": spread(1e-4, 1e4),
        "defocus_y_mrad": spread(0.1, 1500, signed=True),
        "receiver_offset_y_m": spread(1e-4, 100, signed=True),
    },
}


def whole_range(system):
    seed = {"seed": st.integers(0, 10**18)}
    return st.fixed_dictionaries(seed, optional=SHARED | BY_SYSTEM[system.name])


def assert_sound(system, settings, photons, points):
    try:
        keys = point(system, **settings)
    except BadInput:
        assume(False)
    evidence = evaluate(keys, photons, system)
    excused = MAY_BE_MISSING
    if system.notes[0].applies(evidence):
        excused += FROM_POINT_ESTIMATOR
    diagnostics = {
        name: value
        for name, value in vars(evidence.diagnostics).items()
        if isinstance(value, Sampled)
    }
    for name, result in (evidence.results | diagnostics).items():
        for values in (result.value, result.stderr) if isinstance(result, Sampled) else (result,):
            if not (any(part in name for part in excused) and np.isnan(values).all()):
                assert np.all(np.isfinite(values) & (values >= 0)), name
    assert evidence.results["intercept_factor"].value <= 1 + 1e-12
    status = verdicts(evidence, system, points)
    assert status["power_balance"] == PASSED and FAILED not in status.values(), status


def test_a_thin_tube_close_to_a_deep_mirror_which_only_a_few_strips_can_light():
    rig = {"aperture_width_m": 0.021956, "rim_angle_deg": 163.778, "receiver_radius_m": 1e-4}
    rig |= {"receiver_offset_x_m": -0.0013988, "sun_half_angle_mrad": 1.95}
    assert_sound(TROUGH, rig, 4e6, points=1)


@pytest.mark.parametrize("bins", [1, 51])
def test_a_wide_shadow_whose_integral_must_cancel_the_mirrors(bins):
    rig = {"rim_angle_deg": 145.085, "receiver_radius_m": 0.1191, "defocus_x_mrad": 37.074}
    assert_sound(TROUGH, rig | {"slope_error_mrad": 0.059, "bins": bins}, 1e7, points=1)


def test_a_penumbra_that_is_many_times_as_wide_as_the_tube():
    rig = {"aperture_width_m": 0.0028, "receiver_radius_m": 1e-4, "receiver_offset_z_m": -0.0009}
    rig |= {"sunshape": "gaussian", "sun_sigma_mrad": 0.548, "incidence_angle_deg": 36.557}
    assert_sound(TROUGH, rig | {"length_m": 6774, "bins": 56}, 1e7, points=1)


@BOTH
@settings(max_examples=60)
@given(st.data())
@pytest.mark.filterwarnings("error")
def test_no_allowed_rig_gives_nan_loses_power_or_fails_a_check(system, data):
    assert_sound(system, data.draw(whole_range(system)), 1e6, points=300)


@pytest.mark.slow
@BOTH
@settings(max_examples=600, phases=[Phase.generate])  # shrinking would take an hour
@given(st.data())
def test_the_references_bounds_hold_over_the_whole_range(system, data):
    assert_sound(system, data.draw(whole_range(system)), 1e7, points=1200)
