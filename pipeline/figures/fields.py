"""The figure of a result on the cells of surfaces, such as a temperature field.

Each surface that matters gets a panel at each of a few points. The panels of one surface share
their colour scale, their axes and their direction of view.
"""

from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import Normalize
from matplotlib.image import AxesImage

from physics.arrays import Floats
from pipeline.figures.curves import plotted_values
from pipeline.figures.labels import axis_label
from pipeline.figures.panels import (
    add_colour_bar,
    balanced_columns,
    new_figure,
    share_scales,
    write_across,
)
from pipeline.figures.raster import NO_FACET, extent_of, rasterise, window_around
from pipeline.figures.selection import MAX_TILES, Tile, group_surfaces, pick_tiles_by_geometry
from pipeline.figures.sheets import Sheet, record_result
from pipeline.figures.views import SurfaceView, best_view, view_like
from pipeline.results.facets import CELL_CENTRES, Facets

_MAX_GROUPS = 4
_IMAGE_SHAPE = (400, 400)

_MAX_TRUE_ASPECT = 5
"""A surface whose sides have a greater ratio is stretched to fill its panel."""


class SurfaceGroup(NamedTuple):
    """One surface, or several like ones, with the size of a field on them."""

    label: str
    facets: Facets
    integral: float
    """The integral of the field's magnitude over their area."""
    mean: float


class FieldPatch(NamedTuple):
    """A field on some of the facets of one point."""

    point: xr.Dataset
    facets: Facets
    values: Floats
    """[facet]."""
    two_errors: Floats
    """[facet]: two standard errors."""

    @staticmethod
    def of(point: xr.Dataset, name: str, facets: Facets) -> "FieldPatch":
        """The result `name` on these facets, each of which takes the value of its cell."""
        values, two_errors, _ = plotted_values(point, name)
        return FieldPatch(point, facets, values[facets.cells], two_errors[facets.cells])


def field_figure(dataset: xr.Dataset, name: str, dims: list[str]) -> Sheet | None:
    """A field on up to four groups of surfaces; None if there is nothing to see.

    `dims` are the study's dimensions that have several values. A surface is left out if the field
    is zero or unknown all over it, or if it is a temperature that is the same all over it.
    """
    title, tiles = pick_tiles_by_geometry(dataset, dims, MAX_TILES)
    patches, group_count = _patches_by_group(tiles, name)
    if not patches:
        return None
    if len(patches) > 1 and len(tiles) > 3:  # Each group gets one row.
        title, tiles = pick_tiles_by_geometry(dataset, dims, 3)
        patches, group_count = _patches_by_group(tiles, name)
        if not patches:
            return None

    # The groups are rows and the tiles columns, unless over a third of that grid would be empty.
    grid = [(label, i) for label in patches for i in range(len(tiles))]
    filled = [(label, i) for label, i in grid if i in patches[label]]
    if len(patches) > 1 and len(tiles) > 1 and 3 * len(filled) >= 2 * len(grid):
        places, columns = grid, len(tiles)
    else:
        places, columns = filled, balanced_columns(len(filled))
    figure, panels = new_figure(title, len(places), columns=columns, height=3.1, width=4.0)
    axes_at = dict(zip(places, panels, strict=True))
    for label, by_tile in patches.items():
        own_panels = [axes_at[label, i] for i in by_tile]
        remarks = draw_field(own_panels, list(by_tile.values()), name)
        for axes, i, remark in zip(own_panels, by_tile, remarks, strict=True):
            surface = f"{label}, {remark}" if remark else label
            axes.set_title(f"{surface}\n{tiles[i].heading}".strip())
    for (label, i), axes in axes_at.items():
        if i not in patches[label]:
            axes.set(title=f"{label}\n{tiles[i].heading}", xticks=[], yticks=[])
            write_across(axes, "nothing to show")
    if group_count > len(patches):
        figure.remarks.append(f"Surfaces: the {len(patches)} of {group_count} with the most.")
    return figure


def _patches_by_group(tiles: list[Tile], name: str) -> tuple[dict[str, dict[int, FieldPatch]], int]:
    """The field by group's label and tile's number, for the groups with the most; and how many."""
    patches: dict[str, dict[int, FieldPatch]] = {}
    best_rank: dict[str, int] = {}
    for number, (point, _) in enumerate(tiles):
        for rank, group in enumerate(groups_worth_showing(point, name)):
            patches.setdefault(group.label, {})[number] = FieldPatch.of(point, name, group.facets)
            best_rank[group.label] = min(rank, best_rank.get(group.label, rank))
    labels = sorted(patches, key=best_rank.__getitem__)[:_MAX_GROUPS]
    labels.sort(key=lambda label: next(iter(patches[label].values())).facets.surfaces[0])
    return {label: patches[label] for label in labels}, len(patches)


def groups_worth_showing(point: xr.Dataset, name: str) -> list[SurfaceGroup]:
    """The groups of surfaces on which a field has something to show, the most important first."""
    values = point[name].values
    groups = _ranked_groups(Facets.of(point), values)
    if point[name].attrs["units"] == "K":
        return [group for group in groups if not _is_uniform(values[group.facets.cells])]
    return groups


def _is_uniform(values: Floats) -> bool:
    return bool(np.nanmax(values) - np.nanmin(values) <= 1e-9 * np.nanmax(values))


def _ranked_groups(facets: Facets, cell_values: Floats) -> list[SurfaceGroup]:
    """The groups on which the field is not zero: that of the highest mean, then by integral."""
    facet_integrals = np.abs(np.nan_to_num(cell_values[facets.cells])) * facets.areas
    groups = []
    for label, surfaces in group_surfaces(facets, _MAX_GROUPS).items():
        is_member = np.isin(facets.surfaces, surfaces)
        integral = facet_integrals[is_member].sum()
        if integral:
            mean = integral / facets.areas[is_member].sum()
            groups.append(SurfaceGroup(label, facets[is_member], integral, mean))
    highest_mean = max((group.mean for group in groups), default=0)
    return sorted(groups, key=lambda group: (group.mean < highest_mean, -group.integral))


def colour_limits(values: Floats, two_errors: Floats, units: str) -> tuple[float, float]:
    """The ends of a panel's scale. It includes zero, unless the values are temperatures.

    A few small and noisy cells must not set the top. So if the highest value lies far above both
    the 98th percentile and every value less four standard errors, the greater of those is the top.
    """
    low = float(np.nanmin(values))
    if units != "K":
        low = min(low, 0)
    above_low = values[values > low]
    if not above_low.size:
        return (low - 1, low + 1) if low else (0, 1)
    sure_top = max(np.nanmax(values - 2 * np.nan_to_num(two_errors)), np.percentile(above_low, 98))
    if sure_top - low < 0.8 * (above_low.max() - low):
        return low, sure_top
    return low, above_low.max()


def draw_field(
    panels: list[Axes], patches: list[FieldPatch], name: str, colorbar: bool = True, **style: Any
) -> list[str]:
    """Draw a patch on each panel, on one scale and from one side. Return a remark on each view."""
    variable = patches[0].point[name]
    limits = [colour_limits(p.values, p.two_errors, variable.attrs["units"]) for p in patches]
    low, high = min(low for low, _ in limits), max(high for _, high in limits)
    scale = Normalize(style.pop("vmin", low), style.pop("vmax", high))
    style = {"cmap": "inferno"} | style
    scale = style.setdefault("norm", scale)

    brightness = [np.nan_to_num(patch.values - low) for patch in patches]
    first = best_view(patches[0].facets, brightness[0])
    views = [first]
    for patch, own_brightness in zip(patches[1:], brightness[1:], strict=True):
        views.append(view_like(first, patch.facets, own_brightness))
    alike = [view.labels == first.labels for view in views]
    shared_windows = [window_around(view.corners) for view in views if view.labels == first.labels]
    shared_sides = np.ptp(shared_windows, axis=(0, 1))

    remarks = []
    for axes, patch, view, is_alike in zip(panels, patches, views, alike, strict=True):
        own_sides = shared_sides if is_alike else np.ptp(window_around(view.corners), axis=0)
        is_to_scale = not view.is_unrolled and own_sides.max() <= _MAX_TRUE_ASPECT * own_sides.min()
        aspect = "equal" if is_to_scale else "auto"
        image = _draw_view(axes, patch, view, {"aspect": aspect} | style)
        stretched = "stretched" if not view.is_unrolled and not is_to_scale else ""
        remarks.append(", ".join(filter(None, [view.remark, stretched])))
        cells = patch.point.isel({variable.dims[0]: np.unique(patch.facets.cells)})
        record_result(axes, cells, name, "cell_surface", *(c for c in CELL_CENTRES if c in cells))
    share_scales([axes for axes, is_alike in zip(panels, alike, strict=True) if is_alike])
    if colorbar:
        is_exceeded = any(scale(np.nanmax(patch.values)) > 1 for patch in patches)
        add_colour_bar(panels, image, axis_label(variable), "max" if is_exceeded else "neither")
    return remarks


def _draw_view(
    axes: Axes, patch: FieldPatch, view: SurfaceView, style: dict[str, Any]
) -> AxesImage:
    window = window_around(view.corners)
    seen_facets, _ = rasterise(view.corners, window, _IMAGE_SHAPE).nearest()
    pixels = np.where(seen_facets != NO_FACET, patch.values[seen_facets], np.nan)
    style = {"interpolation": "none"} | style
    image = axes.imshow(pixels, origin="lower", extent=extent_of(window), **style)
    axes.set(xlabel=view.labels[0], ylabel=view.labels[1], facecolor="0.85")
    axes.locator_params(nbins=4)
    if view.is_unrolled:
        axes.set(xticks=range(-180, 181, 90), xlim=window[:, 0])
    axes.grid(False)
    return image
