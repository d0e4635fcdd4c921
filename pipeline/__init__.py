"""heliosweep: run a study with `python -m pipeline`, or from Python with `run`."""

import shlex
import warnings
from collections.abc import Sequence
from typing import TYPE_CHECKING

from sweeps.refusal import BadInput

if TYPE_CHECKING:
    import xarray
    from distributed import Client

__all__ = ["BadInput", "run"]


def run(overrides: Sequence[str] | str = (), client: "Client | None" = None) -> "xarray.Dataset":
    """Run the study that these command-line words describe, and return its store's dataset.

    A Dask `client` is used in place of `cluster`, and left open. Bad input raises `BadInput`.
    A failed check or point gives a warning, and a disk or a cluster that gives out `RuntimeError`.
    With `dry_run=true` the dataset holds coordinates only.
    """
    from pipeline.commands import cli
    from pipeline.config.reading import read_request

    arguments = cli.parse(shlex.split(overrides) if isinstance(overrides, str) else overrides)
    if arguments.help or arguments.cfg:
        raise BadInput("--help and --cfg: these are for the command line; use dry_run=true")
    request = read_request(arguments.overrides, arguments.config_dir)

    from pipeline import runner

    outcome = runner.execute(request, client)
    if not outcome.passed:
        warnings.warn(
            f"{request.name}: a check failed, or a point; see check_status and failure",
            stacklevel=2,
        )
    return outcome.dataset()
