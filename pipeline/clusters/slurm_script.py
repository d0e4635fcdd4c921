"""The script of a SLURM job of workers. dask-jobqueue writes it.

It pastes text into the script as it is, so whatever is not meant as shell code is quoted here.
"""

import re
import shlex
import sys

from pipeline.clusters.local import LOOPBACK
from pipeline.clusters.scheduler import security
from pipeline.config.cluster_settings import GIGABYTES_PER_CORE, SlurmSettings
from pipeline.stopping import one_line
from sweeps.refusal import BadInput

_VARIABLE = re.compile(r"(\$[A-Za-z_]\w*|\$\{[A-Za-z_]\w*\})", re.ASCII)


def job_script(settings: SlurmSettings, name: str, scheduler: str, network_args: list[str]) -> str:
    """The script of every job of a run. This also makes the folder for their logs.

    `name` is the jobs' and their logs', `scheduler` is its address, and `network_args` tell
    `dask worker` where to listen. What the settings leave open comes from `jobqueue.yaml`.
    """
    from dask_jobqueue.slurm import SLURMJob

    scratch = settings.local_directory
    try:
        job = SLURMJob(
            scheduler,
            name=f'{name}-"$SLURM_JOB_ID"',  # no two workers may have the same
            job_name=name,
            cores=settings.cores,
            processes=settings.processes or settings.cores,
            memory=settings.memory or f"{GIGABYTES_PER_CORE * settings.cores}GB",
            walltime=settings.walltime,
            queue=settings.queue,
            account=settings.account,
            interface="",  # with None, that of jobqueue.yaml would be added to `network_args`
            job_cpu=settings.job_cpu,
            job_mem=settings.job_mem,
            job_extra_directives=settings.job_extra_directives,
            job_directives_skip=settings.job_directives_skip,
            job_script_prologue=settings.job_script_prologue,
            worker_extra_args=[shlex.quote(word) for word in _worker_args(settings, network_args)],
            python=shlex.quote(settings.python or sys.executable),
            local_directory=quoted_but_for_variables(scratch) if scratch else None,
            log_directory=settings.log_directory,
            death_timeout=settings.death_timeout,
        )
    except OSError as error:
        folder = settings.log_directory
        raise BadInput(f"cluster.log_directory={folder}: {one_line(error)}") from None
    return job.job_script()


def quoted_but_for_variables(text: str) -> str:
    """One word for a shell, in which it replaces `$NAME` and `${NAME}` and acts on nothing else."""
    parts = [part for part in _VARIABLE.split(text) if part]
    return "".join(
        f'"{part}"' if _VARIABLE.fullmatch(part) else shlex.quote(part) for part in parts
    )


def _worker_args(settings: SlurmSettings, network_args: list[str]) -> list[str]:
    words = ["--no-dashboard", "--dashboard-address", f"{LOOPBACK}:0"]
    if tls := security(settings):
        files = tls.get_tls_config_for_role("worker")
        words += ["--protocol", "tls"]
        for part in ("ca_file", "cert", "key"):
            if files[part]:
                words += [f"--tls-{part.replace('_', '-')}", files[part]]
    return [*words, *network_args, *(settings.worker_extra_args or [])]
