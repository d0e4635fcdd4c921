"""The page's tables of one point, each cell of which can be filled for any point of the study.

All numbers are put into words here, so the page reads the same with its script and without.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from physics.arrays import Floats
from pipeline.report import wording
from pipeline.results.coverage import listed_checks
from pipeline.results.findings import check_margins
from pipeline.results.roles import own_dims, study_dims, with_flat_headlines, with_role
from pipeline.results.variables import scalar_results, varying_keys
from sweeps.statistics import FAILED, NOT_APPLICABLE, PASSED

_MAX_ENTRIES = 40
"""The most entries of one labelled result that get a row."""

_MAX_PROFILE_VALUES = 20_000_000
"""A profile with more values over the whole study has no chance of fitting, and is not read."""

_VERDICTS = {PASSED: "passed", FAILED: "FAILED", NOT_APPLICABLE: "does not apply"}


@dataclass(eq=False)
class PageColumn:
    """The text of one cell of a table, for every point of the study."""

    to_text: Callable[..., str]
    """Makes the text from one point's entry in each of the arrays."""
    arrays: tuple[np.ndarray, ...]
    """Each is [point number, ...]."""
    number: int | None = None
    """Its index in the data of the page's script, once `PagePoints` has found room for it."""

    def texts(self, points: Sequence[int] | NDArray[np.intp]) -> list[str]:
        """The text at each of these points."""
        return list(map(self.to_text, *(array[points].tolist() for array in self.arrays)))

    def packed(self, points: NDArray[np.intp]) -> list[str]:
        """The same for the script, to which one text stands for all if they are alike."""
        texts = self.texts(points)
        return texts[:1] if texts.count(texts[0]) == len(texts) else texts


@dataclass(frozen=True)
class PageTable:
    """A table whose cells are fixed text, or else follow the chosen point."""

    name: str
    headings: list[str]
    rows: list[list[str | PageColumn]]

    def columns(self, *headings: str) -> list[PageColumn]:
        """The cells that follow the point, row by row; only those under `headings`, if given."""
        return [
            cell
            for row in self.rows
            for heading, cell in zip(self.headings, row, strict=True)
            if isinstance(cell, PageColumn) and (not headings or heading in headings)
        ]


@dataclass(frozen=True)
class PageProfile:
    """A profile that the script draws at the chosen point."""

    name: str
    x_heading: str
    y_heading: str
    logarithmic_axes: str
    x: PageColumn
    y: PageColumn


@dataclass(frozen=True)
class PointTables:
    """All that the page can say of a point."""

    headlines: dict[str, PageColumn]
    """The flat headlines, by their headings."""
    worst_margin: PageColumn
    """The largest margin of any check."""
    results: PageTable
    checks: PageTable
    settings: PageTable
    profiles: list[PageProfile]

    @staticmethod
    def of(dataset: xr.Dataset) -> "PointTables":
        """The tables of a dataset. No text is made until a column is asked for it."""
        margins = check_margins(dataset)
        flat = with_flat_headlines(dataset)
        headlines = {
            wording.heading(flat[name]): _entries(flat, name)[0].value
            for name in with_role(flat, "headline")
        }
        return PointTables(
            headlines=headlines,
            worst_margin=PageColumn(wording.margin, (np.fmax.reduce(margins, initial=np.nan),)),
            results=_results_table(dataset),
            checks=_checks_table(dataset, margins),
            settings=_settings_table(dataset),
            profiles=_profiles(dataset),
        )


class _ResultEntry(NamedTuple):
    """A scalar result, or one label of it."""

    label: str
    value: PageColumn
    analytic: PageColumn | str


def _by_point(dataset: xr.Dataset, variable: xr.DataArray) -> np.ndarray:
    """A variable as [point number, all of its own dimensions in one]."""
    sizes = {dim: dataset.sizes[dim] for dim in study_dims(dataset)}
    at_every_point = variable.variable.set_dims(sizes | dict(variable.sizes))
    return at_every_point.values.reshape(math.prod(sizes.values()), -1)


def _entries(dataset: xr.Dataset, name: str) -> list[_ResultEntry]:
    """The largest entries of a result, in their stored order."""
    values = _by_point(dataset, dataset[name])

    def companion(suffix: str) -> Floats:
        if name + suffix in dataset:
            return _by_point(dataset, dataset[name + suffix])
        return np.full(values.shape, np.nan)

    errors = companion("_stderr")
    analytic_values = companion("_reference")
    dims = own_dims(dataset, name)
    peaks = np.fmax.reduce(np.abs(values.astype(float)), initial=-1)
    entries = []
    for entry in np.sort(np.argsort(-peaks, kind="stable")[:_MAX_ENTRIES]):
        index = np.unravel_index(entry, [dataset.sizes[dim] for dim in dims])
        value = PageColumn(wording.result, (values[:, entry], errors[:, entry]))
        analytic: PageColumn | str = ""
        if np.isfinite(analytic_values[:, entry]).any():
            analytic = PageColumn(wording.number, (analytic_values[:, entry],))
        entries.append(_ResultEntry(wording.labels_at(dataset, index, dims), value, analytic))
    return entries


def _results_table(dataset: xr.Dataset) -> PageTable:
    """A row for each entry of each scalar result. Only its first has its name and its meaning."""
    rows: list[list[str | PageColumn]] = []
    for name in scalar_results(dataset):
        units = wording.units(dataset[name])
        meaning = dataset[name].attrs["long_name"]
        entries = _entries(dataset, name)
        entry_count = dataset[name].size // dataset.complete.size
        if entry_count > len(entries):
            meaning += f" (the largest {len(entries)} of {entry_count:,})"
        rows += [[name, *entry, units, meaning] for entry in entries[:1]]
        rows += [["", *entry, units, ""] for entry in entries[1:]]
    return PageTable("results", ["Result", "Of", "Value", "Analytic", "Units", "Meaning"], rows)


def _checks_table(dataset: xr.Dataset, margins: Floats) -> PageTable:
    status, value, expected, tolerance = (
        _by_point(dataset, dataset[name]).T
        for name in ("check_status", "check_value", "check_expected", "check_tolerance")
    )
    rows = [
        [
            dataset.check.values.item(check),
            PageColumn(_VERDICTS.__getitem__, (status[check],)),
            PageColumn(wording.margin, (margins[check],)),
            PageColumn(wording.number, (value[check],)),
            PageColumn(wording.number, (expected[check],)),
            PageColumn(partial(wording.number, digits=2), (tolerance[check],)),
        ]
        for check in listed_checks(dataset)
    ]
    headings = ["Check", "Verdict", "Margin", "Value", "Expected", "Tolerance"]
    return PageTable("checks", headings, rows)


def _settings_table(dataset: xr.Dataset) -> PageTable:
    """A point's state and photons, and the keys and notes in which points differ."""
    rows: list[list[str | PageColumn]] = []

    def add_row(name: str, to_text: Callable[..., str], *variables: xr.DataArray) -> None:
        arrays = tuple(_by_point(dataset, variable)[:, 0] for variable in variables)
        rows.append([name, PageColumn(to_text, arrays)])

    add_row("state", _state_text, dataset.complete, dataset.failure)
    if "headline_checked" in dataset:
        add_row("headline", _coverage_text, dataset.headline_checked, dataset.headline_unchecked)
    add_row("photons", "{:,}".format, dataset.photons)
    for key in varying_keys(dataset):
        if key not in study_dims(dataset):  # The pickers show the dimensions.
            add_row(key, wording.text, dataset[key])
    for note in range(dataset.sizes.get("note", 0)):
        applies = dataset.note_applies[note]
        if applies.any() and not applies.all():
            add_row(wording.note_text(dataset, note), _applies_text, applies)
    return PageTable("settings", ["This point", ""], rows)


def _profiles(dataset: xr.Dataset) -> list[PageProfile]:
    profiles = []
    for name in with_role(dataset, "profile"):
        y = dataset[name]
        x = dataset[y.attrs["plot_against"]]
        if y.size < _MAX_PROFILE_VALUES:
            profile = PageProfile(
                name=name,
                x_heading=wording.heading(x),
                y_heading=wording.heading(y),
                logarithmic_axes=y.attrs.get("logarithmic", ""),
                x=PageColumn(_curve_text, (_by_point(dataset, x),)),
                y=PageColumn(_curve_text, (_by_point(dataset, y),)),
            )
            profiles.append(profile)
    return profiles


def _coverage_text(is_checked: bool, reason: str) -> str:
    if is_checked:
        return "checked independently"
    return f"not checked independently, because {reason}" if reason else wording.NOTHING


def _state_text(is_complete: bool, failure: str) -> str:
    if failure:
        return f"FAILED: {wording.text(failure)}"
    return "complete" if is_complete else "not run"


def _applies_text(applies: bool) -> str:
    return "applies" if applies else "does not apply"


def _curve_text(values: list[float]) -> str:
    """The values to four digits, between spaces. One template formats them all, for speed."""
    template = "%.4g " * len(values)
    return (template % tuple(values)).strip()
