"""Trough and dish as scenes, against their own tracers and against other tools."""

from pathlib import Path

import numpy as np
import pytest

from tests.support import helpers
from tests.support.paths import ROUND_ROBIN, SOLTRACE_CASES
from tests.support.scenes import DOWN, FOCUS, MIRROR, agrees, dish, dish_triangles, mesh, run

ERRORS = ("slope_error_mrad", "slope_error_law", "specularity_error_mrad")
SUN = ("dni_w_m2", "sunshape", "sun_half_angle_mrad", "sun_sigma_mrad", "circumsolar_ratio")


def as_scene(p, photons=1e6, **more):
    """The receiver's power, and its profile."""
    mirror = MIRROR | {key: p[key] for key in (*ERRORS, "reflectivity", "focal_length_m")}
    height = p["focal_length_m"] + p["receiver_offset_z_m"]
    receiver = {"radius_m": p["receiver_radius_m"], "casts_shadow": p["receiver_shading"]}
    receiver["position_m"] = [p["receiver_offset_x_m"], 0, height]
    sun = {key: p[key] for key in (*SUN, "defocus_x_mrad")}
    if "length_m" in p:
        mirror |= {"shape": "trough", "width_m": p["aperture_width_m"], "length_m": p["length_m"]}
        receiver |= {"shape": "cylinder", "length_m": p["receiver_length_m"], "normal": [0, -1, 0]}
        receiver |= {"x_axis": [0, 0, -1], "bins": 1, "map_bins": p["bins"]}
        sun["defocus_y_mrad"] = 1e3 * np.radians(p["incidence_angle_deg"])
    else:
        mirror |= {"shape": "paraboloid", "radius_m": p["aperture_radius_m"]}
        receiver |= {"shape": "disc", "bins": p["bins"], "map_bins": 1} | DOWN
        sun["defocus_y_mrad"] = p["defocus_y_mrad"]
    return run({"receiver": receiver, "mirror": mirror}, photons, **sun, **more)


@pytest.mark.parametrize("name", SOLTRACE_CASES)
def test_against_soltrace(name):
    """It draws no penumbra: allow 0.05 % of the power, 0.1 % of the peak."""
    case = SOLTRACE_CASES[name]
    p = helpers.point(helpers.systems.load(case["system"]), **case["parameters"])
    results, theirs = as_scene(p, 2e6), case["expected"]
    power = results["absorbed_power"][0].scaled(1, -results["back_power"].value[0])
    agrees(power, theirs["absorbed_power"], 5e-4 * power.value, theirs["absorbed_power_stderr"])
    flux = results["flux"][: p["bins"]]
    agrees(flux, theirs["flux"], 1e-3 * max(theirs["flux"]), theirs["flux_stderr"])


@pytest.mark.parametrize("system", [helpers.TROUGH, helpers.DISH], ids=repr)
@pytest.mark.parametrize(
    "settings",
    [
        {"slope_error_law": "gaussian_in_plane", "sunshape": "buie", "defocus_x_mrad": 5},
        {"slope_error_law": "pillbox", "specularity_error_mrad": 4, "receiver_offset_x_m": 0.01},
    ],
)
def test_against_their_own_tracers(system, settings):
    p = helpers.point(system, slope_error_mrad=4, **settings)
    theirs, ours = helpers.evaluate(p, 1e7, system).results["flux"], as_scene(p, 2e6)["flux"]
    agrees(ours[: p["bins"]], theirs.value, error=theirs.stderr)


def outside_the_tools_range(name):
    case = ROUND_ROBIN["cases"][name]
    errors = {key: value for key, value in case["parameters"].items() if key in ERRORS}
    sun = {key: value for key, value in case["parameters"].items() if key not in ERRORS}
    mirror = {"shape": "paraboloid", "width_m": 10, "length_m": 10, "focal_length_m": 500}
    target = {"shape": "rectangle", "width_m": 8, "length_m": 8, "position_m": [0, 0, 500]}
    surfaces = {"target": target | {"casts_shadow": False}, "mirror": mirror | MIRROR | errors}
    results = run(surfaces, 3e6, dni_w_m2=1000, **sun)
    kilowatts = results["flux"].value[:400].reshape(20, 20) * 0.4**2 / 1e3
    within = np.array([kilowatts[10 - n : 10 + n, 10 - n : 10 + n].sum() for n in range(1, 11)])
    return max(0, *(case["lowest"] - within), *(within - case["highest"]))


@pytest.mark.parametrize("name", ROUND_ROBIN["cases"])
def test_the_round_robin_with_its_square_mirror(name):
    assert outside_the_tools_range(name) < 0.05


def _caught(mirror):
    results = run(dish(mirror | {"slope_error_mrad": 2}, {"radius_m": 0.03}), 5e5)
    return results["absorbed_power"].value[0]


def test_a_meshed_dish_converges_to_the_smooth_one():
    smooth = _caught({})
    gaps = [smooth - _caught(mesh(dish_triangles(rings))) for rings in (40, 80, 160)]
    assert 3 < gaps[0] / gaps[1] < 5 and 3 < gaps[1] / gaps[2] < 5


def test_vertex_normals_make_a_coarse_mesh_smooth():
    """From an OBJ file in the form that Blender saves."""
    corners = dish_triangles(40).reshape(-1, 3)
    normals = corners * [-1, -1, 0] + [0, 0, 2 * FOCUS]
    lines = [
        "# Blender 4.2.0",
        "mtllib dish.mtl",
        "o Dish",
        *(f"v {x} {y} {z}" for x, y, z in corners),
    ]
    lines += [*(f"vn {x} {y} {z}" for x, y, z in normals), "vt 0 0", "s 1", "usemtl Silver"]
    lines += [
        "f " + " ".join(f"{k}/1/{k}" for k in range(n, n + 3)) for n in range(1, len(corners), 3)
    ]
    Path("dish.obj").write_text("\n".join(lines) + "\n")
    meshed = {"shape": "mesh", "file": "dish.obj", "unit": "m"}
    assert _caught(meshed | {"normals": "vertex"}) == pytest.approx(_caught({}), rel=1e-3)
    assert _caught(meshed) < 0.9 * _caught({})


@pytest.mark.parametrize(
    ("law", "factor", "expected"),
    [("gaussian", 0, 34_623), ("gaussian", 1, 4_308), ("gaussian_in_plane", 0.5, 23_637)],
)
def test_the_point_estimator_gives_the_concentration_at_the_focus(law, factor, expected):
    """Equation 38 of Masalykin and Knysh, and a quadrature for two axes."""
    surfaces = dish({"slope_error_law": law, "slope_error_mrad": factor * 4.6542})
    results = run(surfaces, 1, points={"focus": {"position_m": [0, 0, FOCUS]}}, point_samples=5e5)
    assert results["point_flux"].value[0] / 600 == pytest.approx(expected, rel=1e-3)


def test_a_beam_of_no_width_has_no_point_estimate():
    results = run(dish(), 1, sunshape="point", points={"focus": {"position_m": [0, 0, FOCUS]}})
    assert np.isnan(results["point_flux"].value).all() and "no_point_estimate" in results["notes"]
