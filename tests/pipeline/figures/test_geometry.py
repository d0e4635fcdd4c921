"""Figures and VTK files of surfaces, from a dataset that no tracer made."""

import meshio
import numpy as np
import pytest
import xarray as xr

from pipeline import figures
from pipeline.export import vtk
from pipeline.figures import charts, selection, views
from pipeline.figures.fields import field, limits
from pipeline.figures.geometry import geometry
from pipeline.figures.raster import rasterise
from pipeline.figures.rays import FIRST, LATER, MISSED, Legs
from pipeline.results.facets import Facets
from pipeline.results.roles import flattened
from pipeline.storage import places

SQUARE = np.array([[-1.0, -1, 0], [1, -1, 0], [1, 1, 0], [-1, 1, 0]])


def described(units, **more):
    return {"units": units, "long_name": "Something", **more}


def study(cases=("a",), lidded=("a",)):
    """A floor of two quadrilaterals, and in some cases a small triangle above it."""
    there = np.array([[1, 1, 1 if case in lidded else np.nan] for case in cases])
    lid = 0.02 * SQUARE[[0, 1, 2, 2]] + [0, 0, 1]
    corners = there[..., None, None] * [SQUARE - [1, 0, 0], SQUARE + np.array([1, 0, 0]), lid]
    paths = np.full((len(cases), 9, 3, 3), np.nan)
    paths[:, 0] = [[1, 0, 2], [1, 0, 0], [0, 0, 1]]
    paths[:, 1:, :2] = [[9, 0, 900], [9, 0, -900]]
    cell, spectrum = ("case", "cell"), ("case", "surface", "wavelength_um")
    along = {"plot_against": "surface wavelength_um", "logarithmic": "x"}
    return xr.Dataset(
        {
            "facet_corners": (("case", "facet", "corner", "xyz"), corners),
            "facet_cell": (("case", "facet"), there * [1, 0, 2]),
            "ray_paths": (("case", "ray", "ray_point", "xyz"), paths),
            "flux": (cell, there * [500, 600, 1e7], described("W/m2")),
            "flux_stderr": (cell, there * [5, 6, 7], described("W/m2")),
            "temperature": (cell, there * [1300, 1400, np.nan], described("K")),
            "spectrum": (spectrum, there[:, 1:, None] * [1e3, 1, 0], described("W/um", **along)),
            "power": (("case", "surface"), there[:, 1:] * [1, 2], described("W")),
            "share": ("case", there[:, 0], described("1")),
            "complete": ("case", np.ones(len(cases), bool)),
        },
        {
            "case": ("case", list(cases), described("1")),
            "surface": ("surface", ["floor", "cap"], described("1")),
            "cell_surface": ("cell", ["floor", "floor", "cap"]),
            "cell_area_m2": (cell, there * [4, 4, 8e-4]),
            **{
                f"cell_{a}_m": (cell, corners[..., i].mean(2)[:, [1, 0, 2]])
                for i, a in enumerate("xyz")
            },
            "wavelength_um": ("wavelength_um", [0.5, 5, 50], described("um")),
            "wavelength_low_um": ("wavelength_um", [0.2, 2, 20]),
            "wavelength_high_um": ("wavelength_um", [2, 20, 100]),
        },
        {"system": "scene", "name": "test", "study_dims": "case"}
        | {"headline_variables": "power share", "field_variables": "flux temperature"}
        | {"profile_variables": "", "map_variables": "", "family_variables": "spectrum"},
    )


def panels(figure):
    return {axes.get_title(): axes for axes in figure.axes if axes.images}


@pytest.mark.parametrize(
    ("omitted", "expected"),
    [
        ("ray_paths", {"geometry", "flux", "temperature"}),
        ("facet_cell", {"geometry"}),
        ("facet_corners", set()),
    ],
)
def test_what_a_store_has_is_drawn(tmp_path, omitted, expected):
    data = study().drop_vars(omitted).assign_attrs(family_variables="")
    figures.draw(data, places.Folder(tmp_path))
    assert {path.stem for path in tmp_path.iterdir()} == expected


def test_each_surface_has_its_own_scale_and_each_facet_its_cells_value():
    drawn = panels(field(study(), "flux", []))
    assert {name: axes.images[0].get_clim() for name, axes in drawn.items()} == {
        "floor": (0, 600),
        "cap": (0, 1e7),
    }
    assert drawn["floor"].images[0].get_array()[200, [0, -1]].tolist() == [600, 500]


def test_temperatures_do_not_start_at_zero_and_unknown_ones_get_no_panel():
    (axes,) = panels(field(study(), "temperature", [])).values()
    assert axes.images[0].get_clim() == (1300, 1400)
    assert limits(np.full(2, 300.0), np.zeros(2), "K") == (299, 301)


def test_one_noisy_cell_does_not_set_the_scale():
    values, errors = np.append(np.ones(200), 50), np.append(np.zeros(200), 50)
    assert limits(values, errors, "W/m2") == (0, 1)


def test_rays_that_miss_are_few_and_leave_the_frame_to_the_surfaces():
    point = study().isel(case=0)
    assert Legs.of(point, Facets.of(point)).kinds.tolist() == [FIRST, LATER, *[MISSED] * 3]
    figure = geometry(study(), [])
    assert np.ptp(panels(figure)[""].get_ylim()) < 6
    assert "cap, close up" in panels(figure)
    assert [text.get_text() for text in figure.legends[0].texts[:2]] == ["floor", "cap"]


def test_a_point_with_other_geometry_is_shown_and_an_incomplete_one_is_not():
    data = study(list("abcdefghijk"), lidded="d")
    data.complete[-1] = False
    shown = [point.case.item() for point, _ in selection.points(data, ["case"], 3)[1]]
    assert "d" in shown
    assert "k" not in shown


def test_many_like_surfaces_are_one_group():
    names = [*(f"m{i}" for i in range(5)), "m5", "tube"]
    corners = np.array([1, 1, 1, 1, 1, 0.1, 1])[:, None, None] * SQUARE
    found = selection.groups(Facets(corners, np.arange(7), np.arange(7), names), 4)
    assert found == {"m0 … m4 (5)": [0, 1, 2, 3, 4], "m5": [5], "tube": [6]}


def test_pixels_are_covered_once_and_the_nearest_facet_is_seen():
    slanted = SQUARE + SQUARE[:, :1] * [0, 0, 1]
    found = rasterise(np.array([SQUARE, slanted]), np.array([[-2, -2], [2, 2]]), (8, 8))
    assert np.bincount(found.pixels)[found.pixels].tolist() == [2] * 32
    assert found.top()[0][4].tolist() == [-1, -1, 0, 0, 1, 1, -1, -1]


def revolved(radii, heights):
    """About y."""
    turn = np.linspace(0, 2 * np.pi, 25)[:, None]
    nodes = np.dstack([radii * np.cos(turn), heights + 0 * turn, radii * np.sin(turn)])
    corners = np.stack([nodes[:-1, :-1], nodes[1:, :-1], nodes[1:, 1:], nodes[:-1, 1:]], axis=2)
    count = corners.size // 12
    return Facets(corners.reshape(-1, 4, 3), np.arange(count), np.zeros(count, int), ["it"])


def test_a_tube_is_unrolled_about_its_lit_side():
    tube = revolved(np.ones(2), np.array([0, 50]))
    lit = tube.centres[:, 2] < -0.9
    view = views.best(tube, lit * 1.0)
    assert view.labels == ("Angle from −z toward −x (°)", "y (m)")
    assert np.abs(view.corners[lit, :, 0]).max() == pytest.approx(30)
    assert (view.corners[..., 0].mean(axis=1) * tube.centres[:, 0] < 0).all()


def test_a_sphere_is_seen_from_its_lit_side():
    polar = np.linspace(0, np.pi, 13)
    ball = revolved(np.sin(polar), np.cos(polar))
    assert views.best(ball, (ball.centres[:, 0] < -0.8) * 1.0).remark == "seen from −x"


def test_a_family_of_names_has_a_legend_and_two_logarithmic_axes():
    figure = charts.named_families(study(["a", "b"]), "", "spectrum", ["case"])
    assert [text.get_text() for text in figure.legends[0].texts] == ["floor", "cap"]
    assert {(axes.get_xscale(), axes.get_yscale()) for axes in figure.axes} == {("log", "log")}


def test_labelled_headlines_keep_their_place():
    assert flattened(study()).attrs["headline_variables"] == "power.cap power.floor share"


def test_a_quantity_per_steradian_is_drawn_as_lobes(tmp_path):
    low = np.arange(-90, 90, 30)
    data = study().drop_vars("facet_corners")
    data = data.assign_coords(angle_deg=("angle_deg", low + 15, described("degree")))
    data = data.assign_coords(angle_low_deg=data.angle_deg - 15, angle_high_deg=data.angle_deg + 15)
    data["lobe"] = ("case", "angle_deg"), [low + 90.0], described("1/sr", plot_against="angle_deg")
    data.attrs |= {"profile_variables": "lobe", "family_variables": ""}
    figures.draw(data, places.Folder(tmp_path))
    assert {path.stem for path in tmp_path.iterdir()} == {"lobe", "lobe_lobes"}


def read(tmp_path, point):
    (path := tmp_path / "point.vtu").write_bytes(vtk.as_bytes(point))
    return meshio.read(path)


def test_a_vtk_file_has_each_facet_with_its_cells_data(tmp_path):
    mesh = read(tmp_path, study().isel(case=0))
    assert [(block.type, len(block)) for block in mesh.cells] == [("triangle", 1), ("quad", 2)]
    assert len(mesh.points) == 9
    assert mesh.points[mesh.cells[1].data].mean(axis=1)[:, 0].tolist() == [-1, 1]
    data = {name: np.concatenate(blocks).tolist() for name, blocks in mesh.cell_data.items()}
    assert data["flux"] == [1e7, 600, 500]
    assert data["flux_stderr"] == [7, 6, 5]
    assert data["cell_area_m2"] == [8e-4, 4, 4]
    assert data["surface"] == [1, 0, 0]
    assert mesh.field_data["surface cap"] == 1


def test_without_facets_a_vtk_file_has_the_cells_centres(tmp_path):
    mesh = read(tmp_path, study(lidded="").drop_vars("facet_corners").isel(case=0))
    assert mesh.points.tolist() == [[1, 0, 0], [-1, 0, 0]]
    assert mesh.cell_data["flux"][0].tolist() == [500, 600]


@pytest.mark.parametrize("scheme", ["", "memory://"])
def test_vtk_files_replace_an_earlier_runs_and_spare_the_users(tmp_path, scheme):
    folder = places.at(f"{scheme}{tmp_path}")
    folder.write({"surfaces_mine.vtu": vtk.as_bytes(study().isel(case=0))})
    vtk.write(study(["a/b", "A b", *map(str, range(22))]), folder)
    assert {"surfaces_case=a_b.vtu", "surfaces_case=A_b~1.vtu"} < set(folder.names())
    vtk.write(study(list(map(str, range(40)))), folder)
    assert len(folder.names()) == vtk.MAX_FILES + 1
    vtk.write(study(), folder)
    assert set(folder.names()) == {"surfaces.vtu", "surfaces_mine.vtu"}
    folder.clear()
