"""What a user states of a table, so that the reader need not tell it from the file.

Wherever a key takes a table's path, it also takes a mapping:

    {file: ASTMG173.csv, columns: {irradiance: 4}, units: {wavelength: nm}}

A *role* is the name of a column that the kind of table has, such as `irradiance` here.
"""

import json
import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Any

from sweeps.parameters import Text
from sweeps.readers.faults import FileFault
from sweeps.refusal import BadInput, nearest, shown

FORM = "{file: PATH, columns: {ROLE: HEADING or NUMBER}, units: {ROLE: UNIT}}"

_PARTS = ("file", "columns", "units")
_INLINE_MAPPING = re.compile(r"\{\s*['\"]?\w+['\"]?\s*:")
# A name, and its value unless that is a further mapping: quoted, or up to a comma or a brace.
_INLINE_ENTRY = re.compile(
    r"""['"]?(?P<name>[\w.-]+)['"]?\s*:\s*(?:'(?P<single>[^']*)'|"(?P<double>[^"]*)"|"""
    r"""(?P<plain>[^,{}]+))?"""
)


@dataclass(frozen=True)
class Statement:
    """The `columns` and the `units` of such a mapping, by role."""

    columns: Mapping[str, int | str | None] = field(default_factory=dict)
    """A column's number, counted from 1, or its heading. None says that there is no such column."""
    units: Mapping[str, str] = field(default_factory=dict)
    """As they were written. Each kind of table knows which it allows."""

    def __bool__(self) -> bool:
        return bool(self.columns or self.units)

    def gives(self, role: str) -> bool:
        """Whether it says that the table has this column, by giving its place or its unit."""
        return self.columns.get(role) is not None or role in self.units

    def label(self, file: str) -> str:
        """A name that tells readings of one file apart, as "a.csv (irradiance=4)" does."""
        parts = [f"{role}={shown(place)}" for role, place in sorted(self.columns.items())]
        parts += [f"{role} in {unit}" for role, unit in sorted(self.units.items())]
        return f"{file} ({', '.join(parts)})" if parts else file

    def as_config(self, file: str) -> str | dict[str, Any]:
        """The value by which a study file names a file with this statement."""
        if not self:
            return file
        mapping = {"file": file, "columns": dict(self.columns), "units": dict(self.units)}
        return {part: value for part, value in mapping.items() if value}

    def require_roles(self, roles: Collection[str]) -> None:
        """Raise `FileFault` if it speaks of a role that is not among these."""
        for part, by_role in (("columns", self.columns), ("units", self.units)):
            for role in by_role:
                if role not in roles:
                    cause = f"{part}.{shown(role)} is stated, but such a table has no such column"
                    raise FileFault(f"{cause}; use one of {', '.join(roles)}")


NOTHING_STATED = Statement()


def is_mapping(value: Any) -> bool:
    """Whether a value is a mapping, or one that is written out on a command line or in a cell."""
    if isinstance(value, str):
        return bool(_INLINE_MAPPING.match(value.strip()))
    return isinstance(value, dict)


def file_and_statement(key: str, value: Any) -> tuple[str, Statement]:
    """The path or name in a key's value, and what is stated of it. Raises `BadInput`."""
    if not is_mapping(value):
        return Text().parse(key, value), NOTHING_STATED
    mapping = value if isinstance(value, dict) else _inline_mapping(key, value)
    for part in mapping:
        if part not in _PARTS:
            hint = nearest(part, _PARTS)
            raise BadInput(f"{key}.{shown(part)}: no such key in {FORM}; {hint}")
    if mapping.get("file") is None:
        raise BadInput(f"{key}={shown(value)}: it names no file; write {FORM}")
    columns = {
        role: _column_place(f"{key}.columns.{role}", place)
        for role, place in _by_role(key, mapping, "columns").items()
    }
    units = {
        role: Text().parse(f"{key}.units.{role}", unit)
        for role, unit in _by_role(key, mapping, "units").items()
        if unit is not None
    }
    return Text().parse(f"{key}.file", mapping["file"]), Statement(columns, units)


def _by_role(key: str, mapping: dict[Any, Any], part: str) -> dict[str, Any]:
    by_role = mapping.get(part)
    if not isinstance(by_role, dict | None):
        raise BadInput(f"{key}.{part}={shown(by_role)}: must be a mapping, as in {FORM}")
    return {str(role): value for role, value in (by_role or {}).items()}


def _column_place(key: str, place: Any) -> int | str | None:
    if place is None:
        return None
    if isinstance(place, str | int) and not isinstance(place, bool):
        text = Text().parse(key, place)
        if not re.fullmatch(r"-?[0-9]{1,9}", text):
            return text
        if int(text) >= 1:
            return int(text)
    raise BadInput(f"{key}={shown(place)}: must be one heading, or a number counted from 1")


def _inline_mapping(key: str, text: str) -> dict[str, Any]:
    """Neither grammar at hand reads all that users type here.

    YAML needs a space after each colon and quotes around %, and Hydra has no room for µ or ü. So
    each name and value is quoted, which leaves JSON.
    """

    def quoted(entry: re.Match[str]) -> str:
        name = json.dumps(entry["name"])
        value = entry["single"] or entry["double"] or (entry["plain"] or "").strip()
        if not value:
            return f"{name}:"
        return f"{name}: {'null' if value == 'null' else json.dumps(value)}"

    try:
        return json.loads(_INLINE_ENTRY.sub(quoted, text))
    except (ValueError, RecursionError):
        advice = "with quotes around a value that holds a comma"
        raise BadInput(f"{key}={shown(text)}: must be {FORM}, {advice}") from None
