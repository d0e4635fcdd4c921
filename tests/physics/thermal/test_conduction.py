"""The shell solver against benchmarks and closed forms."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from scipy.special import erfc

from physics.scene import shapes
from physics.table import LinearTable
from physics.thermal.shell import Shell
from physics.thermal.solver import Bodies, Load, Solver
from physics.thermal.wall import Body, Boundary, Wall

CELSIUS = 273.15
level = LinearTable.level


def plate(width, length, across, along=1):
    """From the origin, with that many steps in x and y."""
    x, y = np.meshgrid(np.linspace(0, width, across + 1), np.linspace(0, length, along + 1))
    n = np.stack([x, y, 0 * x], axis=-1)
    halves = [n[:-1, :-1], n[:-1, 1:], n[1:, 1:]], [n[:-1, :-1], n[1:, 1:], n[1:, :-1]]
    return np.concatenate([np.stack(half, axis=2).reshape(-1, 3, 3) for half in halves])


def solve(corners, wall, time=0, steps=200, flux=None):
    """The nodes and their temperatures. `flux` is a function of the nodes."""
    shell = Shell.of(corners)
    load = shell.at_nodes(shell.areas) * (flux(*shell.nodes.T) if flux else 0)
    solver = Solver(Bodies([Body(shell, wall, shell.areas)]), Load(load, np.zeros((len(load), 0))))
    solution = solver.transient(time, steps) if time else solver.steady(500.0)
    assert not solution.overdrawn
    return shell.nodes, solution.temperatures


def at(solved, x, y=None):
    nodes, temperatures = solved
    there = np.isclose(nodes[:, 0], x) & (y is None or np.isclose(nodes[:, 1], y))
    assert there.any()
    return temperatures[there].mean()


def held(kelvin):
    return Boundary(held=level(kelvin))


def a_bar_that_radiates():
    edges = {"x_min": held(1000), "x_max": Boundary(emissivity=0.98, surroundings=300)}
    solved = solve(plate(0.1, 0.01, 10), Wall(1, level(55.6), edges=edges))
    return at(solved, 0.1)


def a_bar_under_a_changing_temperature():
    wave = Boundary(held=lambda t: CELSIUS + 100 * np.sin(np.pi * t / 40))
    wall = Wall(1, level(35), capacity=level(7200 * 440.5), initial=CELSIUS)
    wall = replace(wall, edges={"x_min": held(CELSIUS), "x_max": wave})
    solved = solve(plate(0.1, 0.001, 200), wall, time=32)
    return at(solved, 0.08) - CELSIUS


def a_plate_with_convection():
    air = Boundary(transfer=level(750), fluid=CELSIUS)
    wall = Wall(1, level(52), edges={"y_min": held(CELSIUS + 100), "x_max": air, "y_max": air})
    solved = solve(plate(0.6, 1, 192, 320), wall)
    return at(solved, 0.6, 0.2) - CELSIUS


NAFEMS = {
    "T2": (a_bar_that_radiates, 927.0),
    "T3": (a_bar_under_a_changing_temperature, 36.6),
    "T4": (a_plate_with_convection, 18.25),
}


@pytest.mark.parametrize(("name", "tolerance"), [("T2", 0.05), ("T3", 0.01), ("T4", 0.005)])
def test_nafems(name, tolerance):
    benchmark, expected = NAFEMS[name]
    assert benchmark() == pytest.approx(expected, abs=tolerance)


def falls_fourfold(errors):
    ratios = np.divide(errors[:-1], errors[1:])
    assert np.all((ratios > 3.6) & (ratios < 4.4)), ratios


def test_the_error_falls_fourfold_on_a_plate():
    def wave(x, y, _):
        return np.sin(np.pi * x) * np.sin(np.pi * y)

    errors = []
    for n in (8, 16, 32):
        wall = Wall(0.5, level(2), edges={"all": held(300)})
        nodes, kelvin = solve(plate(1, 1, n, n), wall, flux=lambda *at: 200 * np.pi**2 * wave(*at))
        errors.append(np.abs(kelvin - 300 - 100 * wave(*nodes.T)).max())
    falls_fourfold(errors)


def test_the_error_falls_fourfold_on_a_sphere():
    """Under a flux q·x, with heat transfer h, the excess is q·x/(h + 2kt/R²)."""
    errors, wall = [], Wall(0.1, level(50), faces=[Boundary(transfer=level(10), fluid=300)])
    for n in (24, 48, 96):
        corners = replace(shapes.sphere(1), bins=(n, n)).triangles
        nodes, kelvin = solve(corners, wall, flux=lambda x, y, z: 600 * x + 800 * z)
        shell = Shell.of(corners)
        gaps = kelvin - 300 - nodes @ [600, 0, 800] / 20
        errors.append(np.average(gaps**2, weights=shell.at_nodes(shell.areas)) ** 0.5)
    falls_fourfold(errors)


@pytest.mark.parametrize("varying", [False, True])
def test_the_semi_infinite_plate(varying):
    """If conductivity and capacity vary alike, ∫ k dT follows the error function."""
    rise = 3 if varying else 1
    wall = Wall(
        0.01,
        LinearTable((300, 1300), (20, 20 * rise)),
        capacity=LinearTable((300, 1300), (4e6, 4e6 * rise)),
        initial=300,
        edges={"x_min": held(1300)},
    )
    nodes, kelvin = solve(plate(0.2, 0.001, 400), wall, time=100)
    share, slope = erfc(nodes[:, 0] / (2 * np.sqrt(5e-6 * 100))), (rise - 1) / 2
    expected = 2 * share * (1 + slope) / (1 + np.sqrt(1 + 4 * slope * share * (1 + slope)))
    np.testing.assert_allclose(kelvin, 300 + 1000 * expected, atol=0.15)


def test_conductivity_by_direction_on_a_slanted_strip():
    """Along a strip between x and z, the resistivities add: 1/k = cos²/kx + sin²/kz."""
    corners = Rotation.from_rotvec([0, -np.pi / 6, 0]).apply(plate(1, 0.1, 4).reshape(-1, 3))
    wall = Wall(0.01, level(10), (4, 7, 0.5), edges={"x_min": held(300), "x_max": Boundary(1e3)})
    _, kelvin = solve(corners.reshape(-1, 3, 3), wall)
    assert kelvin.max() - 300 == pytest.approx(1e3 * (0.75 / 40 + 0.25 / 5))


def test_a_heat_transfer_that_rises_with_temperature():
    """h = (T − 300)/10 carries 1000 W/m² at 400 K."""
    face = Boundary(1000, LinearTable((300, 1300), (0, 100)), 300)
    assert solve(plate(1, 1, 2), Wall(1, faces=[face]))[1] == pytest.approx(400)


def test_a_boiling_curve():
    """Past its peak the loss falls, and at the first guess there is none."""
    face = Boundary(1e4, LinearTable((373, 380, 400, 450), (100, 2000, 500, 0)), 373)
    kelvin = solve(plate(1, 1, 2), Wall(1, faces=[face, Boundary(emissivity=1e-3)]))[1]
    assert face.loss(kelvin) + 5.670374e-11 * kelvin**4 == pytest.approx(1e4, rel=1e-6)
