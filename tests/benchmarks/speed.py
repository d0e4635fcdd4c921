"""Speed and memory, each as a ratio within this run. Readings alternate, and medians are shown."""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from physics.blocks import blocks_for
from sweeps.system import Effort
from tests.benchmarks.measure import (
    READINGS,
    TARGET_FACTOR,
    best_seconds,
    command_rate,
    report,
    run_command,
    yardstick,
    yardsticks,
)
from tests.support import oracle
from tests.support.helpers import DISH, NANOFLUID, TROUGH, evaluate, outcomes, point, prepare

RIG = {"slope_error_factor": 1}
WORDS = [f"system.{key}={value}" for key, value in RIG.items()]
OPTICS = [
    *({"sunshape": name} for name in ("gaussian", "limb_darkened", "buie", "point")),
    {"sunshape": "aparisi", "slope_error_factor": 0},
    *({"slope_error_law": law} for law in ("pillbox", "gaussian_in_plane", "uniform_in_plane")),
    {"specularity_error_mrad": 1},
]
SLOWEST = {"sunshape": "buie", "circumsolar_ratio": 0.3, "specularity_error_mrad": 1}


def _words(settings):
    return [f"system.{key}={value}" for key, value in settings.items()]


def _photons():
    """Enough for ten seconds or so."""
    return int(round(25 * yardstick(), -8))


def _kernel_rate(system, settings):
    model = system.model(point(system, **RIG | settings))
    return 32768e3 / best_seconds(lambda: system.traces[0].run(model, range(1000)))


def _through_command(system, settings, about):
    return yardsticks([f"system={system.name}", *_words(RIG | settings)], about)


def command():
    p, uniforms = point(**RIG), 1 - np.random.default_rng(0).random((7, 1 << 15))
    plain = uniforms.shape[1] / best_seconds(lambda: oracle.trace_aperture(p, uniforms))
    yield report("Yardstick, million photons/s", (unit := yardstick()) / 1e6)
    yield report("NumPy tracer, yardsticks", plain / unit)
    for system, target in ((TROUGH, 3), (DISH, 2.2)):
        yield report(f"{system.name} kernel, yardsticks", _kernel_rate(system, {}) / yardstick())
        label = f"{system.name} through the command, one core, yardsticks"
        yield report(label, _through_command(system, {}, 4), target * TARGET_FACTOR)


def optics():
    with tempfile.TemporaryDirectory() as folder:
        path, angles = Path(folder, "sun.csv"), np.linspace(0, 40, 401)
        np.savetxt(
            path, np.transpose([angles, 1 / (1 + (angles / 4) ** 6)]), header="mrad radiance"
        )
        for system in (TROUGH, DISH):
            for settings in (*OPTICS, {"sunshape": "table", "sunshape_file": str(path)}):
                label = f"{system.name} kernel, {'='.join(map(str, next(iter(settings.items()))))}"
                found = _kernel_rate(system, settings) / yardstick()
                yield report(f"{label}, yardsticks", found, TARGET_FACTOR)
            label = f"{system.name} command, Buie sun with specularity error, yardsticks"
            yield report(label, _through_command(system, SLOWEST, 2), TARGET_FACTOR)


def workers():
    photons = _photons()
    ratios = [
        command_rate([*WORDS, "cluster.workers=2"], 2 * photons)
        / command_rate([*WORDS, "cluster.workers=1"], photons, copies=2)
        for _ in range(READINGS)
    ]
    yield report("Two workers over two separate runs", np.median(ratios), at_least=0.9)


def checks():
    for system in (TROUGH, DISH):
        for bins in (36, 3600):
            label = f"A point's checks over tracing 1e7 photons, {system.name}, {bins} bins"
            yield report(label, _checks(system, point(system, **RIG, bins=bins)), at_most=1)


def _checks(system, p):
    """With the quadrature, and the point estimator's trace that only a check uses."""
    evidence, forward, sectors = evaluate(p, 1, system), system.traces[0], system.traces[-1]

    def check():
        prepare(p, system)
        sectors.run(evidence.model, range(blocks_for(sectors.count(p, Effort(10**7)))))
        outcomes(evidence, system)

    blocks = range(blocks_for(10**7))
    return best_seconds(check) / best_seconds(lambda: forward.run(evidence.model, blocks))


def nanofluid():
    grid = [
        "system=nanofluid",
        "cluster.workers=1",
        "system.particle_material=Al,Ag,Au,Cu",
        "system.particle_diameter_nm={start:1,stop:100,num:20}",
        "system.volume_fraction={start:0.0001,stop:0.05,num:20,spacing:log}",
    ]
    costs = [
        (run_command(*grid)[0] - run_command(*grid[:2])[0]) / 1599 * yardstick() / 1e6
        for _ in range(READINGS)
    ]
    label = "A point of a 4 × 20 × 20 nanofluid grid, in million yardstick photons"
    yield report(label, np.median(costs), at_most=1 / TARGET_FACTOR)

    for material, diameter in (("Al", 100), ("Ag", 100)):
        rig = {"particle_material": material, "particle_diameter_nm": diameter}
        rig["transport"] = "monte_carlo"
        results = evaluate(point(NANOFLUID, **rig), 1e6, NANOFLUID).results
        events = results["scatterings"].value * results["entering"].value
        found = events * yardsticks(["system=nanofluid", *_words(rig)], 0.15 / events)
        label = (
            f"Scatterings through the command, 100 nm {material}, {events:.1f} a photon, yardsticks"
        )
        yield report(label, found, 0.1 * TARGET_FACTOR)


def memory():
    evaluate(point(), 1)  # compile
    small, large = (run_command(*WORDS, f"photons={n}")[1] for n in ("1e8", "1e10"))
    yield report("Peak memory at 1e8 photons, MB", small / 1e6)
    yield report(
        "Peak memory at 1e10 photons over that, all checks passing", large / small, at_most=1.1
    )


def start():
    """Against importing what such a run needs."""
    needed = "numpy, scipy.special, numba, distributed, xarray, zarr, hydra, rich.progress"
    command, words = (
        [sys.executable, "-c", f"import {needed}"],
        ["+sweep=trough_aberration", "budget=reduced"],
    )
    run_command(*words)  # compile
    ratios = [
        run_command(*words)[0] / best_seconds(lambda: subprocess.run(command, check=True), 1)
        for _ in range(7)
    ]
    yield report(
        "A warm, reduced study over importing its dependencies", np.median(ratios), at_most=2
    )
