"""Results against two coordinates: flat maps, hemispheres and cross-sections.

All three are drawn on plain Cartesian axes, so that any of a user's axes will do.
"""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.collections import QuadMesh
from matplotlib.colors import LogNorm, Normalize

from physics.arrays import Floats
from pipeline.figures.curves import bin_edges
from pipeline.figures.labels import axis_label, value_with_prefix
from pipeline.figures.lobes import is_directional
from pipeline.figures.panels import add_colour_bar, share_scales, tiled_figure
from pipeline.figures.selection import pick_tiles
from pipeline.figures.sheets import Sheet, add_remark, record_result
from pipeline.results.roles import plotted_against
from pipeline.results.words import units_of

_SECTION_RANGE = 1e3
"""The ratio of the highest to the lowest value on a cross-section's scale."""

_CHORDS_PER_BIN = 4
"""A cell has straight sides, so each bin of an angle is cut up to make it look round."""

_MAX_TRUE_ASPECT = 3
"""A map whose sides have a greater ratio is stretched to fill its panel."""

_FAINT_SHARE = 0.25
"""A panel whose highest value is below this share of the scale has that value written on it."""

_REMARK_STYLE: dict[str, Any] = {
    "color": "white",
    "size": "small",
    "va": "top",
    "bbox": {"facecolor": "black", "linewidth": 0, "pad": 1.5},
}


def map_figure(dataset: xr.Dataset, name: str, dims: list[str], title: str) -> Sheet:
    """A panel for each of a few points along the first two of `dims`, all on one scale.

    The dataset must hold any further dimensions at one value.
    """
    tiles = pick_tiles(dataset, dims)
    # A point that lacks an optional part has nothing to show.
    tiles = [tile for tile in tiles if np.isfinite(tile.point[name].values).any()] or tiles
    figure, panels = tiled_figure(title, tiles, height=3.2)
    scale = map_scale([tile.point for tile in tiles], name)
    for axes, (point, _) in zip(panels, tiles, strict=True):
        mesh = draw_map(axes, point, name, norm=scale)
        highest = np.nan_to_num(point[name].values).max()
        if scale.vmin == 0 and 0 < scale(highest) < _FAINT_SHARE:
            text = f"up to {value_with_prefix(float(f'{highest:.3g}'), units_of(point[name]))}"
            axes.text(0.03, 0.97, text, transform=axes.transAxes, **_REMARK_STYLE)
    share_scales(panels)
    extend = "min" if isinstance(scale, LogNorm) else "neither"
    add_colour_bar(panels, mesh, axis_label(dataset[name]), extend)
    return figure


def map_scale(points: list[xr.Dataset], name: str) -> Normalize:
    """The colour scale that a map has at all these points.

    It starts at 0, and is logarithmic for a cross-section. But that of a temperature, or of a pure
    number such as a share that stays near 1, runs from the least value to the greatest. That of a
    result with negative values, such as a difference, reaches down to them.
    """
    values = np.concatenate([point[name].values.ravel() for point in points])
    values = values[np.isfinite(values)]
    highest = values.max(initial=0) or 1.0  # A dark map is black.
    if _is_cross_section(points[0], name):
        return LogNorm(highest / _SECTION_RANGE, highest)
    if points[0][name].attrs["units"] in ("1", "K") and values.size and np.ptp(values):
        return Normalize(values.min(), values.max())
    if (lowest := values.min(initial=0)) < 0:
        return Normalize(lowest, values.max(initial=0))
    return Normalize(0, highest)


def draw_map(axes: Axes, point: xr.Dataset, name: str, **style: Any) -> QuadMesh:
    """A map at one point, in the form that the units of its coordinates call for.

    One by radius and angle is a tube's cross-section, one per steradian by two angles is a
    hemisphere from above, and any other is flat. `style` goes to Matplotlib's `pcolormesh`.
    """
    style = {"cmap": "inferno", "rasterized": True} | style
    axes.grid(False)
    record_result(axes, point, name, *plotted_against(point, name))
    if _is_cross_section(point, name):
        return _draw_cross_section(axes, point, name, style)
    if is_directional(point, name):
        return _draw_hemisphere(axes, point, name, style)
    return _draw_flat_map(axes, point, name, style)


def _is_cross_section(point: xr.Dataset, name: str) -> bool:
    units = [point[coordinate].attrs["units"] for coordinate in plotted_against(point, name)]
    return units == ["m", "degree"]


def _draw_flat_map(axes: Axes, point: xr.Dataset, name: str, style: dict[str, Any]) -> QuadMesh:
    """The first coordinate runs across and the second up."""
    across, up = plotted_against(point, name)
    x_edges, y_edges = bin_edges(point, across), bin_edges(point, up)
    mesh = axes.pcolormesh(x_edges, y_edges, point[name].values.T, **style)
    axes.set(xlabel=axis_label(point[across]), ylabel=axis_label(point[up]))
    sides = np.ptp(x_edges), np.ptp(y_edges)
    has_like_sides = point[across].attrs["units"] == point[up].attrs["units"]
    if has_like_sides and max(sides) <= _MAX_TRUE_ASPECT * min(sides):
        axes.set_aspect("equal")
    axes.locator_params(nbins=4)
    if point[across].attrs["units"] == "degree" and sides[0] > 300:
        axes.set_xticks(np.arange(np.ceil(x_edges[0] / 90), x_edges[-1] // 90 + 1) * 90)
    return mesh


def _round_cells(point: xr.Dataset, name: str) -> tuple[Floats, Floats, Floats]:
    """Of a map by radius and angle: the edges [radius, 1], those [angle] in radians, and values."""
    radius, angle = plotted_against(point, name)
    around = np.radians(bin_edges(point, angle))
    chord_ends = np.arange(_CHORDS_PER_BIN * (len(around) - 1) + 1) / _CHORDS_PER_BIN
    around = np.interp(chord_ends, np.arange(len(around)), around)
    values = point[name].values.repeat(_CHORDS_PER_BIN, axis=1)
    return bin_edges(point, radius)[:, None], around, values


def _draw_hemisphere(axes: Axes, point: xr.Dataset, name: str, style: dict[str, Any]) -> QuadMesh:
    """The polar angle runs outward, and the azimuth anticlockwise from the right."""
    outward, around, values = _round_cells(point, name)
    mesh = axes.pcolormesh(outward * np.cos(around), outward * np.sin(around), values, **style)
    rim, turn = outward.max(), np.linspace(0, 2 * np.pi, 121)
    for ring in (30, 60):
        axes.plot(ring * np.cos(turn), ring * np.sin(turn), color="white", lw=0.4, alpha=0.6)
        axes.text(0, ring, f"{ring}°", color="white", size="small", ha="center", va="bottom")
    for azimuth in range(0, 360, 90):
        x, y = 1.16 * rim * np.cos(np.radians(azimuth)), 1.09 * rim * np.sin(np.radians(azimuth))
        axes.text(x, y, f"{azimuth}°", size="small", ha="center", va="center")
    axes.set(xlim=(-1.3 * rim, 1.3 * rim), ylim=(-1.18 * rim, 1.18 * rim), aspect="equal")
    axes.set(xticks=[], yticks=[], frame_on=False)
    polar_angle, azimuth_name = (axis_label(point[c]) for c in plotted_against(point, name))
    axes.set_xlabel(f"Around: {azimuth_name}\nOutward: {polar_angle}")
    return mesh


def _draw_cross_section(
    axes: Axes, point: xr.Dataset, name: str, style: dict[str, Any]
) -> QuadMesh:
    """A tube by radius and angle, with 0° at the bottom and 90° at the right."""
    outward, around, values = _round_cells(point, name)
    if isinstance(scale := style.get("norm"), LogNorm) and scale.vmin is not None:
        values = values.clip(min=scale.vmin)
    millimetres = 1000 * outward
    x, y = millimetres * np.sin(around), -millimetres * np.cos(around)
    mesh = axes.pcolormesh(x, y, values, **style)
    axes.set(xlabel="Across the tube (mm)", ylabel="Up from its axis (mm)", aspect="equal")
    axes.locator_params(nbins=4)
    add_remark(axes, "The angle around the tube is 0° at the bottom, and 90° at the right.")
    return mesh
