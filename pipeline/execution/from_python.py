"""`pipeline.evaluate`: a request's results as a dataset, with nothing printed or written."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING

import xarray as xr

from pipeline.clusters import threads
from pipeline.clusters.workers import Workers
from pipeline.config.cluster_settings import LocalSettings
from pipeline.config.request import Request
from pipeline.execution.evaluate import evaluate
from pipeline.execution.in_memory import ResultsInMemory
from pipeline.execution.work import Work
from pipeline.results.measured.comparison import with_residuals
from pipeline.version import version
from sweeps.refusal import BadInput, shown

if TYPE_CHECKING:
    from distributed import Client


def dataset_for(request: Request, client: "Client | None") -> xr.Dataset:
    """Evaluate all that the request asks for, on the client's cluster or else in this process."""
    settings, study = request.settings, request.study
    for key in ("output", "overwrite", "dry_run"):
        if value := getattr(settings, key):
            raise BadInput(f"{key}={shown(value)}: evaluate keeps no store; use pipeline.run")
    with _workers(request, client) as workers:
        if study.optimisation:
            from pipeline.execution.design_tracer import DesignTracer
            from pipeline.execution.optimise import optimised

            tracer = DesignTracer(study, lambda: workers, None, settings.shard_photons)
            study = optimised(study, tracer)
        results = ResultsInMemory(study, settings.omit)
        evaluate(Work(study, request.effort), workers, results, None, settings.shard_photons)
    attrs = replace(request, study=study).attrs
    dataset = results.dataset().assign_attrs(attrs, heliosweep_version=version())
    return with_residuals(dataset)[0]


@contextmanager
def _workers(request: Request, client: "Client | None") -> Iterator[Workers]:
    cluster = request.settings.cluster
    if client is not None:
        from pipeline.clusters.connect import connect  # `distributed` is slow to import

        with connect(cluster, client) as pool:
            yield pool
    elif isinstance(cluster, LocalSettings) and not cluster.processes:
        with threads.connect(cluster.workers) as local:
            yield local
    else:
        key = "cluster.processes=true" if cluster.kind == "local" else f"cluster={cluster.kind}"
        raise BadInput(f"{key}: evaluate starts no cluster; start one, and pass its `client`")
