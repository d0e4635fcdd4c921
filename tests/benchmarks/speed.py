"""Speed and memory, each as a ratio within this run. Readings alternate, and medians are shown."""

import numpy as np

from physics.blocks import blocks_for
from pipeline import nodes
from tests import oracle
from tests.benchmarks.measure import (
    TARGET_FACTOR,
    best_seconds,
    command_rate,
    report,
    run_command,
    yardstick,
)
from tests.helpers import TROUGH, evaluate, point

RIG = {"slope_error_factor": 1}
WORDS = [f"system.{key}={value}" for key, value in RIG.items()]
READINGS = 3


def _half_a_minutes_photons():
    return int(round(50 * yardstick(), -8))


def command():
    p, photons = point(**RIG), _half_a_minutes_photons()
    uniforms = 1 - np.random.default_rng(0).random((7, 1 << 15))
    evaluate(p, 1)  # compile
    readings = []
    for _ in range(READINGS):
        unit = yardstick()
        plain = uniforms.shape[1] / best_seconds(lambda: oracle.trace_aperture(p, uniforms))
        kernel = 32768e3 / best_seconds(lambda: TROUGH.traces[0].run(p, range(1000)))
        whole = command_rate([*WORDS, "cluster.workers=1"], photons)
        readings.append([unit / 1e6, whole / 1e6, plain / unit, kernel / unit, whole / unit])
    unit, rate, plain, kernel, whole = np.median(readings, axis=0)
    yield report("Yardstick, million photons/s", unit)
    yield report("NumPy tracer, yardsticks", plain)
    yield report("Trough kernel alone, yardsticks", kernel)
    yield report("Trough through the command, one core, million photons/s", rate)
    yield report("Trough through the command, one core, yardsticks", whole, 2 * TARGET_FACTOR)


def workers():
    photons = _half_a_minutes_photons()
    ratios = [
        command_rate([*WORDS, "cluster.workers=2"], 2 * photons)
        / command_rate([*WORDS, "cluster.workers=1"], photons, copies=2)
        for _ in range(READINGS)
    ]
    yield report("Two workers over two separate runs", np.median(ratios), at_least=0.9)


def checks():
    for bins in (36, 3600):
        yield report(
            f"A point's checks over tracing 1e7 photons, {bins} bins", _checks(bins), at_most=1
        )


def _checks(bins):
    p = point(**RIG, bins=bins)
    evidence = evaluate(p, 1)

    def check():
        for prepared in TROUGH.prepared:
            prepared.make(p)
        for kind in TROUGH.checks:
            nodes.check(kind, [evidence])

    return best_seconds(check) / best_seconds(
        lambda: TROUGH.traces[0].run(p, range(blocks_for(10**7)))
    )


def memory():
    evaluate(point(), 1)  # compile
    small, large = (run_command(*WORDS, f"photons={n}")[1] for n in ("1e8", "1e10"))
    yield report("Peak memory at 1e8 photons, MB", small / 1e6)
    yield report(
        "Peak memory at 1e10 photons over that, all checks passing", large / small, at_most=1.1
    )
