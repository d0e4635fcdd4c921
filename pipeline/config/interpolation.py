"""`${key}` in a study file.

OmegaConf resolves it, but not against the file alone: a reference can mean a default, or a value
that the command line has replaced. So it is given a *context* that holds all of those.
"""

import copy
from collections.abc import Sequence
from typing import Any

from omegaconf import MISSING, DictConfig, OmegaConf
from omegaconf.errors import InterpolationToMissingValueError, OmegaConfBaseException

from pipeline.config.entries import ConfigEntry
from pipeline.config.settings import SETTINGS
from pipeline.stopping import one_line
from sweeps.refusal import BadInput
from sweeps.study.keys import leaves, synonyms
from sweeps.system import System


def interpolate(
    config: dict[Any, Any], command_entries: Sequence[ConfigEntry], system: System
) -> dict[Any, Any]:
    """The config with its references resolved.

    A key that varies or is derived has no one value, so a reference to it is refused.
    """
    if not _has_reference(config):
        return config
    try:
        context = _context(config, command_entries, system)
        return {key: _resolved(value, context, key) for key, value in config.items()}
    except InterpolationToMissingValueError as error:
        reason = "it refers to a key that varies or is derived; refer to a fixed one"
        raise BadInput(f"{error.full_key}: {reason}") from None
    except OmegaConfBaseException as error:
        raise BadInput(f"{error.full_key}: {one_line(error)}") from None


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
    if isinstance(value, dict) and not OmegaConf.is_missing(context, key):
        return {name: _resolved(inner, context[key], name) for name, inner in value.items()}
    scratch = copy.deepcopy(context)  # the context may hold another value here, for others to see
    scratch[key] = value
    resolved = scratch[key]
    if OmegaConf.is_config(resolved):
        return OmegaConf.to_container(resolved, resolve=True)
    return resolved
