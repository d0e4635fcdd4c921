"""The float32 bias, and whether the stated errors are the true ones."""

import numpy as np

from physics.blocks import PHOTONS_PER_BLOCK
from physics.trough.geometry import FIRST_CELL
from sweeps.system import Tally
from sweeps.systems import trough
from tests.benchmarks.measure import report
from tests.helpers import point
from tests.physics.test_trough_tracer import RIGS, paired_counts


def float32_bias():
    """The kernel and the float64 oracle trace the same 3.4e7 photons."""
    for rig in ("ideal", "rough", "grazing a rim", "askew"):
        hits, exact = (c[:, FIRST_CELL:].sum() for c in paired_counts(point(**RIGS[rig]), 1024))
        label = f"float32 bias of the reflected power absorbed, {rig}"
        yield report(label, (hits - exact) / exact, -1e-5, 1e-5)


def error_bars():
    """Over 200 seeds at S = 1."""
    p = point(slope_error_factor=1)
    for blocks in (1, 30, 300):
        runs = []
        for seed in range(200):
            tally = Tally(
                trough.trace(p | {"seed": seed}, range(blocks)), blocks * PHOTONS_PER_BLOCK
            )
            runs.append(trough.estimate(p, {"photons": tally}, {"quadrature": None}))
        for name in ("absorbed_power", "intercept_factor", "peak_concentration"):
            values, errors = np.transpose([(r[name].value, r[name].stderr) for r in runs])
            label = f"Scatter over stated error, {name}, {tally.photons:.0e} photons"
            yield report(label, values.std(ddof=1) / np.sqrt(np.mean(errors**2)), 0.8, 1.2)
