"""Intersections, and photons that go on and on."""

from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial import ConvexHull
from scipy.spatial.transform import Rotation

from physics.scene import packing
from sweeps.refusal import BadInput
from sweeps.systems.scene.results import FATES
from tests.support import helpers
from tests.support.scenes import (
    FOCUS,
    MIRROR,
    SCENE,
    SQUARE,
    agrees,
    cube,
    dish,
    dish_triangles,
    mesh,
    run,
)


def fate(results, name):
    return results["power"].value[FATES.index(name)]


def lumpy_ball(points=400):
    """Closed, with folds in and out, and with triangles wound either way."""
    rng = np.random.default_rng(1)
    directions = rng.normal(size=(points, 3))
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    return (directions * rng.uniform(0.6, 1, (points, 1)))[ConvexHull(directions).simplices]


@pytest.mark.parametrize("photons", [2e5, pytest.param(1e8, marks=pytest.mark.slow)])
@pytest.mark.parametrize("corners", [lumpy_ball(), cube()], ids=["lumpy", "cube"])
def test_nothing_leaks_from_a_closed_mesh(corners, photons):
    walls = mesh(corners) | MIRROR | {"reflectivity": 0.75, "slope_error_mrad": 100, "soiling": 0.3}
    lamp = {"shape": "sphere", "radius_m": 0.05, "emission_w_m2": 1}
    results = run({"walls": walls | {"normals": "vertex"}, "lamp": lamp}, photons, dni_w_m2=0)
    assert fate(results, "escaped") == 0
    assert results["incident_power"].value[0] > 2 * fate(results, "absorbed")


@pytest.fixture
def heap():
    """The corners of a heap of mirrors, and the `tracer.paths` of sunlight through it."""
    corners = np.random.default_rng(2).normal(size=(700, 1, 3))
    corners = (corners + 0.3 * np.random.default_rng(3).normal(size=(700, 3, 3))).astype("f4")
    paths = run({"heap": mesh(corners) | MIRROR}, 1, sun_region={"radius_m": 1.5})["ray_paths"]
    return corners.astype(float), paths


def nearest_crossing(corners, start, end):
    """Where the ray from `start` first crosses a triangle, with 1 for `end`; infinite if nowhere.

    It tries every triangle, by another formula than the tracer's.
    """
    a, b, c = corners.swapaxes(0, 1)
    system = np.stack([np.broadcast_to(end - start, a.shape), a - b, a - c], axis=-1)
    t, u, v = np.linalg.solve(system, (a - start)[..., None])[..., 0].T
    return t[(u >= 0) & (v >= 0) & (u + v <= 1) & (t > 1e-9)].min(initial=np.inf)


def wrong_legs(corners, paths):
    """The [photon, leg] of each leg that does not end where it should, among perfect mirrors.

    A leg after which the photon goes on must end on the nearest triangle, and the leg on which it
    escapes must cross none. A path that fills its array may have been cut off after either.
    """
    wrong = []
    for photon, path in enumerate(paths):
        positions = path[np.isfinite(path[:, 0])]
        for leg, (start, end) in enumerate(pairwise(positions)):
            crossing = nearest_crossing(corners, start, end)
            ends_on_nearest, is_clear = abs(crossing - 1) <= 1e-9, crossing == np.inf
            if leg < len(positions) - 2:
                is_right = ends_on_nearest
            elif len(positions) < len(path):
                is_right = is_clear
            else:
                is_right = ends_on_nearest or is_clear
            if not is_right:
                wrong.append([photon, leg])
    return wrong


def test_the_bvh_finds_the_nearest_triangle(heap):
    corners, paths = heap
    assert np.isfinite(paths[:, 1:, 0]).sum() > 80
    assert wrong_legs(corners, paths) == []


def test_a_planted_phantom_hit_is_caught(heap):
    """The tracer has a mirror above the heap that the comparison does not know of.

    The sunlight that it reflects would otherwise have hit nothing at all.
    """
    corners = heap[0] * 0.01
    phantom = np.array([[[-9, -9, 1], [9, -9, 1], [0, 9, 1]]])
    surfaces = {"heap": mesh(np.concatenate([corners, phantom])) | MIRROR}
    paths = run(surfaces, 1, sun_region={"radius_m": 0.5, "centre_m": [1, 0, 0]})["ray_paths"]
    assert all(nearest_crossing(corners, *path[:2]) == np.inf for path in paths)
    assert wrong_legs(corners, paths) == [[photon, 0] for photon in range(len(paths))]


def test_a_planted_miss_is_caught(heap):
    """The comparison has a roof over the heap that the tracer does not know of."""
    corners, paths = heap
    height = corners[..., 2].max() + 0.01
    roof = np.array([[[-9, -9, height], [9, -9, height], [0, 9, height]]])
    wrong = wrong_legs(np.concatenate([corners, roof]), paths)
    assert all([photon, 0] in wrong for photon in range(len(paths)))


@pytest.mark.parametrize("meshed", [False, True])
def test_a_scene_may_be_turned_or_moved_far_away(meshed):
    def powers(turn, shift):
        mirror = (mesh(dish_triangles(20)) if meshed else {}) | {"slope_error_mrad": 3}
        surfaces = dish(mirror, {"radius_m": 0.05, "casts_shadow": True})
        for surface in surfaces.values():
            surface["position_m"] = (
                turn.apply(surface.get("position_m", [0, 0, 0])) + shift
            ).tolist()
            surface["normal"] = turn.apply(surface.get("normal", [0, 0, 1])).tolist()
            surface["x_axis"] = turn.apply([1, 0, 0]).tolist()
        x, y, z = turn.apply([0, 0, 1])
        sun = {"defocus_x_mrad": 1e3 * np.arctan2(x, z), "defocus_y_mrad": 1e3 * np.arcsin(y)}
        results = run(surfaces, 2e5, **sun)
        return np.append(results["absorbed_power"].value, results["flux"].value[:400] * 1e-5)

    here = powers(Rotation.identity(), np.zeros(3))
    there = powers(Rotation.from_rotvec([2, -1, 0.5]), np.array([1000, -1000, 1000]))
    np.testing.assert_allclose(there, here, rtol=1e-6)


@pytest.mark.parametrize("sunshape", ["point", "pillbox"])
@pytest.mark.parametrize("meshed", [False, True])
def test_a_sun_in_a_surfaces_plane(sunshape, meshed):
    """Edge on, a plate takes 4ψ/3π of the DNI from a sun of half-angle ψ."""
    halves = np.array([[[0, 0, 0], [1, 0, 0], [1, 1, 0]], [[0, 0, 0], [1, 1, 0], [0, 1, 0]]])
    plate = (mesh(halves) if meshed else SQUARE) | {"normal": [1, 0, 0]}
    results = run({"plate": plate}, 1e5, sunshape=sunshape)
    agrees(results["absorbed_power"], 600 * 4 * 4.6542e-3 / (3 * np.pi) * (sunshape != "point"))


def test_photons_at_the_bounce_limit_are_counted():
    room = {"shape": "sphere", "radius_m": 1, "reflectivity": 0.5, "back": {"emission_w_m2": 1}}
    results = run({"room": room}, 1e5, dni_w_m2=0, max_bounces=2)
    agrees(results["power"], 4 * np.pi * np.array([7 / 8, 0, 0, 1 / 8]))
    assert "unfinished" in results["notes"]


def test_front_and_back_may_differ_and_a_probe_stops_nothing():
    plate = SQUARE | MIRROR | {"reflectivity": 0.75, "back": {"reflectivity": 0.5}}
    probe = {"shape": "disc", "radius_m": 2, "position_m": [0, 0, 1], "material": "probe"}
    for side, normal in enumerate(([0, 0, 1], [0, 0, -1])):
        results = run(
            {"plate": plate | {"normal": normal}, "probe": probe | {"in_sun_region": False}}
        )
        agrees(results["absorbed_power"], [(150, 300)[side], 0])
        agrees(results["back_power"], [600 * side, (450, 300)[side]])


def test_neighbours_share_a_cell_past_max_cells():
    results = run(dish(mesh(dish_triangles(10)) | {"max_cells": 100}), 3e5)
    areas, x, y = (results[f"cell_{name}"][400:] for name in ("area_m2", "x_m", "y_m"))
    assert len(areas) == 75 and 4 * np.pi < areas.sum() < 4.4 * np.pi
    slant = np.sqrt(1 + (x * x + y * y) / (2 * FOCUS) ** 2)
    assert results["flux"].value[400:] == pytest.approx(600 / slant, rel=0.04)


SIZE = st.floats(1e-3, 1e3)
VECTOR = st.lists(st.sampled_from([0, 1, -1, 0.3, 1e-9]), min_size=3, max_size=3)
SURFACE = st.fixed_dictionaries(
    {
        "shape": st.sampled_from(["disc", "sphere", "cone", "cylinder", "paraboloid", "crater"]),
        "material": st.sampled_from(["mirror", "diffuse", "probe"]),
        "reflectivity": st.sampled_from([0, 0.5, 1]),
        "slope_error_mrad": st.sampled_from([0, 100]),
        "crater_fraction": st.sampled_from([0, 0.5]),
        "emission_w_m2": st.sampled_from([0, 1]),
        **dict.fromkeys(["radius_m", "length_m", "width_m", "focal_length_m", "depth_m"], SIZE),
        **dict.fromkeys(["position_m", "normal"], VECTOR),
    }
)


@settings(max_examples=25)
@given(st.lists(SURFACE, min_size=1, max_size=3), st.sampled_from([0, 1570.796326794897, 3000]))
def test_any_scene_keeps_its_power(surfaces, tilt):
    surfaces = dict(zip("abc", surfaces, strict=False))
    for surface in surfaces.values():
        if surface["shape"] == "paraboloid":
            del surface["radius_m"]
    try:
        helpers.study(SCENE, surfaces=surfaces)
    except BadInput as refusal:
        assert "must not be zero" in str(refusal)
        return
    results = run(surfaces, 1, defocus_x_mrad=tilt, max_bounces=10)
    assert results["verdicts"]["power_balance"] == 1
    assert np.isfinite(results["flux"].value).all()


@pytest.mark.parametrize("normal", [[0, 0, 1], [0.3, -0.7, 1]])
def test_of_surfaces_that_coincide_the_probes_and_the_last_are_met(normal):
    pad = {"shape": "disc", "radius_m": 0.3, "normal": normal}
    probe, ground = pad | {"material": "probe"}, SQUARE | {"normal": normal}
    results = run({"first": probe, "ground": ground, "pad": pad, "last": probe}, 2e5)
    on_pad, flux = np.pi * 0.09, 600 / np.linalg.norm(normal)
    agrees(results["incident_power"], flux * np.array([on_pad, 1 - on_pad, on_pad, on_pad]))


def test_picking_out_the_rays_near_a_small_shape_changes_no_count(monkeypatch):
    rng, square = np.random.default_rng(0), {"width_m": 0.5, "length_m": 0.3}
    shapes = [
        {"shape": "rectangle"} | square,
        {"shape": "trough", "focal_length_m": 0.05} | square,
        {"shape": "paraboloid", "focal_length_m": 0.1} | square,
        {"shape": "sphere", "radius_m": 0.2},
        {"shape": "disc", "radius_m": 0.3, "material": "probe"},
        {"shape": "cylinder", "radius_m": 0.05, "length_m": 0.6},
    ]
    surfaces = {"floor": SQUARE | MIRROR | {"width_m": 3, "length_m": 3, "slope_error_mrad": 100}}
    for k, shape in enumerate(2 * shapes):
        place = {"position_m": rng.uniform([-1, -1, 0.4], [1, 1, 2.4]).tolist()}
        surfaces[f"s{k}"] = MIRROR | shape | place | {"normal": rng.normal(size=3).tolist()}
    points = {"top": {"position_m": [0, 0, 3], "normal": [0, 0, -1]}}
    picked = run(surfaces, 1e5, points=points, point_samples=1)

    def unbounded(packed, *args, pack=packing.pack_surface):
        pack(packed, *args)
        packed.sphere_radius = np.inf

    monkeypatch.setattr(packing, "pack_surface", unbounded)
    plain = run(surfaces, 1e5, points=points, point_samples=1)
    assert (plain["incident_power"].value > 0).all() and plain["point_flux"].value > 0
    for name in ("flux", "power", "point_flux"):
        np.testing.assert_array_equal(picked[name].replicates, plain[name].replicates)
