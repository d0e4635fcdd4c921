"""Ending a run early, for a cause outside the study."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from sweeps.refusal import redacted


class Stopped(RuntimeError):
    """The disk or the cluster gave out. What had finished is stored."""

    def __init__(self, cause: str):
        super().__init__(f"{redacted(cause)}; the same command does what is left")


def one_line(error: BaseException) -> str:
    """A library's error, on one line."""
    text = getattr(error, "strerror", None) or str(error)
    return redacted(next(iter(text.strip().splitlines()), type(error).__name__))


@contextmanager
def uninterrupted() -> Iterator[None]:
    """Ctrl-C and SIGTERM take effect once the block has ended."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    caught: list[int] = []

    def hold(number: int, _: Any) -> None:
        caught.append(number)

    handlers = {number: signal.signal(number, hold) for number in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        if caught:
            signal.raise_signal(caught[0])
