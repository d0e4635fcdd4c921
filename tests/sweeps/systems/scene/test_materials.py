"""Each material against its definition, and each sampler against its density."""

import numpy as np
import pytest
from scipy.integrate import quad

from tests.support.chi_square import SIGNIFICANCE, p_value
from tests.support.scenes import (
    BEAM,
    DOWN,
    MIRROR,
    SQUARE,
    agrees,
    mesh,
    paths,
    planck,
    run,
    table,
)

WIDE = {"shape": "disc", "radius_m": 1}
LOBE = (0, 5, 20, 40), (1, 0.9, 0.1, 0.02)


def fits(directions, density, edges):
    x, y, z = (directions / np.linalg.norm(directions, axis=1, keepdims=True)).T
    turns = np.arctan2(y, x) / (2 * np.pi) + 0.5
    return p_value(np.arctan2(np.hypot(x, y), z), density, edges, turns) > SIGNIFICANCE


def reflected(material, **settings):
    found = paths(WIDE | {"reflectivity": 1} | material, **BEAM, **settings)
    return found[:, 2] - found[:, 1]


QUARTER = np.linspace(0, np.pi / 2, 31)


def test_diffuse_light_follows_lamberts_law():
    emitted = paths(WIDE | {"emission_w_m2": 1}, dni_w_m2=0)
    dusty = MIRROR | {"soiling": 1, "dust_reflectivity": 1}
    for directions in (emitted[:, 1] - emitted[:, 0], reflected({}), reflected(dusty)):
        assert fits(directions, lambda t: np.sin(2 * t), QUARTER)
        assert not fits(directions, lambda t: np.sin(t) * np.cos(t) ** 1.2, QUARTER)


def test_a_tabulated_lobe():
    lobe = {
        "material": "indicatrix",
        "indicatrix_file": table("a.csv", "angle (deg),intensity", *LOBE),
    }

    def density(t):
        return np.interp(np.degrees(t), *LOBE) * np.sin(t)

    edges = np.radians(np.linspace(0, 40, 33))
    assert fits(
        reflected(lobe | {"indicatrix_about": "normal"}, defocus_x_mrad=700), density, edges
    )
    cos, sin = np.cos(0.7), np.sin(0.7)
    about_specular = reflected(lobe, defocus_x_mrad=700) @ [
        [cos, 0, -sin],
        [0, 1, 0],
        [sin, 0, cos],
    ]
    assert fits(about_specular, density, edges)


def test_davies_share_is_specular_and_the_rest_comes_off_facets():
    rough = MIRROR | {"roughness_um": 0.1, "correlation_length_um": 5}
    directions = reflected(rough, sun_wavelength_um=1.5)
    smooth = np.hypot(*directions[:, :2].T) < 1e-9
    assert smooth.mean() == pytest.approx(np.exp(-((0.4 * np.pi / 1.5) ** 2)), abs=0.008)

    def density(t):  # the facet is tilted by t/2
        slope = np.tan(t / 2)
        return slope * np.exp(-0.5 * (slope / (2**0.5 * 0.1 / 5)) ** 2) * (1 + slope**2)

    assert fits(directions[~smooth], density, np.append(np.linspace(0, 0.25, 26), 1))


@pytest.mark.parametrize(
    ("shape", "coordinate", "density", "span"),
    [
        (
            {"shape": "paraboloid", "radius_m": 1, "focal_length_m": 0.1, "bins": 2},
            lambda x, y, z: np.hypot(x, y),
            lambda r: r * np.hypot(1, 5 * r),
            (0, 1),
        ),
        ({"shape": "sphere", "radius_m": 1, "bins": 1}, lambda x, y, z: z, lambda z: 1, (-1, 1)),
        (
            {"shape": "cone", "radius_m": 1, "length_m": 2},
            lambda x, y, z: z,
            lambda z: 1 - z,
            (-1, 1),
        ),
    ],
)
def test_emitters_shine_evenly(shape, coordinate, density, span):
    x, y, z = paths(shape | {"emission_w_m2": 1}, dni_w_m2=0)[:, 0].T
    turns = np.arctan2(y, x) / (2 * np.pi) + 0.5
    assert p_value(coordinate(x, y, z), density, np.linspace(*span, 24), turns) > SIGNIFICANCE


def test_a_mesh_shines_evenly():
    fan = np.array([[[0, 0, 0], [1, low, 0], [1, high, 0]] for low, high in ((0, 0.1), (0.1, 1))])
    x, y, _ = paths(mesh(fan) | {"emission_w_m2": 1}, dni_w_m2=0)[:, 0].T
    assert p_value(x, lambda x: x, np.linspace(0, 1, 21), y / x) > SIGNIFICANCE


@pytest.mark.parametrize("tabulated", [False, True])
def test_the_absorbed_spectrum_is_the_sources(tabulated):
    rows = (0.3, 0.5, 1, 2.5), (0, 2, 1, 0)
    spectrum = table("sun.csv", "wavelength (um),irradiance", *rows) if tabulated else "blackbody"
    results = run({"plate": WIDE}, 1e5, **BEAM, spectrum=spectrum, sun_temperature_k=2000)
    edges = np.geomspace(0.2, 100, 61)
    counts = np.rint(results["absorbed_spectrum"].value[0] * np.diff(edges) * 131072).astype(int)
    density = (lambda x: np.interp(x, *rows)) if tabulated else (lambda x: planck(x, 2000))
    assert p_value(np.repeat(edges[:-1] * 1.01, counts), density, edges) > SIGNIFICANCE


def test_reflectivity_by_wavelength():
    rows = (0.2, 1, 1.001, 100), (0.05, 0.1, 0.9, 0.95)
    plate = WIDE | {"reflectivity_file": table("r.csv", "wavelength (um),reflectivity", *rows)}

    def light(weight):
        return quad(lambda x: planck(x, 5800) * weight(x), 0.2, 100, points=[1, 1.001, 5])[0]

    expected = light(lambda x: 1 - np.interp(x, *rows)) / light(lambda x: 1)
    agrees(run({"plate": plate}, **BEAM)["absorbed_power"], expected)
    agrees(run({"plate": plate}, 1e5, **BEAM, sun_wavelength_um=0.6)["absorbed_power"], 0.925)


def test_light_beyond_a_table_is_noted():
    plate = WIDE | {"reflectivity_file": table("r.csv", "nm,reflectivity", (400, 700), (0.5, 0.5))}
    assert "beyond_table" in run({"plate": plate}, 1, **BEAM)["notes"]
    assert not run({"plate": plate}, 1, **BEAM, sun_wavelength_um=0.5)["notes"]


def test_reflectivity_by_angle_and_by_temperature():
    by_angle = table("a.csv", "angle (deg),reflectivity", (0, 40, 90), (0.2, 0.4, 1))
    results = run({"a": WIDE | {"reflectivity_file": by_angle}}, 1e5, **BEAM, defocus_x_mrad=1000)
    agrees(results["absorbed_power"], 0.6 - 0.6 * (np.degrees(1) - 40) / 50)
    by_heat = table("t.csv", "temperature (K),reflectivity", (0, 2), (0.9, 0.5))
    results = run({"a": WIDE | {"reflectivity_file": by_heat, "temperature_k": 0.5}}, 1e5, **BEAM)
    agrees(results["absorbed_power"], 0.2)


def test_defects_are_local():
    """Of four triangles, the second is dull and the last is rough."""
    strips = [[[x, 0, 0], [x + 1, 0, 0], [x, 1, 0]] for x in (6, 0, 4, 2)]
    defects = table("d.csv", "triangle,reflectivity,slope_error (mrad)", (3, 1), (1, 0.25), (50, 0))
    mirror = mesh(np.array(strips)) | MIRROR | {"defects_file": defects}
    results = run({"mirror": mirror}, sunshape="point", indicatrix_bins=90)
    agrees(results["absorbed_flux"], [0, 450, 0, 0])
    narrow = 1 - np.exp(-0.5 * (np.tan(np.radians(0.5)) / 0.05) ** 2)
    solid_angle = 2 * np.pi * (1 - np.cos(np.radians(1)))
    assert results["indicatrix_map"].value[0].mean() * solid_angle == pytest.approx(
        (2.25 + narrow) / 4, rel=2e-3
    )


def test_the_indicatrix_of_a_diffuse_plate():
    results = run({"plate": WIDE | {"reflectivity": 0.6}}, **BEAM, indicatrix_bins=9)
    edges = np.radians(np.arange(-90, 91, 10))
    agrees(results["reflectance"], 0.6)
    band = np.sin(np.radians(5))
    mean_cosine = np.diff(np.sin(edges)) / np.diff(edges) * (1 - band**2 / 6)
    agrees(results["indicatrix"], 0.6 / np.pi * mean_cosine)


def test_a_diffuse_crater_is_a_spherical_cavity():
    """Half as deep as wide, it has an opening of half the sphere."""
    plate = WIDE | {"reflectivity": 0.6, "crater_fraction": 0.5, "soiling": 0.2}
    clean = (0.4 + 0.4 / (1 - 0.6 * 0.5)) / 2
    agrees(run({"plate": plate}, **BEAM)["absorbed_power"], 0.8 * clean + 0.2 * 0.7)


def test_craters_by_chance_reflect_as_one_that_is_there():
    wall, common = MIRROR | {"reflectivity": 0.8}, {"defocus_x_mrad": 600, "indicatrix_bins": 6}
    drawn = WIDE | wall | {"crater_fraction": 1, "crater_depth_ratio": 0.4}
    by_chance = run({"plate": drawn}, **BEAM, **common)["indicatrix_map"]
    lid = {"shape": "ring", "radius_m": 9, "inner_radius_m": 1, "in_sun_region": False}
    real = run(
        {"crater": wall | {"shape": "crater", "radius_m": 1, "depth_m": 0.8}, "lid": lid}, **common
    )
    entering = 600 * np.pi * np.cos(0.6) / (real["sun_power"] - real["power"].value[2])
    found = real["indicatrix_map"].scaled(1 / entering)
    agrees(by_chance, found.value, 2e-3 * found.value, found.stderr)


@pytest.mark.parametrize(
    "material",
    [
        {"reflectivity": 0.7},
        MIRROR | {"slope_error_mrad": 90, "soiling": 0.3},
        MIRROR
        | {"specularity_error_mrad": 100, "roughness_um": 0.06, "correlation_length_um": 0.3},
        {"material": "indicatrix", "indicatrix_file": "lobe.csv", "reflectivity": 0.5},
    ],
    ids=["diffuse", "soiled", "rough", "tabulated"],
)
def test_the_point_estimator_agrees_with_the_trace(material):
    """On a small probe, past an obstacle that also shades a part of the plate."""
    table("lobe.csv", "angle (deg),intensity", *LOBE)
    place = {"position_m": [-0.5, 0.1, 1]} | DOWN
    surfaces = {
        "probe": place
        | {"shape": "disc", "radius_m": 0.06, "material": "probe", "casts_shadow": False},
        "plate": SQUARE | material | {"rotation_deg": [5, 0, 20]},
        "obstacle": {"shape": "sphere", "radius_m": 0.15, "position_m": [-0.1, 0, 0.3]},
    }
    results = run(surfaces, 2e6, defocus_x_mrad=500, points={"a": place}, point_samples=2e5)
    traced, estimated = (
        results["incident_power"][0].scaled(1 / (np.pi * 0.06**2)),
        results["point_flux"][0],
    )
    agrees(
        traced, estimated.value, 0.02 * estimated.value, estimated.stderr
    )  # the probe has a size
    assert estimated.value > 30 * traced.stderr


def test_the_point_estimator_folds_a_grazing_beam_as_the_trace_does():
    place = {"position_m": [-20, 0, 2], "normal": [1, 0, 0]}
    probe = place | {"shape": "disc", "radius_m": 0.1, "material": "probe", "casts_shadow": False}
    surfaces = {"probe": probe, "plate": SQUARE | MIRROR | {"slope_error_mrad": 100}}
    results = run(surfaces, 2e6, defocus_x_mrad=1400, points={"a": place})
    traced = results["incident_power"][0].scaled(1 / (np.pi * 0.01))
    assert results["point_flux"].value[0] == pytest.approx(traced.value, rel=0.1)


def test_the_point_estimator_keeps_the_digits_of_a_weak_flux():
    speck = {"shape": "disc", "radius_m": 5e-4, "reflectivity": 1}
    results = run({"speck": speck}, 1, points={"far": {"position_m": [0, 0, 10]}})
    assert results["point_flux"].value[0] == pytest.approx(600 * 5e-4**2 / 100, rel=1e-4)
