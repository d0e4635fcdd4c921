"""What users of Hydra write out of habit, and how that is done here.

Hydra only composes the config. Its launchers, sweepers and working folders play no part, since a
study is one run with one store. Whatever would configure them is refused, never dropped.
`docs/studies.md` lists the differences.
"""

import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from sweeps.refusal import BadInput, shown

_OUR_WAY = {
    r"(run|sweep)\.(sub)?dir": "give the store's path as `output`",
    r"sweeper": "list a key's values under `axes`, or as system.KEY=1,2,3",
    r"launcher": "choose cluster=local, scheduler or slurm",
    r"job\.name": "give the study a `name`",
    r"searchpath": "give your folder as --config-dir",
}
# These ask for what holds here anyway.
_ALREADY_SO: dict[str, tuple[Any, ...]] = {
    "job.chdir": (False, "false"),
    "output_subdir": (None, "null"),
    "mode": ("RUN", "MULTIRUN"),
    "job_logging": ("disabled", "none"),
    "hydra_logging": ("disabled", "none"),
}
_WORKING_FOLDER = re.compile(r"(?<!\\)\$\{\s*hydra:\s*runtime\.cwd\s*\}")
_HYDRA_REFERENCE = re.compile(r"(?<!\\)\$\{\s*hydra[:.]\s*([^}]*)\}")


def is_hydras(key: Any) -> bool:
    """Whether a top-level or dotted key, or an entry of a defaults list, is Hydra's own."""
    return bool(re.match(r"(override +)?/?hydra($|[./])", str(key)))


def refuse_settings(given: Mapping[Any, Any], where: str = "") -> None:
    """Refuse those of the keys that configure Hydra, unless they change nothing.

    `where` is put before the key, to name a file.
    """
    for key, value in given.items():
        if not is_hydras(key):
            continue
        start = str(key).partition("hydra")[2].replace("/", ".")
        for dotted, leaf in _leaves(start, value):
            name = dotted.removeprefix(".")
            if leaf not in _ALREADY_SO.get(name, ()):
                raise BadInput(f"{where}hydra{dotted}={shown(leaf)}: {_refusal(name)}")


def with_working_folder(text: str, key: Any) -> str:
    """The text with `${hydra:runtime.cwd}` resolved. Any other reference to Hydra is refused."""
    text = _WORKING_FOLDER.sub(lambda _: Path.cwd().as_posix().replace("${", "\\${"), text)
    if reference := _HYDRA_REFERENCE.search(text):
        known = "of Hydra's values only ${hydra:runtime.cwd} is known; the study's name is ${name}"
        raise BadInput(f"{key}: {reference[0]} has no value here; {known}")
    return text


def _refusal(name: str) -> str:
    ways = (way for pattern, way in _OUR_WAY.items() if re.match(pattern, name))
    return f"Hydra only composes the config here; {next(ways, 'leave it out')}"


def _leaves(dotted: str, value: Any) -> Iterator[tuple[str, Any]]:
    if isinstance(value, dict):
        for key, inner in value.items():
            yield from _leaves(f"{dotted}.{key}", inner)
    elif dotted or value is not None:  # an empty block asks for nothing
        yield dotted, value
