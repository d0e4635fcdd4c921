"""The dimensions of a study's grid: axes, the cases and the samples.

Each kind has a `name` and `labels`, which are its coordinate in the store. A later run extends a
store by the dimension of the same name: `conflict` says why it cannot, or nothing, and `joined`
gives the dimension that holds both.
"""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from sweeps.refusal import shown
from sweeps.study.tolerances import ToleranceLaw


@dataclass(frozen=True)
class Axis:
    """The values of one key."""

    name: str
    labels: list[Any]

    @property
    def settings(self) -> dict[str, list[Any]]:
        """The values along it, by key."""
        return {self.name: self.labels}

    def joined(self, other: Any) -> "Axis":
        """These values and the new ones of `other`. Numbers that were in order stay in order."""
        # Of two equal names the later is kept, since it is the one that carries a file's content.
        values = list({value: value for value in self.labels + other.labels}.values())
        if not isinstance(values[0], str) and self.labels == sorted(self.labels):
            values.sort()
        return Axis(self.name, values)

    def conflict(self, other: Any) -> str:
        return ""


@dataclass(frozen=True)
class Cases:
    """Keys that move together: each case's settings, by its name."""

    name: ClassVar[str] = "case"
    cases: dict[str, dict[str, Any]]

    @property
    def labels(self) -> list[str]:
        return list(self.cases)

    @property
    def settings(self) -> dict[str, list[Any]]:
        """The values along it, by key. NaN marks a case that leaves a key to be derived."""
        keys = dict.fromkeys(key for case in self.cases.values() for key in case)
        return {key: [case.get(key, np.nan) for case in self.cases.values()] for key in keys}

    def joined(self, other: Any) -> "Cases":
        return Cases(self.cases | other.cases)

    def conflict(self, other: Any) -> str:
        for name, case in other.cases.items():
            if self.cases.get(name, case) != case:
                return f"the case {shown(name)} differs"
        return ""


@dataclass(frozen=True)
class Samples:
    """Random draws of some keys: `num` of them, from each key's law."""

    name: ClassVar[str] = "sample"
    num: int
    laws: dict[str, ToleranceLaw]

    @property
    def labels(self) -> list[int]:
        return list(range(self.num))

    def joined(self, other: Any) -> "Samples":
        return Samples(max(self.num, other.num), self.laws)

    def conflict(self, other: Any) -> str:
        for key in self.laws | other.laws:
            if self.laws.get(key) != other.laws.get(key):
                return f"the samples of {key} differ"
        return ""


Dimension = Axis | Cases | Samples
