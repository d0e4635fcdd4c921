"""One module per system, each with a `SYSTEM`. They import their kernels only to run them."""

import importlib
import pkgutil

from sweeps.parameters import Choice
from sweeps.system import System


def names() -> tuple[str, ...]:
    """The systems that there are."""
    return tuple(module.name for module in pkgutil.iter_modules(__path__))


def load(name: str) -> System:
    """The system of that name."""
    Choice(names()).parse("system", name)
    return importlib.import_module(f"{__name__}.{name}").SYSTEM
