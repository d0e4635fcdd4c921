"""The general tracer's systems, and the shell solver."""

import multiprocessing
import tempfile
import time
from pathlib import Path

import numpy as np
import psutil

from physics.table import LinearTable
from physics.thermal.shell import Shell
from physics.thermal.solver import Bodies, Load, Solver
from physics.thermal.wall import Body, Boundary, Wall
from tests.benchmarks.measure import best_seconds, rates_with_bare_trough, report, report_rate
from tests.support import scenes

_RINGS = {100_000: 129, 1_000_000: 408}


def as_words(surfaces):
    """As a study's own would be, a vector is one word."""
    given = ((name, key, value) for name, own in surfaces.items() for key, value in own.items())
    words = (f"system.surfaces.{name}.{key}={value}".replace(" ", "") for name, key, value in given)
    return ["system=scene", *(word.replace("False", "false") for word in words)]


def dishes():
    """With a slope error of 2 mrad. Reflected rays are tried against the mirror too."""
    rough = {"slope_error_mrad": 2}
    yield report_rate("Smooth dish as a scene", as_words(scenes.dish(rough)), 2e7, at_least=0.05)
    with tempfile.TemporaryDirectory() as folder:
        meshes = [
            scenes.mesh(scenes.dish_triangles(rings), Path(folder, f"{rings}.stl"))
            for rings in _RINGS.values()
        ]
        studies = [as_words(scenes.dish(mesh | rough)) for mesh in meshes]
        coarse, fine, bare = rates_with_bare_trough(studies, 8e6)
    label = f"Dish of 100,000 triangles: {coarse / 1e6:.3g} million/s, over the bare trough"
    yield report(label, coarse / bare, at_least=1 / 75)
    yield report("Time per photon, ten times the triangles", coarse / fine, at_most=3)
    yield report("Embree's two queries alone on that dish, million rays/s", _embree() / 1e6)


def _embree():
    """Rays a second, down to the mirror and on from it; NaN where Embree does not install."""
    try:
        from embreex import mesh_construction, rtcore_scene
    except ImportError:
        return np.nan
    corners, rng = scenes.dish_triangles(_RINGS[100_000]).astype("f4"), np.random.default_rng(0)
    mesh_construction.TriangleMesh(scene := rtcore_scene.EmbreeScene(), corners)
    place = 2 * np.sqrt(rng.random(1 << 20)) * np.exp(2j * np.pi * rng.random(1 << 20))
    starts = np.column_stack([place.real, place.imag, np.full(len(place), 3)]).astype("f4")
    down = (rng.normal(0, 2.3e-3, starts.shape) - [0, 0, 1]).astype("f4")
    hits = starts + down * (scene.run(starts, down, query="DISTANCE")[:, None].clip(max=3) - 1e-4)
    onward = ([0, 0, scenes.FOCUS] - hits + rng.normal(0, 0.01, hits.shape)).astype("f4")
    return len(starts) / best_seconds(lambda: (scene.run(starts, down), scene.run(hits, onward)))


def receivers():
    for label, words, target in (
        ("Dish with a cavity", "dish_cavity system.cavity_absorptivity=0.8", 1 / 60),
        ("Trough with a screen", "trough system.screen_angle_deg=150", 1 / 60),
    ):
        yield report_rate(label, f"system={words}".split(), 1e7, target)


def _solve(rings, results):
    """A radiating dish that is held at its rim and heated off its centre."""
    corners, process = scenes.dish_triangles(rings), psutil.Process()
    wall = Wall(0.003, LinearTable.level(50), faces=[Boundary(emissivity=0.8, surroundings=290)])
    wall = Wall(**vars(wall) | {"edges": {"all": Boundary(held=LinearTable.level(300))}})
    readings = []
    for triangles in (scenes.dish_triangles(3), corners, corners, corners):
        before, start = process.memory_info().rss, time.perf_counter()
        shell = Shell.of(triangles)
        load = shell.at_nodes(shell.areas) * 1e4 * np.exp(-((shell.nodes[:, 0] - 1) ** 2))
        body = Body(shell, wall, shell.areas)
        solver = Solver(Bodies([body]), Load(load, np.zeros((len(load), 32))))
        assembled = time.perf_counter()
        solution = solver.steady(500.0)
        assert solution.temperatures.max() > 500
        readings.append(
            [assembled - start, time.perf_counter() - assembled, process.memory_info().rss - before]
        )
    results.put([*np.min(readings[1:], axis=0)[:2], readings[1][2]])


def conduction():
    context, found = multiprocessing.get_context("spawn"), []
    for rings in (41, _RINGS[100_000]):
        child = context.Process(target=_solve, args=(rings, results := context.Queue()))
        child.start()
        found.append(np.array(results.get()))
        child.join()
    small, large = found
    yield report("Steady solve on 100,000 triangles, s", large[:2].sum())
    yield report("Its time over that on 10,000", large[:2].sum() / small[:2].sum(), at_most=40)
    yield report("Its memory over that on 10,000", large[2] / small[2], at_most=20)
    yield report("Its assembly over its solve", large[0] / large[1], at_most=1)
