"""Errors of functions of results whose replicates all agree, and which have only their floor."""

from functools import partial

import numpy as np
import pytest

from sweeps.analysis.formulas import value_of
from sweeps.analysis.propagation import WithError, propagated


@pytest.mark.parametrize(
    ("formula", "error"), [("3 * x", 3e-6), ("sqrt(1 - x)", 1e-3), ("min(x, 1)", 1e-6)]
)
def test_a_share_of_exactly_one_keeps_its_error_at_the_end_of_a_functions_domain(formula, error):
    share = WithError.exact([1.0])._replace(stderr=np.array([1e-6]))
    assert propagated(partial(value_of, formula), {"x": share}).stderr == pytest.approx(error)
