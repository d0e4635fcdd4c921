"""The nanofluid's results and checks. Expected shares come from an independent computation."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import quad

from physics.nanofluid import particles, tallies
from physics.optics import spectra
from sweeps.components.suspension import optics
from sweeps.statistics import FAILED, NOT_APPLICABLE, PASSED, value_of
from sweeps.systems.nanofluid.model import FlatLayer
from tests.support import helpers
from tests.support.helpers import NANOFLUID
from tests.support.scenes import planck

TRACED = {"transport": "monte_carlo"}
SCATTERING = TRACED | {"particle_diameter_nm": 40, "volume_fraction": 1e-3, "wavelength_bins": 120}
THIN = {"height_m": 1e-4}


def point(**keys):
    return helpers.point(NANOFLUID, **keys)


def evaluate(keys, photons=1e6, **options):
    return helpers.evaluate(point(**keys), photons, NANOFLUID, **options)


def verdicts(evidence):
    return helpers.verdicts(evidence, NANOFLUID, points=10)


def notes(keys):
    evidence = evaluate(keys, 1)
    return {note.name for note in NANOFLUID.notes if note.warns and note.applies(evidence)}


EXTINGUISHED = [
    *(
        ({"particle_material": metal} | keys, share)
        for metal, shares in {
            "Al": (0.625, 0.974, 0.710),
            "Ag": (0.618, 0.965, 0.675),
            "Au": (0.669, 0.980, 0.719),
            "Cu": (0.662, 0.980, 0.712),
        }.items()
        for keys, share in zip(
            (THIN, {}, THIN | {"extinction_model": "manzhula"}), shares, strict=True
        )
    ),
    ({"volume_fraction": 0}, 0.136),
    (THIN | {"particle_diameter_nm": 1}, 0.622),
    (THIN | {"particle_diameter_nm": 20}, 0.672),
    (THIN | {"particle_diameter_nm": 100}, 0.897),
    (THIN | {"particle_diameter_nm": 100, "extinction_model": "rayleigh"}, 0.947),
]


@pytest.mark.parametrize(("keys", "expected"), EXTINGUISHED)
def test_the_extinguished_share(keys, expected):
    evidence = evaluate(keys)
    assert evidence.results["extinguished_fraction"] == pytest.approx(expected, abs=0.002)
    assert FAILED not in verdicts(evidence).values()


def test_with_babars_data_aluminium_is_first_and_silver_last():
    metals = ["Al", "Au/Babar", "Cu/Babar", "main/Ag/Babar"]
    shares = [evaluate({"particle_material": m}).results["absorbed_fraction"] for m in metals]
    assert shares == sorted(shares, reverse=True)


def test_a_mixture_adds_its_components():
    def extinction(**keys):
        return evaluate(keys).results["extinction_coefficient"] - water

    water = evaluate({"volume_fraction": 0}).results["extinction_coefficient"]
    mixed = extinction(
        volume_fraction=0.001,
        particle_material_2="Au",
        particle_diameter_2_nm=50,
        volume_fraction_2=0.002,
        particle_material_3="Ag",
        volume_fraction_3=0.004,
    )
    parts = (
        extinction() / 8
        + extinction(particle_material="Au", particle_diameter_nm=50) / 4
        + extinction(particle_material="Ag") / 2
    )
    np.testing.assert_allclose(mixed, parts, rtol=1e-9)


@pytest.mark.parametrize(("keys", "entry_reflectance"), [({}, 0), (TRACED, 0.0891867)])
def test_a_grey_fluid_in_closed_form(keys, entry_reflectance, tmp_path):
    """k in proportion to the wavelength makes 4πk/λ the same throughout: 4000 per metre."""
    grey = f"wavelength (m),n,k\n1e-7,1.5,{1e-4 / np.pi!r}\n1e-5,1.5,{1e-2 / np.pi!r}\n"
    (tmp_path / "grey.csv").write_text(grey)
    pure_fluid = {"base_fluid": "grey.csv", "volume_fraction": 0, "incidence_angle_deg": 60}
    evidence = evaluate(keys | pure_fluid, 4e6)
    results = evidence.results
    rate = 4000 / np.sqrt(1 - 0.75 / 2.25)  # per unit of depth, along the refracted beam
    entering = 900 * (1 - entry_reflectance)
    absorbed = -np.expm1(-rate * 1.2e-3)
    expected = {
        "entering_power": entering,
        "absorbed_fraction": absorbed,
        "depth_90_m": np.log(10) / rate,
        "heat_depth_90_m": -np.log1p(-0.9 * absorbed) / rate,
        "intensity": entering * np.exp(-rate * evidence.diagnostics.slab.depths),
    }
    for name, value in expected.items():
        error = getattr(results[name], "stderr", 0)
        assert np.all(np.abs(value_of(results[name]) - value) <= 4.5 * error + 1e-6 * value), name


def test_the_depths_resolve_the_skin_at_five_percent():
    results = evaluate({"particle_material": "Ag", "volume_fraction": 0.05}).results
    at_the_face = np.trapezoid(
        results["spectral_intensity"][0]
        * (results["extinction_coefficient"] - results["scattering_coefficient"]),
        optics.wavelengths_um(point()),
    )
    assert results["heat_source"][0] == pytest.approx(at_the_face, rel=0.1)
    assert np.abs(np.diff(results["intensity"])).max() < 0.03 * 900


def test_astm_spectra_have_their_published_shapes():
    """Of the global spectrum's 1000.4 W/m², 46.1 lie below 400 nm; of the direct's 900.1, 30.5."""
    for name, total, ultraviolet in (("global", 1000.4, 46.1), ("direct", 900.1, 30.5)):
        keys = {"spectrum": f"astm_g173_{name}", "wavelength_max_um": 4, "wavelength_bins": 2000}
        evidence = evaluate(keys)
        band = evidence.inputs["band"]
        below = band.light_shares[band.wavelengths < 400e-9].sum()
        assert below * total == pytest.approx(ultraviolet, abs=0.4)
        assert verdicts(evidence)["runge_kutta"] == PASSED


def test_warnings():
    assert not notes({}) and not notes({"extinction_model": "manzhula"})
    large = {"particle_diameter_nm": 100}
    assert notes(large) == {"bounds_differ"} and not notes(large | TRACED)
    assert notes(large | {"extinction_model": "rayleigh"}) == {"bounds_differ", "beyond_rayleigh"}
    assert notes({"particle_material": "SiO2/Malitson"}) == {"no_k"}


def test_error_bars_are_honest():
    ratios = helpers.scatter_over_error(point(**SCATTERING, depth_bins=16), 1, NANOFLUID)
    for name in ("absorbed_fraction", "extinguished_fraction", "heat_depth_90_m", "scatterings"):
        assert ratios[name] == pytest.approx(1, abs=0.2), name
    assert np.median(ratios["heat_source"]) == pytest.approx(1, abs=0.2)


@pytest.mark.parametrize(
    ("check", "keys", "fault"),
    [
        ("bounds", TRACED | THIN, {"volume_fraction": 0.00816}),
        ("bounds", TRACED | THIN, {"volume_fraction": 0.00784}),
        ("unscattered", SCATTERING, {"volume_fraction": 0.00102}),
        ("unscattered", SCATTERING | {"illumination": "diffuse"}, {"top_slide_index": 1.4}),
        ("unscattered", SCATTERING | {"floor": "reflecting"}, {"floor_reflectivity": 0.9}),
    ],
)
def test_a_check_of_the_trace_fails_on_a_planted_fault(check, keys, fault):
    assert FAILED not in verdicts(evaluate(keys)).values()
    assert verdicts(evaluate(keys, traced_as=fault))[check] == FAILED


def test_a_lost_photon_or_a_wrong_width_fails_the_balance():
    def lose(counts):
        counts[0, tallies.TURNED_AWAY] -= 1

    assert verdicts(evaluate(TRACED, tamper=lose))["power_balance"] == FAILED
    evidence = evaluate({})
    for name in ("heat_source", "spectral_intensity", "intensity", "power"):
        wrong = evidence.results | {name: evidence.results[name] * 1.000001}
        assert verdicts(replace(evidence, results=wrong))["power_balance"] == FAILED


def test_a_wrong_weight_or_path_fails_runge_kutta(monkeypatch):
    right_shares, right_slab = spectra.node_shares, FlatLayer.slab

    def shifted_shares(spectrum, nodes):
        return right_shares(spectrum, nodes * 1.001)

    def tilted_slab(layer, inputs):
        return replace(right_slab(layer, inputs), incidence_cosine=0.999)

    with monkeypatch.context() as patch:
        patch.setattr(spectra, "node_shares", shifted_shares)
        assert verdicts(evaluate({}))["runge_kutta"] == FAILED
    monkeypatch.setattr(FlatLayer, "slab", tilted_slab)
    assert verdicts(evaluate({}))["runge_kutta"] == FAILED


@pytest.mark.parametrize("model", ["mie", "rayleigh"])
@pytest.mark.parametrize(("area", "size"), [(1.02, 1), (1, 1 / 1.33)])
def test_a_wrong_area_or_size_parameter_fails_the_rayleigh_limit(model, area, size, monkeypatch):
    keys = {"extinction_model": model, "particle_diameter_gsd": 1.05, "wavelength_bins": 30}
    assert verdicts(evaluate(keys))["rayleigh_limit"] == PASSED
    large = {"particle_diameter_nm": 900, "particle_diameter_gsd": 1}
    assert verdicts(evaluate(keys | large))["rayleigh_limit"] == NOT_APPLICABLE
    right = particles.Particles.sum_over_sizes

    def wrong(spheres, efficiency):
        return area * right(spheres, lambda m, x: efficiency(m, x * size))

    monkeypatch.setattr(particles.Particles, "sum_over_sizes", wrong)
    assert verdicts(evaluate(keys))["rayleigh_limit"] == FAILED


@pytest.mark.parametrize("floor", ["clear", "reflecting"])
@pytest.mark.parametrize("light", [{"incidence_angle_deg": 80}, {"illumination": "diffuse"}])
def test_beer_and_lambert_bound_the_trace_over_any_floor(floor, light):
    keys = light | {"floor": floor, "volume_fraction": 1e-4, "wavelength_bins": 100}
    bounds, traced = evaluate(keys), evaluate(keys | TRACED).results["absorbed_fraction"]
    low, high = (bounds.results[f"{name}_fraction"] for name in ("absorbed", "extinguished"))
    assert low - 0.002 < traced.value < high + 0.002 and high - low < 0.001
    assert bounds.results["entering_power"] == pytest.approx(900)


def test_a_coarse_grid_fails_its_check():
    assert verdicts(evaluate({"wavelength_bins": 30}))["wavelength_grid"] == FAILED


@pytest.mark.parametrize(("bins", "verdict"), [(400, PASSED), (401, FAILED), (1600, PASSED)])
def test_a_fluid_with_an_absorption_edge_fails_only_where_the_grid_misplaces_it(
    bins, verdict, tmp_path
):
    table = tmp_path / "edge.csv"
    table.write_text("wavelength (um),n,k\n0.2,1.33,0\n0.5,1.33,0\n3,1.33,0.27\n")
    keys = {"base_fluid": str(table), "volume_fraction": 0, "height_m": 0.01}
    evidence = evaluate(keys | {"wavelength_bins": bins})

    def absorbed(um):
        return planck(um, 5800) * -np.expm1(-4 * np.pi * 0.27 * (um - 0.5) / 2.5 * 1e4 / um)

    exact = quad(absorbed, 0.5, 3, points=[0.5001, 0.501])[0] / quad(planck, 0.25, 3, (5800,))[0]
    assert (abs(evidence.results["absorbed_fraction"] - exact) < 1e-3) == (verdict == PASSED)
    assert verdicts(evidence)["wavelength_grid"] == verdict


def _logarithmic(low, high):
    return st.floats(np.log(low), np.log(high)).map(lambda x: min(max(np.exp(x), low), high))


@settings(max_examples=30)
@given(
    st.fixed_dictionaries(
        {
            "particle_material": st.sampled_from(["Al", "Ag/Babar", "SiO2/Malitson"]),
            "base_fluid": st.sampled_from(["water", "SiO2/Malitson"]),
            "particle_diameter_nm": _logarithmic(0.1, 2000),
            "volume_fraction": st.just(0) | _logarithmic(1e-9, 0.1),
            "height_m": _logarithmic(1e-7, 1e-3) | st.just(100),
            "extinction_model": st.sampled_from(["mie", "rayleigh", "manzhula"]),
            "transport": st.sampled_from(["beer_lambert", "monte_carlo"]),
            "phase_function": st.sampled_from(["mie", "henyey_greenstein"]),
            "illumination": st.sampled_from(["collimated", "diffuse"]),
            "incidence_angle_deg": st.floats(0, 89.9),
            "floor": st.sampled_from(["black", "reflecting", "clear"]),
            "top_slide_index": st.floats(1, 4),
            "bottom_slide_index": st.floats(1, 4),
            "cover_transmittance": st.floats(0, 1),
            "sun_temperature_k": _logarithmic(300, 1e5),
        }
    )
)
def test_no_rig_gives_nan_or_loses_light(keys):
    evidence = evaluate(keys | {"wavelength_bins": 40, "depth_bins": 8}, 1)
    status = helpers.verdicts(evidence, NANOFLUID, points=60)
    assert not [name for name in status if status[name] == FAILED and name != "wavelength_grid"]
    for name in ("absorbed_fraction", "power", "heat_source", "spectral_intensity"):
        assert np.all(value_of(evidence.results[name]) >= 0), name


@pytest.mark.parametrize("model", ["mie", "rayleigh"])
def test_water_in_water_meets_the_rayleigh_limit(model):
    """Spheres of the fluid's own index absorb as much as the same volume of it in bulk."""
    keys = {"particle_material": "water", "extinction_model": model, "wavelength_bins": 60}
    keys |= {"wavelength_max_um": 2.4}  # beyond, k is not small beside n
    evidence = evaluate(keys | {"volume_fraction": 0.005})
    assert verdicts(evidence)["rayleigh_limit"] == PASSED
    water = evaluate(keys | {"volume_fraction": 0}).results["extinction_coefficient"]
    by_spheres = evidence.results["extinction_coefficient"] - water
    np.testing.assert_allclose(by_spheres, 0.005 * water, rtol=1e-3)


@pytest.mark.parametrize("light", [{"incidence_angle_deg": 50}, {"illumination": "diffuse"}])
def test_a_wrong_headline_or_path_fails_the_absorbed_fraction(light, monkeypatch):
    keys = light | THIN | {"floor": "reflecting", "wavelength_bins": 60}
    evidence = evaluate(keys)
    assert verdicts(evidence)["absorbed_fraction"] == PASSED
    wrong = evidence.results | {"absorbed_fraction": evidence.results["extinguished_fraction"]}
    assert verdicts(replace(evidence, results=wrong))["absorbed_fraction"] == FAILED

    right_slab = FlatLayer.slab

    def tilted_slab(layer, inputs):
        return replace(right_slab(layer, inputs), incidence_cosine=0.7)

    monkeypatch.setattr(FlatLayer, "slab", tilted_slab)
    assert verdicts(evaluate(keys))["absorbed_fraction"] == FAILED


def test_a_traced_headline_is_checked_only_where_little_light_scatters():
    assert helpers.is_headline_checked(evaluate(TRACED | {"wavelength_bins": 120}, 1), NANOFLUID)
    evidence = evaluate(SCATTERING, 1)
    assert not helpers.is_headline_checked(evidence, NANOFLUID)
    assert any("scatters" in outcome.reason for outcome in helpers.outcomes(evidence, NANOFLUID))
