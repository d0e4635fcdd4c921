"""What becomes of whatever is at a study's output. Nothing of a user's is lost.

`claim` looks at the place, locks it and makes a plan. `carry_out` then gives the store to write to.
"""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from enum import Enum

from pipeline.stopping import one_line, uninterrupted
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
from sweeps.study.study import Study


@dataclass(frozen=True)
class OutputOptions:
    """Where a store is to go, and what may be done there."""

    address: str
    """A path or a URL."""
    is_default: bool = False
    """Whether the user left the choice to us. Another study's store is then moved aside."""
    overwrite: bool = False
    """Whether another study's store may be replaced at an address that the user chose."""
    omit: Sequence[str] = ()
    """The arrays that a new store is to leave out."""
    with_figures: bool = False
    """Whether the folder of figures beside it must be writable too."""
    dry_run: bool = False

    def refusal(self, reason: str) -> BadInput:
        return BadInput(f"output={self.address}: {reason}")


class Action(Enum):
    """What is done with the place. The values complete the sentence "The store ..."."""

    CREATE = "is new"
    CONTINUE = "holds this study, and its results are reused"
    EXTEND = "holds this study, and is extended with the new points"
    MOVE_ASIDE = "holds another study ({difference}), which is moved to {aside}"
    REPLACE = "holds another study ({difference}), which is replaced"


@dataclass(frozen=True)
class StoragePlan:
    """What a run will do at its output. `str()` says so in words."""

    place: Place
    action: Action
    layout: StoreLayout
    """What the store will have. Its grid holds the points of earlier runs too."""
    older: StoreLayout | None = None
    """What a store that is to be extended has now."""
    difference: str = ""
    """The first thing in which another study differs."""

    def __str__(self) -> str:
        aside = ""
        if self.action is Action.MOVE_ASIDE and isinstance(self.place, Folder):
            aside = str(_free_name(self.place))
        return f"{self.place} " + self.action.value.format(difference=self.difference, aside=aside)


@contextmanager
def claim(study: Study, options: OutputOptions) -> Iterator[StoragePlan]:
    """Plan the study's store, and keep other runs off it for the block. Raises `BadInput`.

    What a run that died has left half done is put right first. A dry run changes nothing.
    """
    with ExitStack() as stack:
        try:
            place = places.at(options.address)
            if isinstance(place, Folder):
                _plan(study, options, place)  # so that a refusal leaves not even a lock file
            _require_writable(options, place)
            stack.enter_context(place.locked(options.dry_run))
            if not options.dry_run:
                place.recover()
                hidden(place, "new").clear()
            elif not hidden(place, "moving").is_vacant():
                raise options.refusal("a run died while moving it in; a real run will finish that")
            plan = _plan(study, options, place)
            _require_room(study, options, plan)
        except InUse:
            raise options.refusal("another run is using it; wait, or choose another") from None
        except BadInput:
            raise
        except ImportError as error:
            raise options.refusal(f"{one_line(error)}; the `s3` extra serves s3:// URLs") from None
        except Exception as error:  # each file system has its own kinds
            advice = "choose a place that can be written"
            raise options.refusal(f"{one_line(error)}; {advice}") from None
        yield plan


def carry_out(plan: StoragePlan, attrs: Mapping[str, str]) -> Store:
    """The store that the plan describes, with these attributes of the latest run.

    A new or a larger store is built beside its place, and moved in when it is whole.
    """
    place = plan.place
    if plan.action is Action.CONTINUE:
        existing = Store(place, plan.layout)
        existing.describe(attrs)
        return existing
    new = hidden(place, "new")
    try:
        built = Store.create(new, plan.layout)
        if plan.older:
            built.adopt(Store(place, plan.older))
        built.describe(attrs)
    except BaseException:
        new.clear()
        raise
    with uninterrupted():
        if plan.action is Action.MOVE_ASIDE and isinstance(place, Folder):
            _move_aside(place)
        place.take_over(new, places.metadata_of(place).get("state/.zattrs", {}).get("arrays", []))
    return Store(place, plan.layout)


def _plan(study: Study, options: OutputOptions, place: Place) -> StoragePlan:
    asked = StoreLayout(study, options.omit)
    metadata = places.metadata_of(place)
    if not metadata and place.is_vacant():
        return StoragePlan(place, Action.CREATE, asked)
    stored = metadata.get("state/.zattrs", {})
    if stored.get("format") != FORMAT or "identity" not in stored or METADATA not in metadata:
        raise options.refusal("it exists and is not a heliosweep store; choose another path")
    version = (stored | metadata.get(".zattrs", {})).get("format_version")
    if version != FORMAT_VERSION:
        raise options.refusal(f"its format_version is {version}; upgrade, or choose another path")

    study = study.widened(stored["identity"])
    if difference := manifest.difference(stored, manifest.of(study)):
        if options.is_default:
            return StoragePlan(place, Action.MOVE_ASIDE, asked, difference=difference)
        if options.overwrite:
            return StoragePlan(place, Action.REPLACE, asked, difference=difference)
        allowed = "choose another path, or add overwrite=true"
        raise options.refusal(f"it holds another study ({difference}); {allowed}")

    older = replace(study, dimensions=manifest.dimensions(stored))
    joined = StoreLayout(study.joined(older.dimensions), stored["omitted"])
    if joined.study.size == older.size:
        return StoragePlan(place, Action.CONTINUE, joined)
    return StoragePlan(place, Action.EXTEND, joined, StoreLayout(older, stored["omitted"]))


def _require_writable(options: OutputOptions, place: Place) -> None:
    targets = [place, figures_of(place)] if options.with_figures else [place]
    for target in targets:
        if obstacle := target.obstacle():
            raise options.refusal(f"{obstacle} must be a folder that can be written")


def _require_room(study: Study, options: OutputOptions, plan: StoragePlan) -> None:
    layout, points = plan.layout, plan.layout.study.size
    if plan.action is Action.CONTINUE:
        asked = layout.study.locate(study.dimensions)
        points = int((~Store(plan.place, layout).read("complete", asked)).sum())
    needed, free = points * layout.point_bytes_on_disk, plan.place.free_bytes()
    if needed > free and not options.dry_run:
        largest = ",".join(layout.largest()[:2])
        advice = f"leave arrays out with omit={largest}" if largest else "run fewer points"
        raise options.refusal(
            f"the store needs about {in_words(needed)}, and {in_words(free)} are free; "
            f"choose another disk, or {advice}"
        )


def _move_aside(store: Folder) -> None:
    """Give a store a numbered name, and what belongs to it too."""
    aside = _free_name(store)
    companions = [figures_of, export_of]
    if has_page(store):  # a file of that name may be the user's own
        companions.append(page_of)
    for companion_of in companions:
        if companion_of(store).path.exists():
            companion_of(store).path.rename(companion_of(aside).path)
    store.path.rename(aside.path)


def _free_name(store: Folder) -> Folder:
    """The first NAME.N.zarr at which there is no store, and nothing that belongs to one."""
    for number in itertools.count(1):
        aside = store.sibling(f"{store.path.stem}.{number}.zarr")
        needed = aside, figures_of(aside), page_of(aside), export_of(aside)
        if not any(place.path.exists() for place in needed):
            break
    return aside
