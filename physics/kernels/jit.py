"""The three kinds of compiled function, each with its decorator.

- A `scalar` function is a law for one photon: numbers in, numbers out. It is written once, and any
  loop can call it.
- A `block_loop` applies such laws to a block of photons, held as one array per component. The
  compiler turns its loop into vector instructions.
- A `kernel` strings block loops together. It is the only kind that Python calls, and the only kind
  that is cached on disk (see `compiling`).

Nothing tells you when a loop is not vectorised: it only runs several times slower. To keep it so,
in the loop and in every scalar function that it calls:

- Make every constant a float32, as `ONE` and `HALF` in `elementary` are. A bare 1.0 is a float64,
  and so is all that is computed from it.
- Use `math.sqrt`, `math.copysign` and `abs`, which are single instructions and keep a float32 a
  float32. Take logarithms, sines and arctangents from `elementary`, not from the C library.
- Choose between values with `a if condition else b`, and join conditions with `&` and `|`.
- If the loop writes to an array, read that array outside any branch. Do not write to an array that
  is picked at run time from among those that the loop reads.
- Keep the number of arrays in one loop small. The compiler tests each pair for overlap, and gives
  up if there are too many.

The compiler may fuse a product and a sum into one instruction, which rounds once. Which product it
picks depends on the shape of the expression, so reordering one can change a seed's counts.

None of the three can allocate an array, and a kernel cannot return one: its caller lends it room.
They do without inner functions and `with` blocks too (see `passes`). None may call itself: if the
types of its arguments change on the way, that code is not linked in, and the process can crash.

With NUMBA_DISABLE_JIT=1 all three run as plain Python, for debugging.
"""

import functools
import threading
from collections.abc import Callable
from typing import Any, TypeVar, cast, overload

import numba

from physics.kernels import compiling
from physics.kernels.linking import KernelCompiler, PartDispatcher

F = TypeVar("F", bound=Callable[..., Any])

# Fused multiply-adds are the only liberty taken: full fastmath would let a NaN pass as a hit.
# NumPy's error model drops the test for division by zero, which would stop vectorisation.
# Nothing is allocated, so numba's runtime ("nrt") need not count references to arrays.
# `passes` relies on that.
_OPTIONS: dict[str, Any] = {
    "error_model": "numpy",
    "fastmath": {"contract"},
    "nogil": True,
    "_nrt": False,
    "no_cfunc_wrapper": True,
}
_COMPILING = threading.Lock()


@overload
def scalar(function: F) -> F: ...
@overload
def scalar(*, inline: bool) -> Callable[[F], F]: ...
def scalar(function: Any = None, *, inline: bool = True) -> Any:
    """Compile a law for one photon into the loops that call it.

    A loop can only be vectorised if the laws in it are inlined. `inline=False` is for a long law
    with branches, whose loops stay scalar anyway.
    """
    return _for_kernels(function, inline)


@overload
def block_loop(function: F) -> F: ...
@overload
def block_loop(*, inline: bool) -> Callable[[F], F]: ...
def block_loop(function: Any = None, *, inline: bool = True) -> Any:
    """Compile a loop over a block of photons into the kernels that call it.

    `inline=False` is for a long one, which is quicker to compile as a function of its own.
    """
    return _for_kernels(function, inline)


def _for_kernels(function: Any, inline: bool) -> Any:
    if function is None:  # used with arguments, as in @scalar(inline=False)
        return functools.partial(_for_kernels, inline=inline)
    if numba.config.DISABLE_JIT:
        return function
    return PartDispatcher(function, **_OPTIONS, no_cpython_wrapper=True, forceinline=inline)


def kernel(function: F) -> F:
    """Compile a function on its first call, for the types of that call's arguments alone.

    A later call with other types is an error, so that a sweep can never recompile in silence.
    The machine code is loaded from the cache if it is there.
    """
    if numba.config.DISABLE_JIT:
        return function
    compiled = None

    @functools.wraps(function)
    def call(*args: Any) -> Any:
        nonlocal compiled
        with _COMPILING:
            if compiled is None:
                compiled = compiling.compiled_for(
                    function, args, pipeline_class=KernelCompiler, **_OPTIONS
                )
        return compiled(*args)

    return cast(F, call)
