"""What a user should hear of compiling. Nothing is printed here: whoever cares adds a listener."""

from collections.abc import Callable

COMPILING = "compiling"
"""The kind of notice that a kernel is not in the cache, so that its caller has to wait."""

CACHE_FAULT = "cache fault"
"""The kind of notice that the cache could not be read or written. The work goes on."""

listeners: set[Callable[[str, str], None]] = set()
"""Each is called with a notice's kind and its text, in the thread that compiles."""


def tell(kind: str, text: str) -> None:
    """Give a notice to every listener."""
    for listener in list(listeners):
        listener(kind, text)
