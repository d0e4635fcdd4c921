"""Scenes for the tests, and running one without a cluster."""

from pathlib import Path

import numpy as np
from scipy.spatial import ConvexHull

from physics.scene import tracer
from sweeps import systems
from sweeps.systems.scene.model import AssembledScene
from tests.support import helpers

SCENE = systems.load("scene")
MIRROR = {"material": "mirror"}
DOWN = {"normal": [0, 0, -1]}
SQUARE = {"shape": "rectangle", "width_m": 1, "length_m": 1}
FOCUS = 3**0.5


def evaluate(surfaces, photons=1e6, tamper=None, traced_as=None, point_samples=0, **settings):
    """A scene's evidence, with its checks' `verdicts` and its `notes` among the results."""
    study = helpers.study(SCENE, surfaces=surfaces, **settings)
    faults = {"tamper": tamper, "traced_as": traced_as, "point_samples": int(point_samples)}
    evidence = helpers.evaluate(study.point(0), photons, study.system, **faults)
    evidence.results["verdicts"] = helpers.verdicts(evidence, study.system, points=10)
    evidence.results["notes"] = {note.name for note in study.system.notes if note.applies(evidence)}
    return evidence


def run(surfaces, photons=1e6, **settings):
    """The results of a scene that must pass its checks."""
    results = evaluate(surfaces, photons, **settings).results
    assert 0 not in results["verdicts"].values(), results["verdicts"]
    return results


def agrees(sampled, expected, allowance=0.0, error=0.0):
    """Assert agreement within four standard errors, its own and `error`, plus `allowance`."""
    gap = np.abs(sampled.value - expected)
    assert np.all(gap <= 4 * np.hypot(sampled.stderr, error) + allowance), (sampled.value, expected)


def dish(mirror=None, target=None):
    """The surfaces of Masalykin and Knysh's dish, with any further keys for each."""
    smooth = {"shape": "paraboloid", "radius_m": 2, "focal_length_m": FOCUS}
    disc = {"shape": "disc", "radius_m": 0.04, "position_m": [0, 0, FOCUS], "casts_shadow": False}
    shape = {} if "shape" in (mirror or {}) else smooth
    return {"target": disc | DOWN | (target or {}), "mirror": shape | MIRROR | (mirror or {})}


def dish_triangles(rings):
    """6 rings² triangles of like size, with their corners on that dish."""
    q, r = np.mgrid[-rings : rings + 1, -rings : rings + 1]
    flat = q + r * np.exp(1j * np.pi / 3)
    ring = np.max([abs(q), abs(r), abs(q + r)], axis=0)
    z = 2 * ring / rings * np.exp(1j * np.angle(flat))
    nodes = np.stack([z.real, z.imag, abs(z) ** 2 / (4 * FOCUS), ring], axis=-1)
    lower = np.stack([nodes[:-1, :-1], nodes[1:, :-1], nodes[:-1, 1:]], axis=2)
    upper = np.stack([nodes[1:, :-1], nodes[1:, 1:], nodes[:-1, 1:]], axis=2)
    corners = np.concatenate([lower, upper]).reshape(-1, 3, 4)
    return corners[corners[..., 3].max(axis=1) <= rings][..., :3]


def mesh(corners, name="mesh.stl"):
    """Write a binary STL file, and give a surface's keys for it."""
    facets = np.zeros(
        len(corners), [("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("_", "<u2")]
    )
    facets["corners"] = corners
    Path(name).write_bytes(bytes(80) + len(facets).to_bytes(4, "little") + facets.tobytes())
    return {"shape": "mesh", "file": str(name), "unit": "m"}


def table(name, header, *columns):
    """Write these columns to a CSV file, and give its name."""
    np.savetxt(name, np.transpose(columns), delimiter=",", header=header, comments="")
    return name


BEAM = {"sun_region": {"radius_m": 0.1}, "sunshape": "point", "dni_w_m2": 100 / np.pi}  # 1 W


def planck(um, kelvin):
    """A black body's spectrum against the wavelength in µm, up to a constant factor."""
    return um**-5 / np.expm1(14387.76877 / (um * kelvin))


def paths(surface, points=3, **settings):
    """Paths [photon, position, xyz] from the first source of a scene with this one surface.

    Each has its first `points` positions. The photons are the first block under each of 60 seeds.
    """
    study = helpers.study(SCENE, surfaces={"a": surface}, **settings)
    point = study.point(0)
    assembled = AssembledScene(study.system.model(point), helpers.prepare(point, study.system))
    scene, source = assembled.scene, assembled.sources[0]
    return np.concatenate([tracer.paths(scene, source, seed, 1024, points) for seed in range(60)])


def cube():
    """The twelve triangles of a unit cube about the origin, wound either way."""
    corners = np.indices((2, 2, 2)).reshape(3, -1).T - 0.5
    return corners[ConvexHull(corners).simplices]
