"""What becomes of whatever is at a study's output. Nothing of a user's is lost."""

import itertools
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from enum import Enum
from typing import Any

from pipeline.config.reading import Request
from pipeline.stopping import Stopped, one_line, uninterrupted
from pipeline.storage import manifest, places
from pipeline.storage.layout import StoreLayout, in_words
from pipeline.storage.lease import InUse
from pipeline.storage.places import (
    METADATA,
    Folder,
    Place,
    export_of,
    figures_of,
    has_page,
    hidden,
    page_of,
)
from pipeline.storage.store import FORMAT, FORMAT_VERSION, Store
from sweeps.refusal import BadInput


class Action(Enum):
    """The values complete the sentence "The store ..."."""

    CREATE = "is new"
    CONTINUE = "holds this study, and its results are reused"
    EXTEND = "holds this study, and is extended with the new points"
    MOVE_ASIDE = "holds another study ({difference}), which is moved to {aside}"
    REPLACE = "holds another study ({difference}), which is replaced"


@dataclass(frozen=True)
class StoragePlan:
    """`layout` is what the store will have; `older`, what it has."""

    place: Place
    action: Action
    layout: StoreLayout
    older: StoreLayout | None = None
    difference: str = ""

    def __str__(self) -> str:
        aside = _aside(self.place) if self.action is Action.MOVE_ASIDE else ""
        return f"{self.place} " + self.action.value.format(difference=self.difference, aside=aside)


@contextmanager
def claim(request: Request) -> Iterator[StoragePlan]:
    """Plan the run, and keep other runs off its store. A dry run changes nothing there."""
    dry, label = request.settings["dry_run"], f"output={request.output}"
    with ExitStack() as stack:
        try:
            place = places.at(request.output)
            if isinstance(place, Folder):
                _plan(request, place)  # a refusal leaves not even a lock file
            for target in (place, *[figures_of(place)] * request.settings["report"]):
                if obstacle := target.obstacle():
                    raise BadInput(f"{label}: {obstacle} must be a folder that can be written")
            stack.enter_context(place.locked(dry))
            if dry and not hidden(place, "moving").is_vacant():
                raise BadInput(
                    f"{label}: a run died while moving it in; a real run will finish that"
                )
            if not dry:
                place.recover()
                hidden(place, "new").clear()
            plan = _plan(request, place)
            _require_room(request, plan)
        except InUse:
            raise BadInput(f"{label}: another run is using it; wait, or choose another") from None
        except BadInput:
            raise
        except ImportError as error:
            raise BadInput(
                f"{label}: {one_line(error)}; the `s3` extra serves s3:// URLs"
            ) from None
        except Exception as error:  # each file system has its own kinds
            raise BadInput(
                f"{label}: {one_line(error)}; choose a place that can be written"
            ) from None
        yield plan


@contextmanager
def writing(place: Place) -> Iterator[None]:
    """Turns a failure of the disk or the server into one line."""
    try:
        yield
    except Exception as error:
        if isinstance(error, Stopped) or (
            isinstance(place, Folder) and not isinstance(error, OSError)
        ):
            raise
        raise Stopped(f"{place} cannot be written: {one_line(error)}") from None


def carry_out(plan: StoragePlan, **attrs: str) -> Store:
    """The store that the plan describes. It is built beside its place, and moved in when whole."""
    place, new = plan.place, hidden(plan.place, "new")
    if plan.action is Action.CONTINUE:
        existing = Store(place, plan.layout)
        existing.describe(**attrs)
        return existing
    try:
        fresh = Store.create(new, plan.layout)
        if plan.older:
            fresh.adopt(Store(place, plan.older))
        fresh.describe(**attrs)
    except BaseException:
        new.clear()
        raise
    with uninterrupted():
        if plan.action is Action.MOVE_ASIDE and isinstance(place, Folder):
            aside = _aside(place)
            for part in (figures_of, export_of, *[page_of] * has_page(place)):
                if part(place).path.exists():
                    part(place).path.rename(part(aside).path)
            place.path.rename(aside.path)
        place.take_over(new, places.metadata_of(place).get("state/.zattrs", {}).get("arrays", []))
    return Store(place, plan.layout)


def _plan(request: Request, place: Place) -> StoragePlan:
    study, label = request.study, f"output={request.output}"
    asked, metadata = StoreLayout(study, request.settings["omit"]), places.metadata_of(place)
    if not metadata and place.is_vacant():
        return StoragePlan(place, Action.CREATE, asked)
    attrs, stored = metadata.get(".zattrs", {}), metadata.get("state/.zattrs", {})
    if stored.get("format") != FORMAT or "identity" not in stored or METADATA not in metadata:
        raise BadInput(f"{label}: it exists and is not a heliosweep store; choose another path")
    if (version := (stored | attrs).get("format_version")) != FORMAT_VERSION:
        raise BadInput(f"{label}: its format_version is {version}; upgrade, or choose another path")
    study = study.widened(stored["identity"])
    if difference := manifest.difference(stored, manifest.of(study)):
        if request.settings["output"] and not request.settings["overwrite"]:
            allowed = "choose another path, or add overwrite=true"
            raise BadInput(f"{label}: it holds another study ({difference}); {allowed}")
        action = Action.REPLACE if request.settings["output"] else Action.MOVE_ASIDE
        return StoragePlan(place, action, asked, difference=difference)
    older, omitted = (
        replace(study, dimensions=manifest.dimensions(stored)),
        stored["omitted"],
    )
    joined = StoreLayout(study.joined(older.dimensions), omitted)
    if joined.study.size == older.size:
        return StoragePlan(place, Action.CONTINUE, joined)
    return StoragePlan(place, Action.EXTEND, joined, StoreLayout(older, omitted))


def _require_room(request: Request, plan: StoragePlan) -> None:
    layout, points = plan.layout, plan.layout.study.size
    if plan.action is Action.CONTINUE:
        asked = layout.study.locate(request.study.dimensions)
        points = int((~Store(plan.place, layout).read("complete", asked)).sum())
    needed, free = points * layout.point_bytes_on_disk, plan.place.free_bytes()
    if needed > free and not request.settings["dry_run"]:
        largest = ",".join(layout.largest()[:2])
        advice = f"leave arrays out with omit={largest}" if largest else "run fewer points"
        raise BadInput(
            f"output={request.output}: the store needs about {in_words(needed)}, and "
            f"{in_words(free)} are free; choose another disk, or {advice}"
        )


def _aside(place: Any) -> Folder:
    names = (place.sibling(f"{place.path.stem}.{n}.zarr") for n in itertools.count(1))
    return next(
        name
        for name in names
        if not any(
            taken.path.exists()
            for taken in (name, figures_of(name), page_of(name), export_of(name))
        )
    )
