"""What becomes of whatever is at a study's output path. Nothing of a user's is lost."""

import itertools
import json
import os
import shutil
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from enum import Enum
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from pipeline import store
from pipeline.config import Request
from pipeline.store import Store
from sweeps.refusal import BadInput, shown
from sweeps.study import CASE, Study


class Action(Enum):
    """The values complete the sentence "The store ..."."""

    CREATE = "is new"
    CONTINUE = "holds this study, and its results are reused"
    EXTEND = "holds this study, and is extended with the new points"
    MOVE_ASIDE = "holds another study ({difference}), which is moved to {aside}"
    REPLACE = "holds another study ({difference}), which is replaced"


@dataclass(frozen=True)
class Plan:
    """`study` is the grid that the store will have; `older`, the one that it has."""

    path: Path
    action: Action
    study: Study
    older: Study | None = None
    difference: str = ""

    def __str__(self) -> str:
        aside = readable(_aside(self.path))
        return f"{readable(self.path)} " + self.action.value.format(
            difference=self.difference, aside=aside
        )


def readable(path: Path) -> Path:
    """A path from the working folder, if it lies within it."""
    return path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path


def figures_folder(path: Path) -> Path:
    """Where the figures of the store at `path` go."""
    return path.with_name(path.name.removesuffix(".zarr") + ".figures")


@contextmanager
def claim(request: Request) -> Iterator[Plan]:
    """Plan the run, and keep other runs off its store. A dry run changes nothing on the disk.

    The claim is a lock of the operating system's, so it ends with the process however that ends.
    """
    dry, label = request.settings["dry_run"], f"output={request.path}"
    with ExitStack() as stack:
        try:
            path = Path(os.path.realpath(request.path))
            plan = _plan(request, path)
            _require_writable(label, path, request.settings["report"])
            lock = _beside(path, "lock")
            if lock.exists() or not dry:
                path.parent.mkdir(parents=True, exist_ok=True)
                stack.enter_context(FileLock(lock, timeout=0))
            if not dry:
                if _beside(path, "old").exists() and not path.exists():
                    _beside(path, "old").rename(path)  # a run died between two renames
                plan = _plan(request, path)  # another run may have finished meanwhile
        except Timeout:
            raise BadInput(f"{label}: another run is using it; wait, or choose another") from None
        except OSError as error:
            raise BadInput(
                f"{label}: {error.strerror}; choose a path that can be written"
            ) from None
        yield plan


def carry_out(plan: Plan, **attrs: str) -> Store:
    """The store that the plan describes. It is built beside its place, and moved in when whole."""
    path, new, old = plan.path, _beside(plan.path, "new"), _beside(plan.path, "old")
    if plan.action is Action.CONTINUE:
        existing = Store(path, plan.study)
        existing.describe(**attrs)
        return existing
    for leftover in (new, old):
        shutil.rmtree(leftover, ignore_errors=True)
    fresh = Store.create(new, plan.study)
    if plan.older:
        fresh.adopt(Store(path, plan.older))
    fresh.describe(**attrs)
    if plan.action is Action.MOVE_ASIDE:
        aside = _aside(path)
        path.rename(aside)
        if figures_folder(path).exists():
            figures_folder(path).rename(figures_folder(aside))
    elif plan.action is not Action.CREATE:
        _copy_foreign_files(path, new)
    if path.exists():
        path.rename(old)
    new.rename(path)
    shutil.rmtree(old, ignore_errors=True)
    return Store(path, plan.study)


def _plan(request: Request, path: Path) -> Plan:
    study, label = request.study, f"output={request.path}"
    if not path.exists() or (path.is_dir() and not any(path.iterdir())):
        return Plan(path, Action.CREATE, study)
    attrs, manifest = _attributes(path), _attributes(path / "state")
    if attrs.get("format") != store.FORMAT or "identity" not in manifest:
        raise BadInput(f"{label}: it exists and is not a heliosweep store; choose another path")
    if (version := attrs.get("format_version")) != store.FORMAT_VERSION:
        raise BadInput(f"{label}: its format_version is {version}; upgrade, or choose another path")
    if difference := _difference(manifest, store.manifest(study)):
        if request.settings["output"] and not request.settings["overwrite"]:
            allowed = "choose another path, or add overwrite=true"
            raise BadInput(f"{label}: it holds another study ({difference}); {allowed}")
        action = Action.REPLACE if request.settings["output"] else Action.MOVE_ASIDE
        return Plan(path, action, study, difference=difference)
    older = replace(study, dimensions=store.dimensions_of(manifest))
    joined = study.joined(older.dimensions)
    if joined.size == older.size:
        return Plan(path, Action.CONTINUE, joined)
    return Plan(path, Action.EXTEND, joined, older)


def _difference(stored: dict[str, Any], asked: dict[str, Any]) -> str:
    """The first thing that makes two manifests different studies, or nothing."""
    for key in stored["identity"] | asked["identity"]:
        there, here = (shown(m["identity"].get(key, "not fixed")) for m in (stored, asked))
        if stored["identity"].get(key) != asked["identity"].get(key):
            return f"{key} is {there} there and {here} here"
    digests = {(key, name): digest for key, name, digest, _ in stored["data"]}
    for key, name, digest, _ in asked["data"]:
        if digests.get((key, name), digest) != digest:
            return f"the content of {shown(name)} differs"
    known = _cases(stored)
    changed = [name for name, case in _cases(asked).items() if known.get(name, case) != case]
    return f"the case {changed[0]} differs" if changed else ""


def _cases(manifest: dict[str, Any]) -> dict[str, Any]:
    return next((d.entries for d in store.dimensions_of(manifest) if d.name == CASE), {})


def _require_writable(label: str, path: Path, figures: bool) -> None:
    for folder in (path.parent, path, *[figures_folder(path)] * figures):
        nearest = next(p for p in (folder, *folder.parents) if p.exists())
        if not (nearest.is_dir() and os.access(nearest, os.W_OK | os.X_OK)):
            raise BadInput(f"{label}: {readable(nearest)} must be a folder that can be written")


def _attributes(group: Path) -> dict[str, Any]:
    try:
        attrs = json.loads((group / ".zattrs").read_bytes())
    except (FileNotFoundError, NotADirectoryError, ValueError):
        return {}
    return attrs if isinstance(attrs, dict) else {}


def _copy_foreign_files(source: Path, target: Path) -> None:
    """Notes that a user keeps inside a store outlive its rebuilding."""
    for entry in source.iterdir():
        if (target / entry.name).exists() or (entry / ".zarray").exists():
            continue
        if entry.is_dir():
            shutil.copytree(entry, target / entry.name, symlinks=True)
        else:
            shutil.copy2(entry, target, follow_symlinks=False)


def _beside(path: Path, purpose: str) -> Path:
    return path.parent / f".{path.name}.{purpose}"


def _aside(path: Path) -> Path:
    names = (path.with_suffix(f".{n}.zarr") for n in itertools.count(1))
    return next(name for name in names if not (name.exists() or figures_folder(name).exists()))
