"""A claim on a store that needs no lock: a file or an object that its holder keeps renewing.

No clocks are compared. A claim is dead if its process is gone from this machine, or if it stays
unchanged while the next run watches.
"""

import json
import os
import socket
import threading
import time
import uuid
from abc import ABC, abstractmethod
from contextlib import suppress
from pathlib import Path
from typing import Any, Self

import psutil

from pipeline.stopping import Stopped
from pipeline.storage.disk import InUse, patiently

RENEW_SECONDS, DEAD_SECONDS = 3.0, 30.0


class Lease(ABC):
    """The claim for a `with` block; or raises `InUse`. A subclass says how it is stored."""

    def __init__(self) -> None:
        self._owner = {"token": uuid.uuid4().hex, "host": socket.gethostname(), "pid": os.getpid()}
        self._ended = threading.Event()
        self._renewer = threading.Thread(target=self._keep_renewing, daemon=True)

    def __enter__(self) -> Self:
        if (other := self._holder()) is not None:
            if not self._is_known_dead(other):
                self._wait_until_dead(other)
            with suppress(FileNotFoundError):
                self._delete()
        try:
            self._create()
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
                self._delete()

    def confirm(self) -> None:
        """Stop unless the claim is still ours: a run that was paused may be taken for dead."""
        if not self._is_held():
            raise Stopped("another run has taken over the store")

    @abstractmethod
    def _create(self) -> None:
        """Store our claim, or raise `FileExistsError`."""

    @abstractmethod
    def _renew(self) -> None:
        """Change what `_read` gives."""

    @abstractmethod
    def _read(self) -> dict[str, Any]:
        """The stored claim. Raises `FileNotFoundError`, or `ValueError` if it is half written."""

    @abstractmethod
    def _delete(self) -> None:
        """Delete the stored claim, whoever's it is."""

    def _is_known_dead(self, other: dict[str, Any]) -> bool:
        return other.get("host") == self._owner["host"] and not _is_alive(other["pid"])

    def _wait_until_dead(self, other: dict[str, Any]) -> None:
        """Return if the other claim is dead or given up, and raise `InUse` if it is renewed."""
        deadline = time.monotonic() + DEAD_SECONDS
        while time.monotonic() < deadline:
            time.sleep(RENEW_SECONDS / 6)
            if (now := self._holder()) is None:
                return
            if now != other:
                raise InUse

    def _keep_renewing(self) -> None:
        while not self._ended.wait(RENEW_SECONDS):
            with suppress(Exception):  # the run's own writes report an outage
                if not self._is_held():
                    return
                self._renew()

    def _holder(self) -> dict[str, Any] | None:
        """What the claim says now; None if there is none."""
        try:
            return self._read()
        except FileNotFoundError:
            return None
        except ValueError:
            return {}

    def _is_held(self) -> bool:
        return (self._holder() or {}).get("token") == self._owner["token"]


class ObjectLease(Lease):
    """At `path` of an fsspec file system, where an object is replaced in one step."""

    def __init__(self, fs: Any, path: str):
        super().__init__()
        self._fs, self._path = fs, path

    def _create(self) -> None:
        self._fs.pipe_file(self._path, self._stamped(), mode="create")

    def _renew(self) -> None:
        self._fs.pipe_file(self._path, self._stamped())

    def _read(self) -> dict[str, Any]:
        return json.loads(self._fs.cat_file(self._path))

    def _delete(self) -> None:
        self._fs.rm_file(self._path)

    def _stamped(self) -> bytes:
        return json.dumps(self._owner | {"at": time.time()}).encode()


class FileLease(Lease):
    """In a file, of which only the time is renewed. That takes no room, and tears no reading.

    `has_lock` says that this run also holds the system's lock on the store.
    """

    def __init__(self, path: Path, has_lock: bool):
        super().__init__()
        self._path = path
        self._owner["has_lock"] = has_lock

    def _create(self) -> None:
        self._path.touch(exist_ok=False)
        try:
            self._path.write_bytes(json.dumps(self._owner).encode())
        except OSError:  # the disk is full
            self._delete()
            raise

    def _renew(self) -> None:
        os.utime(self._path)

    def _read(self) -> dict[str, Any]:
        # NFS looks at the server again when a file is opened, and not when its time is asked for.
        with self._path.open("rb") as file:
            return json.load(file) | {"at": os.fstat(file.fileno()).st_mtime_ns}

    def _delete(self) -> None:
        patiently(self._path.unlink)

    def _is_known_dead(self, other: dict[str, Any]) -> bool:
        """If we hold the lock that it held, it has ended.

        That is trusted on one host only, since some file systems keep each host's locks apart.
        """
        is_here = other.get("host") == self._owner["host"]
        had_our_lock = is_here and other.get("has_lock") and self._owner["has_lock"]
        return bool(had_our_lock) or super()._is_known_dead(other)


def _is_alive(pid: int) -> bool:
    try:
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False
