"""A study that is given from Python, as a mapping in the form of a study file."""

import copy
import functools
import os
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from pipeline.config import hydra_habits
from pipeline.config.compose import ComposedConfig, ConfigLibrary
from pipeline.config.overrides import GROUPS
from sweeps.refusal import BadInput, shown

_MAX_DEPTH = 32


def split(study: Any) -> tuple[ComposedConfig, dict[Any, Any]]:
    """What a mapping gives in the place of the config files, and in that of the command line.

    It is a study file itself, unless it names a shipped one as `sweep`. Its other keys then take
    the place of that one's, as the command line's do.
    """
    if not isinstance(study, Mapping):
        raise BadInput(f"study={shown(study)}: must be a mapping with the keys of a study file")
    values = _plain(study, "study", depth=0)
    hydra_habits.refuse_settings(values)
    values = {key: value for key, value in values.items() if not hydra_habits.is_hydras(key)}
    if "defaults" in values:
        allowed = "name the system as system.kind, and a shipped study to start from as sweep"
        raise BadInput(f"defaults: a mapping has no such list; {allowed}")
    if not isinstance(values.get("sweep", ""), str):
        raise BadInput(f"sweep={shown(values['sweep'])}: must be the name of one shipped study")
    groups, kinds = {}, {}
    for group in GROUPS:
        section = values.get(group)
        if isinstance(section, str):
            groups[group] = values.pop(group)
        elif isinstance(section, dict) and "kind" in section:
            kinds[group] = section.pop("kind")
        if f"{group}.kind" in values:
            kinds[group] = values.pop(f"{group}.kind")
    if "budget" in kinds:  # its file has the caps
        groups["budget"] = str(kinds.pop("budget"))
    composed = copy.deepcopy(_composed(tuple(groups.items())))
    for group, kind in kinds.items():
        composed.values.setdefault(group, {})["kind"] = kind
    if "sweep" in groups:
        return composed, values
    for key, value in values.items():
        is_section = isinstance(value, dict) and isinstance(composed.values.get(key), dict)
        composed.values[key] = composed.values[key] | value if is_section else value
    return composed, {}


@functools.cache
def _composed(groups: tuple[tuple[str, str], ...]) -> ComposedConfig:
    """Hydra takes a third of a second, which is many times the cost of a small point."""
    return ConfigLibrary().compose(dict(groups))


def _plain(value: Any, key: str, depth: int) -> Any:
    """A copy in YAML's types: arrays and tuples become lists, and paths text."""
    if value is None or type(value) in (bool, int, float, str):
        return value
    if depth > _MAX_DEPTH:
        raise BadInput(f"{shown(key)}: it is nested too deeply, or holds itself")
    if isinstance(value, Mapping):
        prefix = f"{key}." if depth else ""
        return {
            _plain(name, key, depth + 1): _plain(inner, f"{prefix}{name}", depth + 1)
            for name, inner in value.items()
        }
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if hasattr(value, "__array__"):  # NumPy's arrays and scalars, and those of xarray and pandas
        array = np.asarray(value)
        if array.dtype == np.float32:  # its 0.1 is meant, and not 0.10000000149
            array = array.astype(str).astype(float)
        return _plain(array.tolist(), key, depth + 1)
    if isinstance(value, Sequence) and not isinstance(value, bytes | str):
        return [_plain(inner, key, depth + 1) for inner in value]
    allowed = "must be a number, text, a path, or a list, array or mapping of such"
    raise BadInput(f"{key}={shown(value)}: {allowed}")
