"""Workers in SLURM jobs, which dask-jobqueue writes and submits. The scheduler runs here.

A run's jobs share a name of their own, by which they are counted, replaced and cancelled.
"""

import getpass
import shlex
import shutil
import subprocess
import sys
import time
import uuid
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import psutil
from distributed import Client

from pipeline.clusters import local
from pipeline.clusters.code_version import ClusterUnusable
from pipeline.clusters.pool import WorkerPool
from pipeline.clusters.scheduler import run_apart, security
from pipeline.config.cluster_keys import JOB_KEYS
from pipeline.stopping import one_line, uninterrupted
from sweeps.refusal import BadInput

_QUEUE_SECONDS = 10.0  # between questions to the controller, and only while workers are missing
_RELEASE_SECONDS = 15.0
_TRIES = 3


@contextmanager
def connect(settings: Mapping[str, Any]) -> Iterator[WorkerPool]:
    """No job outlives the block."""
    options, interface = _job_options(settings), settings["cluster.interface"]
    listening: dict[str, Any] = {"interface": interface, "host": None} if interface else {}
    if tls := security(settings):
        listening |= {"security": tls, "protocol": "tls://"}
    with local.cluster(n_workers=0, **listening) as cluster:
        jobs = _Jobs(cluster.scheduler_address, settings["cluster.jobs"], options)
        try:
            with Client(cluster, set_as_default=False) as client:
                patience = settings["cluster.timeout_s"]
                yield WorkerPool(client, patience, jobs.advice, jobs.threads, jobs.replenish)
        finally:
            with uninterrupted():
                jobs.release()


class _Jobs:
    def __init__(self, scheduler: str, count: int, options: dict[str, Any]):
        self._scheduler, self._count, self._options = scheduler, count, options
        self._name = f"heliosweep-{uuid.uuid4().hex[:8]}"
        self._filter = ["--name", self._name, "--user", getpass.getuser()]
        self._asked, self._submitted, self._in_vain = -_QUEUE_SECONDS, 0, 0
        self.threads = count * options["cores"]
        self.advice = f"see the queue, and the logs in {options['log_directory']}"
        if not options["interface"]:
            self.advice += "; jobs on other nodes need cluster.interface"

    def replenish(self, threads: int) -> None:
        """Submit jobs in place of those that have ended, at their walltime or otherwise."""
        self._in_vain *= not threads
        if threads >= self.threads or time.monotonic() - self._asked < _QUEUE_SECONDS:
            return
        self._asked, queued = time.monotonic(), self._queued("--states=PD,R,CF,S")
        for _ in range(0 if queued is None and self._submitted else self._count - (queued or 0)):
            if self._in_vain >= _TRIES * self._count:
                raise ClusterUnusable(
                    f"{self._in_vain} jobs ended without giving a worker; {self.advice}"
                )
            try:
                self._submit()
            except (OSError, RuntimeError, ValueError) as error:
                if not self._submitted:  # later it is a limit of the queue, or an outage
                    cause = " ".join(str(error).rpartition("stderr:")[2].split())
                    raise ClusterUnusable(
                        f"the job was not accepted: {cause or one_line(error)}"
                    ) from None
                break

    def release(self) -> None:
        _ask("scancel", *self._filter)
        deadline = time.monotonic() + _RELEASE_SECONDS
        while self._queued() and time.monotonic() < deadline:
            time.sleep(0.5)

    def _submit(self) -> None:
        from dask_jobqueue.slurm import SLURMJob

        name = f"{self._name}-{self._submitted}"
        with uninterrupted():  # or a job could reach the queue after the others were cancelled
            job = SLURMJob(self._scheduler, name, job_name=self._name, **self._options)
            run_apart(job.start())
        self._submitted += 1
        self._in_vain += 1

    def _queued(self, *states: str) -> int | None:
        answer = _ask("squeue", "--noheader", "--format=%i", *self._filter, *states)
        return None if answer is None else len(answer.split())


def _job_options(settings: Mapping[str, Any]) -> dict[str, Any]:
    try:
        with uninterrupted():  # the import makes Ctrl-C exit with status 0; this puts that right
            import dask_jobqueue  # noqa: F401
    except ImportError:
        raise BadInput("cluster=slurm: install heliosweep with its `slurm` extra") from None
    if not shutil.which("sbatch"):
        raise BadInput("cluster=slurm: there is no sbatch here; run this on a node of the cluster")
    o = {key.name.removeprefix("cluster."): settings[key.name] for key in JOB_KEYS}
    if o["interface"] and o["interface"] not in (known := psutil.net_if_addrs()):
        raise BadInput(f"cluster.interface={o['interface']}: must be one of {', '.join(known)}")
    o["processes"] = o["processes"] or o["cores"]
    if o["cores"] % o["processes"]:
        raise BadInput(
            f"cluster.processes={o['processes']}: must divide cluster.cores={o['cores']}"
        )
    o["memory"] = o["memory"] or f"{o['cores']}GB"
    # dask-jobqueue pastes these into the script as they are.
    o["python"] = shlex.quote(o["python"] or sys.executable)
    o["local_directory"] = o["local_directory"] and shlex.quote(o["local_directory"])
    own = ["--no-dashboard", "--dashboard-address", f"{local.LOOPBACK}:0"]
    own += [] if o["interface"] else ["--host", local.LOOPBACK]
    if tls := security(settings):
        files = tls.get_tls_config_for_role("worker")
        own += ["--protocol", "tls"]
        for part in ("ca_file", "cert", "key"):
            own += [f"--tls-{part.replace('_', '-')}", files[part]] * bool(files[part])
    o["worker_extra_args"] = list(map(shlex.quote, own + (o["worker_extra_args"] or [])))
    return o


def _ask(*command: str) -> str | None:
    """A SLURM command's output, or None if the controller does not answer."""
    try:
        done = subprocess.run(
            command, capture_output=True, text=True, timeout=60, check=True, start_new_session=True
        )
    except (OSError, subprocess.SubprocessError):
        return None
    return done.stdout
