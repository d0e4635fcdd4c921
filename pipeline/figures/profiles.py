"""Figures of results against one coordinate: profiles, families of them, and a paper's curves.

Each figure takes a dataset that holds the study's dimensions at one value, but for those that it
is told to show.
"""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from pipeline.figures.curves import (
    ANALYTIC_STYLE,
    MAX_CURVES,
    LineStyle,
    add_legend,
    bin_edges,
    curve_colours,
    curve_styles,
    draw_profile,
    gradient_colours,
    is_numeric,
    legend_below,
    plotted_values,
)
from pipeline.figures.labels import (
    axis_label,
    entry_labels,
    heading_of,
    marked_if_not_final,
    tick_label,
    value_label,
)
from pipeline.figures.panels import new_figure, share_scales, tiled_figure, write_across
from pipeline.figures.preparation import final_points
from pipeline.figures.selection import (
    all_slices,
    index_of_point,
    indices_along,
    pick_tiles,
    slices_along,
)
from pipeline.figures.sheets import Sheet, add_remark, record, record_result
from pipeline.results.roles import plotted_against, study_dims
from pipeline.results.words import words_for
from sweeps.parameters import Values, matches
from sweeps.quantities import Plot

_MAX_PANELS = 3

_FAMILY_FRACTIONS = np.array([0, 0.01, 0.03, 0.1, 0.3, 1])
"""Where the members that are drawn lie, as fractions of the way from the first to the last."""


def profiles_figure(
    dataset: xr.Dataset, name: str, curve_dim: str | None, panel_dim: str | None, title: str
) -> Sheet:
    """A profile, with a curve for each value along `curve_dim` and panels along `panel_dim`.

    Without `panel_dim`, values of both signs are split into a panel for each sign.
    """
    if curve_dim and not panel_dim and _has_both_signs(dataset[curve_dim]):
        return _profiles_by_sign(dataset, name, curve_dim, title)
    if curve_dim:
        dataset = dataset.isel({curve_dim: indices_along(dataset, curve_dim, MAX_CURVES)})
    parts = slices_along(dataset, panel_dim, _MAX_PANELS)
    figure, panels = _side_by_side(title, len(parts))
    (against,) = plotted_against(dataset, name)
    styles = curve_styles(dataset, curve_dim, all_slices(dataset, curve_dim))
    for axes, part in zip(panels, parts, strict=True):
        for curve, style in zip(all_slices(part, curve_dim), styles, strict=True):
            draw_point_profile(axes, curve, name, against, style)
        axes.set_title(heading_of(part, [panel_dim] if panel_dim else []))
    share_scales(panels)
    add_legend(figure, dataset, curve_dim, styles, [name])
    return figure


def draw_point_profile(
    axes: Axes, point: xr.Dataset, name: str, against: str, style: LineStyle
) -> None:
    """The profile of one point: dotted if the point is not final, and none if it has no results."""
    if not point.variables["complete"].values:
        return
    if not final_points(point):
        style = {"linestyle": ":"} | style
        add_remark(axes, "Dotted curves: points that are not final.")
    draw_profile(axes, point, name, against, **style)


def _side_by_side(title: str, count: int) -> tuple[Sheet, list[Axes]]:
    width = {1: 6.5, 2: 4.8, 3: 3.8}[count]
    return new_figure(title, count, columns=count, height=3.6, width=width)


def _has_both_signs(coordinate: xr.DataArray) -> bool:
    return is_numeric(coordinate) and bool(coordinate.min() < 0 < coordinate.max())


def _profiles_by_sign(dataset: xr.Dataset, name: str, dim: str, title: str) -> Sheet:
    """The colour tells the distance from zero, alike in both panels."""
    figure, panels = _side_by_side(title, 2)
    (against,) = plotted_against(dataset, name)
    dataset = dataset.sortby(abs(dataset[dim]))
    values = dataset[dim].values
    styles: dict[float, LineStyle] = {}
    for axes, is_member, sign in zip(panels, (values <= 0, values >= 0), "≤≥", strict=True):
        for curve in slices_along(dataset.isel({dim: is_member}), dim, MAX_CURVES):
            value = curve[dim].item()
            (colour,) = gradient_colours([abs(value) / abs(values).max()])
            styles[value] = {"color": colour, "label": value_label(curve, dim)}
            draw_point_profile(axes, curve, name, against, styles[value])
        axes.set_title(f"{words_for(dim)} {sign} 0")
    share_scales(panels)
    add_legend(figure, dataset, dim, [styles[value] for value in sorted(styles)], [name])
    return figure


def family_figure(dataset: xr.Dataset, name: str, dims: list[str], title: str) -> Sheet:
    """A family whose members lie along a coordinate, such as a depth, at a few points."""
    tiles = pick_tiles(dataset, dims)
    figure, panels = tiled_figure(title, tiles, height=2.9)
    members = dataset[plotted_against(dataset, name)[0]]
    for axes, (point, _) in zip(panels, tiles, strict=True):
        draw_family(axes, point, name)
    share_scales(panels)
    if members.ndim == 1:  # All points have the same members.
        legend_below(figure, *panels[0].get_legend_handles_labels(), axis_label(members))
    else:
        for axes in panels:
            axes.legend(title=axis_label(members), fontsize="small", loc="upper right")
    return figure


def draw_family(axes: Axes, point: xr.Dataset, name: str, **style: Any) -> int:
    """Draw up to six members of such a family, most of them near the first. Return how many."""
    member_coordinate, against = plotted_against(point, name)
    members = point[member_coordinate]
    positions = members.values
    chosen = np.arange(len(positions))
    if len(positions) > len(_FAMILY_FRACTIONS):
        wanted = positions[0] + (positions[-1] - positions[0]) * _FAMILY_FRACTIONS
        chosen = np.unique(np.abs(positions - wanted[:, None]).argmin(axis=1))
        what = words_for(member_coordinate)
        add_remark(axes, f"Curves: {len(chosen)} of {len(positions):,} values of {what}.")
    colours = curve_colours(point, member_coordinate, len(chosen))
    for member, colour in zip(chosen, colours, strict=True):
        own = {"color": colour, "label": tick_label(float(f"{positions[member]:.3g}"))}
        curve = point.isel({members.dims[0]: member})
        draw_profile(axes, curve, name, against, member_coordinate, **own | style)
    return len(chosen)


def named_family_figure(dataset: xr.Dataset, name: str, dims: list[str], title: str) -> Sheet:
    """A family whose members have names, such as surfaces, at a few points."""
    member_dim = plotted_against(dataset, name)[0]
    tiles = pick_tiles(dataset, dims)
    figure, panels = tiled_figure(title, tiles, height=2.9)
    peaks = np.max([np.nan_to_num(tile.point[name].values).max(axis=1) for tile in tiles], axis=0)
    members = np.sort(np.argsort(-peaks, kind="stable")[:MAX_CURVES])
    members = members[peaks[members] > 0]
    for axes, (point, _) in zip(panels, tiles, strict=True):
        draw_named_family(axes, point.isel({member_dim: members}), name)
        if not axes.lines:
            axes.set(xticks=[], yticks=[])
            write_across(axes, "none at this point")
    share_scales(panels)

    if len(members) < np.count_nonzero(peaks):
        count = np.count_nonzero(peaks)
        figure.remarks.append(f"Curves: the {len(members)} of {count:,} with the highest peaks.")
    if len(members):
        handles = [Line2D([], [], color=f"C{i}") for i in range(len(members))]
        labels = entry_labels(dataset[member_dim][members])
        legend_below(figure, handles, labels, axis_label(dataset[member_dim]))
    return figure


def draw_named_family(axes: Axes, point: xr.Dataset, name: str, **style: Any) -> None:
    """Each member that is positive somewhere. If the x axis is logarithmic, so is the y axis."""
    member_dim, against = plotted_against(point, name)
    if "x" in point[name].attrs.get("logarithmic", ""):
        point = point.assign({name: point[name].assign_attrs(logarithmic="xy")})
    labels = entry_labels(point[member_dim])
    for number, colour in enumerate(curve_colours(point, member_dim, len(labels))):
        curve = point.isel({member_dim: number})
        if (curve[name].values > 0).any():
            own = {"color": colour, "label": labels[number]}
            draw_profile(axes, curve, name, against, member_dim, **own | style)
            axes.set_xlim(*bin_edges(point, against)[[0, -1]])


def comparison_figure(
    dataset: xr.Dataset, name: str, estimates: list[str], dims: list[str], title: str
) -> Sheet:
    """A profile beside other `estimates` of it, at a few points."""
    tiles = pick_tiles(dataset, dims)
    figure, panels = tiled_figure(title, tiles, height=2.8)
    (against,) = plotted_against(dataset, name)
    styles: dict[str, LineStyle] = {name: {"color": "C0", "label": "traced"}}
    for axes, (point, _) in zip(panels, tiles, strict=True):
        draw_profile(axes, point, name, against, **styles[name])
        x = point[against].values
        for number, estimate in enumerate(estimates, 1):
            values, two_errors, _ = plotted_values(point, estimate)
            if np.isnan(values).all():
                continue
            label = dataset[estimate].attrs["long_name"]
            style: LineStyle = {"color": f"C{number}", "label": label, "linewidth": 1.0}
            if f"{estimate}_stderr" in dataset:
                style |= {"linestyle": "", "marker": "o", "markersize": 2}
                axes.errorbar(x, values, two_errors, **style)
            else:
                style |= {"linestyle": "-."}
                axes.plot(x, values, **style)
            styles[estimate] = style
            record_result(axes, point, estimate, against)
    share_scales(panels)
    add_legend(figure, tiles[0].point, None, list(styles.values()), [name])
    return figure


def paper_points(dataset: xr.Dataset, plot: Plot) -> dict[str, xr.Dataset] | None:
    """The points of a paper's figure by their labels; None unless all of them are complete."""
    points = {}
    for label, keys in plot.points.items():
        point = _find_complete_point(dataset, keys)
        if point is None:
            return None
        points[label] = point
    return points


def paper_figure(points: dict[str, xr.Dataset], plot: Plot) -> Sheet:
    """A paper's figure of the points that `paper_points` found, with its formula dashed."""
    figure, (axes,) = new_figure(plot.title, 1, columns=1, height=3.8, width=6.5)
    first = next(iter(points.values()))
    (against,) = plotted_against(first, plot.profile)
    for number, (label, point) in enumerate(points.items()):
        point = point.drop_vars(f"{plot.profile}_reference", errors="ignore")
        label = marked_if_not_final(label, point)
        draw_profile(axes, point, plot.profile, against, color=f"C{number}", label=label)

    first_keys = {str(key): c.values.item() for key, c in first.coords.items() if not c.dims}
    edges = bin_edges(first, against)
    x = np.linspace(edges[0], edges[-1], 400)
    y = plot.formula(first_keys, x)
    axes.plot(x, y, **ANALYTIC_STYLE, label=plot.formula_label)
    record(axes, first, "formula", first[plot.profile].attrs["units"], {against: x}, value=y)
    legend_below(figure, *axes.get_legend_handles_labels())
    return figure


def _find_complete_point(dataset: xr.Dataset, keys: Values) -> xr.Dataset | None:
    """The first complete point at which these keys have these values.

    The keys of an optional part that the study lacks are not stored, and are not compared.
    """
    keys = {key: value for key, value in keys.items() if key in dataset.variables}
    is_match = dataset.complete & matches({key: dataset[key] for key in keys}, keys)
    is_match = is_match.transpose(*study_dims(dataset))
    if not is_match.any():
        return None
    return dataset.isel(index_of_point(dataset, is_match.values.argmax()))
