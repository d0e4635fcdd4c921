"""The picture of a rig in parallel projection: the whole of it, and its receiver close up.

`cameras.py` says what a *camera* is, and `raster.py` what a *window* and a *height* are.
"""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from physics.arrays import Floats
from pipeline.figures import rig_colours
from pipeline.figures.cameras import camera_seen_from, length_label, lighting
from pipeline.figures.raster import NO_FACET, extent_of, rasterise, window_around
from pipeline.figures.rig_colours import ARRIVING_COLOUR, REFLECTED_COLOUR, ColourBar
from pipeline.figures.sections import add_rig_legend, draw_section
from sweeps.view.cutting import legs_within
from sweeps.view.description import RigBox, RigPart, RigView

_STEPS_PER_LEG = 120


def rig_figure(view: RigView) -> Figure:
    """The whole rig, beside its cross-section or else its close-up, if it has either."""
    figure = Figure((9, 4.3), layout="constrained")
    bars = rig_colours.colour_bars(view.parts)
    if view.cut or view.close_up:
        whole, close = figure.subplots(1, 2, width_ratios=(1.7, 1))
    else:
        whole = close = figure.subplots()
    _draw_panel(whole, view, view.box, view.seen_from, bars, pixels=900)
    if view.cut:
        # The section may show other results than the whole, in which a tube is a mere line.
        bars = rig_colours.colour_bars(view.cut.parts)
        draw_section(close, view.cut, view.cut.close_up, bars)
        close.set_title("Cross-section of the receiver", fontsize=10)
    elif view.close_up:
        _draw_panel(close, view, view.close_up, view.close_up_seen_from, bars, pixels=480)
        close.set_title("Close to the receiver", fontsize=10)
    for number, bar in enumerate(reversed(bars.values())):
        beside = close if number == 0 else whole
        figure.colorbar(bar.mappable, ax=beside, shrink=0.7).set_label(bar.title, parse_math=False)
    whole.set_anchor("C")
    add_rig_legend(figure, view.parts, view.rays)
    return figure


def _draw_panel(
    axes: Axes,
    view: RigView,
    box: RigBox,
    seen_from: tuple[float, float, float],
    bars: dict[str, ColourBar],
    pixels: int,
) -> None:
    """Draw what lies in a box, in an image whose longer side has so many pixels."""
    camera = camera_seen_from(seen_from, view.up)
    arriving, reflected = legs_within(view.rays, box)
    shown = [part.corners.clip(*box) for part in view.parts] + [arriving, reflected]
    window = window_around(np.concatenate([each.reshape(-1, 3) for each in shown]) @ camera.T)
    size = np.ptp(window, axis=0).max()
    window += size * np.array([[-0.03, -0.1], [0.03, 0.03]])  # with room for compass and scale
    columns, rows = np.ceil(np.ptp(window, axis=0) * pixels / size).astype(int)

    image, heights = np.ones((rows, columns, 3)), np.full((rows, columns), -np.inf)
    opaque = [part for part in view.parts if part.kind != "glass"]
    glass = [part for part in view.parts if part.kind == "glass"]
    if opaque:
        colours, heights = _nearest_layer(opaque, box, camera, window, (rows, columns), bars)
        is_covered = heights > -np.inf
        image[is_covered] = colours[is_covered]
    if glass:  # It tints what lies behind it, and hides no ray.
        colours, glass_heights = _nearest_layer(glass, box, camera, window, (rows, columns), bars)
        is_in_front = glass_heights > heights
        image[is_in_front] += rig_colours.GLASS_OPACITY * (colours - image)[is_in_front]
    axes.imshow((255 * image).astype(np.uint8), origin="lower", extent=extent_of(window))

    for legs, colour in ((arriving, ARRIVING_COLOUR), (reflected, REFLECTED_COLOUR)):
        right, up = _unhidden(legs @ camera.T, heights, window)
        axes.plot(right, up, color=colour, linewidth=0.5, alpha=0.8)
    _draw_compass_and_scale(axes, camera, window, size)
    axes.set(xlim=window[:, 0], ylim=window[:, 1])
    axes.set_axis_off()


def _nearest_layer(
    parts: list[RigPart],
    box: RigBox,
    camera: Floats,
    window: Floats,
    shape: tuple[int, int],
    bars: dict[str, ColourBar],
) -> tuple[Floats, Floats]:
    """Images of the colour and the height of the nearest facet in the box. No facet is at −∞."""
    corners = np.concatenate([part.corners for part in parts])
    colours = np.concatenate([_shaded(part, camera, bars) for part in parts])
    is_near = ((corners.max(axis=1) >= box.low) & (corners.min(axis=1) <= box.high)).all(axis=1)
    fragments = rasterise(corners[is_near] @ camera.T, window, shape)

    # A facet may reach out of the box, so each of its pixels is tested where it lies in space.
    rows, columns = np.divmod(fragments.pixels, shape[1])
    on_page = (
        window[0] + (np.column_stack([columns, rows]) + 0.5) * np.ptp(window, axis=0) / shape[::-1]
    )
    in_space = np.column_stack([on_page, fragments.heights]) @ camera
    fragments.heights[((in_space < box.low) | (in_space > box.high)).any(axis=1)] = -np.inf
    facets, heights = fragments.nearest()
    with_background = np.vstack([colours[is_near], np.ones(3)])
    return with_background[np.where(facets == NO_FACET, -1, facets)], heights


def _shaded(part: RigPart, camera: Floats, bars: dict[str, ColourBar]) -> Floats:
    """The facets' colours. Those that stand for a result stay unshaded, to match their bar."""
    colours = rig_colours.colours_of(part, len(part.corners), bars)
    if part.colouring:
        return colours
    a, b, c, d = part.corners.swapaxes(0, 1)
    normals = np.cross(c - a, d - b)
    normals /= np.maximum(np.linalg.norm(normals, axis=1, keepdims=True), 1e-300)
    return colours * (0.62 + 0.38 * lighting(normals, camera))[:, None]


def _unhidden(legs: Floats, heights: Floats, window: Floats) -> Floats:
    """Projected legs as one line [(right, up), position], with NaN where a surface is in front."""
    shares = np.append(np.linspace(0, 1, _STEPS_PER_LEG), np.nan)[:, None]
    along = (legs[:, :1] + shares * (legs[:, 1:] - legs[:, :1])).reshape(-1, 3)
    sizes, counts = np.ptp(window, axis=0), np.array(heights.shape[::-1])
    pixels = np.nan_to_num((along[:, :2] - window[0]) / sizes * counts).astype(int)
    columns, rows = pixels.clip(0, counts - 1).T
    along[along[:, 2] < heights[rows, columns] - 0.004 * sizes.max()] = np.nan
    return along[:, :2].T


def _draw_compass_and_scale(axes: Axes, camera: Floats, window: Floats, size: float) -> None:
    """The directions of x, y and z at the lower left, and a round length at the lower right."""
    text_style: dict[str, Any] = {"color": "dimgrey", "size": 8, "ha": "center", "va": "center"}
    origin = window[0] + 0.05 * size
    for name, arm in zip("xyz", 0.045 * size * camera[:2].T, strict=True):
        if np.linalg.norm(arm) < 0.02 * size:  # it points nearly at the viewer
            continue
        axes.plot(*np.transpose([origin, origin + arm]), color="dimgrey", lw=0.8, clip_on=False)
        x, y = origin + 1.45 * arm
        axes.text(x, y, name, **text_style)

    decade = 10 ** np.floor(np.log10(size / 4))
    length = max(step * decade for step in (1, 2, 5) if step * decade <= size / 3.99)
    right, bottom = window[1, 0] - 0.03 * size, window[0, 1] + 0.02 * size
    axes.plot([right - length, right], [bottom, bottom], color="dimgrey", solid_capstyle="butt")
    text_style["va"] = "bottom"
    axes.text(right - length / 2, bottom + 0.01 * size, length_label(length), **text_style)
