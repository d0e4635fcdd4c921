"""Seeded scenes of a few surfaces, with every shape, material and sun that a scene can have."""

import numpy as np

from tests.support.scenes import dish_triangles, mesh, table

SHAPES = (
    {"shape": "rectangle", "width_m": 2, "length_m": 1},
    {"shape": "ring", "radius_m": 1, "inner_radius_m": 0.4},
    {"shape": "paraboloid", "radius_m": 1, "focal_length_m": 0.6},
    {"shape": "trough", "width_m": 2, "length_m": 1.5, "focal_length_m": 0.5},
    {"shape": "cap", "radius_m": 0.9, "curvature_radius_m": 1},
    {"shape": "conic", "radius_m": 0.8, "curvature_radius_m": 0.6, "conic_constant": -2},
    {"shape": "sphere", "radius_m": 0.6, "opening_radius_m": 0.4},
    {"shape": "crater", "radius_m": 0.7, "depth_m": 0.5},
    {"shape": "cylinder", "radius_m": 0.3, "length_m": 2, "arc_deg": 250},
    {"shape": "cone", "radius_m": 0.7, "top_radius_m": 0.2, "length_m": 1},
    {"shape": "box", "width_m": 0.5, "length_m": 1, "height_m": 0.7},
)
SUNS = (
    {"sunshape": "pillbox"},
    {"sunshape": "pillbox", "sun_half_angle_mrad": 100},
    {"sunshape": "gaussian", "sun_sigma_mrad": 30},
    {"sunshape": "limb_darkened", "sun_half_angle_mrad": 80},
    {"sunshape": "buie", "circumsolar_ratio": 0.3},
    {"sunshape": "point"},
)
LAWS = ("gaussian", "pillbox", "gaussian_in_plane", "uniform_in_plane")


def _shapes():
    bowl = mesh(dish_triangles(3) / 2, "bowl.stl")
    return *SHAPES, bowl, bowl | {"normals": "vertex"}


def _materials():
    mirror = {"material": "mirror", "reflectivity": 0.8}
    lobe = table("lobe.csv", "angle_deg,intensity", (0, 20, 70), (1, 0.6, 0))
    by_angle = table("angle.csv", "angle_deg,reflectivity", (0, 90), (0.3, 1))
    by_colour = table("colour.csv", "wavelength_um,reflectivity", (0.2, 1, 100), (0.1, 0.9, 0.5))
    defects = table(
        "defects.csv", "triangle,reflectivity,slope_error_mrad", range(5), [0.2] * 5, [90] * 5
    )
    return (
        {},
        {"reflectivity": 0.7},
        {"reflectivity_file": by_colour},
        {"material": "probe"},
        mirror,
        *(mirror | {"slope_error_mrad": 100, "slope_error_law": law} for law in LAWS),
        mirror | {"specularity_error_mrad": 100, "back": {"material": "diffuse"}},
        mirror | {"roughness_um": 0.08, "correlation_length_um": 0.5, "soiling": 0.3},
        mirror | {"crater_fraction": 0.4},
        mirror | {"defects_file": defects, "slope_error_mrad": 10},
        {"material": "mirror", "reflectivity_file": by_angle},
        {"material": "indicatrix", "indicatrix_file": lobe, "reflectivity": 0.9},
        {"material": "indicatrix", "indicatrix_file": lobe, "indicatrix_about": "normal"},
    )


def random_scene(seed):
    """Its surfaces and its other keys. It writes the files that they name."""
    random = np.random.default_rng(seed)

    def one_of(choices):
        return choices[random.integers(len(choices))]

    shapes, materials = _shapes(), _materials()
    surfaces = {}
    for name in "abcd"[: random.integers(2, 5)]:
        place = {
            "position_m": random.uniform(-0.8, 0.8, 3).tolist(),
            "normal": random.normal(size=3).tolist(),
        }
        surfaces[name] = one_of(shapes) | place
    if random.random() < 0.2:
        surfaces["on_top"] = dict(surfaces["a"])
    for name, surface in surfaces.items():
        surface |= one_of(materials)
        if name != "a":
            surface |= one_of([{}] * 6 + [{"casts_shadow": False}, {"in_sun_region": False}])
    settings = one_of(SUNS) | one_of([{}] * 4 + [{"sun_region": {"radius_m": 1.2}}])
    settings["defocus_x_mrad"], settings["defocus_y_mrad"] = random.uniform(-1200, 1200, 2).tolist()
    return surfaces, settings | {"seed": seed}
