"""The study file and the shell commands that repeat a store's latest run, on any machine."""

import re
import shlex
from typing import Any

import xarray as xr
import yaml

from sweeps.refusal import redacted

_MAX_INLINE_CHARACTERS = 200_000

_SETTINGS_OF_ONE_RUN = ("overwrite", "dry_run", "report", "cluster")
"""These say how a run was made, and nothing of its results."""

# PyYAML's classes in C are quicker, but not every build has them.
_SafeLoader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)


class _QuotingDumper(getattr(yaml, "CSafeDumper", yaml.SafeDumper)):  # type: ignore[misc]
    """Quotes a name such as 1e3 or 008, which the reader of study files takes for a number."""


def _represent_text(dumper: _QuotingDumper, text: str) -> yaml.ScalarNode:
    style = None if text[:1].isalpha() else "'"
    return dumper.represent_scalar("tag:yaml.org,2002:str", text, style)


_QuotingDumper.add_representer(str, _represent_text)


def study_file(dataset: xr.Dataset, only_ascii: bool = False) -> str:
    """The stored config as a study file.

    It leaves out the output, so that a repeat goes to the default one, and the budget's caps, which
    the stored values have already met. With `only_ascii`, other characters are YAML's escapes.
    """
    stored = yaml.load(dataset.attrs["config"], _SafeLoader)
    config = {
        key: value
        for key, value in stored.items()
        if value not in (None, []) and key not in _SETTINGS_OF_ONE_RUN
    }
    name = str(config.get("name"))
    has_default_output = "/" not in name and "\\" not in name
    if has_default_output:
        config.pop("output", None)
    if "budget" in config:
        config["budget"] = {"kind": config["budget"]["kind"]}
    return yaml.dump(
        _literal(config), Dumper=_QuotingDumper, sort_keys=False, allow_unicode=not only_ascii
    )


def command(dataset: xr.Dataset, store_name: str) -> str:
    """Lines for a POSIX shell that write the study file into a temporary folder, and run it.

    They hold the file's text. If that is very long, they take it from the store of this name.
    """
    study = study_file(dataset)
    target = '"$conf/sweep/repeat.yaml"'
    if len(study) <= _MAX_INLINE_CHARACTERS:
        # No line of a YAML mapping is a bare word, so none can end the here-document early.
        write_study = f"cat > {target} <<'END'\n{study}END"
    else:
        store = shlex.quote(f"./{store_name}")
        write_study = f"python -m pipeline.report --study {store} > {target}"
    make_folder = 'conf=$(mktemp -d) && mkdir "$conf/sweep"'
    run = 'python -m pipeline --config-dir "$conf" +sweep=repeat'
    return f"{make_folder}\n{write_study}\n{run}"


def powershell_command(dataset: xr.Dataset, store_name: str) -> str:
    """The same as `command`, for PowerShell.

    The study is in ASCII, since PowerShell's versions differ in how they encode files and pipes.
    """
    study = study_file(dataset, only_ascii=True)
    if len(study) <= _MAX_INLINE_CHARACTERS:
        # Nothing is expanded in this kind of string. Only '@ at the start of a line ends it, and
        # each line of the study starts with a setting's name, a dash or a space.
        source = f"@'\n{study}'@"
    else:
        # PowerShell takes the curly quotes for quotes too. Each is escaped by doubling it.
        store = re.sub("['‘’‚‛]", r"\g<0>\g<0>", f"./{store_name}")
        source = f"python -m pipeline.report --study --ascii '{store}'"
    lines = [
        "$conf = Join-Path ([IO.Path]::GetTempPath()) (New-Guid)",
        '$null = New-Item -ItemType Directory "$conf/sweep"',
        f'{source} | Set-Content -LiteralPath "$conf/sweep/repeat.yaml"',
        'python -m pipeline --config-dir "$conf" +sweep=repeat',
    ]
    return "\n".join(lines)


def _literal(value: Any) -> Any:
    """A config value without credentials, and with each ${ escaped against interpolation."""
    if isinstance(value, dict):
        return {key: _literal(inner) for key, inner in value.items()}
    if isinstance(value, list):
        return [_literal(inner) for inner in value]
    if isinstance(value, str):
        return redacted(value).replace("${", "\\${")
    return value
