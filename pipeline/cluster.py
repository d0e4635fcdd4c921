"""The Dask cluster that a run starts for itself, and stops."""

import logging
import signal
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from multiprocessing import resource_tracker
from typing import Any

import dask
from dask.system import CPU_COUNT
from distributed import Client, LocalCluster

_LOOPBACK = "127.0.0.1"

# These sample every few milliseconds, on the cores that are tracing.
_NO_MONITORS = {
    "distributed.worker.profile.enabled": False,
    "distributed.admin.system-monitor.gil.enabled": False,
    "distributed.admin.system-monitor.interval": "5s",
    "distributed.admin.tick.interval": "500ms",
    "distributed.admin.tick.limit": "1h",
}


@contextmanager
def connect(settings: Mapping[str, Any]) -> Iterator[Client]:
    """A client of a local cluster that listens on loopback only."""
    with ExitStack() as stack:
        stack.enter_context(dask.config.set(_NO_MONITORS))
        with _interrupts_held(settings["cluster.processes"]):
            cluster = LocalCluster(
                n_workers=settings["cluster.workers"] or CPU_COUNT,
                threads_per_worker=1,
                processes=settings["cluster.processes"],
                memory_limit=0,
                host=_LOOPBACK,
                protocol="tcp://",
                dashboard_address=f"{_LOOPBACK}:0",
                worker_dashboard_address=f"{_LOOPBACK}:0",
                silence_logs=logging.CRITICAL,
            )
            stack.enter_context(cluster)
        yield stack.enter_context(Client(cluster, set_as_default=False))


@contextmanager
def _interrupts_held(processes: bool) -> Iterator[None]:
    """Worker processes inherit the blocked signal, so Ctrl-C reaches the command alone."""
    if not (processes and hasattr(signal, "pthread_sigmask")):
        yield
        return
    resource_tracker.ensure_running()  # starting it would lift the block
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)
