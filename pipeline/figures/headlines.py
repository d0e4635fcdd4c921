"""Figures of the headline results: along a dimension of the study, and over its samples."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from pipeline.figures.curves import (
    MAX_CURVES,
    MEASURED_STYLE,
    LineStyle,
    add_legend,
    curve_styles,
    is_numeric,
    plotted_values,
)
from pipeline.figures.labels import key_label, value_labels
from pipeline.figures.panels import new_figure, write_across
from pipeline.figures.preparation import final_points
from pipeline.figures.scalars import (
    draw_against_key,
    draw_against_result,
    draw_distribution,
    draw_samples,
    label_axes,
    shifts_of,
    with_times_in_hours,
)
from pipeline.figures.selection import slices_along, spread_indices
from pipeline.figures.sheets import Sheet, record
from pipeline.results.measured_points import MeasuredPoints
from pipeline.results.roles import with_role

_MAX_MARKED_VALUES = 9
_MAX_SETS_OF_SAMPLES = 3


def headlines_figure(dataset: xr.Dataset, dim: str, curve_dim: str | None, title: str) -> Sheet:
    """A panel for each headline that varies, against `dim`, with curves along `curve_dim`.

    The dataset must hold all other dimensions at one value, and its headlines must be flat.
    """
    names = _worth_a_panel(dataset)
    columns = 3 if len(names) in (3, 5, 6, 9) else min(len(names), 2)
    width = 3.7 if columns == 3 else 4.6
    figure, panels = new_figure(title, len(names), columns=columns, height=2.8, width=width)
    measured = MeasuredPoints.of(dataset)
    key = dim
    if not measured.rows:  # Measured points are placed by the dimension's own values.
        dataset, key = with_times_in_hours(dataset, dim)
    curves = slices_along(dataset, curve_dim, MAX_CURVES)
    styles = curve_styles(dataset, curve_dim, curves, with_markers=True)
    source = ""

    for axes, name in zip(panels, names, strict=True):
        for curve, style, shift in zip(curves, styles, shifts_of(len(curves)), strict=True):
            draw_against_key(axes, curve, name, key, shift, **style)
        if draw_measured(axes, curves, styles, dim, name):
            source = measured.source
        label_axes(axes, dataset, name, key)
        if len(curves) == 1 and is_numeric(dataset[key]):
            _mark_maximum(axes, curves[0], name, key)
        if np.isnan(dataset[name].values).all():
            axes.set_yticks([])
            write_across(axes, "no value at these points")
    if not is_numeric(dataset[key]):
        styles = [style | {"linestyle": ""} for style in styles]
    add_legend(figure, dataset, curve_dim, styles, names, source)
    return figure


def _worth_a_panel(dataset: xr.Dataset) -> list[str]:
    """The headlines, without those that are the very same at all points, unless all of them are.

    Such are the optical results of points that share one trace. One that was measured stays.
    """
    names = with_role(dataset, "headline")
    measured = {name for row in MeasuredPoints.of(dataset).rows for name in row}
    constant = [name for name in names if np.ptp(dataset[name].values) == 0]
    if len(constant) == len(names):
        return names
    return [name for name in names if name not in constant or name in measured]


def trade_figure(
    dataset: xr.Dataset, name: str, other: str, dim: str, curve_dim: str | None, title: str
) -> Sheet:
    """One scalar result against another, as a path along `dim` for each value of `curve_dim`."""
    figure, (axes,) = new_figure(title, 1, columns=1, height=4.0, width=6.0)
    curves = slices_along(dataset.sortby(dim), curve_dim, MAX_CURVES)
    styles = curve_styles(dataset, curve_dim, curves, with_markers=True)
    for curve, style in zip(curves, styles, strict=True):
        draw_against_result(axes, curve, name, other, **style)
    x, y, labels = curves[0][other].values, curves[0][name].values, value_labels(curves[0][dim])
    for i in spread_indices(len(labels), _MAX_MARKED_VALUES):
        axes.annotate(labels[i], (x[i], y[i]), (5, 4), textcoords="offset points", color="0.35")
    axes.margins(0.1)
    figure.remarks.append(f"Numbers along the curve: {key_label(dataset[dim])}.")
    add_legend(figure, dataset, curve_dim, styles)
    return figure


def draw_measured(
    axes: Axes, curves: list[xr.Dataset], styles: list[LineStyle], dim: str, name: str
) -> bool:
    """Draw the measurements of a result along a dimension, and say whether there are any.

    Each has the colour of its curve, or is black if it does not tell the curves apart.
    """
    measured = MeasuredPoints.of(curves[0])
    if not measured.rows:
        return False
    by_curve = [measured.on_curve(curve, dim, name) for curve in curves]
    labels = curves[0][dim]
    for row in measured.rows:
        own = [number for number, rows in enumerate(by_curve) if row in rows]
        if not own:
            continue
        x = row[dim] if is_numeric(labels) else labels.values.tolist().index(row[dim])
        colour = styles[own[0]]["color"] if len(own) == 1 else "black"
        error = row.get(f"{name}_error")
        axes.errorbar(x, row[name], error, color=colour, capsize=2, zorder=3, **MEASURED_STYLE)
        curve = curves[own[0]] if len(own) == 1 else None
        units = curves[0][name].attrs["units"]
        numbers = {"value": row[name]}
        if error is not None:
            numbers["error"] = error
        record(axes, curve, f"measured_{name}", units, {dim: row[dim]}, **numbers)
    return any(by_curve)


def _mark_maximum(axes: Axes, curve: xr.Dataset, name: str, key: str) -> None:
    """Mark a maximum that is clearly above both ends of the axis. A flat one would go unseen."""
    if not final_points(curve).all():
        return
    x = curve[key].values
    values, two_errors, _ = plotted_values(curve, name)
    peak = np.nan_to_num(values, nan=-np.inf).argmax()
    ends = [x.argmin(), x.argmax()]
    if values[peak] - two_errors[peak] > (values[ends] + two_errors[ends]).max():
        axes.axvline(x[peak], color="grey", linewidth=0.8)
        side = "left" if np.mean(x < x[peak]) < 0.6 else "right"
        text = f" highest at {x[peak]:.4g} "
        axes.text(x[peak], 0.03, text, transform=axes.get_xaxis_transform(), color="0.35", ha=side)


def tolerances_figure(dataset: xr.Dataset, curve_dim: str | None, title: str) -> Sheet:
    """The first headline's distribution over the samples, and its value against each drawn key.

    Up to three values along `curve_dim` get a colour each.
    """
    name = with_role(dataset, "headline")[0]
    keys = dataset.attrs["sampled_keys"].split()
    columns = 2 if len(keys) in (1, 3) else 3
    figure, panels = new_figure(title, 1 + len(keys), columns=columns, height=2.9, width=3.9)
    distribution_panel, *key_panels = panels
    curves = slices_along(dataset, curve_dim, _MAX_SETS_OF_SAMPLES)
    styles = curve_styles(dataset, curve_dim, curves)
    for curve, style in zip(curves, styles, strict=True):
        draw_distribution(distribution_panel, curve, name, **style)
        for axes, key in zip(key_panels, keys, strict=True):
            draw_samples(axes, curve, name, key, **style)
    for axes in panels:
        axes.locator_params("x", nbins=5)
    add_legend(figure, dataset, curve_dim, styles)
    return figure
