"""How large a mesh may be, and the guard around the libraries that read it."""

import io
import stat
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr
from pathlib import Path

from sweeps.readers.tables.text import Fault

MAX_TRIANGLES = 20_000_000
MAX_BYTES = 2_000_000_000


def check_count(triangles: int) -> None:
    """Refuse a mesh that is known to have this many triangles at least, if they are too many."""
    if triangles > MAX_TRIANGLES:
        raise Fault(f"has {triangles:,} triangles or more; the limit is {MAX_TRIANGLES:,}")


def cut_off(cause: str) -> Fault:
    return Fault(f"is cut off: {cause}; copy or export it again")


def check_file(path: Path) -> None:
    """A regular file, neither empty nor too large."""
    status = path.stat()
    if not stat.S_ISREG(status.st_mode):
        kind = "a folder" if stat.S_ISDIR(status.st_mode) else "a pipe or a device"
        raise Fault(f"is {kind}, not a file")
    if not status.st_size:
        raise Fault("is empty; a mesh needs a triangle or more")
    if status.st_size > MAX_BYTES:
        raise Fault(f"is larger than the limit of {MAX_BYTES / 1e9:g} GB for a mesh")


@contextmanager
def parsing(form: str) -> Iterator[None]:
    """Keep a library quiet, and turn whatever it raises at a damaged file into a Fault."""
    try:
        with warnings.catch_warnings(action="ignore"), redirect_stderr(io.StringIO()):
            yield
    except (Fault, MemoryError, OSError):
        raise
    except Exception as error:
        raise Fault(f"is cut off or damaged, and not valid {form}; export it again") from error
