"""From what the study file and the command line say, to one `Study`.

The command line beats a case, a case beats the study's own values, and those beat the defaults.
A key beats its synonym at a lower level, too, whether either is fixed or swept.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

from sweeps.axes import MAX_POINTS, axis_values, thinned
from sweeps.files import File
from sweeps.parameters import Parameter, Text
from sweeps.refusal import BadInput, nearest, shown
from sweeps.study import CASE, Dimension, Study
from sweeps.system import System


@dataclass
class Layer:
    """The checked settings of one level. `varied` holds the axes and the cases in their order."""

    system: System
    folder_of: Callable[[str], Path] = lambda text: Path()
    """The folder at which a relative path, as written, starts."""
    fixed: dict[str, Any] = field(default_factory=dict)
    varied: dict[str, Any] = field(default_factory=dict)
    _read: dict[tuple[str, str], Any] = field(default_factory=dict)

    def set(self, where: str, key: Any, value: Any) -> None:
        """Fix a key, or make an axis of several values. `where` prefixes it in refusals."""
        if isinstance(value, dict | list):
            self.sweep(where, key, value)
        else:
            self.fixed[key] = self._parse(where, key, value)
            self.varied.pop(key, None)

    def sweep(self, where: str, key: Any, spec: Any) -> None:
        """Make an axis."""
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
        for key, value in (settings or {}).items():
            if not self._parameter(where, key).can_vary:
                raise BadInput(f"{where}{key}={shown(value)}: must be the same in every case")
            case[key] = self._parse(where, key, value)

    def thin(self, most: int) -> None:
        """Keep at most that many numbers on each axis."""
        for key in self.varied.keys() - {CASE}:
            self.varied[key] = thinned(self.varied[key], most)

    def _parse(self, where: str, key: Any, value: Any) -> Any:
        domain = self._parameter(where, key).domain
        if not isinstance(domain, File):
            return domain.parse(where + key, value)
        if (known := (key, repr(value))) not in self._read:
            self._read[known] = domain.parse(where + key, value, self.folder_of(str(value)))
        return self._read[known]

    def _parameter(self, where: str, key: Any) -> Parameter:
        known = self.system.keys
        if key not in known:
            hint = nearest(str(key).removeprefix("system."), known)
            raise BadInput(f"{where}{key}: the {self.system.name} has no such key; {hint}")
        return known[key]


def combine(study: Layer, command: Layer) -> Study:
    """The study that both levels describe together, with every point checked."""
    system = study.system
    commanded = {*command.fixed, *command.varied} - {CASE}

    def without(settings: dict[str, Any], winners: Any) -> dict[str, Any]:
        beaten = {synonym for key in winners for synonym in system.synonyms(key)}
        return {key: value for key, value in settings.items() if key not in beaten}

    varied: dict[str, Any] = {}
    for key, values in study.varied.items():  # a commanded axis takes the place of the study's
        varied |= {k: command.varied[k] for k in system.synonyms(key) if k in command.varied}
        varied |= without({key: values}, commanded)
    varied |= command.varied
    axes = varied.keys() - {CASE}

    defaults = {key: p.default for key, p in system.keys.items() if p.default is not None}
    given = without(study.fixed, commanded) | command.fixed
    fixed = {
        key: system.keys[key].domain.parse(key, default)
        for key, default in without(defaults, [*given, *axes]).items()
    } | given
    stated = {*given, *axes}

    if CASE in varied:
        cases = {
            name: without(case, commanded) for name, case in study.varied.get(CASE, {}).items()
        }
        for name, case in command.varied.get(CASE, {}).items():
            cases[name] = without(cases.get(name, {}), case) | case
        touched = {key for case in cases.values() for key in case}
        stated |= touched
        for key in touched:
            if clash := axes.intersection(system.synonyms(key)):
                raise BadInput(
                    f"cases: they set {key}, but {min(clash)} is an axis; keep one of them"
                )
        common = without(fixed, touched)
        fallback = {key: value for key, value in fixed.items() if key not in common}
        varied[CASE] = {name: without(fallback, case) | case for name, case in cases.items()}
        fixed = common

    if (points := math.prod(map(len, varied.values()))) > MAX_POINTS:
        sizes = " × ".join(f"{len(values)} {key}" for key, values in varied.items())
        raise BadInput(f"axes: {sizes} make {points:,} points; the limit is {MAX_POINTS:,}")
    dimensions = tuple(Dimension(*item) for item in varied.items())
    result = Study(system, fixed, dimensions, frozenset(stated))
    result.validate()
    return result
