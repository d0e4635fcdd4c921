"""How kernels are compiled and cached.

A `stage` is a loop over one block of photons, or a scalar function that such a loop calls.
A `kernel` strings stages together and is called from Python; only kernels are cached.
With NUMBA_DISABLE_JIT=1 both run as plain Python, for debugging.
"""

import functools
import hashlib
import os
import tempfile
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import llvmlite.binding
import numba
import platformdirs
from filelock import FileLock

F = TypeVar("F", bound=Callable[..., Any])

# Fused multiply-adds are the only liberty taken: full fastmath would let a NaN pass as a hit.
# NumPy's error model drops the test for division by zero, which would stop vectorisation.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "fastmath": {"contract"}, "nogil": True}
# Stages allocate nothing, so they need not count references to their arrays.
_INNER = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "_nrt": False}
_SETUP = threading.Lock()


def stage(function: F) -> F:
    """Compile a function into the kernels that call it. Python cannot call it."""
    return cast(F, numba.njit(function, **_OPTIONS, **_INNER, forceinline=True))


def routine(function: F) -> F:
    """The same for a long stage, which is quicker to compile as a function of its own."""
    return cast(F, numba.njit(function, **_OPTIONS, **_INNER))


def kernel(function: F) -> F:
    """Compile a function on its first call, once per machine and version of the sources."""
    compiled = None

    @functools.wraps(function)
    def call(*args: Any) -> Any:
        nonlocal compiled
        with _SETUP:
            compiled = compiled or _compile(function, args)
        return compiled(*args)

    return function if numba.config.DISABLE_JIT else cast(F, call)


def _compile(function: Callable[..., Any], args: tuple[Any, ...]) -> Any:
    # An explicit signature turns a change of argument types into an error, not a silent recompile.
    signature = tuple(numba.typeof(arg) for arg in args)
    folder = _cache_folder()
    if folder is None:
        return numba.njit(signature, **_OPTIONS)(function)
    users_folder = numba.config.CACHE_DIR
    with FileLock(folder / f"{function.__module__}.{function.__name__}.lock"):
        numba.config.CACHE_DIR = str(folder)
        try:
            dispatcher = numba.njit(cache=True, **_OPTIONS)(function)
        finally:
            numba.config.CACHE_DIR = users_folder
        dispatcher.compile(signature)
    dispatcher.disable_compile()
    return dispatcher


def _cache_folder() -> Path | None:
    """A writable folder named after the CPU and all of `physics`, or None if there is none.

    numba's own cache looks at the kernel's file alone, and would miss an edit to a stage.
    """
    digest = hashlib.sha256(numba.__version__.encode())
    digest.update(llvmlite.binding.get_host_cpu_name().encode())
    for source in sorted(Path(__file__).parent.rglob("*.py")):
        digest.update(source.read_bytes())
    root = os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir("heliosweep")
    folder = Path(root, f"kernels-{digest.hexdigest()[:16]}")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return None
    return folder
