"""A series in time as a map, with the days across and the hours of each day up; or as a curve."""

from typing import Any

import matplotlib.dates as mdates
import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import Normalize
from matplotlib.image import AxesImage

from physics.arrays import Floats
from pipeline.figures.labels import axis_label
from pipeline.figures.panels import add_colour_bar, share_scales, tiled_figure, write_across
from pipeline.figures.selection import pick_tiles
from pipeline.figures.sheets import Sheet, record
from pipeline.results.variables import own_coordinates

_SECONDS_PER_DAY = 86400
_MOST_SLOTS = 288
"""The most parts into which a day is cut. A panel has hardly more pixels than that."""


def day_and_hour_figure(dataset: xr.Dataset, name: str, dims: list[str], title: str) -> Sheet:
    """A panel for each of a few points along the first two of `dims`, all on one scale from 0."""
    tiles = pick_tiles(dataset, dims)
    figure, panels = tiled_figure(title, tiles, height=2.8)
    if len(tiles) == 1:
        figure.set_figwidth(8.5)
    highest = max(np.nan_to_num(tile.point[name].values).max() for tile in tiles)
    scale = Normalize(0, highest or 1.0)
    for axes, (point, _) in zip(panels, tiles, strict=True):
        image = draw_days(
            axes, point, name, months_per_tick=1 if len(tiles) == 1 else 3, norm=scale
        )
    if len({axes.get_xlim() for axes in panels}) == 1:  # Sites may have different years.
        share_scales(panels)
    add_colour_bar(panels, image, axis_label(dataset[name]))
    return figure


def time_coordinate(dataset: xr.Dataset, name: str) -> str | None:
    """The coordinate that holds the instants of a series in time; None for any other result."""
    return next((c for c in own_coordinates(dataset, name) if dataset[c].dtype.kind == "M"), None)


def draw_days(
    axes: Axes, point: xr.Dataset, name: str, months_per_tick: int = 2, **style: Any
) -> AxesImage:
    """The series of one point as a map, with the days across and the hours of each day up.

    `style` goes to Matplotlib's `imshow`.
    """
    first_day, means = _by_day(point[time_coordinate(point, name)].values, point[name].values)
    start = mdates.date2num(first_day)
    defaults: dict[str, Any] = {"aspect": "auto", "interpolation": "nearest", "cmap": "inferno"}
    extent = (start, start + len(means), 0, 24)
    image = axes.imshow(means.T, origin="lower", extent=extent, **defaults | style)
    if len(means) <= 92:
        axes.xaxis.set_major_locator(mdates.DayLocator(interval=1 + len(means) // 5))
        axes.xaxis.set_major_formatter(mdates.DateFormatter("%d %b"))
    elif len(means) <= 367:  # The year of a typical one means nothing.
        axes.xaxis.set_major_locator(mdates.MonthLocator(range(1, 13, months_per_tick)))
        axes.xaxis.set_major_formatter(mdates.DateFormatter("%b"))
    else:
        axes.xaxis.set_major_locator(mdates.YearLocator(1 + len(means) // 2200))
        axes.xaxis.set_major_formatter(mdates.DateFormatter("%Y"))
    axes.set(yticks=range(0, 25, 6), ylabel="Hour of the day")
    axes.grid(False)
    if np.isnan(means).all():
        write_across(axes, "nothing at this point")

    slots = means.shape[1]
    days = first_day + np.arange(len(means))[:, None]
    places = {"day": days, "hour_low_h": 24 * np.arange(slots) / slots}
    record(axes, point, name, point[name].attrs["units"], places, value=means)
    return image


def draw_series(axes: Axes, point: xr.Dataset, name: str, **style: Any) -> None:
    """The series of one point as a curve against the time."""
    times = point[time_coordinate(point, name)].values
    has_time = ~np.isnat(times)
    axes.plot(times[has_time], point[name].values[has_time], **style)
    locator = mdates.AutoDateLocator(maxticks=8)
    axes.xaxis.set_major_locator(locator)
    axes.xaxis.set_major_formatter(mdates.ConciseDateFormatter(locator))
    axes.set(xlabel="Time", ylabel=axis_label(point[name]))


def _by_day(times: np.ndarray, values: Floats) -> tuple[np.datetime64, Floats]:
    """The first day, and the means [day, slot]. A slot that has no value is NaN."""
    has_time = ~np.isnat(times)
    first_day = times[0].astype("datetime64[D]")
    seconds = (times[has_time] - first_day) // np.timedelta64(1, "s")
    steps_per_day = round(_SECONDS_PER_DAY / np.median(np.diff(seconds)))
    slots = min(max(steps_per_day, 1), _MOST_SLOTS)
    cells = seconds * slots // _SECONDS_PER_DAY  # each value's place in the flattened map
    size = (seconds[-1] // _SECONDS_PER_DAY + 1) * slots
    counts = np.bincount(cells, minlength=size)
    means = np.bincount(cells, values[has_time], size) / np.where(counts, counts, np.nan)
    return first_day, means.reshape(-1, slots)
