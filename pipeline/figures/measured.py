"""The figure of a measured profile: beside the traced ones, and its residual along the sweep."""

import textwrap

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

from physics.arrays import Floats
from pipeline.figures.labels import axis_label, tick_label
from pipeline.figures.panels import new_figure
from pipeline.figures.selection import spread_indices
from pipeline.results.measured.description import INTERVAL, best_width_in_words
from pipeline.results.measured.fit import MeasurementFit
from pipeline.results.measured.traced import TracedProfiles
from sweeps.analysis.resampling import Gauges

_MAX_BARS = 12
_MAX_UNFITTED_CURVES = 3
_FIT_COLOUR = "C3"


def measurement_figure(dataset: xr.Dataset, fit: MeasurementFit) -> Figure:
    """The measurement with the best fit; and, for a study of several points, the residuals.

    If no slope error was fitted, the points with the least residuals take the fit's place.
    """
    title = f"{dataset.attrs['name']} and {fit.measured.table.file}"
    if fit.series_fits:
        title += f": {best_width_in_words(fit)}"
        if fit.series_fits[0].estimate.is_bad:
            title += ", a bad fit"
    panel_count = 2 if fit.residuals.size > 1 else 1
    figure, panels = new_figure(title, panel_count, columns=panel_count, height=3.8, width=5.2)

    traced = TracedProfiles(dataset, fit.measured, fit.measurable)
    if fit.series_fits:
        _draw_best_fit(panels[0], traced, fit)
        _draw_residuals_by_width(panels[1], fit)
    else:
        _draw_nearest_points(panels[0], traced, fit)
        if panel_count == 2:
            _draw_residuals_by_point(panels[1], fit)
    _draw_measurement(panels[0], dataset, fit)
    figure.legend(loc="outside lower center", ncols=3 if fit.series_fits else 2)
    return figure


def _smooth_profiles(
    traced: TracedProfiles, points: NDArray[np.intp], gauges: Gauges
) -> tuple[Floats, Floats]:
    """Close positions across the receiver, and what such gauges read there [point, position]."""
    edges = traced.edges[points[0]]
    positions = np.linspace(edges[0], edges[-1], 400)
    readings = Gauges(positions, gauges.is_circle, gauges.width).read(edges, traced.values[points])
    return positions, readings


def _draw_best_fit(axes: Axes, traced: TracedProfiles, fit: MeasurementFit) -> None:
    """The fitted profile, and those of the nearest points below and above the interval."""
    series, estimate = fit.series_fits[0]
    positions, profiles = _smooth_profiles(traced, series.points, fit.gauges)
    fitted = traced.sweep(series, fit.gauges).coefficients(estimate.value) @ profiles
    axes.plot(positions, fitted, color=_FIT_COLOUR, linewidth=1.8, label="best fit", zorder=3)

    below = np.flatnonzero(series.widths < estimate.low)
    above = np.flatnonzero(series.widths > estimate.high)
    for neighbour, colour in zip([*below[-1:], *above[:1]], ("C0", "C2"), strict=False):
        label = f"{fit.fitted_key} = {series.widths[neighbour]:.4g}"
        axes.plot(positions, profiles[neighbour], color=colour, linewidth=1, label=label)


def _draw_nearest_points(axes: Axes, traced: TracedProfiles, fit: MeasurementFit) -> None:
    for point in _points_by_residual(fit)[:_MAX_UNFITTED_CURVES]:
        positions, (profile,) = _smooth_profiles(traced, np.array([point]), fit.gauges)
        axes.plot(positions, profile, label=_point_label(fit, point) or "computed")


def _draw_measurement(axes: Axes, dataset: xr.Dataset, fit: MeasurementFit) -> None:
    measured = fit.measured
    label = "measured"
    two_errors = None
    if measured.errors is not None:
        label += " ± 2 standard errors"
        two_errors = 2 * measured.errors.stderr
    dot_size = 3.5 if len(measured.values) < 200 else 1
    axes.errorbar(
        measured.positions, measured.values, two_errors, fmt="ko", ms=dot_size, lw=0.7, label=label
    )
    if measured.is_in_suns:
        y_label = "Concentration (suns)"
    else:
        y_label = f"{fit.measurable.profile.capitalize()} (W/m²)"
    axes.set(xlabel=axis_label(dataset[measured.table.coordinate]), ylabel=y_label)
    axes.yaxis.set_major_formatter(tick_label)
    axes.margins(x=0.01)


def _draw_residuals_by_width(axes: Axes, fit: MeasurementFit) -> None:
    """A line for each fitted series, through its points and its best fit. The best one is dark."""
    rms = fit.residuals.values.ravel()
    for rank, (series, estimate) in enumerate(fit.series_fits):
        colour, layer = ("0.2", 3) if rank == 0 else ("0.7", 2)
        label = "other settings" if rank == 1 else None
        at = np.searchsorted(series.widths, estimate.value)
        widths = np.insert(series.widths, at, estimate.value)
        residuals = np.insert(rms[series.points], at, fit.measured.rms_residual(estimate.profile))
        axes.plot(widths, residuals, color=colour, linewidth=0.8, label=label, zorder=layer)
        axes.plot(series.widths, rms[series.points], "o", color=colour, markersize=4, zorder=layer)

    best = fit.series_fits[0].estimate
    axes.axvspan(best.low, best.high, color=_FIT_COLOUR, alpha=0.25, label=INTERVAL)
    axes.axvline(best.value, color=_FIT_COLOUR, linewidth=0.8)
    x_label = axis_label(fit.residuals[fit.fitted_key])
    axes.set(xlabel=x_label, ylabel=axis_label(fit.residuals), ylim=(0, None))
    axes.yaxis.set_major_formatter(tick_label)


def _draw_residuals_by_point(axes: Axes, fit: MeasurementFit) -> None:
    """Bars for points that range from the least residual to the greatest, in the study's order."""
    ranked = _points_by_residual(fit)
    points = np.sort(ranked[spread_indices(len(ranked), _MAX_BARS)])
    rows = range(len(points))
    axes.barh(rows, fit.residuals.values.ravel()[points], color="0.6")
    axes.set_yticks(rows, [_point_label(fit, point) for point in points], fontsize=7)
    axes.set_xlabel(axis_label(fit.residuals))
    axes.xaxis.set_major_formatter(tick_label)
    axes.invert_yaxis()


def _points_by_residual(fit: MeasurementFit) -> NDArray[np.intp]:
    """The numbers of the points that have a residual, the least first."""
    rms = fit.residuals.values.ravel()
    return np.argsort(rms)[: np.isfinite(rms).sum()]


def _point_label(fit: MeasurementFit, point: int) -> str:
    return textwrap.fill(fit.setting_of(point), 36, max_lines=2, placeholder=" …")
