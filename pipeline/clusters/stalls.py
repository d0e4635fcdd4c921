"""Telling from one census after another that a run cannot go on, and why."""

import math
import sys
import time
from dataclasses import dataclass

from pipeline.clusters.census import Census
from pipeline.clusters.code_version import ClusterUnusable

_LONGEST_TICK_S = 2.0
_PAUSED_S = 30.0  # ample for Dask to spill what it can, and to collect garbage
_DYING_S = 5.0  # for so long, a worker that has been killed may still be in the census
_LEAST_NETWORK_S = 15.0  # several heartbeats, even of a thousand workers

ANY_WORKERS_MEMORY = "the workers' memory limit (`dask worker --memory-limit`)"


class AwakeClock:
    """Seconds in which this process ran, as far as frequent readings can tell.

    A long gap between two readings is a suspension, by Ctrl-Z or a closed lid. It is nobody's
    fault, so it counts for little against any time limit.
    """

    def __init__(self) -> None:
        self._read_at, self._seconds = time.monotonic(), 0.0

    def __call__(self) -> float:
        now = time.monotonic()
        self._seconds += min(now - self._read_at, _LONGEST_TICK_S)
        self._read_at = now
        return self._seconds


@dataclass(frozen=True)
class Patience:
    """How long a run waits for its cluster, and what it then tells the user."""

    timeout_s: float = math.inf
    no_worker_advice: str = ""
    memory_setting: str = ANY_WORKERS_MEMORY
    """What to raise if the workers are short of memory."""
    has_network: bool = True
    """Whether scheduler, workers and command can be cut off from each other."""

    @property
    def network_s(self) -> float:
        """The longest silence of a scheduler, or of workers that should be at work."""
        return max(self.timeout_s, _LEAST_NETWORK_S) if self.has_network else math.inf


class StallWatch:
    """Raises `ClusterUnusable` once patience has run out. Times are those of an `AwakeClock`."""

    def __init__(self, patience: Patience):
        self._patience = patience
        self._previous: Census | None = None
        # The last times at which the scheduler answered, it had a worker, one of them was not
        # paused, and any task moved.
        self._answered_at = self._had_worker_at = self._had_able_worker_at = self._moved_at = 0.0
        self._shortage, self._shortage_at = "", -math.inf  # the last one of memory
        self._has_warned = False

    def no_answer(self, now: float) -> None:
        """The scheduler has yet to send the census that it was asked for."""
        if now - self._answered_at > self._patience.network_s:
            waited = _in_words(self._patience.network_s)
            raise ClusterUnusable(f"the scheduler has not answered for {waited}")

    def answer(self, census: Census, now: float) -> None:
        """Judge a new census."""
        is_first = self._previous is None
        previous, self._previous = self._previous or census, census
        has_able_worker = len(census["threads"]) > len(census["paused"])
        has_moved = census["executing"] or census["transitions"] != previous["transitions"]
        self._answered_at = now
        if census["threads"]:
            self._had_worker_at = now
        if has_able_worker or census["executing"]:
            self._had_able_worker_at = now
        if is_first or has_moved or not has_able_worker:
            self._moved_at = now

        self._judge_memory(_memory_shortage(census, previous), now)
        if now - self._had_worker_at > self._patience.timeout_s:
            waited, advice = _in_words(self._patience.timeout_s), self._patience.no_worker_advice
            raise ClusterUnusable(f"there was no worker for {waited}; {advice}")
        if now - self._moved_at > self._patience.network_s:
            who = f"worker {census['awaited']}" if census["awaited"] else "the workers"
            raise ClusterUnusable(
                f"no task has run for {_in_words(self._patience.network_s)}, and the run waits for "
                f"{who}; the scheduler and all workers must be able to reach each other"
            )

    def _judge_memory(self, shortage: str | None, now: float) -> None:
        """A shortage lasts until a worker is able again, for Dask may fail to restart one.

        A worker that is seen just after the kill does not count. It may be the one that was killed.
        """
        if shortage:
            self._shortage, self._shortage_at = shortage, now
        advice = f"raise {self._patience.memory_setting}"
        lasts = self._had_able_worker_at < self._shortage_at + _DYING_S
        if lasts and now - self._had_able_worker_at > min(self._patience.timeout_s, _PAUSED_S):
            raise ClusterUnusable(f"no worker has enough memory: {self._shortage}; {advice}")
        if shortage and not self._has_warned:
            print(f"heliosweep: warning: {shortage}; {advice}", file=sys.stderr)
            self._has_warned = True


def _memory_shortage(census: Census, previous: Census) -> str | None:
    """What Dask has done to a worker for its memory, if anything."""
    if census["paused"]:
        worker, (used, limit) = next(iter(census["paused"].items()))
        usage = f"{_gigabytes(used)} of its {_gigabytes(limit)} of memory"
        return f"Dask has paused worker {worker}, which uses {usage}"
    if census["last_kill"] and census["last_kill"] != previous["last_kill"]:
        _, used = census["last_kill"]
        return f"Dask has restarted a worker that used {_gigabytes(used)} of memory"
    return None


def _in_words(timeout_s: float) -> str:
    return f"{timeout_s:g} s (cluster.timeout_s)"


def _gigabytes(count: int) -> str:
    return f"{count / 1e9:.2f} GB"
