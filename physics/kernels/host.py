"""What one user's processes share on one host: a private folder, and turns at compiling.

A turn needs no `flock`, which many cluster file systems lack.
"""

import errno
import os
import shutil
import socket
import stat
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import psutil

_POLL_SECONDS = 0.1

_LONGEST_WAIT_SECONDS = 600.0
"""Several times the longest compilation. A process that takes longer has been suspended."""


def private_folder() -> Path:
    """This user's folder within the temporary one. Raises `OSError` if others could write to it.

    Machine code is loaded from there, so a folder that another user has put in its place must never
    be used. The host is in its name since a cluster's hosts may share their temporary folder.
    """
    name = f"heliosweep-{socket.gethostname()}"
    if sys.platform == "win32":  # each user has a temporary folder of their own
        folder = Path(tempfile.gettempdir(), name)
        folder.mkdir(exist_ok=True)
        return folder
    folder = Path(tempfile.gettempdir(), f"{name}-{os.getuid()}")
    around = folder.parent.stat()
    if around.st_mode & (stat.S_IWGRP | stat.S_IWOTH) and not around.st_mode & stat.S_ISVTX:
        raise PermissionError(f"other users can replace what is in {folder.parent}")
    folder.mkdir(mode=0o700, exist_ok=True)
    found = folder.lstat()
    is_ours = stat.S_ISDIR(found.st_mode) and found.st_uid == os.getuid()
    if not is_ours or found.st_mode & (stat.S_IRWXG | stat.S_IRWXO):
        raise PermissionError(f"{folder} is not a private folder")
    return folder


@contextmanager
def turn(name: str) -> Iterator[None]:
    """Wait until no other process of this host is in a block of this name.

    A turn only saves work. Where none can be had, the block runs all the same.
    """
    with ExitStack() as stack:
        with suppress(OSError):
            stack.enter_context(_holding(private_folder() / f"{name}.turn"))
        yield


@contextmanager
def _holding(lock: Path) -> Iterator[None]:
    """The lock is a folder with one file, whose name is the id of the process that holds it.

    It is made aside and renamed into place, which fails while another process's file is there.
    """
    pid = str(os.getpid())
    ours = Path(tempfile.mkdtemp(dir=lock.parent))
    deadline = time.monotonic() + _LONGEST_WAIT_SECONDS
    try:
        (ours / pid).touch()
        while not _has_taken(lock, ours) and time.monotonic() < deadline:
            time.sleep(_POLL_SECONDS)
        yield
    finally:
        shutil.rmtree(ours, ignore_errors=True)
        _free(lock, pid)


def _has_taken(lock: Path, ours: Path) -> bool:
    """Try once, after freeing the lock from a holder that was killed."""
    with suppress(FileNotFoundError):
        for holder in lock.iterdir():
            if not _is_running(int(holder.name)):
                _free(lock, holder.name)
    with suppress(OSError):
        lock.rmdir()  # if it is empty; Windows renames nothing onto a folder
    try:
        ours.rename(lock)
    except OSError as error:
        if error.errno in (errno.ENOTEMPTY, errno.EEXIST):
            return False
        raise
    return True


def _free(lock: Path, holder: str) -> None:
    """End this holder's turn. If another process holds the lock by now, it keeps it."""
    with suppress(OSError):
        (lock / holder).unlink()
        lock.rmdir()


def _is_running(pid: int) -> bool:
    """Whether another process of this user has that id, and has not ended."""
    try:
        process = psutil.Process(pid)
        is_same_user = process.username() == psutil.Process().username()
        return pid != os.getpid() and is_same_user and process.status() != psutil.STATUS_ZOMBIE
    except psutil.Error:
        return False
