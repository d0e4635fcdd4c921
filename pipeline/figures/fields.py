"""The figure of a result on the cells of surfaces, such as a temperature field.

Each surface that matters gets a panel with a scale of its own, at each of a few points.
"""

import textwrap
from typing import NamedTuple

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from physics.arrays import Floats
from pipeline.figures.curves import PlottedValues, plotted_values
from pipeline.figures.labels import axis_label, tick_label
from pipeline.figures.panels import new_figure
from pipeline.figures.raster import NO_FACET, extent_of, rasterise, window_around
from pipeline.figures.selection import MAX_TILES, group_surfaces, pick_tiles_by_geometry
from pipeline.figures.views import best_view
from pipeline.results.facets import Facets

_MAX_GROUPS = 4
_MAX_PANELS = 12
_IMAGE_SHAPE = (400, 400)

_MAX_TRUE_ASPECT = 5
"""A surface whose sides have a greater ratio is stretched to fill its panel."""


class _SurfaceGroup(NamedTuple):
    """One surface, or several like ones, with the size of a field on them."""

    label: str
    facets: Facets
    integral: float
    """The integral of the field's magnitude over their area."""
    mean: float


class _FieldPanel(NamedTuple):
    group: _SurfaceGroup
    heading: str
    """The heading of its point."""
    field: PlottedValues
    """The field on all cells of that point."""


def field_figure(dataset: xr.Dataset, name: str, dims: list[str]) -> Figure | None:
    """A field on up to four groups of surfaces; None if there is nothing to see.

    `dims` are the study's dimensions that have several values. A surface is left out if the field
    is zero or unknown all over it, or if it is a temperature that is the same all over it.
    """
    groups_per_point = min(len(np.unique(dataset.cell_surface)), _MAX_GROUPS)
    max_tiles = min(MAX_TILES, _MAX_PANELS // groups_per_point)
    title, tiles = pick_tiles_by_geometry(dataset, dims, max_tiles)

    contents: list[_FieldPanel] = []
    panels_by_tile = []
    has_more_groups = False
    for point, heading in tiles:
        field = plotted_values(point, name)
        groups = _ranked_groups(Facets.of(point), field.values)
        if dataset[name].attrs["units"] == "K":
            groups = [
                group for group in groups if not _is_uniform(field.values[group.facets.cells])
            ]
        if len(groups) > _MAX_GROUPS:
            has_more_groups = True
        in_stored_order = sorted(groups[:_MAX_GROUPS], key=lambda group: group.facets.surfaces[0])
        contents += [_FieldPanel(group, heading, field) for group in in_stored_order]
        panels_by_tile.append(len(in_stored_order))
    if not contents:
        return None

    if has_more_groups:
        title += f": the {_MAX_GROUPS} surfaces with the most"
    columns = _columns_for(panels_by_tile)
    figure, panels = new_figure(title, len(contents), columns=columns, height=3.6, width=4.4)
    for axes, content in zip(panels, contents, strict=True):
        _draw_panel(axes, content, dataset[name])
    return figure


def _columns_for(panels_by_tile: list[int]) -> int:
    """The number of columns. Where it can, it keeps the panels of one point in one row."""
    total = sum(panels_by_tile)
    if total <= 3:
        return total
    if total == 4 or panels_by_tile == [2, 2, 2]:
        return 2
    if set(panels_by_tile) in ({2}, {4}):
        return 4
    return 3


def _is_uniform(values: Floats) -> bool:
    return bool(np.nanmax(values) - np.nanmin(values) <= 1e-9 * np.nanmax(values))


def _ranked_groups(facets: Facets, cell_values: Floats) -> list[_SurfaceGroup]:
    """The groups on which the field is not zero: that of the highest mean, then by integral."""
    facet_integrals = np.abs(np.nan_to_num(cell_values[facets.cells])) * facets.areas
    groups = []
    for label, surfaces in group_surfaces(facets, _MAX_GROUPS).items():
        is_member = np.isin(facets.surfaces, surfaces)
        integral = facet_integrals[is_member].sum()
        if integral:
            mean = integral / facets.areas[is_member].sum()
            groups.append(_SurfaceGroup(label, facets[is_member], integral, mean))
    highest_mean = max((group.mean for group in groups), default=0)
    return sorted(groups, key=lambda group: (group.mean < highest_mean, -group.integral))


def colour_limits(values: Floats, errors: Floats, units: str) -> tuple[float, float]:
    """The ends of a panel's scale. It includes zero, unless the values are temperatures.

    A few small and noisy cells must not set the top. So if the highest value lies far above both
    the 98th percentile and every value less twice its `errors`, the greater of those is the top.
    """
    low = float(np.nanmin(values))
    if units != "K":
        low = min(low, 0)
    above_low = values[values > low]
    if not above_low.size:
        return (low - 1, low + 1) if low else (0, 1)
    sure_top = max(np.nanmax(values - 2 * np.nan_to_num(errors)), np.percentile(above_low, 98))
    if sure_top - low < 0.8 * (above_low.max() - low):
        return low, sure_top
    return low, above_low.max()


def _draw_panel(axes: Axes, content: _FieldPanel, variable: xr.DataArray) -> None:
    facets = content.group.facets
    values = content.field.values[facets.cells]
    two_errors = content.field.two_errors[facets.cells]
    low, high = colour_limits(values, two_errors, variable.attrs["units"])

    view = best_view(facets, np.nan_to_num(values - low))
    window = window_around(view.corners)
    seen_facets, _ = rasterise(view.corners, window, _IMAGE_SHAPE).nearest()
    sides = np.ptp(window, axis=0)
    is_to_scale = not view.is_unrolled and sides.max() <= _MAX_TRUE_ASPECT * sides.min()
    image = axes.imshow(
        np.where(seen_facets != NO_FACET, values[seen_facets], np.nan),
        cmap="inferno",
        vmin=low,
        vmax=high,
        origin="lower",
        extent=extent_of(window),
        aspect="equal" if is_to_scale else "auto",
        interpolation="nearest",
    )

    extend = "max" if np.nanmax(values) > high else "neither"
    colour_bar = axes.figure.colorbar(image, ax=axes, label=axis_label(variable, 40), extend=extend)
    if not 1e-3 < max(abs(low), abs(high)) < 1e5:
        colour_bar.ax.yaxis.set_major_formatter(tick_label)

    axes.set(xlabel=view.labels[0], ylabel=view.labels[1], facecolor="0.8")
    axes.locator_params(nbins=5)
    if view.is_unrolled:
        axes.set(xticks=range(-180, 181, 90), xlim=window[:, 0])
    axes.grid(False)

    remarks = [content.group.label, view.remark]
    if not view.is_unrolled and not is_to_scale:
        remarks.append("stretched")
    first_lines = textwrap.fill(", ".join(remark for remark in remarks if remark), 44)
    axes.set_title(f"{first_lines}\n{content.heading}".strip(), fontsize=9)
