"""Figures on polar axes: lobes and hemispheres of quantities per steradian, and cross-sections."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from pipeline.figures.parts import (
    along,
    colours,
    edges,
    label,
    legend,
    new_figure,
    plain,
    series,
    setting,
    tiles,
)

_MAX_CURVES, _MAX_PANELS = 9, 12
_GRID: dict[str, Any] = {"color": "0.85", "linewidth": 0.7, "zorder": 0}


def is_directional(data: xr.Dataset, name: str) -> bool:
    against = data[name].attrs["plot_against"].split()
    in_degrees = all(data[coordinate].attrs["units"] == "degree" for coordinate in against)
    return in_degrees and data[name].attrs["units"].endswith("/sr")


def _rows(title: str, count: int, height: float, width: float, **axes: Any) -> tuple[Figure, Any]:
    rows = -(-count // 3)
    figure, panels = new_figure(title, rows, -(-count // rows), height, width, **axes)
    for spare in panels[count:]:
        spare.remove()
    return figure, panels


def lobes(data: xr.Dataset, name: str, dim: str | None, other: str | None, title: str) -> Figure:
    """A lobe for each value along `dim`, in a panel for each along `other`."""
    parts, against = along(data, other, _MAX_PANELS), data[name].attrs["plot_against"]
    height, width = (4.8, 7) if len(parts) == 1 else (4.1 if len(parts) <= 3 else 3.6, 4.8)
    figure, panels = _rows(title, len(parts), height, width)
    for axes, part in zip(panels, parts, strict=False):
        curves, top = along(part, dim, _MAX_CURVES), 0.0
        for curve, colour in zip(curves, colours(part, dim, len(curves)), strict=True):
            angles, (value, error, _) = curve[against].values, series(curve, name)
            band = np.append(value + error, np.maximum(value - error, 0)[::-1])
            axes.fill(*_xy(np.append(angles, angles[::-1]), band), color=colour, alpha=0.3, lw=0)
            axes.plot(*_xy(angles, value), color=colour, linewidth=1.5)
            top = max(top, np.nan_to_num(value).max())
        _protractor(axes, edges(curves[0], against), 1.04 * top or 1)
        axes.set_xlabel(f"{label(data[name])}\nAround: {label(data[against])}")
        axes.set_title(setting(part, other), fontsize=9)
    legend(figure, data, dim, along(data, dim, _MAX_CURVES), name)
    return figure


def _xy(degrees: Any, radius: Any) -> tuple[Any, Any]:
    return radius * np.sin(np.radians(degrees)), radius * np.cos(np.radians(degrees))


def _protractor(axes: Axes, degrees: np.ndarray, radius: float) -> None:
    """A polar grid. Matplotlib's own would keep room for the whole circle."""
    arc = np.linspace(degrees[0], degrees[-1], 91)
    rings = [r for r in MaxNLocator(4).tick_values(0, radius) if 0 < r < radius]
    for ring in (*rings, radius):
        axes.plot(*_xy(arc, ring), **_GRID)
    for angle in np.arange(np.ceil(arc[0] / 30), arc[-1] // 30 + 1) * 30:
        axes.plot(*_xy(angle, np.array([0, radius])), **_GRID)
        axes.text(*_xy(angle, 1.1 * radius), f"{angle + 0:g}°", size=8, ha="center", va="center")
    ticks = [*(-r for r in rings), 0, *rings]
    axes.set_xticks(ticks, [plain(abs(tick)) for tick in ticks])
    bottom = min(_xy(arc, 1.2 * radius)[1].min(), 0) - 0.04 * radius
    axes.set(xlim=(-1.2 * radius, 1.2 * radius), ylim=(bottom, 1.16 * radius), yticks=[], aspect=1)
    axes.spines[:].set_visible(False)
    axes.grid(False)


def hemispheres(data: xr.Dataset, title: str, name: str, dims: list[str]) -> Figure:
    """A map against the polar angle, which is the radius, and the azimuth."""
    points, (polar, azimuth) = tiles(data, dims), data[name].attrs["plot_against"].split()
    figure, panels = _rows(title, len(points), 3.9, 4.5, projection="polar")
    for axes, (point, heading) in zip(panels, points, strict=False):
        around, out = np.radians(edges(point, azimuth)), edges(point, polar)
        mesh = axes.pcolormesh(around, out, point[name].values, cmap="inferno", vmin=0)
        figure.colorbar(mesh, ax=axes, label=label(data[name]), shrink=0.85)
        axes.set_title(heading, fontsize=9)
        axes.set(xlabel=f"Around: {label(data[azimuth])}\nOutward: {label(data[polar])}")
        axes.set_rgrids([30, 60], ["30°", "60°"], angle=67, color="white", fontsize=8)
        axes.grid(True, color="white")
    return figure


def is_section(data: xr.Dataset, name: str) -> bool:
    return [data[c].attrs["units"] for c in data[name].attrs["plot_against"].split()] == [
        "m",
        "degree",
    ]


def sections(data: xr.Dataset, title: str, name: str, dims: list[str]) -> Figure:
    """A map against radius and angle, with 0° at the bottom. Its scale spans three decades."""
    points, (radius, angle) = tiles(data, dims), data[name].attrs["plot_against"].split()
    figure, panels = _rows(title, len(points), 3.9, 4.6, projection="polar")
    top = max(np.nan_to_num(point[name].values).max() for point, _ in points) or 1.0
    for axes, (point, heading) in zip(panels, points, strict=False):
        around, out = np.radians(edges(point, angle)), edges(point, radius)
        arcs = np.interp(np.arange(4 * len(around) - 3) / 4, np.arange(len(around)), around)
        values = point[name].values.repeat(4, axis=1).clip(min=top / 1e3)
        mesh = axes.pcolormesh(arcs, out, values, cmap="inferno", norm=LogNorm(top / 1e3, top))
        axes.set_theta_zero_location("S")
        axes.set_thetagrids([0, 90, 180, 270], ["0°", "90°", "180°", "−90°"])
        axes.set(yticks=[], xlabel=f"Radius {plain(out[-1])} m")
        axes.set_title(heading, fontsize=9)
        axes.grid(False)
    bar = figure.colorbar(mesh, ax=list(panels[: len(points)]), label=label(data[name]), shrink=0.8)
    bar.ax.yaxis.set_major_formatter(lambda x, _: plain(x))
    bar.ax.minorticks_off()
    return figure
