"""heliosweep: run a study with `python -m pipeline`, or from Python with `run`.

To follow a run, start with `runner`. Imports go down this list, and on to `sweeps` and `physics`:

- `commands/`: the three commands, and `--help`.
- `runner`: one run, from a request to a store, its report and its summary.
- `report/`: the summary that a run prints, and the HTML page.
- `export/`: a store as CSV, NetCDF or VTK.
- `figures/`: which figures a store gets, and how they are drawn.
- `execution/`: `evaluate`, the core that turns points into results.
- `clusters/`: the workers on which it does that.
- `storage/`: the zarr store.
- `config/`: from words and YAML files to a checked request.
- `results/`: reading a finished dataset.
- `stopping`, `version`: ending a run early, and which code this is.

Nothing here names a system, or one of its keys or results.
"""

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
    from pipeline.config.overrides import words_of
    from pipeline.config.reading import read_request

    arguments = cli.parse(words_of(overrides) if isinstance(overrides, str) else overrides)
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
