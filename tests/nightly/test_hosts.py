"""Command, scheduler and workers on hosts of their own, with no shared folder, and links that fail.

It needs root, iproute2 and nftables. A cut drops packets without a word, as a dead switch does.
"""

import subprocess
import sys
import time
from pathlib import Path

import pytest
import xarray as xr

import pipeline
from tests.support import toy
from tests.support.hosts import Network
from tests.support.processes import (
    COMMAND,
    TOY_COMMAND,
    complaints,
    environment,
    kill,
    running,
    wait_until,
)

pytestmark = pytest.mark.slow

# Each block gives other hits, so one that is lost or counted twice shows. A batch takes 0.1 s.
STUDY = "system.x=1,2,3 seed=0,1 photons=1e6 shard_photons=32768 report=false"
SLOWLY = "system.delay_s=0.1"
SHORT_LIMITS = {
    "DASK_DISTRIBUTED__COMM__TIMEOUTS__TCP": "11s",  # the least that Dask takes; by default 30 s
    "DASK_DISTRIBUTED__COMM__TIMEOUTS__CONNECT": "10s",
}


class Site(Network):
    """A desk for the command, a host with a scheduler, and a host for each worker."""

    def __init__(self, folder):
        super().__init__(folder)
        self.add("desk")
        self.add("head")
        self.address = f"tcp://{self.addresses['head']}:8786"
        self.scheduler = self._dask("head", "scheduler")
        wait_until(lambda: "Scheduler at" in self.log("head"))

    def add_worker(self, name):
        self.add(name)
        return self._dask(name, "worker", self.address, "--nthreads=1")

    def add_workers(self, *names):
        for name in names:
            self.add_worker(name)
        wait_until(lambda: all("Registered to" in self.log(name) for name in names))

    def log(self, name):
        return (self.folder / f"{name}.log").read_text()

    def run(self, words, command=TOY_COMMAND):
        cluster = ["cluster=scheduler", f"cluster.address={self.address}", "output=study.zarr"]
        return self._start("desk", [*command, *words.split(), *cluster], subprocess.PIPE)

    def run_until_midway(self, more=""):
        run = self.run(f"{STUDY} {SLOWLY} {more}")
        wait_until(lambda: any(self.store.glob("state/tally_photons/0*")) or run.poll() is not None)
        assert run.poll() is None, run.stderr.read()
        return run

    @property
    def store(self):
        return self.folder / "desk/study.zarr"

    def _dask(self, name, *words):
        listening = ["--interface=eth0", "--no-dashboard", "--dashboard-address=127.0.0.1:0"]
        log = self.enter_context((self.folder / f"{name}.log").open("w"))
        return self._start(name, [sys.executable, "-m", "dask", *words, *listening], log)

    def _start(self, name, words, stderr):
        env = environment(TMPDIR=str(self.folder), **SHORT_LIMITS)
        words = self.hosts[name].words(words, self.folder)
        return self.enter_context(running(words, env=env, stderr=stderr))


@pytest.fixture
def site(tmp_path):
    with Site(tmp_path) as made:
        yield made


@pytest.fixture(scope="module")
def on_a_laptop(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(toy.systems, "__path__", list(toy.systems.__path__))
        toy.register()
        output = tmp_path_factory.mktemp("laptop") / "study.zarr"
        return pipeline.run([*toy.WORDS, *STUDY.split(), f"output={output}"])


@pytest.fixture
def ends_well(site, on_a_laptop):
    def check(run):
        errors = run.communicate(timeout=180)[1]
        assert run.returncode == 0 and "Traceback" not in errors, errors
        found = xr.open_zarr(site.store).load()
        xr.testing.assert_equal(found.drop_vars("delay_s"), on_a_laptop.drop_vars("delay_s"))

    return check


def last_words(run):
    """The one line of a run that has to stop."""
    errors = run.communicate(timeout=120)[1]
    assert run.returncode == 1 and len(complaints(errors)) == 1, errors
    return complaints(errors)[0]


def test_a_trough_whose_table_only_the_command_can_read(site):
    site.add_workers("one", "two")
    table = Path("desk/sun.csv")
    table.write_text("angle_mrad,radiance\n0,1\n4.6,0.8\n4.7,0.01\n20,0\n")
    assert site.hosts["desk"].shell(f"ls {site.folder}").split() == ["sun.csv"]
    assert "sun.csv" not in site.hosts["one"].shell(f"find {site.folder}")
    words = "system.sunshape=table system.slope_error_mrad=0,3 photons=1e7 report=false"
    run = site.run(f"{words} system.sunshape_file=sun.csv", COMMAND)
    errors = run.communicate(timeout=300)[1]
    assert run.returncode == 0, errors
    expected = pipeline.run(f"{words} system.sunshape_file={table}")
    found = xr.open_zarr(site.store).load()
    xr.testing.assert_equal(found.drop_vars("sunshape_file"), expected.drop_vars("sunshape_file"))


def test_short_cuts_of_a_worker_and_of_the_command_only_delay_the_run(site, ends_well):
    site.add_workers("one", "two")
    run = site.run_until_midway()
    for name in ("one", "desk"):
        site.cut(name)
        time.sleep(3)
        assert run.poll() is None
        site.mend()
    ends_well(run)
    assert "Remove worker" not in site.log("head")


def test_a_worker_is_cut_off_until_it_is_given_up_and_others_join_midway(site, ends_well):
    site.add_workers("one")
    run = site.run_until_midway()
    site.cut("one")
    site.add_workers("two", "three")
    wait_until(lambda: "Remove worker" in site.log("head"))
    site.mend()
    ends_well(run)


def test_the_only_worker_is_cut_off(site, ends_well):
    site.add_workers("one")
    run = site.run_until_midway("cluster.timeout_s=3")
    site.cut("one")
    assert "there was no worker for 3 s" in last_words(run)
    site.add_workers("two", "three")
    ends_well(site.run(f"{STUDY} {SLOWLY}"))


@pytest.mark.parametrize("mended", [False, True], ids=["for good", "until Dask connects again"])
def test_the_command_is_cut_off(site, ends_well, mended):
    site.add_workers("one", "two")
    run = site.run_until_midway()
    site.cut("desk")
    if mended:
        wait_until(lambda: "Remove client" in site.log("head"))
        site.mend()
    assert "the connection to the scheduler was lost" in last_words(run)
    assert not xr.open_zarr(site.store).complete.all()
    site.mend()
    ends_well(site.run(f"{STUDY} {SLOWLY}"))


def test_a_worker_behind_a_firewall_is_named(site, ends_well):
    """It gets tasks and does them, but nobody can fetch their results."""
    worker = site.add_worker("one")
    site.wall_in("one")
    wait_until(lambda: "Registered to" in site.log("one"))
    line = last_words(site.run(f"{STUDY} {SLOWLY} cluster.timeout_s=15"))
    assert f"waits for worker tcp://{site.addresses['one']}:" in line
    kill(worker)
    site.add_workers("two", "three")
    ends_well(site.run(f"{STUDY} {SLOWLY}"))


def test_workers_that_cannot_reach_each_other(site, ends_well):
    site.add_workers("one", "two")
    site.cut("one", "two")
    run = site.run(f"{STUDY} {SLOWLY} cluster.timeout_s=15")
    assert "must be able to reach each other" in last_words(run)
    site.mend()
    ends_well(site.run(f"{STUDY} {SLOWLY}"))
