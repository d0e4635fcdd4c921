"""A kernel that compiles in a moment, a record of each time that it does, and a system on it."""

import errno
import os
from dataclasses import replace
from pathlib import Path

from numba.core import event

from physics.kernels.jit import kernel
from tests.support.toy import coin


def double(x):
    return 2 * x


def compilations():
    """How often any process that works in this folder has compiled `double`."""
    return len(list(Path().glob("compiled.*")))


class _Recorder(event.Listener):
    def on_start(self, compiling):
        if compiling.data["dispatcher"].py_func is double:
            Path(f"compiled.{os.urandom(8).hex()}").touch()

    def on_end(self, compiling):
        pass


event.register("numba:compile", _Recorder())


def without_room(replace_file, folder, number=errno.ENOSPC):
    """Stands in for `os.replace`, by which numba ends a write, on a disk where `folder` is full."""

    def replace_unless_full(source, target):
        if Path(target).is_relative_to(folder):
            raise OSError(number, os.strerror(number))
        replace_file(source, target)

    return replace_unless_full


compiled_double = kernel(double)


def trace(p, blocks):
    return coin.hits(compiled_double(p["seed"]), blocks)


SYSTEM = replace(coin.SYSTEM, name="tiny", traces=(replace(coin.SYSTEM.traces[0], run=trace),))
