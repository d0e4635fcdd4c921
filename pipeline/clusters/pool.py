"""A Dask cluster's workers, watched as they come and go.

Every question to the cluster is asked in the client's own thread, and its answer is picked up at a
later call. So neither a busy scheduler nor a link that drops packets holds up the command.
"""

import asyncio
import time
import warnings
from collections.abc import Callable, Coroutine, Mapping, Sequence
from concurrent.futures import Future, wait
from contextlib import suppress
from typing import Any, TypeVar

from dask.task_spec import Task
from distributed import Client

from pipeline.clusters import census
from pipeline.clusters.code_version import ClusterUnusable, require_same_code, stamp, stamp_reader
from pipeline.clusters.stalls import AwakeClock, Patience, StallWatch
from pipeline.clusters.workers import TaskFuture
from pipeline.stopping import Stopped
from sweeps.refusal import BadInput

_POLL_SECONDS = 1.0
_STAMP_SECONDS = 30.0  # a worker that takes longer is left to the check within each task
_Answer = TypeVar("_Answer")

SCHEDULER_LOST = "the connection to the scheduler was lost"


class WorkerPool:
    """The `Workers` behind a Dask client.

    `patience` says when to give up on them; by default that is never. `replenish` is told the
    number of threads at each poll, so that it can ask for more.
    """

    def __init__(
        self,
        client: Client,
        patience: Patience | None = None,
        expected_threads: int = 0,
        replenish: Callable[[int], None] = lambda threads: None,
    ):
        self.client, self.threads, self.expected_threads = client, 0, expected_threads
        self._replenish = replenish
        self._clock, self._watch = AwakeClock(), StallWatch(patience or Patience())
        self._stream = client.scheduler_comm
        self._is_scheduler_ready = False
        self._workers: set[str] = set()  # their addresses at the last census
        self._census: Future[census.Census] | None = None  # the one that is under way
        self._asked_at = self._clock()
        self._stamp_checks: list[Future[None]] = []

    @property
    def has_lost_scheduler(self) -> bool:
        """Dask connects again by itself, but has by then cancelled all that was under way."""
        return self.client.status != "running" or self.client.scheduler_comm is not self._stream

    def verify(self, wait_for_workers: bool = True) -> None:
        """Before any work: refuse a cluster that will not do, with `BadInput`."""
        try:
            self._poll_and_wait()
            while wait_for_workers and not self.threads:
                time.sleep(_POLL_SECONDS / 4)
                self._poll_and_wait()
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
        try:
            if now:
                self._poll_and_wait()
            else:
                self._poll()
        except ClusterUnusable as error:
            raise Stopped(str(error)) from None

    def close(self) -> None:
        """Drop the questions that are still open. The client stays as it is."""
        for question in (self._census, *self._stamp_checks):
            if question:
                with suppress(RuntimeError):  # the client's event loop has gone
                    question.cancel()

    # In the command's thread.

    def _poll(self, ask_every_s: float = _POLL_SECONDS) -> None:
        """Take the answers that have come, or ask again if that is due. It never waits."""
        if self.has_lost_scheduler:
            raise ClusterUnusable(SCHEDULER_LOST)
        now = self._clock()
        for check in [check for check in self._stamp_checks if check.done()]:
            self._stamp_checks.remove(check)
            check.result()

        if self._census is None:
            if now - self._asked_at >= ask_every_s:
                self._census, self._asked_at = self._ask(self._take_census()), now
        elif self._census.done():
            answer, self._census = self._census, None
            self._take_in(answer.result(), now)
        else:
            self._watch.no_answer(now)

    def _poll_and_wait(self) -> None:
        """Wait for a census, and for the stamps of the workers that are new in it."""
        self._poll(ask_every_s=0)
        while self._census or self._stamp_checks:
            open_question: Future[Any] = self._census or self._stamp_checks[0]
            wait([open_question], timeout=_POLL_SECONDS / 4)
            self._poll(ask_every_s=float("inf"))

    def _take_in(self, found: census.Census, now: float) -> None:
        workers = set(found["threads"])
        if joined := workers - self._workers:
            self._stamp_checks.append(self._ask(self._check_stamps(joined)))
        self._workers = workers
        self.threads = sum(found["threads"].values())
        self.expected_threads = max(self.expected_threads, self.threads)
        self._watch.answer(found, now)
        self._replenish(self.threads)

    def _ask(self, question: Coroutine[Any, Any, _Answer]) -> Future[_Answer]:
        loop: Any = self.client.loop
        return asyncio.run_coroutine_threadsafe(question, loop.asyncio_loop)

    # In the client's thread.

    async def _take_census(self) -> census.Census:
        """One request can fail while the cluster is well, as after a suspension. So try again."""
        while not self.has_lost_scheduler:
            with suppress(OSError):
                if not self._is_scheduler_ready:
                    theirs = await self.client.run_on_scheduler(stamp_reader())
                    require_same_code("the scheduler", theirs, stamp())
                    await census.install(self.client)
                    self._is_scheduler_ready = True
                return await census.take(self.client)
            await asyncio.sleep(_POLL_SECONDS)
        raise ClusterUnusable(SCHEDULER_LOST)

    async def _check_stamps(self, workers: set[str]) -> None:
        with suppress(OSError):  # which a time-out is, too
            asked = self.client.run(stamp_reader(), workers=list(workers), on_error="ignore")
            for address, theirs in (await asyncio.wait_for(asked, _STAMP_SECONDS)).items():
                require_same_code(f"worker {address}", theirs, stamp())
