"""Stores behind a URL, on fsspec's file system in memory; and the keys of clusters."""

import json
import os
import socket
import subprocess
import sys
import threading
from pathlib import Path

import fsspec
import pytest
import xarray as xr

from pipeline import BadInput
from pipeline.commands import cli
from pipeline.config.reading import read_request
from pipeline.stopping import Stopped
from pipeline.storage import lease, places
from tests.support.processes import free_port

URL, LOCK = "memory://bucket/a.zarr", "/bucket/.a.zarr.lock"


@pytest.fixture(autouse=True)
def memory(monkeypatch):
    monkeypatch.setattr(lease, "RENEW_SECONDS", 0.05)
    monkeypatch.setattr(lease, "DEAD_SECONDS", 1.0)
    fs = fsspec.filesystem("memory")
    yield fs
    fs.store.clear()


def test_a_store_at_a_url_is_written_extended_and_recovered(run, memory, monkeypatch):
    run(f"seed=1,2 output={URL}")
    memory.pipe(f"{URL}/notes.txt", b"mine")
    remove = places.Remote.remove
    with monkeypatch.context() as patch, pytest.raises(Stopped, match="cannot be written"):
        patch.setattr(
            places.Remote,
            "remove",
            lambda p, keys: remove(p, keys) or 1 / (keys != {".zmetadata", ".zgroup"}),
        )
        run(f"seed=1,2,3 output={URL}")
    run(f"seed=[3] output={URL} report=true")
    xr.testing.assert_equal(xr.open_zarr(URL).load(), run("seed=1,2,3"))
    assert memory.cat(f"{URL}/notes.txt") == b"mine" and not memory.find("/bucket/.a.zarr.new")
    assert memory.cat("/bucket/a.figures/flux_map.png").startswith(b"\x89PNG")
    memory.pipe("/bucket/theirs/data", b"theirs")
    with pytest.raises(BadInput, match="not a heliosweep store"):
        run("output=memory://bucket/theirs overwrite=true")


def test_a_live_claim_is_refused_and_a_dead_one_is_not(memory, monkeypatch):
    with lease.ObjectLease(memory, LOCK), pytest.raises(lease.InUse):
        lease.ObjectLease(memory, LOCK).__enter__()
    assert not memory.exists(LOCK)
    memory.pipe(LOCK, json.dumps({"token": "t", "host": "elsewhere", "pid": os.getpid()}).encode())
    with lease.ObjectLease(memory, LOCK) as taken:
        taken.confirm()

    with subprocess.Popen([sys.executable, "-c", ""]) as ended:
        claim = {"token": "t", "host": socket.gethostname(), "pid": ended.pid}
    monkeypatch.setattr(lease, "DEAD_SECONDS", threading.TIMEOUT_MAX)
    monkeypatch.setattr(lease, "RENEW_SECONDS", 60)
    memory.pipe(LOCK, json.dumps(claim).encode())
    with lease.ObjectLease(memory, LOCK) as taken, pytest.raises(Stopped, match="taken over"):
        memory.pipe(LOCK, json.dumps(claim).encode())
        taken.confirm()


@pytest.mark.parametrize(
    "word",
    [
        "output=s3://key:SECRET/x@bucket/a.zarr",
        f"output=s3://key:SECRET{'x' * 70}@bucket/a.zarr",
        "output=memory://bucket/a.zarr?token=SECRET",
        "output=memory://SECRET@bucket/a.zarr",
        "s3://key:SECRET@bucket/a.zarr",
        "cluster.address=tcp://me:SECRET@127.0.0.1:1",
    ],
)
def test_a_credential_is_refused_without_being_shown(word, capsys):
    assert cli.main(["cluster=scheduler", word]) == cli.REFUSED
    assert "SECRET" not in capsys.readouterr().err


def test_no_key_of_a_cluster_reaches_the_store(run):
    dataset = run("cluster=slurm \"cluster.job_script_prologue=['export TOKEN=SECRET']\"")
    assert "SECRET" not in repr(dataset.attrs)


@pytest.mark.parametrize(
    ("words", "refusal"),
    [
        ("cluster=scheduler", "needs cluster.address"),
        ("cluster.address=tcp://127.0.0.1:1", "it needs cluster=scheduler"),
        ("cluster=scheduler cluster.address=127.0.0.1", "tcp://HOST:PORT"),
        ("cluster=slurm cluster.workers=2", "it needs cluster=local"),
        ("cluster=slurm cluster.quue=a", "did you mean cluster.queue"),
        ("cluster=slurm cluster.queue=a;b", "a word of letters"),
        ("cluster=slurm cluster.walltime=2h", "01:30:00"),
        ("cluster=slurm cluster.memory=8", "8GB"),
        ("cluster=slurm cluster.tls_cert=none.pem", "a file that can be read"),
        ("output=s3://bucket", "must name the store"),
        ("omit=fluxmap", "did you mean flux_map"),
        ("precision=1", "1e-3 is 0.1 %"),
        ("precision=1e-3 precision_on=flux", "must be absorbed_power or"),
    ],
)
def test_refusals(words, refusal):
    with pytest.raises(BadInput, match=refusal):
        read_request(words.split())


def test_a_sites_file_may_leave_its_walltime_unquoted():
    Path("my_conf/cluster").mkdir(parents=True)
    Path("my_conf/cluster/site.yaml").write_text(
        "defaults: [slurm]\nwalltime: 12:00:00\ncores: 010"
    )
    settings = read_request(["cluster=site", "cluster.jobs=3"], "my_conf").settings
    assert [getattr(settings.cluster, key) for key in ("walltime", "cores", "jobs")] == [
        "12:00:00",
        10,
        3,
    ]


def test_an_unreachable_scheduler_is_refused_and_nothing_is_made(capsys):
    address = f"cluster.address=tcp://127.0.0.1:{free_port()}"
    assert cli.main(["cluster=scheduler", address, "cluster.timeout_s=1"]) == cli.REFUSED
    (line,) = capsys.readouterr().err.splitlines()
    assert "no scheduler answered within 1 s" in line and not Path("outputs/trough.zarr").exists()
