"""The keys of each kind of cluster. SLURM's have dask-jobqueue's names."""

import re
from dataclasses import dataclass
from typing import Any

from sweeps.parameters import Flag, Number, Parameter, Text
from sweeps.refusal import BadInput, shown


@dataclass(frozen=True)
class Pattern(Text):
    """Text of a fixed form. What goes into a job script has no character that a shell acts on."""

    regex: str
    words: str

    def __str__(self) -> str:
        return self.words

    def parse(self, key: str, value: Any) -> Any:
        if not (isinstance(value, str) and re.fullmatch(self.regex, value, re.IGNORECASE)):
            quote = ", in quotes" * isinstance(value, int | float)  # YAML reads 1:30:00 as 5400
            raise BadInput(f"{key}={shown(value)}: must be {self}{quote}")
        return value


@dataclass(frozen=True)
class Lines:
    """One line of text, or a list of them."""

    def __str__(self) -> str:
        return "a list of lines"

    def parse(self, key: str, value: Any) -> Any:
        return [Text().parse(key, line) for line in (value if isinstance(value, list) else [value])]


def _key(name: str, domain: Any, default: Any, meaning: str) -> Parameter:
    return Parameter(f"cluster.{name}", domain, default, meaning)


def _timeout(default: float) -> Parameter:
    return _key("timeout_s", Number(1, 1e7), default, "How long to go on without any worker")


_COUNT = Number(1, 1024, whole=True)
_WORD = Pattern(r"[\w.,:@+=/][\w.,:@+=/-]*", "a word of letters, digits and . , : @ + = / -")
_BYTES = Pattern(r"[1-9]\d*(\.\d+)? ?[MGT]i?B?", "a size such as 8GB")
_ADDRESS = Pattern(
    r"((tcp|tls)://)?(\[[\da-f:]+\]|[\w.-]+):\d{1,5}", "tcp://HOST:PORT or tls://HOST:PORT"
)
_WALLTIME = Pattern(r"(\d+-)?\d+(:\d\d){0,2}", "a time such as '01:30:00'")

TLS_FILES = ("cluster.tls_ca_file", "cluster.tls_cert", "cluster.tls_key")
_TLS = (
    _key("tls_ca_file", Text(), None, "File of the certificate authority, for TLS"),
    _key("tls_cert", Text(), None, "File of the certificate"),
    _key("tls_key", Text(), None, "File of its private key, unless the certificate's holds it"),
)

JOB_KEYS = (
    _key("cores", _COUNT, 1, "Cores per job"),
    _key("processes", _COUNT, None, "Worker processes per job; by default one per core"),
    _key("memory", _BYTES, None, "Memory per job; by default 1 GB per core"),
    _key("walltime", _WALLTIME, "01:00:00", "Time limit of a job"),
    _key("queue", _WORD, None, "Partition"),
    _key("account", _WORD, None, "Account"),
    _key("interface", _WORD, None, "Network interface, such as ib0; without one, this node only"),
    _key("job_cpu", _COUNT, None, "CPUs to ask for, if not `cores`"),
    _key("job_mem", _WORD, None, "Memory to ask for, if not `memory`"),
    _key("job_extra_directives", Lines(), None, "Further options for sbatch"),
    _key("job_directives_skip", Lines(), None, "Options to leave out, such as --mem"),
    _key("job_script_prologue", Lines(), None, "Shell commands that run before the workers"),
    _key("worker_extra_args", Lines(), None, "Further arguments for `dask worker`"),
    _key("python", Text(), None, "The workers' Python; by default this one"),
    _key("local_directory", Text(), None, "The workers' scratch folder"),
    _key("log_directory", _WORD, "outputs/logs", "Folder for the jobs' logs"),
    _key(
        "death_timeout", Number(1, 1e6, whole=True), 60, "Seconds a worker outlives the scheduler"
    ),
)

KEYS = {
    "local": (
        _key("workers", _COUNT, None, "Single-threaded workers; by default one per core granted"),
        _key("processes", Flag(), False, "Workers are processes, not threads"),
    ),
    "scheduler": (_key("address", _ADDRESS, None, "Of a running scheduler"), _timeout(60), *_TLS),
    "slurm": (
        _key("jobs", _COUNT, 1, "Jobs to keep in the queue"),
        *JOB_KEYS,
        _timeout(3600),
        *_TLS,
    ),
}
