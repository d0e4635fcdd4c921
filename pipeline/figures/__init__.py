"""Which figures a store gets: along each dimension its headline values and its profiles; maps and
comparisons, surfaces and fields at a few points; and a paper's figures, where the study has
their points.
"""

import io
import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import matplotlib as mpl
import numpy as np
import xarray as xr
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine

from pipeline.figures import charts, directions
from pipeline.figures.fields import field
from pipeline.figures.geometry import geometry
from pipeline.figures.measured import overlay
from pipeline.figures.parts import is_numeric, setting
from pipeline.results.measured import Fit
from pipeline.results.roles import comparisons, flattened, study_dims, with_role
from pipeline.storage.places import Place
from sweeps import systems
from sweeps.study.dimensions import Samples
from sweeps.system import ROLES

_MARK = "heliosweep figure"
_SHAPES = ("facet_corners", "facet_cell", "ray_paths")
_STYLE: Any = {
    "text.parse_math": False,  # a case may be called $5
    "font.size": 9,
    "axes.grid": True,
    "grid.alpha": 0.25,
    "axes.formatter.useoffset": False,
    "legend.frameon": False,
    "figure.dpi": 130,
}


@dataclass(frozen=True)
class Drawn:
    """A figure, with any lines of text that go with it."""

    name: str
    kind: str
    """`measured`, `paper`, `main`, or `further`: a main one's results along another dimension."""
    png: bytes
    lines: Sequence[str] = ()


def render(dataset: xr.Dataset, fit: Fit | None = None) -> list[Drawn]:
    """All figures of a store."""
    with mpl.rc_context(_STYLE):
        drawn = [Drawn(name, "paper", _png(figure)) for name, figure in _papers(dataset)]
        if fit:
            drawn.append(Drawn("measured", "measured", _png(overlay(dataset, fit)), fit.lines()))
        return drawn + [Drawn(name, kind, _png(figure)) for name, kind, figure in _figures(dataset)]


def draw(dataset: xr.Dataset, folder: Place, fit: Fit | None = None) -> list[Drawn]:
    """Draw all figures into `folder`, in place of those of an earlier run. Other files stay."""
    drawn = render(dataset, fit)
    files = {f"{figure.name}.png": figure.png for figure in drawn}
    folder.write(files)
    others = folder.read(
        name for name in folder.names() if name.endswith(".png") and name not in files
    )
    folder.remove(name for name, data in others.items() if _MARK.encode() in data[:200])
    return drawn


def _png(figure: Figure) -> bytes:
    # Laid out here, or savefig would draw everything twice.
    ConstrainedLayoutEngine(h_pad=0.07, w_pad=0.08).execute(figure)
    figure.set_layout_engine(None)
    figure.savefig(png := io.BytesIO(), format="png", metadata={"Software": _MARK})
    return png.getvalue()


def _what_is_drawn(dataset: xr.Dataset) -> xr.Dataset:
    """The dataset without the rest, which would slow down every selection."""
    drawn = [name for role in ROLES for name in with_role(dataset, role)]
    drawn += [other for name in drawn for other in comparisons(dataset, name)]
    names = [f"{name}{suffix}" for name in drawn for suffix in ("", "_stderr", "_reference")]
    part = dataset[[name for name in (*names, *_SHAPES, "complete") if name in dataset]]
    return part.drop_vars([name for name, c in part.coords.items() if not c.dims])


def _papers(whole: xr.Dataset) -> Iterator[tuple[str, Figure]]:
    """A user's own system counts only if a run has imported it: a store does not get to do that."""
    name = whole.attrs["system"]
    own = getattr(sys.modules.get(name), "SYSTEM", None)
    system = systems.load(name) if name in systems.names() else own
    for plot in system.plots if system else ():
        if plot.profile in whole and (figure := charts.paper(whole, plot)):
            yield plot.name, figure


def _figures(whole: xr.Dataset) -> Iterator[tuple[str, str, Figure]]:
    dataset = _what_is_drawn(flattened(whole))
    dims = [dim for dim in study_dims(dataset) if dataset.sizes[dim] > 1]
    dims.sort(key=lambda dim: dim == Samples.name)
    for dim in dims:
        other = next((d for d in dims if d != dim), None)
        part, title = _slice(dataset, {dim, other})
        kind = "main" if dim in (dims[0], Samples.name) else "further"
        if dim == Samples.name:
            yield "tolerances", kind, charts.tolerances(part, other, title)
        else:
            yield f"headline_vs_{dim}", kind, charts.headlines(part, dim, other, title)
        for name in with_role(dataset, "profile"):
            yield f"{name}_by_{dim}", kind, charts.profiles(part, name, dim, other, title)
            if directions.is_directional(dataset, name):
                yield (
                    f"{name}_lobes_by_{dim}",
                    kind,
                    directions.lobes(part, name, dim, other, title),
                )
    for other in dims[2:]:
        part, title = _slice(dataset, {dims[0], other})
        name = f"headline_vs_{dims[0]}_by_{other}"
        yield name, "further", charts.headlines(part, dims[0], other, title)
    point, title = _slice(dataset, set())
    for name in with_role(dataset, "profile") * (not dims):
        yield name, "main", charts.profiles(point, name, None, None, title)
        if directions.is_directional(dataset, name):
            yield f"{name}_lobes", "main", directions.lobes(point, name, None, None, title)
    part, title = _slice(dataset, set(dims[:2]))
    for name in with_role(dataset, "map"):
        chart = directions.hemispheres if directions.is_directional(dataset, name) else charts.maps
        chart = directions.sections if directions.is_section(dataset, name) else chart
        yield name, "main", chart(part, title, name, dims)
    for name in with_role(dataset, "family"):
        members = dataset[dataset[name].attrs["plot_against"].split()[0]]
        chart = charts.families if is_numeric(members) else charts.named_families
        yield name, "main", chart(part, title, name, dims)
    for name in with_role(dataset, "profile"):
        if others := comparisons(dataset, name):
            yield f"{name}_compared", "main", charts.comparison(part, title, name, others, dims)
    if "facet_corners" in dataset and (figure := geometry(dataset, dims)):
        yield "geometry", "main", figure
    if "facet_corners" in dataset and "facet_cell" in dataset:
        for name in with_role(dataset, "field"):
            if figure := field(dataset, name, dims):
                yield name, "main", figure


def _slice(dataset: xr.Dataset, kept: set[str | None]) -> tuple[xr.Dataset, str]:
    """The dataset with its other dimensions held at the first point that is complete."""
    first = np.unravel_index(dataset.complete.values.argmax(), dataset.complete.shape)
    held = {dim: i for dim, i in zip(study_dims(dataset), first, strict=True) if dim not in kept}
    part = dataset.isel(held)
    return part, ", ".join([dataset.attrs["name"], *(setting(part, dim) for dim in held)])
