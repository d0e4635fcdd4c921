"""The trough's kernel against the float64 oracle."""

import numpy as np
import pytest

from physics.blocks import BLOCK, REPLICATES
from physics.trough.geometry import END_LOSS, FIRST_CELL, SHADED, SPILLED, UNACCOUNTED
from sweeps.systems.trough import results as trough
from tests.support import oracle
from tests.support.helpers import TROUGH, evaluate, point, sobol_points

RIGS = {
    "ideal": {},
    "rough": {"slope_error_factor": 2},
    "in plane": {"slope_error_factor": 2, "slope_error_law": "gaussian_in_plane"},
    "grazing a rim": {"receiver_offset_z_radii": 1, "slope_error_factor": 0.5},
    "askew": {
        "slope_error_mrad": 6,
        "defocus_x_mrad": 12,
        "incidence_angle_deg": 40,
        "receiver_offset_x_m": -0.01,
        "receiver_offset_z_m": -0.015,
        "receiver_length_m": 4,
    },
    "deep": {"rim_angle_deg": 140, "defocus_x_mrad": -150, "receiver_radius_m": 0.06},
    "shallow": {"rim_angle_deg": 5, "receiver_radius_m": 0.05, "receiver_shading": False},
    "wide low sun": {
        "sun_half_angle_mrad": 100,
        "incidence_angle_deg": -78,
        "receiver_radius_m": 0.2,
        "length_m": 8,
    },
}


def trace(keys, blocks):
    return TROUGH.traces[0].run(TROUGH.model(keys), blocks)


def paired_counts(keys, blocks):
    """The counts of the kernel, and of the oracle on the very same photons."""
    exact = np.zeros((REPLICATES, FIRST_CELL + keys["bins"] * keys["map_bins"]), int)
    for replicate, row in enumerate(exact):
        for start in range(0, blocks * BLOCK, 1 << 15):
            indices = np.arange(start, min(start + (1 << 15), blocks * BLOCK))
            counts = oracle.trace_aperture(keys, sobol_points(keys["seed"], replicate, indices, 7))
            row[SHADED] += counts["shaded"]
            row[SPILLED] += counts["spilled"]
            row[END_LOSS] += counts["end_loss"]
            row[FIRST_CELL:] += counts["map"].ravel().astype(int)
    return trace(keys, range(blocks)), exact


@pytest.mark.parametrize("case", RIGS)
def test_float32_puts_nearly_every_photon_where_float64_does(case):
    single, double = paired_counts(point(**RIGS[case]), blocks=16)
    photons = double.sum()
    assert single.sum() == photons and not single[:, UNACCOUNTED].any()
    assert np.abs(single - double).sum() / 2 < 5e-5 * photons
    hits = double[:, FIRST_CELL:].sum()
    assert abs(single[:, FIRST_CELL:].sum() - hits) < 1e-5 * hits


@pytest.mark.parametrize("case", ["askew", "deep", "wide low sun"])
@pytest.mark.slow
def test_watts_agree_with_a_beam_that_covers_the_whole_trough(case):
    keys = point(**RIGS[case], bins=12, map_bins=4, receiver_absorptivity=0.9)
    counts, watts = oracle.trace_beam(keys, 1_500_000, np.random.default_rng(1))
    results = evaluate(keys, 1e7).results
    rho = keys["reflectivity"]
    area = 2 * np.pi * keys["receiver_radius_m"] * keys["receiver_length_m"] / 48

    def agree(power, *terms):
        """`terms` are (weight, count); the oracle's counts are no noisier than Poisson's."""
        expected = sum(weight * count for weight, count in terms)
        variance = sum(weight**2 * (count + 1) for weight, count in terms)
        assert np.all(np.abs(power / watts - expected) < 4 * np.sqrt(variance))

    hits, direct = counts["map"], counts["direct"]
    agree(results["flux_map"].value * area, (rho, hits), (1, direct))
    agree(results["absorbed_power"].value / 0.9, (rho, hits.sum()), (1, direct.sum()))
    agree(results["direct_power"], (1, direct.sum()))
    agree(results["shaded_power"].value, (1, counts["shaded"]))
    power = dict(zip(trough.FATES, results["power"].value, strict=True))
    agree(power["spilled"], (rho, counts["spilled"]))
    agree(power["end_loss"], (rho, counts["end_loss"]))
    agree(power["receiver_reflected"] / 0.1, (rho, hits.sum()), (1, direct.sum()))
    agree(power["mirror_absorbed"], (1 - rho, hits.sum() + counts["spilled"] + counts["end_loss"]))


def test_tallies_do_not_depend_on_how_blocks_are_split():
    keys = point(slope_error_factor=1)
    end = 1 << 20  # the first Sobol sequence ends there
    whole = trace(keys, range(end - 3, end + 4))
    parts = [range(end - 3, end - 1), range(end - 1, end + 1), range(end + 1, end + 4)]
    np.testing.assert_array_equal(sum(trace(keys, part) for part in parts), whole)
    assert (trace(keys, range(end, end + 1)) != trace(keys, range(1))).any()
