"""The colours of a rig's parts, rays and results, which its pictures and its 3D view share."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import xarray as xr
from matplotlib import colormaps
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LogNorm, Normalize, to_rgb

from physics.arrays import Floats
from pipeline.results.words import units_of
from sweeps.view.description import Colouring, CutPart, RigPart

KIND_COLOURS = {
    "mirror": "#86abd0",
    "glass": "#5cc5c0",
    "receiver": "#b5482a",
    "structure": "#808891",
}
GLASS_OPACITY = 0.25
ARRIVING_COLOUR, REFLECTED_COLOUR = "#e8b10a", "#e8590c"
RAY_LABELS = ("light from its source", "light after a surface")

_MAP_OF_SHARES = "viridis"
_MAP_OF_AMOUNTS = "inferno"
COLOUR_MAPS = (_MAP_OF_SHARES, _MAP_OF_AMOUNTS)

_DECADES = 3
_PREFIXES = ((1e9, "G"), (1e6, "M"), (1e3, "k"))


class ColourBar(NamedTuple):
    """The scale of all parts whose colourings have one label."""

    title: str
    """With the units."""
    unit: float
    """What values are divided by, to be in those units: 1000 for kW/m²."""
    low: float
    high: float
    colour_map: str
    logarithmic: bool

    @property
    def mappable(self) -> ScalarMappable:
        """The scale as Matplotlib's `colorbar` takes it."""
        norm = LogNorm if self.logarithmic else Normalize
        return ScalarMappable(norm(self.low, self.high), colormaps[self.colour_map])


def colour_bars(parts: Iterable[RigPart | CutPart]) -> dict[str, ColourBar]:
    """The scale of each result that colours these parts, by its label, if it has any value."""
    colourings = [part.colouring for part in parts if part.colouring]
    bars = {}
    for label, colouring in {each.label: each for each in colourings}.items():
        values = np.concatenate([each.values for each in colourings if each.label == label])
        values = values[np.isfinite(values)]
        if len(values):
            bars[label] = _colour_bar(colouring, float(values.min()), float(values.max()))
    return bars


def _colour_bar(colouring: Colouring, lowest: float, highest: float) -> ColourBar:
    is_share = colouring.units == "1"
    is_logarithmic = colouring.logarithmic and highest > 0
    if is_logarithmic:
        lowest = highest / 10**_DECADES
    elif not is_share:
        lowest = min(lowest, 0.0)
    if highest <= lowest:
        highest = lowest + 1
    if is_share:
        return ColourBar(colouring.label, 1.0, lowest, highest, _MAP_OF_SHARES, is_logarithmic)

    unit, prefix = 1.0, ""
    if colouring.units.startswith("W"):
        for factor, letter in _PREFIXES:
            if highest >= 2 * factor:
                unit, prefix = factor, letter
                break
    typeset = units_of(xr.DataArray(0, attrs={"units": colouring.units}))
    title = f"{colouring.label} ({prefix}{typeset})"
    return ColourBar(title, unit, lowest / unit, highest / unit, _MAP_OF_AMOUNTS, is_logarithmic)


def colours_of(part: RigPart | CutPart, count: int, bars: dict[str, ColourBar]) -> Floats:
    """The colours [facet or piece, rgb] of a part that has `count` of those."""
    colours = np.tile(to_rgb(KIND_COLOURS[part.kind]), (count, 1))
    if part.colouring and (bar := bars.get(part.colouring.label)):
        values = part.colouring.values / bar.unit
        has_value = np.isfinite(values)
        colours[has_value] = bar.mappable.to_rgba(values[has_value].clip(min=bar.low))[:, :3]
    return colours


def legend_entries(parts: Iterable[RigPart | CutPart]) -> dict[str, str]:
    """The colour of each kind of part that no result colours, by the names of its first few."""
    names_by_kind: dict[str, list[str]] = {}
    for part in parts:
        if part.colouring is None:
            names_by_kind.setdefault(part.kind, []).append(part.name)
    entries = {}
    for kind, names in names_by_kind.items():
        more = f" and {len(names) - 3} more" if len(names) > 3 else ""
        entries[", ".join(names[:3]) + more] = KIND_COLOURS[kind]
    return entries
