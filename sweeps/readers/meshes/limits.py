"""How large a mesh may be, and the guard around the libraries that read it."""

import io
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr
from pathlib import Path

from sweeps.readers.faults import FileFault, regular_file_size

MAX_TRIANGLES = 20_000_000
MAX_BYTES = 2_000_000_000

# How Python and NumPy quote a word that they could not read as a number.
_NOT_A_NUMBER = re.compile(r"(?:to float|with base 10): b?('[^']{1,40}')")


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
    """The fault of a file that ends too soon, as after an interrupted copy.

    It is only for a file that visibly ends in the middle of something, or short of its own count.
    """
    return FileFault(f"is cut off: {cause}; copy or export it again")


@contextmanager
def parsing(format_name: str, remedy: str = "export it again") -> Iterator[None]:
    """Keep a library quiet, and turn whatever it raises at a damaged file into a `FileFault`."""
    try:
        with warnings.catch_warnings(action="ignore"), redirect_stderr(io.StringIO()):
            yield
    except (FileFault, MemoryError, OSError):
        raise
    except Exception as error:
        cause = f"cannot be read as {format_name}"
        if word := _NOT_A_NUMBER.search(str(error)):
            cause += f": it has {word[1]} in the place of a number"
        raise FileFault(f"{cause}; {remedy}") from error
