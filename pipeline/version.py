"""Which heliosweep this is."""

import functools
import hashlib
from importlib import metadata
from pathlib import Path

UNKNOWN = "not installed"


@functools.cache
def version() -> str:
    try:
        return metadata.version("heliosweep")
    except metadata.PackageNotFoundError:
        return UNKNOWN


@functools.cache
def sources() -> str:
    """A hash of the code, since two checkouts can differ under one version number."""
    digest, root = hashlib.sha256(), Path(__file__).parent.parent
    for package in ("physics", "sweeps", "pipeline"):
        for path in sorted((root / package).rglob("*.py"), key=Path.as_posix):
            digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:8]
