"""A cluster's workers as they come and go, and whether they run this very code."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from distributed import Client, get_worker

from pipeline import version
from pipeline.stopping import Stopped, gist
from sweeps.refusal import BadInput

Stamp = tuple[str, str]

_POLL_SECONDS = 1.0


class Unfit(Exception):
    """The cluster cannot do the work."""


def stamp() -> Stamp:
    return version.version(), version.sources()


def stamped(ours: Stamp, function: Callable[..., Any], *args: Any) -> Any:
    """Run a task only on the same code, since a worker may join between two polls."""
    if not _agree(stamp(), ours):
        _refuse(f"worker {get_worker().address}", stamp(), ours)
    return function(*args)


class Crew:
    """`threads` is what there are, and `expected` what there will be once the queue has served."""

    def __init__(
        self,
        client: Client,
        patience: float = math.inf,
        advice: str = "",
        expected: int = 0,
        replenish: Callable[[int], None] = lambda threads: None,
    ):
        self.client, self.threads, self.expected = client, 0, expected
        self._patience, self._advice, self._replenish = patience, advice, replenish
        self._vetted: set[str] = set()
        self._polled = self._last_seen = time.monotonic()

    def muster(self, wait: bool = True) -> None:
        """Before any work: wait for a first worker, and refuse a cluster that will not do."""
        try:
            with _reaching():
                if not _agree(found := self.client.run_on_scheduler(_probe()), stamp()):
                    _refuse("the scheduler", found, stamp())
                self._poll()
                while wait and not self.threads:
                    time.sleep(_POLL_SECONDS / 4)
                    self._poll()
        except Unfit as error:
            raise BadInput(f"cluster: {error}") from None

    def tend(self, now: bool = False) -> None:
        """Call it often during the work."""
        if now or time.monotonic() - self._polled > _POLL_SECONDS:
            try:
                with _reaching():
                    self._poll()
            except Unfit as error:
                raise Stopped(str(error)) from None

    def _poll(self) -> None:
        if self.client.status != "running":
            raise Unfit("the connection to the scheduler was lost")
        workers = self.client.nthreads()
        if joined := list(workers.keys() - self._vetted):
            for address, found in self.client.run(
                _probe(), workers=joined, on_error="ignore"
            ).items():
                if not _agree(found, stamp()):
                    _refuse(f"worker {address}", found, stamp())
        self._vetted, self.threads = set(workers), sum(workers.values())
        self.expected, self._polled = max(self.expected, self.threads), time.monotonic()
        if workers:
            self._last_seen = self._polled
        elif self._polled - self._last_seen > self._patience:
            waited = f"{self._patience:g} s (cluster.timeout_s)"
            raise Unfit(f"there was no worker for {waited}; {self._advice}")
        self._replenish(self.threads)


@contextmanager
def _reaching() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise Unfit(f"the connection to the scheduler was lost: {gist(error)}") from None


def _probe() -> Callable[[], Stamp | None]:
    """A nested function travels as code, so it runs where this package is missing too."""

    def probe() -> Any:
        try:
            from pipeline.version import sources, version
        except ImportError:
            return None
        return version(), sources()

    return probe


def _agree(theirs: Stamp | None, ours: Stamp) -> bool:
    if not theirs:
        return False
    return theirs[1] == ours[1] and len({theirs[0], ours[0]} - {version.UNKNOWN}) < 2


def _refuse(who: str, theirs: Stamp | None, ours: Stamp) -> None:
    there, here = (
        f"heliosweep {s[0]} (code {s[1]})" if s else "no heliosweep" for s in (theirs, ours)
    )
    raise Unfit(f"{who} has {there}, and this is {here}; install the same there")
