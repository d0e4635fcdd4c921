"""A kernel is compiled once, needs no cache, and also runs as plain Python."""

import tempfile
from pathlib import Path

import numpy as np
import pytest

from physics.kernels import jit
from tests.support.helpers import TROUGH, point
from tests.support.paths import ROOT
from tests.support.python import run_python


def test_a_kernel_runs_where_no_cache_can_be_written_and_never_recompiles(monkeypatch):
    Path("file").touch()
    monkeypatch.setenv("NUMBA_CACHE_DIR", "file/cache")
    monkeypatch.setattr(tempfile, "tempdir", "file/temporary")
    double = jit.kernel(lambda x: 2 * x[0])
    assert double(np.ones(1)) == 2
    with pytest.raises(TypeError, match="No matching definition"):
        double(np.ones(1, np.float32))


def _branches_and_loops(values):
    """Its variables are assigned once or often, in one branch, and in the previous iteration."""
    total, earlier, scale = 0.0, 0.0, values[0]
    for i in range(len(values)):
        value = values[i]
        if i > 1:
            total += 3 * earlier
        if value < 0:
            doubled = 2 * value
        if value < -1:
            total += doubled
            continue
        if value > 8:
            break
        earlier = max(value, 0) * scale
    return total + value + min(i, 3)


@pytest.mark.parametrize("values", [[2], [2, 3, -4, -0.5, 5, 6], [0.5, 1, 2, 9, 7]])
def test_a_kernels_variables_hold_what_pythons_do(values, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", "cache")
    values = np.array(values, float)
    assert jit.kernel(_branches_and_loops)(values) == _branches_and_loops(values)


def test_a_generator_keeps_its_variables_across_a_yield(monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", "cache")

    @jit.scalar
    def running_sums(start):
        for i in range(4):
            start = start + i
            yield start

    @jit.kernel
    def total(start):
        so_far = 0.0
        for term in running_sums(start):
            so_far += term
        return so_far

    assert total(2.0) == 2 + 3 + 5 + 8


@pytest.mark.slow
def test_the_kernel_runs_uncompiled_for_debugging():
    keys = {"slope_error_mrad": 9, "bins": 4, "map_bins": 1}
    code = (
        "from tests.support.helpers import TROUGH, point;"
        "from physics.kernels import launch; launch.REPLICATES = 1;"
        f"print(*TROUGH.traces[0].run(TROUGH.model(point(**{keys})), range(1))[0])"
    )
    plain = np.array(run_python(code, NUMBA_DISABLE_JIT="1", PYTHONPATH=str(ROOT)).split(), int)
    compiled = TROUGH.traces[0].run(TROUGH.model(point(**keys)), range(1))[0]
    np.testing.assert_allclose(plain, compiled, atol=1)
