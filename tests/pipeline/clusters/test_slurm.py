"""What needs no SLURM, and what a real one cannot be made to do. `tests/nightly` has the rest."""

import os
import socket
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import dask
import pytest

from pipeline import BadInput
from pipeline.clusters import slurm, slurm_jobs
from pipeline.clusters.code_version import ClusterUnusable
from pipeline.clusters.slurm_script import quoted_but_for_variables
from pipeline.config.cluster_settings import SlurmSettings
from pipeline.config.reading import read_request

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="SLURM runs on Linux")


@pytest.mark.parametrize(
    ("text", "in_the_job"),
    [
        ("$TMPDIR", "/local/a b"),
        ("/scratch/${SLURM_JOB_ID}_x/$SLURM_JOB_ID", "/scratch/7_x/7"),
        *((text, text) for text in ["a;b$(false)", "`false` *", 'it\'s "$" $1', "${A:-b}", "~\\"]),
    ],
)
def test_a_scratch_folder_is_text_but_for_its_variables(text, in_the_job):
    script = f"printf '%s|' {quoted_but_for_variables(text)}"
    job = {"TMPDIR": "/local/a b", "SLURM_JOB_ID": "7"}
    assert (
        subprocess.check_output(["/bin/sh", "-c", script], env=job, text=True) == f"{in_the_job}|"
    )


@pytest.fixture
def network(monkeypatch):
    interfaces = {
        "eth0": [SimpleNamespace(family=socket.AF_INET, address="10.0.1.1")],
        "ib0": [SimpleNamespace(family=socket.AF_INET6, address="fe80::1")],
    }
    monkeypatch.setattr(slurm.psutil, "net_if_addrs", lambda: interfaces)

    def choose(words, in_jobqueue_yaml):
        settings = read_request(["cluster=slurm", *words.split()]).settings.cluster
        with dask.config.set({"jobqueue.slurm": in_jobqueue_yaml}):
            chosen = slurm.choose_network(settings)
        return " ".join([chosen.scheduler_host, *chosen.worker_args])

    return choose


@pytest.mark.parametrize(
    ("words", "in_jobqueue_yaml", "chosen"),
    [
        ("", {}, "127.0.0.1 --host 127.0.0.1"),
        ("", {"interface": "eth0"}, "10.0.1.1 --interface eth0"),
        ("cluster.interface=eth0", {"interface": "ib0"}, "10.0.1.1 --interface eth0"),
        ("cluster.scheduler_options={interface:eth0}", {}, "10.0.1.1"),
        ("cluster.scheduler_options={host:login}", {"interface": "ib9"}, "login --interface ib9"),
    ],
)
def test_where_scheduler_and_workers_listen(network, words, in_jobqueue_yaml, chosen):
    assert network(words, in_jobqueue_yaml) == chosen


@pytest.mark.parametrize(
    ("words", "in_jobqueue_yaml", "refusal"),
    [
        ("cluster.interface=ib0", {}, "cluster.interface=ib0: it has no IPv4 .* one of eth0,"),
        ("", {"interface": "ib9"}, "jobqueue.yaml: interface=ib9: there is none such"),
        ("cluster.scheduler_options={port:1}", {}, "must be {interface: NAME} or {host: HOST}"),
    ],
)
def test_refusals(network, words, in_jobqueue_yaml, refusal):
    with pytest.raises(BadInput, match=refusal):
        network(words, in_jobqueue_yaml)


@pytest.fixture
def jobs_with(monkeypatch, tmp_path):
    """Jobs named `ours`, with shell code in place of SLURM's commands. The queue is a file."""
    monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")

    def make(sbatch, squeue="cat queue"):
        scancel = 'echo "$@" >> cancelled; : > queue'
        for name, code in {"sbatch": sbatch, "squeue": squeue, "scancel": scancel}.items():
            Path(name).write_text(f"#!/bin/sh\n{code}\n")
            Path(name).chmod(0o755)
        monkeypatch.setattr(slurm_jobs, "_RELEASE_SECONDS", 0.1)
        return slurm_jobs.SlurmJobs("", "ours", SlurmSettings(), "")

    return make


def test_a_job_that_is_queued_although_sbatch_failed_is_cancelled(jobs_with):
    queue = "printf '6|PENDING|theirs\\n7|PENDING|ours\\n' > queue"
    jobs = jobs_with(f"{queue}; echo Socket timed out >&2; exit 1")
    with pytest.raises(ClusterUnusable, match="not accepted: Socket timed out"):
        jobs.replenish(0)
    jobs.close()
    assert Path("cancelled").read_text() == "7\n"


def test_a_job_on_another_cluster_is_cancelled_there(jobs_with):
    jobs = jobs_with("echo '7|PENDING|renamed' > queue; echo 500 hours are left; echo '7;big'")
    jobs.replenish(0)
    jobs.close()
    assert Path("cancelled").read_text() == "--clusters=big 7\n"


def test_a_controller_that_does_not_answer_gets_no_more_jobs(jobs_with, monkeypatch, capsys):
    monkeypatch.setattr(slurm_jobs, "_QUEUE_SECONDS", 0)
    jobs = jobs_with("echo >> submitted; echo 7", squeue="exit 1")
    for _ in range(3):
        jobs.replenish(0)
    jobs.close()
    assert Path("submitted").read_text() == "\n"
    assert "may be left in the queue; `scancel 7` removes them" in capsys.readouterr().err
