"""The cross-section of a rig on one panel, and the legend of a rig's picture."""

from collections.abc import Iterable

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from physics.arrays import Floats
from pipeline.figures import rig_colours
from pipeline.figures.rig_colours import ARRIVING_COLOUR, REFLECTED_COLOUR, ColourBar
from sweeps.view.cutting import legs_within
from sweeps.view.description import CutPart, RigBox, RigCut, RigPart


def draw_section(axes: Axes, cut: RigCut, window: RigBox, bars: dict[str, ColourBar]) -> None:
    """Draw what lies in a window of the cross-section, to scale and in metres.

    `bars` are the scales of the results that colour its parts, from `rig_colours.colour_bars`.
    """
    arriving, reflected = legs_within(cut.rays, window)
    for legs, colour in ((arriving, ARRIVING_COLOUR), (reflected, REFLECTED_COLOUR)):
        axes.add_collection(LineCollection(list(legs), colors=colour, linewidths=0.6, zorder=1))
    for part in cut.parts:
        colours = rig_colours.colours_of(part, len(part.pieces), bars)
        if part.pieces.shape[1] == 2:  # A piece with two corners is a line.
            width = 4 if part.colouring else 2
            lines = LineCollection(list(part.pieces), colors=colours, linewidths=width, zorder=3)
            lines.set_capstyle("round")
            axes.add_collection(lines)
        else:
            cells = PolyCollection(list(part.pieces), facecolors=colours, edgecolors=colours)
            cells.set(linewidth=0.4, zorder=2)
            axes.add_collection(cells)
    right, up = cut.axis_names
    (left_edge, bottom_edge), (right_edge, top_edge) = window
    axes.set(xlim=(left_edge, right_edge), ylim=(bottom_edge, top_edge), aspect="equal")
    axes.set(xlabel=f"{right} (m)", ylabel=f"{up} (m)")
    axes.locator_params(nbins=5)
    axes.ticklabel_format(useOffset=False)
    axes.grid(False)


def add_rig_legend(figure: Figure, parts: Iterable[RigPart | CutPart], rays: Floats) -> None:
    """Name the parts, and the kinds of leg that the rays have, under the panels."""
    entries = rig_colours.legend_entries(parts)
    handles: list[Patch | Line2D] = [Patch(color=colour) for colour in entries.values()]
    labels = list(entries)
    for leg, colour in enumerate((ARRIVING_COLOUR, REFLECTED_COLOUR)):
        if np.isfinite(rays[:, leg + 1 :]).any():
            handles.append(Line2D([], [], color=colour))
            labels.append(rig_colours.RAY_LABELS[leg])
    if handles:
        columns = len(labels) if sum(map(len, labels)) < 85 else 3
        legend = figure.legend(
            handles, labels, loc="outside lower center", ncols=columns, frameon=False, fontsize=9
        )
        for text in legend.get_texts():
            text.set_parse_math(False)
