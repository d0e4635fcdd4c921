"""Empty figures with a grid of panels, and the scales that panels share. Sizes are in inches."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LogNorm

from pipeline.figures.labels import tick_label
from pipeline.figures.selection import Tile
from pipeline.figures.sheets import Sheet, record_points


def new_figure(
    title: str, panel_count: int, *, columns: int, height: float, width: float = 4.6
) -> tuple[Sheet, list[Axes]]:
    """A figure and its panels, row by row. On a screen each has this `height` and `width`."""
    rows = math.ceil(panel_count / columns)
    figure = Sheet(title, (width * columns, height * rows))
    grid = figure.add_gridspec(rows, columns)
    figure.panels = [figure.add_subplot(grid[i]) for i in range(panel_count)]
    figure.has_plain_grid = True
    return figure, list(figure.panels)


def balanced_columns(panel_count: int) -> int:
    """The fewest columns that need no more rows than three columns would."""
    rows = math.ceil(panel_count / 3)
    return math.ceil(panel_count / rows)


def tiled_figure(title: str, tiles: list[Tile], height: float) -> tuple[Sheet, list[Axes]]:
    """A figure with a panel for each tile, under that tile's heading."""
    columns = balanced_columns(len(tiles))
    width = 4.6 if columns == 1 else 3.6
    figure, panels = new_figure(title, len(tiles), columns=columns, height=height, width=width)
    for axes, tile in zip(panels, tiles, strict=True):
        axes.set_title(tile.heading)
        record_points(axes, tile.point)
    return figure, panels


def share_scales(panels: Sequence[Axes]) -> None:
    """Give panels that are compared the same limits: those that hold what any of them shows."""
    filled = [axes for axes in panels if axes.has_data()]
    if len(filled) < 2:
        return
    x_limits = _widest([axes.get_xlim() for axes in filled])
    y_limits = _widest([axes.get_ylim() for axes in filled])
    for axes in filled:
        axes.set(xlim=x_limits, ylim=y_limits)
    figure = filled[0].figure
    if isinstance(figure, Sheet) and filled == figure.panels:
        figure.has_shared_axes = True


def _widest(limits: list[tuple[float, float]]) -> tuple[float, float]:
    """The span of all, in the direction of the first."""
    low, high = float(np.min(limits)), float(np.max(limits))
    return (low, high) if limits[0][0] <= limits[0][1] else (high, low)


def add_colour_bar(
    panels: Sequence[Axes], colours: ScalarMappable, label: str, extend: str = "neither"
) -> None:
    """One colour bar beside all these panels, for the image, mesh or dots that `colours` is.

    `extend` names the ends that get an arrow: "neither", "min", "max" or "both".
    """
    figure = panels[0].figure
    aspect = 20 if len(panels) <= 3 else 35
    beside = panels[0] if len(panels) == 1 else list(panels)
    bar = figure.colorbar(colours, ax=beside, label=label, extend=extend, aspect=aspect, pad=0.03)
    if isinstance(colours.norm, LogNorm):
        bar.ax.yaxis.set_major_formatter(tick_label)
        bar.ax.minorticks_off()


def write_across(axes: Axes, text: str) -> None:
    """Say in the middle of a panel why it is empty."""
    axes.text(0.5, 0.5, text, transform=axes.transAxes, ha="center")
