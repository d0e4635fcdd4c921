"""Where a store lies, in a `Folder` or under a `Remote` prefix, and what lies beside it.

Either kind of place holds bytes under keys such as `absorbed_power/0.0`, and both have the same
methods, which `Folder` describes. A place can also be a single file, as the page is.
"""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TypeVar, cast

from pipeline.stopping import Stopped, one_line
from pipeline.storage.conventions import hidden_name
from pipeline.storage.folder import Folder
from pipeline.storage.remote import Remote

PAGE_MARK = b"<!doctype html>\n<!--heliosweep report-->\n"
"""How a page that we wrote begins."""

Place = Folder | Remote
SamePlace = TypeVar("SamePlace", bound=Place)


def at(output: str) -> Place:
    """The place that a path or a URL names."""
    return Remote(output) if "://" in output else Folder(Path(os.path.realpath(output)))


def hidden(place: SamePlace, purpose: str) -> SamePlace:
    """A hidden place beside a store, such as .NAME.zarr.lock."""
    return cast(SamePlace, place.sibling(hidden_name(place.name, purpose)))


def figures_of(place: SamePlace) -> SamePlace:
    """Where the figures of a store go."""
    return _beside(place, ".figures")


def page_of(place: SamePlace) -> SamePlace:
    """Where the report of a store goes."""
    return _beside(place, ".html")


def has_page(place: Place) -> bool:
    """Whether a report that we wrote is beside the store."""
    return page_of(place).head(len(PAGE_MARK)) == PAGE_MARK


def export_of(place: SamePlace) -> SamePlace:
    """Where the export of a store goes by default."""
    return _beside(place, ".export")


@contextmanager
def writing(place: Place) -> Iterator[None]:
    """Turn a failure of the disk or the server into `Stopped`, which is one line to the user."""
    try:
        yield
    except Stopped:
        raise
    except Exception as error:
        # A disk fails with an OSError. Each remote file system has kinds of its own.
        if isinstance(place, Folder) and not isinstance(error, OSError):
            raise
        raise Stopped(f"{place} cannot be written: {one_line(error)}") from None


def _beside(store: SamePlace, suffix: str) -> SamePlace:
    return cast(SamePlace, store.sibling(store.name.removesuffix(".zarr") + suffix))
