"""A store on an S3 server."""

import subprocess
import sys

import fsspec
import pytest
import xarray as xr

from tests.support.processes import (
    COMMAND,
    command,
    free_port,
    kill,
    listens_on,
    running,
    wait_until,
)

pytestmark = pytest.mark.slow

URL, SECRET = "s3://bucket/runs/a.zarr", "very-secret-key"


@pytest.fixture
def s3(monkeypatch):
    port = free_port()
    settings = {
        "AWS_ENDPOINT_URL": f"http://127.0.0.1:{port}",
        "AWS_ACCESS_KEY_ID": "tester",
        "AWS_SECRET_ACCESS_KEY": SECRET,
        "AWS_EC2_METADATA_DISABLED": "true",
        "NO_PROXY": "127.0.0.1",
    }
    for name, value in settings.items():
        monkeypatch.setenv(name, value)
    server = [sys.executable, "-m", "moto.server", "-H", "127.0.0.1", "-p", port]
    with running(server, stderr=subprocess.DEVNULL) as process:
        wait_until(lambda: listens_on(process))
        fs = fsspec.filesystem(
            "s3", use_listings_cache=False, endpoint_url=settings["AWS_ENDPOINT_URL"]
        )
        fs.mkdir("bucket")
        yield fs


def test_a_store_in_use_is_refused(s3):
    words = f"photons=1e13 cluster.workers=1 output={URL}"
    with running(COMMAND + words.split()):
        wait_until(lambda: s3.exists(f"{URL}/.zmetadata"))
        second = command(words)
    assert second.returncode == 2 and "another run is using it" in second.stderr


def test_a_study_is_killed_resumed_extended_and_read_back(s3):
    study = "photons=2e8 system.map_bins=2"
    words = f"{study} seed=range(16) output={URL}"
    with running([*COMMAND, *words.split(), "cluster.workers=1"]) as first:
        wait_until(lambda: s3.exists(f"{URL}/absorbed_power/0"))
        wait_until(lambda: xr.open_zarr(URL).complete.values.any())
        kill(first)
    assert 0 < xr.open_zarr(URL).complete.sum() < 16
    for last in (words, f"{study} seed=[16] output={URL}"):
        done = command(last)
        assert done.returncode == 0 and SECRET not in done.stdout + done.stderr, done.stderr
    assert command(f"{study} seed=range(17) report=false").returncode == 0
    xr.testing.assert_equal(xr.open_zarr(URL).load(), xr.open_zarr("outputs/trough.zarr").load())
    assert set(s3.ls("bucket/runs")) == {f"bucket/runs/a.{k}" for k in ("zarr", "figures", "html")}
    assert not any(SECRET.encode() in data for data in s3.cat(s3.find("bucket")).values())

    done = command("output=s3://missing/a.zarr")
    assert done.returncode == 2 and done.stderr.count("\n") == 1 and not s3.exists("missing")
