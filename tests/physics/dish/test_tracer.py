"""The dish's kernel against the float64 oracle."""

import numpy as np
import pytest

from physics.blocks import BLOCK, REPLICATES
from physics.dish.geometry import FIRST_RING, OFF_MAP, SHADED, SPILLED, UNACCOUNTED
from tests.support import oracle
from tests.support.helpers import DISH, point, sobol_points

RIGS = {
    "ideal": {"receiver_radius_m": 0.01},
    "rough": {"slope_error_factor": 1},
    "in plane": {"slope_error_factor": 1, "slope_error_law": "gaussian_in_plane"},
    "askew": {
        "slope_error_mrad": 3,
        "defocus_x_mrad": 12,
        "defocus_y_mrad": -30,
        "receiver_offset_x_m": -0.01,
        "receiver_offset_y_m": 0.05,
        "receiver_offset_z_m": -0.015,
        "receiver_radius_m": 0.1,
        "receiver_shading": True,
    },
    "deep": {"rim_angle_deg": 120, "defocus_y_mrad": 200, "receiver_radius_m": 0.4},
    "shallow": {"rim_angle_deg": 3, "receiver_radius_m": 0.15, "receiver_shading": True},
}


def paired_counts(keys, blocks):
    """The counts of the kernel, and of the oracle on the very same photons."""
    forward_trace = DISH.traces[0]
    exact = np.zeros((REPLICATES, forward_trace.width(keys)), int)
    for replicate, row in enumerate(exact):
        for start in range(0, blocks * BLOCK, 1 << 15):
            indices = np.arange(start, min(start + (1 << 15), blocks * BLOCK))
            counts = oracle.trace_dish(keys, sobol_points(keys["seed"], replicate, indices, 7))
            pixels = counts["map"].ravel().astype(int)
            row[[SHADED, SPILLED]] += counts["shaded"], counts["spilled"]
            row[OFF_MAP] += len(indices) - pixels.sum()
            row[FIRST_RING:] += np.append(counts["rings"], pixels)
    return forward_trace.run(DISH.model(keys), range(blocks)), exact


@pytest.mark.parametrize("case", RIGS)
def test_float32_puts_nearly_every_photon_where_float64_does(case):
    keys = point(DISH, **RIGS[case], bins=10, map_bins=6)
    single, double = paired_counts(keys, blocks=16)
    assert single.sum() == double.sum() and not single[:, UNACCOUNTED].any()
    assert np.abs(single - double).sum() / 2 < 5e-5 * double.sum()
    hits, exact = (counts[:, FIRST_RING : FIRST_RING + 10].sum() for counts in (single, double))
    assert exact > 1e5 and abs(hits - exact) < 2e-5 * exact
