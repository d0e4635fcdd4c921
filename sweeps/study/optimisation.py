"""What a study asks of the optimiser, and what a search leaves with the study."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from sweeps.analysis import formulas
from sweeps.analysis.optimiser.space import SearchedKey
from sweeps.parameters import SEED, Number, Parameter
from sweeps.refusal import BadInput, shown
from sweeps.system import Effort

MAX_KEYS = 8
MAX_CONSTRAINTS = 16
MAX_SEARCHES = 1000
"""The most points of a study at which the optimiser runs."""


class Constraint(NamedTuple):
    """A condition on the best design, such as `peak_concentration <= 60`."""

    text: str
    margin: str
    """A formula that is not negative where the condition holds."""


@dataclass(frozen=True)
class Optimisation:
    """The block `optimise` of a study."""

    objective: str
    """A formula, which may be one result's name."""
    is_maximum: bool
    keys: tuple[SearchedKey, ...]
    constraints: tuple[Constraint, ...]
    effort: Effort
    """That of the final trace. It sets how finely designs are told apart."""
    responses: tuple[str, ...]
    """The results that hold the objective, and then each constraint's margin."""

    def has_added(self, result: str) -> bool:
        """Whether a derived result is one of its own making."""
        return result in self.responses and result != self.objective

    def as_config(self) -> dict[str, Any]:
        return {
            "maximise" if self.is_maximum else "minimise": self.objective,
            "over": {key.name: [key.low, key.high] for key in self.keys},
            "subject_to": [constraint.text for constraint in self.constraints],
        }


class RecordedArray(NamedTuple):
    """An array that a search adds to the store, as [the study's dimensions, `own_dims`]."""

    own_dims: tuple[str, ...]
    values: np.ndarray
    meaning: str
    units: str


@dataclass(frozen=True)
class SearchRecord:
    """The design at each point of a study, and how it was found.

    Before the search, the designs are merely some that the system takes, and there is nothing else.
    """

    designs: Mapping[str, np.ndarray]
    """Per searched key, its value at each point, in the shape of the grid."""
    identity: Mapping[str, Any] | None = None
    """That of the study before the search, since a later run must know the store without one."""
    arrays: Mapping[str, RecordedArray] = field(default_factory=dict)
    infeasible: Mapping[int, str] = field(default_factory=dict)
    """By flat index, the points at which no design was found, each with the reason."""


def searched_key(parameter: Parameter, bounds: Any) -> SearchedKey:
    """The key that `optimise.over.KEY=bounds` asks to have searched."""
    key, domain = f"optimise.over.{parameter.name}", parameter.domain
    if not isinstance(domain, Number):
        raise BadInput(f"{key}: it is {domain}; only a number can be searched, so sweep it")
    if parameter.name == SEED.name or not parameter.can_vary:
        raise BadInput(f"{key}: it is no part of a design, and cannot be searched")
    if not isinstance(bounds, list) or len(bounds) != 2:
        raise BadInput(f"{key}={shown(bounds)}: must be its bounds, as [low, high]")
    low, high = (domain.parse(key, bound) for bound in bounds)
    if not low < high:
        raise BadInput(f"{key}={shown(bounds)}: the lower bound must come first, and be lower")
    return SearchedKey(parameter.name, low, high, domain.whole)


def constraints_of(given: Any, whole_keys: Collection[str]) -> tuple[Constraint, ...]:
    """Those of `optimise.subject_to`. One such as `1 <= x <= 2` gives two.

    A `<` is taken for `<=`, except where searched `whole_keys` would make that another condition.
    """
    key, constraints = "optimise.subject_to", []
    for text in given if isinstance(given, list) else [given]:
        parts = re.split(r"([<>]=?)", str(text).replace("≤", "<=").replace("≥", ">="))
        if len(parts) < 3:
            allowed = "must compare two formulas by <= or >=, as in `RESULT <= 60`"
            raise BadInput(f"{key}={shown(text)}: {allowed}")
        sides = [formulas.checked(key, side) for side in parts[::2]]
        for left, sign, right in zip(sides, parts[1::2], sides[1:], strict=False):
            larger, smaller = (left, right) if sign[0] == ">" else (right, left)
            is_one_word = re.fullmatch(r"[\w.]+", smaller)
            margin = f"{larger} - {smaller}" if is_one_word else f"{larger} - ({smaller})"
            whole = [name for name in formulas.names_in(margin) if name in whole_keys]
            if whole and "=" not in sign:
                allowed = f"{whole[0]} is a whole number, so state its last allowed value"
                raise BadInput(f"{key}={shown(text)}: {allowed}, by {sign}=")
            constraints.append(Constraint(f"{left} {sign[0]}= {right}", margin))
    if len(constraints) > MAX_CONSTRAINTS:
        raise BadInput(f"{key}: there are {len(constraints)}; the limit is {MAX_CONSTRAINTS}")
    return tuple(constraints)
