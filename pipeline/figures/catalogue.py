"""Which figures a dataset gets, and their files.

Along each dimension of the study it gets its headlines and its profiles. At a few points it gets
its maps, families, comparisons, cascades, plans, surfaces and fields. It also gets the figure of a
measurement, of each fitted curve, of the optimiser, and of a paper whose points the study has.

To add a figure, write a function that returns a `Sheet`, and yield a `PlannedFigure` of it below.
"""

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Literal, NamedTuple

import matplotlib as mpl
import xarray as xr

from pipeline.figures import files, layout, omissions
from pipeline.figures.cascades import cascade_figure
from pipeline.figures.curves import is_numeric
from pipeline.figures.days import day_and_hour_figure
from pipeline.figures.fields import field_figure
from pipeline.figures.fits import fit_figure
from pipeline.figures.geometry import geometry_figure
from pipeline.figures.headlines import headlines_figure, tolerances_figure, trade_figure
from pipeline.figures.labels import setting_label
from pipeline.figures.lobes import is_directional, lobes_figure
from pipeline.figures.maps import map_figure
from pipeline.figures.measured import measurement_figure
from pipeline.figures.plans import plans_figure, tiled_plans_figure
from pipeline.figures.preparation import IS_FINAL, POINT_NUMBER, prepared
from pipeline.figures.profiles import (
    comparison_figure,
    family_figure,
    named_family_figure,
    paper_figure,
    paper_points,
    profiles_figure,
)
from pipeline.figures.progress import with_progress
from pipeline.figures.search import history_figure, slices_figure
from pipeline.figures.sheets import Sheet
from pipeline.results import optimum
from pipeline.results.curves import swept_curves
from pipeline.results.declarations import located_results, system_of
from pipeline.results.measured.description import describe_fit
from pipeline.results.measured.fit import MeasurementFit
from pipeline.results.measured_points import MeasuredPoints
from pipeline.results.roles import (
    first_complete_point,
    other_estimates,
    plotted_against,
    study_dims,
    with_attribute,
    with_flat_headlines,
    with_role,
)
from pipeline.storage.places import Place
from sweeps.analysis.optimiser.space import SearchedKey
from sweeps.quantities import ROLES
from sweeps.study.dimensions import Samples

FigureKind = Literal["search", "measured", "paper", "main", "further"]
"""The part of the page that a figure belongs to, in the order of their importance.

A `further` figure shows the results of a `main` one along another dimension.
"""

_ALWAYS_KEPT = (
    "complete",
    POINT_NUMBER,
    IS_FINAL,
    "facet_corners",
    "facet_cell",
    "cell_surface",
    "ray_paths",
)


@dataclass(frozen=True)
class RenderedFigure:
    """A finished figure."""

    name: str
    """The name of its file, without .png."""
    kind: FigureKind
    png: bytes
    lines: Sequence[str] = ()
    """Text that the page shows with it."""


class PlannedFigure(NamedTuple):
    """A figure that is yet to be drawn."""

    name: str
    make: Callable[[], Sheet | None]
    """Draws it, or finds that there is nothing to see."""
    kind: FigureKind = "main"
    lines: Sequence[str] = ()


def draw(
    dataset: xr.Dataset, folder: Place, fit: MeasurementFit | None = None
) -> list[RenderedFigure]:
    """Write all figures into a folder, and remove those of an earlier run. Other files stay."""
    figures = render(dataset, fit)
    pngs = {f"{figure.name}.png": figure.png for figure in figures}
    folder.write(pngs)
    others = folder.read([n for n in folder.names() if n.endswith(".png") and n not in pngs])
    mark = files.MARK.encode()
    folder.remove(name for name, png in others.items() if mark in png[: files.MARK_WITHIN])
    return figures


def render(dataset: xr.Dataset, fit: MeasurementFit | None = None) -> list[RenderedFigure]:
    """All figures of a dataset for a screen, in memory. One of its points must be complete."""
    rendered = []
    with mpl.rc_context(files.SCREEN_STYLE):
        for planned, sheet in sheets(dataset, fit):
            layout.fit_to_screen(sheet)
            png = files.file_bytes(sheet, "png")
            rendered.append(RenderedFigure(planned.name, planned.kind, png, planned.lines))
    return rendered


def sheets(
    dataset: xr.Dataset, fit: MeasurementFit | None = None
) -> Iterator[tuple[PlannedFigure, Sheet]]:
    """Each figure, drawn in the current style but not laid out. The progress goes to stderr."""
    dataset = prepared(dataset)
    warning = omissions.unfinished(dataset)
    for planned in with_progress(list(_planned_figures(dataset, fit))):
        if sheet := planned.make():
            left_out = omissions.points_left_out(dataset, sheet.point_numbers)
            sheet.remarks = warning + left_out + sheet.remarks
            yield planned, sheet


def _planned_figures(dataset: xr.Dataset, fit: MeasurementFit | None) -> Iterator[PlannedFigure]:
    yield from _search_figures(dataset)
    yield from _paper_figures(dataset)
    if fit is not None:
        make = partial(measurement_figure, dataset, fit)
        yield PlannedFigure("measured", make, "measured", describe_fit(fit))
    yield from _result_figures(dataset)
    yield from _fitted_curves(dataset)


def _search_figures(dataset: xr.Dataset) -> Iterator[PlannedFigure]:
    if block := optimum.asked_for(dataset):
        keys = [SearchedKey(name, *bounds) for name, bounds in block["over"].items()]
        yield PlannedFigure("optimum_slices", partial(slices_figure, dataset, keys), "search")
        yield PlannedFigure("optimum_history", partial(history_figure, dataset, keys), "search")


def _paper_figures(dataset: xr.Dataset) -> Iterator[PlannedFigure]:
    system = system_of(dataset)
    if system is None:
        return
    for plot in system.plots:
        if plot.profile in dataset and (points := paper_points(dataset, plot)):
            yield PlannedFigure(plot.name, partial(paper_figure, points, plot), "paper")


def _fitted_curves(dataset: xr.Dataset) -> Iterator[PlannedFigure]:
    """Each declared curve whose key the study sweeps, for a few values of one other dimension."""
    for curve in swept_curves(dataset):
        curve_dim = next((dim for dim in curve.other_dims if dataset.sizes[dim] > 1), None)
        part, title = _hold_all_but(dataset, {*curve.along, curve_dim})
        if len(curve.along) == 1 and part[curve.result].notnull().any():
            make = partial(fit_figure, part, curve.result, curve_dim, title)
            yield PlannedFigure(f"{curve.result}_fit", make)


def _result_figures(dataset: xr.Dataset) -> Iterator[PlannedFigure]:
    """The figures that follow from the results' roles."""
    dataset = _only_what_is_drawn(with_flat_headlines(dataset))
    # The dimensions that have several values, with the samples last.
    dims = [dim for dim in study_dims(dataset) if dataset.sizes[dim] > 1]
    dims.sort(key=lambda dim: dim == Samples.name)

    for dim in dims:
        yield from _figures_along(dataset, dim, dims)
    for curve_dim in dims[2:]:
        part, title = _hold_all_but(dataset, {dims[0], curve_dim})
        make = partial(headlines_figure, part, dims[0], curve_dim, title)
        yield PlannedFigure(f"headline_vs_{dims[0]}_by_{curve_dim}", make, "further")
    if not dims:
        yield from _profiles_of_one_point(dataset)
    yield from _tiled_figures(dataset, dims)
    yield from _plans(dataset, dims)
    yield from _surface_figures(dataset, dims)


def _figures_along(dataset: xr.Dataset, dim: str, dims: list[str]) -> Iterator[PlannedFigure]:
    """The headlines and profiles along one dimension, for a few values of the first other one."""
    second_dim = next((other for other in dims if other != dim), None)
    part, title = _hold_all_but(dataset, {dim, second_dim})
    kind: FigureKind = "main" if dim in (dims[0], Samples.name) else "further"
    if dim == Samples.name:
        yield PlannedFigure("tolerances", partial(tolerances_figure, part, second_dim, title), kind)
    else:
        make = partial(headlines_figure, part, dim, second_dim, title)
        yield PlannedFigure(f"headline_vs_{dim}", make, kind)
    if dim == dims[0] and dim != Samples.name and is_numeric(dataset[dim]):
        for name in with_attribute(dataset, "traded_against"):
            other = dataset[name].attrs["traded_against"]
            make = partial(trade_figure, part, name, other, dim, second_dim, title)
            yield PlannedFigure(f"{name}_vs_{other}", make)
    for name in with_role(dataset, "profile"):
        make = partial(profiles_figure, part, name, dim, second_dim, title)
        yield PlannedFigure(f"{name}_by_{dim}", make, kind)
        if is_directional(dataset, name):
            make = partial(lobes_figure, part, name, dim, second_dim, title)
            yield PlannedFigure(f"{name}_lobes_by_{dim}", make, kind)


def _profiles_of_one_point(dataset: xr.Dataset) -> Iterator[PlannedFigure]:
    point, title = _hold_all_but(dataset, ())
    for name in with_role(dataset, "profile"):
        yield PlannedFigure(name, partial(profiles_figure, point, name, None, None, title))
        if is_directional(dataset, name):
            make = partial(lobes_figure, point, name, None, None, title)
            yield PlannedFigure(f"{name}_lobes", make)


def _tiled_figures(dataset: xr.Dataset, dims: list[str]) -> Iterator[PlannedFigure]:
    """Maps, cascades, families and comparisons, at a few points along the first two dimensions."""
    part, title = _hold_all_but(dataset, dims[:2])
    for name in with_role(dataset, "map"):
        yield PlannedFigure(name, partial(map_figure, part, name, dims, title))
    for name in with_attribute(dataset, "cascade"):
        yield PlannedFigure(f"{name}_cascade", partial(cascade_figure, part, name, dims, title))
    for name in with_attribute(dataset, "by_day_and_hour"):
        yield PlannedFigure(name, partial(day_and_hour_figure, part, name, dims, title))
    for name in with_role(dataset, "family"):
        members = dataset[plotted_against(dataset, name)[0]]
        figure_of = family_figure if is_numeric(members) else named_family_figure
        yield PlannedFigure(name, partial(figure_of, part, name, dims, title))
    for name in with_role(dataset, "profile"):
        if estimates := other_estimates(dataset, name):
            make = partial(comparison_figure, part, name, estimates, dims, title)
            yield PlannedFigure(f"{name}_compared", make)


def _plans(dataset: xr.Dataset, dims: list[str]) -> Iterator[PlannedFigure]:
    """All located results at one point, and the first of them at a few."""
    for dim, names in located_results(dataset).items():
        yield PlannedFigure(f"{dim}_plans", partial(plans_figure, dataset, names))
        if dims:
            part, title = _hold_all_but(dataset, dims[:2])
            yield PlannedFigure(names[0], partial(tiled_plans_figure, part, names[0], dims, title))


def _surface_figures(dataset: xr.Dataset, dims: list[str]) -> Iterator[PlannedFigure]:
    """The geometry and the fields, so far as the store has kept their facets."""
    if "facet_corners" not in dataset:
        return
    yield PlannedFigure("geometry", partial(geometry_figure, dataset, dims))
    if "facet_cell" in dataset:
        for name in with_role(dataset, "field"):
            yield PlannedFigure(name, partial(field_figure, dataset, name, dims))


def _only_what_is_drawn(dataset: xr.Dataset) -> xr.Dataset:
    """The dataset without other variables and fixed keys, which would slow every selection."""
    results = [name for role in ROLES for name in with_role(dataset, role)]
    results += [estimate for name in results for estimate in other_estimates(dataset, name)]
    for attribute in ("located_at", "cascade", "by_day_and_hour"):
        results += with_attribute(dataset, attribute)
    traded = with_attribute(dataset, "traded_against")
    results += [dataset[name].attrs["traded_against"] for name in traded]
    names = [
        name + suffix for name in dict.fromkeys(results) for suffix in ("", "_stderr", "_reference")
    ]
    part = dataset[[name for name in (*names, *_ALWAYS_KEPT) if name in dataset]]
    fixed_keys = {name for name, coordinate in part.coords.items() if not coordinate.dims}
    measured_at = {key for row in MeasuredPoints.of(dataset).rows for key in row}
    return part.drop_vars(fixed_keys - measured_at)


def _hold_all_but(dataset: xr.Dataset, free_dims: Collection[str | None]) -> tuple[xr.Dataset, str]:
    """The dataset with its other dimensions held at the first complete point, and its title."""
    first = zip(study_dims(dataset), first_complete_point(dataset), strict=True)
    held = {dim: i for dim, i in first if dim not in free_dims}
    part = dataset.isel(held)
    return part, ", ".join([dataset.attrs["name"], *(setting_label(part, dim) for dim in held)])
