"""What a system declares, so that the pipeline can run it without knowing it.

Per point, the graph is: prepare inputs, trace batches, add their tallies, `estimate`, check.
Functions that workers run must be at the top level of a module, so that they pickle by name.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from physics.arrays import Counts, Floats
from physics.blocks import REPLICATES
from sweeps.families import MAX_MEMBERS, Family
from sweeps.parameters import SEED, Either, Parameter, Rule, Values
from sweeps.refusal import BadInput, shown
from sweeps.statistics import Comparison, Sampled

if TYPE_CHECKING:
    from sweeps.study.study import Study

MAX_POINT_SAMPLES = 10**10
TALLIES, STATE = "tallies", "state"
ROLES = ("headline", "profile", "map", "family", "field")


@dataclass(frozen=True)
class Quantity:
    """One result. A sampled one is stored with its error, and a scalar also with its replicates.

    At a point where `estimate` gives it as plain values, that error is zero.
    """

    name: str
    units: str
    meaning: str
    dims: tuple[str, ...] = ()
    sampled: bool = True
    role: str = ""
    """How the summary and the figures show it: `headline`, whose dimensions hold names; `profile`;
    `map`; `family`, which is curves along the last dimension; or `field`, on the cells of surfaces.
    A `coordinate` is stored as one, though each point has its own.
    """
    reference: bool = False
    """Whether `estimate` also gives its analytic value, as NAME_reference."""
    published: str = ""
    """The paper whose value `estimate` gives as NAME_published, at a point that is the paper's."""
    logarithmic: str = ""
    """The axes, x or y or both, that figures of this profile draw on a logarithmic scale."""
    best: bool = False
    """Whether the summary says where along each axis it is highest."""
    compares: str = ""
    """The profile beside which the figures show this one."""

    @property
    def companions(self) -> tuple[str, ...]:
        """The suffixes of the variables that are stored beside this one."""
        scalar = self.sampled and (not self.dims or self.role == "headline")
        present = {"stderr": self.sampled, "replicates": scalar}
        present |= {"reference": self.reference, "published": bool(self.published)}
        return tuple(suffix for suffix, there in present.items() if there)


@dataclass(frozen=True)
class Coordinate:
    """A coordinate of profiles. One that is named like its only dimension defines it.

    `values` gets the parameters in `uses`, with a trailing axis per dimension if they vary.
    """

    name: str
    dims: tuple[str, ...]
    units: str
    meaning: str
    uses: tuple[str, ...]
    values: Callable[[Values], Any]
    index: str = ""
    """The dimension's name in a study that varies this coordinate."""
    measures: str = ""
    """The result whose entries have this area or volume, if several share its last dimension."""


@dataclass(frozen=True)
class Prepared:
    """Work that depends on part of a point. It is done once for all that agree on that part."""

    name: str
    given: Callable[[Values], Values | None]
    """From a point, what `make` is given; or None, which is then the input too."""
    make: Callable[[Values], Any]
    bulky: bool = False
    """If so, checks do not get it, and it need not travel with each point's results."""

    @staticmethod
    def from_keys(name: str, keys: tuple[str, ...], make: Callable[[Values], Any]) -> "Prepared":
        return Prepared(name, partial(_picked, keys), make)


def _picked(keys: tuple[str, ...], point: Values) -> Values:
    return {key: point[key] for key in keys}


@dataclass(frozen=True)
class Effort:
    """How many samples a study asks for at each point."""

    photons: int
    point_samples: int | None = None
    """For each use of the point estimator; None leaves it to the system."""
    precision: float | None = None
    """The relative error of the result `aim` at which a point stops short of `photons`."""
    aim: str = ""
    aim_at: tuple[int, ...] = ()
    """Its place along that result's own dimensions."""


def _as_asked(point: Values, effort: Effort) -> int:
    return effort.photons


@dataclass(frozen=True)
class Trace:
    """One kind of Monte Carlo sample, with a count of its own."""

    name: str
    run: Callable[..., Counts]
    """(point, blocks, *the prepared inputs in `needs`) → integers [replicate, width]."""
    width: Callable[[Values], int]
    """From the parameters that are the same throughout the study. A point may fill less."""
    count: Callable[[Values, Effort], int] = _as_asked
    """Samples at a point. May be 0."""
    needs: tuple[str, ...] = ()


@dataclass(frozen=True)
class Tally:
    """A trace's sums [replicate, width]. `photons` is what was sent out, not what came back."""

    counts: Counts
    photons: int

    def in_watts(self, power: float) -> Callable[[Counts], Sampled]:
        """Turns counts into watts. Every photon carries the same share of `power`."""
        watts = power / self.photons
        return lambda counts: Sampled(counts.astype(float) * (watts * REPLICATES), watts)


@dataclass(frozen=True)
class Again:
    """What `estimate` gives instead of results, to have some traces run anew.

    They, and `estimate`, then get `state` as the input STATE, which is None at first.
    """

    state: Any
    traces: tuple[str, ...]


class PointFailed(Exception):
    """A point has no results, for a reason that its user can act on."""


@dataclass(frozen=True)
class Evidence:
    """What a check sees of a point: the results as they will be stored, and the prepared inputs."""

    point: Values
    results: Mapping[str, Any]
    inputs: Mapping[str, Any]


@dataclass(frozen=True)
class Check:
    """A comparison with something derived independently. `compare` gives None if there is none."""

    name: str
    meaning: str
    compare: Callable[[Evidence], Comparison | None]


@dataclass(frozen=True)
class Note:
    """Something that a reader of a point's results should know. It fails no run."""

    name: str
    text: str
    applies: Callable[[Evidence], bool]
    warns: bool = True
    """Whether it is a warning, or only a remark in the summary."""


@dataclass(frozen=True)
class Plot:
    """A figure of a paper, drawn for any study that has its points."""

    name: str
    title: str
    profile: str
    points: Mapping[str, Values]
    """Per label of a curve, the parameters that mark its point."""
    formula_label: str
    formula: Callable[[Values, Floats], Floats]
    """The paper's curve, from the first point's parameters and the profile's coordinate."""


@dataclass(frozen=True, repr=False)
class System:
    """A kind of collector or absorber."""

    name: str
    summary: str
    model_version: int
    """Raise it when a seed's tallies change, so that no older store is extended with them."""
    parameters: tuple[Parameter, ...]
    quantities: tuple[Quantity, ...]
    """The first is the system's headline."""
    estimate: Callable[[Values, Mapping[str, Tally], Mapping[str, Any]], Any]
    """(point, tallies, inputs) → each quantity, as `Sampled` or as plain values; or `Again`."""
    checks: tuple[Check, ...]
    traces: tuple[Trace, ...] = ()
    """The first one's count is stored as `photons`."""
    prepared: tuple[Prepared, ...] = ()
    coordinates: tuple[Coordinate, ...] = ()
    pairs: tuple[Either, ...] = ()
    rules: tuple[Rule, ...] = ()
    notes: tuple[Note, ...] = ()
    plots: tuple[Plot, ...] = ()
    iterates: bool = False
    """Whether `estimate` may ask for further rounds. Such tallies cannot be extended, or stored."""
    families: tuple[Family, ...] = ()
    fit: Callable[["Study"], "System"] | None = None
    """For a system whose results take their shape from the study. It may refuse the study."""
    variant: Mapping[str, Any] = field(default_factory=dict)
    """That shape, in JSON's types. It is part of the study's identity."""
    widened: Callable[[Mapping[str, Any]], "System | None"] | None = None
    """This system in the shape of a store's variant, if that has room for it."""
    keys: dict[str, Parameter] = field(init=False, repr=False, compare=False)
    """The parameters and the seed, by name."""

    def __repr__(self) -> str:
        return f"<system {self.name}>"

    def __post_init__(self) -> None:
        object.__setattr__(self, "keys", {p.name: p for p in (*self.parameters, SEED)})

    @property
    def omissible(self) -> tuple[str, ...]:
        """The arrays that a store can do without."""
        kept = ("headline", "coordinate")
        return (*(q.name for q in self.quantities if q.dims and q.role not in kept), TALLIES)

    @property
    def scalars(self) -> dict[str, tuple[str, tuple[int, ...]]]:
        """Each single Monte Carlo number, as NAME or NAME.LABEL: its result and its place."""
        labels = {c.name: c.values for c in self.coordinates}
        found = {}
        for q in (q for q in self.quantities if "replicates" in q.companions):
            names = [labels[dim]({}) for dim in q.dims]
            for at in np.ndindex(*map(len, names)):
                found[".".join([q.name, *(n[i] for n, i in zip(names, at, strict=True))])] = (
                    q.name,
                    at,
                )
        return found

    def keys_near(self, key: Any) -> dict[str, Parameter]:
        """The keys; or, for a key of a family, all that its member can have."""
        name, member, *_ = f"{key}..".split(".")
        family = next((family for family in self.families if family.name == name), None)
        return family.of(member or "NAME") if family and key not in self.keys else self.keys

    def is_idle(self, key: str, value: Any) -> bool:
        """Whether it is a family's key at its default, and so might as well not be stated."""
        own = any(key.startswith(f"{family.name}.") for family in self.families)
        return own and value == self.keys[key].default

    def is_branch(self, key: Any) -> bool:
        """Whether other keys go on from it."""
        return any(name.startswith(f"{key}.") for name in self.keys_near(key))

    def leaves(self, where: str, key: Any, value: Any) -> Iterator[tuple[Any, Any]]:
        """A setting as single keys with their values. `where` prefixes a key in refusals."""
        name, _, rest = str(key).partition(".")
        for family in (family for family in self.families if family.name == name and rest):
            family.require_name(where, rest.partition(".")[0])
        if key in self.keys or not self.is_branch(key):
            yield key, value
            return
        if f"{key}.x" in self.keys_near(key) and not isinstance(value, dict):
            if not isinstance(value, list) or len(value) != 3:
                allowed = (
                    f"must be [x, y, z]; to sweep it, give {key}.z several values, or use cases"
                )
                raise BadInput(f"{where}{key}={shown(value)}: {allowed}")
            value = dict(zip("xyz", value, strict=True))
        if not isinstance(value, dict):
            raise BadInput(f"{where}{key}={shown(value)}: must be keys with their values")
        for inner, setting in value.items():
            if isinstance(inner, bool):
                raise BadInput(f"{where}{key}: YAML reads a name in it as {shown(inner)}; quote it")
            yield from self.leaves(where, f"{key}.{inner}", setting)

    def with_keys(self, stated: Iterable[str]) -> "System":
        """This system with those keys of its families that a study states."""
        stated, own = dict.fromkeys(stated), list[Parameter]()
        for family in self.families:
            if len(members := family.members(stated)) > MAX_MEMBERS:
                raise BadInput(
                    f"{family.name}: {len(members)} are named; the limit is {MAX_MEMBERS}"
                )
            own += [p for name in members for p in family.of(name).values() if p.name in stated]
        return replace(self, parameters=(*self.parameters, *own)) if own else self

    def synonyms(self, key: str) -> tuple[str, ...]:
        """The keys that set the same thing as `key`, itself among them."""
        pairs = ((pair.first, pair.second) for pair in self.pairs)
        return next((pair for pair in pairs if key in pair), (key,))
