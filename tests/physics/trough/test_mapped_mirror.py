"""The shorter kernel for a slope map, against the row's own kernel on the same photons."""

from dataclasses import replace

import numpy as np
import pytest

from physics.blocks import PHOTONS_PER_BLOCK
from physics.optics.slope_map import SlopeMap
from physics.sampling.sobol import EPOCH_BLOCKS
from physics.trough.as_built import AbsorptivityCurve, AsBuilt
from physics.trough.row import tracer
from physics.trough.row.model import TroughRow
from physics.trough.row.tallies import FOR_RECEIVER
from tests.support import helpers
from tests.sweeps.components.tubes.rigs import TROUGH

RIG = {"aperture_width_m": 2, "length_m": 6, "receiver_radius_m": 0.02, "bins": 12, "map_bins": 4}


def mapped_row(settings, module_length=6, **departures):
    slopes = np.random.default_rng(0).normal(0, 0.008, (2, 9, 7))
    slope_map = SlopeMap.of((-1, 1), (0, module_length), *slopes)
    row = TROUGH.model(helpers.point(TROUGH, **RIG | settings)).traced(None).row
    return replace(row, built=AsBuilt(module_length, slope_map=slope_map, **departures))


@pytest.mark.parametrize("blocks", [range(3), range(EPOCH_BLOCKS - 2, EPOCH_BLOCKS + 2)])
@pytest.mark.parametrize("is_endless", [False, True])
@pytest.mark.parametrize(
    ("settings", "module_length"),
    [
        ({}, 6),
        ({"incidence_angle_deg": 50, "defocus_x_mrad": 8, "receiver_length_m": 5}, 2),
        ({"receiver_shading": False, "specularity_error_mrad": 4, "sunshape": "buie"}, 2.5),
        ({"rim_angle_deg": 150, "slope_error_mrad": 100, "receiver_radius_m": 0.1}, 6),
    ],
)
def test_both_kernels_count_each_photon_alike(
    settings, module_length, is_endless, blocks, monkeypatch
):
    """They round differently, which moves a few photons across the edge of a bin."""
    row = replace(mapped_row(settings, module_length), is_endless=is_endless)
    assert row.has_only_a_slope_map
    shorter = row.layout.split(tracer.trace(row, 3, blocks))
    monkeypatch.setattr(TroughRow, "has_only_a_slope_map", False)
    general = row.layout.split(tracer.trace(row, 3, blocks))

    assert shorter.aims.sum() > 0.8 * len(blocks) * PHOTONS_PER_BLOCK
    if 0 in blocks and row.tubes.trough.shading:
        assert shorter.on_tube[:, FOR_RECEIVER].any()
    for name, ours, theirs in zip(shorter._fields, shorter, general, strict=True):
        assert abs(ours - theirs).sum() <= 1e-4 * theirs.sum(), name


@pytest.mark.parametrize(
    ("settings", "departures"),
    [
        ({"envelope_radius_m": 0.04}, {}),
        ({}, {"module_gap": 0.1}),
        ({}, {"twist": 0.001}),
        ({}, {"sag": 0.001}),
        ({}, {"bellows_fraction": 0.05}),
        ({}, {"rows": 2, "row_spacing": 5}),
        ({}, {"absorptivity": AbsorptivityCurve((0, 1.5), (0.9, 0.5))}),
    ],
)
def test_any_other_departure_takes_the_rows_kernel(settings, departures):
    assert not mapped_row(settings, **departures).has_only_a_slope_map
