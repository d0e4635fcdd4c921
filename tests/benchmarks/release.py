"""This checkout against the first release, which is taken from git's history.

Runs of the two alternate, and the best of each counts, since a busy machine only ever adds time.
"""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from tests.benchmarks.measure import environment_with, report, run_command
from tests.benchmarks.scenes import as_words
from tests.support import scenes
from tests.support.configs import field_of_named_mirrors
from tests.support.paths import ROOT

RELEASE = "c7d6399"
READINGS = 4
LEAST_SPEED_UPS = {"Trough": 1.15, "Dish": 1.15, "Scene, a meshed dish": 1.5}


def _runs(folder):
    """Each takes some seconds on one core."""
    mesh = scenes.mesh(scenes.dish_triangles(129), Path(folder, "dish.stl"))
    rough = {"slope_error_mrad": 2}
    runs = {
        "Start-up, a reduced study": "+sweep=trough_aberration budget=reduced",
        "Start-up, a dry run": "dry_run=true",
        "Trough": "system=trough system.slope_error_factor=1 photons=6e8",
        "Dish": "system=dish system.slope_error_factor=1 photons=6e8",
        "Trough with an envelope": "system=trough system.envelope_radius_m=0.03 photons=1.5e7",
        "Dish with a cavity": "system=dish_cavity system.cavity_absorptivity=0.8 photons=1.5e7",
        "Nanofluid": "system=nanofluid system.transport=monte_carlo photons=5e7",
        "Nanofluid trough": "system=nanofluid_trough photons=1e7",
        "Trough, 300 small points": "system=trough seed=range(300) photons=1",
        "Nanofluid, 599 points": "system=nanofluid system.volume_fraction=range(1e-5,6e-3,1e-5)",
    }
    return {label: words.split() for label, words in runs.items()} | {
        "Scene, a smooth dish": [*as_words(scenes.dish(rough)), "photons=5e7"],
        "Scene, a meshed dish": [*as_words(scenes.dish(mesh | rough)), "photons=1.5e7"],
    }


def _release():
    """Always the same folder, by which numba finds the release's compiled kernels again."""
    release = ROOT / "outputs" / f"release_{RELEASE}"
    if not release.exists():
        with tempfile.TemporaryDirectory() as folder:
            archive = Path(folder, "release.tar")
            if subprocess.run(["git", "archive", "-o", archive, RELEASE], cwd=ROOT).returncode:
                sys.exit(f"this benchmark needs a clone whose history has {RELEASE}")
            shutil.unpack_archive(archive, release)
    return release


def _best_seconds(*commands):
    """[command, this checkout or the release], on one core."""
    roots = ROOT, _release()
    readings = [
        [
            [run_command(*words, "cluster.workers=1", root=root)[0] for root in roots]
            for words in commands
        ]
        for _ in range(READINGS)
    ]
    return np.min(readings, axis=0)


def against_release():
    """Whole commands. For a rate, the time of the same command with one photon is taken off."""
    with tempfile.TemporaryDirectory() as folder:
        for label, words in _runs(folder).items():
            if label in LEAST_SPEED_UPS:
                whole, untraced = _best_seconds(words, [*words, "photons=1"])
                now, then = whole - untraced
                rate = f"{label}: photons a second, over the release's"
                yield report(rate, then / now, at_least=LEAST_SPEED_UPS[label])
            else:
                (whole,) = _best_seconds(words)
            now, then = whole
            most = 1 if label.startswith("Start-up") else 1.05
            yield report(f"{label}: time over the release's {then:.2f} s", now / then, at_most=most)


_TIMED_COMPILING = """
import sys
import pipeline
from numba.core import event

with event.install_recorder("numba:compile") as recorder:
    pipeline.run(sys.argv[1:])
times = [
    time for time, compiling in recorder.buffer
    if compiling.data["dispatcher"].py_func.__module__ == "physics.scene.tracer"
]
print(times[-1] - times[0])
"""


def cold_compile():
    """The scene tracer's kernel, in a new process with an empty cache."""

    def seconds(root):
        words = [*as_words(scenes.dish()), "photons=1", "report=false", "cluster.workers=1"]
        with tempfile.TemporaryDirectory() as folder:
            environment = environment_with(root) | {"NUMBA_CACHE_DIR": folder}
            command = [sys.executable, "-c", _TIMED_COMPILING, *words]
            run = subprocess.run(
                command, cwd=folder, env=environment, capture_output=True, check=True
            )
        return float(run.stdout.split()[-1])

    now, then = np.min([[seconds(ROOT), seconds(_release())] for _ in range(3)], axis=0)
    label = f"Compiling the scene tracer: {now:.1f} s, over the release's {then:.1f} s"
    yield report(label, now / then, at_most=0.5)


_TIMED_READING = """
import time
import sweeps.systems.scene
from {} as read

start = time.process_time()
read(["+sweep=field"], ".").warnings()
print(time.process_time() - start)
"""


def large_config():
    """From the file to a checked request with its warnings, each time in a new process."""

    def seconds(root, reader):
        command = [sys.executable, "-c", _TIMED_READING.format(reader)]
        return float(subprocess.check_output(command, cwd=folder, env=environment_with(root)))

    readers = {
        ROOT: "pipeline.config.reading import read_request",
        _release(): "pipeline.config import read",
    }
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "sweep").mkdir()
        Path(folder, "sweep", "field.yaml").write_text(field_of_named_mirrors(499))
        readings = [[seconds(*reader) for reader in readers.items()] for _ in range(READINGS)]
    now, then = map(min, zip(*readings, strict=True))
    label = f"Reading a scene of 500 surfaces: time over the release's {then:.2f} s"
    yield report(label, now / then, at_most=0.2)
