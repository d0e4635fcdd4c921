"""Empty figures with a title and a grid of panels. All sizes are in inches."""

import math
import textwrap

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pipeline.figures.selection import Tile

_TITLE_HEIGHT = 0.4
_TITLE_CHARACTERS_PER_INCH = 11


def new_figure(
    title: str,
    panel_count: int,
    *,
    columns: int,
    height: float,
    width: float = 4.6,
    projection: str | None = None,
) -> tuple[Figure, list[Axes]]:
    """A figure and its panels, row by row. Each panel has this `height` and `width`."""
    rows = math.ceil(panel_count / columns)
    figure = Figure(figsize=(width * columns, height * rows + _TITLE_HEIGHT), layout="constrained")
    add_title(figure, title, width, columns)
    grid = figure.subplots(rows, columns, squeeze=False, subplot_kw={"projection": projection})
    panels = list(grid.ravel())
    for spare in panels[panel_count:]:
        spare.remove()
    return figure, panels[:panel_count]


def add_title(figure: Figure, title: str, panel_width: float, columns: int) -> None:
    """Put a title above the panels, in lines that are no wider than they are together."""
    figure.suptitle(textwrap.fill(title, int(_TITLE_CHARACTERS_PER_INCH * panel_width * columns)))


def balanced_columns(panel_count: int) -> int:
    """The fewest columns that need no more rows than three columns would."""
    rows = math.ceil(panel_count / 3)
    return math.ceil(panel_count / rows)


def tiled_figure(title: str, tiles: list[Tile], height: float) -> tuple[Figure, list[Axes]]:
    """A figure with a panel for each tile, under that tile's heading."""
    columns = balanced_columns(len(tiles))
    figure, panels = new_figure(title, len(tiles), columns=columns, height=height, width=4.0)
    for axes, tile in zip(panels, tiles, strict=True):
        axes.set_title(tile.heading, fontsize=9)
    return figure, panels


def write_across(axes: Axes, text: str) -> None:
    """Say in the middle of a panel why it is empty."""
    axes.text(0.5, 0.5, text, transform=axes.transAxes, ha="center")
