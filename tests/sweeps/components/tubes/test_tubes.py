"""Troughs with glass: the envelope and its screen, and the tube that holds a nanofluid."""

import numpy as np
import pytest
from scipy.integrate import quad

from sweeps.refusal import BadInput
from sweeps.statistics import FAILED, PASSED
from sweeps.systems.trough.results import FATES
from tests.support import helpers
from tests.support.scenes import agrees, table
from tests.sweeps.components.tubes.rigs import FLUID, TROUGH

ENVELOPE = {"envelope_radius_m": 0.03, "slope_error_factor": 1}
CLEAR = ENVELOPE | {"envelope_index": 1}


def evaluate(system, settings, photons=1e6, **faults):
    """A point's results, with its checks' `verdicts` and its `diagnostics` among them."""
    evidence = helpers.evaluate(helpers.point(system, **settings), photons, system, **faults)
    verdicts = helpers.verdicts(evidence, system, points=10)
    return evidence.results | {"verdicts": verdicts, "diagnostics": evidence.diagnostics}


def run(system, settings, photons=1e6):
    """The same, for a point at which no check may fail."""
    results = evaluate(system, settings, photons)
    assert FAILED not in results["verdicts"].values(), results["verdicts"]
    return results


def grey_fluid(per_metre):
    """The settings for a fluid of index 1 that absorbs this much, behind a wall of index 1."""
    wavelengths = np.array([0.2, 4.0])
    fluid = table(
        "fluid.csv", "um,n,k", wavelengths, (1, 1), per_metre * wavelengths * 1e-6 / (4 * np.pi)
    )
    return {"base_fluid": fluid, "volume_fraction": 0, "wall_index": 1, "wavelength_bins": 4}


@pytest.mark.parametrize(
    ("settings", "capped_share"),
    [({}, 0), ({"incidence_angle_deg": 30, "receiver_offset_z_m": 0.01, "length_m": 30}, 5e-5)],
)
def test_an_envelope_of_index_1_changes_nothing(settings, capped_share):
    """But for its end caps, which shade 3e-5 of the aperture at 30°."""
    bare = run(TROUGH, {"slope_error_factor": 1} | settings, 1e7)
    clear = run(TROUGH, CLEAR | settings, 2e6)
    assert clear["verdicts"]["black_tube"] == clear["verdicts"]["glass"] == PASSED
    for name in ("flux", "absorbed_power", "intercept_factor"):
        agrees(clear[name], bare[name].value, capped_share * bare[name].value, bare[name].stderr)
    along = [results["flux_map"].value.mean(axis=0) for results in (clear, bare)]
    assert along[0] == pytest.approx(along[1], rel=0.02, abs=20)


def test_a_narrow_beam_meets_the_envelope_as_it_would_a_plate():
    thin = {"sunshape": "point", "receiver_shading": False, "envelope_radius_m": 0.03}
    results = run(TROUGH, thin | {"envelope_absorption_per_m": 20, "receiver_length_m": 6})
    r, tau = (0.47 / 2.47) ** 2, np.exp(-20 * 0.0015)
    power = results["power"].scaled(1 / (0.8 * 700 * 1.7 * 5))
    agrees(results["diagnostics"].budget.share_in_core, (1 - r) ** 2 * tau / (1 - (r * tau) ** 2))
    # What the glass sends back, the mirror sends upward, and 3.5 % of that meets the glass again.
    again = 1 + 0.8 * (2 * r / (1 + r)) * 0.06 / 1.7
    agrees(power[FATES.index("envelope_absorbed")], again * (1 - r) * (1 - tau) / (1 - r * tau))


def test_an_envelope_that_casts_no_shadow_shades_nothing():
    shaded = run(TROUGH, ENVELOPE | {"receiver_shading": False}, 1e5)["shaded_power"]
    assert shaded.value == shaded.stderr == 0


@pytest.mark.parametrize(
    ("system", "settings"),
    [(TROUGH, ENVELOPE | {"envelope_material": "SiO2/Malitson"}), (FLUID, {"wavelength_bins": 20})],
)
def test_a_narrowed_band_is_noted(system, settings):
    def planck(um):
        return um**-5 / np.expm1(14387.77 / (um * 5800))

    band = {"sun_temperature_k": 5800, "wavelength_min_um": 0.3, "wavelength_max_um": 1.1}
    evidence = helpers.evaluate(helpers.point(system, **settings, **band), 1e4, system)
    outside = 1 - quad(planck, 0.3, 1.1)[0] / (np.pi**4 / 15 * (5800 / 14387.77) ** 4)
    assert evidence.results["spectrum_outside_band"] == pytest.approx(outside, rel=1e-4)
    assert "narrow_band" in [note.name for note in system.notes if note.applies(evidence)]


def test_a_screen_takes_the_direct_sun():
    results = run(TROUGH, {"screen_angle_deg": 120, "screen_radius_m": 0.03, "sunshape": "point"})
    agrees(results["power"][FATES.index("screen")], 700 * 5 * 0.06 * np.sin(np.pi / 3))
    assert results["direct_power"].value == 0


def test_a_very_dark_fluid_is_a_black_tube():
    rough = {"slope_error_factor": 1.5}
    dark = run(FLUID, rough | grey_fluid(1e7), 2e6)
    black = run(TROUGH, rough | {"receiver_radius_m": 0.0195}, 1e7)
    assert dark["verdicts"]["black_tube"] == PASSED
    agrees(
        dark["absorbed_power"], black["absorbed_power"].value, error=black["absorbed_power"].stderr
    )
    expected = black["flux"].scaled(2 * np.pi * 0.0195 * 5 / 36)
    agrees(dark["diagnostics"].core_by_angle, expected.value, error=expected.stderr)
    assert not dark["heat_source"].value[:-1].any()


def test_a_weak_fluid_takes_what_its_chords_give():
    """A perfect mirror under a pillbox sun: each strip's beam is a semicircle in cross-section."""
    settings = grey_fluid(10) | {"receiver_shading": False, "receiver_length_m": 6}
    nodes, weights = np.polynomial.chebyshev.chebgauss(200)

    def strip(x):
        passing = (0.65 + x * x / 2.6) * 4.6542e-3 * nodes
        absorbed = -np.expm1(-20 * np.sqrt(0.0195**2 - passing**2))
        return 2 / np.pi * (weights * (1 - nodes**2)) @ absorbed

    agrees(run(FLUID, settings, 2e6)["absorbed_power"], 0.8 * 700 * 5 * quad(strip, -0.85, 0.85)[0])


def test_a_faint_beam_through_the_axis_heats_as_one_over_the_radius():
    settings = grey_fluid(1) | {"sunshape": "point", "receiver_shading": False, "radial_bins": 4}
    results = run(FLUID, settings | {"bins": 2, "rim_angle_deg": 90})
    edges = 1 - 0.01 * (101 ** (np.arange(4, -1, -1) / 4) - 1)
    by_ring = results["radial_heat_source"].scaled(np.pi * np.diff(edges**2) * 0.0195**2 * 5)
    agrees(by_ring, results["absorbed_power"].value * np.diff(edges), 0.01)
    relative = 1 / (edges[1:] + edges[:-1])
    agrees(results["unevenness"], np.sqrt(np.diff(edges**2) @ (relative - 1) ** 2))


@pytest.mark.parametrize(
    "settings",
    [
        {
            "incidence_angle_deg": 50,
            "length_m": 200,
            "slope_error_factor": 2,
            "wall_coating_transmittance": 0.99,
        },
        ENVELOPE | {"envelope_material": "SiO2/Malitson", "wall_absorption_per_m": 50},
        {"particle_diameter_nm": 100, "particle_material": "Ag", "wavelength_bins": 60},
    ],
)
def test_real_fluids_and_glasses_agree_with_quadrature(settings):
    assert run(FLUID, settings)["verdicts"]["glass"] == PASSED


def _lose_a_photon(counts):
    counts[0, 0] -= 1


@pytest.mark.parametrize(
    ("system", "settings", "check", "fault"),
    [
        (TROUGH, ENVELOPE, "power_balance", {"tamper": _lose_a_photon}),
        (TROUGH, ENVELOPE, "glass", {"traced_as": {"envelope_index": 1.55}}),
        (TROUGH, CLEAR, "black_tube", {"traced_as": {"slope_error_mrad": 5.1}}),
        (FLUID, {}, "power_balance", {"tamper": _lose_a_photon}),
        (FLUID, {"volume_fraction": 1e-5}, "glass", {"traced_as": {"volume_fraction": 1.1e-5}}),
    ],
)
def test_each_check_fails_on_its_fault(system, settings, check, fault):
    assert evaluate(system, settings, **fault)["verdicts"][check] == FAILED


@pytest.mark.parametrize(
    ("system", "settings", "said"),
    [
        (
            TROUGH,
            {"envelope_radius_m": 0.022},
            "envelope_thickness_m=0.0015, receiver_radius_m=0.021: the tubes overlap",
        ),
        (TROUGH, {"envelope_radius_m": 0.01}, "envelope_radius_m=0.01.* out of order"),
        (TROUGH, {"envelope_radius_m": 0.7}, "envelope_radius_m=0.7.* cuts the mirror"),
        (
            TROUGH,
            ENVELOPE | {"screen_angle_deg": 90, "screen_radius_m": 0.029},
            "screen_radius_m=0.029.* within a tube",
        ),
        (
            FLUID,
            {"wall_thickness_m": 0.021},
            "wall_thickness_m=0.021, receiver_radius_m=0.021: the wall",
        ),
    ],
)
def test_refusals(system, settings, said):
    with pytest.raises(BadInput, match=said):
        helpers.study(system, **settings)
