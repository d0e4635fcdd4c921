"""Derived results: a study's own formulas over its scalar results and its keys.

Each becomes a `Quantity` of the study's system that has a `formula`, so it is stored and shown like
any other. No worker computes it. It follows from what is stored of the others, and can therefore be
added to a study that has finished.
"""

import keyword
import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from sweeps.analysis import formulas
from sweeps.analysis.propagation import WithError, propagated
from sweeps.parameters import Number, Text
from sweeps.refusal import BadInput, nearest, shown
from sweeps.study.study import Study
from sweeps.system import Quantity, System

_NAME = re.compile(r"[A-Za-z]\w{0,63}", re.ASCII)
# The store's own names, and how those begin or end that it gives to what goes with a result.
_OF_THE_STORE = re.compile(
    r"photons|complete|failure|replicate|case|sample|state|scalars|checks|fit|pi"
    r"|(check|note|headline|optimum|evaluation|slice|measured)(_.*)?"
    r"|.*_(stderr|replicates|reference|published|source|residual)",
    re.IGNORECASE,
)


def declared(name: Any, spec: Any) -> Quantity:
    """The result that `derived.NAME` declares: by a formula, or by {formula, units}."""
    key = f"derived.{name}"
    if not (isinstance(name, str) and _NAME.fullmatch(name)) or keyword.iskeyword(name):
        raise BadInput(f"{key}: its name must be a letter, and then letters, digits and _")
    if _OF_THE_STORE.fullmatch(name):
        raise BadInput(f"{key}: the store has names of that form for itself; choose another")
    spec = spec if isinstance(spec, dict) else {"formula": spec}
    if "formula" not in spec or set(spec) - {"formula", "units"}:
        raise BadInput(f"{key}={shown(spec)}: must be a formula, or {{formula, units}}")
    formula = formulas.checked(key, spec["formula"])
    return quantity(name, formula, Text().parse(f"{key}.units", spec.get("units") or "1"))


def quantity(name: str, formula: str, units: str = "1") -> Quantity:
    """A derived result, from a formula that has been checked."""
    return Quantity(
        name, units, name.replace("_", " ").capitalize(), role="headline", formula=formula
    )


def added_to(study: Study, derived: Iterable[Quantity]) -> Study:
    """The study with these derived results too. Each may refer to those before it."""
    system = study.system
    for result in derived:
        key = f"derived.{result.name}"
        if result.name.lower() in _names_in_use(system):
            raise BadInput(f"{key}: the {system.name} has that name already; choose another")
        require_names(key, result.formula, system)
        system = replace(system, quantities=(*system.quantities, result))
    return replace(study, system=system)


def require_names(key: str, formula: str, system: System, as_written: str = "") -> None:
    """Refuse a formula that refers to anything but the system's scalars and numeric keys."""
    known = [
        *_results(system),
        *(k for k, p in system.keys.items() if isinstance(p.domain, Number)),
    ]
    for name in formulas.names_in(formula):
        if name in known:
            continue
        entries = [other for other in known if other.startswith(f"{name}.")]
        if entries:
            fault = f"has several values; name one, as in {entries[0]}"
        elif name in system.keys:
            fault = "is not a number"
        elif name in system.result_names:
            fault = "is not a scalar result"
        else:
            fault = f"is no result or key of the {system.name}; {nearest(name, known)}"
        raise BadInput(f"{key}={shown(as_written or formula)}: {name} {fault}")


def variables_behind(system: System) -> set[str]:
    """The stored variables from which its derived results are computed."""
    results, variables = _results(system), set()
    for derived in system.derived:
        for name in results.keys() & formulas.names_in(derived.formula):
            variable, _, is_sampled = results[name]
            variables.add(variable)
            if is_sampled:
                variables |= {f"{variable}_stderr", f"{variable}_replicates"}
    return variables


def with_derived(
    study: Study, points: np.ndarray, columns: Mapping[str, np.ndarray]
) -> Mapping[str, np.ndarray]:
    """Stored variables [point, own dimensions] at these flat indices, and the derived ones too."""
    if not study.system.derived:
        return columns
    results, columns = _results(study.system), dict(columns)

    def input_named(name: str) -> WithError:
        if name not in results:
            values = np.broadcast_to(study.columns[name].values, study.shape)
            return WithError.exact(values.flat[points])
        variable, entry, is_sampled = results[name]
        index: Any = (slice(None), *entry)
        if not is_sampled:
            return WithError.exact(columns[variable][index])
        return WithError(*(columns[variable + s][index] for s in ("", "_stderr", "_replicates")))

    for derived in study.system.derived:
        inputs = {name: input_named(name) for name in formulas.names_in(derived.formula)}
        if inputs:
            found = propagated(partial(formulas.value_of, derived.formula), inputs)
        else:
            found = WithError.exact(np.full(len(points), formulas.value_of(derived.formula, {})))
        columns[derived.name] = found.value
        columns[f"{derived.name}_stderr"] = found.stderr
        columns[f"{derived.name}_replicates"] = found.replicates
    return columns


def _results(system: System) -> dict[str, tuple[str, tuple[int, ...], bool]]:
    """Each result that a formula can name: its variable, its entry, and whether it is sampled."""
    results = {name: (variable, entry, True) for name, (variable, entry) in system.scalars.items()}
    for result in system.quantities:
        if not result.dims and not result.sampled:
            results[result.name] = result.name, (), False
        if not result.dims and result.reference:
            results[f"{result.name}_reference"] = f"{result.name}_reference", (), False
    return results


def _names_in_use(system: System) -> set[str]:
    """In lower case, since each is a folder of the store, and some disks tell no case apart."""
    names = {*system.keys, *system.result_names}
    for coordinate in system.coordinates:
        names |= {coordinate.name, coordinate.index, *coordinate.dims}
    return {name.lower() for name in names}
