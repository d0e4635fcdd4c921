"""Useful heat in both troughs: its refusals and failures, its errors, its checks and its notes."""

from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from hypothesis import Phase, example, given, settings
from hypothesis import strategies as st

import pipeline
from physics.blocks import REPLICATES
from physics.thermal import fluids
from physics.thermal.receiver import cross_section, march
from sweeps import systems
from sweeps.components.flow import model, results
from sweeps.readers.libraries import fluids as named_fluids
from sweeps.refusal import BadInput
from sweeps.statistics import PASSED, Sampled
from sweeps.system import Evidence, PointFailed
from sweeps.systems.trough import heat
from sweeps.systems.trough.results import FATES
from tests.support.helpers import TROUGH, evaluate, point, study, verdicts

NANOFLUID_TROUGH = systems.load("nanofluid_trough")
SALT = {"fluid": "solar_salt", "inlet_temperature_k": 600.0, "mass_flow_kg_s": 1.0}
WATER = {"fluid": "water", "inlet_temperature_k": 400.0, "mass_flow_kg_s": 0.1}
BY_OUTLET = SALT | {"mass_flow_kg_s": 0, "outlet_temperature_k": 700.0}
ALL_PASSED = dict.fromkeys(["heat_balance", "linear_loss", "tube_grid"], PASSED)


@cache
def default_flux_map():
    """It has a dark end at the outlet."""
    return evaluate(point(incidence_angle_deg=-30), 1e5).results["flux_map"]


def heated(efficiency=0.75, **keys):
    """The evidence of a trough whose tube absorbs that share of the sun, without a trace."""
    p = point(**keys)
    trough = TROUGH.model(p)
    scatter = 1 + 1e-3 * np.resize([1, -1], REPLICATES)
    absorbed = Sampled(efficiency * trough.flow.sun_on_aperture * scatter, 0.0)
    in_glass = 0.02 if trough.envelope else 0.0
    by_fate = [absorbed.scaled(in_glass * (fate == "envelope_absorbed")) for fate in FATES]
    optics = {
        "absorbed_power": absorbed,
        "power": Sampled.stack(by_fate),
        "flux_map": default_flux_map(),
    }
    thermal = results.thermal_results(heat.pose_problem(trough, optics, {}))
    return Evidence(p, optics | thermal, {}, trough, None)


def heat_verdicts(evidence, part=heat.USEFUL_HEAT):
    return verdicts(evidence, replace(TROUGH, checks=part.checks))


def notes(evidence):
    return {note.name for note in heat.USEFUL_HEAT.notes if note.applies(evidence)}


def logarithmic(low, high):
    return st.floats(np.log(low), np.log(high)).map(lambda power: min(float(np.exp(power)), high))


RIGS = st.fixed_dictionaries(
    {
        "dni_w_m2": st.just(0.0) | st.floats(1, 1100),
        "length_m": logarithmic(0.5, 1000),
        "aperture_width_m": st.floats(0.3, 2.5),
        "envelope_radius_m": st.sampled_from([0.04, 0]),
        "annulus": st.sampled_from(["vacuum", "air", "hydrogen"]),
        "annulus_pressure_pa": logarithmic(1e-6, 1e6),
        "wind_speed_m_s": st.floats(0, 100),
        "ambient_temperature_k": st.floats(200, 330),
        "sky_depression_k": st.floats(-20, 100),
        "receiver_emissivity": st.floats(0, 1),
        "receiver_conductivity_w_m_k": logarithmic(0.1, 1e4),
        "bracket_loss_w_m_k": st.just(0.0) | logarithmic(1e-3, 1e3),
        "inlet_temperature_k": st.floats(234, 660),
    }
)
FLOWS = st.builds(dict, mass_flow_kg_s=logarithmic(1.1e-9, 9e3))
OUTLETS = st.builds(dict, outlet_temperature_k=st.floats(240, 671))
WITHOUT_RADIATION = {
    "dni_w_m2": 1,
    "length_m": 400,
    "envelope_radius_m": 0.04,
    "annulus_pressure_pa": 1,
    "receiver_emissivity": 0,
    "inlet_temperature_k": 234,
}


@settings(max_examples=25)
@given(RIGS, FLOWS | OUTLETS)
@example({"dni_w_m2": 100, "inlet_temperature_k": 300}, {"mass_flow_kg_s": 1e-9})
@example({"dni_w_m2": 0, "inlet_temperature_k": 660, "wind_speed_m_s": 100}, {"mass_flow_kg_s": 1})
@example({"inlet_temperature_k": 234, "length_m": 600}, {"mass_flow_kg_s": 1})
@example(WITHOUT_RADIATION, {"mass_flow_kg_s": 1e-5})
def test_any_point_has_balanced_results_or_a_reason(rig, operation):
    try:
        evidence = heated(fluid="syltherm_800", **rig, **operation)
    except (BadInput, PointFailed) as reason:
        reasons = ("cannot be reached", "where its range ends", "hotter than the inlet")
        assert any(words in str(reason) for words in reasons)
        return
    for result in evidence.results.values():
        assert np.isfinite(result.value).all() and np.isfinite(result.stderr).all()
    assert heat_verdicts(evidence) == ALL_PASSED
    notes(evidence)


def test_a_flow_that_turns_laminar_as_it_cools_settles():
    rig = {"dni_w_m2": 0, "length_m": 148.413, "aperture_width_m": 1, "envelope_radius_m": 0.04}
    rig |= {"annulus_pressure_pa": 1, "receiver_emissivity": 0, "receiver_conductivity_w_m_k": 1}
    rig |= {"ambient_temperature_k": 200, "sky_depression_k": 0, "wind_speed_m_s": 0}
    rig |= {"bracket_loss_w_m_k": 54.598, "inlet_temperature_k": 531, "mass_flow_kg_s": 0.087379}
    assert heat_verdicts(heated(fluid="syltherm_800", **rig)) == ALL_PASSED


@pytest.mark.slow
def test_many_more_such_points():
    one_point = test_any_point_has_balanced_results_or_a_reason.hypothesis.inner_test
    settings(max_examples=1500, phases=[Phase.generate])(given(RIGS, FLOWS | OUTLETS)(one_point))()


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"fluid": "solar_salt", "inlet_temperature_k": 600}, "give either the flow or the outlet"),
        (SALT | {"outlet_temperature_k": 700}, "give either the flow or the outlet"),
        (SALT | {"inlet_temperature_k": 290}, "known as a liquid from 533.15 to 873.15 K"),
        (BY_OUTLET | {"outlet_temperature_k": 900}, "outlet_temperature_k=900: it is known as"),
        (BY_OUTLET | {"outlet_temperature_k": 590}, "must be hotter than the inlet"),
        (BY_OUTLET | {"dni_w_m2": 0}, "cannot be reached without sunlight"),
        (WATER | {"fluid_pressure_pa": 101325}, "boils from 373.1 K"),
        (WATER | {"inlet_temperature_k": 80}, "to 485.53 K at fluid_pressure_pa.*in kelvin"),
        (WATER | {"fluid_pressure_pa": 20}, "1 bar is 1e5"),
        (WATER | {"ambient_temperature_k": 20}, "it is in kelvin"),
        (WATER | {"fluid": "ethylene_glycol_90"}, "CoolProp cannot give"),
        (WATER | {"fluid": "syltherm"}, "did you mean syltherm_800"),
        (SALT | {"receiver_wall_thickness_m": 0.03}, "leaves no room"),
        (SALT | {"system": NANOFLUID_TROUGH}, "different liquids"),
        (
            WATER | {"system": NANOFLUID_TROUGH, "base_fluid": "ethylene_glycol"},
            "different liquids",
        ),
        (
            WATER | {"system": NANOFLUID_TROUGH, "particle_material": "main/Pd/Rakic-BB"},
            "whole mix",
        ),
    ],
)
def test_what_is_known_beforehand_is_refused(keys, message):
    with pytest.raises(BadInput, match=message):
        point(**keys)


@pytest.mark.parametrize("keys", [SALT, WATER])
def test_a_missing_extra_is_named(monkeypatch, keys):
    monkeypatch.setattr(named_fluids, "is_installed", lambda module: False)
    with pytest.raises(BadInput, match=r"pip install 'heliosweep\[heat\]'"):
        point(**keys)
    assert point()["fluid"] == ""


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (BY_OUTLET | {"dni_w_m2": 100}, "outlet_temperature_k=700 cannot be reached"),
        (WATER | {"mass_flow_kg_s": 0.005}, "would boil in the tube, which it does from 485.5 K"),
        (SALT | {"mass_flow_kg_s": 0.002, "envelope_radius_m": 0.04}, "hotter than 873.15 K"),
        (SALT | {"mass_flow_kg_s": 0.001, "dni_w_m2": 0}, "colder than 533.15 K"),
    ],
)
def test_a_point_without_a_steady_liquid_fails_with_the_reason(keys, message):
    with pytest.raises(PointFailed, match=message):
        heated(**keys)


def test_the_flow_that_is_found_gives_that_outlet():
    found = heated(**BY_OUTLET).results
    again = heated(**SALT | {"mass_flow_kg_s": float(found["mass_flow"].value)}).results
    assert again["outlet_temperature"].value == pytest.approx(700, abs=1e-3)
    assert found["outlet_temperature"].stderr == 0 < found["mass_flow"].stderr


def test_the_error_is_that_of_the_sunlight_carried_through():
    middle, lower, higher = (heated(0.75 * (1 + step), **SALT).results for step in (0, -1e-3, 1e-3))
    relative_error = middle["absorbed_power"].stderr / middle["absorbed_power"].value
    for name in ("useful_power", "heat_loss", "outlet_temperature"):
        slope = (higher[name].value - lower[name].value) / 2e-3
        # The flux map has a scatter of its own along the tube, which adds a little.
        assert middle[name].stderr == pytest.approx(slope * relative_error, rel=0.05)


def test_the_fluid_enters_at_the_minus_y_end_and_the_lit_side_is_hottest():
    found = heated(**SALT).results
    on_tube = default_flux_map().value.sum(axis=0)
    film = found["wall_temperature"].value - found["fluid_temperature"].value
    assert np.ptp(on_tube) > on_tube.mean() / 2 and np.corrcoef(on_tube, film)[0, 1] > 0.999
    assert found["peak_wall_temperature"].value > found["wall_temperature"].value.max() + 5


def test_the_heat_balance_fails_on_a_wrong_enthalpy(monkeypatch):
    wrong = fluids.Liquid.enthalpy, fluids.Liquid.temperature
    monkeypatch.setattr(fluids.Liquid, "enthalpy", lambda self, t: 1.001 * wrong[0](self, t))
    monkeypatch.setattr(fluids.Liquid, "temperature", lambda self, h: wrong[1](self, h / 1.001))
    rows = property(lambda self: wrong[0](self, self.temperatures))
    monkeypatch.setattr(fluids.Liquid, "_enthalpies_of_rows", rows)
    assert heat_verdicts(heated(**SALT))["heat_balance"] == 0


def test_the_heat_balance_fails_where_the_solver_forgets_the_brackets(monkeypatch):
    def forgetful(receiver, *rest):
        return cross_section.balance(replace(receiver, bracket_conductance=0.0), *rest)

    keys = SALT | {"bracket_loss_w_m_k": 0.01, "envelope_radius_m": 0.04}
    assert heat_verdicts(heated(**keys)) == ALL_PASSED
    monkeypatch.setattr("physics.thermal.receiver.tube.balance", forgetful)
    assert heat_verdicts(heated(**keys)) == ALL_PASSED | {"heat_balance": 0}


def test_the_closed_form_fails_on_a_march_of_the_first_order(monkeypatch):
    exact = march._LinearGain.rises

    def at_entry(self, inverse_flow):
        at_edges, _ = exact(
            self._replace(at_inlet=self.at_inlet * (1 + self.fall * inverse_flow / 2)), inverse_flow
        )
        return at_edges, at_edges[..., :-1]

    monkeypatch.setattr(march._LinearGain, "rises", at_entry)
    assert heat_verdicts(heated(**SALT | {"mass_flow_kg_s": 0.05}))["linear_loss"] == 0


def test_the_grid_is_refined_where_the_flow_turns_turbulent_and_its_check_fails_if_not(monkeypatch):
    cold = {"fluid": "therminol_66", "inlet_temperature_k": 310, "mass_flow_kg_s": 1.0}
    cold |= {"length_m": 100, "aperture_width_m": 2.5, "dni_w_m2": 1100}
    assert heat_verdicts(heated(**cold)) == ALL_PASSED
    monkeypatch.setattr(model, "_FINER_IN_TRANSITION", 1)
    assert heat_verdicts(heated(**cold)) == ALL_PASSED | {"tube_grid": 0}


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        (SALT, set()),
        (SALT | {"inlet_temperature_k": 868}, {"wall_beyond_fluid"}),
        (
            SALT | {"inlet_temperature_k": 830, "receiver_emissivity_file": "ptr70"},
            {"wall_beyond_emissivity"},
        ),
        (SALT | {"mass_flow_kg_s": 0.2}, {"not_turbulent"}),
        (SALT | {"fluid": "INCOMP::LiqNa"}, {"tube_correlation"}),
        (SALT | {"mass_flow_kg_s": 20}, {"friction"}),
        (SALT | {"screen_angle_deg": 90}, {"screen_without_heat"}),
        (
            SALT | {"envelope_radius_m": 0.2, "annulus": "air", "annulus_pressure_pa": 1e6},
            {"gas_correlation"},
        ),
    ],
)
def test_each_note_has_its_case(keys, expected):
    assert notes(heated(**keys)) == expected


def test_without_a_fluid_nothing_thermal_is_stored_and_with_one_the_optics_are_the_same():
    small = {"system": {"kind": "trough"}, "photons": 1e4}
    plain = pipeline.evaluate(small)
    mixed = pipeline.evaluate(small | {"cases": {"dry": {}, "wet": SALT}})
    assert not {"useful_power", "distance_m", "fluid", "wind_speed_m_s"} & set(plain.variables)
    assert "heat_balance" not in plain.check
    assert (mixed.flux_map == plain.flux_map).all()
    assert np.isnan(mixed.useful_power).values.tolist() == [True, False]
    wet = mixed.sel(case="wet")
    assert wet.thermal_efficiency == pytest.approx(float(wet.useful_power) / (700 * 1.7 * 5))
    assert wet.useful_power + wet.heat_loss == pytest.approx(float(wet.absorbed_power))


def test_a_table_and_a_file_of_emissivity_stand_for_the_named_fluid_and_a_number():
    rows = [
        f"{c};{2090 - 0.636 * c};{1.443 + 1.72e-4 * c};{0.443 + 1.9e-4 * c};"
        f"{22.714 - 0.12 * c + 2.281e-4 * c**2 - 1.474e-7 * c**3}"
        for c in range(300, 400, 2)
    ]
    header = "T (°C);density (kg/m³);cp (kJ/kg/K);conductivity (W/m/K);viscosity (cP)"
    Path("salt.csv").write_text("\n".join([header, *rows]), encoding="utf-8")
    Path("coating.csv").write_text("T (°C),emittance (%)\n0,30\n600,30\n", encoding="utf-8")
    named = heated(**SALT, receiver_emissivity=0.3).results
    own = heated(**SALT | {"fluid": "salt.csv"}, receiver_emissivity_file="coating.csv").results
    for name in ("heat_loss", "pressure_drop", "outlet_temperature"):
        assert own[name].value == pytest.approx(named[name].value, rel=1e-6)


def test_a_nanofluid_is_hotter_than_its_wall_and_mixed_with_its_particles():
    keys = WATER | {"volume_fraction": 0.05, "wall_absorption_per_m": 5, "wavelength_bins": 8}
    keys |= {"envelope_radius_m": 0.03, "receiver_wall_thickness_m": 0.002}
    flowing = study(NANOFLUID_TROUGH, **keys, extinction_model="rayleigh")
    p = flowing.point(0)
    references = tuple(
        replace(prepared, given=lambda point: None) if prepared.is_reference else prepared
        for prepared in NANOFLUID_TROUGH.prepared
    )
    evidence = evaluate(p, 1e4, replace(flowing.system, prepared=references))
    found = {name: getattr(result, "value", result) for name, result in evidence.results.items()}
    assert p["wall_thickness_m"] == 0.002
    assert heat_verdicts(evidence, NANOFLUID_TROUGH.optional_parts[-1]) == ALL_PASSED
    assert (found["fluid_temperature"] > found["wall_temperature"]).all()
    assert (found["wall_temperature"] > found["glass_temperature"]).all()
    # Water at 404 K and 2 MPa has 935.1 kg/m³ and 4258 J/(kg K), and aluminium 2702 and 903.
    heat_capacity = (0.95 * 935.1 * 4258 + 0.05 * 2702 * 903) / (0.95 * 935.1 + 0.05 * 2702)
    rise = found["outlet_temperature"] - 400
    assert found["useful_power"] == pytest.approx(0.1 * heat_capacity * rise, rel=1e-3)


def test_a_measured_oil_needs_no_base_fluid_and_radiates_through_its_glass():
    Path("oil.csv").write_text("wavelength (nm),absorption (1/m)\n200,300\n3000,300\n")
    oil = {"fluid": "syltherm_800", "absorption_file": "oil.csv", "mass_flow_kg_s": 0.5}
    with pytest.raises(BadInput, match="give absorption_file and base_fluid_index"):
        point(NANOFLUID_TROUGH, **oil)
    # In a vacuum and with a wall that emits nothing, only the fluid's own radiation is lost.
    oil |= {"kind": "nanofluid_trough", "base_fluid_index": 1.4, "wavelength_bins": 8}
    oil |= {"envelope_radius_m": 0.04, "receiver_emissivity": 0, "receiver_radius_m": 0.02}
    dark = oil | {"dni_w_m2": 0, "inlet_temperature_k": 600, "length_m": 1}
    found = pipeline.evaluate({"system": dark, "photons": 1e4})
    # A black body has 0.03934 of its power below λT = 1800 µm K, by the usual tables.
    black = 2 * np.pi * 0.02 * 5.670e-8 * (600**4 - 290.15**4)
    assert found.heat_loss == pytest.approx(0.03934 * black, rel=0.005)
    assert (found.check_status != 0).all()
