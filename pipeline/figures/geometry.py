"""The figure of the surfaces and a few rays, in parallel projection.

The surfaces are translucent, to show what is inside them. `cameras.py` says what a *camera* is, and
`raster.py` what a *window* and a *fragment* are.
"""

import math
import textwrap
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgb
from matplotlib.gridspec import GridSpec
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from numpy.typing import NDArray

from physics.arrays import Floats
from pipeline.figures.cameras import camera_seen_from, length_label, lighting
from pipeline.figures.curves import legend_below
from pipeline.figures.panels import balanced_columns
from pipeline.figures.raster import NO_FACET, Fragments, extent_of, rasterise, window_around
from pipeline.figures.rays import FIRST, LATER, MISSED, NO_SURFACE, RayLegs, surfaces_at
from pipeline.figures.selection import MAX_TILES, group_surfaces, pick_tiles_by_geometry
from pipeline.figures.sheets import Sheet, add_remark, record
from pipeline.results.facets import EnclosingSphere, Facets

_GROUP_COLOURS = ("C0", "C2", "C6", "C5", "C9", "C3", "C8", "navy", "darkslategrey")
_COLOUR_OF_THE_REST = "grey"
_MAX_SEPARATE_SURFACES = 6

_RAY_COLOURS = {FIRST: "orange", LATER: "crimson", MISSED: "silver"}
_RAY_LABELS = {
    FIRST: "ray from its source",
    LATER: "ray after a surface",
    MISSED: "ray that meets nothing (a few)",
}

_SMALL = 0.4
"""A surface below this share of the whole's size gets a close-up, if a ray hits it."""
_TINY = 0.05
"""A surface below this share gets one even if no ray does, and is ringed in the main panel."""
_MAX_CLOSE_UPS = 2

_TILE_HEIGHT_INCHES = 3.8
_MAIN_ELEVATION_DEG = 22
_CLOSE_UP_ELEVATION_DEG = 12

_TRANSPARENCY_PER_LAYER = 0.74


@dataclass(frozen=True)
class _GeometryTile:
    """What is drawn of one point."""

    point: xr.Dataset
    heading: str
    facets: Facets
    legs: RayLegs
    close_ups: list[int]
    """The surfaces that get a small panel of their own."""


@dataclass(frozen=True)
class _Framing:
    """What all tiles share, so that they can be compared."""

    azimuth_deg: float
    main_size: float
    """The width of a main panel, in metres."""
    close_up_sizes: dict[int, float]
    """The same for the close-ups, by surface."""
    pixels: int
    """Across a main panel."""


def geometry_figure(dataset: xr.Dataset, dims: list[str]) -> Sheet | None:
    """The geometry of up to six points, with close-ups of small surfaces; None if there is none.

    `dims` are the study's dimensions that have several values.
    """
    title, candidates = pick_tiles_by_geometry(dataset, dims, MAX_TILES)
    tiles = []
    for point, heading in candidates:
        facets = Facets.of(point)
        if facets.areas.any():
            legs = RayLegs.of(point, facets)
            close_ups = _small_surfaces(facets, legs)
            tiles.append(_GeometryTile(point, heading, facets, legs, close_ups))
    if not tiles:
        return None

    columns = balanced_columns(len(tiles))
    rows = math.ceil(len(tiles) / columns)
    zoom = 1.5 if len(tiles) == 1 else 1
    tile_height = zoom * _TILE_HEIGHT_INCHES
    tile_width = tile_height * (1.5 if any(tile.close_ups for tile in tiles) else 1.1)
    figure = Sheet(title, (tile_width * columns, tile_height * rows))
    framing = _shared_framing(tiles, zoom)
    surface_colours, handles = _colour_surfaces([tile.facets for tile in tiles])
    grid = figure.add_gridspec(2 * rows, 3 * columns)
    for number, tile in enumerate(tiles):
        row, column = divmod(number, columns)
        _draw_tile(figure, grid, 2 * row, 3 * column, tile, surface_colours, framing)

    for kind in sorted({kind for tile in tiles for kind in tile.legs.kinds.tolist()}):
        handles.append(Line2D([], [], color=_RAY_COLOURS[kind], label=_RAY_LABELS[kind]))
    labels = [str(handle.get_label()) for handle in handles]
    legend_below(figure, handles, labels)
    return figure


def _shared_framing(tiles: list[_GeometryTile], zoom: float) -> _Framing:
    """The direction that suits the first tile, and sizes that hold the largest."""
    azimuth_deg = _camera_azimuth_deg(tiles[0].facets)
    camera = _camera(azimuth_deg, _MAIN_ELEVATION_DEG)
    close_camera = _camera(azimuth_deg, _CLOSE_UP_ELEVATION_DEG)

    def size_of(facets: Facets, legs: RayLegs, camera: Floats) -> float:
        return float(np.ptp(_tight_window(facets, legs, camera), axis=0).max())

    close_up_sizes: dict[int, float] = {}
    for tile in tiles:
        for surface in tile.close_ups:
            size = size_of(tile.facets[tile.facets.surfaces == surface], tile.legs, close_camera)
            close_up_sizes[surface] = max(size, close_up_sizes.get(surface, 0))
    main_size = max(size_of(tile.facets, tile.legs, camera) for tile in tiles)
    return _Framing(azimuth_deg, main_size, close_up_sizes, int(480 * zoom))


def _legs_near(facets: Facets, legs: RayLegs) -> RayLegs:
    """The rays, cut off a little beyond the surfaces."""
    return legs.within(EnclosingSphere(facets.sphere.centre, 1.25 * facets.sphere.radius))


def _tight_window(facets: Facets, legs: RayLegs, camera: Floats) -> Floats:
    legs = _legs_near(facets, legs)
    positions = np.concatenate([facets.corners.reshape(-1, 3), *legs.ends[legs.kinds != MISSED]])
    return window_around(positions @ camera.T)


def _small_surfaces(facets: Facets, legs: RayLegs) -> list[int]:
    """The small surfaces that most rays hit."""
    hit_surfaces = surfaces_at(legs.ends[legs.kinds != MISSED, 1], facets)
    hit_surfaces = hit_surfaces[hit_surfaces != NO_SURFACE]
    hits = np.bincount(hit_surfaces, minlength=len(facets.surface_names))
    small = []
    for surface in np.unique(facets.surfaces).tolist():
        max_radius = facets.sphere.radius * (_SMALL if hits[surface] else _TINY)
        if 0 < facets[facets.surfaces == surface].sphere.radius < max_radius:
            small.append(surface)
    return sorted(small, key=lambda surface: -hits[surface])[:_MAX_CLOSE_UPS]


def _colour_surfaces(facets_by_tile: list[Facets]) -> tuple[Floats, list[Artist]]:
    """The colour [surface, rgb] that each surface has in all tiles, and the legend's entries."""
    groups: dict[str, list[int]] = {}
    for facets in facets_by_tile:
        for label, surfaces in group_surfaces(facets, _MAX_SEPARATE_SURFACES).items():
            already_grouped = {surface for group in groups.values() for surface in group}
            if not already_grouped.issuperset(surfaces):
                groups[label] = surfaces

    surface_count = len(facets_by_tile[0].surface_names)
    colours = np.tile(to_rgb(_COLOUR_OF_THE_REST), (surface_count, 1))
    handles: list[Artist] = []
    for (label, surfaces), colour in zip(groups.items(), _GROUP_COLOURS, strict=False):
        colours[surfaces] = to_rgb(colour)
        handles.append(Patch(color=colour, alpha=0.7, label=label))
    if len(groups) > len(_GROUP_COLOURS):
        label = f"{len(groups) - len(_GROUP_COLOURS)} more"
        handles.append(Patch(color=_COLOUR_OF_THE_REST, alpha=0.7, label=label))
    return colours, handles


def _draw_tile(
    figure: Sheet,
    grid: GridSpec,
    row: int,
    column: int,
    tile: _GeometryTile,
    surface_colours: Floats,
    framing: _Framing,
) -> None:
    """Fill two rows and three columns of the grid. Any close-ups take the last column."""
    facets = tile.facets
    azimuth_deg, pixels = framing.azimuth_deg, framing.pixels
    camera = _camera(azimuth_deg, _MAIN_ELEVATION_DEG)
    main_columns = 2 if tile.close_ups else 3
    main = figure.add_subplot(grid[row : row + 2, column : column + main_columns])
    main.set_title(tile.heading)
    figure.panels.append(main)
    legs = _draw_panel(main, facets, tile.legs, surface_colours, camera, framing.main_size, pixels)
    places = {
        "leg": np.arange(len(legs.ends))[:, None, None],
        "end": np.array([["start"], ["end"]]),
        "xyz": np.array(list("xyz")),
    }
    record(main, tile.point, "ray_position", "m", places, value=legs.ends)
    _draw_compass(main, camera)

    close_camera = _camera(azimuth_deg, _CLOSE_UP_ELEVATION_DEG)
    for number, surface in enumerate(tile.close_ups):
        alone = facets[facets.surfaces == surface]
        if alone.sphere.radius < _TINY * facets.sphere.radius:
            x, y = camera[:2] @ alone.sphere.centre
            main.plot(x, y, "o", ms=11, mfc="none", mec=surface_colours[surface], mew=1.5)
        axes = figure.add_subplot(grid[row + number, column + 2])
        axes.set_title(
            textwrap.fill(f"{facets.surface_names[surface]}, close up", 14), size="small"
        )
        size = framing.close_up_sizes[surface]
        _draw_panel(axes, alone, tile.legs, surface_colours, close_camera, size, pixels // 2)


def _camera_azimuth_deg(facets: Facets) -> float:
    """An azimuth near −y; or near +x, if the surfaces' centres stand apart mainly along y."""
    facet_counts = np.bincount(facets.surfaces)
    is_present = facet_counts > 0

    def spread_of_centres(axis: int) -> float:
        sums = np.bincount(facets.surfaces, facets.centres[:, axis])
        return np.ptp(sums[is_present] / facet_counts[is_present])

    if spread_of_centres(1) - spread_of_centres(0) > 0.2 * facets.sphere.radius:
        return -25
    return -68


def _camera(azimuth_deg: float, elevation_deg: float) -> Floats:
    """The camera of a viewer at this azimuth, from +x toward +y, and elevation toward +z."""
    azimuth, elevation = np.radians([azimuth_deg, elevation_deg])
    return camera_seen_from([np.cos(azimuth), np.sin(azimuth), np.tan(elevation)], up="z")


def _draw_panel(
    axes: Axes,
    facets: Facets,
    legs: RayLegs,
    surface_colours: Floats,
    camera: Floats,
    shared_size: float,
    pixels: int,
) -> RayLegs:
    """Draw surfaces and rays in a square that holds `shared_size` metres. Return the rays drawn."""
    tight = _tight_window(facets, legs, camera)
    legs = _legs_near(facets, legs)
    corners = facets.corners @ camera.T
    ends = legs.ends @ camera.T

    own_size = np.ptp(tight, axis=0).max()
    if own_size < _TINY * shared_size:  # It would be a dot.
        shared_size = own_size
        add_remark(axes, "The panels differ in scale: see their bars.")
    # The square has a margin, which is wider at the bottom for the compass and the scale bar.
    size = 1.16 * shared_size
    window = tight.mean(axis=0) + size * np.array([[-0.5, -0.53], [0.5, 0.47]])

    fragments = rasterise(corners, window, (pixels, pixels))
    image = _paint(fragments, facets, surface_colours, camera, size=window[1, 0] - window[0, 0])
    axes.imshow(image, origin="lower", extent=extent_of(window))
    for kind in (MISSED, FIRST, LATER):
        lines = list(ends[legs.kinds == kind, :, :2])
        width, alpha = (0.6, 0.7) if len(lines) <= 64 else (0.4, 0.45)
        axes.add_collection(LineCollection(lines, color=_RAY_COLOURS[kind], lw=width, alpha=alpha))
    _draw_scale_bar(axes, window[0], size)
    axes.set(xlim=window[:, 0], ylim=window[:, 1], xticks=[], yticks=[])
    axes.spines[:].set_color("lightgrey")
    return legs


def _paint(
    fragments: Fragments, facets: Facets, surface_colours: Floats, camera: Floats, size: float
) -> NDArray[np.uint8]:
    """An RGBA image, `size` metres wide. The layers mix, and the nearest counts twice."""
    nearest_facets, heights = fragments.nearest()
    shading = 0.55 + 0.45 * lighting(facets.normals, camera)
    facet_colours = surface_colours[facets.surfaces] * shading[:, None]

    weights = np.where(nearest_facets.ravel()[fragments.pixels] == fragments.facets, 2, 1)
    layers = fragments.sum_by_pixel(weights)
    channels = [
        fragments.sum_by_pixel(weights * channel[fragments.facets]) / np.maximum(layers, 1)
        for channel in facet_colours.T
    ]
    opacity = 1 - _TRANSPARENCY_PER_LAYER**layers
    opacity[_outlines(fragments, facets, nearest_facets != NO_FACET, heights, size)] = 0.9
    return (255 * np.dstack([*channels, opacity]).clip(0, 1)).astype(np.uint8)


def _outlines(
    fragments: Fragments,
    facets: Facets,
    is_covered: NDArray[np.bool_],
    heights: Floats,
    size: float,
) -> NDArray[np.bool_]:
    """The covered pixels beside which a surface ends, or the height jumps by 8 % of the width.

    A surface's end is seen by a change in the first or the last surface that covers a pixel.
    """
    surfaces = facets.surfaces[fragments.facets]
    last_surface = np.full(fragments.shape, -1)
    np.maximum.at(last_surface.ravel(), fragments.pixels, surfaces)
    first_surface = np.full(fragments.shape, len(facets.surface_names))
    np.minimum.at(first_surface.ravel(), fragments.pixels, surfaces)

    # A step of 1 or more in any of these makes an outline.
    levels = np.dstack(
        [last_surface, first_surface, np.where(is_covered, heights, 0) / (0.08 * size)]
    )
    is_outline = np.zeros(fragments.shape, bool)
    for axis in (0, 1):
        for shift in (1, -1):
            is_outline |= (np.abs(levels - np.roll(levels, shift, axis)) >= 1).any(axis=2)
    return is_outline & is_covered


def _draw_compass(axes: Axes, camera: Floats) -> None:
    """Show the directions of x, y and z in the panel's lower left corner."""
    origin = np.array([0.04, 0.07])
    style: dict[str, Any] = {"color": "dimgrey", "transform": axes.transAxes}
    for name, arm in zip("xyz", 0.07 * camera[:2].T, strict=True):
        axes.plot(*np.transpose([origin, origin + arm]), linewidth=0.8, **style)
        x, y = origin + arm * (1 + 0.02 / np.linalg.norm(arm))
        axes.text(x, y, name, size="small", ha="center", va="center", **style)


def _draw_scale_bar(axes: Axes, lower_left: Floats, size: float) -> None:
    """Draw a round length, of up to a quarter of the panel's `size`, in its lower right corner."""
    decade = 10 ** np.floor(np.log10(size / 4))
    length = decade
    for multiple in (2, 5):
        if multiple * decade <= size / 4:
            length = multiple * decade
    x, y = lower_left + size * np.array([0.96, 0.03])
    axes.plot([x - length, x], [y, y], color="black", linewidth=1.5, solid_capstyle="butt")
    axes.text(x, y + 0.01 * size, length_label(length), size="small", ha="right", va="bottom")
