"""The folder of an export. A file is replaced only if it is as this store's export left it.

A hidden record in the folder holds, for each store that was exported there, the digest of each
file that was written.
"""

import hashlib
import json
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from pipeline.storage.disk import patiently, rename
from sweeps.refusal import BadInput

RECORD = ".heliosweep-export.json"

FileDigests = dict[str, str]
"""The SHA-256 digest of each file, by the file's name."""


@contextmanager
def filling(target: Path, store: str) -> Iterator[Path]:
    """Give an empty folder to write into, and afterwards move its files into `target`.

    `store` is any text that identifies the store and its study. If one of the files would replace
    a file that is not from that store's export, BadInput is raised and none is moved.
    """
    if target.exists() and not target.is_dir():
        raise BadInput(f"--to {target}: must be a folder")
    target.mkdir(parents=True, exist_ok=True)
    record = _read_record(target)
    store_key = hashlib.sha256(os.fsencode(store)).hexdigest()[:16]
    exported = record.setdefault(store_key, {})
    with TemporaryDirectory(dir=target, prefix=".staged") as folder:
        staging = Path(folder)
        yield staging
        staged = {path.name: _digest(path) for path in staging.iterdir()}
        _refuse_to_replace_other_files(target, staged, exported)
        _remove_stale_files(target, staged, exported)
        exported.update(staged)
        (staging / RECORD).write_text(json.dumps(record, indent=1), encoding="utf-8")
        for name in (*staged, RECORD):
            rename(staging / name, target / name)


def _refuse_to_replace_other_files(
    target: Path, staged: FileDigests, exported: FileDigests
) -> None:
    """A file may be replaced if an earlier export left it so, or if it equals the new one."""
    for name, new_digest in staged.items():
        path = target / name
        if os.path.lexists(path) and _digest(path) not in (exported.get(name), new_digest):
            raise BadInput(
                f"{path}: it was changed, or is not from this study's export; "
                "move it, or choose another folder with --to"
            )


def _remove_stale_files(target: Path, staged: FileDigests, exported: FileDigests) -> None:
    """Drop from `exported` the files that this export no longer has, and delete those unchanged.

    Only formats that are being written count, so an export of CSV leaves the VTK files alone.
    """
    formats = {Path(name).suffix for name in staged}
    for path in list(target.iterdir()):
        if path.name in exported and path.name not in staged and path.suffix in formats:
            digest_as_exported = exported.pop(path.name)
            if _digest(path) == digest_as_exported:
                patiently(path.unlink)


def _read_record(target: Path) -> dict[str, FileDigests]:
    try:
        record = json.loads((target / RECORD).read_bytes())
        return {store_key: dict(digests) for store_key, digests in record.items()}
    except FileNotFoundError:
        return {}
    except (AttributeError, TypeError, ValueError):
        raise BadInput(f"{target / RECORD}: it is damaged; remove it") from None


def _digest(path: Path) -> str:
    """A link or a folder has no digest, so it matches no file of an export."""
    if path.is_symlink() or not path.is_file():
        return ""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
