"""Timing the whole command, and rates beside that of the bare trough."""

import os
import platform
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import llvmlite.binding
import numpy as np

from pipeline.clusters.workers import ThisThread
from pipeline.config.reading import read_request
from pipeline.execution.evaluate import evaluate_to_dataset
from tests.support.paths import ROOT

READINGS = 3
MORE_READINGS = 5
"""For ratios that others' use of a shared machine has been seen to move by a third."""
BARE_TROUGH = ["system=trough", "system.slope_error_factor=1"]


def machine():
    has_avx512 = llvmlite.binding.get_host_cpu_features().get("avx512f")
    width = "with AVX-512" if has_avx512 else "without AVX-512"
    return f"{llvmlite.binding.get_host_cpu_name()} {width}; Python {platform.python_version()}"


def best_seconds(function, readings=5):
    def seconds():
        start = time.perf_counter()
        function()
        return time.perf_counter() - start

    return min(seconds() for _ in range(readings))


# A child's peak memory starts at its parent's, so a small process stands in between.
_MEASURED_RUN = """
import resource, subprocess, sys, time

start = time.perf_counter()
status = subprocess.call(sys.argv[1:], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
print(status, time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def environment_with(root):
    """For a process that runs the code in `root`, and keeps its bytecode as a user's does."""
    return os.environ | {"PYTHONPATH": str(root), "PYTHONDONTWRITEBYTECODE": ""}  # as if unset


def run_command(*words, module="pipeline", root=ROOT):
    """Seconds and peak bytes of one run in an empty folder, with the code in `root`."""
    command = [sys.executable, "-m", module, "report=false", *words]
    with tempfile.TemporaryDirectory() as folder:
        measured = [sys.executable, "-c", _MEASURED_RUN, *command]
        status, seconds, peak = subprocess.check_output(
            measured, cwd=folder, env=environment_with(root)
        ).split()
    if int(status):
        sys.exit(f"{' '.join(words)} ended with status {int(status)}")
    return float(seconds), int(peak) * (1 if sys.platform == "darwin" else 1024)


def command_rate(words, photons, copies=1):
    """Photons a second of that many runs at once, less the time of runs that trace almost none."""

    def seconds(count):
        with ThreadPoolExecutor(copies) as pool:
            runs = [pool.submit(run_command, *words, f"photons={count}") for _ in range(copies)]
        return np.array([run.result()[0] for run in runs])

    return (photons / (seconds(photons) - seconds(1))).sum()


def _timed_study(words, photons):
    """A function that evaluates the study on one core, with its checks, and gives the seconds."""
    request = read_request([*words, f"photons={photons:.0f}"])
    run = partial(evaluate_to_dataset, request.study, request.effort, ThisThread())
    return partial(best_seconds, run, readings=1)


def rates_with_bare_trough(studies, photons, readings=READINGS):
    """Photons a second of each study and, last, of the bare trough, from alternating readings.

    `photons` should take a second or two. The time of a tenth as many is taken off. Others on a
    shared machine slow some readings, so each time is the best of them.
    """
    counts = np.array([photons] * len(studies) + [1e8])
    runs = [
        _timed_study(words, count * share)
        for words, count in zip([*studies, BARE_TROUGH], counts, strict=True)
        for share in (1, 0.1)
    ]
    for short_run in runs[1::2]:
        short_run()  # compile
    seconds = np.min([[run() for run in runs] for _ in range(readings)], axis=0)
    return 0.9 * counts / (seconds[::2] - seconds[1::2])


def over_bare_trough(words, photons, readings=READINGS):
    """A study's photons a second, and that over the bare trough's."""
    rate, bare = rates_with_bare_trough([words], photons, readings)
    return rate, rate / bare


def report_rate(label, words, photons, at_least, readings=READINGS):
    """Print a study's rate and its ratio to the bare trough's. The target is for that ratio."""
    rate, ratio = over_bare_trough(words, photons, readings)
    return report(f"{label}: {rate / 1e6:.3g} million/s, over the bare trough", ratio, at_least)


def report(label, value, at_least=-np.inf, at_most=np.inf):
    """Print a figure beside its target, and say whether it meets it."""
    met = at_least <= value <= at_most
    limits = [f"{word} {x:.3g}" for word, x in (("≥", at_least), ("≤", at_most)) if np.isfinite(x)]
    target = f"(target {' and '.join(limits)}{'' if met else ': MISSED'})" if limits else ""
    print(f"{label:<84}{value:>10.3g}  {target}".rstrip(), flush=True)
    return met
