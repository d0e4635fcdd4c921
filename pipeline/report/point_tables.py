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
from pipeline.results.roles import (
    GridIndex,
    by_point,
    own_dims,
    study_dims,
    with_attribute,
    with_flat_headlines,
    with_role,
)
from pipeline.results.standing import is_out_of_date
from pipeline.results.variables import scalar_results, varying_keys
from pipeline.results.words import (
    NAMED_BY_USER,
    capitalised,
    label_of,
    setting_of,
    units_of,
    words_for,
)
from sweeps.statistics import FAILED, NOT_APPLICABLE, PASSED

_MAX_ENTRIES = 40
"""The most entries of one labelled result that get a row."""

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
class PointTables:
    """All that the page can say of a point."""

    headlines: dict[str, PageColumn]
    """The flat headlines, by their headings."""
    worst_margin: PageColumn
    """The largest margin of any check."""
    state: PageColumn
    """Whether the point's numbers are final."""
    budgets: list[PageTable]
    results: PageTable
    checks: PageTable
    settings: PageTable

    @staticmethod
    def of(dataset: xr.Dataset) -> "PointTables":
        """The tables of a dataset. No text is made until a column is asked for it."""
        margins = check_margins(dataset)
        flat = with_flat_headlines(dataset)
        headlines: dict[str, PageColumn] = {}
        for name in with_role(flat, "headline"):
            heading = wording.heading(flat[name])
            if heading in headlines:  # A user's results may share a meaning.
                heading += f", {name}"
            headlines[heading] = _entries(flat, name)[0].value
        return PointTables(
            headlines=headlines,
            worst_margin=PageColumn(wording.margin, (np.fmax.reduce(margins, initial=np.nan),)),
            state=PageColumn(str, (_states(dataset),)),
            budgets=_budgets(dataset),
            results=_results_table(dataset),
            checks=_checks_table(dataset, margins),
            settings=_settings_table(dataset),
        )


class _ResultEntry(NamedTuple):
    """A scalar result, or one label of it."""

    label: str
    value: PageColumn
    analytic: PageColumn | str


def _flat_by_point(dataset: xr.Dataset, name: str) -> np.ndarray:
    """A variable as [point number, all of its own dimensions in one]."""
    return by_point(dataset, name).reshape(dataset.complete.size, -1)


def _entries(dataset: xr.Dataset, name: str) -> list[_ResultEntry]:
    """The largest entries of a result, in their stored order."""
    values = _flat_by_point(dataset, name)

    def companion(suffix: str) -> Floats:
        if name + suffix in dataset:
            return _flat_by_point(dataset, name + suffix)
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
        entries.append(_ResultEntry(_entry_label(dataset, dims, index), value, analytic))
    return entries


def _entry_label(dataset: xr.Dataset, dims: list[str], index: GridIndex) -> str:
    """Such as "mirror absorbed" for a fate, or "lamp to wall" for an entry with two names."""
    labels = []
    for dim, i in zip(dims, index, strict=True):
        label = wording.text(dataset.variables[dim].values.item(i))
        if dataset[dim].dtype.kind in "iuf":
            label = setting_of(dataset[dim], label)
        labels.append(label if dim in NAMED_BY_USER else wording.entry_name(label))
    return " to ".join(labels)


def _results_table(dataset: xr.Dataset) -> PageTable:
    """A row for each entry of each scalar result, if any point has a value for it.

    Of a result with labels, the entries that are zero at every point are left out too.
    """
    rows: list[list[str | PageColumn]] = []
    for name in scalar_results(dataset):
        heading, entries = wording.heading(dataset[name]), _entries(dataset, name)
        entry_count = dataset[name].size // dataset.complete.size
        stored_as = name
        if entry_count > len(entries):
            stored_as += f" (the largest {len(entries)} of {entry_count:,})"
        for label, value, analytic in entries:
            values = value.arrays[0].astype(float)
            if np.nan_to_num(values).any() if label else np.isfinite(values).any():
                rows.append(
                    [f"{heading}: {label}" if label else heading, value, analytic, stored_as]
                )
                stored_as = ""
    return PageTable("results", ["Result", "Value", "Analytic", "In the store as"], rows)


def _budgets(dataset: xr.Dataset) -> list[PageTable]:
    """Where the light went, and then the results that share a `Quantity.budget`."""
    budgets = []
    by_fate = [name for name in scalar_results(dataset) if own_dims(dataset, name) == ["fate"]]
    for name in (with_attribute(dataset, "cascade") or by_fate)[:1]:
        parts = [(entry.label, entry.value) for entry in _entries(dataset, name)]
        total = _flat_by_point(dataset, name).sum(axis=1)
        budgets.append(_budget("Where the light went", parts, total, units_of(dataset[name])))

    names_by_title: dict[str, list[str]] = {}
    for name in with_attribute(dataset, "budget"):
        names_by_title.setdefault(dataset[name].attrs["budget"], []).append(name)
    for title, names in names_by_title.items():
        parts = [(words_for(name), _entries(dataset, name)[0].value) for name in names]
        total = np.sum([column.arrays[0] for _, column in parts], axis=0)
        budgets.append(_budget(title, parts, total, units_of(dataset[names[0]])))
    return [budget for budget in budgets if len(budget.rows) > 1]


def _budget(
    title: str, parts: list[tuple[str, PageColumn]], total: Floats, units: str
) -> PageTable:
    """Each part that is not always zero, in per cent of the total; and then that total."""
    per_cent = 100 / np.where(total > 0, total, np.nan)
    rows: list[list[str | PageColumn]] = []
    for label, column in parts:
        values, errors = column.arrays
        if np.nan_to_num(values).any():
            shares = PageColumn(_share_text, (values * per_cent, errors * per_cent))
            rows.append([capitalised(label), shares])
    label = f"All together ({units})" if units else "All together"
    rows.append([label, PageColumn(wording.five_digits, (total,))])
    return PageTable(title, ["", "Share (%)"], rows)


def _share_text(share: float, error: float) -> str:
    """To two decimals. An error that is smaller is shown as one unit of the last."""
    if math.isnan(share):
        return wording.NOTHING
    text = f"{round(share, 2) + 0.0:.2f}"  # + 0.0 turns −0 into 0
    return f"{text} ± {max(error, 0.01):.2f}" if error > 0 else text


def _checks_table(dataset: xr.Dataset, margins: Floats) -> PageTable:
    status, value, expected, tolerance = (
        by_point(dataset, name).T
        for name in ("check_status", "check_value", "check_expected", "check_tolerance")
    )
    rows: list[list[str | PageColumn]] = [
        [
            wording.entry_name(dataset.check.values.item(check)),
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
    """A point's photons, and the keys and notes in which points differ."""
    rows: list[list[str | PageColumn]] = []

    def add_row(label: str, to_text: Callable[..., str], *names: str) -> None:
        arrays = tuple(by_point(dataset, name) for name in names)
        rows.append([label, PageColumn(to_text, arrays)])

    if (dataset.failure.values != "").any():
        add_row("Failure", wording.text, "failure")
    if "headline_checked" in dataset:
        add_row("Headline", _coverage_text, "headline_checked", "headline_unchecked")
    add_row("Photons", "{:,}".format, "photons")
    for key in varying_keys(dataset):
        if key not in study_dims(dataset):  # The pickers show the dimensions.
            add_row(label_of(dataset[key]), wording.text, key)
    for note in range(dataset.sizes.get("note", 0)):
        applies = by_point(dataset, "note_applies")[:, note]
        if applies.any() and not applies.all():
            rows.append([wording.note_text(dataset, note), PageColumn(_applies_text, (applies,))])
    return PageTable("settings", ["This point", ""], rows)


def _coverage_text(is_checked: bool, reason: str) -> str:
    if is_checked:
        return "checked independently"
    return f"not checked independently, because {reason}" if reason else wording.NOTHING


def _states(dataset: xr.Dataset) -> np.ndarray:
    """By point number, a few words on its standing. The page's script knows "final"."""
    failed, complete = dataset.failure.values != "", dataset.complete.values
    conditions = [failed & complete, failed, ~complete, is_out_of_date(dataset)]
    words = ["FAILED, with earlier numbers", "FAILED", "not run", "out of date"]
    return np.select(conditions, words, "final").ravel()


def _applies_text(applies: bool) -> str:
    return "applies" if applies else "does not apply"
