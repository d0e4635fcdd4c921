"""How large a mesh may be, and the guard around the libraries that read it."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr
from pathlib import Path

from sweeps.readers.faults import FileFault, regular_file_size

MAX_TRIANGLES = 20_000_000
MAX_BYTES = 2_000_000_000


def check_file_size(path: Path) -> None:
    """Refuse anything but a regular file that is neither empty nor too large."""
    size = regular_file_size(path)
    if size == 0:
        raise FileFault("is empty; a mesh needs a triangle or more")
    if size > MAX_BYTES:
        raise FileFault(f"is larger than the limit of {MAX_BYTES / 1e9:g} GB for a mesh")


def check_triangle_count(at_least: int) -> None:
    """Refuse a mesh that will have too many triangles. Readers ask as soon as they know a bound."""
    if at_least > MAX_TRIANGLES:
        raise FileFault(f"has {at_least:,} triangles or more; the limit is {MAX_TRIANGLES:,}")


def cut_off(cause: str) -> FileFault:
    """The fault of a file that ends too soon, as after an interrupted copy."""
    return FileFault(f"is cut off: {cause}; copy or export it again")


@contextmanager
def parsing(format_name: str) -> Iterator[None]:
    """Keep a library quiet, and turn whatever it raises at a damaged file into a `FileFault`."""
    try:
        with warnings.catch_warnings(action="ignore"), redirect_stderr(io.StringIO()):
            yield
    except (FileFault, MemoryError, OSError):
        raise
    except Exception as error:
        cause = f"is cut off or damaged, and not valid {format_name}"
        raise FileFault(f"{cause}; export it again") from error
