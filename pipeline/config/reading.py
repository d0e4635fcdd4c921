"""From the command line and the YAML files to a checked `Request`."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, cast

import yaml

from pipeline.config import overrides, settings
from pipeline.config.cluster_keys import TLS_FILES
from pipeline.config.compose import ConfigLibrary, folder_of
from pipeline.config.interpolation import interpolate
from pipeline.config.measured import admit
from pipeline.config.settings import TEXT_KEYS
from sweeps import systems
from sweeps.readers.files import File, LoadedData, expanded
from sweeps.readers.tables import Measurement
from sweeps.refusal import BadInput, nearest, shown
from sweeps.study.dimensions import Cases, Samples
from sweeps.study.keys import (
    is_branch,
    keys_near,
)
from sweeps.study.layers import ConfigLayer, combine
from sweeps.study.study import Study
from sweeps.system import Effort, System

Entry = tuple[tuple[Any, ...], Any]
"""A key's path, and its value."""

_SECTIONS = ("system", "axes", "cases", "samples", "cluster", "budget")
_PATH_KEYS = ("output", "measured", *TLS_FILES)


class _Dumper(getattr(yaml, "CSafeDumper", yaml.SafeDumper)):  # type: ignore[misc]
    """Writes a file's whole path, so that the config means the same in any folder."""

    def ignore_aliases(self, data: Any) -> bool:
        return True


_Dumper.add_representer(
    LoadedData, lambda dumper, name: dumper.represent_str(str(name.path or name))
)


@dataclass(frozen=True)
class Request:
    """A study, and how to run it."""

    study: Study
    settings: dict[str, Any]
    """Every setting, with the keys of the chosen kind of cluster."""
    measurement: Measurement | None = None

    @property
    def name(self) -> str:
        return self.settings["name"]

    @property
    def attrs(self) -> dict[str, str]:
        """What the store keeps of the request, beside its config."""
        return {
            "name": self.name,
            "description": self.settings["description"] or "",
            "measured": self.measurement.as_json() if self.measurement else "",
        }

    @property
    def output(self) -> str:
        """Where the store goes."""
        suffix = ".reduced.zarr" if self.settings["budget.kind"] == "reduced" else ".zarr"
        return self.settings["output"] or str(Path("outputs", self.name + suffix))

    def as_yaml(self, cluster: bool = True) -> str:
        """The composed config, with the defaults that matter. A cluster's keys can hold secrets."""
        study = self.study
        idle = {p.name for p in study.unused()} - study.stated
        fixed = {k: study.fixed[k] for k in study.columns if k in study.fixed and k not in idle}
        config: dict[str, Any] = {"system": {"kind": self.study.system.name, **fixed}}
        if "seed" in fixed:
            config["seed"] = config["system"].pop("seed")
        for dimension in self.study.dimensions:
            if isinstance(dimension, Cases):
                config["cases"] = dimension.cases
            elif isinstance(dimension, Samples):
                config["samples"] = {"num": dimension.num, **dimension.laws}
            else:
                config.setdefault("axes", {})[dimension.name] = dimension.labels
        for key, value in self.settings.items():
            section, _, name = key.rpartition(".")
            if cluster or section != "cluster":
                (config.setdefault(section, {}) if section else config)[name] = value
        return yaml.dump(config, Dumper=_Dumper, sort_keys=False, allow_unicode=True)

    @property
    def effort(self) -> Effort:
        s = self.settings
        system, aim = self.study.system, cast(Any, ())
        if s["precision"]:
            aim = system.scalars[s["precision_on"] or system.quantities[0].name]
        return Effort(s["photons"], s["point_samples"], s["precision"], *aim)

    def warnings(self) -> list[str]:
        """A line for each key that was given to no effect."""
        idle = self.settings["precision_on"] and not self.settings["precision"]
        return ["precision_on has no effect; it needs a precision"] * bool(idle) + [
            f"system.{p.name} has no effect; it needs {p.needs.words}"
            for p in self.study.unused()
            if p.needs and p.name in self.study.stated
        ]


def read_request(words: Sequence[str], config_dir: str | None = None) -> Request:
    """Compose and check everything. No work starts before this has returned."""
    command, library = overrides.split(words), ConfigLibrary(config_dir)
    config, files = library.compose(command.groups)
    for key in command.removals:
        _remove(config, key)
    for section in ("system", "cluster"):
        if not isinstance(config.get(section), dict):
            raise BadInput(
                f"{section}={shown(config.get(section))}: must be keys with their values; a file "
                f"chooses one with `defaults: [override /{section}: NAME]`"
            )
    system = systems.find(config["system"].pop("kind", None))
    table = settings.with_cluster(command.values.get("cluster.kind", config["cluster"].get("kind")))
    typed = [
        entry
        for key, text in command.values.items()
        for entry in _entries(system, key, _value_of(key, text, system))
    ]
    config = interpolate(config, typed, system)

    study, commanded = (
        ConfigLayer(system, partial(folder_of, files), systems.owner_of),
        ConfigLayer(system, owner_of=systems.owner_of),
    )
    entries = [entry for item in config.items() for entry in _entries(system, *item)]
    written = _apply(entries, study, study, table)
    given = _apply(typed, commanded, study, table)
    values = {key: p.default for key, p in table.items()} | written | given

    if values["budget.max_photons"] and "photons" not in given:
        values["photons"] = min(values["photons"], values["budget.max_photons"])
    if values["budget.max_axis_values"]:
        study.thin(values["budget.max_axis_values"])
    study.num = min(study.num, values["budget.max_samples"] or study.num)
    values["name"] = values["name"] or _default_name(command.groups.get("sweep", system.name))
    combined = systems.finalised(combine(study, commanded))
    settings.require_consistent(values, combined.system)
    if not values["measured"]:
        return Request(combined, values)
    path = Path(values["measured"])
    values["measured"] = str(path.absolute())
    return Request(combined, values, admit(path, combined, values["omit"]))


def _value_of(key: str, text: str, system: System) -> Any:
    tail = _parted(system, key)[1]
    parameter = keys_near(system, tail).get(tail)
    if parameter and isinstance(parameter.domain, File):
        return overrides.names_of(text)
    return overrides.value_of(key, text, TEXT_KEYS | ({"cases"} if text[:1] != "{" else set()))


def _parted(system: System, dotted: str) -> tuple[str, str]:
    """What comes before the system's key, such as a case's name, and that key."""
    for dot in (i for i, character in enumerate(dotted) if character == "."):
        tail = dotted[dot + 1 :]
        if (
            tail in (near := keys_near(system, tail))
            or near is not system.keys
            or is_branch(system, tail)
        ):
            return dotted[:dot], tail
    return dotted.rpartition(".")[::2]


def _sample_path(system: System, dotted: str) -> list[str]:
    """A key, then perhaps a law and one of its numbers."""
    paths = (dotted.rsplit(".", count) for count in range(3))
    return next((p for p in paths if p[0] in keys_near(system, p[0])), dotted.split(".", 2))


def _entries(system: System, key: Any, value: Any) -> Iterator[Entry]:
    """A top-level or dotted key, as the keys within its section if it is a whole section."""
    section, dot, rest = str(key).partition(".")
    if section not in _SECTIONS or (key == "cases" and isinstance(value, str)):
        yield (str(key),), value
    elif dot and section == "cases" and "." in rest:
        name, parameter = _parted(system, rest)
        yield (section, name), {parameter: value}
    elif dot:
        yield (section, *(_sample_path(system, rest) if section == "samples" else [rest])), value
    elif isinstance(value, dict | None):
        yield from (((section, name), inner) for name, inner in (value or {}).items())
    else:
        raise BadInput(f"{key}={shown(value)}: must be keys with their values")


def _apply(
    entries: list[Entry], layer: ConfigLayer, study: ConfigLayer, table: Any
) -> dict[str, Any]:
    """Put the study's entries into the layer, and return the settings among them."""
    others = ["seed", "sweep", *_SECTIONS, *(f"system.{key}" for key in layer.system.keys)]
    found: dict[str, Any] = {}
    edited: dict[str, Any] = {}
    for path, value in entries:
        match path:
            case ("seed",):
                layer.set("", "seed", value)
            case ("system", key):
                layer.set("system.", key, value)
            case ("axes", key):
                layer.sweep("axes.", key, value)
            case ("cases",):  # wherever it is named, a table stands for the study's own cases
                study.read_cases(layer.folder_of(value) / expanded(value))
            case ("cases", name):
                layer.add_case(name, value)
            case ("samples", key):
                layer.sample(key, value)
            case ("samples", key, kind):
                layer.sample(key, {kind: value})
            case ("samples", key, kind, number):
                law = study.varied.get(Samples.name, {}).get(key, {}).get(kind, {})
                edited.setdefault(key, {}).setdefault(kind, dict(law))[number] = value
            case _:
                key = ".".join(map(str, path))
                value = found[key] = settings.checked(key, value, table, others)
                if value and key in _PATH_KEYS:
                    found[key] = settings.located(key, value, layer.folder_of(value))
    for key, law in edited.items():
        layer.sample(key, law)
    return found


def _remove(config: dict[Any, Any], key: str) -> None:
    within, rest = config, key
    while True:
        keys = {str(k): k for k in within} if isinstance(within, dict) else {}
        if rest in keys and key != "system":
            del within[keys[rest]]
            return
        name, _, rest = rest.partition(".")
        if not rest or name not in keys:
            hint = f"; {nearest(name, [k for k in keys if k != 'system'])}" if keys else ""
            raise BadInput(f"~{key}: the study has no such key to remove{hint}")
        within = within[keys[name]]


def _default_name(study: str) -> str:
    return Path(study.removesuffix(".yaml").removesuffix(".yml")).name
