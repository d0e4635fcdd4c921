"""`${key}` in a study file, or on the command line.

OmegaConf resolves it, but not against the file alone: a reference can mean a default, or a value
that the command line has replaced. So it is given a *context* that holds all of those.
"""

import copy
import math
from collections.abc import Sequence
from typing import Any

from omegaconf import MISSING, DictConfig, OmegaConf
from omegaconf.errors import InterpolationToMissingValueError, OmegaConfBaseException

from pipeline.config.entries import ConfigEntry
from pipeline.config.expansion import MAX_COPIED_VALUES, copied_by_references
from pipeline.config.hydra_habits import with_working_folder
from pipeline.config.settings import SETTINGS
from pipeline.stopping import one_line
from sweeps.refusal import BadInput
from sweeps.study.keys import leaves, synonyms
from sweeps.system import System

_VARIES = "it refers to a key that varies or is derived; refer to a fixed one"


def interpolate(
    config: dict[Any, Any], command_entries: Sequence[ConfigEntry], system: System
) -> tuple[dict[Any, Any], Sequence[ConfigEntry]]:
    """The config and the command line's entries, with their references resolved.

    A key that varies or is derived has no one value, so a reference to it is refused.
    """
    if not (_has_reference(config) or _has_reference(command_entries)):
        return config, command_entries
    config = {key: _without_hydra(value, key) for key, value in config.items()}
    entries = [ConfigEntry(path, _without_hydra(v, _dotted(path))) for path, v in command_entries]
    try:
        context = _context(config, entries, system)
        _require_bounded(context, [config, [value for _, value in entries]])
        config = {key: _resolved(value, context, key) for key, value in config.items()}
        return config, [_resolved_entry(entry, context) for entry in entries]
    except InterpolationToMissingValueError as error:
        raise BadInput(f"{error.full_key}: {_VARIES}") from None
    except OmegaConfBaseException as error:
        raise BadInput(f"{error.full_key}: {one_line(error)}") from None


def _dotted(path: tuple[Any, ...]) -> str:
    return ".".join(map(str, path))


def _without_hydra(value: Any, key: Any) -> Any:
    """Hydra's own resolver works only while Hydra runs the program."""
    if isinstance(value, dict):
        return {name: _without_hydra(inner, f"{key}.{name}") for name, inner in value.items()}
    if isinstance(value, list):
        return [_without_hydra(inner, key) for inner in value]
    return with_working_folder(value, key) if isinstance(value, str) else value


def _require_bounded(context: DictConfig, others: list[Any]) -> None:
    """`others` are values that refer to the context, and may not be in it."""
    whole: Any = OmegaConf.to_container(context, resolve=False)
    try:
        copied = copied_by_references(whole | {"": others})
    except RecursionError:
        copied = math.inf
    if copied > MAX_COPIED_VALUES:
        raise BadInput(
            "the config's references (${key}) are nested too deeply; they may stand for "
            f"{MAX_COPIED_VALUES:,} values at most"
        )


def _resolved_entry(entry: ConfigEntry, context: DictConfig) -> ConfigEntry:
    """An entry of the command line, resolved beside its key so that `${.key}` works."""
    if not _has_reference(entry.value):
        return entry
    *branches, key = _dotted(entry.path).split(".")
    within = OmegaConf.select(context, ".".join(branches)) if branches[:1] == ["system"] else None
    try:
        return ConfigEntry(entry.path, _resolved(entry.value, within or context, key))
    except InterpolationToMissingValueError:
        raise BadInput(f"{_dotted(entry.path)}: {_VARIES}") from None
    except OmegaConfBaseException as error:
        raise BadInput(f"{_dotted(entry.path)}: {one_line(error)}") from None


def _has_reference(value: Any) -> bool:
    return "${" in repr(value)


def _context(
    config: dict[Any, Any], command_entries: Sequence[ConfigEntry], system: System
) -> DictConfig:
    """Every key with the value that it will have; MISSING where that is no single value."""
    top_level = {key: p.default for key, p in SETTINGS.items() if "." not in key} | config
    values = {key: MISSING if p.default is None else p.default for key, p in system.keys.items()}

    def make_unknown(key: str) -> None:
        values.update(dict.fromkeys(synonyms(system, key), MISSING))

    entries = [ConfigEntry(("seed",), config.get("seed", values["seed"]))]
    for section in ("system", "axes", "cases", "samples"):
        if isinstance(config.get(section), dict):
            entries += [ConfigEntry((section, k), v) for k, v in config[section].items()]
    for path, value in [*entries, *command_entries]:
        section = path[0]
        if section == "cases" and isinstance(value, dict):
            for name, setting in value.items():
                for key, _ in leaves(system, "cases.", name, setting):
                    make_unknown(key)
        elif section == "samples":
            make_unknown(path[1])
        elif section in ("system", "axes", "seed"):
            for key, leaf in leaves(system, f"{section}.", path[-1], value):
                make_unknown(key)
                if not isinstance(leaf, dict | list):
                    values[key] = leaf
        elif len(path) == 1:
            top_level[section] = value
    return OmegaConf.create(top_level | {"system": _nested(values), "seed": values["seed"]})


def _nested(values: dict[Any, Any]) -> dict[Any, Any]:
    """From dotted keys to mappings within mappings."""
    tree: dict[Any, Any] = {}
    for key, value in values.items():
        *branches, leaf = str(key).split(".")
        within = tree
        for branch in branches:
            within = within.setdefault(branch, {}) if isinstance(within, dict) else {}
        if isinstance(within, dict):
            within[leaf] = value
    return tree


def _resolved(value: Any, context: DictConfig, key: Any) -> Any:
    """One value of the config. It is resolved at `key` in the context, so that `${.key}` works."""
    if not _has_reference(value):
        return value
    if isinstance(value, dict) and key in context and OmegaConf.is_dict(context[key]):
        return {name: _resolved(inner, context[key], name) for name, inner in value.items()}
    scratch = copy.deepcopy(context)  # the context may hold another value here, for others to see
    scratch[key] = value
    resolved = scratch[key]
    if OmegaConf.is_config(resolved):
        return OmegaConf.to_container(resolved, resolve=True)
    return resolved
