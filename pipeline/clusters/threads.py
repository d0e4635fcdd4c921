"""Workers that are plain threads of this process: no scheduler, no socket, and nothing to start.

They serve `pipeline.evaluate`, which may be called thousands of times for a point each. Kernels
release the GIL, so threads use all cores.
"""

import threading
import weakref
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from typing import Any

from dask.system import CPU_COUNT
from dask.task_spec import Task, TaskRef

from pipeline.clusters.workers import TaskFuture


@contextmanager
def connect(count: int | None = None) -> Iterator["LocalThreads"]:
    """That many threads, by default one per core granted. They end with the block."""
    count = count or CPU_COUNT
    pool = ThreadPoolExecutor(count, "heliosweep")
    try:
        yield LocalThreads(pool, count)
    finally:
        pool.shutdown(cancel_futures=True)


class _ThreadFuture(TaskRef):
    """A task's result, once it has one. Like Dask's future, it can be a later task's argument.

    Python's own `Future` keeps its callbacks. Those refer back to it, so large results would pile
    up until the garbage collector came by.
    """

    def __init__(self, key: str):
        super().__init__(key)
        self.is_done = False
        self.outcome: Any = None
        """What the task gave, or what it raised."""
        self._callbacks: list[Callable[[Any], None]] = []
        self._lock = threading.Lock()

    def finish(self, outcome: Any) -> None:
        with self._lock:
            self.outcome, self.is_done = outcome, True
            callbacks, self._callbacks = self._callbacks, []
        for callback in callbacks:
            callback(self)

    def add_done_callback(self, callback: Callable[[Any], None], /) -> None:
        with self._lock:
            if not self.is_done:
                self._callbacks.append(callback)
                return
        callback(self)

    def release(self) -> None:
        """Python frees the result."""


class LocalThreads:
    """The `Workers` of a pool. A task gets a thread once all that it takes are done."""

    def __init__(self, pool: ThreadPoolExecutor, count: int):
        self.threads = self.expected_threads = count
        self._pool = pool
        self._futures: weakref.WeakValueDictionary[Any, _ThreadFuture] = (
            weakref.WeakValueDictionary()
        )

    def submit(self, tasks: Mapping[str, Task], wanted: Sequence[str]) -> Sequence[TaskFuture]:
        futures = {key: _ThreadFuture(key) for key in tasks}
        self._futures.update(futures)
        for key, task in tasks.items():
            taken = [self._futures[dependency] for dependency in task.dependencies]
            self._start_after(taken, task, futures[key])
        return [futures[key] for key in wanted]

    def fetch(self, future: Any, deliver: Callable[[Any], None]) -> None:
        future.add_done_callback(lambda done: deliver(done.outcome))

    def check_health(self, now: bool = False) -> None:
        """Nothing can give out."""

    def _start_after(self, taken: list[_ThreadFuture], task: Task, own: _ThreadFuture) -> None:
        if awaited := next((part for part in taken if not part.is_done), None):
            awaited.add_done_callback(lambda _: self._start_after(taken, task, own))
            return
        with suppress(RuntimeError):  # the run was interrupted, and the pool is shut
            self._pool.submit(_run, task, taken, own)


def _run(task: Task, taken: list[_ThreadFuture], own: _ThreadFuture) -> None:
    """A task fails with the error of any that it takes."""
    errors = (part.outcome for part in taken if isinstance(part.outcome, BaseException))
    try:
        outcome = next(errors, None) or task({part.key: part.outcome for part in taken})
    except BaseException as error:
        outcome = error
    own.finish(outcome)
