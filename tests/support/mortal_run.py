"""Runs of the toy system that are forked from one warm process, and die when they are told to."""

import gc
import multiprocessing
import os
import signal
import sys
from pathlib import Path

import cloudpickle

from pipeline import runner
from pipeline.storage import writer
from tests.support import toy

_FORKS = multiprocessing.get_context("forkserver")
_SLOW_TO_IMPORT = [
    "distributed.dashboard.scheduler",
    "distributed.dashboard.worker",
    "pipeline.clusters.connect",
    "pipeline.execution.evaluate",
    "pytest",
    "scipy.special",
    "zarr",
]
_FORKS.set_forkserver_preload([__name__, *_SLOW_TO_IMPORT])


class MortalRun:
    """A whole run in the working folder, with its Dask cluster, in a process of its own.

    It dies `delay_s` after it has begun its change to the disk of the number `fatal_change`.
    """

    def __init__(self, request, fatal_change=0, delay_s=0.0):
        self._changes = _FORKS.RawValue("i", 0)
        arguments = cloudpickle.dumps(request), Path.cwd(), self._changes, fatal_change, delay_s
        self.process = _FORKS.Process(target=_run, args=arguments)
        self.process.start()

    @property
    def changes(self):
        """How many files and folders it has begun to write, rename or delete in `outputs`."""
        return self._changes.value

    def wait(self, seconds=300):
        """Kill it if it has not ended after that time, and give its exit code."""
        self.process.join(seconds)
        self.process.kill()
        self.process.join()
        return self.process.exitcode


def _run(request, folder, changes, fatal_change, delay_s):
    gc.disable()  # it would copy every page of the warm process
    os.chdir(folder)
    toy.register()
    outputs = str(folder / "outputs")
    writer.FLUSH_SECONDS = 0.0  # a long run's many writes, in a short one

    def count(event, arguments):
        is_write = event == "open" and arguments[2] & (os.O_WRONLY | os.O_RDWR)
        is_change = is_write or event in ("os.rename", "os.remove", "os.rmdir")
        # `rmtree` names what it deletes by a folder's descriptor.
        is_in_tree = event in ("os.remove", "os.rmdir") and arguments[1] != -1
        if is_change and (is_in_tree or str(arguments[0]).startswith(outputs)):
            changes.value += 1
            if changes.value == fatal_change:
                # With no handler, SIGALRM is as abrupt as SIGKILL, and the kernel times it.
                signal.setitimer(signal.ITIMER_REAL, delay_s)

    sys.addaudithook(count)
    with Path("said.txt").open("w", encoding="utf-8") as sys.stdout:
        sys.stderr = sys.stdout
        passed = runner.execute(cloudpickle.loads(request)).passed
    os._exit(0 if passed else 1)
