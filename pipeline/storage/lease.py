"""A claim on a store where there are no locks: an object that its holder keeps rewriting.

No clocks are compared. A claim is dead if its process is gone from this machine, or if it stays
unchanged while the next run watches.
"""

import json
import os
import socket
import threading
import time
import uuid
from contextlib import suppress
from typing import Any

import psutil

from pipeline.stopping import Stopped

RENEW_SECONDS, DEAD_SECONDS = 3.0, 30.0


class InUse(Exception):
    """Another run holds the claim."""


class Lease:
    """The claim at `path` of an fsspec file system for a `with` block; or raises `InUse`."""

    def __init__(self, fs: Any, path: str):
        self._fs, self._path = fs, path
        self._owner = {"token": uuid.uuid4().hex, "host": socket.gethostname(), "pid": os.getpid()}
        self._ended = threading.Event()
        self._renewer = threading.Thread(target=self._renew, daemon=True)

    def __enter__(self) -> "Lease":
        if (other := self._holder()) is not None:
            self._wait_until_dead(other)
            with suppress(FileNotFoundError):
                self._fs.rm_file(self._path)
        try:
            self._write(mode="create")
        except FileExistsError:
            raise InUse from None
        if not self._is_held():
            raise InUse
        self._renewer.start()
        return self

    def __exit__(self, *_: Any) -> None:
        self._ended.set()
        self._renewer.join(RENEW_SECONDS)
        with suppress(Exception):  # a claim that is left behind is found dead
            if self._is_held():
                self._fs.rm_file(self._path)

    def confirm(self) -> None:
        """Stop unless the claim is still ours: a run that was paused may be taken for dead."""
        if not self._is_held():
            raise Stopped("another run has taken over the store")

    def _wait_until_dead(self, other: dict[str, Any]) -> None:
        """Return if the other claim is dead or given up, and raise `InUse` if it is renewed."""
        if other.get("host") == self._owner["host"] and not _is_alive(other["pid"]):
            return
        deadline = time.monotonic() + DEAD_SECONDS
        while time.monotonic() < deadline:
            time.sleep(RENEW_SECONDS / 6)
            if (now := self._holder()) is None:
                return
            if now != other:
                raise InUse

    def _renew(self) -> None:
        while not self._ended.wait(RENEW_SECONDS):
            with suppress(Exception):  # the run's own writes report an outage
                if not self._is_held():
                    return
                self._write()

    def _write(self, **options: str) -> None:
        self._fs.pipe_file(
            self._path, json.dumps(self._owner | {"at": time.time()}).encode(), **options
        )

    def _holder(self) -> dict[str, Any] | None:
        """What the claim says now; None if there is none."""
        try:
            return json.loads(self._fs.cat_file(self._path))
        except FileNotFoundError:
            return None
        except ValueError:
            return {}

    def _is_held(self) -> bool:
        return (self._holder() or {}).get("token") == self._owner["token"]


def _is_alive(pid: int) -> bool:
    try:
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False
