"""The figure of a measured profile: beside the traced ones, and its residual along the sweep."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from numpy.typing import NDArray

from physics.arrays import Floats
from pipeline.figures.curves import legend_below
from pipeline.figures.labels import axis_label, key_label, setting_label
from pipeline.figures.panels import new_figure
from pipeline.figures.selection import spread_indices
from pipeline.figures.sheets import Sheet, add_remark, record
from pipeline.results.measured.description import INTERVAL
from pipeline.results.measured.fit import MeasurementFit
from pipeline.results.measured.traced import TracedProfiles
from pipeline.results.words import setting_of, wrapped_name
from sweeps.analysis.resampling import Gauges

_MAX_BARS = 12
_MAX_UNFITTED_CURVES = 3
_FIT_COLOUR = "C1"


def measurement_figure(dataset: xr.Dataset, fit: MeasurementFit) -> Sheet:
    """The measurement with the best fit; and, for a study of several points, the residuals.

    If no slope error was fitted, the points with the least residuals take the fit's place.
    """
    title = f"{dataset.attrs['name']}: compared with {fit.measured.table.file}"
    panel_count = 2 if fit.residuals.size > 1 else 1
    figure, panels = new_figure(title, panel_count, columns=panel_count, height=3.8, width=5.2)

    traced = TracedProfiles(dataset, fit.measured, fit.measurable)
    if fit.series_fits:
        figure.remarks.append(_best_fit_in_words(dataset, fit))
        _draw_best_fit(panels[0], dataset, traced, fit)
        _draw_residuals_by_width(panels[1], dataset, fit)
    else:
        _draw_nearest_points(panels[0], dataset, traced, fit)
        if panel_count == 2:
            _draw_residuals_by_point(panels[1], dataset, fit)
    _draw_measurement(panels[0], dataset, fit)
    handles = [handle for axes in panels for handle in axes.get_legend_handles_labels()[0]]
    legend_below(figure, handles, [str(handle.get_label()) for handle in handles])
    return figure


def _best_fit_in_words(dataset: xr.Dataset, fit: MeasurementFit) -> str:
    series, estimate = fit.series_fits[0]
    key = dataset[fit.fitted_key]
    words = setting_of(key, f"{estimate.value:.4g}")
    words += f" ({INTERVAL}: {estimate.low:.4g} to {estimate.high:.4g})"
    first, last = (_settings(dataset, fit, series.points[end]) for end in (0, -1))
    words = ", ".join([words, *(setting for setting in first if setting in last)])
    return f"Best fit: {words}." + (" It is a bad fit." if estimate.is_bad else "")


def _draw_traced_profile(
    axes: Axes, fit: MeasurementFit, positions: Floats, values: Floats, label: str, **style: Any
) -> None:
    axes.plot(positions, values, label=label, **style)
    places = {"curve": label, fit.measured.table.coordinate: positions}
    record(axes, None, fit.measurable.profile, _units(fit), places, value=values)


def _units(fit: MeasurementFit) -> str:
    return "suns" if fit.measured.is_in_suns else "W/m2"


def _smooth_profiles(
    traced: TracedProfiles, points: NDArray[np.intp], gauges: Gauges
) -> tuple[Floats, Floats]:
    """Close positions across the receiver, and what such gauges read there [point, position]."""
    edges = traced.edges[points[0]]
    positions = np.linspace(edges[0], edges[-1], 400)
    readings = Gauges(positions, gauges.is_circle, gauges.width).read(edges, traced.values[points])
    return positions, readings


def _draw_best_fit(
    axes: Axes, dataset: xr.Dataset, traced: TracedProfiles, fit: MeasurementFit
) -> None:
    """The fitted profile, and those of the nearest points below and above the interval."""
    series, estimate = fit.series_fits[0]
    positions, profiles = _smooth_profiles(traced, series.points, fit.gauges)
    fitted = traced.sweep(series, fit.gauges).coefficients(estimate.value) @ profiles
    _draw_traced_profile(axes, fit, positions, fitted, "best fit", color=_FIT_COLOUR, zorder=3)

    below = np.flatnonzero(series.widths < estimate.low)
    above = np.flatnonzero(series.widths > estimate.high)
    for neighbour, colour in zip([*below[-1:], *above[:1]], ("C0", "C2"), strict=False):
        label = setting_of(dataset[fit.fitted_key], f"{series.widths[neighbour]:.4g}")
        _draw_traced_profile(
            axes, fit, positions, profiles[neighbour], label, color=colour, linewidth=1
        )


def _draw_nearest_points(
    axes: Axes, dataset: xr.Dataset, traced: TracedProfiles, fit: MeasurementFit
) -> None:
    for point in _points_by_residual(fit)[:_MAX_UNFITTED_CURVES]:
        positions, (profile,) = _smooth_profiles(traced, np.array([point]), fit.gauges)
        label = ", ".join(_settings(dataset, fit, point)) or "computed"
        _draw_traced_profile(axes, fit, positions, profile, label)
    if (count := fit.residuals.size) > _MAX_UNFITTED_CURVES:
        add_remark(axes, f"Curves: the {_MAX_UNFITTED_CURVES} nearest of {count:,} points.")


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
    places = {"curve": "measured", measured.table.coordinate: measured.positions}
    errors = np.nan if two_errors is None else two_errors / 2
    name = fit.measurable.profile
    record(axes, None, name, _units(fit), places, value=measured.values, stderr=errors)
    if measured.is_in_suns:
        y_label = "Concentration (suns)"
    else:
        y_label = f"{fit.measurable.profile.capitalize()} (W/m²)"
    axes.set(xlabel=axis_label(dataset[measured.table.coordinate]), ylabel=y_label)
    axes.margins(x=0.01)


def _draw_residuals_by_width(axes: Axes, dataset: xr.Dataset, fit: MeasurementFit) -> None:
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
        places = {"curve": series.setting, str(fit.fitted_key): widths}
        record(axes, None, "residual", _units(fit), places, value=residuals)

    best = fit.series_fits[0].estimate
    axes.axvspan(best.low, best.high, color=_FIT_COLOUR, alpha=0.25, label=INTERVAL)
    axes.axvline(best.value, color=_FIT_COLOUR, linewidth=0.8)
    x_label = key_label(dataset[fit.fitted_key])
    axes.set(xlabel=x_label, ylabel=axis_label(fit.residuals), ylim=(0, None))


def _draw_residuals_by_point(axes: Axes, dataset: xr.Dataset, fit: MeasurementFit) -> None:
    """Bars for points that range from the least residual to the greatest, in the study's order."""
    ranked = _points_by_residual(fit)
    points = np.sort(ranked[spread_indices(len(ranked), _MAX_BARS)])
    rows = range(len(points))
    residuals = fit.residuals.values.ravel()[points]
    labels = [", ".join(_settings(dataset, fit, point)) for point in points]
    axes.barh(rows, residuals, color="0.6")
    axes.set_yticks(rows, [wrapped_name(label, 36) for label in labels], fontsize=7)
    record(axes, None, "residual", _units(fit), {"curve": labels}, value=residuals)
    if len(points) < fit.residuals.size:
        add_remark(axes, f"Bars: {len(points)} of {fit.residuals.size:,} points.")
    axes.set_xlabel(axis_label(fit.residuals))
    axes.invert_yaxis()


def _points_by_residual(fit: MeasurementFit) -> NDArray[np.intp]:
    """The numbers of the points that have a residual, the least first."""
    rms = fit.residuals.values.ravel()
    return np.argsort(rms)[: np.isfinite(rms).sum()]


def _settings(dataset: xr.Dataset, fit: MeasurementFit, point: int) -> list[str]:
    """Where the point of this number lies along each dimension of the study, in words."""
    dims = [str(dim) for dim in fit.residuals.dims]
    index = dict(zip(dims, np.unravel_index(point, fit.residuals.shape), strict=True))
    keys = dataset[dims].isel(index)
    return [setting_label(keys, dim) for dim in dims]
