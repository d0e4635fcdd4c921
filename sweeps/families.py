"""Keys that belong to things the user names, such as surfaces.NAME.radius_m."""

import math
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

from sweeps.parameters import Condition, Parameter, Values
from sweeps.refusal import BadInput, shown

MAX_MEMBERS = 500

_NAME = re.compile(r"\w[\w-]{0,59}")


@dataclass(frozen=True)
class Family:
    """A study has only those of a member's keys that it states. Conditions use short keys."""

    name: str
    parameters: tuple[Parameter, ...]

    @cached_property
    def keys(self) -> dict[str, Parameter]:
        return {parameter.name: parameter for parameter in self.parameters}

    @cached_property
    def defaults(self) -> dict[str, Any]:
        given = ((p, p.default) for p in self.parameters)
        return {p.name: x if x is None else p.domain.parse(p.name, x) for p, x in given}

    @cached_property
    def _known(self) -> dict[str, dict[str, Parameter]]:
        return {}

    def of(self, member: str) -> dict[str, Parameter]:
        """All that a member can have, by their whole names."""
        if member not in self._known:
            self._known[member] = {p.name: p for p in (self._own(member, key) for key in self.keys)}
        return self._known[member]

    def require_name(self, where: str, member: str) -> None:
        if not _NAME.fullmatch(member):
            allowed = "a name must have up to 60 letters, digits, _ or -"
            raise BadInput(f"{where}{self.name}.{shown(member)}: {allowed}")

    def members(self, keys: Iterable[str]) -> tuple[str, ...]:
        """Those that the keys speak of, in their order."""
        own = (key.split(".")[1] for key in keys if key.startswith(f"{self.name}."))
        return tuple(dict.fromkeys(own))

    def _own(self, member: str, key: str) -> Parameter:
        p, prefix = self.keys[key], f"{self.name}.{member}."
        needs = p.needs and Condition(prefix + p.needs.words, partial(self._holds, member, p.needs))
        return replace(p, name=prefix + key, meaning=f"{p.meaning} ({member})", needs=needs)

    def _holds(self, member: str, condition: Condition, values: Values) -> Any:
        return condition.holds(Member(self, member, values))


class Member(Mapping[str, Any]):
    """One member's values by their short keys, with defaults for what is not stated."""

    def __init__(self, family: Family, name: str, values: Values):
        self.name, self.prefix = name, f"{family.name}.{name}."
        self._keys, self._defaults, self._values = family.keys, family.defaults, values

    def __getitem__(self, key: str) -> Any:
        """None if it has no value: a case that leaves a key out has NaN there."""
        value = self._values.get(self.prefix + key, self._defaults[key])
        return None if isinstance(value, float) and math.isnan(value) else value

    def __iter__(self) -> Iterator[str]:
        return iter(self._keys)

    def __len__(self) -> int:
        return len(self._keys)

    def default(self, key: str) -> Any:
        return self._defaults[key]

    def needed(self, key: str, why: str) -> Any:
        if self[key] in (None, ""):
            raise BadInput(f"{self.prefix}{key}: {why} needs it; give {self._keys[key].domain}")
        return self[key]

    def vector(self, key: str) -> tuple[float, ...] | None:
        if all(self[f"{key}.{axis}"] is None for axis in "xyz"):
            return None
        return tuple(self.needed(f"{key}.{axis}", "the vector") for axis in "xyz")

    def require(self, holds: Any, keys: str, otherwise: str) -> None:
        """`keys` are parted by spaces."""
        if not holds:
            settings = (f"{self.prefix}{key}={shown(self._shown(key))}" for key in keys.split())
            raise BadInput(f"{', '.join(settings)}: {otherwise}")

    def _shown(self, key: str) -> Any:
        return self[key] if key in self._keys else list(self.vector(key) or ())
