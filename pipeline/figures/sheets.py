"""A figure that remembers what is drawn on it.

Whatever draws a result also calls `record`. From those records come the CSV file beside a figure,
and the sentence that says which of the study's points the figure leaves out. On a user's own axes
nothing is recorded.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from pipeline.figures.preparation import POINT_NUMBER
from pipeline.results.roles import study_dims


class DrawnNumbers(NamedTuple):
    """One curve, map or set of bars. Its arrays broadcast together."""

    axes: Axes
    quantity: str
    units: str
    places: dict[str, ArrayLike]
    """The keys and coordinates that say where each value lies, by their names."""
    numbers: dict[str, ArrayLike]
    """The `value`, and any `stderr` and `reference`."""


class Sheet(Figure):
    """A figure with a grid of panels. `layout.py` gives it its final size, and its heading."""

    def __init__(self, title: str, size: tuple[float, float]):
        """`size` is the width and the height of all panels together on a screen, in inches."""
        super().__init__(size, layout="constrained")
        self.title = title
        self.remarks: list[str] = []
        """Sentences that a reader needs, which go below the title."""
        self.panels: list[Axes] = []
        """Row by row. Colour bars and insets are not among them."""
        self.has_plain_grid = False
        """Whether each panel fills one cell, so that they may be set in fewer columns."""
        self.has_shared_axes = False
        """Whether all panels have the same axes, so that only the outer ones need labels."""
        self.drawn: list[DrawnNumbers] = []
        self.point_numbers: set[int] = set()
        """Those of the study's points that it shows."""

    def letter_of(self, axes: Axes) -> str:
        """The letter by which a caption and the CSV file name a panel: a to z, then aa."""
        turns, letter = divmod(self.panels.index(axes), 26)
        return chr(ord("a") + letter) * (turns + 1)


def add_remark(axes: Axes, sentence: str) -> None:
    """Have a sentence written at the top of this panel's figure, once."""
    if isinstance(axes.figure, Sheet) and sentence not in axes.figure.remarks:
        axes.figure.remarks.append(sentence)


def record_points(axes: Axes, part: xr.Dataset) -> None:
    """Note that a panel shows the points of this part of a dataset."""
    if isinstance(axes.figure, Sheet) and POINT_NUMBER in part.variables:
        axes.figure.point_numbers.update(part.variables[POINT_NUMBER].values.ravel().tolist())


def record(
    axes: Axes,
    part: xr.Dataset | None,
    quantity: str,
    units: str,
    places: Mapping[str, Any],
    **numbers: ArrayLike,
) -> None:
    """Note numbers that were drawn: a `value`, and any `stderr` and `reference`.

    `quantity` and `units` name them in the CSV file. `places` has the coordinates at which they
    lie, as arrays that broadcast with them. The settings at which `part` holds the study's
    dimensions are added to those, and its points count as shown.
    """
    if not isinstance(axes.figure, Sheet):
        return
    settings: dict[str, ArrayLike] = {}
    if part is not None:
        record_points(axes, part)
        held = [dim for dim in study_dims(part) if dim in part.variables and dim not in part.dims]
        settings = {dim: part.variables[dim].values for dim in held}
    axes.figure.drawn.append(DrawnNumbers(axes, quantity, units, {**settings, **places}, numbers))


def record_result(axes: Axes, part: xr.Dataset, name: str, *coordinates: str) -> None:
    """Note that all of a result in this part of a dataset was drawn, against these coordinates."""
    result = part.variables[name]
    swept = [dim for dim in study_dims(part) if dim in result.dims]
    places = {
        coordinate: part[coordinate].variable.set_dims(result.sizes).values
        for coordinate in (*swept, *coordinates)
    }
    numbers: dict[str, np.ndarray] = {"value": result.values}
    for companion in ("stderr", "reference"):
        if f"{name}_{companion}" in part.variables:
            numbers[companion] = part.variables[f"{name}_{companion}"].values
    record(axes, part, name, result.attrs.get("units", ""), places, **numbers)
