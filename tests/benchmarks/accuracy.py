"""The float32 bias, and whether the stated errors are the true ones."""

from functools import partial

import numpy as np

from physics.blocks import PHOTONS_PER_BLOCK
from physics.dish.geometry import FIRST_RING
from physics.trough.geometry import FIRST_CELL
from tests.benchmarks.measure import best_seconds, report
from tests.physics.dish import test_tracer as dish
from tests.physics.trough.test_tracer import RIGS, paired_counts
from tests.support import oracle
from tests.support.helpers import DISH, NANOFLUID, TROUGH, point, scatter_over_error
from tests.sweeps.systems.nanofluid.test_nanofluid import SCATTERING


def float32_bias():
    """The kernel and the float64 oracle trace the same 3.4e7 photons."""
    for rig in ("ideal", "rough", "grazing a rim", "askew"):
        hits, exact = (c[:, FIRST_CELL:].sum() for c in paired_counts(point(**RIGS[rig]), 1024))
        label = f"float32 bias of the reflected power absorbed, {rig}"
        yield report(label, (hits - exact) / exact, -1e-5, 1e-5)
    for rig in ("ideal", "rough", "askew"):
        p = point(DISH, **dish.RIGS[rig])
        rings = slice(FIRST_RING, FIRST_RING + p["bins"])
        hits, exact = (c[:, rings].sum() for c in dish.paired_counts(p, 1024))
        yield report(f"float32 bias on the dish, {rig}", (hits - exact) / exact, -1e-5, 1e-5)


def error_bars():
    """Over 200 seeds at S = K = 1."""
    for system, peak in ((TROUGH, "peak_concentration"), (DISH, "focal_concentration")):
        p = point(system, slope_error_factor=1)
        for photons in (3e4, 1e6, 1e7):
            ratios = scatter_over_error(p, photons, system)
            for name in ("absorbed_power", "intercept_factor", peak):
                label = f"Scatter over error, {system.name}, {name}, {photons:.0e}"
                yield report(label, ratios[name], 0.8, 1.2)
    p = point(NANOFLUID, **SCATTERING)
    for photons in (3e4, 1e6):
        ratios = scatter_over_error(p, photons, NANOFLUID)
        for name in ("absorbed_fraction", "heat_depth_90_m", "scatterings"):
            yield report(
                f"Scatter over error, nanofluid, {name}, {photons:.0e}", ratios[name], 0.8, 1.2
            )


def time_to_error():
    """At S = 1. The NumPy tracer gives the scatter of pseudo-random photons, which are then
    credited with the kernel's own speed.
    """
    p, rng, size = point(slope_error_factor=1), np.random.default_rng(0), 1 << 15
    run = partial(TROUGH.traces[0].run, TROUGH.model(p))
    maps = (oracle.trace_aperture(p, 1 - rng.random((7, size)))["map"] for _ in range(400))
    plain = np.array([counts.ravel() for counts in maps])
    rate = 300 * PHOTONS_PER_BLOCK / best_seconds(lambda: run(range(300)))

    def relative_error(counts, peak):
        by_angle = counts.reshape(len(counts), p["bins"], -1).sum(axis=2)
        found = by_angle[:, by_angle.sum(axis=0).argmax()] if peak else by_angle.sum(axis=1)
        return found.std(ddof=1) / found.mean() / np.sqrt(len(found))

    for name, peak, target in (("absorbed power", False, 1e-4), ("the profile's peak", True, 1e-3)):
        blocks = 1
        while relative_error(run(range(blocks))[:, FIRST_CELL:], peak) > target:
            blocks += max(blocks // 8, 1)
        sobol = best_seconds(partial(run, range(blocks)))
        random = len(plain) * size * (relative_error(plain, peak) / target) ** 2 / rate
        yield report(f"Time to an error of {target:g} in {name}, ms", 1e3 * sobol)
        yield report("The same for pseudo-random photons, over that", random / sobol)
