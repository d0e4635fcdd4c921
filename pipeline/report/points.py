"""The points that the page offers, and the text that its script needs to show any of them."""

import base64
import json
import math

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from pipeline.report import wording
from pipeline.report.point_tables import PageColumn, PointTables
from pipeline.results.roles import first_complete_point, study_dims
from pipeline.results.standing import is_final
from pipeline.results.words import label_of

MAX_BYTES = 4_000_000
MAX_POINTS = 20_000

_POINTS_FOR_ESTIMATE = 50
"""The size of a column is estimated from its text at this many random points."""

_SPARE_BYTES_PER_POINT = 16


class PagePoints:
    """As much of a study as fits in `MAX_BYTES`.

    A point's state, headlines, verdicts and margins are essential. Other details are left out
    first, and only then are points left out.

    Attributes
    ----------
    tables : PointTables
        All that could be shown. A column for which there was room has its `number`.
    dims, headings : list of str
        The study's dimensions, by name and in words.
    all_are_final : bool
        Whether every point of the study has the results that were last asked of it.
    indices : list of array of int
        The positions along each dimension that are offered.
    numbers : array of int
        The numbers of the points that are offered, as a grid with an axis for each dimension.
    labels : list of list of str
        The labels along each axis of that grid.
    start : list of int
        The index in that grid of the first complete point, at which the page opens.
    columns : list of list of str
        The script's data: each column's text at the offered points, in C order.
    left_out : list of str
        The details for which there was no room, in words.
    """

    def __init__(self, dataset: xr.Dataset):
        self.tables = tables = PointTables.of(dataset)
        self.dims = study_dims(dataset)
        self.headings = [label_of(dataset[dim]) for dim in self.dims]
        self.all_are_final = bool(is_final(dataset).all())
        essential = [
            *tables.headlines.values(),
            tables.worst_margin,
            tables.state,
            *tables.checks.columns("Verdict", "Margin"),
        ]

        self.indices = offered = _offered_indices(dataset, essential)
        all_numbers = np.arange(dataset.complete.size).reshape(dataset.complete.shape)
        self.numbers = all_numbers[np.ix_(*offered)]
        self.labels = [
            wording.labels(dataset[dim][indices])
            for dim, indices in zip(self.dims, offered, strict=True)
        ]
        self.start = [
            int(np.searchsorted(indices, first))
            for indices, first in zip(offered, first_complete_point(dataset), strict=True)
        ]

        self.columns: list[list[str]] = []
        self.left_out: list[str] = []
        self._free_bytes = MAX_BYTES - json_bytes(self.labels)
        self._add(essential, is_essential=True)
        for description, columns in self._details().items():
            if not self._add(columns):
                self.left_out.append(description)

    def _details(self) -> dict[str, list[PageColumn]]:
        """The columns that are not essential, in sets by falling importance."""
        tables = self.tables
        return {
            "the points' shares of the light and the heat": [
                cell for one in tables.budgets for cell in one.columns()
            ],
            "the points' parameters": tables.settings.columns(),
            "the further results": tables.results.columns(),
            "the checks' values": tables.checks.columns("Value", "Expected", "Tolerance"),
        }

    def _add(self, columns: list[PageColumn], is_essential: bool = False) -> bool:
        """Add all of these columns to the script's data, or none; and say whether they went in."""
        points = np.ravel(self.numbers)
        if not is_essential:  # An estimate spares making text that cannot possibly fit.
            estimated_size = _bytes_per_point(columns, points) * len(points)
            if estimated_size > 1.2 * self._free_bytes:
                return False
        texts = [column.packed(points) for column in columns]
        size = json_bytes(texts)
        if not is_essential and size > self._free_bytes:
            return False
        for number, column in enumerate(columns, len(self.columns)):
            column.number = number
        self.columns += texts
        self._free_bytes -= size
        return True


def _offered_indices(dataset: xr.Dataset, essential: list[PageColumn]) -> list[NDArray[np.intp]]:
    """Evenly spread indices along each dimension, which include the first complete point's.

    The longest dimension is thinned by a tenth, again and again, until the essential columns fit.
    """
    shape = dataset.complete.shape
    all_points = np.arange(dataset.complete.size)
    bytes_per_point = _bytes_per_point(essential, all_points) + _SPARE_BYTES_PER_POINT
    max_points = max(min(MAX_POINTS, 0.9 * MAX_BYTES / bytes_per_point), 1)
    counts = list(shape)
    while math.prod(counts) > max_points:
        longest = int(np.argmax(counts))
        counts[longest] = counts[longest] * 9 // 10

    offered = []
    for size, count, first in zip(shape, counts, first_complete_point(dataset), strict=True):
        indices = np.linspace(0, size - 1, count).round().astype(int)
        indices[np.abs(indices - first).argmin()] = first
        offered.append(indices)
    return offered


def _bytes_per_point(columns: list[PageColumn], points: NDArray[np.intp]) -> float:
    some_points = np.random.default_rng(0).choice(points, _POINTS_FOR_ESTIMATE)
    size = sum(json_bytes(column.packed(some_points)) for column in columns)
    return size / _POINTS_FOR_ESTIMATE


def as_json(value: object) -> str:
    """Compact JSON that is safe inside a script element, since it has no "<" to end that with.

    NaN and infinity raise `ValueError`, since a browser could not read them.
    """
    text = json.dumps(value, ensure_ascii=False, separators=(",", ":"), allow_nan=False)
    return text.replace("<", "\\u003c")


def as_base64(values: np.ndarray) -> str:
    """An array as float32, for `fromBase64` in `charts.js`."""
    return base64.b64encode(values.astype("<f4").tobytes()).decode()


def json_bytes(value: object) -> int:
    """The room that `as_json(value)` takes in the page."""
    return len(as_json(value).encode(errors="replace"))
