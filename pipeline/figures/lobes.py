"""Profiles per steradian as polar diagrams. Angles run clockwise from straight up."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from physics.arrays import Floats
from pipeline.figures.curves import (
    BAND_STYLE,
    MAX_CURVES,
    add_legend,
    bin_edges,
    curve_styles,
    plotted_values,
)
from pipeline.figures.labels import axis_label, heading_of, tick_label
from pipeline.figures.panels import balanced_columns, new_figure
from pipeline.figures.selection import all_slices, indices_along, slices_along
from pipeline.figures.sheets import Sheet, record_result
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
) -> Sheet:
    """A lobe for each value along `curve_dim`, in a panel for each value along `panel_dim`."""
    if curve_dim:
        dataset = dataset.isel({curve_dim: indices_along(dataset, curve_dim, MAX_CURVES)})
    parts = slices_along(dataset, panel_dim, _MAX_PANELS)
    if len(parts) == 1:
        height, width = 4.2, 6.5
    elif len(parts) <= 3:
        height, width = 3.0, 4.0
    else:
        height, width = 2.6, 4.0
    columns = balanced_columns(len(parts))
    figure, panels = new_figure(title, len(parts), columns=columns, height=height, width=width)

    angle = dataset[name].attrs["plot_against"]
    styles = curve_styles(dataset, curve_dim, all_slices(dataset, curve_dim))
    highest = max(np.nan_to_num(part[name].values).max() for part in parts)
    for axes, part in zip(panels, parts, strict=True):
        curves = all_slices(part, curve_dim)
        for curve, style in zip(curves, styles, strict=True):
            degrees = curve[angle].values
            values, two_errors, _ = plotted_values(curve, name)
            # The band's outline runs out along its outer edge, and back along its inner one.
            band_degrees = np.append(degrees, degrees[::-1])
            band_radii = np.append(values + two_errors, np.maximum(values - two_errors, 0)[::-1])
            axes.fill(*_cartesian(band_degrees, band_radii), color=style["color"], **BAND_STYLE)
            axes.plot(*_cartesian(degrees, values), **style)
            record_result(axes, curve, name, angle)
        _draw_polar_grid(axes, bin_edges(curves[0], angle), 1.04 * highest if highest else 1)
        axes.set_xlabel(axis_label(dataset[name]))
        axes.set_title(heading_of(part, [panel_dim] if panel_dim else []))
    figure.has_shared_axes = True
    figure.remarks.append(f"Around: {axis_label(dataset[angle])}.")
    add_legend(figure, dataset, curve_dim, styles, [name])
    return figure


def _cartesian(degrees: Floats | float, radius: Floats | float) -> tuple[Floats, Floats]:
    return radius * np.sin(np.radians(degrees)), radius * np.cos(np.radians(degrees))


def _draw_polar_grid(axes: Axes, edges_deg: Floats, radius: float) -> None:
    """Rings and spokes over the bins' angles. Matplotlib's own would keep room for a full turn."""
    arc = np.linspace(edges_deg[0], edges_deg[-1], 91)
    rings = [ring for ring in MaxNLocator(3).tick_values(0, radius) if 0 < ring < radius]
    for ring in (*rings, radius):
        axes.plot(*_cartesian(arc, ring), **_GRID_STYLE)

    steps = np.arange(np.ceil(arc[0] / _SPOKE_STEP_DEG), arc[-1] // _SPOKE_STEP_DEG + 1)
    for spoke in steps * _SPOKE_STEP_DEG:
        axes.plot(*_cartesian(spoke, np.array([0, radius])), **_GRID_STYLE)
        x, y = map(float, _cartesian(spoke, 1.14 * radius))
        label = f"{spoke + 0:g}°"  # + 0 turns −0 into 0
        axes.text(x, y, label, size="small", ha="center", va="center")

    ticks = [*(-ring for ring in rings), 0, *rings]
    axes.set_xticks(ticks, [tick_label(abs(tick)) for tick in ticks])
    _, rim_heights = _cartesian(arc, 1.2 * radius)
    bottom = min(rim_heights.min(), 0) - 0.04 * radius
    axes.set(xlim=(-1.3 * radius, 1.3 * radius), ylim=(bottom, 1.24 * radius), yticks=[], aspect=1)
    axes.spines[:].set_visible(False)
    axes.grid(False)
