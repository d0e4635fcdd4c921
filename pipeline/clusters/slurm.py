"""Workers in SLURM jobs. The scheduler runs here, in the command's process."""

import shutil
import socket
import uuid
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from typing import Any, NamedTuple

import dask
import psutil
from distributed import Client

from pipeline.clusters import local
from pipeline.clusters.pool import WorkerPool
from pipeline.clusters.scheduler import security
from pipeline.clusters.slurm_jobs import SlurmJobs
from pipeline.clusters.slurm_script import job_script
from pipeline.clusters.stalls import Patience
from pipeline.config.cluster_settings import SlurmSettings
from pipeline.stopping import one_line, uninterrupted
from sweeps.refusal import BadInput


class Network(NamedTuple):
    """Where scheduler and workers listen."""

    scheduler_host: str
    """An address or a name of this machine, perhaps with a port."""
    stated_as: str
    """The setting that gave it, with its value, for a refusal."""
    worker_args: list[str]
    """Of `dask worker`. With none, a worker listens on whatever leads to the scheduler."""


@contextmanager
def connect(settings: SlurmSettings) -> Iterator[WorkerPool]:
    """Start a scheduler, and submit jobs whose workers join it. No job outlives the block."""
    _require_slurm(settings)
    network = choose_network(settings)
    listening: dict[str, Any] = {"host": network.scheduler_host}
    if tls := security(settings):
        listening |= {"security": tls, "protocol": "tls://"}
    advice = f"see the queue, and the logs in {settings.log_directory}"
    if network.scheduler_host == local.LOOPBACK:
        advice += "; jobs on other nodes need cluster.interface"
    name = f"heliosweep-{uuid.uuid4().hex[:8]}"

    with ExitStack() as stack:
        try:
            cluster = stack.enter_context(local.cluster(n_workers=0, **listening))
        except RuntimeError as error:
            cause = error.__cause__ or error
            while cause.__cause__:
                cause = cause.__cause__
            raise BadInput(
                f"{network.stated_as}: the scheduler cannot listen there: {one_line(cause)}"
            ) from None
        script = job_script(settings, name, cluster.scheduler_address, network.worker_args)
        jobs = stack.enter_context(closing(SlurmJobs(script, name, settings, advice)))
        client = stack.enter_context(Client(cluster, set_as_default=False))
        patience = Patience(settings.timeout_s, advice, memory_setting="cluster.memory")
        yield WorkerPool(client, patience, jobs.threads, jobs.replenish)


def choose_network(settings: SlurmSettings) -> Network:
    """As in dask-jobqueue, `interface` is the scheduler's too unless `scheduler_options` has one.

    The run's own keys come before those of the user's `jobqueue.yaml`. With neither, everything
    stays on loopback.
    """
    interface = settings.interface or dask.config.get("jobqueue.slurm.interface", None)
    in_file = dask.config.get("jobqueue.slurm.scheduler-options", None) or {}
    worker_args = ["--interface", str(interface)] if interface else []
    candidates = [
        ("cluster.scheduler_options.", settings.scheduler_options or {}),
        ("cluster.", {"interface": settings.interface}),
        ("jobqueue.yaml: scheduler-options.", in_file),
        ("jobqueue.yaml: ", {"interface": interface}),
    ]
    for source, options in candidates:
        if name := options.get("interface"):
            stated_as = f"{source}interface={name}"
            return Network(_address_of(name, stated_as), stated_as, worker_args)
        if host := options.get("host"):
            return Network(str(host), f"{source}host={host}", worker_args)
    return Network(local.LOOPBACK, local.LOOPBACK, ["--host", local.LOOPBACK])


def _address_of(interface: str, stated_as: str) -> str:
    """The first IPv4 address of one of this machine's interfaces, which is the one Dask takes."""
    interfaces = psutil.net_if_addrs()
    usable: dict[str, str] = {}
    for name, addresses in interfaces.items():
        for address in addresses:
            if address.family == socket.AF_INET:
                usable.setdefault(name, address.address)
    if interface in usable:
        return usable[interface]
    fault = "it has no IPv4 address here" if interface in interfaces else "there is none such here"
    raise BadInput(
        f"{stated_as}: {fault}; the scheduler's must be one of {', '.join(usable)}, and "
        "cluster.scheduler_options can give it another than the workers'"
    )


def _require_slurm(settings: SlurmSettings) -> None:
    """Refuse what this machine cannot do."""
    try:
        with uninterrupted():  # the import makes Ctrl-C exit with status 0; this puts that right
            import dask_jobqueue  # noqa: F401
    except ImportError:
        raise BadInput("cluster=slurm: install heliosweep with its `slurm` extra") from None
    if not shutil.which("sbatch"):
        raise BadInput("cluster=slurm: there is no sbatch here; run this on a node of the cluster")
    if settings.processes and settings.cores % settings.processes:
        raise BadInput(
            f"cluster.processes={settings.processes}: must divide cluster.cores={settings.cores}"
        )
