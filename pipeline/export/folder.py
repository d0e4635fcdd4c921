"""The folder of an export. A file is replaced only if it is as this store's export left it."""

import hashlib
import json
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from sweeps.refusal import BadInput

RECORD = ".heliosweep-export.json"


@contextmanager
def filling(target: Path, store: str) -> Iterator[Path]:
    """An empty folder, whose files then move into `target`: all of them, or none."""
    if target.exists() and not target.is_dir():
        raise BadInput(f"--to {target}: must be a folder")
    target.mkdir(parents=True, exist_ok=True)
    record = _record(target)
    known = record.setdefault(hashlib.sha256(os.fsencode(store)).hexdigest()[:16], {})
    with TemporaryDirectory(dir=target, prefix=".staged") as folder:
        yield (staged := Path(folder))
        new = {path.name: _digest(path) for path in staged.iterdir()}
        for name, digest in new.items():
            if os.path.lexists(target / name) and _digest(target / name) not in (
                known.get(name, digest),
                digest,
            ):
                raise BadInput(
                    f"{target / name}: it was changed, or is not from this study's export; "
                    "move it, or choose another folder with --to"
                )
        kinds = {Path(name).suffix for name in new}
        for old in list(target.iterdir()):
            stale = old.name in known and old.name not in new and old.suffix in kinds
            if stale and known.pop(old.name) == _digest(old):
                old.unlink()
        known |= new
        (staged / RECORD).write_text(json.dumps(record, indent=1))
        for name in (*new, RECORD):
            (staged / name).replace(target / name)


def _record(target: Path) -> dict[str, dict[str, str]]:
    """Per store, the digest of each file that was written."""
    try:
        return {k: dict(v) for k, v in json.loads((target / RECORD).read_bytes()).items()}
    except FileNotFoundError:
        return {}
    except (AttributeError, TypeError, ValueError):
        raise BadInput(f"{target / RECORD}: it is damaged; remove it") from None


def _digest(path: Path) -> str:
    if path.is_symlink() or not path.is_file():
        return ""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
