"""No fault of a cache stops a kernel, and a host compiles it once."""

import errno
import os
import sys
import tempfile
from contextlib import ExitStack
from pathlib import Path
from types import SimpleNamespace

import pytest

from physics.kernels import host, jit, notices
from tests.support.processes import kill, running, wait_until
from tests.support.tiny_kernel import compilations, double, without_room

posix = pytest.mark.skipif(os.name == "nt", reason="Windows gives each user a temporary folder")


@pytest.fixture(autouse=True)
def folders(monkeypatch, tmp_path):
    """The user's cache is `home`, and the host's lies in `tmp`."""
    Path("tmp").mkdir(mode=0o700)
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "home"))
    monkeypatch.setenv("TMPDIR", str(tmp_path / "tmp"))
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "tmp"))


@pytest.fixture
def call(monkeypatch):
    """Calls the kernel as a new process would, and gives its notices by their kinds."""

    def first_call():
        heard = []
        monkeypatch.setattr(notices, "listeners", {lambda *notice: heard.append(notice)})
        assert jit.kernel(double)(21) == 42
        assert len(dict(heard)) == len(heard)
        return dict(heard)

    return first_call


def test_only_the_first_call_compiles_and_says_so(call):
    assert list(call()) == [notices.COMPILING]
    assert not call() and compilations() == 1


@pytest.mark.parametrize("number", [errno.EDQUOT, errno.ENOSPC])
def test_with_a_full_home_the_host_keeps_the_kernel(call, monkeypatch, tmp_path, number):
    monkeypatch.setattr(os, "replace", without_room(os.replace, tmp_path / "home", number))
    fault = call()[notices.CACHE_FAULT]
    assert os.strerror(number) in fault and str(host.private_folder()) in fault
    assert not call() and compilations() == 1


def test_with_no_room_anywhere_the_kernel_runs_uncached(call, monkeypatch, tmp_path):
    monkeypatch.setattr(os, "replace", without_room(os.replace, tmp_path))
    assert "each process compiles its own" in call()[notices.CACHE_FAULT]
    assert compilations() == 1


def test_numba_is_not_left_to_choose_a_folder_that_misses_edits(call):
    call()
    (numbas,) = Path("home").glob("*/*")
    numbas.rename("elsewhere")
    numbas.touch()
    assert "no file can be made there" in call()[notices.CACHE_FAULT]
    assert list(host.private_folder().rglob("*.nbc"))


@pytest.mark.parametrize("share", [0, 0.5])
@pytest.mark.parametrize("pattern", ["*.nbi", "*.nbc"], ids=["index", "machine code"])
def test_an_entry_that_is_cut_short_is_replaced(call, pattern, share):
    call()
    (file,) = Path("home").rglob(pattern)
    os.truncate(file, int(share * file.stat().st_size))
    assert "has been replaced" in call()[notices.CACHE_FAULT]
    assert not call() and compilations() == 2


def test_a_cut_entry_that_cannot_be_replaced_is_passed_over(call, monkeypatch, tmp_path):
    call()
    os.truncate(next(Path("home").rglob("*.nbi")), 20)
    monkeypatch.setattr(os, "replace", without_room(os.replace, tmp_path / "home"))
    assert "cannot be written" in call()[notices.CACHE_FAULT]
    assert not call() and compilations() == 2


@posix
@pytest.mark.parametrize("fault", ["open", "link", "another user's", "in an open folder"])
def test_nothing_is_loaded_from_a_folder_that_others_could_have_written(call, monkeypatch, fault):
    Path("home").touch()
    call()
    folder = host.private_folder()
    if fault == "open":
        folder.chmod(0o777)
    elif fault == "link":
        folder.symlink_to(folder.rename(folder.with_name("other")))
    elif fault == "another user's":
        uid = os.getuid()
        folder.rename(folder.with_name(folder.name.removesuffix(str(uid)) + str(uid + 1)))
        monkeypatch.setattr(os, "getuid", lambda: uid + 1)
    else:
        folder.parent.chmod(0o777)
    assert "each process compiles its own" in call()[notices.CACHE_FAULT]
    assert compilations() == 2


TOGETHER = """
import os, pathlib, sys, time
from physics.kernels import notices
from tests.support.tiny_kernel import compiled_double
if os.name != "nt":
    import fcntl
    def flock(*_):
        raise OSError(524, "Unknown error 524")
    fcntl.flock = fcntl.lockf = flock
def wait_until_all_have_missed_the_cache(kind, text):
    pathlib.Path(f"missed.{os.getpid()}").touch()
    while len(list(pathlib.Path().glob("missed.*"))) < 3:
        time.sleep(0.01)
notices.listeners.add(wait_until_all_have_missed_the_cache)
sys.exit(compiled_double(21))
"""


@pytest.mark.parametrize("has_home", [pytest.param(True, marks=pytest.mark.slow), False])
def test_three_processes_without_flock_compile_once(has_home):
    if not has_home:
        Path("home").touch()
    with ExitStack() as stack:
        words = [sys.executable, "-c", TOGETHER]
        processes = [stack.enter_context(running(words)) for _ in range(3)]
        assert [process.wait(120) for process in processes] == [42, 42, 42]
    assert compilations() == 1


def test_a_turn_ends_with_a_process_that_is_killed(monkeypatch):
    code = (
        "import pathlib, time; from physics.kernels import host\n"
        "with host.turn('a'): pathlib.Path('held').touch(); time.sleep(600)"
    )
    waits = []
    with running([sys.executable, "-c", code]) as holder:
        wait_until(Path("held").exists)

        def kill_at_the_first_wait(seconds):
            waits.append(seconds)
            assert len(waits) == 1
            kill(holder)

        clock = SimpleNamespace(sleep=kill_at_the_first_wait, monotonic=lambda: 0.0)
        monkeypatch.setattr(host, "time", clock)
        with host.turn("a"):
            assert waits and (host.private_folder() / "a.turn" / str(os.getpid())).exists()
    assert not list(host.private_folder().iterdir())
