"""The measurement over the traced profiles, and the residual along the sweep."""

import textwrap

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pipeline.figures.parts import label, new_figure, picks, plain
from pipeline.results.measured.result import Fit
from pipeline.results.measured.traced import TracedProfiles
from sweeps.analysis.fitting import LEVEL
from sweeps.analysis.resampling import Gauges

_MOST_LABELS = 12


def overlay(dataset: xr.Dataset, fit: Fit) -> Figure:
    """Without a fitted slope error, it shows the points with the least residuals."""
    title = f"{dataset.attrs['name']} and {fit.table.file}"
    if fit.matches:
        best = fit.matches[0]
        title += f": {fit.key} = {best}" + f" at {best.series.where}" * bool(best.series.where)
        title += ", a bad fit" * best.estimate.is_bad
    figure, panels = new_figure(title, 1, 1 + (fit.residuals.size > 1), 3.8, width=5.2)
    _profiles(panels[0], dataset, fit)
    for axes in panels[1:]:
        (_along_slope if fit.matches else _by_point)(axes, fit)
    figure.legend(loc="outside lower center", ncols=3 if fit.matches else 2)
    return figure


def _profiles(axes: Axes, dataset: xr.Dataset, fit: Fit) -> None:
    table, traced = fit.table, TracedProfiles(dataset, fit.table)

    def curves(points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        places = np.linspace(traced.edges[points[0], 0], traced.edges[points[0], -1], 400)
        gauges = Gauges(places, fit.gauges.is_circle, fit.gauges.width)
        return places, gauges.read(traced.edges[points[0]], traced.values[points])

    if fit.matches:
        series, estimate = fit.matches[0]
        slopes, (places, values) = series.slopes, curves(series.points)
        parts = traced.profiles(series, fit.gauges).weights(estimate.value)
        axes.plot(places, parts @ values, color="C3", linewidth=1.8, label="best fit", zorder=3)
        below, above = (np.flatnonzero(s) for s in (slopes < estimate.low, slopes > estimate.high))
        for i, colour in zip([*below[-1:], *above[:1]], ("C0", "C2"), strict=False):
            axes.plot(places, values[i], color=colour, lw=1, label=f"{fit.key} = {slopes[i]:.4g}")
    else:
        rms = fit.residuals.values.ravel()
        for point in np.argsort(rms)[: min(3, np.isfinite(rms).sum())]:
            places, values = curves(np.array([point]))
            axes.plot(places, values[0], label=_short(fit.where(point)) or "computed")
    errors = 2 * np.array(table.stderr) if table.stderr else None
    name = "measured" + " ± 2 standard errors" * bool(table.stderr)
    size = 3.5 if len(table.flux) < 200 else 1
    axes.errorbar(table.places, table.flux, errors, fmt="ko", ms=size, lw=0.7, label=name)
    flux = "Concentration (suns)" if table.units == "1" else "Flux (W/m²)"
    axes.set(xlabel=label(dataset[table.coordinate]), ylabel=flux)
    axes.yaxis.set_major_formatter(plain)
    axes.margins(x=0.01)


def _along_slope(axes: Axes, fit: Fit) -> None:
    rms, best = fit.residuals.values.ravel(), fit.matches[0].estimate
    for rank, (series, estimate) in enumerate(fit.matches):
        least = np.sqrt(np.mean((estimate.profile - fit.table.flux) ** 2))
        at = np.searchsorted(series.slopes, estimate.value)
        x, y = series.slopes, rms[series.points]
        colour, name = "0.7" if rank else "0.2", "other settings" if rank == 1 else None
        line = np.insert(x, at, estimate.value), np.insert(y, at, least)
        axes.plot(*line, color=colour, linewidth=0.8, label=name, zorder=2 + (not rank))
        axes.plot(x, y, "o", color=colour, markersize=4, zorder=2 + (not rank))
    axes.axvspan(best.low, best.high, color="C3", alpha=0.25, label=f"{LEVEL * 100:g} % interval")
    axes.axvline(best.value, color="C3", linewidth=0.8)
    axes.set(xlabel=label(fit.residuals[fit.key]), ylabel=label(fit.residuals), ylim=(0, None))
    axes.yaxis.set_major_formatter(plain)


def _by_point(axes: Axes, fit: Fit) -> None:
    rms = fit.residuals.values.ravel()
    ranked = np.argsort(rms)[: np.isfinite(rms).sum()]
    points = np.sort(ranked[picks(len(ranked), _MOST_LABELS)])
    axes.barh(range(len(points)), rms[points], color="0.6")
    axes.set_yticks(range(len(points)), [_short(fit.where(point)) for point in points], fontsize=7)
    axes.set_xlabel(label(fit.residuals))
    axes.xaxis.set_major_formatter(plain)
    axes.invert_yaxis()


def _short(place: str) -> str:
    return textwrap.fill(place, 36, max_lines=2, placeholder=" …")
