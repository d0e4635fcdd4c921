"""Joining a scheduler that is already running."""

import asyncio
import logging
import warnings
from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any

from distributed import Client, Security, comm
from distributed.utils import silence_logging_cmgr
from distributed.versions import VersionMismatchWarning

from pipeline.clusters.pool import WorkerPool
from pipeline.config.cluster_keys import TLS_FILES
from pipeline.stopping import one_line
from sweeps.refusal import BadInput

_CONNECT_SECONDS = 15


@contextmanager
def connect(settings: Mapping[str, Any]) -> Iterator[WorkerPool]:
    """The scheduler and its workers are left running."""
    address, patience = settings["cluster.address"], settings["cluster.timeout_s"]
    seconds = min(patience, _CONNECT_SECONDS)
    with silence_logging_cmgr(logging.CRITICAL), warnings.catch_warnings():
        warnings.simplefilter("ignore", VersionMismatchWarning)
        try:
            run_apart(_knock(address, seconds, security(settings) or Security()))
            client = Client(
                address, timeout=seconds, security=security(settings), set_as_default=False
            )
        except (OSError, RuntimeError, TypeError, ValueError) as error:
            raise BadInput(
                f"cluster.address={address}: no scheduler answered within {seconds:g} s "
                f"({one_line(error.__cause__ or error)}); check the address and any TLS files"
            ) from None
        with client:
            yield WorkerPool(client, patience, f"start one with `dask worker {address}`")


async def _knock(address: str, seconds: float, keys: Security) -> None:
    """A Client that fails to start leaves a thread behind, which holds up the exit."""
    await (await comm.connect(address, seconds, **keys.get_connection_args("client"))).close()


def run_apart(coroutine: Any) -> None:
    """In a thread of its own, since a notebook's thread is already running a loop."""
    with ThreadPoolExecutor(1) as pool:
        pool.submit(asyncio.run, coroutine).result()


def security(settings: Mapping[str, Any]) -> Security | None:
    """One certificate for every role; or None, which leaves TLS to Dask's own config."""
    authority, certificate, key = (settings[name] for name in TLS_FILES)
    if not authority:
        return None
    own = {"cert": certificate, "key": key}
    roles = ("client", "scheduler", "worker")
    files = {f"tls_{role}_{part}": path for role in roles for part, path in own.items() if path}
    return Security(require_encryption=True, tls_ca_file=authority, **files)
