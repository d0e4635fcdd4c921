"""Declaring a setting once, as a field of a dataclass.

The field gives the setting its type. What `setting` attaches to it gives its validation, its line
in `--help` and its row in the manual.
"""

import inspect
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any

from sweeps.parameters import Domain, Parameter, Text
from sweeps.refusal import BadInput, shown


def setting(domain: Domain, default: Any, meaning: str) -> Any:
    """A dataclass's field that is a config key."""
    return field(default=default, metadata={"domain": domain, "meaning": meaning})


def parameters_of(section: type, prefix: str = "") -> dict[str, Parameter]:
    """A dataclass's settings by their whole keys: its own first, then those that it inherits."""
    own = inspect.get_annotations(section)
    declared = [entry for entry in fields(section) if entry.metadata]
    declared.sort(key=lambda entry: entry.name not in own)
    return {
        prefix + entry.name: Parameter(prefix + entry.name, default=entry.default, **entry.metadata)
        for entry in declared
    }


def arguments_for(section: type, values: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """Of values by their whole keys, those of this dataclass by the names of its fields."""
    return {key.removeprefix(prefix): values[key] for key in parameters_of(section, prefix)}


def values_of(section: Any) -> dict[str, Any]:
    """The settings of a dataclass's instance, in the order of `parameters_of`."""
    return {name: getattr(section, name) for name in parameters_of(type(section))}


@dataclass(frozen=True)
class Pattern(Text):
    """The domain of text that has a fixed form."""

    regex: str
    words: str

    def __str__(self) -> str:
        return self.words

    def parse(self, key: str, value: Any) -> str:
        if isinstance(value, str) and re.fullmatch(self.regex, value, re.IGNORECASE):
            return value
        advice = ", in quotes" if isinstance(value, int | float) else ""
        raise BadInput(f"{key}={shown(value)}: must be {self}{advice}")


@dataclass(frozen=True)
class Lines:
    """The domain of one line of text, or a list of them. Either gives a list."""

    def __str__(self) -> str:
        return "a list of lines"

    def parse(self, key: str, value: Any) -> list[str]:
        lines = value if isinstance(value, list) else [value]
        return [Text().parse(key, line) for line in lines]
