"""Getting a kernel's machine code: from a cache if it is there, and otherwise from the compiler.

A cache is only a convenience, so no fault of it stops the work. A kernel is kept in the user's
cache folder or, failing that, in a private folder of the host. The processes of a host take turns,
so that the first compiles and the others load what it has kept.

No kernel's cache key depends on this file or on those that it imports. So nothing that changes the
machine code belongs here: the compiler's options are in `jit`.
"""

import gc
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import FunctionCache

from physics.kernels import cache, host, notices

Signature = tuple[Any, ...]
"""numba's types of a kernel's arguments."""

_CACHES = (cache.users_folder, host.private_folder)  # the best comes first


def compiled_for(function: Callable[..., Any], args: tuple[Any, ...], **options: Any) -> Any:
    """numba's dispatcher of the function, for the types of these arguments and no others."""
    signature = tuple(numba.typeof(arg) for arg in args)
    dispatcher = numba.njit(**options)(function)
    entries = _CacheEntries(dispatcher, signature)
    if not entries.load():
        notices.tell(notices.COMPILING, f"{function.__name__} of {function.__module__} is compiled")
        with host.turn(entries.name):
            if not entries.load():
                with _without_garbage_collection():
                    _compile(dispatcher, signature)
                entries.save()
    dispatcher.disable_compile()
    return dispatcher


def _compile(dispatcher: Any, signature: Signature) -> None:
    """Compile from a function with a very large frame, which saves a seventh of the time.

    CPython keeps the frames of running functions in chunks of 16 kB. It asks the operating system
    for a chunk whenever a call does not fit, and gives it back at the return. numba's deep calls
    cross such edges all the time. A frame of 512 kB gets a chunk of 1 MB, with room for them all.
    """
    dispatcher.compile(signature)


# This makes its frame that large. The size is in words of 8 bytes.
_compile.__code__ = _compile.__code__.replace(co_stacksize=512 * 1024 // 8)


@contextmanager
def _without_garbage_collection() -> Iterator[None]:
    """Python would spend a sixth of the time in looking for cycles among the compiler's objects."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


class _CacheEntries:
    """One kernel's entry in each of the caches."""

    def __init__(self, dispatcher: Any, signature: Signature):
        self._dispatcher, self._signature = dispatcher, signature
        processor = dispatcher.targetctx.codegen().magic_tuple()
        self.name = cache.entry_name(dispatcher.py_func, f"{signature} {processor}")
        self._damaged: set[Path] = set()

    def load(self) -> bool:
        """Give the dispatcher its machine code from the first cache that has it whole, if any."""
        for root in _CACHES:
            try:
                folder = root() / self.name
                if not folder.is_dir():
                    continue
                entry = self._opened(folder)
            except OSError:
                continue
            try:
                code = entry.load_overload(self._signature, self._dispatcher.targetctx)
            except Exception:  # unpickling a file that is cut short can raise nearly anything
                self._damaged.add(folder)
                continue
            if code is not None:
                self._dispatcher.add_overload(code)
                return True
        return False

    def save(self) -> None:
        """Keep the dispatcher's machine code in the first cache that takes it. Tell of faults."""
        faults = []
        for root in _CACHES:
            try:
                folder = root() / self.name
                entry = self._opened(folder)
                if folder in self._damaged:
                    entry.flush()  # numba would read the index before it adds to it
                entry.save_overload(self._signature, self._dispatcher.overloads[self._signature])
            except Exception as error:  # as above, or the disk's
                faults.append(getattr(error, "strerror", None) or str(error))
                continue
            if faults:
                _tell_unwritable(faults[0], f"kernels are kept in {folder.parent}")
            elif folder in self._damaged:
                notices.tell(notices.CACHE_FAULT, f"{folder} was damaged, and has been replaced")
            return
        _tell_unwritable(faults[0], "each process compiles its own kernels")

    def _opened(self, folder: Path) -> Any:
        """numba's index and machine code in this folder. Raises `OSError` unless it is writable."""
        folder.mkdir(parents=True, exist_ok=True)
        users_setting = numba.config.CACHE_DIR
        numba.config.CACHE_DIR = str(folder)
        try:
            entry = FunctionCache(self._dispatcher.py_func)
        except RuntimeError:  # numba has found no folder at all
            entry = None
        finally:
            numba.config.CACHE_DIR = users_setting
        # numba turns to folders of its own, where it would miss an edit to a law in another file.
        if entry is None or not Path(entry.cache_path).is_relative_to(folder):
            raise OSError("no file can be made there")
        return entry


def _tell_unwritable(cause: str, instead: str) -> None:
    fault = f"the kernel cache {cache.users_folder()} cannot be written ({cause}), so {instead}"
    notices.tell(notices.CACHE_FAULT, f"{fault}; NUMBA_CACHE_DIR chooses another folder")
