"""Where a store lies: in a `Folder`, or under a `Remote` prefix at any URL that fsspec opens.

Either kind of place holds bytes under keys such as `absorbed_power/0.0`, and both have the same
methods, which `Folder` describes. A place can also be a single file, as the page is.
"""

import errno
import itertools
import json
import os
import shutil
from collections.abc import Iterable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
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

_LAST_KEYS = (METADATA, ".zgroup")  # without them, no reader finds a store
_COPY_KEYS = 256  # in memory at a time
_THREADS = 16  # that wait for the disk or the server together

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
        """Write one batch after the other. Nothing is replaced until there is room for all.

        Each batch is on the disk itself, not only in the system's cache, before the next appears.
        So the order holds through a loss of power too.
        """
        staging = self.path / ".staged"
        staging.mkdir(parents=True, exist_ok=True)
        try:
            numbers = itertools.count()
            moves = [{staging / str(next(numbers)): key for key in batch} for batch in batches]
            for batch, keys in zip(batches, moves, strict=True):
                for staged, key in keys.items():
                    staged.write_bytes(batch[key])
                    (self.path / key).parent.mkdir(parents=True, exist_ok=True)
            is_ordered = len(batches) > 1
            if is_ordered:
                _flush_to_disk(staged for keys in moves for staged in keys)
            for keys in moves:
                for staged, key in keys.items():
                    staged.replace(self.path / key)
                if is_ordered:
                    _flush_to_disk({(self.path / key).parent for key in keys.values()})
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
        if self.path.exists():
            shutil.rmtree(self.path)

    def take_over(self, new: "Place", arrays: list[str]) -> None:
        """Become the store that was built in `new`.

        `arrays` are those that a run wrote here before. Anything else is the user's, and stays.
        """
        assert isinstance(new, Folder)
        if self.is_vacant():
            self.clear()
            new.path.rename(self.path)
            return
        for entry in (self.path / name for name in self.names()):
            if (new.path / entry.name).exists() or entry.name in (*arrays, ".staged"):
                continue
            if entry.is_dir():
                shutil.copytree(entry, new.path / entry.name, symlinks=True)
            else:
                shutil.copy2(entry, new.path, follow_symlinks=False)
        # It is about to be the only copy of the results.
        _flush_to_disk([new.path, *(p for p in new.path.rglob("*") if not p.is_symlink())])
        self.path.rename(hidden(self, "old").path)
        new.path.rename(self.path)
        _flush_to_disk([self.path.parent])
        self.recover()

    def recover(self) -> None:
        """Put right a `take_over` that did not end, and delete all that it had beside the store."""
        old, new = hidden(self, "old"), hidden(self, "new")
        new.clear()
        if not old.path.exists():
            return
        if self.is_vacant():  # it ended between its two renames
            self.clear()
            old.path.rename(self.path)
        else:  # half deleted, `old` must not be there to be taken for a store
            old.path.rename(new.path)
            new.clear()

    def is_half_moved(self) -> bool:
        """Whether only `recover` can make a store of what is here."""
        return self.is_vacant() and hidden(self, "old").path.exists()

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
        # Not `fs.rm`: it takes a path for a pattern, and ignores the errors of S3's bulk delete.
        keys = set(keys)
        with ThreadPoolExecutor(_THREADS) as pool:
            list(pool.map(self._fs.rm_file, [f"{self._root}/{key}" for key in keys]))
        if keys and (left := keys.intersection(self.names())):
            raise OSError(f"{self}/{min(left)} is still there after it was deleted")

    def clear(self) -> None:
        self.remove(self.names())

    def take_over(self, new: "Place", arrays: list[str]) -> None:
        """Copy `new` here. Meanwhile a reader finds no store, and a mark calls for `recover`."""
        mark = hidden(self, "moving")
        mark.write({"arrays": json.dumps(arrays).encode()})
        ours = set(self.names())
        self.remove(ours.intersection(_LAST_KEYS))
        self.remove(key for key in ours if key.rpartition("/")[0] in arrays)
        keys = sorted(set(new.names()).difference(_LAST_KEYS))
        for start in range(0, len(keys), _COPY_KEYS):
            self.write(new.read(keys[start : start + _COPY_KEYS]))
        self.write(*(new.read([key]) for key in _LAST_KEYS))
        mark.clear()
        new.clear()

    def recover(self) -> None:
        mark, new = hidden(self, "moving"), hidden(self, "new")
        arrays = mark.read(["arrays"]).get("arrays")
        if arrays and self.is_half_moved():
            self.take_over(new, json.loads(arrays))
        mark.clear()
        new.clear()

    def is_half_moved(self) -> bool:
        """Whether a `take_over` began to replace what is here, and can still finish.

        The mark alone does not tell: it is also there before the first key goes, and if deleting it
        failed. But these two keys are the first to go and the last to come.
        """
        if hidden(self, "moving").is_vacant():
            return False
        is_whole = len(self.read(_LAST_KEYS)) == len(_LAST_KEYS)
        return not is_whole and bool(hidden(self, "new").read([METADATA]))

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


def _flush_to_disk(paths: Iterable[Path]) -> None:
    """Wait until these files, or these folders' entries, have left the system's cache."""

    def flush(path: Path) -> None:
        if os.name == "nt" and path.is_dir():  # Windows cannot open a folder
            return
        descriptor = os.open(path, os.O_RDWR if os.name == "nt" else os.O_RDONLY)
        try:
            os.fsync(descriptor)
        except OSError as error:
            if error.errno not in (errno.EINVAL, errno.ENOTSUP):  # not every file system can
                raise
        finally:
            os.close(descriptor)

    with ThreadPoolExecutor(_THREADS) as pool:
        list(pool.map(flush, paths))


def _beside(store: SamePlace, suffix: str) -> SamePlace:
    return cast(SamePlace, store.sibling(store.name.removesuffix(".zarr") + suffix))


def _nearest_existing(path: Path) -> Path:
    return next(p for p in (path, *path.parents) if p.exists())
