"""From the command line and the YAML files to a checked `Request`."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from pipeline.config import designs, entries, mapping, overrides, years
from pipeline.config.compose import ComposedConfig, ConfigLibrary
from pipeline.config.entries import SECTIONS, ConfigEntry
from pipeline.config.interpolation import interpolate
from pipeline.config.measured import read_measurement_for
from pipeline.config.measured_points import StatedPoints
from pipeline.config.optimise import OptimiseBlock
from pipeline.config.request import Request
from pipeline.config.settings import PATH_KEYS, Settings, checked, located, settings_with_cluster
from sweeps import systems
from sweeps.components.year.keys import TOP_LEVEL, WEATHER_KEY
from sweeps.parameters import Parameter
from sweeps.readers.files import LoadedData
from sweeps.readers.statement import file_and_statement
from sweeps.refusal import BadInput, nearest, shown
from sweeps.study import derived
from sweeps.study.dimensions import Samples
from sweeps.study.layers import ConfigLayer
from sweeps.study.merging import combine, merged
from sweeps.system import Quantity, System


def read_request(words: Sequence[str], config_dir: str | None = None) -> Request:
    """Compose and check everything that the `key=value` words ask for. Raises `BadInput`.

    `config_dir` is the folder of the user's own config files, if there is one.
    """
    command = overrides.split(words)
    composed = ConfigLibrary(config_dir).compose(command.groups)
    for key in command.removals:
        _remove(composed.values, key)
    return _request(
        composed,
        partial(entries.from_words, texts=command.values),
        command.values,
        study_name=command.groups.get("sweep"),
        cluster_kind=command.values.get("cluster.kind"),
    )


def read_mapping(study: Mapping[str, Any]) -> Request:
    """The same for a mapping in the form of a study file."""
    composed, values = mapping.split(study)
    commanded = partial(entries.from_config, config=values)
    return _request(composed, commanded, values, study.get("sweep"))


def _request(
    composed: ComposedConfig,
    commanded: Callable[[System], list[ConfigEntry]],
    commanded_keys: Mapping[str, Any],
    study_name: str | None,
    cluster_kind: str | None = None,
) -> Request:
    """`commanded` gives the entries that take the place of the files' own.

    `commanded_keys` is the same before it is known of which system they are.
    """
    config = composed.values
    _require_sections(config)
    system = systems.find(config["system"].pop("kind", None))
    if "system.kind" in commanded_keys and "kind" not in system.keys:
        _refuse_system_kind(commanded_keys["system.kind"])
    if years.names_weather(system, composed, commanded_keys):
        system = systems.over_a_year(system)
    known = settings_with_cluster(cluster_kind or config["cluster"].get("kind"))

    default_name = _stem(study_name or system.name)
    if config.get("name") is None:
        config["name"] = default_name  # so that `${name}` has a value
    config, command_entries = interpolate(config, commanded(system), system)
    file_entries = entries.from_config(system, config)
    derived_results = _derived_results([*file_entries, *command_entries])
    needs_weather = partial(years.refuse_without_weather, system)
    file_layer = ConfigLayer(system, composed.folder_of, systems.owner_of, needs_weather)
    command_layer = ConfigLayer(system, owner_of=systems.owner_of, refuse_elsewhere=needs_weather)
    in_files = _apply(file_entries, file_layer, file_layer, known)
    optimise = OptimiseBlock()
    optimise.read(file_entries, file_layer)
    in_command = _apply(command_entries, command_layer, file_layer, known)
    optimise.read(command_entries, command_layer)
    optimise.require_whole()
    defaults = {key: parameter.default for key, parameter in known.items()}
    settings = Settings.from_keys(defaults | in_files | in_command)

    budget = settings.budget
    if budget.max_photons and "photons" not in in_command:
        settings = replace(settings, photons=min(settings.photons, budget.max_photons))
    file_layer.thin(budget.max_axis_values, budget.max_samples)
    if not settings.name:
        settings = replace(settings, name=default_name)

    if optimise.keys:
        study = merged(file_layer, command_layer)
        optimise.require_room(study)
        study = designs.with_any_design(study, list(optimise.keys.values()))
    else:
        study = systems.finalised(combine(file_layer, command_layer))
    study = derived.added_to(study, derived_results)
    settings.validate(study.system)
    if optimise.keys:
        study = optimise.added_to(study, settings.effort(study.system))
    if isinstance(points := (in_files | in_command).get("measured_points"), StatedPoints):
        settings = replace(settings, measured_points=points.read(study))
    cases_table = file_layer.cases_table
    if not isinstance(settings.measured, LoadedData):
        return Request(study, settings, cases_table=cases_table)
    path, statement = Path(settings.measured), settings.measured.statement
    measurement = read_measurement_for(path, statement, study, settings.omit)
    measured = LoadedData.of_file(path.name, path, statement, measurement)
    return Request(study, replace(settings, measured=measured), measurement, cases_table)


def _apply(
    given: Sequence[ConfigEntry],
    layer: ConfigLayer,
    file_layer: ConfigLayer,
    known: Mapping[str, Parameter],
) -> dict[str, Any]:
    """Put the entries that describe the study into `layer`, and return the others as settings.

    The command line can replace the files' table of cases, and one number of a law of theirs, so
    it needs `file_layer` too.
    """
    other_keys = [
        "seed",
        "sweep",
        WEATHER_KEY,
        *SECTIONS,
        *(f"system.{key}" for key in layer.system.keys),
    ]
    settings: dict[str, Any] = {}
    edited_laws: dict[str, Any] = {}
    for path, value in given:
        match path:
            case ("seed",):
                layer.set("", "seed", value)
            case (key,) if key in TOP_LEVEL and key in layer.system.keys:
                layer.set("", key, value)
            case (key,) if key == WEATHER_KEY:
                pass  # it is null, or has been undone
            case ("system", key):
                layer.set("system.", key, value)
            case ("axes", key):
                layer.sweep("axes.", key, value)
            case ("cases",):
                file_layer.read_cases(value, layer.folder_of)
            case ("measured",) if value is not None:
                # It is read once the study is known. Until then its path carries its statement.
                file, statement = file_and_statement("measured", value)
                address = located("measured", file, layer.folder_of(file))
                settings["measured"] = LoadedData.of(address, statement=statement)
            case ("measured_points",) if value is not None:
                settings["measured_points"] = StatedPoints(value, layer.folder_of)
            case ("cases", name):
                layer.add_case(name, value)
            case ("samples", key):
                layer.sample(key, value)
            case ("samples", key, kind):
                layer.sample(key, {kind: value})
            case ("samples", key, kind, number):
                numbers = file_layer.varied.get(Samples.name, {}).get(key, {}).get(kind, {})
                edited_laws.setdefault(key, {}).setdefault(kind, dict(numbers))[number] = value
            case ("derived" | "optimise", *_):
                pass  # they are read apart
            case _:
                key = ".".join(map(str, path))
                if key not in known:
                    layer.refuse_elsewhere("", key)
                value = checked(key, value, known, other_keys)
                if value and key in PATH_KEYS:
                    value = located(key, value, layer.folder_of(value))
                settings[key] = value
    for key, law in edited_laws.items():
        layer.sample(key, law)
    return settings


def _derived_results(given: Sequence[ConfigEntry]) -> list[Quantity]:
    """Of two entries with one name, the later wins. Either may give only a part, such as units."""
    specs: dict[Any, Any] = {}
    for path, value in given:
        match path:
            case ("derived", name):
                specs[name] = value
            case ("derived", name, part):
                spec = specs.get(name, {})
                specs[name] = (spec if isinstance(spec, dict) else {"formula": spec}) | {
                    part: value
                }
    return [derived.declared(name, spec) for name, spec in specs.items() if spec is not None]


def _require_sections(config: Mapping[Any, Any]) -> None:
    for section in ("system", "cluster"):
        if not isinstance(config.get(section), dict):
            raise BadInput(
                f"{section}={shown(config.get(section))}: must be keys with their values; a file "
                f"chooses one with `defaults: [override /{section}: NAME]`"
            )


def _refuse_system_kind(typed: str) -> None:
    """A file or a mapping names its system by `kind`, but the command line chooses a file."""
    if typed in systems.names():
        way = f"system={typed}"
    else:
        way = f"system=NAME; {nearest(typed, systems.names())}"
    raise BadInput(f"system.kind={shown(typed)}: on the command line, choose a system with {way}")


def _remove(config: dict[Any, Any], dotted: str) -> None:
    """Carry out `~key`. At each level the rest of it may be one key that holds dots."""
    within, rest = config, dotted
    while True:
        keys = {str(key): key for key in within} if isinstance(within, dict) else {}
        if rest in keys and dotted != "system":
            del within[keys[rest]]
            return
        name, _, rest = rest.partition(".")
        if not rest or name not in keys:
            hint = f"; {nearest(name, [key for key in keys if key != 'system'])}" if keys else ""
            raise BadInput(f"~{dotted}: the study has no such key to remove{hint}")
        within = within[keys[name]]


def _stem(file_name: str) -> str:
    return Path(file_name.removesuffix(".yaml").removesuffix(".yml")).name
