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
import tempfile
from pathlib import Path

import llvmlite.binding
import numba
import platformdirs

_ROOT = Path(__file__).parents[2]

# Parsing the sources with `ast` would cost more than loading the kernel. A match too many, as in a
# docstring, is harmless, and a test holds this pattern against `ast` for every module.
_IMPORT = re.compile(r"(?:from|import) (physics[\w.]*)(?: import (\([^)]*\)|.*))?")


def folder_for(module: str) -> Path | None:
    """A writable folder for the kernels of this module on this CPU, or None if there is none.

    `module` is the dotted name of a module that has been imported. The folder lies under
    NUMBA_CACHE_DIR, or else in the user's cache folder, and can be deleted at any time.
    """
    digest = hashlib.sha256(numba.__version__.encode())
    digest.update(llvmlite.binding.get_host_cpu_name().encode())
    for source in sources_behind(Path(str(sys.modules[module].__file__))):
        digest.update(source.read_bytes())
    root = os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir("heliosweep")
    folder = Path(root, f"{module}-{digest.hexdigest()[:16]}")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return None
    return folder


def sources_behind(source: Path) -> list[Path]:
    """A module's file, and the files of `physics` that it imports, directly or not."""
    sources = {source}
    unread = [source]
    while unread:
        new_sources = imported_by(unread.pop()) - sources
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
