"""What figures are made of: panels, legends, colours, labels, and the points picked to show."""

import re
import textwrap
from typing import Any

import matplotlib as mpl
import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import LogLocator, NullLocator

from sweeps.components.binning import edge_names
from sweeps.refusal import shown

ANALYTIC: dict[str, Any] = {"color": "black", "linestyle": (0, (3, 2)), "linewidth": 0.8}
_LOG_RANGE = 1e-8


def new_figure(
    title: str, rows: int, columns: int, height: float, width: float = 4.6, **axes: Any
) -> tuple[Figure, Any]:
    figure = Figure(figsize=(width * columns, height * rows + 0.4), layout="constrained")
    figure.suptitle(textwrap.fill(title, int(11 * width * columns)))
    return figure, figure.subplots(rows, columns, squeeze=False, subplot_kw=axes).ravel()


def legend(
    place: Figure | Axes,
    data: xr.Dataset,
    dim: str | None,
    curves: list[xr.Dataset],
    *names: str,
    palette: Any = None,
) -> None:
    palette = colours(data, dim, len(curves)) if palette is None else palette
    handles: list[Any] = [Line2D([], [], color=c, lw=2) for c in palette]
    labels = [_value(curve, dim) if dim else "computed" for curve in curves]
    if any((series(data, name)[1] > 0).any() for name in names):
        handles.append(Patch(color="grey", alpha=0.3, lw=0))
        labels.append("± 2 standard errors")
    if any(np.isfinite(series(data, name)[2]).any() for name in names):
        handles.append(Line2D([], [], **ANALYTIC))
        labels.append("analytic")
    if isinstance(place, Figure):
        place.legend(handles, labels, title=dim, loc="outside lower center", ncols=4)
    else:
        place.legend(handles, labels, title=dim, loc="center left", bbox_to_anchor=(1, 0.5))


def series(data: xr.Dataset, name: str) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Values, two standard errors, and the analytic values."""
    error = data.get(f"{name}_stderr", 0 * data[name])
    return data[name].values, 2 * error.values, data.get(f"{name}_reference", np.nan * error).values


def draw_profile(axes: Axes, point: xr.Dataset, name: str, colour: Any, **style: Any) -> None:
    """One point's profile, with its band."""
    against = point[name].attrs["plot_against"].split()[-1]
    x, (value, error, _) = point[against].values, series(point, name)
    scales, low, high = point[name].attrs.get("logarithmic", ""), value - error, value + error
    if "y" in scales:  # a logarithmic axis would tear the band where it reaches zero
        low = np.where(value > 0, np.maximum(low, value * _LOG_RANGE), np.nan)
    axes.fill_between(x, low, high, color=colour, alpha=0.3, lw=0)
    axes.plot(x, value, color=colour, linewidth=1.8, marker="o" * (len(x) < 10), **style)
    axes.set(xlabel=label(point[against]), ylabel=label(point[name]))
    axes.margins(x=0.01)
    if "x" in scales:
        logarithmic(axes, "x")
    if "y" in scales and (value > 0).any():
        logarithmic(axes, "y")
        drawn = np.concatenate([line.get_ydata() for line in axes.lines])
        top, bottom = np.nanmax(drawn), drawn[drawn > 0].min()
        axes.set_ylim(max(bottom / 2, top * _LOG_RANGE), top * 2)


def logarithmic(axes: Axes, which: str) -> None:
    """A logarithmic x or y axis. Its labels are plain text, since mathtext is switched off."""
    if getattr(axes, f"get_{which}scale")() != "log":
        getattr(axes, f"set_{which}scale")("log", nonpositive="mask")
        axis = getattr(axes, f"{which}axis")
        axis.set_major_locator(_Decades())
        axis.set_major_formatter(plain)
        axis.set_minor_locator(NullLocator())


def plain(x: float, _: Any = None) -> str:
    """A tick's label, such as 2e6."""
    return re.sub(r"e\+?(-?)0?", r"e\1", f"{x:.4g}")


class _Decades(LogLocator):
    """Powers of ten, with 2 and 5 between them on a short axis."""

    def tick_values(self, vmin: float, vmax: float) -> Any:
        return LogLocator(subs=(1, 2, 5) if vmax < 200 * vmin else (1,), numticks=9).tick_values(
            vmin, vmax
        )


def along(data: xr.Dataset, dim: str | None, most: int) -> list[xr.Dataset]:
    return [data.isel({dim: i}) for i in picks(data.sizes[dim], most)] if dim else [data]


def picks(size: int, most: int) -> np.ndarray:
    """Evenly spread indices, with both ends; in equal steps if that costs few of them."""
    counts = (n for n in range(most, most // 2, -1) if n > 3 and (size - 1) % (n - 1) == 0)
    count = size if size <= most else next(counts, most)
    return np.linspace(0, size - 1, count).round().astype(int)


def colours(data: xr.Dataset, dim: str | None, count: int) -> Any:
    if dim and count > 3 and is_numeric(data[dim]):
        return shades(np.linspace(0, 1, count))
    return [f"C{i}" for i in range(count)]


def shades(shares: Any) -> Any:
    """The colours of numbers from 0 to 1."""
    return mpl.colormaps["viridis"](0.1 + 0.82 * np.asarray(shares))


def edges(data: xr.Dataset, coordinate: str) -> np.ndarray:
    low, high = edge_names(coordinate)
    return np.append(data[low], data[high][-1])


def is_numeric(coordinate: xr.DataArray) -> bool:
    return coordinate.dtype.kind in "if"


def _value(data: xr.Dataset, dim: str) -> str:
    value = data[dim].values.item()
    return f"{value:.6g}" if isinstance(value, float) else shown(value)[:30]


def setting(data: xr.Dataset, dim: str | None) -> str:
    return f"{dim} = {_value(data, dim)}" if dim else ""


def tiles(data: xr.Dataset, dims: list[str]) -> list[tuple[xr.Dataset, str]]:
    """Up to six points with their settings: three along a dimension, at both ends of another."""
    first, second = [*dims, None, None][:2]
    rows = along(data, second, 2)
    points = [point for row in rows for point in along(row, first, 3 if second else 6)]
    return [(point, "\n".join(setting(point, dim) for dim in dims[:2])) for point in points]


def label(variable: xr.DataArray, width: int = 60) -> str:
    units = variable.attrs["units"]
    for plain, typeset in {"m2": "m²", "m3": "m³", "um": "µm", "degree": "°"}.items():
        units = units.replace(plain, typeset)
    return textwrap.fill(variable.attrs["long_name"] + f" ({units})" * (units != "1"), width)
