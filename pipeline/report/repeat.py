"""The shell command that repeats a store's latest run, on any machine."""

import shlex
from typing import Any

import xarray as xr
import yaml

from sweeps.refusal import redacted

_MAX_CHARACTERS = 200_000
_OF_THE_OCCASION = ("overwrite", "dry_run", "report", "cluster")


class _Dumper(getattr(yaml, "CSafeDumper", yaml.SafeDumper)):  # type: ignore[misc]
    """Quotes a name such as 1e3 or 008, which the reader of study files takes for a number."""


def _text(dumper: Any, text: str) -> Any:
    style = None if text[:1].isalpha() else "'"
    return dumper.represent_scalar("tag:yaml.org,2002:str", text, style)


_Dumper.add_representer(str, _text)


def study_file(dataset: xr.Dataset) -> str:
    """The stored config, without its output and the budget's caps, which it has already met."""
    config = yaml.load(dataset.attrs["config"], getattr(yaml, "CSafeLoader", yaml.SafeLoader))
    config = {k: v for k, v in config.items() if v not in (None, []) and k not in _OF_THE_OCCASION}
    if not set(str(config.get("name"))) & set("/\\"):  # such a name gives no default output
        config.pop("output", None)
    if "budget" in config:
        config["budget"] = {"kind": config["budget"]["kind"]}
    return yaml.dump(_literal(config), Dumper=_Dumper, sort_keys=False, allow_unicode=True)


def command(dataset: xr.Dataset, store: str) -> str:
    """It holds the study file; or, if that is very long, takes it from the store of this name."""
    study, target = study_file(dataset), '"$conf/sweep/repeat.yaml"'
    if len(study) <= _MAX_CHARACTERS:
        writing = f"cat > {target} <<'END'\n{study}END"  # no line of a YAML mapping is a bare word
    else:
        writing = f"python -m pipeline.report --study {shlex.quote(f'./{store}')} > {target}"
    folder = 'conf=$(mktemp -d) && mkdir "$conf/sweep"'
    return f'{folder}\n{writing}\npython -m pipeline --config-dir "$conf" +sweep=repeat'


def _literal(value: Any) -> Any:
    """With no credentials, and no text that would be interpolated."""
    if isinstance(value, dict):
        return {key: _literal(inner) for key, inner in value.items()}
    if isinstance(value, list):
        return [_literal(inner) for inner in value]
    return redacted(value).replace("${", "\\${") if isinstance(value, str) else value
