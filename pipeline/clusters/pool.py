"""A Dask cluster's workers, watched as they come and go."""

import asyncio
import math
import time
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

from dask.task_spec import Task
from distributed import Client

from pipeline.clusters.code_version import ClusterUnusable, require_same_code, stamp, stamp_reader
from pipeline.clusters.workers import TaskFuture
from pipeline.stopping import Stopped, one_line
from sweeps.refusal import BadInput

_POLL_SECONDS = 1.0


class WorkerPool:
    """The `Workers` behind a Dask client.

    After `timeout_s` without any worker the run ends, and `advice` tells the user what to do.
    `replenish` is told the number of threads at each poll, so that it can ask for more.
    """

    def __init__(
        self,
        client: Client,
        timeout_s: float = math.inf,
        advice: str = "",
        expected_threads: int = 0,
        replenish: Callable[[int], None] = lambda threads: None,
    ):
        self.client, self.threads, self.expected_threads = client, 0, expected_threads
        self._timeout_s, self._advice, self._replenish = timeout_s, advice, replenish
        self._verified: set[str] = set()  # the addresses of those that have this code
        self._polled = self._last_seen = time.monotonic()

    def verify(self, wait_for_workers: bool = True) -> None:
        """Before any work: refuse a cluster that will not do, with `BadInput`."""
        try:
            with _reaching_scheduler():
                theirs = self.client.run_on_scheduler(stamp_reader())
                require_same_code("the scheduler", theirs, stamp())
                self._poll()
                while wait_for_workers and not self.threads:
                    time.sleep(_POLL_SECONDS / 4)
                    self._poll()
        except ClusterUnusable as error:
            raise BadInput(f"cluster: {error}") from None

    def submit(self, tasks: Mapping[str, Task], wanted: Sequence[str]) -> Sequence[TaskFuture]:
        # Meshes and tallies travel within graphs. Scattered, they would be lost with their worker.
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            # Without a `fifo_timeout` of 0, a later graph can overtake an earlier one for a minute.
            return self.client.get(tasks, list(wanted), sync=False, fifo_timeout=0)

    def fetch(self, future: Any, deliver: Callable[[Any], None]) -> None:
        """The client's own thread waits for it, and asks for all that are ready in one message."""

        async def wait_and_deliver() -> None:
            try:
                result = await future
            except (Exception, asyncio.CancelledError) as error:
                result = error
            deliver(result)

        future.client.loop.add_callback(wait_and_deliver)

    def check_health(self, now: bool = False) -> None:
        if now or time.monotonic() - self._polled > _POLL_SECONDS:
            try:
                with _reaching_scheduler():
                    self._poll()
            except ClusterUnusable as error:
                raise Stopped(str(error)) from None

    def _poll(self) -> None:
        if self.client.status != "running":
            raise ClusterUnusable("the connection to the scheduler was lost")
        threads_by_worker = self.client.nthreads()
        if joined := list(threads_by_worker.keys() - self._verified):
            stamps = self.client.run(stamp_reader(), workers=joined, on_error="ignore")
            for address, theirs in stamps.items():
                require_same_code(f"worker {address}", theirs, stamp())
        self._verified = set(threads_by_worker)
        self.threads = sum(threads_by_worker.values())
        self.expected_threads = max(self.expected_threads, self.threads)
        self._polled = time.monotonic()
        if threads_by_worker:
            self._last_seen = self._polled
        elif self._polled - self._last_seen > self._timeout_s:
            waited = f"{self._timeout_s:g} s (cluster.timeout_s)"
            raise ClusterUnusable(f"there was no worker for {waited}; {self._advice}")
        self._replenish(self.threads)


@contextmanager
def _reaching_scheduler() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        lost = f"the connection to the scheduler was lost: {one_line(error)}"
        raise ClusterUnusable(lost) from None
