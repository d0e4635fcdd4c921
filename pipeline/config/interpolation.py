"""`${key}` in a study file."""

import copy
from typing import Any

from omegaconf import MISSING, OmegaConf
from omegaconf.errors import InterpolationToMissingValueError, OmegaConfBaseException

from pipeline.config.settings import SETTINGS
from pipeline.stopping import one_line
from sweeps.refusal import BadInput
from sweeps.study.keys import (
    leaves,
    synonyms,
)
from sweeps.system import System


def interpolate(
    config: dict[Any, Any], typed: list[tuple[tuple[Any, ...], Any]], system: System
) -> dict[Any, Any]:
    """The config with its references resolved, against the defaults and the command line too.

    A key that varies or is derived has no one value, so a reference to it is refused.
    """
    if "${" not in repr(config):
        return config
    try:
        context = _context(config, typed, system)
        return {key: _resolved(value, context, key) for key, value in config.items()}
    except InterpolationToMissingValueError as error:
        reason = "it refers to a key that varies or is derived; refer to a fixed one"
        raise BadInput(f"{error.full_key}: {reason}") from None
    except OmegaConfBaseException as error:
        raise BadInput(f"{error.full_key}: {one_line(error)}") from None


def _context(config: dict[Any, Any], typed: list[Any], system: System) -> Any:
    values = {key: MISSING if p.default is None else p.default for key, p in system.keys.items()}
    top = {key: p.default for key, p in SETTINGS.items() if "." not in key} | config
    written = [
        ((section, key), value)
        for section in ("system", "axes", "cases", "samples")
        if isinstance(config.get(section), dict)
        for key, value in config[section].items()
    ]
    for path, value in [(("seed",), config.get("seed", values["seed"])), *written, *typed]:
        if path[0] == "cases" and isinstance(value, dict):
            keys = (key for item in value.items() for key, _ in leaves(system, "cases.", *item))
            values |= {synonym: MISSING for key in keys for synonym in synonyms(system, key)}
        elif path[0] == "samples":
            values |= dict.fromkeys(synonyms(system, path[1]), MISSING)
        elif path[0] in ("system", "axes", "seed"):
            for key, leaf in leaves(system, f"{path[0]}.", path[-1], value):
                values |= dict.fromkeys(synonyms(system, key), MISSING)
                values[key] = MISSING if isinstance(leaf, dict | list) else leaf
        elif len(path) == 1:
            top[path[0]] = value
    return OmegaConf.create(top | {"system": _nested(values), "seed": values["seed"]})


def _nested(values: dict[Any, Any]) -> dict[Any, Any]:
    tree: dict[Any, Any] = {}
    for key, value in values.items():
        *branches, leaf = str(key).split(".")
        within = tree
        for branch in branches:
            within = within.setdefault(branch, {}) if isinstance(within, dict) else {}
        if isinstance(within, dict):
            within[leaf] = value
    return tree


def _resolved(value: Any, context: Any, key: Any) -> Any:
    """One value of the config, given its place in the context, so that `${.key}` works."""
    if "${" not in repr(value):
        return value
    if not isinstance(value, dict) or OmegaConf.is_missing(context, key):
        place = copy.deepcopy(context)  # the context may hold another value here, for others to see
        place[key] = value
        found = place[key]
        return OmegaConf.to_container(found, resolve=True) if OmegaConf.is_config(found) else found
    return {name: _resolved(inner, context[key], name) for name, inner in value.items()}
