"""Figures of surfaces and of the fields on them, from a dataset that no tracer made."""

import numpy as np
import pytest

from pipeline.figures import selection, views
from pipeline.figures.fields import colour_limits, field_figure
from pipeline.figures.geometry import geometry_figure
from pipeline.figures.raster import rasterise
from pipeline.figures.rays import FIRST, LATER, MISSED, RayLegs
from pipeline.results.facets import Facets
from tests.support.datasets import SQUARE, made_up_surfaces


def panels(figure):
    return {axes.get_title(): axes for axes in figure.axes if axes.images}


def test_each_surface_has_its_own_scale_and_each_facet_its_cells_value():
    drawn = panels(field_figure(made_up_surfaces(), "flux", []))
    assert {name: axes.images[0].get_clim() for name, axes in drawn.items()} == {
        "floor": (0, 600),
        "cap": (0, 1e7),
    }
    assert drawn["floor"].images[0].get_array()[200, [0, -1]].tolist() == [600, 500]


def test_temperatures_do_not_start_at_zero_and_unknown_ones_get_no_panel():
    (axes,) = panels(field_figure(made_up_surfaces(), "temperature", [])).values()
    assert axes.images[0].get_clim() == (1300, 1400)
    assert colour_limits(np.full(2, 300.0), np.zeros(2), "K") == (299, 301)


def test_one_noisy_cell_does_not_set_the_scale():
    values, errors = np.append(np.ones(200), 50), np.append(np.zeros(200), 50)
    assert colour_limits(values, errors, "W/m2") == (0, 1)


def test_rays_that_miss_are_few_and_leave_the_frame_to_the_surfaces():
    point = made_up_surfaces().isel(case=0)
    assert RayLegs.of(point, Facets.of(point)).kinds.tolist() == [FIRST, LATER, *[MISSED] * 3]
    figure = geometry_figure(made_up_surfaces(), [])
    assert np.ptp(panels(figure)[""].get_ylim()) < 6
    assert "cap, close up" in panels(figure)
    assert [text.get_text() for text in figure.legends[0].texts[:2]] == ["floor", "cap"]


def test_a_point_with_other_geometry_is_shown_and_an_incomplete_one_is_not():
    data = made_up_surfaces(list("abcdefghijk"), lidded="d")
    data.complete[-1] = False
    shown = [
        point.case.item() for point, _ in selection.pick_tiles_by_geometry(data, ["case"], 3)[1]
    ]
    assert "d" in shown
    assert "k" not in shown


def test_many_like_surfaces_are_one_group():
    names = [*(f"m{i}" for i in range(5)), "m5", "tube"]
    corners = np.array([1, 1, 1, 1, 1, 0.1, 1])[:, None, None] * SQUARE
    found = selection.group_surfaces(Facets(corners, np.arange(7), np.arange(7), names), 4)
    assert found == {"m0 … m4 (5)": [0, 1, 2, 3, 4], "m5": [5], "tube": [6]}


def test_pixels_are_covered_once_and_the_nearest_facet_is_seen():
    slanted = SQUARE + SQUARE[:, :1] * [0, 0, 1]
    found = rasterise(np.array([SQUARE, slanted]), np.array([[-2, -2], [2, 2]]), (8, 8))
    assert np.bincount(found.pixels)[found.pixels].tolist() == [2] * 32
    assert found.nearest()[0][4].tolist() == [-1, -1, 0, 0, 1, 1, -1, -1]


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
    view = views.best_view(tube, lit * 1.0)
    assert view.labels == ("Angle from −z toward −x (°)", "y (m)")
    assert np.abs(view.corners[lit, :, 0]).max() == pytest.approx(30)
    assert (view.corners[..., 0].mean(axis=1) * tube.centres[:, 0] < 0).all()


def test_a_sphere_is_seen_from_its_lit_side():
    polar = np.linspace(0, np.pi, 13)
    ball = revolved(np.sin(polar), np.cos(polar))
    assert views.best_view(ball, (ball.centres[:, 0] < -0.8) * 1.0).remark == "seen from −x"


def test_a_surface_of_one_temperature_gets_no_panel():
    data = made_up_surfaces()
    data["temperature"] = data.temperature.copy(data=0 * data.temperature.values + 300)
    assert field_figure(data, "temperature", []) is None
