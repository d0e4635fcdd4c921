"""Keys whose values name data: a user's file, or an entry of a library."""

import os
import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from sweeps.parameters import Text
from sweeps.refusal import BadInput, shown

_PATH_LIKE = re.compile(r"^[./~]|\.[A-Za-z]{2,4}$")


class LoadedData(str):
    """A name as the user typed it, with the data behind it.

    It is read once, where the command runs, and travels to the workers within each point.
    """

    content: Any = None
    digest: str = ""
    """Stands for the content in a study's identity."""
    path: Path | None = None
    source: str = ""
    """Where the data come from, for the store to record."""

    @classmethod
    def of(cls, label: str, **attributes: Any) -> "LoadedData":
        loaded = cls(label)
        vars(loaded).update(attributes)
        return loaded


@dataclass(frozen=True)
class DataLibrary:
    """Data that have names. A name beats a file that is called the same."""

    words: str
    find: Callable[[str], LoadedData | None]
    hint: Callable[[str], str]
    """What an unknown name may have meant."""


@dataclass(frozen=True)
class File:
    """The path of a table, or a name from a library. `read` gives content that has a `digest`."""

    read: Callable[[Path], Any]
    what: str
    library: DataLibrary | None = None
    bulky: bool = False
    """If so, the content goes to prepared inputs alone, and not with every batch."""

    def __str__(self) -> str:
        names = f"{self.library.words}, or " if self.library else ""
        return f"{names}a file of {self.what}"

    def parse(self, key: str, value: Any, folder: Path = Path()) -> Any:
        """A relative path starts at `folder`. Nothing, or null, names no file."""
        if value is None or value == "":
            return ""
        label = Text().parse(key, value)
        path = folder / expanded(label)
        try:
            if self.library and (entry := self.library.find(label)):
                return entry
            if self.library and not (os.path.lexists(path) or _PATH_LIKE.search(label)):
                raise BadInput(
                    f"{shown(label)} is no known name or file; {self.library.hint(label)}"
                )
            content = self.read(path)
        except BadInput as refusal:
            raise BadInput(f"{key}: {refusal}") from None
        source = f"the file {path.name}"
        return LoadedData.of(
            label, content=content, digest=content.digest, path=path.absolute(), source=source
        )


def expanded(path: str) -> Path:
    """A path with its ~ resolved, if there is such a user."""
    try:
        return Path(path).expanduser()
    except RuntimeError:
        return Path(path)
