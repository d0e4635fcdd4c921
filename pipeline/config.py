"""From the command line and the YAML files to a checked `Request`."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import yaml

from pipeline import overrides, settings
from pipeline.compose import Library, folder_of
from pipeline.interpolation import interpolate
from pipeline.settings import SETTINGS, TEXT_KEYS
from sweeps import systems
from sweeps.files import File, Loaded, expanded
from sweeps.layers import Layer, combine
from sweeps.refusal import BadInput, nearest, shown
from sweeps.study import CASE, Study
from sweeps.system import Effort, System

Entry = tuple[tuple[Any, ...], Any]
"""A key's path, and its value."""

_SECTIONS = ("system", "axes", "cases", "cluster", "budget")


class _Dumper(yaml.SafeDumper):
    """Writes a file's whole path, so that the config means the same in any folder."""

    def ignore_aliases(self, data: Any) -> bool:
        return True


_Dumper.add_representer(Loaded, lambda dumper, name: dumper.represent_str(str(name.path or name)))


@dataclass(frozen=True)
class Request:
    """A study, and how to run it."""

    study: Study
    settings: dict[str, Any]
    """Every key of `SETTINGS`."""

    @property
    def name(self) -> str:
        return self.settings["name"]

    @property
    def path(self) -> Path:
        """Where the store goes."""
        suffix = ".reduced.zarr" if self.settings["budget.kind"] == "reduced" else ".zarr"
        return Path(self.settings["output"] or Path("outputs", self.name + suffix))

    def as_yaml(self) -> str:
        """The composed config, with the defaults that matter filled in."""
        study = self.study
        idle = {p.name for p in study.unused()} - study.stated
        fixed = {k: study.fixed[k] for k in study.columns if k in study.fixed and k not in idle}
        config: dict[str, Any] = {"system": {"kind": self.study.system.name, **fixed}}
        if "seed" in fixed:
            config["seed"] = config["system"].pop("seed")
        for dimension in self.study.dimensions:
            if dimension.name == CASE:
                config["cases"] = dimension.entries
            else:
                config.setdefault("axes", {})[dimension.name] = dimension.entries
        for key, value in self.settings.items():
            section, _, name = key.rpartition(".")
            (config.setdefault(section, {}) if section else config)[name] = value
        return yaml.dump(config, Dumper=_Dumper, sort_keys=False, allow_unicode=True)

    @property
    def effort(self) -> Effort:
        return Effort(self.settings["photons"], self.settings["point_samples"])

    def warnings(self) -> list[str]:
        """A line for each key that was given to no effect."""
        return [
            f"system.{p.name} has no effect; it needs {p.needs.words}"
            for p in self.study.unused()
            if p.needs and p.name in self.study.stated
        ]


def read(words: Sequence[str], config_dir: str | None = None) -> Request:
    """Compose and check everything. No work starts before this has returned."""
    command, library = overrides.split(words), Library(config_dir)
    config, files = library.compose(command.groups)
    for key in command.removals:
        _remove(config, key)
    if not isinstance(config["system"], dict):
        raise BadInput(f"system={shown(config['system'])}: must be keys with their values")
    system = systems.load(config["system"].pop("kind", None))
    typed = [
        entry
        for key, text in command.values.items()
        for entry in _entries(key, _value_of(key, text, system))
    ]
    config = interpolate(config, typed, system)

    study, commanded = Layer(system, partial(folder_of, files)), Layer(system)
    written = _apply([entry for item in config.items() for entry in _entries(*item)], study)
    if output := written.get("output"):
        written["output"] = str(study.folder_of(output) / _expanded(output))
    given = _apply(typed, commanded)
    values = {key: p.default for key, p in SETTINGS.items()} | written | given

    if values["budget.max_photons"] and "photons" not in given:
        values["photons"] = min(values["photons"], values["budget.max_photons"])
    if values["budget.max_axis_values"]:
        study.thin(values["budget.max_axis_values"])
    values["name"] = values["name"] or _default_name(command.groups.get("sweep", system.name))
    if values["output"]:
        values["output"] = _expanded(values["output"])
    elif set(values["name"]) & set("/\\"):
        raise BadInput(f"name={shown(values['name'])}: must have no slash; a path goes in `output`")
    return Request(combine(study, commanded), values)


def _value_of(key: str, text: str, system: System) -> Any:
    parameter = system.keys.get(key.rpartition(".")[2])
    if parameter and isinstance(parameter.domain, File):
        return overrides.names_of(text)
    return overrides.value_of(key, text, TEXT_KEYS)


def _entries(key: Any, value: Any) -> Iterator[Entry]:
    """A top-level or dotted key, as the keys within its section if it is a whole section."""
    section, dot, rest = str(key).partition(".")
    if section not in _SECTIONS:
        yield (str(key),), value
    elif dot and section == "cases" and "." in rest:
        name, _, parameter = rest.rpartition(".")
        yield (section, name), {parameter: value}
    elif dot:
        yield (section, rest), value
    elif isinstance(value, dict | None):
        yield from (((section, name), inner) for name, inner in (value or {}).items())
    else:
        raise BadInput(f"{key}={shown(value)}: must be keys with their values")


def _apply(entries: list[Entry], layer: Layer) -> dict[str, Any]:
    """Put the study's entries into the layer, and return the settings among them."""
    others = ["seed", "sweep", *_SECTIONS, *(f"system.{key}" for key in layer.system.keys)]
    found = {}
    for path, value in entries:
        match path:
            case ("seed",):
                layer.set("", "seed", value)
            case ("system", key):
                layer.set("system.", key, value)
            case ("axes", key):
                layer.sweep("axes.", key, value)
            case ("cases", name):
                layer.add_case(name, value)
            case _:
                key = ".".join(map(str, path))
                found[key] = settings.checked(key, value, others)
    return found


def _remove(config: dict[Any, Any], key: str) -> None:
    section, dot, name = key.partition(".")
    within = config.get(section) if dot else config
    keys = {str(k): k for k in within if k != "system"} if isinstance(within, dict) else {}
    if (name or section) not in keys:
        hint = f"; {nearest(name or section, keys)}" if keys else ""
        raise BadInput(f"~{key}: the study has no such key to remove{hint}")
    assert within is not None
    del within[keys[name or section]]


def _default_name(study: str) -> str:
    return Path(study.removesuffix(".yaml").removesuffix(".yml")).name


def _expanded(path: str) -> str:
    if "://" in path:
        raise BadInput(f"output: {path.partition('://')[0]}:// is a URL; it must be a local path")
    return str(expanded(path))
