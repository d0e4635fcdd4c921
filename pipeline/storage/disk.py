"""The calls to a disk that differ from one operating or file system to the next."""

import errno
import os
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

from pipeline.storage.conventions import THREADS

_BUSY_ON_WINDOWS = (5, 32)  # access denied, and a sharing violation

_PAUSES_SECONDS = (0.001, 0.005, 0.02, 0.05, 0.2, 0.5, 1.0, 1.0, 1.0, 1.0)
"""zarr's `LocalStore` gives up after the first five. We also rename whole folders, which one open
file holds up, as while a virus scanner goes through them.
"""


class InUse(Exception):
    """Another run holds the store."""


def rename(source: Path, target: Path) -> None:
    """Move a file, in place of any that is there, or a folder, to a name that is free."""
    patiently(lambda: source.replace(target))


def patiently(change: Callable[[], object]) -> None:
    """Rename or delete, and try again for some seconds while Windows says that a file is in use.

    It does so while any other process has the file open. No other system's errors have a
    `winerror`, so there the first attempt is the only one.
    """
    for pause in _PAUSES_SECONDS:
        try:
            change()
        except OSError as error:
            if getattr(error, "winerror", None) not in _BUSY_ON_WINDOWS:
                raise
            time.sleep(pause)
        else:
            return
    change()


@contextmanager
def system_lock(path: Path) -> Iterator[bool]:
    """Hold `flock` on this file for the block, and say whether there is such a lock to hold.

    Windows has none, nor have many cluster file systems. Raises `InUse` if it is taken.
    """
    if sys.platform == "win32":
        yield False
        return
    import fcntl

    descriptor = os.open(path, os.O_RDWR | os.O_CREAT | os.O_NOFOLLOW, 0o666)
    try:
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
            is_held = True
        except (BlockingIOError, PermissionError):  # SMB says the latter
            raise InUse from None
        except OSError:  # ENOLCK, ENOSYS, or Linux's own 524
            is_held = False
        yield is_held
    finally:
        os.close(descriptor)


def flush_to_disk(paths: Iterable[Path]) -> None:
    """Wait until these files, or these folders' entries, have left the system's cache."""

    def flush(path: Path) -> None:
        if os.name == "nt" and path.is_dir():  # Windows cannot open a folder
            return
        descriptor = os.open(path, os.O_RDWR if os.name == "nt" else os.O_RDONLY)
        try:
            os.fsync(descriptor)
        except OSError as error:
            if error.errno not in (errno.EINVAL, errno.ENOTSUP):  # not every file system can
                raise
        finally:
            os.close(descriptor)

    with ThreadPoolExecutor(THREADS) as pool:
        list(pool.map(flush, paths))
