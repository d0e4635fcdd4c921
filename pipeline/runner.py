"""One run, from a checked request to a store, its figures and its summary."""

import sys
from contextlib import nullcontext
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING

import xarray as xr

from pipeline import destination, summary
from pipeline.config import Request
from pipeline.destination import Action, readable
from pipeline.layout import Layout
from pipeline.store import Store

if TYPE_CHECKING:
    from distributed import Client

_LOAD_BYTES = 1 << 30


@dataclass(frozen=True)
class Outcome:
    """`passed` speaks of the points that were asked for."""

    passed: bool
    opened: xr.Dataset

    def dataset(self) -> xr.Dataset:
        """In memory, so that it outlives a later run that moves its store; unless it is huge."""
        return self.opened.load() if self.opened.nbytes < _LOAD_BYTES else self.opened


def execute(request: Request, client: "Client | None" = None) -> Outcome:
    """Do what the request asks, and tell the user."""
    with destination.claim(request) as plan:
        _warn(request.warnings())
        if request.settings["dry_run"]:
            print(summary.dry_run(request, plan))
            return Outcome(True, xr.Dataset(coords=Layout(request.study).coordinates))
        if plan.action is not Action.CREATE:
            print(plan, file=sys.stderr)
        description = request.settings["description"] or ""
        attrs = {"name": request.name, "description": description, "config": request.as_yaml()}
        store = destination.carry_out(plan, **attrs)
        _compute(request, store, client)

        whole = _open(plan.path)
        asked = whole.sel({d.name: d.labels for d in request.study.dimensions})
        places = {"Store": readable(plan.path)}
        if request.settings["report"]:
            from pipeline import figures

            figures.draw(whole, destination.figures_folder(plan.path))
            places["Figures"] = readable(destination.figures_folder(plan.path))
        _warn(summary.notes(asked))
        print(summary.results(asked, places))
        return Outcome(summary.all_passed(asked), whole)


def _compute(request: Request, store: Store, client: "Client | None") -> None:
    from pipeline import cluster, progress, schedule

    settings = request.settings
    points = store.study.locate(request.study.dimensions)
    work = schedule.work_left(store, points, request.effort)
    if not len(work.points):
        return
    with nullcontext(client) if client else cluster.connect(settings) as connected:
        if find_spec("bokeh"):
            print(f"Dashboard: {connected.dashboard_link}", file=sys.stderr)
        with progress.Progress(len(work.points), work.photons) as shown:
            schedule.run(work, store, connected, settings["shard_photons"], shown)


def _warn(lines: list[str]) -> None:
    for line in lines:
        print(f"heliosweep: warning: {line}", file=sys.stderr)


def _open(path: Path) -> xr.Dataset:
    return xr.open_dataset(path, engine="zarr", chunks=None, consolidated=True, zarr_format=2)
