"""One module per system, each with a `SYSTEM`. They import their kernels only to run them."""

import importlib.util
import pkgutil
from typing import Any

from sweeps.parameters import Choice
from sweeps.refusal import BadInput
from sweeps.system import System


def names() -> tuple[str, ...]:
    """The systems that there are."""
    return tuple(module.name for module in pkgutil.iter_modules(__path__))


def load(name: str) -> System:
    """The system of that name."""
    Choice(names()).parse("system", name)
    return importlib.import_module(f"{__name__}.{name}").SYSTEM


def find(kind: Any) -> System:
    """A shipped system, or else the `SYSTEM` of a user's module of that name."""
    is_module = isinstance(kind, str) and kind.isidentifier() and importlib.util.find_spec(kind)
    if kind in names() or not is_module:
        return load(kind)
    try:
        system = importlib.import_module(kind).SYSTEM
    except Exception as error:  # it is the user's code
        raise BadInput(f"system.kind={kind}: its module gives no SYSTEM: {error!r}") from None
    if not isinstance(system, System) or system.name != kind:
        raise BadInput(f"system.kind={kind}: its SYSTEM must be a System of that name")
    return system
