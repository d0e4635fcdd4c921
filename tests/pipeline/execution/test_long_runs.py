"""Failures, interruptions and precision."""

import errno
import shutil
import sys
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
import xarray as xr
from dask.task_spec import DataNode

import pipeline
from physics.trough import tracer
from pipeline import BadInput
from pipeline.clusters import code_version
from pipeline.clusters.workers import ThisThread
from pipeline.commands import cli
from pipeline.config.reading import read_request
from pipeline.execution.evaluate import evaluate_to_dataset
from pipeline.storage import writer
from tests.support import toy
from tests.support.toy import coin

PATH = "outputs/toy.zarr"
TOY = " ".join(toy.WORDS)


@pytest.fixture(autouse=True)
def with_toy(monkeypatch):
    monkeypatch.setattr(toy.systems, "__path__", list(toy.systems.__path__))
    toy.register()


@pytest.fixture
def blocks(monkeypatch):
    """The blocks that the toy has had to trace."""
    seen, draw = [], coin.hits
    monkeypatch.setattr(coin, "hits", lambda seed, span: seen.extend(span) or draw(seed, span))
    return seen


def test_a_point_that_raises_is_recorded_and_the_others_finish(run, monkeypatch, capsys):
    trace, words = tracer.trace, "system.length_m=1,2,3 photons=1e5 report=false"
    with monkeypatch.context() as patch:
        patch.setattr(
            tracer, "trace", lambda rig, *args: trace(rig, *args) * (1 // int(rig.length - 2) ** 2)
        )
        assert cli.main(words.split()) == 1
    assert "FAILED length_m=2: ZeroDivisionError" in capsys.readouterr().out
    stored = xr.open_zarr("outputs/trough.zarr").load()
    assert stored.complete.values.tolist() == [True, False, True]
    assert [reason[:4] for reason in stored.failure.values] == ["", "Zero", ""]
    xr.testing.assert_equal(run(words), run(f"{words} output=fresh.zarr"))


def test_a_long_point_keeps_its_finished_batches(run, blocks, monkeypatch):
    words, keep = f"{TOY} photons=3276800 shard_photons=32768", writer.Writer.checkpoint
    kept = []

    def stop_after_half(self, point, tallies):
        keep(self, point, tallies)
        kept.append(tallies["photons"].photons // 32768)
        if kept[-1] > 50:
            raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(writer.Writer, "checkpoint", stop_after_half)
        run(words)
    assert not xr.open_zarr(PATH).complete
    expected = run(f"{words} output=fresh.zarr")
    blocks.clear()
    xr.testing.assert_equal(run(words), expected)
    assert sorted(blocks) == list(range(kept[-1], 100)) and kept[-1] < 70


def test_a_full_disk_leaves_the_old_results_whole(run, monkeypatch, capsys):
    before, write = run(f"{TOY} system.x=1,2"), Path.write_bytes

    def fill_up(path, data):
        if path.parent.name == ".staged" and path.name == "5":
            raise OSError(errno.ENOSPC, "No space left on device")
        return write(path, data)

    for more in ("system.x=1,2", "system.x=1,2,3"):
        with monkeypatch.context() as patch:
            patch.setattr(Path, "write_bytes", fill_up)
            assert cli.main([*toy.WORDS, more, "photons=1e6"]) == 1
        assert "cannot be written: No space left" in capsys.readouterr().err.splitlines()[-1]
        after = xr.open_zarr(PATH).load()
        assert after.out_of_date.all()
        xr.testing.assert_equal(after.drop_vars("out_of_date"), before.drop_vars("out_of_date"))
    words = f"{TOY} system.x=1,2,3 photons=1e6"
    xr.testing.assert_equal(run(words), run(f"{words} output=fresh.zarr"))


def test_a_store_that_will_not_fit_is_refused(run, monkeypatch):
    usage = shutil.disk_usage(".")
    monkeypatch.setattr(shutil, "disk_usage", lambda path: usage._replace(free=150_000))
    with pytest.raises(BadInput, match=r"150\.0 kB are free.*omit=tallies,flux_map"):
        run("seed=range(20)")
    assert not Path("outputs/trough.zarr").exists()
    assert run("seed=range(20) omit=tallies,flux_map").complete.all()


def test_omitted_arrays_change_nothing_else(run, capsys):
    whole = run("photons=2e5 output=whole.zarr")
    run("omit=[flux_map,flux,tallies]")
    lean = run("photons=2e5 report=true")
    assert "leaves out flux, flux_map, tallies" in capsys.readouterr().err
    gone = ["flux", "flux_stderr", "flux_reference", "flux_map", "flux_map_stderr"]
    xr.testing.assert_equal(lean, whole.drop_vars(gone))
    assert not list(Path("outputs/trough.zarr/state").glob("tally*"))


def test_a_point_stops_at_the_first_level_that_is_precise_enough(run, capsys):
    words = f"{TOY} seed=range(6) photons=1e8"
    found = run(f"{words} precision=0.02")
    assert (found["mean_stderr"] <= 0.02 * found["mean"]).all() and len(
        set(found.photons.values)
    ) > 1
    for seed in (0, 1):
        own = found.sel(seed=seed, drop=True)
        same, fewer = (
            run(f"{TOY} seed={seed} photons={int(own.photons) // n} output={seed}-{n}.zarr")
            for n in (1, 2)
        )
        assert same["mean"] == own["mean"] and fewer["mean_stderr"] > 0.02 * fewer["mean"]

    capsys.readouterr()
    assert (run(f"{words} precision=0.005 photons=3e6").photons == 92 * 32768).all()
    assert "6 of 6 points reached the cap" in capsys.readouterr().err
    at_once = run(f"{words} precision=0.005 shard_photons=1.5e6 output=fresh.zarr")
    xr.testing.assert_equal(run(f"{words} precision=0.005"), at_once)


def test_precision_on_the_focus_lifts_the_cap_on_its_samples(run):
    words = "system=dish system.slope_error_factor=1 system.map_bins=2 photons=1e9"
    found = run(f"{words} precision=1e-3 precision_on=focal_concentration")
    assert found.focal_concentration_stderr < 1e-3 * found.focal_concentration
    assert found.focal_concentration == pytest.approx(4308, rel=4e-3)


def test_a_task_on_other_code_stops_the_run_and_names_the_worker(run, monkeypatch):
    from pipeline.execution import graph

    monkeypatch.setattr(graph, "stamp", lambda: ("9.9", code_version.stamp()[1] + "x"))
    with pytest.raises(RuntimeError, match=r"worker tcp://127\.0\.0\.1:\d+ has heliosweep"):
        run(TOY)
    assert not xr.open_zarr(PATH).complete


def test_the_scheduler_keeps_no_task_that_it_has_sent(run, client):
    run("seed=1,2,3")
    streams = client.cluster.scheduler.stream_comms.values()
    assert streams and not any(stream.recent_message_log for stream in streams)


def test_a_notebooks_client_stays_open(client):
    pipeline.run(f"{TOY} report=false", client)
    assert client.submit(np.add, 1, 2).result() == 3
    with pytest.raises(BadInput, match="not asynchronous"):
        pipeline.run(f"{TOY} photons=1e8", "tcp://127.0.0.1:1")


@pytest.mark.slow
def test_a_point_that_kills_its_worker_fails_alone():
    words = f"{TOY} system.x=range(1,9) system.fatal_x=3 cluster.processes=true report=false"
    with pytest.warns(UserWarning):
        found = pipeline.run(words)
    assert found.x[~found.complete].item() == 3 and "KilledWorker" in found.failure.sel(x=3).item()


class MortalWorker(ThisThread):
    """As in Dask, its death is blamed on every graph that it holds at the time."""

    def __init__(self):
        self.held, self.has_died = [], False

    def submit(self, tasks, wanted):
        try:
            return super().submit(tasks, wanted)
        except SystemExit:
            self.has_died = True
            return super().submit({key: DataNode(key, None) for key in wanted}, wanted)

    def fetch(self, future, deliver):
        self.held.append((future, deliver))

    def check_health(self, now=False):
        for future, deliver in self.held:
            deliver(RuntimeError("killed") if self.has_died else future.value)
        self.held, self.has_died = [], False


def test_a_point_does_not_fail_for_having_shared_a_worker_with_one_that_kills_it(monkeypatch):
    monkeypatch.setattr(coin, "os", SimpleNamespace(_exit=sys.exit))
    words = ["system=toy", "system.x=2,3", "system.fatal_x=3"]
    request = read_request(words, str(toy.HERE / "conf"))
    found = evaluate_to_dataset(request.study, request.effort, MortalWorker())
    assert found.complete.values.tolist() == [True, False]
    assert "killed" in found.failure.sel(x=3).item()
