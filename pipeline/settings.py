"""The config keys that are not a system's, each declared once."""

from typing import Any

from sweeps.parameters import Choice, Flag, Number, Parameter, Text
from sweeps.refusal import BadInput, nearest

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
            "point_samples",
            Number(1, 1e10, whole=True),
            None,
            "Samples in each use of the point estimator; by default it follows `photons`",
        ),
        Parameter("output", Text(), None, "Path of the store; by default outputs/NAME.zarr"),
        Parameter("overwrite", Flag(), False, "Allow replacing another study's store at `output`"),
        Parameter("report", Flag(), True, "Draw the figures"),
        Parameter("dry_run", Flag(), False, "Say what would be done, and do nothing"),
        Parameter("shard_photons", _PHOTONS, None, "Most photons in a task; changes no result"),
        Parameter("cluster.kind", Choice(("local",)), "local", "Set by cluster=NAME"),
        Parameter(
            "cluster.workers",
            Number(1, 1024, whole=True),
            None,
            "Single-threaded workers; by default one per core granted",
        ),
        Parameter("cluster.processes", Flag(), False, "Workers are processes, not threads"),
        Parameter("budget.kind", Choice(("full", "reduced")), "full", "Set by budget=NAME"),
        Parameter("budget.max_photons", _PHOTONS, None, "Cap on the study file's photons"),
        Parameter(
            "budget.max_axis_values",
            Number(1, 1e6, whole=True),
            None,
            "Cap on the numbers along each of the study file's axes",
        ),
    )
}

TEXT_KEYS = frozenset(key for key, p in SETTINGS.items() if isinstance(p.domain, Text))


def checked(key: str, value: Any, other_keys: list[str]) -> Any:
    """A setting's value; null gives its default. A misspelt key may mean one of `other_keys`."""
    if key not in SETTINGS:
        known = [*SETTINGS, *other_keys]
        misplaced = [name for name in known if name.endswith(f".{key}")]
        raise BadInput(f"{key}: no such key; {nearest(misplaced[0] if misplaced else key, known)}")
    return SETTINGS[key].default if value is None else SETTINGS[key].domain.parse(key, value)
