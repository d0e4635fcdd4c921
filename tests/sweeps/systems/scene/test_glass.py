"""Glass, and what fills it."""

import numpy as np
import pytest

from sweeps.refusal import BadInput
from tests.support import helpers
from tests.support.chi_square import SIGNIFICANCE, p_value
from tests.support.configs import examples, mine
from tests.support.scenes import BEAM, SCENE, agrees, evaluate, paths, run

GLASS = {"material": "glass", "inside": "fill"}
PLATE = GLASS | {"shape": "box", "width_m": 50, "length_m": 50, "height_m": 0.01}
FLOOR = {"shape": "disc", "radius_m": 50, "position_m": [0, 0, -0.1]}
BALL = GLASS | {"shape": "sphere", "radius_m": 0.5}
SKY = {"dni_w_m2": 0, "ambient_temperature_k": 300, "max_bounces": 1e6}


def through(plate=PLATE, photons=3e5, tilt=0.0, **fill):
    surfaces = {"floor": FLOOR, "plate": plate}
    return run(surfaces, photons, media={"fill": fill}, defocus_x_mrad=1e3 * tilt, **BEAM)


def fresnel(incidence, index):
    i, t = incidence + 1e-9, np.arcsin(np.sin(incidence + 1e-9) / index)
    return ((np.sin(i - t) / np.sin(i + t)) ** 2 + (np.tan(i - t) / np.tan(i + t)) ** 2) / 2, t


@pytest.mark.parametrize("degrees", [0, 20, 45, 56, 70, 80, 88])
@pytest.mark.parametrize("absorption", [0, 30])
def test_a_plate_with_all_its_inner_reflections(degrees, absorption):
    r, refracted = fresnel(np.radians(degrees), 1.5)
    tau = np.exp(-absorption * 0.01 / np.cos(refracted))
    results = through(tilt=np.radians(degrees), refractive_index=1.5, absorption_per_m=absorption)
    agrees(results["absorbed_power"][0], (1 - r) ** 2 * tau / (1 - (r * tau) ** 2))
    agrees(results["medium_power"], (1 - r) * (1 - tau) / (1 - r * tau))


def test_glass_of_index_1_changes_nothing():
    results = through(tilt=1.2, refractive_index=1)
    assert results["absorbed_power"].value[0] == pytest.approx(1, abs=1e-12)


def test_a_coating():
    results = through(PLATE | {"coating_transmittance": 0.99}, refractive_index=1.5)
    agrees(results["absorbed_power"][0], 0.99 / 1.01)


def test_glass_from_the_database():
    """Fused silica has n = 1.4585 at 587.6 nm (Malitson)."""
    band = {"sun_wavelength_um": 0.5876, "wavelength_min_um": 0.3, "wavelength_max_um": 2}
    media = {"fill": {"material": "SiO2/Malitson"}}
    results = run({"floor": FLOOR, "plate": PLATE}, media=media, **band, **BEAM)
    agrees(results["absorbed_power"][0], 2 * 1.4585 / (1 + 1.4585**2))


def test_total_reflection_keeps_the_light_outside_the_escape_cone():
    """A black emitter in a slab of glass gets back all but what one face lets out."""
    lamp = {"shape": "disc", "radius_m": 1, "emission_w_m2": 1 / np.pi, "outside": "fill"}
    ground = {"shape": "disc", "radius_m": 20, "position_m": [0, 0, -1e-3]}
    media = {"fill": {"refractive_index": 1.5}}
    results = run({"lamp": lamp, "ground": ground, "plate": PLATE}, media=media, dni_w_m2=0)
    angles = np.arcsin(np.sqrt((np.arange(10_000) + 0.5) / 10_000))
    agrees(results["power"][1], (1 - fresnel(angles, 1.5)[0].mean()) / 1.5**2)


def test_scattering_angles_follow_henyey_and_greenstein():
    media = {"fill": {"scattering_per_m": 100, "asymmetry": 0.7}}
    found = paths(PLATE | {"height_m": 10}, points=4, media=media, **BEAM)
    x, y, z = (found[:, 3] - found[:, 2]).T
    cosines, turns = -z / np.sqrt(x * x + y * y + z * z), np.arctan2(y, x) / (2 * np.pi) + 0.5
    edges = np.linspace(-1, 1, 21)
    assert p_value(cosines, lambda mu: (1.49 - 1.4 * mu) ** -1.5, edges, turns) > SIGNIFICANCE
    flights = np.linalg.norm(found[:, 2] - found[:, 1], axis=1)
    edges = np.append(np.linspace(0, 0.08, 30), 1)
    assert p_value(flights, lambda s: np.exp(-100 * s), edges) > SIGNIFICANCE


@pytest.mark.parametrize("optical_radius", [0.3, 3, 30])
def test_the_mean_path_in_a_sphere(optical_radius):
    fill = {"refractive_index": 1.4, "scattering_per_m": 2 * optical_radius, "asymmetry": 0.3}
    results = run({"ball": BALL}, 3e5, media={"fill": fill}, **SKY)
    agrees(results["mean_path"], 4 * 1.4**2 * 0.5 / 3)
    assert results["verdicts"]["mean_path"] == 1 and "unfinished" not in results["notes"]


def test_the_mean_path_in_a_box_and_its_fault():
    box = {"box": PLATE | {"width_m": 1, "length_m": 2, "height_m": 0.5}}
    media = {"fill": {"refractive_index": 1.3, "scattering_per_m": 3}}
    results = run(box, 5e5, media=media, **SKY)
    assert results["mean_path_reference"] == pytest.approx(4 * 1.3**2 / 7)
    fault = {"media.fill.refractive_index": 1.32}
    assert (
        evaluate(box, 5e5, traced_as=fault, media=media, **SKY).results["verdicts"]["mean_path"]
        == 0
    )


def test_a_flat_cell_gives_the_results_of_the_nanofluid():
    particles = {"particle_material": "Ag", "particle_diameter_nm": 80, "volume_fraction": 2e-5}
    p = helpers.point(
        helpers.NANOFLUID,
        **particles,
        transport="monte_carlo",
        floor="clear",
        cover_transmittance=1,
        irradiance_w_m2=1,
    )
    absorbed, reflected, transmitted = (
        helpers.evaluate(p, 1e6, helpers.NANOFLUID).results["power"][k] for k in range(3)
    )
    surfaces = {"floor": FLOOR, "cell": PLATE | {"height_m": 1.2e-3}}
    band = {"wavelength_min_um": 0.25, "wavelength_max_um": 3}
    results = run(surfaces, media={"fill": particles | {"material": "water"}}, **band, **BEAM)
    assert reflected.value > 0.05
    agrees(results["medium_power"], absorbed.value, error=absorbed.stderr)
    agrees(results["absorbed_power"][0], transmitted.value, error=transmitted.stderr)


def test_the_manuals_lens():
    study = mine(examples("docs/glass.md", "yaml")[0]).study
    results = helpers.evaluate(study.point(0), 1e5, study.system).results
    assert 0.5 < results["absorbed_power"].value[1] / (1000 * np.pi * 0.05**2) < 0.92


@pytest.mark.parametrize(
    ("surface", "fill", "said"),
    [
        (BALL | {"inside": "fil"}, {}, "surfaces.a.inside=fil: must be air or fill"),
        (BALL | {"inside": "air"}, {}, "glass parts two media"),
        (BALL | {"back": {"material": "mirror"}}, {}, "on both sides"),
        (BALL | {"temperature_k": 300}, {}, "only an opaque surface in air"),
        (BALL, {"volume_fraction": 0.01}, "particles need a fluid"),
        (BALL, {"material": "SiO2/Malitson"}, "media.fill.material=.* cover 0.21 to 6.7 µm"),
    ],
)
def test_refusals(surface, fill, said):
    with pytest.raises(BadInput, match=said):
        helpers.study(SCENE, surfaces={"a": surface}, media={"fill": fill or {"asymmetry": 0}})


def test_a_volume_that_is_open_or_a_lamp_in_the_wrong_medium_is_noted():
    media, pane = {"fill": {"refractive_index": 1.5}}, FLOOR | GLASS
    lamp = {"shape": "disc", "radius_m": 0.1, "emission_w_m2": 1}
    assert "astray" in run({"pane": pane}, 1, media=media)["notes"]
    assert "astray" in run({"ball": BALL, "lamp": lamp}, 1, media=media)["notes"]
    assert not run({"ball": BALL, "lamp": lamp | {"outside": "fill"}}, 1, media=media, dni_w_m2=0)[
        "notes"
    ] - {"unfinished"}
