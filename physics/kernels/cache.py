"""Where a compiled kernel is kept between runs.

numba's own cache looks at the kernel's file alone, and would miss an edit to a law in another
file. So each kernel's folder is named after every source of `physics` that its module imports,
directly or not. An edit recompiles the kernels that can depend on it, and no others.
"""

import functools
import hashlib
import os
import re
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
import platformdirs

_ROOT = Path(__file__).parents[2]
_NO_MACHINE_CODE = {_ROOT / "physics/kernels/compiling.py"}  # nor has what only it imports

# Parsing the sources with `ast` would cost more than loading the kernel. A match too many, as in a
# docstring, is harmless, and a test holds this pattern against `ast` for every module.
_IMPORT = re.compile(r"(?:from|import) (physics[\w.]*)(?: import (\([^)]*\)|.*))?")


def users_folder() -> Path:
    """NUMBA_CACHE_DIR, or else one in the user's cache folder. It can be deleted at any time."""
    return Path(os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir("heliosweep"))


def entry_name(kernel: Callable[..., Any], target: str) -> str:
    """The name of a kernel's folder. `target` says for which types and CPU it is compiled."""
    digest = hashlib.sha256(f"{numba.__version__} {kernel.__qualname__} {target}".encode())
    for source in sources_behind(Path(str(sys.modules[kernel.__module__].__file__))):
        digest.update(source.read_bytes())
    return f"{kernel.__module__}-{digest.hexdigest()[:16]}"


def sources_behind(source: Path) -> list[Path]:
    """A module's file, and those of `physics` that it imports and that can shape its kernels."""
    sources = {source}
    unread = [source]
    while unread:
        new_sources = imported_by(unread.pop()) - sources - _NO_MACHINE_CODE
        sources |= new_sources
        unread += new_sources
    return sorted(sources)


@functools.cache
def imported_by(source: Path) -> frozenset[Path]:
    """The files of `physics` that this file's import statements name.

    Relative imports are not seen, and a folder's `__init__.py` is left out.
    """
    candidates = []
    for module, names in _IMPORT.findall(source.read_text(encoding="utf-8")):
        path = _ROOT.joinpath(*module.split("."))
        if path.is_dir():  # in `from package import a, b`, the names can be modules
            candidates += [path / f"{name}.py" for name in re.findall(r"\w+", names)]
        else:
            candidates.append(path.with_suffix(".py"))
    return frozenset(path for path in candidates if path.is_file())
