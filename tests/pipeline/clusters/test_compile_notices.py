"""A run says once that its workers compile, or cannot cache, and `evaluate` says nothing."""

import shlex
import subprocess
import tempfile
from pathlib import Path

import pytest

from physics.kernels import jit
from pipeline.clusters.pool import WorkerPool
from pipeline.config.reading import read_request
from pipeline.execution.evaluate import evaluate_to_dataset
from tests.support import tiny_kernel
from tests.support.configs import write
from tests.support.processes import COMMAND, environment

WORDS = ["--config-dir", "my_conf", "system=tiny", "seed=range(8)", "report=false"]


@pytest.fixture(autouse=True)
def cold_system(monkeypatch, tmp_path):
    """A user's system whose kernel is in no cache, on a host where the home cannot be written."""
    Path("tiny.py").write_text("from tests.support.tiny_kernel import SYSTEM", encoding="utf-8")
    write("kind: tiny", "system/tiny.yaml")
    Path("home").touch()
    Path("tmp").mkdir(mode=0o700)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "home"))
    monkeypatch.setenv("TMPDIR", str(tmp_path / "tmp"))
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "tmp"))
    monkeypatch.setattr(tiny_kernel, "compiled_double", jit.kernel(tiny_kernel.double))


def notices_in(text):
    return text.count("Compiling"), text.count("warning: on ")


def test_a_first_run_says_so_once_and_the_next_says_nothing(run, capsys, monkeypatch):
    assert run(shlex.join(WORDS)).complete.all()
    said = capsys.readouterr()
    assert notices_in(said.err) == (1, 1) and notices_in(said.out) == (0, 0)
    monkeypatch.setattr(tiny_kernel, "compiled_double", jit.kernel(tiny_kernel.double))
    run(f"{shlex.join(WORDS)} system.x=2")
    assert notices_in(capsys.readouterr().err) == (0, 0) and tiny_kernel.compilations() == 1


def test_evaluate_compiles_in_silence(client, capfd):
    request = read_request(["system=tiny", "photons=1e5"], "my_conf")
    workers = WorkerPool(client)
    workers.verify()
    assert evaluate_to_dataset(request.study, request.effort, workers).complete.all()
    assert tiny_kernel.compilations() == 1 and capfd.readouterr() == ("", "")


@pytest.mark.slow
def test_three_worker_processes_compile_once_and_the_command_says_so_once():
    words = [*COMMAND, *WORDS, "cluster.processes=true", "cluster.workers=3", "photons=1e8"]
    for x, expected in ((1, (1, 1)), (2, (0, 0))):
        done = subprocess.run(
            [*words, f"system.x={x}"], env=environment(), capture_output=True, encoding="utf-8"
        )
        assert done.returncode == 0 and notices_in(done.stderr) == expected, done.stderr
        assert tiny_kernel.compilations() == 1
