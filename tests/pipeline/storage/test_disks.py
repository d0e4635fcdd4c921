"""A store where there is no `flock`, and where Windows refuses a rename."""

import errno
import itertools
import json
import os
import shutil
import sys
import time
from pathlib import Path

import pytest
import xarray as xr

from pipeline import BadInput
from pipeline.commands.export import main as export
from pipeline.stopping import Stopped
from pipeline.storage import disk, folder, lease, places
from tests.support import datasets
from tests.support.processes import kill, running, wait_until
from tests.support.stores import files_of, write_files

run_toy = datasets.run_toy

STORE, LEASE = "outputs/toy.zarr", Path("outputs/.toy.zarr.lease")

HOLDER = f"""
import os, pathlib, sys, time
from pipeline.storage import lease, places
lease.RENEW_SECONDS = 0.05
if sys.argv[1] == "False" and os.name != "nt":
    import fcntl
    def flock(*_):
        raise OSError(524, "Unknown error 524")
    fcntl.flock = flock
with places.at({STORE!r}).locked(dry=False):
    pathlib.Path("held").touch()
    time.sleep(600)
"""


@pytest.fixture(autouse=True)
def quick_lease(monkeypatch):
    """A claim is never dead merely by its age, unless a test says so."""
    monkeypatch.setattr(lease, "RENEW_SECONDS", 0.05)
    monkeypatch.setattr(lease, "DEAD_SECONDS", float("inf"))


def break_flock(monkeypatch, number=524):
    def flock(*_):
        raise OSError(number, os.strerror(number))

    if os.name != "nt":  # which has none to begin with
        monkeypatch.setattr("fcntl.flock", flock)


def claim():
    return places.at(STORE).locked(dry=False)


@pytest.mark.parametrize("number", [524, errno.ENOLCK, errno.ENOSYS])
def test_without_flock_a_store_is_written_and_keeps_a_second_run_out(run_toy, monkeypatch, number):
    break_flock(monkeypatch, number)
    assert run_toy("system.x=1,2").complete.all() and not LEASE.exists()
    with claim(), pytest.raises(BadInput, match="another run is using it"):
        run_toy("system.x=1,2,3")


@pytest.mark.parametrize(("theirs", "ours"), [(False, False), (True, False), (False, True)])
def test_a_claim_holds_whoever_has_flock_and_ends_with_a_kill(monkeypatch, theirs, ours):
    if not ours:
        break_flock(monkeypatch)
    with running([sys.executable, "-c", HOLDER, theirs]) as holder:
        wait_until(Path("held").exists)
        with pytest.raises(disk.InUse), claim():
            pass
        kill(holder)
    assert LEASE.exists()
    with claim():
        assert json.loads(LEASE.read_bytes())["pid"] == os.getpid()


@pytest.mark.parametrize("left", [b"", b'{"token": "t", "host": "elsewhere", "pid": 1}'])
def test_a_claim_that_is_not_renewed_is_taken_over(monkeypatch, left):
    monkeypatch.setattr(lease, "DEAD_SECONDS", 0.1)
    LEASE.parent.mkdir()
    LEASE.write_bytes(left)
    with claim():
        assert json.loads(LEASE.read_bytes())["pid"] == os.getpid()


def test_a_run_that_was_taken_for_dead_writes_no_more(monkeypatch):
    monkeypatch.setattr(lease, "RENEW_SECONDS", 60)
    place = places.at(STORE)
    with place.locked(dry=False):
        LEASE.write_bytes(b'{"token": "theirs"}')
        with pytest.raises(Stopped, match="taken over"):
            place.write({"key": b"ours"})
        with pytest.raises(Stopped, match="taken over"):
            place.take_over(places.hidden(place, "new"), [])
    assert LEASE.exists() and not place.path.exists()


def in_use(winerror):
    error = PermissionError(errno.EACCES, "Access is denied")
    error.winerror = winerror
    return error


@pytest.mark.parametrize("winerror", [5, 32])
def test_every_rename_and_delete_outlasts_a_reader_on_windows(run_toy, monkeypatch, winerror):
    """Here each is refused at its first attempt, as if another process had the file open."""
    outputs, refused, waiting = Path("outputs").absolute(), [], set()

    def at_the_second_attempt(change):
        def call(path, *target, **options):
            is_ours = Path(path).absolute().is_relative_to(outputs)
            is_scratch = Path(path).name.startswith(".staged")
            if is_ours and not is_scratch and os.path.lexists(path) and path not in waiting:
                waiting.add(path)
                refused.append(Path(path).name)
                raise in_use(winerror)
            waiting.discard(path)
            return change(path, *target, **options)

        return call

    for owner, name in ((os, "rename"), (os, "replace"), (Path, "unlink"), (shutil, "rmtree")):
        monkeypatch.setattr(owner, name, at_the_second_attempt(getattr(owner, name)))
    run_toy("system.x=1,2")
    run_toy("system.x=1,2,3")
    assert export([STORE]) == 0
    places.page_of(places.at(STORE)).put(places.PAGE_MARK)
    run_toy("seed=1")
    assert xr.open_zarr("outputs/toy.1.zarr").complete.sum() == 3 and not waiting
    moved = {".toy.zarr.new", ".toy.zarr.old", "toy.zarr", "toy.html", "toy.export", "scalars.csv"}
    assert moved <= set(refused)


@pytest.mark.parametrize(("error", "attempts"), [(in_use(5), 11), (in_use(183), 1), (OSError(), 1)])
def test_only_a_file_in_use_is_tried_again_and_not_for_ever(monkeypatch, error, attempts):
    made = []

    def change():
        made.append(1)
        raise error

    monkeypatch.setattr(time, "sleep", lambda seconds: None)
    with pytest.raises(OSError) as raised:
        disk.patiently(change)
    assert raised.value is error and len(made) == attempts


BATCHES = {"complete": b"no"}, {"a/0": b"new", "b/0": b"new"}, {"complete": b"yes"}


@pytest.mark.parametrize("renames", range(5))
def test_a_write_that_is_killed_is_undone_or_finished_whole(monkeypatch, renames):
    """A copy that is made before a rename is what a kill at that moment would leave."""
    before = {"complete": b"yes", "a/0": b"old", "b/0": b"old"}
    write_files("a.zarr", before)
    made = itertools.count()

    def copy_and_rename(source, target):
        if next(made) == renames:
            shutil.copytree("a.zarr", "killed.zarr")
        disk.rename(source, target)

    monkeypatch.setattr(folder, "rename", copy_and_rename)
    places.at("a.zarr").write(*BATCHES)
    killed = places.at("killed.zarr")
    killed.recover()
    assert killed.read(before) == (before | BATCHES[1] if renames else before)


@pytest.mark.parametrize("journal", [b'[{"0": "../mine"}, {}]', b'[{"0": "a/'])
def test_a_journal_that_is_cut_or_leads_out_of_the_store_moves_nothing(journal):
    write_files(".", {"mine": b"mine", "a.zarr/.staged/0": b"x", "a.zarr/.staged/moves": journal})
    places.at("a.zarr").recover()
    assert files_of(".") == {"mine": b"mine"}
