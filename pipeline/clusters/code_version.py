"""Making sure that scheduler and workers run this very code. Other code could give other bits."""

from collections.abc import Callable
from typing import Any

from pipeline import version
from pipeline.clusters.compile_notices import forward_from_worker

Stamp = tuple[str, str]
"""The version of heliosweep, and a hash of its sources."""


class ClusterUnusable(Exception):
    """The cluster cannot do the work."""


def stamp() -> Stamp:
    """The stamp of the code in this process."""
    return version.version(), version.sources()


def stamp_reader() -> Callable[[], Stamp | None]:
    """A function that gives another process's stamp, or None if heliosweep is missing there.

    It is nested so that it travels as code, not by its name.
    """

    def read() -> Any:
        try:
            from pipeline.version import sources, version
        except ImportError:
            return None
        return version(), sources()

    return read


def run_on_same_code(ours: Stamp, function: Callable[..., Any], *args: Any) -> Any:
    """Call a task's function only on the same code, since a worker may join between two polls."""
    if not _agree(stamp(), ours):
        from distributed import get_worker

        require_same_code(f"worker {get_worker().address}", stamp(), ours)
    forward_from_worker()
    return function(*args)


def require_same_code(who: str, theirs: Stamp | None, ours: Stamp) -> None:
    """Raise `ClusterUnusable` unless the two stamps agree."""
    if not _agree(theirs, ours):
        raise ClusterUnusable(
            f"{who} has {_in_words(theirs)}, and this is {_in_words(ours)}; install the same there"
        )


def _agree(theirs: Stamp | None, ours: Stamp) -> bool:
    """A clone that is not installed has no version, and is judged by its sources alone."""
    if not theirs:
        return False
    versions = {theirs[0], ours[0]} - {version.UNKNOWN}
    return theirs[1] == ours[1] and len(versions) < 2


def _in_words(found: Stamp | None) -> str:
    return f"heliosweep {found[0]} (code {found[1]})" if found else "no heliosweep"
