"""Results do not depend on how the work is spread, and the graph is what it claims to be."""

from collections import Counter

import psutil
import pytest
import xarray as xr
from distributed import get_task_stream

import pipeline
from physics.blocks import PHOTONS_PER_BLOCK
from physics.trough import tracer
from pipeline.commands import cli

GRID = "system.slope_error_mrad=0,3,6 system.defocus_x_mrad=0,4 photons=1e6 report=false"


def test_the_same_bits_on_any_cluster_with_any_shards(run):
    expected = run(f"{GRID} output=0.zarr")
    ways = [
        "cluster.workers=1 shard_photons=1e9",
        "cluster.workers=3 shard_photons=7e4",
        "cluster.workers=2 cluster.processes=true shard_photons=4e5",
    ]
    for i, way in enumerate(ways, 1):
        xr.testing.assert_equal(pipeline.run(f"{GRID} {way} output={i}.zarr"), expected)

    alone = run("system.slope_error_mrad=6 system.defocus_x_mrad=4 photons=1e6")
    in_grid = expected.sel(slope_error_mrad=6, defocus_x_mrad=4)
    xr.testing.assert_equal(*(ds.drop_vars("check_tolerance") for ds in (alone, in_grid)))
    assert run(f"{GRID} seed=1 output=9.zarr").absorbed_power[2, 1] != alone.absorbed_power


def test_each_step_is_a_task_and_points_share_their_reference(run, client):
    with get_task_stream(client) as stream:
        run("seed=1,2 photons=327680 shard_photons=32768 point_samples=1")
    tasks = Counter(task["key"].rpartition("-")[0] for task in stream.data)
    assert {"trace", "reduce", "check"} <= set(tasks)
    assert tasks["quadrature"] == 1  # it does not depend on the seed


def test_no_batch_has_more_photons_than_a_shard_and_none_is_traced_twice(run, monkeypatch):
    trace, batches = tracer.trace, []
    monkeypatch.setattr(tracer, "trace", lambda *args: batches.append(args[-1]) or trace(*args))
    run(f"photons={25 * PHOTONS_PER_BLOCK} shard_photons={2 * PHOTONS_PER_BLOCK}")
    assert max(map(len, batches)) <= 2
    assert sorted(block for batch in batches for block in batch) == list(range(25))


def test_small_points_share_their_tasks(run, client):
    with get_task_stream(client) as stream:
        dataset = run("seed=range(120) photons=1")
    assert dataset.complete.all() and len(stream.data) < dataset.complete.size
    assert len(set(dataset.flux.values[:, 17])) > 20


def test_a_lost_batch_fails_the_run_and_the_results_are_kept(monkeypatch, capsys):
    trace = tracer.trace
    monkeypatch.setattr(tracer, "trace", lambda *args: trace(*args) * (args[-1].start != 1))
    assert cli.main(["photons=1e5", "shard_photons=1", "report=false"]) == 1
    assert "FAILED power_balance" in capsys.readouterr().out
    dataset = xr.open_zarr("outputs/trough.zarr")
    assert dataset.complete and dataset.check_status.sel(check="power_balance") == 0
    with pytest.warns(UserWarning, match="a check failed"):
        pipeline.run("photons=1e5 report=false")


def test_the_cluster_listens_on_loopback_only(client):
    listening = [c.laddr.ip for c in psutil.Process().net_connections() if c.status == "LISTEN"]
    assert set(listening) == {"127.0.0.1"}
