"""`pipeline.plot`: one result on a user's own axes."""

import matplotlib as mpl
import numpy as np
import pytest
from matplotlib.figure import Figure

import pipeline
from tests.support.datasets import described, made_up_results, made_up_surfaces


@pytest.fixture(scope="module")
def trough():
    axes = {"incidence_angle_deg": [0, 20, 40, 60], "slope_error_mrad": [2, 4]}
    return pipeline.evaluate({"system": {"kind": "trough"}, "axes": axes, "photons": 1e4})


@pytest.fixture
def axes():
    return Figure().add_subplot()


def labelled_lines(axes):
    return [line for line in axes.lines if not line.get_label().startswith("_")]


def test_a_scalar_is_a_curve_for_each_value_of_the_second_dimension(trough, axes):
    style = dict(mpl.rcParams)
    assert pipeline.plot(trough, "absorbed_power", axes) is axes and dict(mpl.rcParams) == style
    for line, slope_error in zip(labelled_lines(axes), (2, 4), strict=True):
        assert line.get_label() == str(slope_error)
        expected = trough.absorbed_power.sel(slope_error_mrad=slope_error)
        np.testing.assert_array_equal(line.get_xydata().T, [[0, 20, 40, 60], expected])
    assert axes.get_ylabel() == "Absorbed power (W)" and axes.get_xlabel().endswith("(°)")


def test_a_profile_has_a_band_of_two_errors_and_takes_the_users_style(trough, axes):
    point = trough.isel(incidence_angle_deg=1, slope_error_mrad=0)
    pipeline.plot(point, "flux", axes, color="green")
    assert axes.lines[0].get_color() == "green"
    np.testing.assert_array_equal(axes.lines[0].get_ydata(), point.flux)
    top = axes.collections[0].get_paths()[0].vertices[:, 1].max()
    assert top == pytest.approx(float((point.flux + 2 * point.flux_stderr).max()))


def test_a_map_takes_the_users_scale(trough, axes):
    point = trough.isel(incidence_angle_deg=1, slope_error_mrad=0)
    pipeline.plot(point, "flux_map", axes, vmax=5e4, colorbar=False)
    (mesh,) = axes.collections
    np.testing.assert_array_equal(mesh.get_array(), point.flux_map.T)
    assert mesh.get_clim() == (0, 5e4) and axes.figure.axes == [axes]


def test_fates_are_bars_at_one_point(trough, axes):
    point = trough.isel(incidence_angle_deg=1, slope_error_mrad=0)
    pipeline.plot(point, "power", axes)
    np.testing.assert_array_equal([bar.get_width() for bar in axes.patches], point.power)


def test_a_field_is_drawn_on_the_surface_that_is_named(axes):
    pipeline.plot(made_up_surfaces().isel(case=0), "flux", axes, surface="floor")
    assert set(axes.images[0].get_array().compressed()) == {500, 600}


def test_a_line_has_a_gap_at_a_failed_point(axes):
    dataset = made_up_results(x=[1.0, 2.0, 3.0, 4.0, 5.0])
    dataset.failure[2] = "it broke"
    pipeline.plot(dataset, "power", axes)
    assert np.isnan(axes.lines[0].get_ydata()).tolist() == [False, False, True, False, False]
    assert "Not finished" in axes.texts[0].get_text()


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("absorbed_powr", {}, "absorbed_power"),
        ("flux_map", {}, r"flux_map: .*sel\("),
        ("absorbed_power", {"x": "colour"}, "colour"),
        ("absorbed_power", {"surface": "tube"}, "no field on surfaces"),
    ],
)
def test_what_does_not_fit_is_refused_before_anything_is_drawn(
    trough, axes, name, options, message
):
    with pytest.raises(pipeline.BadInput, match=message):
        pipeline.plot(trough, name, axes, **options)
    assert not axes.has_data()


def test_a_series_with_steps_of_several_days_is_a_map_with_gaps(axes):
    times = np.datetime64("2001-01-01T12", "s") + np.arange(4) * np.timedelta64(5, "D")
    dataset = made_up_results(x=[1.0]).assign_coords(time=times)
    dataset["series"] = ("x", "time"), [[1.0, 2, 3, 4]], described("W")
    pipeline.plot(dataset, "series", axes)
    (days,) = axes.images[0].get_array().filled(0)
    assert days.tolist() == [1, 0, 0, 0, 0, 2, 0, 0, 0, 0, 3, 0, 0, 0, 0, 4]


def test_a_family_in_falling_order_keeps_its_six_curves(axes):
    depths = ("depth_m", np.arange(100.0, -1, -1), described("m"))
    dataset = made_up_results(x=[1.0]).assign_coords(depth_m=depths)
    attrs = described("W", plot_against="depth_m angle_deg")
    dataset["family"] = ("x", "depth_m", "angle_deg"), np.ones((1, 101, 36)), attrs
    pipeline.plot(dataset.assign_attrs(family_variables="family"), "family", axes)
    assert [line.get_label() for line in axes.lines] == ["100", "99", "97", "90", "70", "0"]
