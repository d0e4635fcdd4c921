"""The errors of points that stop at a precision."""

import numpy as np
import pytest

import pipeline

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(("factor", "length"), [(1, 5), (2, 500)])
def test_the_stated_error_is_the_true_one_at_a_precision(factor, length):
    """On 5 m at S = 2, the quadrature's end loss is itself 6e-5 off: too much to be the truth."""
    rig = f"system.slope_error_factor={factor} system.length_m={length}"
    found = pipeline.run(f"{rig} seed=range(300) precision=1e-4 report=false")
    assert (found.absorbed_power_stderr <= 1e-4 * found.absorbed_power).all()
    true = found.absorbed_power - found.absorbed_power_reference
    ratio = np.sqrt((true**2).mean() / (found.absorbed_power_stderr**2).mean()).item()
    print(f"True over stated error: {ratio:.3f}")
    assert ratio == pytest.approx(1, abs=0.2)
