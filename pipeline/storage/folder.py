"""A store's place on a file system."""

import itertools
import json
import os
import shutil
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from pipeline.storage.conventions import Contents, hidden_name
from pipeline.storage.disk import flush_to_disk, patiently, rename, system_lock
from pipeline.storage.lease import FileLease

Moves = list[dict[str, str]]
"""For each batch of a write, the keys by the names of their staged files."""


class Folder:
    """On a file system, where renaming is atomic."""

    def __init__(self, path: Path):
        self.path, self.name, self.address = path, path.name, str(path)
        self._lease: FileLease | None = None
        self._staging = path / ".staged"
        self._journal = self._staging / "moves"

    def __str__(self) -> str:
        within = self.path.is_relative_to(Path.cwd())
        return self.path.relative_to(Path.cwd()).as_posix() if within else str(self.path)

    def sibling(self, name: str) -> "Folder":
        """The place of that name in the same folder."""
        return Folder(self.path.parent / name)

    def is_vacant(self) -> bool:
        """Whether nothing is here, or only an empty folder."""
        return not self.path.exists() or (self.path.is_dir() and not self.names())

    def names(self) -> list[str]:
        """What lies directly within it."""
        return os.listdir(self.path) if self.path.is_dir() else []  # noqa: PTH208

    def read(self, keys: Iterable[str]) -> dict[str, bytes]:
        """The contents of those of the keys that are there."""
        found = {}
        for key in keys:
            with suppress(FileNotFoundError, NotADirectoryError, IsADirectoryError):
                found[key] = (self.path / key).read_bytes()
        return found

    def write(self, *batches: Contents) -> None:
        """Write one batch after the other. Nothing is replaced until there is room for all.

        Each batch is on the disk itself, not only in the system's cache, before the next appears.
        So the order holds through a loss of power too. Once the first batch has begun to appear,
        `recover` can finish the others.
        """
        self._confirm_claim()  # or even the staged files would be another run's
        self._staging.mkdir(parents=True, exist_ok=True)
        self._journal.unlink(missing_ok=True)
        try:
            numbers = itertools.count()
            moves = [{str(next(numbers)): key for key in batch} for batch in batches]
            for batch, keys in zip(batches, moves, strict=True):
                for name, key in keys.items():
                    (self._staging / name).write_bytes(batch[key])
                    (self.path / key).parent.mkdir(parents=True, exist_ok=True)
            if len(batches) > 1:
                draft = self._staging / "draft"
                draft.write_bytes(json.dumps(moves).encode())
                flush_to_disk([draft, *(self._staging / name for keys in moves for name in keys)])
                rename(draft, self._journal)
            self._move_in(moves)
        finally:
            self._discard_staged()

    def head(self, size: int) -> bytes | None:
        """The start of the file that is here; no bytes for a folder, and None for nothing."""
        if not self.path.is_file():
            return b"" if os.path.lexists(self.path) else None
        with self.path.open("rb") as file:
            return file.read(size)

    def put(self, data: bytes) -> None:
        """Make this place one file, in one step."""
        staged = self._hidden(f"{os.getpid()}.new").path
        try:
            staged.write_bytes(data)
            rename(staged, self.path)
        finally:
            staged.unlink(missing_ok=True)

    def remove(self, keys: Iterable[str]) -> None:
        """Delete these keys."""
        for key in keys:
            patiently((self.path / key).unlink)

    def clear(self) -> None:
        """Delete it, with all that it holds."""
        if self.path.exists():
            patiently(lambda: shutil.rmtree(self.path))

    def take_over(self, new: object, arrays: list[str]) -> None:
        """Become the store that was built in `new`.

        `arrays` are those that a run wrote here before. Anything else is the user's, and stays.
        """
        assert isinstance(new, Folder)
        self._confirm_claim()
        if self.is_vacant():
            self.clear()
            rename(new.path, self.path)
            return
        for entry in (self.path / name for name in self.names()):
            if (new.path / entry.name).exists() or entry.name in (*arrays, ".staged"):
                continue
            if entry.is_dir():
                shutil.copytree(entry, new.path / entry.name, symlinks=True)
            else:
                shutil.copy2(entry, new.path, follow_symlinks=False)
        # It is about to be the only copy of the results.
        flush_to_disk([new.path, *(p for p in new.path.rglob("*") if not p.is_symlink())])
        rename(self.path, self._hidden("old").path)
        rename(new.path, self.path)
        flush_to_disk([self.path.parent])
        self.recover()

    def recover(self) -> None:
        """Put right a `write` or a `take_over` that did not end, and delete what it had staged."""
        self._finish_write()
        old, new = self._hidden("old"), self._hidden("new")
        new.clear()
        if not old.path.exists():
            return
        if self.is_vacant():  # it ended between its two renames
            self.clear()
            rename(old.path, self.path)
        else:  # half deleted, `old` must not be there to be taken for a store
            rename(old.path, new.path)
            new.clear()

    def is_half_moved(self) -> bool:
        """Whether only `recover` can make a store of what is here."""
        return self.is_vacant() and self._hidden("old").path.exists()

    @contextmanager
    def locked(self, dry: bool) -> Iterator[None]:
        """Keep other runs out for the block, or raise `InUse`. A `dry` run leaves no file.

        The system's lock is decided at once and ends with its process. But a cluster may have it on
        its login node and not on the others, so every run also holds a lease, which all can see.
        """
        lock = self._hidden("lock").path
        with ExitStack() as stack:
            if not dry:
                self.path.parent.mkdir(parents=True, exist_ok=True)
                has_lock = stack.enter_context(system_lock(lock))
                self._lease = stack.enter_context(FileLease(self._hidden("lease").path, has_lock))
                stack.callback(setattr, self, "_lease", None)
            elif lock.exists():
                stack.enter_context(system_lock(lock))
            yield

    def obstacle(self) -> "Folder | None":
        """The folder or file that keeps this place from being written, if there is one."""
        for path in (self.path.parent, self.path):
            nearest = _nearest_existing(path)
            if not (nearest.is_dir() and os.access(nearest, os.W_OK | os.X_OK)):
                return Folder(nearest)
        return None

    def free_bytes(self) -> float:
        """The room that is left on its disk."""
        return shutil.disk_usage(_nearest_existing(self.path)).free

    def _move_in(self, moves: Moves) -> None:
        for keys in moves:
            for name, key in keys.items():
                rename(self._staging / name, self.path / key)
            if len(moves) > 1:
                flush_to_disk({(self.path / key).parent for key in keys.values()})

    def _finish_write(self) -> None:
        """Move in the rest of a `write` that was killed when all of its files were staged."""
        if not self._journal.exists():
            return
        staged = {path.name for path in self._staging.iterdir()}
        with suppress(ValueError):  # a copy of the store has cut the journal short
            moves = [
                {name: key for name, key in keys.items() if name in staged and self._holds(key)}
                for keys in json.loads(self._journal.read_bytes())
            ]
            self._move_in(moves)
        self._discard_staged()

    def _holds(self, key: str) -> bool:
        """Whether the key lies within. A store, and so its journal, can come from anyone."""
        return (self.path / key).resolve().is_relative_to(self.path.resolve())

    def _discard_staged(self) -> None:
        """The journal goes first, or the files that it lacks would seem to have been moved in."""
        patiently(lambda: self._journal.unlink(missing_ok=True))
        shutil.rmtree(self._staging, ignore_errors=True)

    def _hidden(self, purpose: str) -> "Folder":
        return self.sibling(hidden_name(self.name, purpose))

    def _confirm_claim(self) -> None:
        if self._lease:
            self._lease.confirm()


def _nearest_existing(path: Path) -> Path:
    """The path itself or the folder nearest to it that exists; else its drive, which is missing."""
    return next((p for p in (path, *path.parents) if p.exists()), Path(path.anchor))
