"""The yardstick, and timing the whole command."""

import os
import platform
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor

import llvmlite.binding
import numpy as np

from tests.support.paths import ROOT

READINGS = 3
AVX512 = bool(llvmlite.binding.get_host_cpu_features().get("avx512f"))
TARGET_FACTOR = 1.0 if AVX512 else 0.7
"""Targets in yardsticks are for AVX-512."""


def machine():
    width = "with AVX-512" if AVX512 else f"without AVX-512: speed targets × {TARGET_FACTOR}"
    return f"{llvmlite.binding.get_host_cpu_name()} {width}; Python {platform.python_version()}"


def best_seconds(function, readings=5):
    def seconds():
        start = time.perf_counter()
        function()
        return time.perf_counter() - start

    return min(seconds() for _ in range(readings))


def yardstick():
    """Photons a second at which NumPy draws six float64 numbers each, into a block in the cache."""
    rng, block = np.random.default_rng(), np.empty(6 * 4096)
    return 1000 * 4096 / best_seconds(lambda: [rng.random(out=block) for _ in range(1000)])


def run_command(*words, module="pipeline", root=ROOT):
    """Seconds and peak bytes of one run in an empty folder, with the code in `root`."""
    environment = os.environ | {"PYTHONPATH": str(root)}
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with tempfile.TemporaryDirectory() as folder:
        start = time.perf_counter()
        command = [sys.executable, "-m", module, "report=false", *words]
        process = subprocess.Popen(command, cwd=folder, env=environment, **quiet)
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode:
            sys.exit(f"{' '.join(words)} ended with status {process.returncode}")
        return time.perf_counter() - start, usage.ru_maxrss * (
            1 if sys.platform == "darwin" else 1024
        )


def command_rate(words, photons, copies=1):
    """Photons a second of that many runs at once, less the time of runs that trace almost none."""

    def seconds(count):
        with ThreadPoolExecutor(copies) as pool:
            runs = [pool.submit(run_command, *words, f"photons={count}") for _ in range(copies)]
        return np.array([run.result()[0] for run in runs])

    return (photons / (seconds(photons) - seconds(1))).sum()


def yardsticks(words, about):
    """One core's rate through the command: the median of runs of six seconds, if it is `about`."""
    words = [*words, "cluster.workers=1"]
    run_command(*words, "photons=1")  # compile
    photons = int(6 * about * yardstick())
    return np.median([command_rate(words, photons) / yardstick() for _ in range(READINGS)])


def report(label, value, at_least=-np.inf, at_most=np.inf):
    """Print a figure beside its target, and say whether it meets it."""
    met = at_least <= value <= at_most
    limits = [f"{word} {x:.3g}" for word, x in (("≥", at_least), ("≤", at_most)) if np.isfinite(x)]
    target = f"(target {' and '.join(limits)}{'' if met else ': MISSED'})" if limits else ""
    print(f"{label:<70}{value:>10.3g}  {target}".rstrip(), flush=True)
    return met
