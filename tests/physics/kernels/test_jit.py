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
