"""The keys `cluster.KEY` of each kind of cluster. SLURM's have dask-jobqueue's names."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar

from pipeline.config.declaring import Lines, Pattern, parameters_of, setting
from sweeps.parameters import Flag, Number, Text
from sweeps.refusal import BadInput, shown

_COUNT = Number(1, 1024, whole=True)
_SECONDS = Number(1, 1e7)
# What goes into a job script has no character that a shell acts on.
_WORD = Pattern(r"[\w.,:@+=/][\w.,:@+=/-]*", "a word of letters, digits and . , : @ + = / -")
_BYTES = Pattern(r"[1-9]\d*(\.\d+)? ?[MGT]i?B?", "a size such as 8GB")
_WALLTIME = Pattern(r"(\d+-)?\d+(:\d\d){0,2}", "a time such as '01:30:00'")
_ADDRESS = Pattern(
    r"((tcp|tls)://)?(\[[\da-f:]+\]|[\w.-]+):\d{1,5}", "tcp://HOST:PORT or tls://HOST:PORT"
)
_TIMEOUT = "How long to wait without any worker, or for a cluster that has stalled"
_HOST = Pattern(r"[\w.-]+(:\d{1,5})?", "HOST or HOST:PORT")

GIGABYTES_PER_CORE = 2
"""A SLURM job's memory by default. Dask pauses a worker at 80 % of its share."""


@dataclass(frozen=True)
class _SchedulerOptions:
    """The domain of dask-jobqueue's `scheduler_options`, as far as they say where to listen."""

    def __str__(self) -> str:
        return "{interface: NAME} or {host: HOST}"

    def parse(self, key: str, value: Any) -> dict[str, str]:
        match value:
            case {"interface": name, **others} if not others:
                return {"interface": _WORD.parse(f"{key}.interface", name)}
            case {"host": host, **others} if not others:
                return {"host": _HOST.parse(f"{key}.host", host)}
        raise BadInput(f"{key}={shown(value)}: must be {self}")


@dataclass(frozen=True)
class LocalSettings:
    """`cluster=local`: workers on this machine, which the run starts and stops."""

    kind: ClassVar[str] = "local"
    workers: int | None = setting(
        _COUNT, None, "Single-threaded workers; by default one per core granted"
    )
    processes: bool = setting(Flag(), False, "Workers are processes, not threads")

    def validate(self) -> None:
        """Any values go together."""


@dataclass(frozen=True)
class TlsSettings:
    """The files for an encrypted connection to a cluster on other machines."""

    tls_ca_file: str | None = setting(Text(), None, "File of the certificate authority, for TLS")
    tls_cert: str | None = setting(Text(), None, "File of the certificate")
    tls_key: str | None = setting(
        Text(), None, "File of its private key, unless the certificate's holds it"
    )

    def validate(self) -> None:
        """Refuse a file that cannot be read, or that comes without those it needs."""
        for name in parameters_of(TlsSettings):
            if not (path := getattr(self, name)):
                continue
            given = f"cluster.{name}={shown(path)}"
            if not (Path(path).is_file() and os.access(path, os.R_OK)):
                raise BadInput(f"{given}: must be a file that can be read")
            if not self.tls_ca_file:
                raise BadInput(f"{given}: it needs cluster.tls_ca_file too")
            if not self.tls_cert:
                raise BadInput(f"{given}: it needs cluster.tls_cert too")


@dataclass(frozen=True)
class SchedulerSettings(TlsSettings):
    """`cluster=scheduler`: a Dask scheduler that is already running."""

    kind: ClassVar[str] = "scheduler"
    address: str = setting(_ADDRESS, None, "Of a running scheduler")
    timeout_s: float = setting(_SECONDS, 60, _TIMEOUT)

    def validate(self) -> None:
        if not self.address:
            raise BadInput("cluster=scheduler: it needs cluster.address=tcp://HOST:PORT")
        super().validate()


@dataclass(frozen=True)
class SlurmSettings(TlsSettings):
    """`cluster=slurm`: workers in jobs that the run submits, and cancels at its end."""

    kind: ClassVar[str] = "slurm"
    jobs: int = setting(_COUNT, 1, "Jobs to keep in the queue")
    cores: int = setting(_COUNT, 1, "Cores per job")
    processes: int | None = setting(
        _COUNT, None, "Worker processes per job; by default one per core"
    )
    memory: str | None = setting(
        _BYTES, None, f"Memory per job; by default {GIGABYTES_PER_CORE} GB per core"
    )
    walltime: str = setting(_WALLTIME, "01:00:00", "Time limit of a job")
    queue: str | None = setting(_WORD, None, "Partition")
    account: str | None = setting(_WORD, None, "Account")
    interface: str | None = setting(
        _WORD, None, "Network interface, such as ib0; without one, this node only"
    )
    scheduler_options: Mapping[str, str] | None = setting(
        _SchedulerOptions(), None, "Where the scheduler listens, if not on `interface`"
    )
    job_cpu: int | None = setting(_COUNT, None, "CPUs to ask for, if not `cores`")
    job_mem: str | None = setting(_WORD, None, "Memory to ask for, if not `memory`")
    job_extra_directives: Sequence[str] | None = setting(
        Lines(), None, "Further options for sbatch"
    )
    job_directives_skip: Sequence[str] | None = setting(
        Lines(), None, "Options to leave out, such as --mem"
    )
    job_script_prologue: Sequence[str] | None = setting(
        Lines(), None, "Shell commands that run before the workers"
    )
    worker_extra_args: Sequence[str] | None = setting(
        Lines(), None, "Further arguments for `dask worker`"
    )
    python: str | None = setting(Text(), None, "The workers' Python; by default this one")
    local_directory: str | None = setting(
        Text(), None, "The workers' scratch folder; $NAME is a variable of the job"
    )
    log_directory: str = setting(_WORD, "outputs/logs", "Folder for the jobs' logs")
    death_timeout: int = setting(
        Number(1, 1e6, whole=True), 60, "Seconds a worker outlives the scheduler"
    )
    timeout_s: float = setting(_SECONDS, 3600, _TIMEOUT)


ClusterSettings = LocalSettings | SchedulerSettings | SlurmSettings

KINDS: dict[str, type[ClusterSettings]] = {
    section.kind: section for section in (LocalSettings, SchedulerSettings, SlurmSettings)
}

CLUSTER_KEYS = {kind: parameters_of(section, "cluster.") for kind, section in KINDS.items()}
"""Per kind of cluster, its parameters by their whole keys."""

TLS_KEYS = tuple(parameters_of(TlsSettings, "cluster."))
