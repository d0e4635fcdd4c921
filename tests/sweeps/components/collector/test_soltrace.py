"""SolTrace draws no penumbra: allow 0.05 % of the power, 0.1 % of the peak."""

import numpy as np
import pytest

from sweeps import systems
from tests.support.helpers import evaluate, point
from tests.support.paths import SOLTRACE_CASES


@pytest.mark.parametrize("name", SOLTRACE_CASES)
def test_power_and_profile(name):
    case, system = SOLTRACE_CASES[name], systems.load(SOLTRACE_CASES[name]["system"])
    results = evaluate(point(system, **case["parameters"]), 1e7, system).results
    for quantity, allowance in (("absorbed_power", 5e-4), ("flux", 1e-3)):
        ours, theirs = results[quantity], np.array(case["expected"][quantity])
        error = np.hypot(ours.stderr, case["expected"][f"{quantity}_stderr"])
        assert np.all(np.abs(ours.value - theirs) <= 4 * error + allowance * theirs.max())
