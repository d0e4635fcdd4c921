"""What a study's store holds: names, dimensions, types and attributes.

The root group is the user's dataset. The group `state` holds what a later run needs to go on.
"""

import math
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from physics.blocks import REPLICATES
from sweeps.statistics import NO_COMPARISON, NOT_APPLICABLE
from sweeps.study.dimensions import Axis
from sweeps.study.study import Study
from sweeps.system import ROLES, TALLIES, Tally

CHECK_ROWS, TRACED = "state/checks", "state/traced"


def is_state(name: str) -> bool:
    """Whether a variable lies in the group `state`, which xarray does not show."""
    return name.startswith("state/")


def tally_name(trace: str) -> str:
    return f"state/tally_{trace}"


def tally_column(trace: str, tally: Tally) -> tuple[str, np.ndarray]:
    """A trace's variable and its value. The photons are its last column, so one write sets both."""
    return tally_name(trace), np.column_stack([tally.counts, np.full(REPLICATES, tally.photons)])


def tally_of(stored: np.ndarray) -> Tally:
    return Tally(stored[:, :-1], int(stored[0, -1]))


def in_words(size: float) -> str:
    """A number of bytes."""
    scale = min(int(math.log10(max(size, 1)) // 3), 5)
    return f"{size / 1000**scale:.1f} {' kMGTP'[scale].strip()}B"


@dataclass(frozen=True)
class Variable:
    """An array with a value, or an array over `dims`, at every point."""

    dims: dict[str, int]
    dtype: str
    attrs: dict[str, str] = field(default_factory=dict)
    empty: Any = np.nan
    """Its value at a point that has not been run."""
    dims_first: bool = False

    @property
    def point_bytes(self) -> int:
        return math.prod(self.dims.values()) * np.dtype(self.dtype).itemsize


class StoreLayout:
    """`coordinates`, as xarray's (dims, values, attrs), and `variables`, by name."""

    def __init__(self, study: Study, omitted: Collection[str] = ()):
        self.study, self.omitted = study, sorted(omitted)
        self._quantities = [q for q in study.system.quantities if q.name not in omitted]
        self.coordinates: dict[str, tuple[tuple[str, ...], np.ndarray, dict[str, str]]] = {}
        self.variables: dict[str, Variable] = {}
        self._sizes = {"replicate": REPLICATES, "check": len(study.system.checks)}
        # A dimension whose coordinate varies over the study is known by its index's name.
        self._renamed = {
            c.name: c.index
            for c in study.system.coordinates
            if c.dims == (c.name,) and self._along(c.uses)
        }
        self._add_parameters()
        self._add_profile_coordinates()
        self._add_results()
        self._add_bookkeeping()

    @property
    def attrs(self) -> dict[str, str]:
        """The dataset's attributes that name its parts."""
        quantities = self._quantities
        names = {
            "study_dims": self.study.dims,
            "sampled_keys": self.study.sampled,
            "omitted": self.omitted,
            "coordinates": [
                *(name for name, (dims, *_) in self.coordinates.items() if dims != (name,)),
                *(q.name for q in quantities if q.role == "coordinate"),
                "failure",  # as a data variable, text would break `where` on the whole dataset
            ],
            **{
                f"{role}_variables": [q.name for q in quantities if q.role == role]
                for role in ROLES
            },
        }
        return {"system": self.study.system.name} | {k: " ".join(v) for k, v in names.items()}

    @cached_property
    def point_bytes(self) -> int:
        """Before compression."""
        return sum(v.point_bytes for v in self.variables.values())

    @property
    def point_bytes_on_disk(self) -> float:
        """About that many."""
        return sum(map(_on_disk, self.variables.values()))

    def largest(self) -> list[str]:
        """What `omit` could leave out, by falling size."""
        sizes: Counter[str] = Counter()
        for name, variable in self.variables.items():
            name = TALLIES if name.startswith(tally_name("")) else name.removesuffix("_stderr")
            sizes[name] += int(_on_disk(variable)) * (name in self.study.system.omissible)
        return [name for name, size in sizes.most_common() if size]

    def _along(self, keys: tuple[str, ...]) -> tuple[str, ...]:
        columns = self.study.columns
        return tuple(d for d in self.study.dims if any(d in columns[key].dims for key in keys))

    def _dims(self, dims: tuple[str, ...]) -> dict[str, int]:
        return {self._renamed.get(dim, dim): self._sizes[dim] for dim in dims}

    def _coordinate(self, name: str, dims: Any, values: Any, units: str, meaning: str) -> None:
        self.coordinates[name] = tuple(dims), np.asarray(values), _attrs(units, meaning)

    def _add_parameters(self) -> None:
        study = self.study
        sizes = dict(zip(study.dims, study.shape, strict=True))
        for dimension in study.dimensions:
            if not isinstance(dimension, Axis):
                name = dimension.name
                self._coordinate(name, [name], dimension.labels, "1", name.capitalize())
        for key, parameter in study.system.keys.items():
            dims = self._along((key,))
            values = study.columns[key].values.reshape([sizes[dim] for dim in dims])
            names = values.astype(str) if values.dtype == object else values
            self._coordinate(key, dims, names, parameter.units, parameter.meaning)
            if any(sources := [getattr(value, "source", "") for value in values.flat]):
                meaning = f"{parameter.meaning}: source of the data"
                self._coordinate(
                    f"{key}_source", dims, np.reshape(sources, values.shape), "1", meaning
                )

    def _add_profile_coordinates(self) -> None:
        study = self.study
        for c in study.system.coordinates:
            along, trailing = self._along(c.uses), (..., *[None] * len(c.dims))
            used = {k: study.constants.get(k, study.columns[k].values[trailing]) for k in c.uses}
            values = np.asarray(c.values(used))
            shape = values.shape[-len(c.dims) :]
            self._sizes |= dict(zip(c.dims, shape, strict=True))
            values = values.reshape(*(study.shape[study.dims.index(d)] for d in along), *shape)
            self._coordinate(c.name, [*along, *self._dims(c.dims)], values, c.units, c.meaning)
            if c.measures:
                self.coordinates[c.name][2]["measures"] = c.measures
            if c.name in self._renamed:
                self._coordinate(c.index, [c.index], range(shape[0]), "1", f"Bin of {c.name}")

    def _add_results(self) -> None:
        for q in self._quantities:
            attrs = _attrs(q.units, q.meaning)
            if q.role in ROLES and q.dims:
                attrs["plot_against"] = " ".join(q.dims)
            if q.logarithmic:
                attrs["logarithmic"] = q.logarithmic
            if q.best:
                attrs["best"] = "highest"
            if q.compares:
                attrs["compares"] = q.compares
            self.variables[q.name] = Variable(self._dims(q.dims), "f8", attrs)
            for suffix in q.companions:
                dims = (*q.dims, "replicate") if suffix == "replicates" else q.dims
                attrs = _attrs(q.units, f"{q.meaning}, {_COMPANIONS[suffix]}")
                if suffix == "published":
                    attrs["source"] = q.published
                self.variables[f"{q.name}_{suffix}"] = Variable(self._dims(dims), "f8", attrs)

    def _add_bookkeeping(self) -> None:
        system, by_check = self.study.system, self._dims(("check",))
        self._coordinate("replicate", ["replicate"], range(REPLICATES), "1", "Replicate")
        self._coordinate("check", ["check"], [c.name for c in system.checks], "1", "Check")
        meanings = [c.meaning for c in system.checks]
        self._coordinate("check_meaning", ["check"], meanings, "1", "What the check compares")
        status = _attrs("1", "1 passed, 0 failed, -1 does not apply")
        self.variables["check_status"] = Variable(by_check, "i1", status, NOT_APPLICABLE, True)
        for name, meaning in _CHECK_NUMBERS.items():
            attrs = _attrs("as in check_meaning", meaning)
            self.variables[name] = Variable(by_check, "f8", attrs, dims_first=True)
        if system.notes:
            names, texts, warn = zip(
                *((n.name, n.text, n.warns) for n in system.notes), strict=True
            )
            self._coordinate("note", ["note"], names, "1", "Note")
            self._coordinate("note_text", ["note"], texts, "1", "What the note says")
            self._coordinate("note_warns", ["note"], warn, "1", "The note is a warning")
            attrs = _attrs("1", "The note applies to the point")
            self.variables["note_applies"] = Variable({"note": len(names)}, "?", attrs, False, True)
        self.variables["photons"] = Variable({}, "i8", _attrs("1", "Photons traced"), 0)
        self.variables["complete"] = Variable({}, "?", _attrs("1", "The point is final"), False)
        self.variables["failure"] = Variable({}, "O", _attrs("1", "Why the point failed"), "")

        self.variables[CHECK_ROWS] = Variable(by_check | {"column": len(NO_COMPARISON)}, "f8")
        self.variables[TRACED] = Variable({"trace": len(system.traces)}, "i8", empty=0)
        for trace in () if TALLIES in self.omitted or system.iterates else system.traces:
            dims = {
                "replicate": REPLICATES,
                f"{trace.name}_slot": trace.width(self.study.constants) + 1,
            }
            self.variables[tally_name(trace.name)] = Variable(dims, "i8", empty=0)


_COMPANIONS = {
    "stderr": "standard error",
    "replicates": "by replicate",
    "reference": "analytic",
    "published": "as published",
}
_CHECK_NUMBERS = {
    "check_value": "The value nearest to failing",
    "check_expected": "What that value should be",
    "check_tolerance": "How far the two may differ",
}


def _on_disk(variable: Variable) -> float:
    """Floats hardly compress. Counts leave most of their eight bytes empty."""
    return variable.point_bytes * (0.85 if variable.dtype == "f8" else 0.15)


def _attrs(units: str, meaning: str) -> dict[str, str]:
    return {"units": units, "long_name": meaning}
