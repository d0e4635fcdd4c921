"""A result with named entries as bars: side by side, or as a cascade of losses.

In a cascade the entries are lost one after another, in steps down to what is left.
"""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from pipeline.figures.curves import plotted_values
from pipeline.figures.labels import axis_label, entry_labels, value_with_prefix
from pipeline.figures.panels import tiled_figure, write_across
from pipeline.figures.selection import pick_tiles
from pipeline.figures.sheets import Sheet, record, record_result
from pipeline.results.roles import own_dims
from pipeline.results.words import units_of, wrapped_name

_LOST, _LEFT = "#d55e00", "#0072b2"
_ERROR_STYLE = {"elinewidth": 0.8, "ecolor": "black"}


def cascade_figure(dataset: xr.Dataset, name: str, dims: list[str], title: str) -> Sheet:
    """A panel for each of a few points along the first two of `dims`."""
    tiles = pick_tiles(dataset, dims)
    (dim,) = own_dims(dataset, name)
    is_shown = entries_worth_a_step([tile.point for tile in tiles], name)
    figure, panels = tiled_figure(title, tiles, height=max(2.6, 1.1 + 0.22 * is_shown.sum()))
    for axes, (point, _) in zip(panels, tiles, strict=True):
        draw_cascade(axes, point.isel({dim: is_shown}), name)
    figure.has_shared_axes = True
    return figure


def entries_worth_a_step(points: list[xr.Dataset], name: str) -> np.ndarray:
    """By entry: whether it is what is left, or a loss that is not zero at all of these points."""
    is_shown = np.nansum([abs(point[name].values) for point in points], axis=0) > 0
    is_shown[-1] = True
    return is_shown


def draw_cascade(axes: Axes, point: xr.Dataset, name: str, **style: Any) -> None:
    """The steps of one point, in per cent of their sum. The last entry is what is left."""
    dim = str(point[name].dims[0])
    values, two_errors, _ = plotted_values(point, name)
    rows = range(len(values))
    _name_rows(axes, entry_labels(point[dim]))
    axes.set(xlim=(0, 119), xticks=range(0, 101, 20))
    axes.set_xlabel(f"{point[name].attrs['long_name']} (% of the sum)")
    total = values.sum()
    if not total > 0:
        write_across(axes, "nothing at this point")
        return
    shares = 100 * values / total
    colours = [_LOST] * (len(values) - 1) + [_LEFT]
    style = {"color": colours} | style
    bars = axes.barh(rows, shares, left=100 - np.cumsum(shares), **style)
    texts = [f"{share:.1f}" for share in shares.round(1) + 0.0]  # + 0.0 turns −0 into 0
    axes.bar_label(bars, texts, padding=2, fontsize="small")
    whole = f"Sum:\n{value_with_prefix(total, units_of(point[name]))}"
    axes.text(0.02, 0.97, whole, transform=axes.transAxes, va="top", size="small", color="0.25")
    record_result(axes, point, name, dim)
    places = {dim: point[dim].values}
    share_errors = 100 * (two_errors / 2) / total
    record(axes, point, f"{name}_share", "%", places, value=shares, stderr=share_errors)


def draw_bars(axes: Axes, point: xr.Dataset, name: str, **style: Any) -> None:
    """A bar for each entry of one point, with two standard errors.

    If the entries have two names, the second tells the bars of a group apart.
    """
    row_dim, *group_dims = map(str, point[name].dims)
    values, two_errors, _ = plotted_values(point, name)
    values, two_errors = values.reshape(len(values), -1), two_errors.reshape(len(values), -1)
    labels = entry_labels(point[group_dims[0]]) if group_dims else [None]
    thickness = 0.8 / len(labels)
    for number, label in enumerate(labels):
        rows = np.arange(len(values)) - 0.4 + (number + 0.5) * thickness
        defaults: dict[str, Any] = {
            "height": thickness,
            "label": label,
            "error_kw": {**_ERROR_STYLE},
        }
        axes.barh(rows, values[:, number], xerr=two_errors[:, number], **defaults | style)
    _name_rows(axes, entry_labels(point[row_dim]))
    axes.set_xlabel(axis_label(point[name]))
    if group_dims:
        axes.set_ylabel(axis_label(point[row_dim]))
        axes.legend(title=axis_label(point[group_dims[0]]))


def _name_rows(axes: Axes, labels: list[str]) -> None:
    axes.set_yticks(range(len(labels)), [wrapped_name(label, 30) for label in labels])
    axes.set_ylim(len(labels) - 0.5, -0.5)
    axes.grid(False, axis="y")
