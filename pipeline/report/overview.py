"""The page's tables that speak of the whole study."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from pipeline.report import wording
from pipeline.report.wording import NOTHING, text
from pipeline.results import findings
from pipeline.results.roles import study_dims
from sweeps.statistics import FAILED, NOT_APPLICABLE, PASSED

_MAX_ROWS, _MAX_LABELS = 200, 12


@dataclass(frozen=True)
class Listing:
    """A table, and how many further rows it would have."""

    headings: list[str]
    rows: list[list[str]]
    more: int = 0


def _listing(headings: list[str], rows: list[list[str]], total: int = 0) -> Listing:
    return Listing(headings, rows[:_MAX_ROWS], max(max(total, len(rows)) - _MAX_ROWS, 0))


def dimensions(dataset: xr.Dataset) -> Listing:
    rows = []
    for dim in study_dims(dataset):
        labels = dataset[dim].values.tolist()
        listed = labels if len(labels) <= _MAX_LABELS else [*labels[:8], "…", labels[-1]]
        meaning = dataset[dim].attrs["long_name"]
        rows.append([dim, f"{len(labels):,}", ", ".join(map(text, listed)), meaning])
    return _listing(["Dimension", "Size", "Values", "Meaning"], rows)


def parameters(dataset: xr.Dataset) -> Listing:
    """Those with one value at all points."""
    rows = [
        [str(key), text(c.values.item()), wording.units(c), c.attrs.get("long_name", "")]
        for key, c in dataset.coords.items()
        if not c.dims and key != "failure" and not str(key).endswith("_source")
    ]
    rows = [row for row in rows if row[1] not in (NOTHING, "", "None", "nan")]
    return _listing(["Parameter", "Value", "Units", "Meaning"], sorted(rows))


def checks(dataset: xr.Dataset) -> Listing:
    """Each with its counts and its worst point."""
    rows, shape = [], dataset.complete.shape
    for i, margins in enumerate(wording.margins(dataset)):
        status = dataset.check_status.values[i]
        counts = [f"{np.sum(status == s):,}" for s in (PASSED, FAILED, NOT_APPLICABLE)]
        worst = int(np.nan_to_num(margins, nan=-1).argmax())
        where = wording.place(dataset, np.unravel_index(worst, shape))
        where *= not np.isnan(margins[worst])
        name, meaning = dataset.check.values.item(i), dataset.check_meaning.values.item(i)
        rows.append([name, meaning, *counts, wording.margin(margins[worst]), where])
    headings = ["Check", "Compares", "Passed", "Failed", "Does not apply", "Worst margin", "At"]
    return _listing(headings, rows)


def failures(dataset: xr.Dataset) -> Listing:
    """Points that failed, then checks that did."""
    reasons = dataset.failure.values
    points, checked = np.argwhere(reasons != ""), np.argwhere(dataset.check_status.values == FAILED)
    rows = [[wording.place(dataset, at), text(str(reasons[*at]))] for at in points[:_MAX_ROWS]]
    for check, at, reason in findings.failed_checks(dataset, _MAX_ROWS):
        rows.append([wording.place(dataset, at), f"{check}: {reason}"])
    return _listing(["Point", "Failure"], rows, len(points) + len(checked))


def published(dataset: xr.Dataset) -> Listing:
    """Results beside the values that a paper prints."""
    rows, total = [], 0
    for name, source, found in findings.published(dataset):
        total += len(found)
        for at, ours, error, printed in found[:_MAX_ROWS]:
            off = f"{ours / printed - 1:+.2%}" if printed and np.isfinite(ours) else NOTHING
            numbers = wording.result(ours, error), wording.number(printed), off
            where = wording.place(dataset, at, dataset[name].dims)
            rows.append([wording.heading(dataset[name]), where, *numbers, source])
    return _listing(["Result", "At", "Here", "Printed", "Deviation", "Source"], rows, total)


def sources(dataset: xr.Dataset) -> Listing:
    """Of the parameters that are in use, which are those that the config names."""
    rows = []
    for key in (str(key) for key in dataset.coords if str(key).endswith("_source")):
        name = key.removesuffix("_source")
        if f"{name.rpartition('.')[2]}:" not in dataset.attrs["config"]:
            continue
        pairs = zip(dataset[name].values.flat, dataset[key].values.flat, strict=True)
        rows += [[name, text(str(v)), str(source)] for v, source in dict.fromkeys(pairs) if source]
    return _listing(["Parameter", "Value", "Source"], rows)
