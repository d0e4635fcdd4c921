"""Which checks the dish, the cavity and the flat layer have, over rigs that nobody picked."""

import numpy as np
import pytest

from sweeps import systems
from sweeps.refusal import BadInput
from sweeps.statistics import FAILED
from tests.support import dish_and_layer_rigs, helpers

PEAKS = {"ideal_peak", "erf_peak", "two_axis_peak"}


@pytest.mark.parametrize(
    ("name", "keys", "absent"),
    [
        ("dish", {}, {"shadow"} | PEAKS - {"ideal_peak"}),
        (
            "dish",
            {"slope_error_mrad": 2, "defocus_x_mrad": 1, "receiver_shading": True},
            PEAKS - {"two_axis_peak"},
        ),
        ("dish_cavity", {"reflectivity": 1}, {"shadow", "heat_balance"}),
        ("nanofluid", {"volume_fraction": 0}, {"rayleigh_limit", "bounds", "unscattered"}),
    ],
)
def test_checks_of_parts_that_the_rig_lacks_say_so(name, keys, absent):
    system = systems.load(name)
    evidence = helpers.evaluate(helpers.point(system, **keys), 1, system)
    outcomes = zip(system.checks, helpers.outcomes(evidence, system), strict=True)
    assert {check.name for check, outcome in outcomes if not outcome.has_part} == absent
    assert helpers.is_headline_checked(evidence, system)


def _seeded_rigs(system, count, is_wild):
    """The evidence of each, but for those whose parts cut each other."""
    for seed in range(count):
        keys = getattr(dish_and_layer_rigs, system.name)(np.random.default_rng(seed), is_wild)
        try:
            point = helpers.point(system, **keys)
        except BadInput:
            continue
        yield helpers.evaluate(point, 2e5, system)


@pytest.mark.slow
@pytest.mark.parametrize("is_wild", [False, True])
@pytest.mark.parametrize(
    ("name", "count", "least_checked"),
    [("dish", 200, 0.9), ("dish_cavity", 60, 0.9), ("nanofluid", 200, 0.5)],
)
def test_seeded_rigs_pass_and_are_checked_or_say_why_not(name, count, least_checked, is_wild):
    system, is_checked = systems.load(name), []
    for evidence in _seeded_rigs(system, count, is_wild):
        assert FAILED not in helpers.verdicts(evidence, system, count).values(), evidence.point
        outcomes = helpers.outcomes(evidence, system)
        assert any(outcome.vouches or outcome.reason for outcome in outcomes), evidence.point
        is_checked.append(any(outcome.vouches for outcome in outcomes))
    assert len(is_checked) > 0.8 * count
    if not is_wild:
        print(f"{name}: {sum(is_checked)} of {len(is_checked)} realistic rigs are checked")
        assert np.mean(is_checked) >= least_checked
