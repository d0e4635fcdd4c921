"""A system in a user's own module. Its declarations are checked before any work starts."""

import hashlib
import importlib
import importlib.util
from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import Any

from sweeps import systems
from sweeps.parameters import Parameter
from sweeps.refusal import BadInput, nearest, shown
from sweeps.system import ROLES, Check, Quantity, System, Trace

_PARTS = {"parameters": Parameter, "quantities": Quantity, "traces": Trace, "checks": Check}
_TAKEN = ("photons", "complete", "failure", "seed", "replicate", "check", "note", "case", "sample")


def find(kind: Any) -> System:
    """A shipped system, or else the `SYSTEM` of the module of that name."""
    if kind in systems.names():
        return systems.load(kind)
    if not (isinstance(kind, str) and kind.isidentifier() and importlib.util.find_spec(kind)):
        raise BadInput(
            f"system={shown(kind)}: no such system, and no module of that name in the working "
            f"folder; {nearest(kind, systems.names())}"
        )
    try:
        module = importlib.import_module(kind)
        system, source = module.SYSTEM, Path(str(module.__file__)).read_bytes()
    except Exception as error:  # it is the user's code
        raise BadInput(f"system.kind={kind}: its module gives no SYSTEM: {error!r}") from None
    if not isinstance(system, System) or system.name != kind:
        raise BadInput(f"system.kind={kind}: its SYSTEM must be a System of that name")
    if flaw := _flaw(system):
        raise BadInput(f"system.kind={kind}: in its SYSTEM, {flaw}")
    # An edited module makes another study, so that no result of the older code is reused.
    digest = hashlib.sha256(source.replace(b"\r\n", b"\n")).hexdigest()[:12]
    return replace(system, variant={**system.variant, "the module's digest": digest})


def _flaw(system: System) -> str:
    for name, kind in _PARTS.items():
        parts = getattr(system, name)
        if not isinstance(parts, tuple | list) or not all(isinstance(p, kind) for p in parts):
            return f"{name} must be a tuple, such as ({kind.__name__}(...),) with its comma"
    if not system.checks:
        return "checks must hold a Check; it may give None where there is nothing to compare"
    for q in system.quantities:
        if q.role not in ("", "coordinate", *ROLES):
            return f"{q.name} has the role {shown(q.role)}; {nearest(q.role, ROLES)}"
    if not system.quantities or system.quantities[0].role != "headline":
        return 'the first of the quantities must have role="headline"'
    for t in system.traces:
        if not callable(t.width):
            return f"the width of {t.name} must be a function, such as lambda p: {t.width!r}"
    names = Counter([*_TAKEN, *(p.name for p in system.parameters)])
    names.update(q.name for q in system.quantities)
    for name, count in names.items():
        if count > 1:
            return f"the name {name} is taken; each parameter and quantity needs one of its own"
    return ""
