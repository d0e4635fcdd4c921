"""Putting the page together, and beside its store."""

import base64
import hashlib
from importlib.resources import files
from typing import Any

import jinja2
import numpy as np
import xarray as xr

from pipeline.figures import Drawn
from pipeline.report import overview, repeat, summary, wording
from pipeline.report.points import PageColumn, PageTable, Points, as_json
from pipeline.results import optima
from pipeline.storage.places import PAGE_MARK, Place, page_of
from sweeps.refusal import BadInput
from sweeps.statistics import FAILED, PASSED
from sweeps.study.dimensions import Samples

_MAX_BYTES = 9_000_000
"""Of the points' data and the figures together."""
_MAX_ROWS = 41


def write(dataset: xr.Dataset, drawn: list[Drawn], store: Place) -> Place:
    """Write the store's page, and return where it is. A file that is not ours is refused."""
    target = page_of(store)
    if target.head(len(PAGE_MARK)) not in (None, PAGE_MARK):
        raise BadInput(
            f"{target} is not a heliosweep report, and stays; "
            "rename it, then run python -m pipeline.report on the store"
        )
    target.put(render(dataset, drawn, store.name))
    return target


def render(dataset: xr.Dataset, drawn: list[Drawn], store: str) -> bytes:
    """The page of the store of this name."""
    points, script = Points(dataset), _asset("charts.js") + _asset("page.js")
    status, photons = dataset.check_status.values, dataset.photons.values[dataset.complete.values]
    view = _first_slice(points)
    data = as_json(_data(dataset, points, view["along"]))
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters["count"] = "{:,}".format
    html = environment.from_string(_asset("page.html")).render(
        attrs=dataset.attrs,
        store=store,
        style=_asset("page.css"),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        size=dataset.complete.size,
        unfinished=int((~dataset.complete.values).sum()),
        photons=sorted({int(photons.min()), int(photons.max())} - {0}),
        passed=int((status == PASSED).sum()),
        failed=int((status == FAILED).sum()),
        warnings=summary.notes(dataset),
        remarks=summary.notes(dataset, warnings=False),
        optima=optima.lines(dataset),
        tolerances=summary.over_samples(dataset) if dataset.attrs["sampled_keys"] else [],
        command=repeat.command(dataset, store),
        dimensions=overview.dimensions(dataset),
        parameters=overview.parameters(dataset),
        checks=overview.checks(dataset),
        failures=overview.failures(dataset),
        published=overview.published(dataset),
        sources=overview.sources(dataset),
        points=points,
        view=view,
        data=data,
        **_figures(drawn, room=(_MAX_BYTES - len(data.encode(errors="replace"))) * 3 // 4),
    )
    return PAGE_MARK + html.encode(errors="replace")


def _asset(name: str) -> str:
    return files("pipeline.report").joinpath(name).read_text(encoding="utf-8")


def _figures(drawn: list[Drawn], room: int) -> dict[str, Any]:
    """Those that fit, by kind; further views of a result are the first to go."""
    left_out = []
    kinds: dict[str, list[Any]] = {"measured": [], "paper": [], "main": [], "further": []}
    for figure in sorted(drawn, key=lambda figure: list(kinds).index(figure.kind)):
        if len(figure.png) > room:
            left_out.append(figure.name)
            continue
        room -= len(figure.png)
        width = int.from_bytes(figure.png[16:20]) * 4 // 5
        kinds[figure.kind].append((figure, width, base64.b64encode(figure.png).decode()))
    return {"figures": kinds, "figures_left_out": left_out}


def _first_slice(points: Points) -> dict[str, Any]:
    """What shows without the script: the first complete point, and the line through it."""
    longer = [i for i, labels in enumerate(points.labels) if len(labels) > 1]
    along = min(longer, key=lambda i: points.dims[i] == Samples.name, default=None)
    point = points.grid[*points.start]
    line, labels, at = np.array([point]), [""], 0
    if along is not None:
        line = points.grid[*(slice(None) if i == along else k for i, k in enumerate(points.start))]
        labels, at = points.labels[along], points.start[along]
    low = max(min(at - _MAX_ROWS // 2, len(line) - _MAX_ROWS), 0)
    shown = slice(low, low + _MAX_ROWS)
    columns = [column.at(line[shown]) for column in (*points.headlines.values(), points.worst)]
    worst = [np.fmax.reduce(c.arrays[0][line]) for c in points.checks.columns(slice(2, 3))]
    return {
        "along": along,
        "rows": list(zip(labels[shown], *columns, strict=True)),
        "current": at - low,
        "length": len(line),
        "worst": [wording.margin(margin) for margin in worst],
        "results": _filled(points.results, point),
        "checks": _filled(points.checks, point),
        "settings": _filled(points.settings, point),
    }


def _filled(table: PageTable, point: int) -> PageTable:
    """Each cell as its text, and its column's number: -1 if fixed, -2 if known here alone."""

    def cell(entry: str | PageColumn) -> tuple[str, int]:
        if isinstance(entry, str):
            return entry, -1
        return entry.at([point])[0], -2 if entry.number is None else entry.number

    return PageTable(
        table.name, table.headings, [[cell(entry) for entry in row] for row in table.rows]
    )


def _data(dataset: xr.Dataset, points: Points, along: int | None) -> dict[str, Any]:
    return {
        "dims": points.dims,
        "numeric": [dataset[dim].dtype.kind in "if" for dim in points.dims],
        "labels": points.labels,
        "start": points.start,
        "along": along,
        "maxRows": _MAX_ROWS,
        "headlines": [[name, column.number] for name, column in points.headlines.items()],
        "worst": points.worst.number,
        "profiles": [
            profile | {"x": profile["x"].number, "y": profile["y"].number}
            for profile in points.profiles
            if profile["y"].number is not None
        ],
        "columns": points.columns,
    }
