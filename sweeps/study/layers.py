"""From what the study file and the command line say, to one `Study`.

The command line beats cases and samples, those the study's own values, and those the defaults.
A key beats its synonym at a lower level, too, whether either is fixed or swept.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any

from sweeps.parameters import Number, Parameter, Text
from sweeps.readers.files import File
from sweeps.readers.tables.cases import read_cases
from sweeps.refusal import BadInput, nearest, shown
from sweeps.study import tolerances
from sweeps.study.axes import MAX_POINTS, axis_values, thinned
from sweeps.study.dimensions import Axis, Cases, Samples
from sweeps.study.keys import (
    is_branch,
    keys_near,
    leaves,
    synonyms,
    with_stated_keys,
)
from sweeps.study.study import Study
from sweeps.system import System

CASE, SAMPLE = Cases.name, Samples.name
_GROUPS = {CASE, SAMPLE}


@dataclass
class ConfigLayer:
    """The checked settings of one level. `varied` holds axes, cases and samples in their order."""

    system: System
    folder_of: Callable[[str], Path] = lambda text: Path()
    """The folder at which a relative path, as written, starts."""
    owner_of: Callable[[Any], str | None] = lambda key: None
    """Another system that has a key, to name when this one has not."""
    fixed: dict[str, Any] = field(default_factory=dict)
    varied: dict[str, Any] = field(default_factory=dict)
    num: int = 0
    """The number of samples."""
    _stated: dict[str, Parameter] = field(default_factory=dict)
    _read: dict[tuple[File, str], Any] = field(default_factory=dict)

    @property
    def stated(self) -> list[str]:
        """Every key that it gives a value, in their order."""
        return list(self._stated)

    def set(self, where: str, key: Any, value: Any) -> None:
        """Fix a key, or make an axis of several values. `where` prefixes it in refusals."""
        for leaf, setting in leaves(self.system, where, key, value):
            if isinstance(setting, dict | list):
                self._sweep(where, leaf, setting)
            else:
                self.fixed[leaf] = self._parse(where, leaf, setting)
                self.varied.pop(leaf, None)

    def sweep(self, where: str, key: Any, spec: Any) -> None:
        """Make an axis."""
        if isinstance(spec, list) and is_branch(self.system, key):
            raise BadInput(f"{where}{key}: it is no single value; sweep a part of it, or use cases")
        for leaf, values in leaves(self.system, where, key, spec):
            self._sweep(where, leaf, values)

    def _sweep(self, where: str, key: Any, spec: Any) -> None:
        if not self._parameter(where, key).can_vary:
            reason = "must be one value; it sets the shape of the results"
            raise BadInput(f"{where}{key}={shown(spec)}: {reason}")
        self.varied[key] = axis_values(where + key, spec, partial(self._parse, where, key))
        self.fixed.pop(key, None)

    def add_case(self, name: Any, settings: Any) -> None:
        """Add a case, or more keys to one."""
        name = Text().parse("cases", name)
        where = f"cases.{name}."
        if not isinstance(settings, dict | None):
            raise BadInput(f"cases.{name}={shown(settings)}: must be keys with their values")
        case = self.varied.setdefault(CASE, {}).setdefault(name, {})
        nested = (leaves(self.system, where, *setting) for setting in (settings or {}).items())
        for key, value in chain.from_iterable(nested):
            if not self._parameter(where, key).can_vary:
                raise BadInput(f"{where}{key}={shown(value)}: must be the same in every case")
            case[key] = self._parse(where, key, value)

    def read_cases(self, path: Path) -> None:
        """Replace the cases by those of a table. A relative path in it starts at its folder."""
        table = ConfigLayer(self.system, lambda text: path.parent, self.owner_of)
        keys = dict(self.system.keys)
        for family in self.system.families:
            for member in family.members(self.stated):
                keys |= family.of(member)
        for row, name, settings in read_cases(path, keys):
            try:
                table.add_case(name, settings)
            except BadInput as refusal:
                reason = str(refusal).removeprefix(f"cases.{name}.")
                raise BadInput(f"{path}, row {row}: {reason}") from None
        self.varied[CASE], self._stated = table.varied[CASE], self._stated | table._stated

    def sample(self, key: Any, spec: Any) -> None:
        """Draw a key at random, or set the number of draws."""
        if key == "num":
            self.num = Number(1, MAX_POINTS, whole=True).parse("samples.num", spec)
            return
        domain = self._parameter("samples.", key).domain
        if not isinstance(domain, Number) or domain.whole:
            raise BadInput(f"samples.{key}: it is {domain}; only a real number can be drawn")
        self.varied.setdefault(SAMPLE, {})[key] = tolerances.parse(f"samples.{key}", spec)

    def thin(self, most: int) -> None:
        """Keep at most that many numbers on each axis."""
        for key in self.varied.keys() - _GROUPS:
            self.varied[key] = thinned(self.varied[key], most)

    def _parse(self, where: str, key: Any, value: Any) -> Any:
        domain = self._parameter(where, key).domain
        if not isinstance(domain, File):
            return domain.parse(where + key, value)
        if (known := (domain, repr(value))) not in self._read:
            self._read[known] = domain.parse(where + key, value, self.folder_of(str(value)))
        return self._read[known]

    def _parameter(self, where: str, key: Any) -> Parameter:
        if key not in self._stated:
            known = keys_near(self.system, key)
            if key not in known:
                owner = self.owner_of(key)
                hint = _hint(key, known) + f" (system={owner} has it)" * bool(owner)
                raise BadInput(f"{where}{key}: the {self.system.name} has no such key; {hint}")
            self._stated[key] = known[key]
        return self._stated[key]


def _hint(key: Any, known: dict[str, Parameter]) -> str:
    """Among a member's keys, the part that they all share would make every one look near."""
    first, last = min(known).split("."), max(known).split(".")
    shared = "".join(f"{part}." for part in first[:2]) * (first[:2] == last[:2])
    word = str(key).removeprefix("system.").removeprefix(shared)
    return nearest(word, [name.removeprefix(shared) for name in known])


def combine(study: ConfigLayer, command: ConfigLayer) -> Study:
    """The study that both levels describe together, with every point checked."""
    every = (case for layer in (study, command) for case in layer.varied.get(CASE, {}).values())
    used = {*study.fixed, *study.varied, *study.varied.get(SAMPLE, ()), *chain.from_iterable(every)}
    system = with_stated_keys(
        study.system, [key for key in study.stated if key in used] + command.stated
    )
    commanded = {*command.fixed, *command.varied, *command.varied.get(SAMPLE, ())} - _GROUPS

    def without(settings: dict[str, Any], winners: Any) -> dict[str, Any]:
        beaten = {synonym for key in winners for synonym in synonyms(system, key)}
        return {key: value for key, value in settings.items() if key not in beaten}

    varied: dict[str, Any] = {}
    for key, values in study.varied.items():  # a commanded axis takes the place of the study's
        varied |= {k: command.varied[k] for k in synonyms(system, key) if k in command.varied}
        varied |= without({key: values}, commanded)
    varied |= command.varied
    axes = varied.keys() - _GROUPS

    laws = without(study.varied.get(SAMPLE, {}), commanded) | command.varied.get(SAMPLE, {})
    _refuse_overlap(system, "samples", laws, axes, "an axis")
    num = command.num or study.num
    if laws and not num:
        raise BadInput("samples: they need num, the number of draws")
    if num and SAMPLE not in varied:
        raise BadInput(f"samples.num={num}: the samples need a key to draw, with its law")
    if laws:
        varied[SAMPLE] = Samples(num, laws)
    else:
        varied.pop(SAMPLE, None)

    defaults = {key: p.default for key, p in system.keys.items() if p.default is not None}
    given = without(without(study.fixed, commanded) | command.fixed, laws)
    fixed = {
        key: system.keys[key].domain.parse(key, default)
        for key, default in without(defaults, [*given, *axes, *laws]).items()
    } | given
    stated = {*given, *axes, *laws}

    if CASE in varied:
        cases = {
            name: without(case, commanded) for name, case in study.varied.get(CASE, {}).items()
        }
        alike = {name.lower(): name for name in cases}
        for name, case in command.varied.get(CASE, {}).items():
            if name not in cases and name.lower() in alike:
                raise BadInput(f"cases.{name}: no such case; did you mean {alike[name.lower()]}?")
            cases[name] = without(cases.get(name, {}), case) | case
        touched = {key for case in cases.values() for key in case}
        stated |= touched
        _refuse_overlap(system, "cases", touched, axes, "an axis")
        _refuse_overlap(system, "cases", touched, laws, "sampled")
        common = without(fixed, touched)
        fallback = {key: value for key, value in fixed.items() if key not in common}
        varied[CASE] = Cases({name: without(fallback, case) | case for name, case in cases.items()})
        fixed = common

    dimensions = tuple(v if key in _GROUPS else Axis(key, v) for key, v in varied.items())
    result = Study(system, fixed, dimensions, frozenset(stated))
    if result.size > MAX_POINTS:
        sizes = " × ".join(f"{n} {dim}" for dim, n in zip(result.dims, result.shape, strict=True))
        raise BadInput(f"axes: {sizes} make {result.size:,} points; the limit is {MAX_POINTS:,}")
    result.validate()
    return result


def _refuse_overlap(system: System, who: str, keys: Any, taken: Any, what: str) -> None:
    for key in keys:
        if clash := set(taken).intersection(synonyms(system, key)):
            raise BadInput(f"{who}: they set {key}, but {min(clash)} is {what}; keep one of them")
