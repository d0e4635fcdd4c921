"""The surfaces and a few rays, in parallel projection. They are translucent, to show insides."""

import textwrap
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from pipeline.figures import selection
from pipeline.figures.raster import rasterise, window_of
from pipeline.figures.rays import FIRST, LATER, MISSED, Legs, surfaces_at
from pipeline.results.facets import Facets

_COLOURS = ("C0", "C2", "C4", "C9", "C5", "C6", "C8", "navy", "darkslategrey")
_OTHERS = "grey"
_RAYS = {
    FIRST: ("ray from its source", "orange"),
    LATER: ("ray after a surface", "crimson"),
    MISSED: ("ray that meets nothing (a few)", "silver"),
}
_SMALL, _TINY = 0.4, 0.05
"""Shares of the whole. Below one, a surface that rays meet has a close-up; below the other, any."""
_HEIGHT = 3.8


def geometry(data: xr.Dataset, dims: list[str]) -> Figure | None:
    """At up to six points, with close-ups of small surfaces."""
    title, points = selection.points(data, dims, 6)
    found = [(point, heading, Facets.of(point)) for point, heading in points]
    if not (found := [entry for entry in found if entry[2].areas.any()]):
        return None
    legs = [Legs.of(point, facets) for point, _, facets in found]
    small = [_small(facets, own) for (*_, facets), own in zip(found, legs, strict=True)]
    palette, handles = _palette([facets for *_, facets in found])

    rows, zoom = 1 if len(found) <= 3 else 2, 1.5 if len(found) == 1 else 1
    columns, width = -(-len(found) // rows), zoom * _HEIGHT * (1.5 if any(small) else 1.1)
    figure = Figure((width * columns, zoom * _HEIGHT * rows + 0.9), layout="constrained")
    figure.suptitle(textwrap.fill(title, int(11 * width * columns)))
    grid = figure.add_gridspec(2 * rows, 3 * columns)
    for i, ((_, heading, facets), own, near) in enumerate(zip(found, legs, small, strict=True)):
        row, column, side = 2 * (i // columns), 3 * (i % columns), _azimuth(facets)
        axes = figure.add_subplot(grid[row : row + 2, column : column + 3 - bool(near)])
        axes.set_title(heading, fontsize=9)
        view = _view(side, 22)
        _draw(axes, facets, own, palette, view, facets.ball, int(480 * zoom))
        _compass(axes, view)
        for j, (k, ball) in enumerate(near.items()):
            if ball[1] < _TINY * facets.ball[1]:
                axes.plot(*view[:2] @ ball[0], "o", ms=11, mfc="none", mec=palette[k], mew=1.5)
            close = figure.add_subplot(grid[row + j, column + 2])
            close.set_title(textwrap.fill(f"{facets.names[k]}, close up", 24), fontsize=8)
            alone = facets[facets.surfaces == k]
            _draw(close, alone, own, palette, _view(side, 12), ball, int(240 * zoom))
    kinds = sorted({kind for own in legs for kind in own.kinds.tolist()})
    handles += [Line2D([], [], color=_RAYS[kind][1], label=_RAYS[kind][0]) for kind in kinds]
    across = int(width * columns / (0.6 + 0.07 * max(len(h.get_label()) for h in handles)))
    labels = [handle.get_label() for handle in handles]
    figure.legend(handles, labels, loc="outside lower center", ncols=max(across, 1))
    return figure


def _palette(points: list[Facets]) -> tuple[np.ndarray, list[Any]]:
    """Each surface's colour, and the entries of the legend."""
    groups: dict[str, list[int]] = {}
    for facets in points:
        for name, group in selection.groups(facets, len(_COLOURS) - 3).items():
            if not set(group) <= {k for known in groups.values() for k in known}:
                groups[name] = group
    palette, handles = np.tile(to_rgb(_OTHERS), (len(points[0].names), 1)), []
    for (name, group), colour in zip(groups.items(), _COLOURS, strict=False):
        palette[group] = to_rgb(colour)
        handles.append(Patch(color=colour, alpha=0.7, label=name))
    if (rest := len(groups) - len(_COLOURS)) > 0:
        handles.append(Patch(color=_OTHERS, alpha=0.7, label=f"{rest} more"))
    return palette, handles


def _small(facets: Facets, legs: Legs) -> dict[int, tuple[np.ndarray, float]]:
    """The spheres around up to two small surfaces, those that most rays meet."""
    met = surfaces_at(legs.ends[legs.kinds != MISSED, 1], facets)
    hits = np.bincount(met + 1, minlength=len(facets.names) + 1)[1:]
    balls = {k: facets[facets.surfaces == k].ball for k in np.unique(facets.surfaces).tolist()}
    whole = facets.ball[1]
    small = [k for k, ball in balls.items() if 0 < ball[1] < whole * (_SMALL if hits[k] else _TINY)]
    return {k: balls[k] for k in sorted(small, key=lambda k: -hits[k])[:2]}


def _azimuth(facets: Facets) -> float:
    """From the side on which the surfaces stand apart."""
    counts = np.bincount(facets.surfaces)
    x, y = (np.bincount(facets.surfaces, c)[counts > 0] for c in facets.centres.T[:2])
    apart = np.ptp(y / counts[counts > 0]) - np.ptp(x / counts[counts > 0])
    return -25 if apart > 0.2 * facets.ball[1] else -68


def _view(azimuth_deg: float, elevation_deg: float) -> np.ndarray:
    """Rows: right, up, and toward the viewer."""
    azimuth, elevation = np.radians([azimuth_deg, elevation_deg])
    right = np.array([-np.sin(azimuth), np.cos(azimuth), 0])
    toward = np.array([np.cos(azimuth), np.sin(azimuth), np.tan(elevation)]) * np.cos(elevation)
    return np.array([right, np.cross(toward, right), toward])


def _draw(
    axes: Axes,
    facets: Facets,
    legs: Legs,
    palette: np.ndarray,
    view: np.ndarray,
    ball: tuple[np.ndarray, float],
    pixels: int,
) -> None:
    """The surfaces set the frame. Rays are cut off a little beyond them."""
    legs = legs.within(ball[0], 1.25 * ball[1])
    corners, ends = facets.corners @ view.T, legs.ends @ view.T
    window = window_of(np.concatenate([corners.reshape(-1, 3), *ends[legs.kinds != MISSED]]))
    size = 1.16 * np.ptp(window, axis=0).max()
    window = window.mean(axis=0) + size * np.array([[-0.5, -0.53], [0.5, 0.47]])
    image = _painted(facets, corners, window, pixels, palette, view)
    axes.imshow(image, origin="lower", extent=tuple(window.T.ravel()))
    for kind in (MISSED, FIRST, LATER):
        lines = list(ends[legs.kinds == kind, :, :2])
        thin = {"lw": 0.6, "alpha": 0.7} if len(lines) <= 64 else {"lw": 0.4, "alpha": 0.45}
        axes.add_collection(LineCollection(lines, color=_RAYS[kind][1], **thin))
    _scale_bar(axes, window[0], size)
    axes.set(xlim=window[:, 0], ylim=window[:, 1], xticks=[], yticks=[])
    axes.spines[:].set_color("lightgrey")


def _painted(
    facets: Facets,
    corners: np.ndarray,
    window: np.ndarray,
    pixels: int,
    palette: np.ndarray,
    view: np.ndarray,
) -> np.ndarray:
    """Layers mix, the nearest counting most. Outlines are dark."""
    found = rasterise(corners, window, (pixels, pixels))
    top, heights = found.top()
    lit = 0.55 + 0.45 * np.abs(facets.normals @ (np.array([-0.4, 0.6, 0.69]) @ view))
    colours = palette[facets.surfaces] * lit[:, None]
    weights = 1 + (top.ravel()[found.pixels] == found.facets)
    mixed = np.stack([found.total(weights * c[found.facets]) for c in colours.T], axis=-1)
    layers = found.total(weights)
    image = np.dstack([mixed / np.maximum(layers, 1)[..., None], 1 - 0.74**layers])

    highest = np.full(top.shape, -1)
    np.maximum.at(highest.ravel(), found.pixels, facets.surfaces[found.facets])
    lowest = np.full(top.shape, len(palette))
    np.minimum.at(lowest.ravel(), found.pixels, facets.surfaces[found.facets])
    size = window[1, 0] - window[0, 0]
    steps = np.dstack([highest, lowest, np.where(top < 0, 0, heights) / (0.08 * size)])
    for axis, shift in ((0, 1), (0, -1), (1, 1), (1, -1)):
        edge = (np.abs(steps - np.roll(steps, shift, axis)) >= 1).any(axis=2) & (top >= 0)
        image[edge, 3] = 0.9
    return (255 * image.clip(0, 1)).astype(np.uint8)


def _compass(axes: Axes, view: np.ndarray) -> None:
    origin = np.array([0.04, 0.07])
    style: dict[str, Any] = {"color": "dimgrey", "transform": axes.transAxes}
    for name, arm in zip("xyz", 0.07 * view[:2].T, strict=True):
        axes.plot(*np.transpose([origin, origin + arm]), lw=0.8, **style)
        x, y = origin + arm * (1 + 0.02 / np.linalg.norm(arm))
        axes.text(x, y, name, size=8, ha="center", va="center", **style)


def _scale_bar(axes: Axes, corner: np.ndarray, size: float) -> None:
    decade = 10 ** np.floor(np.log10(size / 4))
    length = max(n * decade for n in (1, 2, 5) if n == 1 or n * decade <= size / 4)
    x, y = corner + size * np.array([0.96, 0.03])
    axes.plot([x - length, x], [y, y], color="black", lw=1.5, solid_capstyle="butt")
    text = f"{length:g} m" if length >= 0.1 else f"{1000 * length:g} mm"
    axes.text(x, y + 0.01 * size, text, size=8, ha="right", va="bottom")
