"""Getting a run its workers: from its settings, or from a Dask client that the caller has."""

import sys
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from importlib.util import find_spec

from distributed import Client

from pipeline.clusters import local, scheduler, slurm
from pipeline.clusters.pool import WorkerPool
from pipeline.config.cluster_settings import ClusterSettings, LocalSettings, SchedulerSettings
from sweeps.refusal import BadInput

_CLIENT_TIMEOUT_S = 3600


@contextmanager
def connect(settings: ClusterSettings, client: Client | None = None) -> Iterator[WorkerPool]:
    """Workers that are known to run this code. Raises `BadInput` if there are none to be had.

    A `client` takes the place of `settings`, and is left open. Whatever is started here is stopped
    at the end of the block.
    """
    with _connection(settings, client) as pool:
        if find_spec("bokeh") and pool.client.status == "running":
            print(f"Dashboard: {pool.client.dashboard_link}", file=sys.stderr)
        # A caller's cluster may be adaptive, and then has no worker until it has work.
        pool.verify(wait_for_workers=client is None)
        yield pool


def _connection(
    settings: ClusterSettings, client: Client | None
) -> AbstractContextManager[WorkerPool]:
    if client is not None:
        if getattr(client, "asynchronous", True):
            allowed = "must be a distributed.Client that is not asynchronous"
            raise BadInput(f"client={client}: {allowed}")
        return nullcontext(WorkerPool(client, _CLIENT_TIMEOUT_S, "scale the client's cluster"))
    if isinstance(settings, LocalSettings):
        return local.connect(settings)
    if isinstance(settings, SchedulerSettings):
        return scheduler.connect(settings)
    return slurm.connect(settings)
