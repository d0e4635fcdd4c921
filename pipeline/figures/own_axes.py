"""Any one result of a dataset on a user's own axes: what `pipeline.plot` does.

The dimensions that the result has left decide how it is drawn. The drawing itself is that of the
study's figures. Unlike those, this leaves out no point: what does not fit one panel is refused.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import matplotlib as mpl
import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize

from pipeline.figures import omissions, scalars
from pipeline.figures.cascades import draw_bars, draw_cascade, entries_worth_a_step
from pipeline.figures.curves import LineStyle, curve_styles, is_numeric
from pipeline.figures.days import draw_days, draw_series, time_coordinate
from pipeline.figures.fields import FieldPatch, draw_field, groups_worth_showing
from pipeline.figures.fits import draw_fit
from pipeline.figures.headlines import draw_measured
from pipeline.figures.labels import axis_label, entry_labels, key_label
from pipeline.figures.maps import draw_map, map_scale
from pipeline.figures.panels import add_colour_bar
from pipeline.figures.plans import draw_plan, ends_exceeded, plan_scale
from pipeline.figures.preparation import has_names
from pipeline.figures.profiles import draw_family, draw_named_family, draw_point_profile
from pipeline.figures.selection import all_slices
from pipeline.figures.users_selection import Selection, selection_of
from pipeline.results.curves import fit_curve
from pipeline.results.facets import Facets
from pipeline.results.roles import plotted_against, with_role
from sweeps.refusal import BadInput, nearest, shown
from sweeps.study.dimensions import Samples

_MAX_CURVES = 24
_MAX_BARS = 200
_FEWEST_DAYS_FOR_A_MAP = 14


@dataclass(frozen=True)
class PlotOptions:
    """The arguments of `pipeline.plot` beyond the dataset, the name and the axes."""

    x: str | None
    surface: str | None
    fit: bool
    colorbar: bool
    style: dict[str, Any]


Drawing = Callable[[Axes], object]
"""Draws on the axes that it is given. Whatever makes one has already refused any bad input."""


def plot(dataset: xr.Dataset, name: str, axes: Axes | None, options: PlotOptions) -> Axes:
    """Draw a result, and return the axes. Bad input is refused before anything is drawn."""
    if axes is not None and (not isinstance(axes, Axes) or axes.name != "rectilinear"):
        raise BadInput(f"ax: must be one plain Matplotlib Axes, and not {type(axes).__name__}")
    selection = selection_of(dataset, name, options.x)
    drawing = _drawing_of(selection, options)
    if axes is None:
        import matplotlib.pyplot as plt

        _, axes = plt.subplots(layout="constrained")

    with mpl.rc_context({"text.parse_math": False}):  # A case may be called $5.
        drawing(axes)
        for sentence in omissions.unfinished(selection.dataset):
            box = {"facecolor": "white", "alpha": 0.8, "linewidth": 0, "pad": 1}
            lines = sentence.replace(" (", "\n(")
            axes.text(0.02, 0.02, lines, transform=axes.transAxes, size="x-small", bbox=box)
    for text in (axes.xaxis.label, axes.yaxis.label, axes.title, *axes.get_xticklabels()):
        if text.get_text().count("$") > 1 and "\\" not in text.get_text():
            text.set_parse_math(False)
    return axes


def _drawing_of(selection: Selection, options: PlotOptions) -> Drawing:
    """The kind of drawing that suits the result's role and its own dimensions."""
    data, name, own = selection.dataset, selection.name, selection.own_dims
    is_field = name in with_role(data, "field") and bool(own)
    if options.surface is not None and not is_field:
        raise BadInput(f"surface={shown(options.surface)}: {name} is no field on surfaces")
    if options.fit:
        return _drawing_of_fit(selection, options)
    if not own:
        return _drawing_of_scalar(selection, options)
    if is_field:
        return _drawing_of_field(selection, options)
    if "located_at" in data[name].attrs and options.x is None:
        return _drawing_of_plan(selection, options)
    if time := time_coordinate(data, name):
        return _drawing_of_series(selection, time, options)
    if all(has_names(data[dim]) for dim in own):
        return _drawing_by_label(selection, options)
    if len(own) == 1:
        return _drawing_of_profile(selection, options)
    return _drawing_of_two_coordinates(selection, options)


def _styled_curves(
    selection: Selection, dim: str | None, options: PlotOptions, with_markers: bool = False
) -> list[tuple[xr.Dataset, LineStyle]]:
    """Each slice along a dimension, with its style."""
    data = selection.dataset
    if dim is None:
        return [(data, dict(options.style))]
    if data.sizes[dim] > _MAX_CURVES:
        raise BadInput(
            f"{selection.name}: {data.sizes[dim]:,} values of {dim} would give as many curves; "
            f"select up to {_MAX_CURVES}, as in {selection.example([dim], several=True)}"
        )
    curves = all_slices(data, dim)
    styles = curve_styles(data, dim, curves, with_markers)
    if dim in selection.own_dims:
        labels = entry_labels(data[dim])
        styles = [style | {"label": label} for style, label in zip(styles, labels, strict=True)]
    return [(curve, style | options.style) for curve, style in zip(curves, styles, strict=True)]


def _add_legend(axes: Axes, selection: Selection, dim: str | None, options: PlotOptions) -> None:
    if dim:
        axes.legend(title=key_label(selection.dataset[dim]))
    elif "label" in options.style:
        axes.legend()


def _drawing_of_scalar(
    selection: Selection, options: PlotOptions, label_dim: str | None = None
) -> Drawing:
    """One number for each point; or, with `label_dim`, for each point and label."""
    data, name, free = selection.dataset, selection.name, selection.free_dims
    if not free:
        selection.refuse_x(options.x)
        return lambda axes: scalars.draw_one_value(axes, data, name, **options.style)
    dim, key = selection.x_of_scalar(options.x)
    selection.require_free_dims(1 if label_dim else 2, keeping=dim)
    curve_dim = label_dim or next((other for other in free if other != dim), None)
    if key == dim and not data.attrs.get("measured_points"):
        data, key = scalars.with_times_in_hours(data, dim)
        selection = selection.with_dataset(data)
    curves = _styled_curves(selection, curve_dim, options, with_markers=dim != Samples.name)

    def draw(axes: Axes) -> None:
        for (curve, style), shift in zip(curves, scalars.shifts_of(len(curves)), strict=True):
            if dim == Samples.name and key == dim:
                scalars.draw_distribution(axes, curve, name, **style)
            elif dim == Samples.name:
                scalars.draw_samples(axes, curve, name, key, **style)
            elif key in data.data_vars:
                scalars.draw_against_result(axes, curve, name, key, **style)
            else:
                scalars.draw_against_key(axes, curve, name, key, shift, **style)
        if dim != Samples.name and key not in data.data_vars:
            scalars.label_axes(axes, data, name, key)
        if key == dim and not label_dim:
            styles = [{"color": "black"} | style for _, style in curves]
            draw_measured(axes, [curve for curve, _ in curves], styles, dim, name)
        _add_legend(axes, selection, curve_dim, options)

    return draw


def _drawing_of_fit(selection: Selection, options: PlotOptions) -> Drawing:
    selection.refuse_x(options.x)
    fitted = fit_curve(selection.dataset, selection.name)  # It refuses a result without a curve.
    along = [dim for dim in selection.free_dims if dim not in fitted.points.dims]
    selection.require_free_dims(2, keeping=along[0])
    curve_dim = next((dim for dim in selection.free_dims if dim != along[0]), None)
    curves = _styled_curves(selection, curve_dim, options, with_markers=True)

    def draw(axes: Axes) -> None:
        for curve, style in curves:
            draw_fit(axes, curve, selection.name, **style)
        _add_legend(axes, selection, curve_dim, options)

    return draw


def _drawing_by_label(selection: Selection, options: PlotOptions) -> Drawing:
    """Bars at one point, and along a dimension a curve for each label that is not always zero."""
    data, name, own = selection.dataset, selection.name, selection.own_dims
    if selection.free_dims and len(own) == 1 and options.x not in own:
        magnitudes = np.nan_to_num(abs(data[name].transpose(own[0], ...).values))
        is_shown = magnitudes.reshape(len(magnitudes), -1).any(axis=1)
        if is_shown.any():
            selection = selection.with_dataset(data.isel({own[0]: is_shown}))
        return _drawing_of_scalar(selection, options, label_dim=own[0])
    selection.require_free_dims(0)
    selection.refuse_x(options.x, allowed=own[:1])
    if len(own) > 2 or data[name].size > _MAX_BARS:
        example = selection.example(own[:1], several=len(own) == 1)
        raise BadInput(f"{name}: it has too many entries for bars; select some, as in {example}")
    if "cascade" in data[name].attrs and options.x is None:
        steps = data.isel({own[0]: entries_worth_a_step([data], name)})
        return lambda axes: draw_cascade(axes, steps, name, **options.style)
    return lambda axes: draw_bars(axes, data, name, **options.style)


def _drawing_of_profile(selection: Selection, options: PlotOptions) -> Drawing:
    selection.require_free_dims(1)
    against = selection.x_of_profile(options.x)
    curve_dim = next(iter(selection.free_dims), None)
    curves = _styled_curves(selection, curve_dim, options)

    def draw(axes: Axes) -> None:
        for curve, style in curves:
            draw_point_profile(axes, curve, selection.name, against, style)
        _add_legend(axes, selection, curve_dim, options)

    return draw


def _drawing_of_series(selection: Selection, time: str, options: PlotOptions) -> Drawing:
    """A map of the day against the hour for many days at one point, and otherwise curves."""
    data, name = selection.dataset, selection.name
    selection.require_free_dims(1)
    selection.refuse_x(options.x, allowed=[time])
    times = data[time].values[~np.isnat(data[time].values)]
    is_long = np.ptp(times) >= np.timedelta64(_FEWEST_DAYS_FOR_A_MAP, "D")
    if is_long and not selection.free_dims and options.x is None:
        style = _with_scale(options.style, Normalize())

        def draw_as_map(axes: Axes) -> None:
            image = draw_days(axes, data, name, **style)
            _add_colour_bar_if_asked(axes, image, selection, options)

        return draw_as_map
    curve_dim = next(iter(selection.free_dims), None)
    curves = _styled_curves(selection, curve_dim, options)

    def draw(axes: Axes) -> None:
        for curve, style in curves:
            draw_series(axes, curve, name, **style)
        _add_legend(axes, selection, curve_dim, options)

    return draw


def _drawing_of_two_coordinates(selection: Selection, options: PlotOptions) -> Drawing:
    """A family of curves, or a map."""
    data, name = selection.dataset, selection.name
    selection.require_free_dims(0)
    selection.refuse_x(options.x)
    if len(selection.own_dims) > 2:
        example = selection.example(selection.own_dims[:-2])
        raise BadInput(f"{name}: it has too many dimensions; select, as in {example}")
    members = data[plotted_against(data, name)[0]]
    if name not in with_role(data, "family") and is_numeric(members):
        style = _with_scale(options.style, map_scale([data], name))

        def draw_as_map(axes: Axes) -> None:
            mesh = draw_map(axes, data, name, **style)
            _add_colour_bar_if_asked(axes, mesh, selection, options)

        return draw_as_map

    def draw(axes: Axes) -> None:
        title = axis_label(members)
        if not is_numeric(members):
            draw_named_family(axes, data, name, **options.style)
        elif (count := draw_family(axes, data, name, **options.style)) < members.size:
            title += f": {count} of {members.size:,}"
        if axes.get_legend_handles_labels()[0]:
            axes.legend(title=title)

    return draw


def _drawing_of_plan(selection: Selection, options: PlotOptions) -> Drawing:
    selection.require_free_dims(0)
    data, name = selection.dataset, selection.name
    style = _with_scale(options.style, plan_scale(data[name].values))
    extend = ends_exceeded(data[name].values, style["norm"])

    def draw(axes: Axes) -> None:
        dots = draw_plan(axes, data, name, **style)
        _add_colour_bar_if_asked(axes, dots, selection, options, extend)

    return draw


def _drawing_of_field(selection: Selection, options: PlotOptions) -> Drawing:
    selection.require_free_dims(0)
    selection.refuse_x(options.x)
    data, name = selection.dataset, selection.name
    if "facet_corners" not in data or "facet_cell" not in data:
        raise BadInput(f"{name}: drawing it needs facet_corners and facet_cell, which are omitted")
    (dim,) = selection.own_dims
    if not np.array_equal(data[dim].values, np.arange(data.sizes[dim])) or (
        np.nanmax(data.facet_cell.values, initial=0) >= data.sizes[dim]
    ):
        raise BadInput(f"{name}: keep all of {dim}, and choose a part with surface=NAME")
    facets = Facets.of(data)
    names = [facets.surface_names[number] for number in np.unique(facets.surfaces)]
    if options.surface is None:
        groups = groups_worth_showing(data, name)
        if len(groups) != 1 and len(names) != 1:
            choices = ", ".join(map(shown, names[:12])) + (", …" if len(names) > 12 else "")
            raise BadInput(f"{name}: choose a surface with surface=NAME, from {choices}")
        title, facets = (groups[0].label, groups[0].facets) if groups else (names[0], facets)
    elif options.surface in names:
        title = options.surface
        facets = facets[facets.surfaces == facets.surface_names.index(title)]
    else:
        hint = nearest(options.surface, names)
        raise BadInput(f"surface={shown(options.surface)}: no such surface; {hint}")
    patch = FieldPatch.of(data, name, facets)
    if np.isnan(patch.values).all():
        raise BadInput(f"{name}: it has no value on {title}; choose another surface")

    def draw(axes: Axes) -> None:
        (remark,) = draw_field([axes], [patch], name, options.colorbar, **options.style)
        axes.set_title(f"{title}, {remark}" if remark else title)

    return draw


def _with_scale(style: dict[str, Any], usual: Normalize) -> dict[str, Any]:
    """The style with a `norm`: the user's own, or the usual one with any `vmin` and `vmax`."""
    style = dict(style)
    usual.vmin, usual.vmax = style.pop("vmin", usual.vmin), style.pop("vmax", usual.vmax)
    return {"norm": usual} | style


def _add_colour_bar_if_asked(
    axes: Axes,
    colours: ScalarMappable,
    selection: Selection,
    options: PlotOptions,
    extend: str = "neither",
) -> None:
    if options.colorbar:
        add_colour_bar([axes], colours, axis_label(selection.dataset[selection.name]), extend)
