"""A store's figures: along each dimension its headline values and its profiles, and a flux map.

Traced values are drawn with a band of two standard errors; analytic ones as a dashed line.
"""

import textwrap
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import matplotlib as mpl
import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from pipeline.roles import study_dims, with_role
from sweeps.refusal import shown

_MARK = "heliosweep figure"
_MAX_CURVES, _MAX_PANELS = 9, 3
_ANALYTIC: dict[str, Any] = {"color": "black", "linestyle": (0, (3, 2)), "linewidth": 0.8}
_STYLE: Any = {
    "text.parse_math": False,  # a case may be called $5
    "font.size": 9,
    "axes.grid": True,
    "grid.alpha": 0.25,
    "axes.formatter.useoffset": False,
    "legend.frameon": False,
    "figure.dpi": 130,
}


def draw(dataset: xr.Dataset, folder: Path) -> None:
    """Draw all figures into `folder`, in place of those of an earlier run. Other files stay."""
    folder.mkdir(parents=True, exist_ok=True)
    for old in folder.glob("*.png"):
        if old.is_file() and _MARK.encode() in old.read_bytes()[:200]:
            old.unlink()
    with mpl.rc_context(_STYLE):
        for name, figure in _figures(_what_is_drawn(dataset)):
            # Laid out here, or savefig would draw everything twice.
            ConstrainedLayoutEngine().execute(figure)
            figure.set_layout_engine(None)
            figure.savefig(folder / f"{name}.png", metadata={"Software": _MARK})


def _what_is_drawn(dataset: xr.Dataset) -> xr.Dataset:
    """The dataset without the rest, which would slow down every selection."""
    drawn = [name for role in ("headline", "profile", "map") for name in with_role(dataset, role)]
    names = [f"{name}{suffix}" for name in drawn for suffix in ("", "_stderr", "_reference")]
    part = dataset[[name for name in (*names, "complete") if name in dataset]]
    return part.drop_vars([name for name, c in part.coords.items() if not c.dims])


def _figures(dataset: xr.Dataset) -> Iterator[tuple[str, Figure]]:
    dims = [dim for dim in study_dims(dataset) if dataset.sizes[dim] > 1]
    for dim in dims:
        other = next((d for d in dims if d != dim), None)
        part, title = _slice(dataset, {dim, other})
        yield f"headline_vs_{dim}", _headlines(part, dim, other, title)
        for name in with_role(dataset, "profile"):
            yield f"{name}_by_{dim}", _profiles(part, name, dim, other, title)
    point, title = _slice(dataset, set())
    for name in with_role(dataset, "profile") * (not dims):
        yield name, _profiles(point, name, None, None, title)
    for name in with_role(dataset, "map"):
        yield name, _maps(*_slice(dataset, set(dims[:1])), name, next(iter(dims), None))


def _slice(dataset: xr.Dataset, kept: set[str | None]) -> tuple[xr.Dataset, str]:
    """The dataset with its other dimensions held at the first point that is complete."""
    first = np.unravel_index(dataset.complete.values.argmax(), dataset.complete.shape)
    held = {dim: i for dim, i in zip(study_dims(dataset), first, strict=True) if dim not in kept}
    part = dataset.isel(held)
    return part, ", ".join([dataset.attrs["name"], *(_setting(part, dim) for dim in held)])


def _headlines(data: xr.Dataset, dim: str, other: str | None, title: str) -> Figure:
    names = with_role(data, "headline")
    figure, panels = _figure(title, -(-len(names) // 2), min(len(names), 2), height=2.9)
    numeric = _is_numeric(data[dim])
    data = data.sortby(dim) if numeric else data
    x = data[dim].values if numeric else np.arange(data.sizes[dim])
    curves = _curves(data, other, _MAX_CURVES)
    for axes, name in zip(panels, names, strict=False):
        for curve, colour in zip(curves, _colours(data, other, len(curves)), strict=True):
            value, error, analytic = _series(curve, name)
            if numeric:
                axes.fill_between(x, value - error, value + error, color=colour, alpha=0.3, lw=0)
                axes.plot(x, value, color=colour, marker="o" if len(x) <= 40 else "", ms=3.5)
                axes.plot(x, analytic, **_ANALYTIC)
            else:
                axes.errorbar(x, value, error, color=colour, fmt="o", ms=4, capsize=3)
                axes.hlines(analytic, x - 0.3, x + 0.3, **_ANALYTIC)
        axes.set(xlabel=_label(data[dim]), ylabel=_label(data[name]))
        if not numeric:
            ticks = _picks(len(x), 12)
            labels = [textwrap.shorten(shown(v), 60)[:20] for v in data[dim].values[ticks]]
            slanted = {"rotation": 30, "ha": "right"} if len("".join(labels)) > 36 else {}
            axes.set_xticks(ticks, labels, **slanted)
        elif len(x) > 2 and x[0] > 0 and x[-1] > 50 * x[0] and np.median(x) < x[-1] / 5:
            axes.set_xscale("log")
            axes.xaxis.set_major_formatter("{x:g}")
    _legend(figure, data, other, curves)
    return figure


def _profiles(
    data: xr.Dataset, name: str, dim: str | None, other: str | None, title: str
) -> Figure:
    parts = [(part, _setting(part, other)) for part in _curves(data, other, _MAX_PANELS)]
    if dim and not other and _is_numeric(data[dim]) and data[dim].min() < 0 < data[dim].max():
        sides = {f"{dim} ≤ 0": data[dim] <= 0, f"{dim} ≥ 0": data[dim] >= 0}
        parts = [(data.sel({dim: side}), heading) for heading, side in sides.items()]
    figure, panels = _figure(title, len(parts), 1, height=3.4, width=8.5)
    against = data[name].attrs["plot_against"]
    for axes, (part, heading) in zip(panels, parts, strict=True):
        curves = _curves(part, dim, _MAX_CURVES)
        for curve, colour in zip(curves, _colours(part, dim, len(curves)), strict=True):
            x, (value, error, analytic) = curve[against].values, _series(curve, name)
            axes.fill_between(x, value - error, value + error, color=colour, alpha=0.3, lw=0)
            axes.plot(x, value, color=colour, linewidth=1.8, marker="o" * (len(x) < 10))
            axes.plot(x, analytic, **_ANALYTIC, zorder=3)
        axes.set(title=heading, xlabel=_label(data[against]), ylabel=_label(data[name]))
        axes.margins(x=0.01)
        _legend(axes, part, dim, curves)
    return figure


def _maps(data: xr.Dataset, title: str, name: str, dim: str | None) -> Figure:
    points = _curves(data, dim, _MAX_PANELS)
    figure, panels = _figure(title, 1, len(points), height=3.6, width=4.0)
    across, up = data[name].attrs["plot_against"].split()
    for axes, point in zip(panels, points, strict=True):
        mesh = axes.pcolormesh(
            _edges(point, across), _edges(point, up), point[name].values.T, cmap="inferno", vmin=0
        )
        figure.colorbar(mesh, ax=axes, label=_label(data[name]))
        axes.set(title=_setting(point, dim), xlabel=_label(data[across]), ylabel=_label(data[up]))
        axes.grid(False)
    return figure


def _figure(
    title: str, rows: int, columns: int, height: float, width: float = 4.6
) -> tuple[Figure, Any]:
    figure = Figure(figsize=(width * columns, height * rows + 0.4), layout="constrained")
    figure.suptitle(textwrap.fill(title, int(11 * width * columns)))
    return figure, figure.subplots(rows, columns, squeeze=False).ravel()


def _legend(
    place: Figure | Axes, data: xr.Dataset, dim: str | None, curves: list[xr.Dataset]
) -> None:
    handles: list[Any] = [Line2D([], [], color=c, lw=2) for c in _colours(data, dim, len(curves))]
    labels = [_value(curve, dim) if dim else "traced" for curve in curves]
    handles += [Patch(color="grey", alpha=0.3, lw=0), Line2D([], [], **_ANALYTIC)]
    labels += ["± 2 standard errors", "analytic"]
    if isinstance(place, Figure):
        place.legend(handles, labels, title=dim, loc="outside lower center", ncols=4)
    else:
        place.legend(handles, labels, title=dim, loc="center left", bbox_to_anchor=(1, 0.5))


def _series(data: xr.Dataset, name: str) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Values, two standard errors, and the analytic values."""
    error = data.get(f"{name}_stderr", 0 * data[name])
    return data[name].values, 2 * error.values, data.get(f"{name}_reference", np.nan * error).values


def _curves(data: xr.Dataset, dim: str | None, most: int) -> list[xr.Dataset]:
    return [data.isel({dim: i}) for i in _picks(data.sizes[dim], most)] if dim else [data]


def _picks(size: int, most: int) -> np.ndarray:
    """Evenly spread indices, with both ends; in equal steps if that costs few of them."""
    counts = (n for n in range(most, most // 2, -1) if n > 3 and (size - 1) % (n - 1) == 0)
    count = size if size <= most else next(counts, most)
    return np.linspace(0, size - 1, count).round().astype(int)


def _colours(data: xr.Dataset, dim: str | None, count: int) -> Any:
    if dim and count > 3 and _is_numeric(data[dim]):
        return mpl.colormaps["viridis"](np.linspace(0.1, 0.92, count))
    return [f"C{i}" for i in range(count)]


def _edges(data: xr.Dataset, coordinate: str) -> np.ndarray:
    stem, _, unit = coordinate.rpartition("_")
    return np.append(data[f"{stem}_low_{unit}"], data[f"{stem}_high_{unit}"][-1])


def _is_numeric(coordinate: xr.DataArray) -> bool:
    return coordinate.dtype.kind in "if"


def _value(data: xr.Dataset, dim: str) -> str:
    value = data[dim].values.item()
    return f"{value:.6g}" if isinstance(value, float) else shown(value)[:30]


def _setting(data: xr.Dataset, dim: str | None) -> str:
    return f"{dim} = {_value(data, dim)}" if dim else ""


def _label(variable: xr.DataArray) -> str:
    units = variable.attrs["units"].replace("m2", "m²").replace("m3", "m³").replace("degree", "°")
    return variable.attrs["long_name"] + ("" if units == "1" else f" ({units})")
