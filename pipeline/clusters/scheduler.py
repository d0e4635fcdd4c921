"""Joining a scheduler that is already running."""

import asyncio
import logging
import warnings
from collections.abc import Coroutine, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from typing import Any

import dask
from distributed import Client, Security, comm
from distributed.utils import silence_logging_cmgr
from distributed.versions import VersionMismatchWarning

from pipeline.clusters.local import NO_MESSAGE_LOG
from pipeline.clusters.pool import WorkerPool
from pipeline.clusters.stalls import Patience
from pipeline.config.cluster_settings import SchedulerSettings, TlsSettings
from pipeline.stopping import one_line
from sweeps.refusal import BadInput

_CONNECT_SECONDS = 15
_CLOSE_SECONDS = 5


@contextmanager
def connect(settings: SchedulerSettings) -> Iterator[WorkerPool]:
    """Join the scheduler at the settings' address. It and its workers are left running."""
    address = settings.address
    seconds = min(settings.timeout_s, _CONNECT_SECONDS)
    with (
        dask.config.set(NO_MESSAGE_LOG),
        silence_logging_cmgr(logging.CRITICAL),
        warnings.catch_warnings(),
    ):
        warnings.simplefilter("ignore", VersionMismatchWarning)
        try:
            run_in_own_thread(_try_connection(address, seconds, security(settings) or Security()))
            client = Client(
                address, timeout=seconds, security=security(settings), set_as_default=False
            )
        except (OSError, RuntimeError, TypeError, ValueError) as error:
            raise BadInput(
                f"cluster.address={address}: no scheduler answered within {seconds:g} s "
                f"({one_line(error.__cause__ or error)}); check the address and any TLS files"
            ) from None
        patience = Patience(settings.timeout_s, f"start one with `dask worker {address}`")
        try:
            yield WorkerPool(client, patience)
        finally:
            # A client that is cut off, or is just connecting again, raises errors of many kinds.
            with suppress(Exception):
                client.close(timeout=_CLOSE_SECONDS)


async def _try_connection(address: str, seconds: float, keys: Security) -> None:
    """A Client that fails to start would leave a thread behind, which holds up the exit."""
    connection = await comm.connect(address, seconds, **keys.get_connection_args("client"))
    await connection.close()


def run_in_own_thread(coroutine: Coroutine[Any, Any, Any]) -> None:
    """Run a coroutine to its end. A notebook's own thread is already running an event loop."""
    with ThreadPoolExecutor(1) as pool:
        pool.submit(asyncio.run, coroutine).result()


def security(settings: TlsSettings) -> Security | None:
    """One certificate for every role; or None, which leaves TLS to Dask's own config."""
    if not settings.tls_ca_file:
        return None
    files = {}
    for role in ("client", "scheduler", "worker"):
        files[f"tls_{role}_cert"] = settings.tls_cert
        if settings.tls_key:
            files[f"tls_{role}_key"] = settings.tls_key
    return Security(require_encryption=True, tls_ca_file=settings.tls_ca_file, **files)
