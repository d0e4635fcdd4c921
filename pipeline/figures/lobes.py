"""Profiles per steradian as polar diagrams. Angles run clockwise from straight up."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from physics.arrays import Floats
from pipeline.figures.curves import (
    BAND_STYLE,
    MAX_CURVES,
    add_legend,
    bin_edges,
    curve_colours,
    plotted_values,
)
from pipeline.figures.labels import axis_label, setting_label, tick_label
from pipeline.figures.panels import balanced_columns, new_figure
from pipeline.figures.selection import slices_along
from pipeline.results.roles import plotted_against

_MAX_PANELS = 12
_SPOKE_STEP_DEG = 30
_GRID_STYLE: dict[str, Any] = {"color": "0.85", "linewidth": 0.7, "zorder": 0}


def is_directional(dataset: xr.Dataset, name: str) -> bool:
    """Whether a profile or a map is per steradian, and all of its coordinates are angles."""
    coordinates = plotted_against(dataset, name)
    is_by_angle = all(dataset[coordinate].attrs["units"] == "degree" for coordinate in coordinates)
    return is_by_angle and dataset[name].attrs["units"].endswith("/sr")


def lobes_figure(
    dataset: xr.Dataset, name: str, curve_dim: str | None, panel_dim: str | None, title: str
) -> Figure:
    """A lobe for each value along `curve_dim`, in a panel for each value along `panel_dim`."""
    parts = slices_along(dataset, panel_dim, _MAX_PANELS)
    if len(parts) == 1:
        height, width = 4.8, 7.0
    elif len(parts) <= 3:
        height, width = 4.1, 4.8
    else:
        height, width = 3.6, 4.8
    columns = balanced_columns(len(parts))
    figure, panels = new_figure(title, len(parts), columns=columns, height=height, width=width)

    angle = dataset[name].attrs["plot_against"]
    legend_curves = slices_along(dataset, curve_dim, MAX_CURVES)
    colours = curve_colours(dataset, curve_dim, len(legend_curves))
    for axes, part in zip(panels, parts, strict=True):
        curves = slices_along(part, curve_dim, MAX_CURVES)
        highest = 0.0
        for curve, colour in zip(curves, colours, strict=True):
            degrees = curve[angle].values
            values, two_errors, _ = plotted_values(curve, name)
            # The band's outline runs out along its outer edge, and back along its inner one.
            band_degrees = np.append(degrees, degrees[::-1])
            band_radii = np.append(values + two_errors, np.maximum(values - two_errors, 0)[::-1])
            axes.fill(*_cartesian(band_degrees, band_radii), color=colour, **BAND_STYLE)
            axes.plot(*_cartesian(degrees, values), color=colour, linewidth=1.5)
            highest = max(highest, np.nan_to_num(values).max())
        radius = 1.04 * highest if highest else 1
        _draw_polar_grid(axes, bin_edges(curves[0], angle), radius)
        axes.set_xlabel(f"{axis_label(dataset[name])}\nAround: {axis_label(dataset[angle])}")
        axes.set_title(setting_label(part, panel_dim), fontsize=9)
    add_legend(figure, dataset, curve_dim, legend_curves, colours, [name])
    return figure


def _cartesian(degrees: Floats | float, radius: Floats | float) -> tuple[Floats, Floats]:
    return radius * np.sin(np.radians(degrees)), radius * np.cos(np.radians(degrees))


def _draw_polar_grid(axes: Axes, edges_deg: Floats, radius: float) -> None:
    """Rings and spokes over the bins' angles. Matplotlib's own would keep room for a full turn."""
    arc = np.linspace(edges_deg[0], edges_deg[-1], 91)
    rings = [ring for ring in MaxNLocator(4).tick_values(0, radius) if 0 < ring < radius]
    for ring in (*rings, radius):
        axes.plot(*_cartesian(arc, ring), **_GRID_STYLE)

    steps = np.arange(np.ceil(arc[0] / _SPOKE_STEP_DEG), arc[-1] // _SPOKE_STEP_DEG + 1)
    for spoke in steps * _SPOKE_STEP_DEG:
        axes.plot(*_cartesian(spoke, np.array([0, radius])), **_GRID_STYLE)
        x, y = map(float, _cartesian(spoke, 1.1 * radius))
        axes.text(x, y, f"{spoke + 0:g}°", size=8, ha="center", va="center")  # + 0 turns −0 into 0

    ticks = [*(-ring for ring in rings), 0, *rings]
    axes.set_xticks(ticks, [tick_label(abs(tick)) for tick in ticks])
    _, rim_heights = _cartesian(arc, 1.2 * radius)
    bottom = min(rim_heights.min(), 0) - 0.04 * radius
    axes.set(xlim=(-1.2 * radius, 1.2 * radius), ylim=(bottom, 1.16 * radius), yticks=[], aspect=1)
    axes.spines[:].set_visible(False)
    axes.grid(False)
