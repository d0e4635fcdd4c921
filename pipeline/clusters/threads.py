"""Workers that are plain threads of this process: no scheduler, no socket, and nothing to start.

They serve `pipeline.evaluate`, which may be called thousands of times for a point each. Kernels
release the GIL, so threads use all cores.
"""

import weakref
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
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
    """A task's result, once it has one. Like Dask's future, it can be a later task's argument."""

    def __init__(self, key: str):
        super().__init__(key)
        self.outcome: Future[Any] = Future()

    def add_done_callback(self, callback: Callable[[Any], None], /) -> None:
        self.outcome.add_done_callback(lambda _: callback(self))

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
        future.outcome.add_done_callback(lambda done: deliver(done.exception() or done.result()))

    def check_health(self, now: bool = False) -> None:
        """Nothing can give out."""

    def _start_after(self, taken: list[_ThreadFuture], task: Task, own: _ThreadFuture) -> None:
        def run() -> None:
            try:
                own.outcome.set_result(task({part.key: part.outcome.result() for part in taken}))
            except BaseException as error:
                own.outcome.set_exception(error)

        def wait_for(position: int) -> None:
            # A callback of a finished task is called at once, and hundreds would fill the stack.
            while position < len(taken) and taken[position].outcome.done():
                position += 1
            if position < len(taken):
                taken[position].outcome.add_done_callback(lambda _: wait_for(position + 1))
                return
            with suppress(RuntimeError):  # the run was interrupted, and the pool is shut
                self._pool.submit(run)

        wait_for(0)
