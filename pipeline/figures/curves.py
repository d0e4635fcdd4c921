"""Curves, with their colours, legends and logarithmic axes.

In every figure a traced value has a band of two standard errors, and an analytic one is dashed.
"""

import textwrap
from collections.abc import Sequence
from typing import Any, Literal, NamedTuple

import matplotlib as mpl
import numpy as np
import xarray as xr
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import Formatter, LogLocator, MultipleLocator, NullLocator
from matplotlib.typing import ColorType
from numpy.typing import ArrayLike, NDArray

from physics.arrays import Floats
from pipeline.figures.labels import (
    axis_label,
    key_label,
    marked_if_not_final,
    power_of_ten,
    tick_label,
    value_labels,
)
from pipeline.figures.sheets import record_result
from sweeps.components.binning import edge_names

MAX_CURVES = 9
"""The most curves that one panel shows."""

LineStyle = dict[str, Any]
"""Keyword arguments of Matplotlib's `plot`."""

ANALYTIC_STYLE: LineStyle = {"color": "black", "linestyle": (0, (3, 2)), "linewidth": 0.8}
MEASURED_STYLE: LineStyle = {
    "linestyle": "",
    "marker": "D",
    "markerfacecolor": "white",
    "markersize": 5,
}
BAND_STYLE: dict[str, Any] = {"alpha": 0.3, "linewidth": 0}
BAND_LABEL = "± 2 standard errors"

_MARKERS = "os^vP<X>*"
"""They tell curves apart in a print without colour."""

_MAX_COUNTED = 12
"""A coordinate of up to so many whole numbers gets a tick and a dot for each."""

_LOG_RANGE = 1e-8
"""A logarithmic y axis reaches down to no less than this share of the highest value."""


class PlottedValues(NamedTuple):
    """A result as it is drawn. All three arrays have its shape."""

    values: Floats
    two_errors: Floats
    """Two standard errors, or zero for a result that is not sampled."""
    analytic: Floats
    """NaN where there is no analytic value."""


def plotted_values(dataset: xr.Dataset, name: str) -> PlottedValues:
    """The values, errors and analytic values of a result."""
    values = dataset.variables[name].values.astype(float, copy=False)
    stderr, reference = (dataset.variables.get(f"{name}_{end}") for end in ("stderr", "reference"))
    return PlottedValues(
        values,
        np.zeros_like(values) if stderr is None else 2 * stderr.values,
        np.full_like(values, np.nan) if reference is None else reference.values,
    )


def bin_edges(point: xr.Dataset, coordinate: str) -> Floats:
    """The edges [bin + 1] of a coordinate's bins at one point.

    If it has none, or if bins were picked that do not touch, they lie midway between its values.
    """
    lower, upper = (point.variables.get(name) for name in edge_names(coordinate))
    if lower is not None and upper is not None:
        lows, highs = lower.values, upper.values
        if len(lows) == 1 or np.allclose(lows[1:], highs[:-1], atol=0, equal_nan=True):
            return np.append(lows, highs[-1])
    centres = point[coordinate].values
    middles = (centres[1:] + centres[:-1]) / 2
    return np.concatenate([[2 * centres[0] - middles[0]], middles, [2 * centres[-1] - middles[-1]]])


def is_numeric(coordinate: xr.DataArray) -> bool:
    """Whether a coordinate holds numbers, and not names."""
    return coordinate.dtype.kind in "iuf"


def curve_colours(dataset: xr.Dataset, dim: str | None, count: int) -> list[ColorType]:
    """The colours of `count` curves along a dimension: a gradient if they are many and ordered."""
    if dim and count > 3 and is_numeric(dataset[dim]):
        return gradient_colours(np.linspace(0, 1, count))
    if count > 10:  # A cycle would repeat itself.
        return list(mpl.colormaps["turbo"](np.linspace(0.05, 0.95, count)))
    return [f"C{i}" for i in range(count)]


def gradient_colours(fractions: ArrayLike) -> list[ColorType]:
    """The colours of numbers from 0 to 1, along viridis without its darkest and palest ends."""
    return list(mpl.colormaps["viridis"](0.05 + 0.82 * np.asarray(fractions)))


def curve_styles(
    dataset: xr.Dataset, dim: str | None, curves: list[xr.Dataset], with_markers: bool = False
) -> list[LineStyle]:
    """The colour and the label of each of the `curves`, which are slices along `dim`."""
    if not dim:
        only: LineStyle = {"color": "C0", "label": "computed"}
        if with_markers:
            only["marker"] = "o"
        return [only]
    values = np.array([curve.variables[dim].values for curve in curves])
    labels = value_labels(xr.DataArray(values, attrs=dataset[dim].attrs))
    styles = []
    for number, colour in enumerate(curve_colours(dataset, dim, len(curves))):
        style = {"color": colour, "label": marked_if_not_final(labels[number], curves[number])}
        if with_markers:
            style["marker"] = _MARKERS[number % len(_MARKERS)]
        styles.append(style)
    return styles


def isolated(is_drawn: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Those points of a curve that have a gap on both sides, where a line would show nothing."""
    padded = np.pad(is_drawn, 1)
    return is_drawn & ~padded[:-2] & ~padded[2:]


def draw_profile(
    axes: Axes, curve: xr.Dataset, name: str, against: str, member: str | None = None, **style: Any
) -> None:
    """Draw a result against its one coordinate, with its band and any analytic curve.

    The labels and scales of the panel's axes are set too. If the curve is one of a family, `member`
    is the coordinate that says which.
    """
    coordinate = curve[against]
    logarithmic_axes = curve[name].attrs.get("logarithmic", "")
    x = coordinate.values
    values, two_errors, analytic = plotted_values(curve, name)
    is_drawn = values > 0 if "y" in logarithmic_axes else np.isfinite(values)

    is_counted = coordinate.dtype.kind == "i" and len(x) <= _MAX_COUNTED
    style = {"marker": "o" if len(x) < 10 or is_counted else ""} | style
    (line,) = axes.plot(x, values, **style)
    if (is_alone := isolated(is_drawn)).any():
        axes.plot(x[is_alone], values[is_alone], ".", color=line.get_color())
    if (two_errors > 0).any():
        lower, upper = values - two_errors, values + two_errors
        if "y" in logarithmic_axes:  # A logarithmic axis would tear the band where it reaches zero.
            lower = np.where(is_drawn, np.maximum(lower, values * _LOG_RANGE), np.nan)
        axes.fill_between(x, lower, upper, color=line.get_color(), **BAND_STYLE)
    if np.isfinite(analytic).any():
        axes.plot(x, analytic, **ANALYTIC_STYLE, zorder=3)
    if member is None:
        record_result(axes, curve, name, against)
    else:
        record_result(axes, curve, name, member, against)

    axes.set(xlabel=axis_label(coordinate), ylabel=axis_label(curve[name]))
    axes.set_xmargin(0.03 if is_counted else 0.01)
    if is_counted:  # Each value is a sum over one month or the like, so its size is what matters.
        axes.set_xticks(x)
        axes.update_datalim([(x[0], 0)])
        line.sticky_edges.y.append(0)
    elif coordinate.attrs.get("units") == "degree" and np.ptp(x) > 300:
        axes.xaxis.set_major_locator(MultipleLocator(90))

    if "x" in logarithmic_axes:
        make_logarithmic(axes, "x")
    if "y" in logarithmic_axes and is_drawn.any():
        make_logarithmic(axes, "y")
        all_values = np.concatenate([np.asarray(line.get_ydata(), float) for line in axes.lines])
        highest = np.nanmax(all_values)
        lowest = all_values[all_values > 0].min()
        axes.set_ylim(max(lowest / 2, highest * _LOG_RANGE), highest * 2)


def make_logarithmic(axes: Axes, which: Literal["x", "y"]) -> None:
    """Give the x or y axis a logarithmic scale, with labels that need no mathtext."""
    axis = axes.xaxis if which == "x" else axes.yaxis
    if axis.get_scale() == "log":
        return
    set_scale = axes.set_xscale if which == "x" else axes.set_yscale
    set_scale("log", nonpositive="mask")
    axis.set_major_locator(_DecadeLocator())
    axis.set_major_formatter(_DecadeFormatter())
    axis.set_minor_locator(NullLocator())


class _DecadeFormatter(Formatter):
    """Plain numbers; but powers of ten throughout, on an axis of decades that needs any."""

    def __call__(self, x: float, pos: int | None = None) -> str:
        assert self.axis is not None
        low, high = sorted(self.axis.get_view_interval())
        exponent = np.log10(x)
        if (
            high > 60 * low
            and (low <= 1e-4 or high >= 1e4)
            and np.isclose(exponent, round(exponent))
        ):
            return power_of_ten(round(exponent))
        return tick_label(x)


class _DecadeLocator(LogLocator):
    """Ticks at the powers of ten. A short axis of plain numbers has 2 and 5 between them."""

    def tick_values(self, vmin: float, vmax: float) -> Sequence[float]:
        is_plain = vmin > 1e-3 and vmax < 1e4
        greatest_short_ratio = 200 if is_plain else 60
        multiples = (1, 2, 5) if vmax < greatest_short_ratio * vmin else (1,)
        return LogLocator(subs=multiples, numticks=7).tick_values(vmin, vmax)


def add_legend(
    figure: Figure,
    dataset: xr.Dataset,
    dim: str | None,
    styles: list[LineStyle],
    results: Sequence[str] = (),
    measured_by: str = "",
) -> None:
    """Put a legend below a figure, for curves along `dim` that were drawn in these `styles`.

    It also explains bands and dashes, if any of the `results` has them. `measured_by` is the source
    of any measured points.
    """
    handles: list[Artist] = [Line2D([], [], **style) for style in styles]
    labels = [style["label"] for style in styles]
    plotted = [plotted_values(dataset, name) for name in results]
    if any((result.two_errors > 0).any() for result in plotted):
        handles.append(Patch(color="grey", **BAND_STYLE))
        labels.append(BAND_LABEL)
    if any(np.isfinite(result.analytic).any() for result in plotted):
        handles.append(Line2D([], [], **ANALYTIC_STYLE))
        labels.append("analytic")
    if measured_by:
        handles.append(Line2D([], [], color="black", **MEASURED_STYLE))
        labels.append(textwrap.shorten(measured_by, 120))
    if dim or len(labels) > 1:
        legend_below(figure, handles, labels, key_label(dataset[dim]) if dim else None)


def legend_below(
    figure: Figure, handles: Sequence[Artist], labels: Sequence[str], title: str | None = None
) -> None:
    """A legend in one row. `layout.py` gives it more, if the figure is too narrow for that."""
    figure.legend(handles, labels, title=title, loc="outside lower center", ncols=len(labels))
