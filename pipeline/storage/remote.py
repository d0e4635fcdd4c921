"""A store's place at any URL that fsspec opens. `Folder` describes the methods."""

import json
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, ExitStack
from pathlib import PurePosixPath
from typing import Any

from pipeline.storage.conventions import METADATA, THREADS, Contents, hidden_name
from pipeline.storage.lease import ObjectLease

_LAST_KEYS = (METADATA, ".zgroup")  # without them, no reader finds a store
_COPY_KEYS = 256  # in memory at a time


class Remote:
    """Behind a URL, where a key is replaced in one step but nothing can be renamed."""

    def __init__(self, url: str, fs: Any = None):
        import fsspec

        self.address = url.rstrip("/")
        self.name = self.address.rpartition("/")[2]
        self._fs = fs or fsspec.url_to_fs(url, use_listings_cache=False)[0]
        self._root = self._fs._strip_protocol(self.address)
        self._lease: ObjectLease | None = None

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
        with ThreadPoolExecutor(THREADS) as pool:
            list(pool.map(self._fs.rm_file, [f"{self._root}/{key}" for key in keys]))
        if keys and (left := keys.intersection(self.names())):
            raise OSError(f"{self}/{min(left)} is still there after it was deleted")

    def clear(self) -> None:
        self.remove(self.names())

    def take_over(self, new: object, arrays: list[str]) -> None:
        """Copy `new` here. Meanwhile a reader finds no store, and a mark calls for `recover`."""
        assert isinstance(new, Remote)
        mark = self._hidden("moving")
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
        mark, new = self._hidden("moving"), self._hidden("new")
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
        if self._hidden("moving").is_vacant():
            return False
        is_whole = len(self.read(_LAST_KEYS)) == len(_LAST_KEYS)
        return not is_whole and bool(self._hidden("new").read([METADATA]))

    def locked(self, dry: bool) -> AbstractContextManager[Any]:
        if dry:
            return ExitStack()
        path = self._hidden("lock")._root
        self._make_folders([path])
        self._lease = ObjectLease(self._fs, path)
        return self._lease

    def obstacle(self) -> None:
        """Taking the lease finds any."""

    def free_bytes(self) -> float:
        return float("inf")

    def _hidden(self, purpose: str) -> "Remote":
        return self.sibling(hidden_name(self.name, purpose))

    def _make_folders(self, paths: Iterable[str]) -> None:
        if not self._fs.async_impl:  # an object store has none, and would make a bucket
            for folder in {str(PurePosixPath(path).parent) for path in paths}:
                self._fs.makedirs(folder, exist_ok=True)
