"""What `evaluate` needs of its workers, and the simplest workers that there are."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, Protocol

from dask.task_spec import DataNode, Task


class TaskFuture(Protocol):
    """The part of Dask's `Future` that is used. It can be an argument of a later task."""

    def add_done_callback(self, callback: Callable[[Any], None], /) -> None: ...
    def release(self) -> None: ...


class Workers(Protocol):
    """A `WorkerPool` on a Dask cluster, `LocalThreads`, or `ThisThread`."""

    threads: int
    """How many tasks can run at once."""
    expected_threads: int
    """How many will, once a batch queue has started all that was asked of it."""

    def submit(self, tasks: Mapping[str, Task], wanted: Sequence[str]) -> Sequence[TaskFuture]:
        """Start a graph, in which each task follows those it takes. Gives a future per key."""

    def fetch(self, future: TaskFuture, deliver: Callable[[Any], None]) -> None:
        """Have `deliver` called, in any thread, with the task's result or with what it raised."""

    def check_health(self, now: bool = False) -> None:
        """Raise `Stopped` if the work cannot go on. It is cheap, unless it is to look `now`."""


class ThisThread:
    """Runs each graph at once, with no cluster. A debugger can then follow a point all the way."""

    threads = expected_threads = 1

    def submit(self, tasks: Mapping[str, Task], wanted: Sequence[str]) -> Sequence[TaskFuture]:
        values: dict[str, Any] = {}
        for key, task in tasks.items():
            values[key] = task(values)
        return [_Finished(key, values[key]) for key in wanted]

    def fetch(self, future: Any, deliver: Callable[[Any], None]) -> None:
        deliver(future.value)

    def check_health(self, now: bool = False) -> None:
        """Nothing can give out."""


class _Finished(DataNode):
    """The future of a task that has already run. As a task's argument it stands for its value."""

    __eq__ = object.__eq__  # Dask would compare the values
    __hash__ = object.__hash__

    def add_done_callback(self, callback: Callable[[Any], None], /) -> None:
        callback(self)

    def release(self) -> None:
        """Python frees the value."""
