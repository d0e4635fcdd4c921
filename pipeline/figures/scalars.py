"""A scalar result on one panel: against a key, against another result, or over samples.

Each function draws one *curve*: a dataset with one dimension of the study left. A line joins only
points that are final. One that has numbers but is not final is a hollow marker on its own.
"""

from datetime import datetime, timedelta
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.typing import ColorType

from physics.arrays import Floats
from pipeline.figures.curves import (
    ANALYTIC_STYLE,
    BAND_STYLE,
    is_numeric,
    isolated,
    make_logarithmic,
    plotted_values,
)
from pipeline.figures.labels import axis_label, key_label, tick_label, value_labels
from pipeline.figures.preparation import final_points
from pipeline.figures.selection import spread_indices
from pipeline.figures.sheets import add_remark, record, record_result
from pipeline.results.words import wrapped_name

_MAX_MARKERS = 40
_MAX_NAMED_TICKS = 12
_MAX_HOURS = 72

_MAX_LEVEL_CHARACTERS = 27
"""The names along an axis are slanted if they would take more characters than this."""

_NOT_FINAL = "Hollow markers: points that are not final."


def draw_against_key(
    axes: Axes, curve: xr.Dataset, name: str, key: str, shift: float = 0.0, **style: Any
) -> None:
    """A line with its band if the key has numbers, and error bars if it has names.

    Those bars are moved aside by `shift`, in steps of the axis, so that several curves stay apart.
    """
    if is_numeric(curve[key]):
        _draw_line(axes, curve, name, key, style)
    else:
        x = np.arange(curve[key].size, dtype=np.float64) + shift
        draw_points(axes, curve, name, x, **style)
        if np.isfinite(analytic := plotted_values(curve, name).analytic).any():
            axes.hlines(analytic, x - 0.25, x + 0.25, **ANALYTIC_STYLE)
    record_result(axes, curve, name, key)


def label_axes(axes: Axes, dataset: xr.Dataset, name: str, key: str) -> None:
    """Label and scale a panel, once all of its curves against a key are drawn."""
    axes.set(xlabel=key_label(dataset[key]), ylabel=axis_label(dataset[name]))
    if is_numeric(dataset[key]):
        values = dataset[key].values
        _scale_x_axis(axes, np.unique(values[np.isfinite(values)]))
    else:
        _name_x_ticks(axes, value_labels(dataset[key]))


def shifts_of(count: int) -> Floats:
    """The `shift` of each of `count` curves for `draw_against_key`, in steps of the axis."""
    return (np.arange(count) - (count - 1) / 2) * min(0.15, 0.6 / count)


def _draw_line(axes: Axes, curve: xr.Dataset, name: str, key: str, style: dict[str, Any]) -> None:
    order = np.argsort(curve[key].values, kind="stable")
    x, is_final = curve[key].values[order], final_points(curve)[order]
    values, two_errors, analytic = (array[order] for array in plotted_values(curve, name))
    joined = np.where(is_final, values, np.nan)

    is_alone = isolated(np.isfinite(joined))
    defaults: dict[str, Any] = {"marker": "o"}
    if len(x) > _MAX_MARKERS:
        defaults["markevery"] = is_alone.tolist()
    (line,) = axes.plot(x, joined, **defaults | style)
    colour = line.get_color()
    if (two_errors > 0).any():
        axes.fill_between(x, joined - two_errors, joined + two_errors, color=colour, **BAND_STYLE)
        if is_alone.any():
            axes.errorbar(x[is_alone], values[is_alone], two_errors[is_alone], fmt="none", c=colour)
    if np.isfinite(analytic).any():
        axes.plot(x, np.where(is_final, analytic, np.nan), **ANALYTIC_STYLE)
    _draw_not_final(axes, x, values, two_errors, is_final, colour)


def draw_points(axes: Axes, curve: xr.Dataset, name: str, x: Floats, **style: Any) -> None:
    """Markers with bars of two standard errors at these places, without a line."""
    values, two_errors, _ = plotted_values(curve, name)
    is_final = final_points(curve)
    style = {"marker": "o", "linestyle": ""} | style
    bars = axes.errorbar(x, np.where(is_final, values, np.nan), two_errors, **style)
    _draw_not_final(axes, x, values, two_errors, is_final, bars.lines[0].get_color())


def draw_one_value(axes: Axes, point: xr.Dataset, name: str, **style: Any) -> None:
    """The result of a single point, as a marker with a bar of two standard errors."""
    draw_points(axes, point.expand_dims("point"), name, np.zeros(1), **style)
    axes.set(xticks=[], ylabel=axis_label(point[name]))


def _draw_not_final(
    axes: Axes,
    x: np.ndarray,
    values: Floats,
    two_errors: Floats,
    is_final: np.ndarray,
    colour: ColorType,
) -> None:
    hollow = ~is_final & np.isfinite(values)
    if hollow.any():
        axes.errorbar(x[hollow], values[hollow], two_errors[hollow], fmt="o", c=colour, mfc="white")
        add_remark(axes, _NOT_FINAL)


def _scale_x_axis(axes: Axes, x: Floats) -> None:
    """Use a logarithmic scale for rising values that span decades and crowd at their low end."""
    if not len(x):
        return
    if len(x) > 2 and x[0] > 0 and x[-1] > 50 * x[0] and np.median(x) < x[-1] / 5:
        make_logarithmic(axes, "x")
    elif len(x) > 3 and x[0] == 0 and x[-1] > 50 * x[1] and np.median(x) < x[-1] / 10:
        axes.set_xscale("symlog", linthresh=10 ** np.floor(np.log10(x[1])))  # linear near the 0
        axes.xaxis.set_major_formatter(tick_label)
    elif axes.get_xscale() == "linear":
        axes.locator_params("x", nbins=5)
    # The axis spans all points, including those at which the result is missing.
    axes.update_datalim([(x[0], 0), (x[-1], 0)], updatey=False)
    axes.autoscale_view()


def _name_x_ticks(axes: Axes, names: list[str]) -> None:
    ticks = spread_indices(len(names), _MAX_NAMED_TICKS)
    labels = [wrapped_name(names[tick], 24) for tick in ticks]
    if len(labels) * max(map(len, labels)) > _MAX_LEVEL_CHARACTERS:
        axes.set_xticks(ticks, labels, rotation=35, ha="right", rotation_mode="anchor")
    else:
        axes.set_xticks(ticks, labels)
    axes.set_xlim(-0.5, len(names) - 0.5)
    if len(ticks) < len(names):
        add_remark(axes, f"{len(ticks)} of the {len(names):,} names along the axis are written.")


def with_times_in_hours(dataset: xr.Dataset, dim: str) -> tuple[xr.Dataset, str]:
    """The dataset, and the key against which to draw it along a dimension.

    That is the dimension itself, unless its names are instants. Then the dataset gains a coordinate
    of hours or days since a midnight.
    """
    try:
        instants = [datetime.fromisoformat(name) for name in dataset[dim].values.tolist()]
    except (TypeError, ValueError):
        return dataset, dim
    if not all(instant.tzinfo for instant in instants):
        return dataset, dim
    midnight = min(instants).replace(hour=0, minute=0, second=0, microsecond=0)
    hours = np.array([(instant - midnight) / timedelta(hours=1) for instant in instants])
    since = f"Time since midnight of {midnight:%Y-%m-%d}, {midnight.tzname()}"
    times, units = (hours, "h") if hours.max() <= _MAX_HOURS else (hours / 24, "days")
    key = f"since_midnight_{units}"
    attrs = {"long_name": since, "units": units, "label_in_full": True}
    return dataset.assign_coords({key: (dim, times, attrs)}), key


def draw_against_result(axes: Axes, curve: xr.Dataset, name: str, other: str, **style: Any) -> None:
    """One result against another, as a path through the curve's points in their order."""
    x, y = plotted_values(curve, other), plotted_values(curve, name)
    is_final = final_points(curve)
    joined = np.where(is_final, y.values, np.nan)
    style = {"marker": "o"} | style
    bars = axes.errorbar(x.values, joined, y.two_errors, x.two_errors, **style)
    _draw_not_final(axes, x.values, y.values, y.two_errors, is_final, bars.lines[0].get_color())
    axes.set(xlabel=axis_label(curve[other]), ylabel=axis_label(curve[name]))
    record_result(axes, curve, name)
    record_result(axes, curve, other)


def draw_distribution(axes: Axes, curve: xr.Dataset, name: str, **style: Any) -> None:
    """The share of the samples that lie below each value of a result."""
    values = plotted_values(curve, name).values
    ranked = np.sort(values[np.isfinite(values)])
    if ranked.size:
        axes.ecdf(ranked, **style)
        shares = np.arange(1, ranked.size + 1) / ranked.size
        record(axes, curve, "share_below", "1", {name: ranked}, value=shares)
    axes.set(xlabel=axis_label(curve[name]), ylabel="Share of the samples below")


def draw_samples(axes: Axes, curve: xr.Dataset, name: str, key: str, **style: Any) -> None:
    """A dot for each sample, against a key that was drawn at random."""
    values = curve[name].values
    is_crowd = len(values) >= 2000
    style = {"marker": ".", "linestyle": "", "markersize": 1 if is_crowd else 4} | style
    axes.plot(curve[key].values, values, rasterized=is_crowd, **style)
    axes.set(xlabel=key_label(curve[key]), ylabel=axis_label(curve[name]))
    record_result(axes, curve, name, key)
