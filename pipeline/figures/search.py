"""Figures of the optimiser: how each search went, and a slice along each key through its best."""

from itertools import islice

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from pipeline.figures.curves import BAND_STYLE, make_logarithmic
from pipeline.figures.labels import axis_label, heading_of, key_label
from pipeline.figures.panels import new_figure, share_scales, write_across
from pipeline.figures.sheets import Sheet, record, record_points, record_result
from pipeline.results.roles import study_dims
from sweeps.analysis.optimiser.space import SearchedKey

_MAX_POINTS = 4
_FEASIBLE, _INFEASIBLE, _BEST = "C0", "darkgrey", "C4"


def history_figure(dataset: xr.Dataset, keys: list[SearchedKey]) -> Sheet:
    """A column for each of the first points: the objective, each key and the photons, in order."""
    points, rows = _first_points(dataset), len(keys) + 2
    title = f"{dataset.attrs['name']}: the designs that the search tried"
    columns = len(points)
    width = max(7.0 / columns, 3.2)
    figure, panels = new_figure(title, rows * columns, columns=columns, height=1.7, width=width)
    figure.has_plain_grid = False  # A column belongs to one point.
    figure.remarks.append("Grey designs are infeasible. The line marks the best.")
    for column, (heading, point) in enumerate(points):
        names = ["objective", *(key.name for key in keys), "photons"]
        own_panels = panels[column::columns]
        feasible = point.evaluation_feasible.values
        for axes, name in zip(own_panels, names, strict=True):
            variable = point[f"evaluation_{name}"]
            values = variable.values
            if name == "photons":  # a design that was refused has none
                values = np.where(values > 0, values, np.nan)
            for shown, colour in ((~feasible, _INFEASIBLE), (feasible, _FEASIBLE)):
                axes.plot(np.flatnonzero(shown), values[shown], ".", color=colour, markersize=3)
            is_key = name not in ("objective", "photons")
            axes.set_ylabel(key_label(point[name]) if is_key else axis_label(variable))
            places = {"evaluation": np.arange(len(values)), "feasible": feasible}
            record(axes, point, str(variable.name), variable.attrs["units"], places, value=values)
            axes.margins(y=0.12)
            axes.sharex(own_panels[0])
        for axes, key in zip(own_panels[1:], keys, strict=False):
            axes.axhline(point[f"optimum_{key.name}"].item(), color=_BEST, linewidth=0.8)
            if key.is_logarithmic:
                make_logarithmic(axes, "y")
        if point.evaluation_photons.any():
            make_logarithmic(own_panels[-1], "y")
        own_panels[0].set_title(heading)
        own_panels[-1].set_xlabel("Evaluation")
    for row in range(rows):
        share_scales(panels[row * columns : (row + 1) * columns])
    return figure


def slices_figure(dataset: xr.Dataset, keys: list[SearchedKey]) -> Sheet:
    """A row for each of the first points and each key: from bound to bound, and near the best."""
    points = _first_points(dataset)
    title = f"{dataset.attrs['name']}: slices through the best design"
    figure, panels = new_figure(title, 2 * len(points) * len(keys), columns=2, height=2.3)
    figure.remarks.append(
        "Bands: ± 2 standard errors of the search's traces. Orange: the best design, and what "
        "cannot be told from it. Grey: infeasible. Each slice is followed by a close-up."
    )
    rows = zip(panels[::2], panels[1::2], strict=True)
    for heading, point in points:
        for key in keys:
            whole, near = next(rows)
            whole.set_title(heading)
            _draw_slice(whole, point, key, np.inf)
            _draw_slice(near, point, key, _near_reach(point, key))
            if key.is_logarithmic and point[f"slice_{key.name}"].notnull().any():
                make_logarithmic(whole, "x")
    for number in range(len(keys)):
        share_scales(panels[2 * number :: 2 * len(keys)])
    return figure


def _draw_slice(axes: Axes, point: xr.Dataset, key: SearchedKey, reach: float) -> None:
    """The part of a slice that lies within `reach` of the best design."""
    name = f"slice_{key.name}"
    objective = point[f"{name}_objective"]
    axes.set(xlabel=key_label(point[key.name]), ylabel=axis_label(objective))
    axes.margins(y=0.12)
    record_points(axes, point)
    best, low, high = _optimum(point, key)
    if np.isnan(best):
        write_across(axes, "no design is feasible")
        return
    within = np.abs(point[name].values - best) <= reach
    x, y, error, feasible = (
        point[name + part].values[within]
        for part in ("", "_objective", "_objective_stderr", "_feasible")
    )
    axes.fill_between(x, y - 2 * error, y + 2 * error, color=_FEASIBLE, **BAND_STYLE)
    axes.plot(x, y, color=_INFEASIBLE, marker="o", markersize=3.5, linewidth=0.8)
    axes.plot(x, np.where(feasible, y, np.nan), color=_FEASIBLE, marker="o", markersize=3.5)
    axes.axvspan(low, high, color=_BEST, alpha=0.25, linewidth=0)
    axes.axvline(best, color=_BEST, linewidth=0.8)
    axes.locator_params("x", nbins=5)
    units, places = objective.attrs["units"], {key.name: x, "feasible": feasible}
    record(axes, point, str(objective.name), units, places, value=y, stderr=error)
    for end in ("", "_low", "_high"):
        record_result(axes, point, f"optimum_{key.name}{end}")


def _optimum(point: xr.Dataset, key: SearchedKey) -> tuple[float, float, float]:
    """A key's best value, and the ends of the range that cannot be told from it."""
    name = f"optimum_{key.name}"
    return point[name].item(), point[f"{name}_low"].item(), point[f"{name}_high"].item()


def _near_reach(point: xr.Dataset, key: SearchedKey) -> float:
    """Far enough to show the range, and at least seven designs of the slice."""
    best, low, high = _optimum(point, key)
    distances = np.sort(np.abs(point[f"slice_{key.name}"].values - best))
    return np.fmax(np.fmax.reduce(distances[:7]), 1.5 * (high - low))


def _first_points(dataset: xr.Dataset) -> list[tuple[str, xr.Dataset]]:
    """The first few points of the study, each as (heading, point)."""
    dims, points = study_dims(dataset), []
    for index in islice(np.ndindex(dataset.complete.shape), _MAX_POINTS):
        point = dataset.isel(dict(zip(dims, index, strict=True)))
        points.append((heading_of(point, dims), point))
    return points
