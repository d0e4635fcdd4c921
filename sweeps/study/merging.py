"""From what the study file and the command line say, to one `Study`.

The command line beats cases and samples, those beat the study file's own values, and those beat the
defaults. A key also beats its synonym at a lower level, whether either is fixed or varies.
"""

from collections.abc import Collection, Iterable, Mapping
from typing import Any

from sweeps.refusal import BadInput
from sweeps.study.axes import MAX_POINTS
from sweeps.study.dimensions import Axis, Cases, Dimension, Samples
from sweeps.study.keys import synonyms, with_stated_keys
from sweeps.study.layers import ConfigLayer
from sweeps.study.study import Study
from sweeps.system import System


def combine(file: ConfigLayer, command: ConfigLayer) -> Study:
    """The study that both layers describe together, with every point checked. Raises `BadInput`."""
    study = merged(file, command)
    study.validate()
    return study


def merged(file: ConfigLayer, command: ConfigLayer) -> Study:
    """The same before its points have been checked against the rules between keys."""
    system = with_stated_keys(file.system, [*_keys_in_use(file, command), *command.stated])
    commanded = {*command.fixed, *command.axes, *command.laws}

    varied = _merged_order(system, file, command, commanded)
    axes = [name for name in varied if name not in (Cases.name, Samples.name)]
    dimensions: dict[str, Dimension] = {key: Axis(key, varied[key]) for key in axes}

    laws = _without(system, file.laws, commanded) | command.laws
    _refuse_overlap(system, "samples", laws, axes, "an axis")
    num = command.num or file.num
    if laws and not num:
        raise BadInput("samples: they need num, the number of draws")
    if num and Samples.name not in varied:
        raise BadInput(f"samples.num={num}: the samples need a key to draw, with its law")
    if laws:
        dimensions[Samples.name] = Samples(num, laws)

    given = _without(system, _without(system, file.fixed, commanded) | command.fixed, laws)
    stated = {*given, *axes, *laws}
    fixed = _defaults(system, stated) | given

    if Cases.name in varied:
        cases = _merged_cases(system, file, command, commanded)
        in_cases = {key for case in cases.values() for key in case}
        _refuse_overlap(system, "cases", in_cases, axes, "an axis")
        _refuse_overlap(system, "cases", in_cases, laws, "sampled")
        # A case that leaves out a key which others set has the value that it would have had.
        common = _without(system, fixed, in_cases)
        fallback = {key: value for key, value in fixed.items() if key not in common}
        whole = {name: _without(system, fallback, case) | case for name, case in cases.items()}
        dimensions[Cases.name] = Cases(whole)
        fixed = common
        stated |= in_cases

    in_order = tuple(dimensions[name] for name in varied if name in dimensions)
    study = Study(system, fixed, in_order, frozenset(stated))
    if study.size > MAX_POINTS:
        sizes = " × ".join(f"{n} {dim}" for dim, n in zip(study.dims, study.shape, strict=True))
        raise BadInput(f"axes: {sizes} make {study.size:,} points; the limit is {MAX_POINTS:,}")
    return study


def _without(system: System, values: Mapping[str, Any], winners: Iterable[str]) -> dict[str, Any]:
    """The values, less those that any of the keys `winners` beats."""
    beaten = {synonym for key in winners for synonym in synonyms(system, key)}
    return {key: value for key, value in values.items() if key not in beaten}


def _keys_in_use(file: ConfigLayer, command: ConfigLayer) -> list[str]:
    """The file's keys in their order, less those of cases that a table has replaced."""
    in_use = {*file.fixed, *file.axes, *file.laws}
    for case in (*file.cases.values(), *command.cases.values()):
        in_use |= case.keys()
    return [key for key in file.stated if key in in_use]


def _merged_order(
    system: System, file: ConfigLayer, command: ConfigLayer, commanded: Collection[str]
) -> dict[str, Any]:
    """Both layers' `varied`. An axis of the command line takes the place of the one it beats."""
    varied: dict[str, Any] = {}
    for name, values in file.varied.items():
        for synonym in synonyms(system, name):
            if synonym in command.varied:
                varied[synonym] = command.varied[synonym]
        varied |= _without(system, {name: values}, commanded)
    return varied | command.varied


def _defaults(system: System, stated: Iterable[str]) -> dict[str, Any]:
    """The checked default of each key that has one, unless a stated key beats it."""
    defaults = {key: p.default for key, p in system.keys.items() if p.default is not None}
    return {
        key: system.keys[key].domain.parse(key, default)
        for key, default in _without(system, defaults, stated).items()
    }


def _merged_cases(
    system: System, file: ConfigLayer, command: ConfigLayer, commanded: Collection[str]
) -> dict[str, dict[str, Any]]:
    cases = {name: _without(system, case, commanded) for name, case in file.cases.items()}
    by_lower_case = {name.lower(): name for name in cases}
    for name, case in command.cases.items():
        if name not in cases and (meant := by_lower_case.get(name.lower())):
            raise BadInput(f"cases.{name}: no such case; did you mean {meant}?")
        cases[name] = _without(system, cases.get(name, {}), case) | case
    return cases


def _refuse_overlap(
    system: System, section: str, keys: Iterable[str], taken: Iterable[str], taken_as: str
) -> None:
    for key in keys:
        if clash := set(taken).intersection(synonyms(system, key)):
            raise BadInput(
                f"{section}: they set {key}, but {min(clash)} is {taken_as}; keep one of them"
            )
