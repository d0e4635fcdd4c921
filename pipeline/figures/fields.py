"""A field on the surfaces: a panel, with a scale of its own, for each that matters."""

import textwrap

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pipeline.figures import selection, views
from pipeline.figures.parts import label, new_figure, plain, series
from pipeline.figures.raster import rasterise, window_of
from pipeline.results.facets import Facets

_MOST_GROUPS, _MOST_PANELS, _PIXELS = 4, 12, 400
_SLENDER = 5
"""The ratio of sides above which a panel is stretched."""


def field(data: xr.Dataset, name: str, dims: list[str]) -> Figure | None:
    """Surfaces on which it is zero or unknown throughout are left out, as are held ones."""
    surfaces = min(len(np.unique(data.cell_surface)), _MOST_GROUPS)
    title, points = selection.points(data, dims, min(6, _MOST_PANELS // surfaces))
    shown, counts, cut = [], [], False
    for point, heading in points:
        facets = Facets.of(point)
        value, error, _ = series(point, name)
        groups = _ranked(facets, value[facets.cells])
        if data[name].attrs["units"] == "K":
            groups = [group for group in groups if not _is_uniform(value[group[1].cells])]
        kept = sorted(groups[:_MOST_GROUPS], key=lambda group: group[1].surfaces[0])
        shown += [(*group, heading, value, error) for group in kept]
        counts.append(len(kept))
        cut |= len(groups) > _MOST_GROUPS
    if not shown:
        return None
    columns = len(shown) if len(shown) <= 3 else 3
    columns = 4 if len(shown) > 3 and set(counts) in ({2}, {4}) else columns
    columns = 2 if len(shown) == 4 or counts == [2, 2, 2] else columns
    title += f": the {_MOST_GROUPS} surfaces with the most" * cut
    figure, panels = new_figure(title, -(-len(shown) // columns), columns, height=3.6, width=4.4)
    for spare in panels[len(shown) :]:
        spare.remove()
    for axes, (group, facets, heading, value, error) in zip(panels, shown, strict=False):
        remark = _draw(axes, facets, value[facets.cells], error[facets.cells], data[name])
        first = textwrap.fill(", ".join(filter(None, [group, remark])), 44)
        axes.set_title(f"{first}\n{heading}".strip(), fontsize=9)
    return figure


def _is_uniform(values: np.ndarray) -> bool:
    return bool(np.nanmax(values) - np.nanmin(values) <= 1e-9 * np.nanmax(values))


def _ranked(facets: Facets, values: np.ndarray) -> list[tuple[str, Facets]]:
    """The group with the highest mean, then the others by their integral."""
    sizes, found = np.abs(np.nan_to_num(values)) * facets.areas, []
    for name, group in selection.groups(facets, _MOST_GROUPS).items():
        own = np.isin(facets.surfaces, group)
        if total := sizes[own].sum():
            found.append((total, total / facets.areas[own].sum(), name, facets[own]))
    highest = max((mean for _, mean, *_ in found), default=0)
    found.sort(key=lambda entry: (entry[1] < highest, -entry[0]))
    return [entry[2:] for entry in found]


def limits(values: np.ndarray, errors: np.ndarray, units: str) -> tuple[float, float]:
    """From zero, but for temperatures. A few small and noisy cells do not set the top."""
    low = np.nanmin(values) if units == "K" else min(np.nanmin(values), 0)
    if not (above := values[values > low]).size:
        return (low - 1, low + 1) if low else (0, 1)
    sure = max(np.nanmax(values - 2 * np.nan_to_num(errors)), np.percentile(above, 98))
    return low, sure if sure - low < 0.8 * (above.max() - low) else above.max()


def _draw(
    axes: Axes, facets: Facets, values: np.ndarray, errors: np.ndarray, variable: xr.DataArray
) -> str:
    """Returns what a reader must know of the view."""
    low, high = limits(values, errors, variable.attrs["units"])
    view = views.best(facets, np.nan_to_num(values - low))
    window = window_of(view.corners)
    top = rasterise(view.corners, window, (_PIXELS, _PIXELS)).top()[0]
    sides = np.ptp(window, axis=0)
    true = view.in_metres and sides.max() <= _SLENDER * sides.min()
    image = axes.imshow(
        np.where(top >= 0, values[top], np.nan),
        cmap="inferno",
        vmin=low,
        vmax=high,
        origin="lower",
        extent=tuple(window.T.ravel()),
        aspect="equal" if true else "auto",
        interpolation="nearest",
    )
    beyond = "max" if np.nanmax(values) > high else "neither"
    bar = axes.figure.colorbar(image, ax=axes, label=label(variable, 40), extend=beyond)
    if not 1e-3 < max(abs(low), abs(high)) < 1e5:
        bar.ax.yaxis.set_major_formatter(plain)
    axes.set(xlabel=view.labels[0], ylabel=view.labels[1], facecolor="0.8")
    axes.locator_params(nbins=5)
    if not view.in_metres:
        axes.set(xticks=range(-180, 181, 90), xlim=window[:, 0])
    axes.grid(False)
    return ", ".join(filter(None, [view.remark, "stretched" * bool(view.in_metres and not true)]))
