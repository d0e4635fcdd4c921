"""Getting a run its workers: from its settings, or from a Dask client that the caller has."""

import sys
from collections.abc import Iterator
from contextlib import AbstractContextManager, closing, contextmanager, nullcontext
from importlib.util import find_spec

from distributed import Client

from pipeline.clusters import local, scheduler, slurm
from pipeline.clusters.pool import SCHEDULER_LOST, WorkerPool
from pipeline.clusters.stalls import Patience
from pipeline.config.cluster_settings import ClusterSettings, LocalSettings, SchedulerSettings
from pipeline.stopping import Stopped
from sweeps.refusal import BadInput

_CLIENT_TIMEOUT_S = 3600


@contextmanager
def connect(settings: ClusterSettings, client: Client | None = None) -> Iterator[WorkerPool]:
    """Workers that are known to run this code. Raises `BadInput` if there are none to be had.

    A `client` takes the place of `settings`, and is left open. Whatever is started here is stopped
    at the end of the block.
    """
    with _connection(settings, client) as pool, closing(pool):
        # A caller's cluster may be adaptive, and then has no worker until it has work.
        pool.verify(wait_for_workers=client is None)
        if client is None and find_spec("bokeh") and (dashboard := _dashboard(pool.client)):
            print(f"Dashboard: {dashboard}", file=sys.stderr)
        try:
            yield pool
        except Exception as error:
            # Between two polls, a client without its scheduler raises errors of many kinds.
            if pool.has_lost_scheduler and not isinstance(error, Stopped):
                raise Stopped(SCHEDULER_LOST) from error
            raise


def _dashboard(client: Client) -> str | None:
    try:
        return client.dashboard_link
    except OSError:  # the next poll tells of a lost scheduler
        return None


def _connection(
    settings: ClusterSettings, client: Client | None
) -> AbstractContextManager[WorkerPool]:
    if client is not None:
        if getattr(client, "asynchronous", True):
            allowed = "must be a distributed.Client that is not asynchronous"
            raise BadInput(f"client={client}: {allowed}")
        patience = Patience(_CLIENT_TIMEOUT_S, "scale the client's cluster")
        return nullcontext(WorkerPool(client, patience))
    if isinstance(settings, LocalSettings):
        return local.connect(settings)
    if isinstance(settings, SchedulerSettings):
        return scheduler.connect(settings)
    return slurm.connect(settings)
