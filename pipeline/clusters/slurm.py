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
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import psutil
from distributed import Client

from pipeline.clusters import local
from pipeline.clusters.code_version import ClusterUnusable
from pipeline.clusters.pool import WorkerPool
from pipeline.clusters.scheduler import run_in_own_thread, security
from pipeline.config.cluster_settings import SlurmSettings
from pipeline.stopping import one_line, uninterrupted
from sweeps.refusal import BadInput

_QUEUE_SECONDS = 10.0  # between questions to the controller, and only while workers are missing
_RELEASE_SECONDS = 15.0
_TRIES = 3  # per job, of those that end without giving a worker


@contextmanager
def connect(settings: SlurmSettings) -> Iterator[WorkerPool]:
    """Start a scheduler, and submit jobs whose workers join it. No job outlives the block."""
    _require_slurm(settings)
    options = _job_options(settings)
    listening: dict[str, Any] = {}
    if settings.interface:
        listening |= {"interface": settings.interface, "host": None}
    if tls := security(settings):
        listening |= {"security": tls, "protocol": "tls://"}
    with local.cluster(n_workers=0, **listening) as cluster:
        jobs = _SlurmJobs(cluster.scheduler_address, settings.jobs, options)
        try:
            with Client(cluster, set_as_default=False) as client:
                yield WorkerPool(
                    client, settings.timeout_s, jobs.advice, jobs.threads, jobs.replenish
                )
        finally:
            with uninterrupted():
                jobs.cancel()


class _SlurmJobs:
    """Keeps `count` jobs in the queue. `options` are the arguments of each `SLURMJob`."""

    def __init__(self, scheduler: str, count: int, options: dict[str, Any]):
        self._scheduler, self._count, self._options = scheduler, count, options
        self._name = f"heliosweep-{uuid.uuid4().hex[:8]}"
        self._filter = ["--name", self._name, "--user", getpass.getuser()]
        self._last_asked = -_QUEUE_SECONDS
        self._submitted = 0
        self._submitted_in_vain = 0  # since there last was a worker
        self.threads = count * options["cores"]
        self.advice = f"see the queue, and the logs in {options['log_directory']}"
        if not options["interface"]:
            self.advice += "; jobs on other nodes need cluster.interface"

    def replenish(self, threads: int) -> None:
        """Submit jobs in place of those that have ended, given the threads that are at work."""
        if threads:
            self._submitted_in_vain = 0
        if threads >= self.threads or time.monotonic() - self._last_asked < _QUEUE_SECONDS:
            return
        self._last_asked = time.monotonic()
        queued = self._queued("--states=PD,R,CF,S")
        if queued is None and self._submitted:  # they may all be there
            return
        for _ in range(self._count - (queued or 0)):
            if (in_vain := self._submitted_in_vain) >= _TRIES * self._count:
                raise ClusterUnusable(
                    f"{in_vain} jobs ended without giving a worker; {self.advice}"
                )
            try:
                self._submit()
            except (OSError, RuntimeError, ValueError) as error:
                if self._submitted:  # then it is a limit of the queue, or an outage
                    break
                cause = " ".join(str(error).rpartition("stderr:")[2].split()) or one_line(error)
                raise ClusterUnusable(f"the job was not accepted: {cause}") from None

    def cancel(self) -> None:
        """Cancel them all, and wait a little for them to leave the queue."""
        _ask("scancel", *self._filter)
        deadline = time.monotonic() + _RELEASE_SECONDS
        while self._queued() and time.monotonic() < deadline:
            time.sleep(0.5)

    def _submit(self) -> None:
        from dask_jobqueue.slurm import SLURMJob

        name = f"{self._name}-{self._submitted}"
        with uninterrupted():  # or a job could reach the queue after the others were cancelled
            job = SLURMJob(self._scheduler, name, job_name=self._name, **self._options)
            run_in_own_thread(job.start())
        self._submitted += 1
        self._submitted_in_vain += 1

    def _queued(self, *states: str) -> int | None:
        """How many of them the queue holds; None if the controller does not answer."""
        answer = _ask("squeue", "--noheader", "--format=%i", *self._filter, *states)
        return None if answer is None else len(answer.split())


def _require_slurm(settings: SlurmSettings) -> None:
    """Refuse what this machine cannot do."""
    try:
        with uninterrupted():  # the import makes Ctrl-C exit with status 0; this puts that right
            import dask_jobqueue  # noqa: F401
    except ImportError:
        raise BadInput("cluster=slurm: install heliosweep with its `slurm` extra") from None
    if not shutil.which("sbatch"):
        raise BadInput("cluster=slurm: there is no sbatch here; run this on a node of the cluster")
    if settings.interface and settings.interface not in (known := psutil.net_if_addrs()):
        raise BadInput(f"cluster.interface={settings.interface}: must be one of {', '.join(known)}")
    if settings.processes and settings.cores % settings.processes:
        raise BadInput(
            f"cluster.processes={settings.processes}: must divide cluster.cores={settings.cores}"
        )


def _job_options(settings: SlurmSettings) -> dict[str, Any]:
    """The arguments of `SLURMJob`. It pastes text into the script as it is, so that is quoted."""
    worker_args = ["--no-dashboard", "--dashboard-address", f"{local.LOOPBACK}:0"]
    if not settings.interface:
        worker_args += ["--host", local.LOOPBACK]
    if tls := security(settings):
        files = tls.get_tls_config_for_role("worker")
        worker_args += ["--protocol", "tls"]
        for part in ("ca_file", "cert", "key"):
            if files[part]:
                worker_args += [f"--tls-{part.replace('_', '-')}", files[part]]
    worker_args += settings.worker_extra_args or []
    scratch = settings.local_directory
    return {
        "cores": settings.cores,
        "processes": settings.processes or settings.cores,
        "memory": settings.memory or f"{settings.cores}GB",
        "walltime": settings.walltime,
        "queue": settings.queue,
        "account": settings.account,
        "interface": settings.interface,
        "job_cpu": settings.job_cpu,
        "job_mem": settings.job_mem,
        "job_extra_directives": settings.job_extra_directives,
        "job_directives_skip": settings.job_directives_skip,
        "job_script_prologue": settings.job_script_prologue,
        "worker_extra_args": [shlex.quote(argument) for argument in worker_args],
        "python": shlex.quote(settings.python or sys.executable),
        "local_directory": shlex.quote(scratch) if scratch else None,
        "log_directory": settings.log_directory,
        "death_timeout": settings.death_timeout,
    }


def _ask(*command: str) -> str | None:
    """A SLURM command's output, or None if the controller does not answer."""
    try:
        done = subprocess.run(
            command, capture_output=True, text=True, timeout=60, check=True, start_new_session=True
        )
    except (OSError, subprocess.SubprocessError):
        return None
    return done.stdout
