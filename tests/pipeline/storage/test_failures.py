"""Whichever call to the disk or the server fails, no finished result is lost."""

import errno
import os
import shutil
import threading
from contextlib import contextmanager, suppress
from pathlib import Path
from types import SimpleNamespace

import fsspec
import numpy as np
import pytest
import xarray as xr
from fsspec.implementations.memory import MemoryFileSystem

from pipeline import BadInput
from pipeline.stopping import Stopped
from pipeline.storage import lease
from sweeps.study.dimensions import Axis
from sweeps.study.study import Study
from sweeps.system import Effort
from tests.support.stores import files_of, fill_store, write_files
from tests.support.toy.coin import SYSTEM as TOY

URL = "memory://bucket/a.zarr"
DISK_CALLS = [
    *((Path, name) for name in ("write_bytes", "read_bytes", "replace", "rename", "mkdir")),
    *((os, name) for name in ("fsync", "unlink", "rmdir")),
]
SERVER_CALLS = [(MemoryFileSystem, name) for name in ("pipe_file", "cat_file", "rm_file", "find")]


def toy(values, photons=10**5):
    fixed = {key: parameter.default for key, parameter in TOY.keys.items() if key != "x"}
    return SimpleNamespace(study=Study(TOY, fixed, (Axis("x", values),)), effort=Effort(photons))


FIRST, LARGER, LONGER = toy([1.0, 3.0]), toy([2.0]), toy([1.0, 3.0], 10**6)


@pytest.fixture(autouse=True)
def memory(monkeypatch):
    monkeypatch.setattr(lease, "RENEW_SECONDS", 60)
    monkeypatch.setattr(lease, "DEAD_SECONDS", 0)
    monkeypatch.setattr(os, "fsync", lambda descriptor: None)  # it only takes time here
    fs = fsspec.filesystem("memory")
    yield fs
    fs.store.clear()


@contextmanager
def failing(calls, number, silently=False):
    """The call of that number fails, counted over all of these. Gives the list of those made."""
    made, lock = [], threading.Lock()

    def faulty(function):
        def call(*args, **options):
            with lock:
                made.append(function)
                fails = len(made) == number
            if not fails:
                return function(*args, **options)
            if not silently:
                raise OSError(errno.EIO, "Input/output error")
            return None

        return call

    with pytest.MonkeyPatch.context() as patch:
        for owner, name in calls:
            patch.setattr(owner, name, faulty(getattr(owner, name)))
        yield made


def means(address):
    dataset = xr.open_dataset(address, engine="zarr")
    return dataset["mean"].where(dataset.complete).sel(x=[1, 3]).values.tolist()


def fail_each_call(address, restore, leftovers, calls, later, stride, silently=False):
    """After a failure, a run that traces nothing must find the first results, or the later ones."""
    before = means(address)
    fill_store(later, address)
    after = means(address)
    for number in range(1, 10_000, stride):
        restore()
        with failing(calls, number, silently) as made, suppress(BadInput, Stopped):
            fill_store(later, address)
        if len(made) < number:
            break
        plan = fill_store(toy([1.0, 3.0], photons=1), address)
        assert means(address) in (before, after), (number, made[number - 1])
        assert not plan.damage and not leftovers(), (number, made[number - 1])
    return number


STRIDES = [23, pytest.param(1, marks=pytest.mark.slow)]


@pytest.mark.parametrize("stride", STRIDES)
@pytest.mark.parametrize("later", [LARGER, LONGER], ids=["extended", "more photons"])
def test_on_a_disk(later, stride):
    fill_store(FIRST, "out/a.zarr")
    files = files_of("out/a.zarr") | {"notes.txt": b"mine"}

    def restore():
        shutil.rmtree("out")
        write_files("out/a.zarr", files)

    def leftovers():
        assert Path("out/a.zarr/notes.txt").read_bytes() == b"mine"
        return {path.name for path in Path("out").iterdir()} - {"a.zarr", ".a.zarr.lock"}

    assert fail_each_call("out/a.zarr", restore, leftovers, DISK_CALLS, later, stride) > 100


@pytest.mark.parametrize("stride", STRIDES)
@pytest.mark.parametrize(
    ("later", "calls", "silently"),
    [
        (LARGER, SERVER_CALLS, False),
        (LONGER, SERVER_CALLS, False),
        (LARGER, [(MemoryFileSystem, "rm_file")], True),
    ],
    ids=["extended", "more photons", "a delete is ignored"],
)
def test_at_a_url(memory, later, calls, silently, stride):
    fill_store(FIRST, URL)
    files = memory.cat(memory.find("/bucket"))

    def restore():
        memory.store.clear()
        memory.pipe(files)

    def leftovers():
        return [key for key in memory.find("/bucket") if not key.startswith("/bucket/a.zarr/")]

    assert fail_each_call(URL, restore, leftovers, calls, later, stride, silently) > 100


def test_a_mark_that_outlived_its_move_does_not_empty_the_store(memory):
    fill_store(FIRST, URL)
    expected = means(URL)
    memory.pipe("/bucket/.a.zarr.moving/arrays", b'["mean", "complete", "x"]')
    assert not fill_store(toy([1.0], photons=1), URL).damage
    assert means(URL) == expected and not memory.find("/bucket/.a.zarr.moving")


@pytest.mark.parametrize("name", ["run[1].zarr", "run?.zarr", "run*.zarr"])
def test_a_name_is_no_pattern(memory, name):
    fill_store(FIRST, "memory://bucket/run1.zarr")
    neighbour = {key: memory.cat_file(key) for key in memory.find("/bucket")}
    for request in (FIRST, LARGER):
        fill_store(request, f"memory://bucket/{name}")
    assert {key: memory.cat_file(key) for key in neighbour} == neighbour
    np.testing.assert_allclose(means(f"memory://bucket/{name}"), [0.5, 1.5], rtol=0.2)
