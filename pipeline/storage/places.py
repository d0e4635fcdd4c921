"""Where a store lies: in a `Folder`, or under a `Remote` prefix at any URL that fsspec opens.

Either kind of place holds bytes under keys such as `absorbed_power/0.0`, and both have the same
methods, which `Folder` describes. A place can also be a single file, as the page is.
"""

import json
import os
import shutil
from collections.abc import Iterable, Iterator, Mapping
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from pathlib import Path, PurePosixPath
from typing import Any, TypeVar, cast

from filelock import FileLock, Timeout

from pipeline.stopping import Stopped, one_line
from pipeline.storage.lease import InUse, Lease

METADATA = ".zmetadata"
"""A store's last key to be written, and the first that a reader asks for."""

PAGE_MARK = b"<!doctype html>\n<!--heliosweep report-->\n"
"""How a page that we wrote begins."""

_COPY_KEYS = 256  # in memory at a time

Contents = Mapping[str, bytes]
"""Bytes by their keys."""


class Folder:
    """On a file system, where renaming is atomic and a lock ends with its process."""

    def __init__(self, path: Path):
        self.path, self.name, self.address = path, path.name, str(path)

    def __str__(self) -> str:
        within = self.path.is_relative_to(Path.cwd())
        return str(self.path.relative_to(Path.cwd()) if within else self.path)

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
        """Write one batch after the other. Nothing is replaced until all are on the disk."""
        staging = self.path / ".staged"
        moves: list[tuple[Path, Path]] = []
        staging.mkdir(parents=True, exist_ok=True)
        try:
            for key, data in (item for batch in batches for item in batch.items()):
                staged, target = staging / str(len(moves)), self.path / key
                staged.write_bytes(data)
                target.parent.mkdir(parents=True, exist_ok=True)
                moves.append((staged, target))
            for staged, target in moves:
                staged.replace(target)
        finally:
            shutil.rmtree(staging, ignore_errors=True)

    def head(self, size: int) -> bytes | None:
        """The start of the file that is here; no bytes for a folder, and None for nothing."""
        if not self.path.is_file():
            return b"" if os.path.lexists(self.path) else None
        with self.path.open("rb") as file:
            return file.read(size)

    def put(self, data: bytes) -> None:
        """Make this place one file, in one step."""
        staged = hidden(self, f"{os.getpid()}.new").path
        try:
            staged.write_bytes(data)
            staged.replace(self.path)
        finally:
            staged.unlink(missing_ok=True)

    def remove(self, keys: Iterable[str]) -> None:
        """Delete these keys."""
        for key in keys:
            (self.path / key).unlink()

    def clear(self) -> None:
        """Delete it, with all that it holds."""
        shutil.rmtree(self.path, ignore_errors=True)

    def take_over(self, new: "Place", arrays: list[str]) -> None:
        """Become the store that was built in `new`.

        `arrays` are those that a run wrote here before. Anything else is the user's, and stays.
        """
        assert isinstance(new, Folder)
        old = hidden(self, "old")
        old.clear()
        for entry in (self.path / name for name in self.names()):
            if (new.path / entry.name).exists() or entry.name in arrays:
                continue
            if entry.is_dir():
                shutil.copytree(entry, new.path / entry.name, symlinks=True)
            else:
                shutil.copy2(entry, new.path, follow_symlinks=False)
        if self.path.exists():
            self.path.rename(old.path)
        new.path.rename(self.path)
        old.clear()

    def recover(self) -> None:
        """Undo a `take_over` that died between its two renames."""
        if (old := hidden(self, "old").path).exists() and not self.path.exists():
            old.rename(self.path)

    @contextmanager
    def locked(self, dry: bool) -> Iterator[None]:
        """Keep other runs out for the block, or raise `InUse`. A `dry` run leaves no lock file."""
        lock = hidden(self, "lock").path
        with ExitStack() as stack:
            if lock.exists() or not dry:
                self.path.parent.mkdir(parents=True, exist_ok=True)
                try:
                    stack.enter_context(FileLock(lock, timeout=0))
                except Timeout:
                    raise InUse from None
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


class Remote:
    """Behind a URL, where a key is replaced in one step but nothing can be renamed."""

    def __init__(self, url: str, fs: Any = None):
        import fsspec

        self.address = url.rstrip("/")
        self.name = self.address.rpartition("/")[2]
        self._fs = fs or fsspec.url_to_fs(url, use_listings_cache=False)[0]
        self._root = self._fs._strip_protocol(self.address)
        self._lease: Lease | None = None

    def __str__(self) -> str:
        return self.address

    def sibling(self, name: str) -> "Remote":
        return Remote(f"{self.address.rpartition('/')[0]}/{name}", self._fs)

    def is_vacant(self) -> bool:
        return not self.names()

    def names(self) -> list[str]:
        """Every key, at any depth."""
        return [path.removeprefix(f"{self._root}/") for path in self._fs.find(self._root)]

    def read(self, keys: Iterable[str]) -> dict[str, bytes]:
        paths = {key: f"{self._root}/{key}" for key in keys}
        whole = [None] * len(paths)
        results = self._fs.cat_ranges(list(paths.values()), whole, whole, on_error="return")
        found = dict(zip(paths, results, strict=True))
        for result in results:
            if isinstance(result, Exception) and not isinstance(result, FileNotFoundError):
                raise result
        return {key: data for key, data in found.items() if isinstance(data, bytes)}

    def write(self, *batches: Contents) -> None:
        if self._lease:
            self._lease.confirm()
        for batch in filter(None, batches):
            paths = {f"{self._root}/{key}": data for key, data in batch.items()}
            self._make_folders(paths)
            self._fs.pipe(paths)

    def head(self, size: int) -> bytes | None:
        if not self._fs.isfile(self._root):
            return b"" if self._fs.exists(self._root) else None
        return self._fs.cat_file(self._root, start=0, end=size)

    def put(self, data: bytes) -> None:
        self._fs.pipe_file(self._root, data)

    def remove(self, keys: Iterable[str]) -> None:
        if paths := [f"{self._root}/{key}" for key in keys]:
            self._fs.rm(paths)

    def clear(self) -> None:
        self.remove(self.names())

    def take_over(self, new: "Place", arrays: list[str]) -> None:
        """Copy `new` here. Meanwhile a reader finds no store, and a mark calls for `recover`."""
        mark = hidden(self, "moving")
        mark.write({"arrays": json.dumps(arrays).encode()})
        ours = set(self.names())
        self.remove(ours & {METADATA, ".zgroup"})
        self.remove(key for key in ours if key.rpartition("/")[0] in arrays)
        keys = sorted(set(new.names()) - {METADATA, ".zgroup"})
        for start in range(0, len(keys), _COPY_KEYS):
            self.write(new.read(keys[start : start + _COPY_KEYS]))
        self.write(new.read([METADATA]), new.read([".zgroup"]))
        mark.clear()
        new.clear()

    def recover(self) -> None:
        """Finish a `take_over` that died."""
        if mark := hidden(self, "moving").read(["arrays"]):
            self.take_over(hidden(self, "new"), json.loads(mark["arrays"]))

    def locked(self, dry: bool) -> AbstractContextManager[Any]:
        if dry:
            return ExitStack()
        path = hidden(self, "lock")._root
        self._make_folders([path])
        self._lease = Lease(self._fs, path)
        return self._lease

    def obstacle(self) -> None:
        """Taking the lease finds any."""

    def free_bytes(self) -> float:
        return float("inf")

    def _make_folders(self, paths: Iterable[str]) -> None:
        if not self._fs.async_impl:  # an object store has none, and would make a bucket
            for folder in {str(PurePosixPath(path).parent) for path in paths}:
                self._fs.makedirs(folder, exist_ok=True)


Place = Folder | Remote
SamePlace = TypeVar("SamePlace", bound=Place)


def at(output: str) -> Place:
    """The place that a path or a URL names."""
    return Remote(output) if "://" in output else Folder(Path(os.path.realpath(output)))


def hidden(place: SamePlace, purpose: str) -> SamePlace:
    """A hidden place beside a store, such as .NAME.zarr.lock."""
    return cast(SamePlace, place.sibling(f".{place.name}.{purpose}"))


def figures_of(place: SamePlace) -> SamePlace:
    """Where the figures of a store go."""
    return _beside(place, ".figures")


def page_of(place: SamePlace) -> SamePlace:
    """Where the report of a store goes."""
    return _beside(place, ".html")


def metadata_of(place: Place) -> dict[str, Any]:
    """A store's attributes by their file; nothing if one of them is damaged."""
    try:
        found = place.read([".zattrs", "state/.zattrs", METADATA])
        return {key: dict(json.loads(text)) for key, text in found.items()}
    except (TypeError, ValueError):
        return {}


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


def _nearest_existing(path: Path) -> Path:
    return next(p for p in (path, *path.parents) if p.exists())
