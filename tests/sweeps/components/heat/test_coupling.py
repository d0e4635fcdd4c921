"""Radiation and conduction together, against closed forms."""

import numpy as np
import pytest
from scipy.integrate import quad, solve_ivp
from scipy.optimize import brentq

import pipeline
from physics.thermal import coupling, solver
from sweeps.refusal import BadInput
from sweeps.system import PointFailed
from tests.support import helpers
from tests.support.configs import examples, write
from tests.support.scenes import (
    DOWN,
    SCENE,
    SQUARE,
    agrees,
    cube,
    evaluate,
    mesh,
    planck,
    run,
    table,
)

SIGMA = 5.670374419e-8
COARSE = {"bins": 4, "map_bins": 4}
SHELL = {"thickness_m": 0.01} | COARSE
INSULATED = {"material": "insulated"}
DARK = {"dni_w_m2": 0}


def sphere(radius, **more):
    return {"shape": "sphere", "radius_m": radius} | COARSE | more


def inward(radius, reflectivity, **more):
    back = {"material": "diffuse", "reflectivity": reflectivity}
    return sphere(radius, **INSULATED, back=back, **more)


def test_net_flux_between_concentric_spheres():
    inner = sphere(1, reflectivity=0.4, temperature_k=900, back=INSULATED)
    results = run({"inner": inner, "outer": inward(2, 0.7, temperature_k=400)}, **DARK)
    heat = 4 * np.pi * SIGMA * (900**4 - 400**4) / (1 / 0.6 + (1 / 0.3 - 1) / 4)
    agrees(results["net_radiation"], [-heat, heat])


def shielded(power=2e4):
    """A heated ball in a shield in a cold room. Nineteen twentieths of the emission come back."""
    ball = sphere(1, reflectivity=0.2, back=INSULATED, heat_flux_w_m2=power, **SHELL)
    shield = sphere(1.1, reflectivity=0.95, back={"reflectivity": 0.1}, conductivity_w_m_k=1e4)
    return {"ball": ball | {"conductivity_w_m_k": 1e4}, "shield": shield | SHELL}


def test_temperatures_that_depend_on_each_other():
    results = run(shielded(), 5e5, **DARK, ambient_temperature_k=300)
    shield = 2e4 / 1.21 / (0.05 * SIGMA) + 300**4
    ball = shield + 2e4 / SIGMA * (1 / 0.8 + (1 / 0.9 - 1) / 1.21)
    agrees(results["mean_temperature"], np.power([ball, shield], 0.25))
    agrees(results["net_radiation"], [-2e4 * 4 * np.pi, 0], allowance=0.1)
    assert results["rounds"] < 7 and results["verdicts"]["heat_balance"] == 1


@pytest.mark.slow
def test_the_errors_of_temperatures_are_honest():
    """Noise that goes round the loop is twenty times what one pass shows."""
    seeds = 200
    runs = [run(shielded(), 1, **DARK, seed=seed)["mean_temperature"] for seed in range(seeds)]
    scatter = np.std([r.value for r in runs], axis=0, ddof=1)
    stated = np.sqrt(np.mean([r.stderr**2 for r in runs], axis=0))
    assert scatter / stated == pytest.approx(1, abs=3 / np.sqrt(2 * seeds))


def test_a_selective_paraboloid():
    """Cell by cell. It is shallow and faces the sun with its outside, which sees only space."""
    rows = (0.2, 2, 2.2, 100), (0.05, 0.05, 0.95, 0.9)
    coat = {"material": "diffuse", "reflectivity_file": table("r.csv", "um,reflectivity", *rows)}
    bowl = {"shape": "paraboloid", "radius_m": 1, "focal_length_m": 0.5, "back": coat} | DOWN
    results = run({"bowl": bowl | INSULATED | SHELL | {"bins": 30, "map_bins": 1}}, dni_w_m2=1361)

    def emissivity(kelvin):
        def part(weight):
            return quad(
                lambda x: planck(x, kelvin) * weight(x), 0.2, 2000, points=[2, 2.2, 9, 100]
            )[0]

        return part(lambda x: 1 - np.interp(x, *rows)) / part(lambda x: 1)

    for cell in (3, 15, 26):
        flux = emissivity(5800) * 1361 / np.hypot(1, (cell + 0.5) / 30)
        kelvin = brentq(lambda t, flux=flux: emissivity(t) * SIGMA * t**4 - flux, 300, 2000)
        agrees(results["temperature"][cell], kelvin, allowance=0.15)  # a cell's own span of slopes
    assert results["verdicts"]["below_the_sun"] == 1


def test_an_isothermal_enclosure_exchanges_no_heat():
    """Whatever its surfaces are like; and a free body in it takes its temperature."""
    by_wavelength = table("c.csv", "um,reflectivity", (0.2, 3, 4, 100), (0.9, 0.9, 0.1, 0.3))
    by_angle = table("a.csv", "angle (deg),reflectivity", (0, 50, 90), (0.95, 0.2, 1))
    by_temperature = table("t.csv", "temperature (K),reflectivity", (200, 1000), (0.9, 0.1))
    warm = {"temperature_k": 800} | COARSE
    surfaces = {
        "room": inward(2, 0.5, temperature_k=800),
        "selective": SQUARE | warm | {"reflectivity_file": by_wavelength, "soiling": 0.2},
        "glossy": SQUARE | warm | {"material": "mirror", "reflectivity_file": by_angle},
        "free": sphere(
            0.4, position_m=[0, 0, -1], reflectivity_file=by_temperature, back=INSULATED, **SHELL
        ),
    }
    surfaces["glossy"] |= {"position_m": [0.3, 0, 0.4], "normal": [1, 0, 3]}
    results = run(surfaces, **DARK)
    agrees(results["net_radiation"], 0, allowance=1e-5 * results["emitted_power"].value)
    agrees(results["flux"], SIGMA * 800**4 * np.repeat([1, 2, 2, 1], 16))
    agrees(results["mean_temperature"], 800, allowance=1e-9)


def test_a_plate_that_warms_in_the_sun():
    plate = (
        SQUARE | SHELL | {"reflectivity": 0.3, "density_kg_m3": 2700, "heat_capacity_j_kg_k": 900}
    )
    plate |= {"heat_transfer_w_m2_k": 5, "initial_temperature_k": 280, "back": INSULATED}
    results = run({"plate": plate}, dni_w_m2=1000, ambient_temperature_k=290, time_s=1500)

    def rate(_, t):
        return (700 - 0.7 * SIGMA * (t**4 - 290**4) - 5 * (t - 290)) / (0.01 * 2700 * 900)

    expected = solve_ivp(rate, (0, 1500), [280.0], rtol=1e-9).y[0, -1]
    agrees(results["mean_temperature"], expected, allowance=2e-3)
    agrees(results["convected_power"], 5 * (expected - 290), allowance=1e-2)


def test_edges_and_tables_reach_the_solver():
    """NAFEMS T3, as a user would write it."""
    times = np.linspace(0, 40, 201)
    wave = table("w.csv", "time (s),temperature (°C)", times, 100 * np.sin(np.pi * times / 40))
    bar = SQUARE | INSULATED | {"width_m": 0.1, "length_m": 0.01, "bins": 200, "map_bins": 1}
    bar |= {"thickness_m": 1, "density_kg_m3": 7200, "heat_capacity_j_kg_k": 440.5}
    bar |= {"conductivity_file": table("k.csv", "T (K),conductivity (W/m/K)", (200, 400), (35, 35))}
    bar |= {"edges": {"x_min": {"temperature_k": 273.15}, "x_max": {"temperature_file": wave}}}
    results = run({"bar": bar | {"initial_temperature_k": 273.15}}, 1, **DARK, time_s=32)
    assert results["temperature"].value[159:161].mean() - 273.15 == pytest.approx(36.6, abs=0.05)


def test_a_mesh_that_is_black_inside_passes_its_heat_across():
    box = mesh(cube()) | {"thickness_m": 10, "conductivity_w_m_k": 1e6}
    agrees(run({"box": box}, 2e5, sunshape="point")["mean_temperature"], (100 / SIGMA) ** 0.25)


@pytest.mark.parametrize(
    ("surface", "message"),
    [
        (SQUARE | INSULATED | {"heat_flux_w_m2": 5}, "surfaces.a: there is no steady state: heat"),
        (SQUARE | INSULATED, "nothing sets its temperature"),
        (inward(1, 0.5, heat_flux_w_m2=5), "surfaces.a: there is no steady state"),
        (
            sphere(1, conductivity_w_m_k=1, edges={"all": {"temperature_k": 300}}),
            "edges.all: the surface has no free",
        ),
        (SQUARE | {"edges": {"all": {"temperature_k": 300}}}, "edges.all needs one above 0"),
        (SQUARE | {"temperature_k": 300}, "held or solved"),
        (SQUARE | {"heat_transfer_w_m2_k": 3}, "fluid_temperature_k=null: heat transfer needs it"),
        (SQUARE | {"crater_fraction": 0.1}, "give them as geometry"),
    ],
)
def test_refusals(surface, message):
    with pytest.raises(BadInput, match=message):
        helpers.study(SCENE, surfaces={"a": surface | SHELL})


def test_an_enclosure_of_several_parts_is_found_out_by_its_photons():
    lid = {"shape": "disc", "radius_m": 1, "position_m": [0, 0, 1], "back": INSULATED} | DOWN
    bowl = {"shape": "paraboloid", "radius_m": 1, "focal_length_m": 0.25, "back": INSULATED}
    with pytest.raises(PointFailed, match="no steady state"):
        run({"lid": lid | SHELL | {"heat_flux_w_m2": 100}, "bowl": bowl | SHELL}, 1, **DARK)


def test_each_check_fails_on_its_fault(monkeypatch):
    plate, steady = {"plate": SQUARE | SHELL}, solver.Solver.steady

    def verdicts(factor):
        def wrong(*args):
            solution = steady(*args)
            return solution._replace(temperatures=solution.temperatures * factor)

        monkeypatch.setattr(solver.Solver, "steady", wrong)
        return evaluate(plate, 1).results["verdicts"]

    assert verdicts(1.001)["heat_balance"] == 0 and verdicts(1.001)["below_the_sun"] == 1
    assert verdicts(20)["below_the_sun"] == 0


def test_without_foresight_the_rounds_crawl_and_the_point_fails(monkeypatch):
    monkeypatch.setattr(coupling, "exchange_shares", lambda counts: np.zeros(counts.shape))
    with pytest.raises(
        PointFailed, match=r"max_rounds=6; .* standard errors, and by up to [\d.]+ K"
    ):
        run(shielded(), 1e5, **DARK, max_rounds=6)


@pytest.mark.slow
def test_rounds_go_through_the_graph_whatever_the_shards():
    write(examples("docs/temperatures.md", "yaml")[0])
    words = "--config-dir my_conf +sweep=mine report=false cluster.workers=2"
    pipeline.run(f"{words} photons=1")
    extended = pipeline.run(f"{words} photons=3e5 shard_photons=1")
    whole = pipeline.run(f"{words} photons=3e5 output=whole.zarr")
    np.testing.assert_array_equal(extended.temperature, whole.temperature)
    assert (whole.rounds > 1).all() and (whole.check_status.sel(check="heat_balance") == 1).all()
    with pytest.warns(UserWarning, match="a check failed, or a point"):
        failed = pipeline.run(f"{words} photons=3e5 system.max_rounds=2")
    assert not failed.complete.any() and "did not settle" in failed.failure.values.flat[0]


def test_without_conduction_each_side_of_a_box_has_its_own_temperature():
    box = {"shape": "box", "width_m": 1, "length_m": 1, "height_m": 1, "thickness_m": 0.01}
    results = run({"box": box | {"back": INSULATED}}, 1e5, sunshape="point")
    agrees(results["temperature"][-2:], (600 / SIGMA) ** 0.25, allowance=0.01)
    assert results["temperature"].value[:-2] == pytest.approx(1)


def test_the_bias_of_few_photons_is_within_the_error():
    """A speck beside a black plate gets the share of its flux that the view factor gives."""
    speck = {"shape": "disc", "radius_m": 0.05, "position_m": [0, 0, 1], "back": INSULATED} | DOWN
    plate = {"shape": "disc", "radius_m": 1, "temperature_k": 1000, "back": INSULATED}
    results = run({"speck": speck | {"thickness_m": 0.01}, "plate": plate}, 1e5, **DARK)
    temperature = results["mean_temperature"][0]
    agrees(temperature, 1000 * 0.5**0.25)
    assert temperature.value < 800


@pytest.mark.parametrize("reflectivity", [(0.9, 0.1), (0.1, 0.95)])
def test_a_reflectivity_that_changes_steeply(reflectivity):
    """A grey ball in sunlight has the temperature of a black one, however grey it is."""
    steep = table("t.csv", "temperature (K),reflectivity", (200, 450), reflectivity)
    ball = sphere(1, reflectivity_file=steep, conductivity_w_m_k=1e6, **SHELL)
    agrees(run({"ball": ball}, 2e5, dni_w_m2=2000)["mean_temperature"], (500 / SIGMA) ** 0.25, 0.05)


def test_heat_may_be_drawn_while_another_surface_supplies_it():
    heater = SQUARE | SHELL | {"heat_flux_w_m2": 5e3, "back": INSULATED}
    cooled = heater | DOWN | {"position_m": [0, 0, 0.2], "heat_flux_w_m2": -100}
    assert run({"heater": heater, "cooled": cooled}, 1e5, **DARK)["mean_temperature"].value[1] > 400
    with pytest.raises(PointFailed, match="more heat is drawn"):
        run({"heater": heater, "cooled": cooled | {"heat_flux_w_m2": -1e4}}, 1e5, **DARK)


@pytest.mark.slow
def test_the_errors_of_a_transient_are_honest():
    metal = SQUARE | SHELL | {"density_kg_m3": 1000, "heat_capacity_j_kg_k": 100, "back": INSULATED}
    cold = metal | DOWN | {"position_m": [0, 0, 0.5], "reflectivity": 0.98}
    plates = {"hot": metal | {"initial_temperature_k": 2000}, "cold": cold}
    runs = [
        run(plates, 1, **DARK, time_s=30, seed=seed)["mean_temperature"][1] for seed in range(40)
    ]
    ratio = np.std([r.value for r in runs], ddof=1) / np.sqrt(np.mean([r.stderr**2 for r in runs]))
    assert 0.6 < ratio < 1.4
