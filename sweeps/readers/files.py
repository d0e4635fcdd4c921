"""Keys whose values name data: a user's file, or an entry of a library."""

import os
import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol

from sweeps.parameters import Text
from sweeps.refusal import BadInput, shown

# A value that starts like a path or ends in a suffix was meant as a file, and not as a name.
_LOOKS_LIKE_PATH = re.compile(r"^[./~]|\.[A-Za-z]{2,4}$")


class FileContent(Protocol):
    """What a reader makes of a file, such as a table or a mesh."""

    @property
    def digest(self) -> str:
        """A short hash of the numbers, which does not depend on the form of the file."""


class LoadedData(str):
    """The value of a `File` key: the name that the user typed, with the data behind it.

    It is a string so that it can label a point along an axis, and be printed and stored, like any
    other value. The data are read once, where the command runs, and travel to the workers in it.
    """

    content: Any = None
    """The table or the mesh; its type depends on the key. It is None where there are no data, as
    for a black body, or where only the name and the digest were read back from a store.
    """
    digest: str = ""
    """Stands for the content in a study's identity."""
    path: Path | None = None
    """The absolute path of the file, if the data come from one."""
    source: str = ""
    """Where the data come from, in words, for the store to record."""
    reading: str = ""
    """How a user's file was read, on one line: its columns, units, range and rows, or the like."""
    warnings: tuple[str, ...] = ()
    """What the user should know of that reading, such as a face that was left out."""

    @classmethod
    def of(
        cls,
        label: str,
        *,
        content: FileContent | None = None,
        digest: str = "",
        path: Path | None = None,
        source: str = "",
        reading: str = "",
        warnings: tuple[str, ...] = (),
    ) -> "LoadedData":
        """The string `label` with these attributes."""
        loaded = cls(label)
        loaded.content = content
        loaded.digest = digest
        loaded.path = path
        loaded.source = source
        loaded.reading = reading
        loaded.warnings = warnings
        return loaded


@dataclass(frozen=True)
class DataLibrary:
    """Published data that have names. A name takes precedence over a file of the same name."""

    description: str
    """The names that it knows, as help texts and refusals list them."""
    find: Callable[[str], LoadedData | None]
    """Gives the entry of a name, or None if there is none."""
    hint: Callable[[str], str]
    """Says what an unknown name may have meant."""


@dataclass(frozen=True)
class File:
    """The domain of a key whose value is the path of a file, or a name from a library."""

    read: Callable[[Path], FileContent]
    """Reads such a file, or raises `BadInput`."""
    what: str
    """What the file holds, worded to follow "a file of"."""
    library: DataLibrary | None = None
    bulky: bool = False
    """If so, the content goes to prepared inputs alone, and not with every batch."""

    def __str__(self) -> str:
        if self.library:
            return f"{self.library.description}, or a file of {self.what}"
        return f"a file of {self.what}"

    def parse(self, key: str, value: Any, folder: Path = Path()) -> str:
        """The `LoadedData` that a key's value names, or "" if the value is empty or null.

        A relative path starts at `folder`. A refusal is a `BadInput` that starts with the key.
        """
        if value is None or value == "":
            return ""
        label = Text().parse(key, value)
        try:
            return self._load(label, folder / expanded(label))
        except BadInput as refusal:
            raise BadInput(f"{key}: {refusal}") from None

    def _load(self, label: str, path: Path) -> LoadedData:
        if self.library:
            if entry := self.library.find(label):
                return entry
            if not os.path.lexists(path) and not _LOOKS_LIKE_PATH.search(label):
                hint = self.library.hint(label)
                raise BadInput(f"{shown(label)} is no known name or file; {hint}")
        content = self.read(path)
        return LoadedData.of(
            label,
            content=content,
            digest=content.digest,
            path=path.absolute(),
            source=f"the file {path.name}",
            reading=getattr(content, "reading", ""),
            warnings=getattr(content, "warnings", ()),
        )


def expanded(path: str) -> Path:
    """A path with its ~ or ~user replaced by the home folder, if there is such a user."""
    try:
        return Path(path).expanduser()
    except RuntimeError:
        return Path(path)
