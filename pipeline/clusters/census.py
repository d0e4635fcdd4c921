"""What the scheduler knows of its workers, gathered there and sent as one small message.

Dask's own `scheduler_info` sends every metric of every worker, which is too much to ask each second
of a scheduler with a thousand. So `install` teaches the scheduler one more request.
"""

import time
from typing import TYPE_CHECKING, Any, TypedDict

from distributed import Client, SchedulerPlugin
from distributed.core import Status

if TYPE_CHECKING:
    from distributed.scheduler import Scheduler, WorkerState


class Census(TypedDict):
    """A cluster at one moment. Workers go by their addresses."""

    threads: dict[str, int]
    """Of each worker."""
    paused: dict[str, tuple[int, int]]
    """Of each worker that Dask has paused, the bytes of memory that it uses and its limit."""
    last_kill: tuple[float, int] | None
    """When Dask last restarted a worker for its memory, and the bytes that the worker used."""
    executing: bool
    """Whether any worker was in the middle of a task when it last reported."""
    transitions: int
    """A count that grows whenever a task is submitted, is given to a worker or ends."""
    awaited: str | None
    """If nothing is executing, a worker that owes a task or a result."""


async def install(client: Client) -> None:
    """Let the client's scheduler answer `take`. It must have this code."""
    await client.run_on_scheduler(_add_handler)


async def take(client: Client) -> Census:
    """Ask the scheduler. Like `install`, this runs in the client's event loop."""
    return await client.scheduler.heliosweep_census()


class _KillWatch(SchedulerPlugin):
    """Notes the last kill for memory. Dask's own log of events may be set to keep nothing."""

    name = "heliosweep-kills"
    last_kill: tuple[float, int] | None = None

    def log_event(self, topic: str, msg: Any) -> None:
        if topic == "worker-restart-memory":
            self.last_kill = time.time(), msg["rss"]


def _add_handler(dask_scheduler: Any) -> None:
    if _KillWatch.name not in dask_scheduler.plugins:  # as it is from an earlier run
        dask_scheduler.add_plugin(_KillWatch())

    def answer() -> Census:
        _relieve_paused_workers(dask_scheduler)
        return of_scheduler(dask_scheduler)

    dask_scheduler.handlers["heliosweep_census"] = answer


def of_scheduler(scheduler: "Scheduler") -> Census:
    """The census of a scheduler in this process. Its cost does not grow with the tasks."""
    workers = list(scheduler.workers.values())
    executing = any(worker.executing for worker in workers)
    kill_watch: Any = scheduler.plugins[_KillWatch.name]
    return Census(
        threads={worker.address: worker.nthreads for worker in workers},
        paused={
            worker.address: (worker.memory.process, worker.memory_limit)
            for worker in _paused(scheduler)
        },
        last_kill=kill_watch.last_kill,
        executing=executing,
        transitions=scheduler.transition_counter,
        awaited=None if executing else _awaited(workers),
    )


def _paused(scheduler: "Scheduler") -> list["WorkerState"]:
    return [worker for worker in scheduler.workers.values() if worker.status == Status.paused]


def _awaited(workers: list["WorkerState"]) -> str | None:
    with_tasks = [worker for worker in workers if worker.processing]
    with_results = [worker for worker in workers if worker.nbytes]
    return next((worker.address for worker in with_tasks + with_results), None)


def _relieve_paused_workers(scheduler: "Scheduler") -> None:
    """Have the tasks that wait on paused workers given out again.

    Dask gives such a worker no new task, but leaves it those that it has. It expects the worker to
    free memory by spilling results to disk, whereas ours is held by the compiler and by meshes.
    """
    waiting = {
        task.key: "released"
        for worker in _paused(scheduler)
        for task in worker.processing
        if task not in worker.executing
    }
    if waiting and scheduler.running:
        scheduler.transitions(waiting, stimulus_id="heliosweep-worker-paused")  # type: ignore[arg-type]
