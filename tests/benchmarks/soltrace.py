"""SolTrace files of 6,300 and of 63,000 heliostats, beside the bare trough."""

import tempfile
from pathlib import Path

import numpy as np

from sweeps import systems
from tests.benchmarks.measure import (
    BARE_TROUGH,
    MORE_READINGS,
    READINGS,
    rates_with_bare_trough,
    report,
    run_command,
)
from tests.support import helpers
from tests.support.stinput_files import write_field


def words_for(file):
    return ["system=soltrace", f"system.file={file}"]


def share_reaching_mirrors(file):
    """Of the photons that are launched. The others pass beside their mirror, or are shaded."""
    study = helpers.study(systems.load("soltrace"), file=str(file))
    evidence = helpers.evaluate(study.point(0), 1e5, study.system)
    return evidence.results["sun_power"].value / evidence.diagnostics.launched_power


def rates(photons=2e7, heliostats=6300):
    """Photons are counted if they reach a mirror."""
    with tempfile.TemporaryDirectory() as folder:
        files = [write_field(Path(folder), count) for count in (heliostats, 10 * heliostats)]
        *launched, bare = rates_with_bare_trough(
            [words_for(f) for f in files], photons, MORE_READINGS
        )
        small, large = np.multiply(launched, [share_reaching_mirrors(file) for file in files])
    label = f"SolTrace file of {heliostats:,} heliostats: {small / 1e6:.3g} million/s"
    yield report(f"{label}, over the bare trough", small / bare, at_least=0.02)
    yield report("A photon's time among ten times as many", small / large, at_most=2)


def fixed_costs(photons=1e7, heliostats=6300):
    """Whole commands on one core: one that traces next to nothing, less the same for a trough.

    So the figure holds all of reading, preparing, checking and storing, and no start-up of Python.
    """
    with tempfile.TemporaryDirectory() as folder:
        words = words_for(write_field(Path(folder), heliostats))
        runs = [
            [*words, f"photons={photons:.0f}"],
            [*words, "photons=1"],
            [*BARE_TROUGH, "photons=1"],
        ]
        run_command(*runs[1])  # compile
        readings = [
            [run_command(*run, "cluster.workers=1")[0] for run in runs] for _ in range(READINGS)
        ]
    whole, untraced, start = np.min(readings, axis=0)
    label = f"Reading, preparing and storing {heliostats:,} heliostats: {untraced - start:.2g} s"
    ratio = (untraced - start) / (whole - untraced)
    yield report(f"{label}, over tracing {photons:.0e}", ratio, at_most=1)
