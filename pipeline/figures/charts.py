"""The kinds of figure. Traced values have a band of two standard errors; analytic ones, dashes."""

import textwrap

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from pipeline.figures.parts import (
    ANALYTIC,
    along,
    colours,
    draw_profile,
    edges,
    is_numeric,
    label,
    legend,
    logarithmic,
    new_figure,
    picks,
    plain,
    series,
    setting,
    shades,
    tiles,
)
from pipeline.results.roles import study_dims, with_role
from sweeps.parameters import matches
from sweeps.refusal import shown
from sweeps.system import Plot

_MAX_CURVES, _MAX_PANELS = 9, 3


def headlines(data: xr.Dataset, dim: str, other: str | None, title: str) -> Figure:
    names = with_role(data, "headline")
    figure, panels = new_figure(title, -(-len(names) // 2), min(len(names), 2), height=2.9)
    numeric = is_numeric(data[dim])
    data = data.sortby(dim) if numeric else data
    x = data[dim].values if numeric else np.arange(data.sizes[dim])
    curves = along(data, other, _MAX_CURVES)
    for axes, name in zip(panels, names, strict=False):
        for curve, colour in zip(curves, colours(data, other, len(curves)), strict=True):
            value, error, analytic = series(curve, name)
            if numeric:
                axes.fill_between(x, value - error, value + error, color=colour, alpha=0.3, lw=0)
                axes.plot(x, value, color=colour, marker="o" if len(x) <= 40 else "", ms=3.5)
                axes.plot(x, analytic, **ANALYTIC)
                if len(curves) == 1:
                    _mark_maximum(axes, x, value, error)
            else:
                axes.errorbar(x, value, error, color=colour, fmt="o", ms=4, capsize=3)
                axes.hlines(analytic, x - 0.3, x + 0.3, **ANALYTIC)
        axes.set(xlabel=label(data[dim]), ylabel=label(data[name], width=28))
        if np.isnan(data[name]).all():
            axes.set_yticks([])
            axes.text(0.5, 0.5, "no value at these points", transform=axes.transAxes, ha="center")
        if not numeric:
            ticks = picks(len(x), 12)
            labels = [textwrap.shorten(shown(v), 60)[:20] for v in data[dim].values[ticks]]
            slanted = (
                {"rotation": 30, "ha": "right"} if len(labels) * max(map(len, labels)) > 44 else {}
            )
            axes.set_xticks(ticks, labels, **slanted)
            axes.set_xlim(-0.5, len(x) - 0.5)
        elif len(x) > 2 and x[0] > 0 and x[-1] > 50 * x[0] and np.median(x) < x[-1] / 5:
            logarithmic(axes, "x")
        elif len(x) > 3 and x[0] == 0 and x[-1] > 50 * x[1] and np.median(x) < x[-1] / 10:
            axes.set_xscale("symlog", linthresh=10 ** np.floor(np.log10(x[1])))
            axes.xaxis.set_major_formatter(plain)
        else:
            axes.locator_params("x", nbins=6)
        if numeric:  # also where the values are missing
            axes.update_datalim([(x[0], 0), (x[-1], 0)], updatey=False)
            axes.autoscale_view()
    for spare in panels[len(names) :]:
        spare.remove()
    legend(figure, data, other, curves, *names)
    return figure


def _mark_maximum(axes: Axes, x: np.ndarray, value: np.ndarray, error: np.ndarray) -> None:
    """If it is within the axis, where a flat one would go unseen."""
    top = np.nan_to_num(value, nan=-np.inf).argmax()
    if value[top] - error[top] > (value + error)[[0, -1]].max():
        axes.axvline(x[top], color="grey", linewidth=0.8)
        place = axes.get_xaxis_transform()
        axes.text(x[top], 0.03, f" highest at {x[top]:.4g}", transform=place, color="grey")


def tolerances(data: xr.Dataset, other: str | None, title: str) -> Figure:
    """The headline's distribution over the samples, and its value against each drawn key."""
    name, keys = with_role(data, "headline")[0], data.attrs["sampled_keys"].split()
    columns = 2 if len(keys) in (1, 3) else 3
    figure, panels = new_figure(title, len(keys) // columns + 1, columns, height=2.9, width=3.9)
    curves = along(data, other, _MAX_PANELS)
    for curve, colour in zip(curves, colours(data, other, len(curves)), strict=True):
        values = curve[name].values
        if (finite := values[np.isfinite(values)]).size:
            panels[0].ecdf(finite, color=colour)
        for axes, key in zip(panels[1:], keys, strict=False):
            axes.plot(
                curve[key].values, values, ".", color=colour, ms=4 if len(values) < 2000 else 1
            )
            axes.set(xlabel=label(data[key], width=45), ylabel=label(data[name], width=28))
            axes.locator_params("x", nbins=5)
    panels[0].set(xlabel=label(data[name]), ylabel="Share of the samples below")
    for spare in panels[len(keys) + 1 :]:
        spare.remove()
    if other:
        legend(figure, data, other, curves)
    return figure


def profiles(data: xr.Dataset, name: str, dim: str | None, other: str | None, title: str) -> Figure:
    parts = [(part, setting(part, other)) for part in along(data, other, _MAX_PANELS)]
    split = dim and not other and is_numeric(data[dim]) and data[dim].min() < 0 < data[dim].max()
    if split:  # both sides run outward from zero, which so keeps its colour
        data = data.sortby(abs(data[dim]))
        sides = {f"{dim} ≤ 0": data[dim] <= 0, f"{dim} ≥ 0": data[dim] >= 0}
        parts = [(data.sel({dim: side}), heading) for heading, side in sides.items()]
    figure, panels = new_figure(title, len(parts), 1, height=3.4, width=8.5)
    against = data[name].attrs["plot_against"]
    for axes, (part, heading) in zip(panels, parts, strict=True):
        curves = along(part, dim, _MAX_CURVES)
        palette = colours(part, dim, len(curves))
        if split:
            palette = shades([abs(c[dim].item()) / abs(data[dim]).max().item() for c in curves])
        for curve, colour in zip(curves, palette, strict=True):
            draw_profile(axes, curve, name, colour)
            axes.plot(curve[against].values, series(curve, name)[2], **ANALYTIC, zorder=3)
        axes.set_title(heading)
        legend(axes, part, dim, curves, name, palette=palette)
    return figure


def _tiled(title: str, points: list[tuple[xr.Dataset, str]], height: float) -> tuple[Figure, list]:
    rows = 1 if len(points) <= 3 else 2
    figure, panels = new_figure(title, rows, -(-len(points) // rows), height, width=4.0)
    for spare in panels[len(points) :]:
        spare.remove()
    for axes, (_, heading) in zip(panels, points, strict=False):
        axes.set_title(heading, fontsize=9)
    return figure, list(zip(panels, (point for point, _ in points), strict=False))


def maps(data: xr.Dataset, title: str, name: str, dims: list[str]) -> Figure:
    figure, panels = _tiled(title, tiles(data, dims), height=3.4)
    across, up = data[name].attrs["plot_against"].split()
    for axes, point in panels:
        mesh = axes.pcolormesh(
            edges(point, across), edges(point, up), point[name].values.T, cmap="inferno", vmin=0
        )
        figure.colorbar(mesh, ax=axes, label=label(data[name]))
        axes.set(xlabel=label(data[across]), ylabel=label(data[up]))
        axes.grid(False)
        if data[across].attrs["units"] == data[up].attrs["units"]:
            axes.set_box_aspect(1)
            axes.locator_params(nbins=5)
    return figure


def families(data: xr.Dataset, title: str, name: str, dims: list[str]) -> Figure:
    """Curves along the last dimension, from the first one's start and five steps toward its end."""
    figure, panels = _tiled(title, tiles(data, dims), height=3.0)
    member = data[name].attrs["plot_against"].split()[0]
    for axes, point in panels:
        places = point[member].values
        wanted = places[0] + np.ptp(places) * np.array([0, 0.01, 0.03, 0.1, 0.3, 1])
        picked = np.unique(np.abs(places - wanted[:, None]).argmin(axis=1))
        for i, colour in zip(picked, colours(point, member, len(picked)), strict=True):
            curve = point.isel({point[member].dims[0]: i})
            draw_profile(axes, curve, name, colour, label=f"{places[i]:.2g}")
        axes.legend(title=label(point[member]), fontsize=8, loc="upper right")
    return figure


def named_families(data: xr.Dataset, title: str, name: str, dims: list[str]) -> Figure:
    """A curve for each of the largest members. Over decades of x, y is logarithmic too."""
    member, against = data[name].attrs["plot_against"].split()
    scales = data[name].attrs.get("logarithmic", "").replace("x", "xy")
    data = data.assign({name: data[name].assign_attrs(logarithmic=scales)})
    figure, panels = _tiled(title, tiles(data, dims), height=3.3)
    peaks = np.max([point[name].fillna(0).values.max(axis=1) for _, point in panels], axis=0)
    picked = np.sort(np.argsort(-peaks, kind="stable")[: min(_MAX_CURVES, np.count_nonzero(peaks))])
    for axes, point in panels:
        for n, i in enumerate(picked):
            curve = point.isel({member: i})
            there = np.pad(curve[name].values > 0, 1)
            if there.any():
                draw_profile(axes, curve, name, f"C{n}")
                alone = there[1:-1] & ~there[:-2] & ~there[2:]  # a line would not show these
                axes.plot(curve[against][alone], curve[name][alone], ".", color=f"C{n}")
        if axes.lines:
            axes.set_xlim(*edges(point, against)[[0, -1]])
        else:
            axes.set(xticks=[], yticks=[])
            axes.text(0.5, 0.5, "none at this point", transform=axes.transAxes, ha="center")
    if len(picked):
        handles = [Line2D([], [], color=f"C{n}", lw=2) for n in range(len(picked))]
        count = np.count_nonzero(peaks)
        heading = label(data[member]) + f": {len(picked)} of {count}" * bool(count > len(picked))
        names = [str(text)[:30] for text in data[member].values[picked]]
        across = max(int(figure.get_figwidth() / (0.7 + 0.07 * max(map(len, names)))), 1)
        figure.legend(handles, names, title=heading, loc="outside lower center", ncols=across)
    return figure


def comparison(
    data: xr.Dataset, title: str, name: str, others: list[str], dims: list[str]
) -> Figure:
    """A profile beside other estimates of it."""
    figure, panels = _tiled(title, tiles(data, dims), height=3.0)
    for axes, point in panels:
        draw_profile(axes, point, name, "C0", label=data[name].attrs["long_name"])
        x = point[data[name].attrs["plot_against"]].values
        for i, other in enumerate(others, 1):
            value, error, _ = series(point, other)
            if np.isnan(value).all():
                continue
            style = {"color": f"C{i}", "label": data[other].attrs["long_name"], "lw": 1.1}
            if f"{other}_stderr" in data:
                axes.errorbar(x, value, error, fmt="o", ms=2.5, **style)
            else:
                axes.plot(x, value, linestyle="--", **style)
        axes.locator_params("x", nbins=6)
    entries = max((axes.get_legend_handles_labels() for axes, _ in panels), key=lambda e: len(e[0]))
    figure.legend(
        *entries, loc="outside lower center", ncols=min(len(panels), 3) + (len(panels) > 2)
    )
    return figure


def paper(data: xr.Dataset, plot: Plot) -> Figure | None:
    """A paper's figure, if the study has all of its points."""
    points = {}
    for name, wanted in plot.points.items():
        found = (data.complete & matches({key: data[key] for key in wanted}, wanted)).transpose(
            *study_dims(data)
        )
        if not found.any():
            return None
        place = np.unravel_index(found.values.argmax(), found.shape)
        points[name] = data.isel(dict(zip(found.dims, place, strict=True)))
    figure, (axes,) = new_figure(plot.title, 1, 1, height=3.8, width=6.5)
    for i, (name, point) in enumerate(points.items()):
        draw_profile(axes, point, plot.profile, f"C{i}", label=name)
    first = next(iter(points.values()))
    parameters = {str(key): c.values.item() for key, c in first.coords.items() if not c.dims}
    span = edges(first, first[plot.profile].attrs["plot_against"])
    x = np.linspace(span[0], span[-1], 400)
    axes.plot(x, plot.formula(parameters, x), **ANALYTIC, label=plot.formula_label)
    axes.legend()
    return figure
