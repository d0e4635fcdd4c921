"""Results of things that stand somewhere, such as mirrors, as coloured dots from above."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize

from physics.arrays import Floats
from pipeline.figures.labels import axis_label, setting_label
from pipeline.figures.panels import (
    add_colour_bar,
    balanced_columns,
    new_figure,
    share_scales,
    tiled_figure,
    write_across,
)
from pipeline.figures.selection import index_of_point, pick_tiles
from pipeline.figures.sheets import Sheet, add_remark, record, record_result
from pipeline.results.roles import by_point, located_at, own_dims, study_dims, with_role

_COLOURS = "viridis"
_NO_VALUE = "lightgrey"

_MAX_DOTS = 30_000
"""Of more things, the mean in each pixel is shown."""
_PIXELS = 200

_MAX_VECTOR_DOTS = 2_000
"""More become a picture within a vector file, which would otherwise be slow to open."""

_DOTS_AREA = 9_000
"""The area in square points that the dots of a panel share."""

_OUTLIERS = 0.5
"""The percentage of the values at either end that a scale leaves out, if there are hundreds."""


def plans_figure(dataset: xr.Dataset, names: list[str]) -> Sheet:
    """A panel for each of these results, at a typical point of the study."""
    point = _typical_point(dataset, names[0])
    settings = [setting_label(point, dim) for dim in study_dims(dataset)]
    title = ", ".join([dataset.attrs["name"], *settings])
    columns = balanced_columns(len(names))
    figure, panels = new_figure(title, len(names), columns=columns, height=3.0, width=4.0)
    for axes, name in zip(panels, names, strict=True):
        values = point[name].values
        scale = plan_scale(values)
        colours = draw_plan(axes, point, name, norm=scale)
        add_colour_bar([axes], colours, "", ends_exceeded(values, scale))
        axes.set_title(axis_label(dataset[name]))
    share_scales(panels)
    return figure


def tiled_plans_figure(dataset: xr.Dataset, name: str, dims: list[str], title: str) -> Sheet:
    """One result at a few points along the first two of `dims`, all on one scale."""
    has_values = dataset[name].notnull().any(own_dims(dataset, name))
    if has_values.any():  # Points without such things are passed over, as unfinished ones are.
        dataset = dataset.assign(complete=dataset.complete & has_values)
    tiles = pick_tiles(dataset, dims)
    figure, panels = tiled_figure(title, tiles, height=3.3)
    values = np.concatenate([tile.point[name].values for tile in tiles])
    scale = plan_scale(values)
    for axes, tile in zip(panels, tiles, strict=True):
        colours = draw_plan(axes, tile.point, name, norm=scale)
    share_scales(panels)
    add_colour_bar(panels, colours, axis_label(dataset[name]), ends_exceeded(values, scale))
    return figure


def _typical_point(dataset: xr.Dataset, name: str) -> xr.Dataset:
    """The complete point with the median of the first headline, among those where that is not 0.

    Points that have no value of the result `name` are passed over, unless all are such.
    """
    headline = dataset[with_role(dataset, "headline")[0]].values.ravel()
    complete = np.flatnonzero(dataset.complete.values)
    has_values = np.isfinite(by_point(dataset, name)[complete]).any(axis=1)
    complete = complete[has_values] if has_values.any() else complete
    candidates = complete[headline[complete] != 0] if headline[complete].any() else complete
    median = candidates[np.argsort(headline[candidates])[len(candidates) // 2]]
    return dataset.isel(index_of_point(dataset, median))


def plan_scale(values: Floats) -> Normalize:
    """The colour scale of these values, but for a few outliers."""
    finite = values[np.isfinite(values)]
    if not finite.size:
        return Normalize(0, 1)
    lowest, highest = np.percentile(finite, [_OUTLIERS, 100 - _OUTLIERS], method="nearest")
    if lowest == highest:
        lowest, highest = finite.min(), finite.max()
    return Normalize(lowest, highest if highest > lowest else lowest + 1)


def ends_exceeded(values: Floats, scale: Normalize) -> str:
    """The ends of a colour bar that get an arrow, since some values lie beyond them."""
    shares = scale(values[np.isfinite(values)])  # from 0 to 1 within the scale
    is_below, is_above = (shares < 0).any(), (shares > 1).any()
    if is_below:
        return "both" if is_above else "min"
    return "max" if is_above else "neither"


def draw_plan(axes: Axes, point: xr.Dataset, name: str, **style: Any) -> ScalarMappable:
    """The things of one point, coloured by a result. A cross marks the origin."""
    style = {"cmap": _COLOURS} | style
    places = located_at(point, name)
    across, up = (point[coordinate] for coordinate in places)
    is_there = np.isfinite(across.values)
    x, y, values = across.values[is_there], up.values[is_there], point[name].values[is_there]
    has_value = np.isfinite(values)
    if not len(x):
        write_across(axes, "none at this point")
        return ScalarMappable(style.get("norm"), style["cmap"])
    colours: ScalarMappable
    if len(x) > _MAX_DOTS:
        counts, *edges = np.histogram2d(x, y, _PIXELS, weights=has_value)
        sums, _, _ = np.histogram2d(x, y, _PIXELS, weights=np.nan_to_num(values))
        means = sums / np.where(counts > 0, counts, np.nan)
        style = {"rasterized": True} | style
        colours = axes.pcolormesh(edges[0], edges[1], means.T, **style)
        x_centres, y_centres = ((edge[1:] + edge[:-1]) / 2 for edge in edges)
        centres = {places[0]: x_centres[:, None], places[1]: y_centres}
        record(axes, point, name, point[name].attrs["units"], centres, value=means)
        add_remark(axes, f"Each pixel shows the mean of those of the {len(x):,} that stand in it.")
    else:
        area = min(_DOTS_AREA / len(x), 60)
        dots: dict[str, Any] = {"s": area, "linewidths": 0, "rasterized": len(x) > _MAX_VECTOR_DOTS}
        if not has_value.all():
            axes.scatter(x[~has_value], y[~has_value], color=_NO_VALUE, **dots)
        colours = axes.scatter(x[has_value], y[has_value], c=values[has_value], **dots | style)
        record_result(axes, point, name, str(across.dims[0]), *places)
    axes.plot(0, 0, "+", color="crimson", markersize=6)
    axes.set(xlabel=axis_label(across), ylabel=axis_label(up))
    _square_up(axes)
    axes.locator_params(nbins=4)
    axes.grid(False)
    return colours


def _square_up(axes: Axes) -> None:
    """Give both axes one scale, and widen the shorter until it has two thirds of the longer."""
    limits = np.array([axes.get_xlim(), axes.get_ylim()])
    spans = np.ptp(limits, axis=1)
    halves = np.maximum(spans, spans.max() * 2 / 3)[:, None] * [-0.5, 0.5]
    x_limits, y_limits = limits.mean(axis=1, keepdims=True) + halves
    axes.set(xlim=x_limits, ylim=y_limits, aspect="equal")
