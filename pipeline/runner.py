"""One run, from a checked request to a store, its figures and its summary."""

import importlib
import sys
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, replace
from importlib.util import find_spec
from typing import TYPE_CHECKING

import xarray as xr

from pipeline.config.reading import Request
from pipeline.report import summary
from pipeline.results.measured import Fit, with_residuals
from pipeline.storage import destination, reading
from pipeline.storage.destination import Action, StoragePlan
from pipeline.storage.layout import StoreLayout
from pipeline.storage.places import Place, figures_of, has_page, page_of
from pipeline.storage.store import Store
from sweeps.refusal import BadInput

if TYPE_CHECKING:
    from distributed import Client

    from pipeline.clusters.pool import WorkerPool

_CLIENTS_PATIENCE = 3600


@dataclass(frozen=True)
class Outcome:
    """`passed` speaks of the points that were asked for."""

    passed: bool
    opened: xr.Dataset

    def dataset(self) -> xr.Dataset:
        """In memory, so that it outlives a later run that moves its store; unless it is huge."""
        return reading.loaded(self.opened)


def execute(request: Request, client: "Client | None" = None) -> Outcome:
    """Do what the request asks, and tell the user."""
    with destination.claim(request) as plan:
        request = replace(request, study=replace(request.study, system=plan.layout.study.system))
        _warn(request.warnings())
        if plan.layout.omitted != sorted(set(request.settings["omit"])):
            omitted = ", ".join(plan.layout.omitted) or "nothing"
            _warn([f"omit has no effect on an existing store; this one leaves out {omitted}"])
        if request.settings["dry_run"]:
            print(summary.dry_run(request.name, request.study, request.effort, plan))
            return Outcome(True, xr.Dataset(coords=StoreLayout(request.study).coordinates))
        has_changed = _compute(request, plan, client)

        whole = reading.lazily(plan.place)
        asked = whole.isel(
            {d.name: plan.layout.study.positions(d) for d in request.study.dimensions}
        )
        whole, fit = with_residuals(whole)
        places = {"Store": plan.place}
        if request.settings["report"] and whole.complete.any():
            with destination.writing(plan.place):
                places |= _report(whole, fit, plan.place)
        elif has_changed and has_page(plan.place):
            stale = f"{page_of(plan.place)} and the figures are of an earlier run"
            _warn([f"{stale}; the same command without report=false renews them"])
        _warn(summary.notes(asked) + summary.imprecise(asked, request.effort))
        print(summary.results(asked, places, fit))
        return Outcome(summary.all_passed(asked), whole)


def _report(dataset: xr.Dataset, fit: Fit | None, store: Place) -> dict[str, Place]:
    """Write what goes beside a store, and return where."""
    from pipeline import figures
    from pipeline.export import vtk
    from pipeline.report import page

    places = {"Figures": figures_of(store)}
    drawn = figures.draw(dataset, places["Figures"], fit)
    vtk.write(dataset, places["Figures"])
    try:
        places["Report"] = page.write(dataset, drawn, store)
    except BadInput as taken:
        _warn([str(taken)])
    return places


def _compute(request: Request, plan: StoragePlan, client: "Client | None") -> bool:
    """Whether any work was left. The cluster comes first, so nothing is moved for a refused one."""
    from pipeline.execution.evaluate import evaluate
    from pipeline.execution.progress import ProgressOnStderr
    from pipeline.execution.work import Work
    from pipeline.storage.writer import Writer

    points, work = plan.layout.study.locate(request.study.dimensions), None
    if plan.action is Action.CONTINUE:
        work = Work(plan.layout.study, request.effort, points, Store(plan.place, plan.layout))
    with nullcontext() if work and not len(work.points) else _workers(request, client) as workers:
        if plan.action is not Action.CREATE:
            print(plan, file=sys.stderr)
        with destination.writing(plan.place):
            store = destination.carry_out(
                plan, config=request.as_yaml(cluster=False), **request.attrs
            )
        if workers:
            work = work or Work(store.study, request.effort, points, store)
            with ProgressOnStderr(
                len(work.points), 0 if work.is_open_ended else work.photons
            ) as shown:
                evaluate(work, workers, Writer(store), shown, request.settings["shard_photons"])
    return bool(workers)


@contextmanager
def _workers(request: Request, client: "Client | None") -> Iterator["WorkerPool"]:
    from pipeline.clusters.pool import WorkerPool

    if client is None:
        kind = importlib.import_module(f"pipeline.clusters.{request.settings['cluster.kind']}")
        connection = kind.connect(request.settings)
    elif getattr(client, "asynchronous", True):
        raise BadInput(f"client={client}: must be a distributed.Client that is not asynchronous")
    else:
        connection = nullcontext(
            WorkerPool(client, _CLIENTS_PATIENCE, "scale the client's cluster")
        )
    with connection as workers:
        if find_spec("bokeh") and workers.client.status == "running":
            print(f"Dashboard: {workers.client.dashboard_link}", file=sys.stderr)
        workers.verify(
            wait_for_workers=client is None
        )  # an adaptive cluster has no worker until it has work
        yield workers


def _warn(lines: list[str]) -> None:
    for line in lines:
        print(f"heliosweep: warning: {line}", file=sys.stderr)
