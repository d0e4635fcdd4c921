"""Speed and memory, each as a ratio within this run. Readings alternate."""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from physics.blocks import blocks_for
from sweeps.components.collector.point_estimator import SECTORS
from sweeps.system import Effort
from tests.benchmarks.measure import (
    MORE_READINGS,
    READINGS,
    best_seconds,
    command_rate,
    over_bare_trough,
    report,
    report_rate,
    run_command,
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
COMMERCIAL = {
    "aperture_width_m": 5.77,
    "focal_length_m": 1.71,
    "length_m": 150,
    "receiver_radius_m": 0.035,
    "envelope_radius_m": 0.0625,
    "envelope_thickness_m": 0.003,
    "slope_error_mrad": 2.5,
}
RELEASED_NANOFLUID_TROUGH = 0.020
"""Its rate over the bare trough's, when it ran on the scene tracer."""


def _words(settings):
    return [f"system.{key}={value}" for key, value in settings.items()]


def _kernel_rate(system, settings):
    model = system.model(point(system, **RIG | settings))
    return 32768e3 / best_seconds(lambda: system.traces[0].run(model, range(1000)))


def command():
    p, uniforms = point(**RIG), 1 - np.random.default_rng(0).random((7, 1 << 15))
    plain = uniforms.shape[1] / best_seconds(lambda: oracle.trace_aperture(p, uniforms))
    yield report("The tests' NumPy tracer of the trough, million photons/s", plain / 1e6)
    run_command(*WORDS, "photons=1")  # compile
    photons, one_core = 1e9, [*WORDS, "cluster.workers=1"]
    model, blocks = TROUGH.model(point(**RIG)), range(blocks_for(int(photons)))
    readings = [
        [
            run_command(*one_core, f"photons={photons}")[0],
            run_command(*one_core, "photons=1")[0],
            best_seconds(lambda: TROUGH.traces[0].run(model, blocks), readings=1),
        ]
        for _ in range(MORE_READINGS)
    ]
    traced, untraced, kernel_alone = np.min(readings, axis=0)
    whole, kernel = photons / (traced - untraced), photons / kernel_alone
    yield report("The bare trough through the command, one core, million photons/s", whole / 1e6)
    yield report("That over its kernel alone", whole / kernel, at_least=0.85)
    yield report_rate("Dish with its flux map", ["system=dish", *WORDS], 2e8, at_least=0.73)


def optics():
    with tempfile.TemporaryDirectory() as folder:
        path, angles = Path(folder, "sun.csv"), np.linspace(0, 40, 401)
        np.savetxt(
            path, np.transpose([angles, 1 / (1 + (angles / 4) ** 6)]), header="mrad radiance"
        )
        for system in (TROUGH, DISH):
            for settings in (*OPTICS, {"sunshape": "table", "sunshape_file": str(path)}):
                label = f"{system.name} kernel, {'='.join(map(str, next(iter(settings.items()))))}"
                ratio = _kernel_rate(system, settings) / _kernel_rate(TROUGH, {})
                yield report(f"{label}, over the bare trough's", ratio, at_least=1 / 3)
            words = [f"system={system.name}", *_words(RIG | SLOWEST)]
            label = f"{system.name}, Buie sun with specularity error"
            yield report_rate(label, words, 1e8, at_least=1 / 3)


def as_built(photons=1e8):
    """The tracer of `physics/trough/row`. Its targets are close, so it gets more readings."""
    for label, settings in (
        ("Trough with an envelope", RIG | {"envelope_radius_m": 0.03}),
        ("Commercial trough in its envelope", COMMERCIAL),
    ):
        yield report_rate(label, ["system=trough", *_words(settings)], photons / 2, 0.2, readings=8)
    words = ["system=nanofluid_trough"]
    yield report_rate("Nanofluid trough", words, photons / 2, 2 * RELEASED_NANOFLUID_TROUGH)

    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "map.csv")
        x, y = np.meshgrid(np.linspace(-0.85, 0.85, 500), np.linspace(-2.5, 2.5, 500))
        slopes = np.random.default_rng(0).normal(0, 2, (2, x.size))
        rows, header = np.transpose([x.ravel(), y.ravel(), *slopes]), "x,y,slope_x,slope_y"
        np.savetxt(path, rows, "%.6f", ",", header=header, comments="")
        words = ["system=trough", *_words(RIG | {"slope_map_file": path})]
        yield report_rate("Trough with a map of 500 × 500", words, photons, 0.5, readings=16)

    words = ["system=trough", *_words(COMMERCIAL)]
    small, large = (run_command(*words, f"photons={n:.0f}")[1] for n in (photons / 5, 20 * photons))
    label = "Peak memory of the commercial trough at 100 times the photons, over that before"
    yield report(label, large / small, at_most=1.1)


def workers():
    ratios = [
        command_rate([*WORDS, "cluster.workers=2"], 1.6e9)
        / command_rate([*WORDS, "cluster.workers=1"], 8e8, copies=2)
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
    evidence, forward = evaluate(p, 1, system), system.traces[0]
    (sectors,) = (trace for trace in system.traces if trace.name == SECTORS)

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
        (run_command(*grid)[0] - run_command(*grid[:2])[0]) / 1599 * _kernel_rate(TROUGH, {}) / 1e6
        for _ in range(READINGS)
    ]
    label = "A point of a 4 × 20 × 20 nanofluid grid, in millions of the bare trough's photons"
    yield report(label, np.median(costs), at_most=3)

    for material, diameter in (("Al", 100), ("Ag", 100)):
        rig = {"particle_material": material, "particle_diameter_nm": diameter}
        rig["transport"] = "monte_carlo"
        results = evaluate(point(NANOFLUID, **rig), 1e6, NANOFLUID).results
        events = results["scatterings"].value  # for a photon that enters, as nearly all do
        rate, ratio = over_bare_trough(["system=nanofluid", *_words(rig)], 2e7 / events)
        label = f"Scatterings by 100 nm {material}: {events * rate / 1e6:.3g} million/s"
        yield report(f"{label}, over the bare trough's photons", events * ratio, at_least=1 / 30)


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
