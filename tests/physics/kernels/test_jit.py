import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import physics
from physics.kernels import jit
from tests.support.helpers import TROUGH, point
from tests.support.paths import ROOT

KERNEL = """
from physics.kernels.jit import kernel
from physics.callee import answer
@kernel
def ask(x):
    return answer(x)
"""
CALLEE = "from physics.kernels.jit import scalar\n@scalar\ndef answer(x):\n    return x + {}\n"


def python(code, **environment):
    done = subprocess.run(
        [sys.executable, "-B", "-c", code],
        env=os.environ | environment,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


def test_an_edit_to_a_stage_in_another_file_is_not_missed(tmp_path):
    shutil.copytree(Path(physics.__file__).parent, "physics")
    Path("physics/caller.py").write_text(KERNEL)
    for added in (1, 2):
        Path("physics/callee.py").write_text(CALLEE.format(added))
        code = "from physics.caller import ask; print(ask(10))"
        assert python(code, NUMBA_CACHE_DIR=str(tmp_path / "cache")) == str(10 + added)
    assert len(list(Path("cache").rglob("*.nbi"))) == 2


def test_a_kernel_runs_where_no_cache_can_be_written_and_never_recompiles(monkeypatch):
    Path("file").touch()
    monkeypatch.setenv("NUMBA_CACHE_DIR", "file/cache")
    double = jit.kernel(lambda x: 2 * x[0])
    assert double(np.ones(1)) == 2
    with pytest.raises(TypeError, match="No matching definition"):
        double(np.ones(1, np.float32))


@pytest.mark.slow
def test_the_kernel_runs_uncompiled_for_debugging():
    code = (
        "from tests.support.helpers import *;"
        "from physics.kernels import launch; launch.REPLICATES = 1;"
        "print(*TROUGH.traces[0].run(point(slope_error_mrad=9, bins=4, map_bins=1), range(1))[0])"
    )
    root = str(ROOT)
    plain = np.array(python(code, NUMBA_DISABLE_JIT="1", PYTHONPATH=root).split(), int)
    compiled = TROUGH.traces[0].run(point(slope_error_mrad=9, bins=4, map_bins=1), range(1))[0]
    np.testing.assert_allclose(plain, compiled, atol=1)
