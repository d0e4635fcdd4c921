"""The page's tables of one point, and the columns from which its script fills them for another.

All numbers are worded here, so the page reads the same with and without the script.
"""

import json
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import xarray as xr

from pipeline.report import wording
from pipeline.results.roles import flattened, own_dims, study_dims, with_role
from pipeline.results.variables import scalar_results, varying
from sweeps.statistics import FAILED, NOT_APPLICABLE, PASSED

MAX_BYTES, MAX_POINTS = 5_000_000, 20_000
_MAX_LABELLED, _SAMPLE = 40, 50
_VERDICTS = {PASSED: "passed", FAILED: "FAILED", NOT_APPLICABLE: "does not apply"}


@dataclass(eq=False)
class PageColumn:
    """What `word` makes of each point's entries in `arrays`, which are [point, ...]."""

    word: Callable[..., Any]
    arrays: tuple[np.ndarray, ...]
    number: int | None = None
    """Its place among the page's columns, once it has one."""

    def at(self, points: Any) -> list[Any]:
        return list(map(self.word, *(array[points].tolist() for array in self.arrays)))

    def stored(self, points: np.ndarray) -> list[Any]:
        """One entry stands for all, if they are alike."""
        found = self.at(points)
        return found[:1] if found.count(found[0]) == len(found) else found


@dataclass
class PageTable:
    """Each cell is fixed text or a `PageColumn`."""

    name: str
    headings: list[str]
    rows: list[list[Any]] = field(default_factory=list)

    def columns(self, part: slice = slice(None)) -> list[PageColumn]:
        return [cell for row in self.rows for cell in row[part] if isinstance(cell, PageColumn)]


class Points:
    """As much of a study as fits in MAX_BYTES: fewer details first, then fewer points."""

    def __init__(self, dataset: xr.Dataset):
        self._dataset, self.dims = dataset, study_dims(dataset)
        margins, flat = wording.margins(dataset), flattened(dataset)
        self.headlines = {
            wording.heading(flat[name]): self._results(flat, name)[0][1]
            for name in with_role(flat, "headline")
        }
        self.worst = PageColumn(wording.margin, (np.fmax.reduce(margins, initial=np.nan),))
        self.results, self.checks = self._all_results(), self._checks(margins)
        self.settings, self.profiles = self._settings(), list(self._profiles())
        essential = [*self.headlines.values(), self.worst, *self.checks.columns(slice(3))]
        self._choose_points(essential)
        self.columns: list[list[Any]] = []
        self.left_out: list[str] = []
        self._room = MAX_BYTES - _size(self.labels)
        self._store(essential, force=True)
        for what, columns in {
            "each point's parameters": self.settings.columns(),
            "the further results": self.results.columns(),
            "the checks' values and tolerances": self.checks.columns(slice(3, None)),
            **{f"each point's {p['name']}": [p["x"], p["y"]] for p in self.profiles},
        }.items():
            if not self._store(columns):
                self.left_out.append(what)

    def _choose_points(self, essential: list[PageColumn]) -> None:
        """Evenly spread along the longest dimensions. The first complete point is always one."""
        complete = self._dataset.complete.values
        first = np.unravel_index(complete.argmax(), complete.shape)
        each = self._bytes_per_point(essential, np.arange(complete.size)) + 16
        most, counts = min(MAX_POINTS, 0.9 * MAX_BYTES / each), list(complete.shape)
        while math.prod(counts) > max(most, 1):
            counts[int(np.argmax(counts))] = max(counts) * 9 // 10
        kept = [
            np.linspace(0, n - 1, c).round().astype(int)
            for n, c in zip(complete.shape, counts, strict=True)
        ]
        for indices, i in zip(kept, first, strict=True):
            indices[np.abs(indices - i).argmin()] = i
        self.grid = np.arange(complete.size).reshape(complete.shape)[np.ix_(*kept)]
        self.start = [int(np.searchsorted(k, i)) for k, i in zip(kept, first, strict=True)]
        self.labels = [
            [wording.text(label) for label in self._dataset[dim].values[indices].tolist()]
            for dim, indices in zip(self.dims, kept, strict=True)
        ]

    @staticmethod
    def _bytes_per_point(columns: list[PageColumn], points: np.ndarray) -> float:
        some = np.random.default_rng(0).choice(points, _SAMPLE)
        return sum(_size(column.stored(some)) for column in columns) / _SAMPLE

    def _store(self, columns: list[PageColumn], force: bool = False) -> bool:
        points = np.ravel(self.grid)
        if not force and self._bytes_per_point(columns, points) * len(points) > 1.2 * self._room:
            return False
        stored = [column.stored(points) for column in columns]
        if (size := _size(stored)) > self._room and not force:
            return False
        for number, column in enumerate(columns, len(self.columns)):
            column.number = number
        self.columns += stored
        self._room -= size
        return True

    def _by_point(self, variable: xr.DataArray) -> np.ndarray:
        """As [point, all its own dimensions in one]."""
        sizes = {dim: self._dataset.sizes[dim] for dim in self.dims}
        spread = variable.variable.set_dims(sizes | dict(variable.sizes))
        return spread.values.reshape(math.prod(sizes.values()), -1)

    def _results(self, dataset: xr.Dataset, name: str) -> list[tuple[str, PageColumn, Any]]:
        """Per label, of the largest: the label, the result, and the analytic value."""
        dims, values = own_dims(dataset, name), self._by_point(dataset[name])
        errors, exact = (
            self._by_point(dataset[key]) if key in dataset else np.full(values.shape, np.nan)
            for key in (f"{name}_stderr", f"{name}_reference")
        )
        sizes = np.fmax.reduce(np.abs(values.astype(float)), initial=-1)
        found = []
        for i in np.sort(np.argsort(-sizes, kind="stable")[:_MAX_LABELLED]):
            at = np.unravel_index(i, [dataset.sizes[dim] for dim in dims])
            analytic = PageColumn(wording.number, (exact[:, i],))
            found.append(
                (
                    wording.place(dataset, at, dims),
                    PageColumn(wording.result, (values[:, i], errors[:, i])),
                    analytic if np.isfinite(exact[:, i]).any() else "",
                )
            )
        return found

    def _all_results(self) -> PageTable:
        dataset = self._dataset
        table = PageTable("results", ["Result", "Of", "Value", "Analytic", "Units", "Meaning"])
        for name in scalar_results(dataset):
            units, meaning = wording.units(dataset[name]), dataset[name].attrs["long_name"]
            rows = self._results(dataset, name)
            if (count := dataset[name].size // dataset.complete.size) > len(rows):
                meaning += f" (the largest {len(rows)} of {count:,})"
            for i, row in enumerate(rows):
                table.rows.append([name * (i == 0), *row, units, meaning * (i == 0)])
        return table

    def _checks(self, margins: np.ndarray) -> PageTable:
        table = PageTable(
            "checks", ["Check", "Verdict", "Margin", "Value", "Expected", "Tolerance"]
        )
        status, value, expected, tolerance = (
            self._by_point(self._dataset[f"check_{part}"]).T
            for part in ("status", "value", "expected", "tolerance")
        )
        for i, name in enumerate(self._dataset.check.values.tolist()):
            table.rows.append(
                [
                    name,
                    PageColumn(_VERDICTS.get, (status[i],)),
                    PageColumn(wording.margin, (margins[i],)),
                    PageColumn(wording.number, (value[i],)),
                    PageColumn(wording.number, (expected[i],)),
                    PageColumn(lambda x: wording.number(x, 2), (tolerance[i],)),
                ]
            )
        return table

    def _settings(self) -> PageTable:
        dataset, table = self._dataset, PageTable("settings", ["This point", ""])

        def add(name: str, word: Callable[..., str], *variables: xr.DataArray) -> None:
            arrays = tuple(self._by_point(variable)[:, 0] for variable in variables)
            table.rows.append([name, PageColumn(word, arrays)])

        add("state", _state, dataset.complete, dataset.failure)
        add("photons", "{:,}".format, dataset.photons)
        for key in varying(dataset)[len(self.dims) :]:
            add(key, wording.text, dataset[key])
        for i in range(dataset.sizes.get("note", 0)):
            if (applies := dataset.note_applies[i]).any() and not applies.all():
                add(
                    applies.note_text.item(),
                    {True: "applies", False: "does not apply"}.__getitem__,
                    applies,
                )
        return table

    def _profiles(self) -> Iterator[dict[str, Any]]:
        for name in with_role(self._dataset, "profile"):
            y = self._dataset[name]
            x = self._dataset[y.attrs["plot_against"]]
            if y.size < MAX_BYTES * 4:
                yield {
                    "name": name,
                    "across": wording.heading(x),
                    "up": wording.heading(y),
                    "log": y.attrs.get("logarithmic", ""),
                    "x": PageColumn(_curve, (self._by_point(x),)),
                    "y": PageColumn(_curve, (self._by_point(y),)),
                }


def _state(complete: bool, failure: str) -> str:
    return f"FAILED: {wording.text(failure)}" if failure else "complete" if complete else "not run"


def _curve(values: list[float]) -> str:
    return ("%.4g " * len(values) % tuple(values)).strip()


def as_json(value: Any) -> str:
    """Safe inside a script element."""
    return json.dumps(value, ensure_ascii=False, separators=(",", ":")).replace("<", "\\u003c")


def _size(value: Any) -> int:
    return len(as_json(value).encode(errors="replace"))
