"""The config keys that are not a system's, each declared once."""

import os
import re
from pathlib import Path
from typing import Any

from pipeline.config import cluster_keys as clusters
from sweeps.parameters import Choice, Flag, Number, Parameter, Text
from sweeps.readers.files import expanded
from sweeps.refusal import BadInput, nearest, redacted, shown
from sweeps.system import MAX_POINT_SAMPLES, System

_JOB_NAME = re.compile(r"(^|\s)(-J|--job-n)")

MAX_PHOTONS = 1e14
_PHOTONS = Number(1, MAX_PHOTONS, whole=True)

SETTINGS = {
    parameter.name: parameter
    for parameter in (
        Parameter(
            "name", Text(), None, "The study's name; by default its file's, else the system's"
        ),
        Parameter(
            "description", Text(), None, "One line about the study, for --help and the store"
        ),
        Parameter("photons", _PHOTONS, 10_000_000, "Photons per point, rounded up to whole blocks"),
        Parameter(
            "precision",
            Number(1e-9, 0.5, hint="it is a relative error: 1e-3 is 0.1 %"),
            None,
            "Relative standard error at which a point stops; `photons` is then the cap",
        ),
        Parameter("precision_on", Text(), None, "The result it applies to; by default the first"),
        Parameter(
            "point_samples",
            Number(1, MAX_POINT_SAMPLES, whole=True),
            None,
            "Samples in each use of the point estimator; by default it follows `photons`",
        ),
        Parameter("output", Text(), None, "Path or URL of the store; by default outputs/NAME.zarr"),
        Parameter("overwrite", Flag(), False, "Allow replacing another study's store at `output`"),
        Parameter("omit", clusters.Lines(), (), "Arrays to leave out: profiles, maps or `tallies`"),
        Parameter("measured", Text(), None, "A table of measured flux, to fit the slope error to"),
        Parameter("report", Flag(), True, "Draw the figures, and write the HTML page"),
        Parameter("dry_run", Flag(), False, "Say what would be done, and do nothing"),
        Parameter("shard_photons", _PHOTONS, None, "Most photons in a task; changes no result"),
        Parameter("cluster.kind", Choice(tuple(clusters.KEYS)), "local", "Set by cluster=NAME"),
        Parameter("budget.kind", Choice(("full", "reduced")), "full", "Set by budget=NAME"),
        Parameter("budget.max_photons", _PHOTONS, None, "Cap on the study file's photons"),
        Parameter(
            "budget.max_axis_values",
            Number(1, 1e6, whole=True),
            None,
            "Cap on the numbers along each of the study file's axes",
        ),
        Parameter("budget.max_samples", Number(1, 1e6, whole=True), None, "Cap on its samples"),
    )
}

TEXT_KEYS = frozenset(
    p.name
    for p in (*SETTINGS.values(), *(p for keys in clusters.KEYS.values() for p in keys))
    if isinstance(p.domain, Text)
)


def with_cluster(kind: Any) -> dict[str, Parameter]:
    """The settings, and the keys of that kind of cluster."""
    SETTINGS["cluster.kind"].domain.parse("cluster.kind", kind)
    return SETTINGS | {parameter.name: parameter for parameter in clusters.KEYS[kind]}


def checked(key: str, value: Any, table: dict[str, Parameter], other_keys: list[str]) -> Any:
    """A setting's value; null gives its default. A misspelt key may mean one of `other_keys`."""
    if key in table:
        return table[key].default if value is None else table[key].domain.parse(key, value)
    if kinds := [kind for kind, keys in clusters.KEYS.items() if key in {p.name for p in keys}]:
        raise BadInput(f"{key}: it needs cluster={' or '.join(kinds)}")
    known = [*table, *other_keys]
    misplaced = [name for name in known if name.endswith(f".{key}")]
    raise BadInput(f"{key}: no such key; {nearest(misplaced[0] if misplaced else key, known)}")


def located(key: str, value: str, folder: Path) -> str:
    """A path from the folder at which it starts, or a URL that holds no secret."""
    value = value.removeprefix("file://")
    if "://" not in value:
        return str(folder / expanded(value))
    if redacted(value) != value:
        allowed = "give credentials through the environment or fsspec's config"
        raise BadInput(f"{key}={shown(value)}: must hold no password or query; {allowed}")
    if "/" not in value.rpartition("://")[2].rstrip("/"):
        raise BadInput(f"{key}={shown(value)}: must name the store, as in s3://bucket/name.zarr")
    return value


def require_consistent(values: dict[str, Any], system: System) -> None:
    """The rules between settings, and between them and the system."""
    if not values["output"] and set(values["name"]) & set("/\\"):
        raise BadInput(f"name={shown(values['name'])}: must have no slash; a path goes in `output`")
    for name in values["omit"]:
        Choice(system.omissible).parse("omit", name)
    if values["precision_on"]:
        Choice(tuple(system.scalars)).parse("precision_on", values["precision_on"])
    elif values["precision"] and system.quantities[0].dims:
        example = next(iter(system.scalars))
        raise BadInput(
            f"precision={values['precision']:g}: it needs a precision_on, such as {example}"
        )
    if values["cluster.kind"] == "scheduler" and not values["cluster.address"]:
        raise BadInput("cluster=scheduler: it needs cluster.address=tcp://HOST:PORT")
    for key in ("cluster.job_extra_directives", "cluster.job_directives_skip"):
        for line in filter(_JOB_NAME.search, values.get(key) or ()):
            raise BadInput(
                f"{key}={shown(line)}: must leave the job's name; the run finds its jobs by it"
            )
    files = {key: values[key] for key in clusters.TLS_FILES if values.get(key)}
    for key, path in files.items():
        if not (Path(path).is_file() and os.access(path, os.R_OK)):
            raise BadInput(f"{key}={shown(path)}: must be a file that can be read")
        if missing := [name for name in clusters.TLS_FILES[:2] if name not in files]:
            raise BadInput(f"{key}={shown(path)}: it needs {missing[0]} too")
