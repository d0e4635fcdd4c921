"""What the graph's tasks do. Each works on a group of points, and returns a list over them.

A point that raises becomes a `Failure`, which takes its place in every later list.
"""

import traceback
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from physics.blocks import PHOTONS_PER_BLOCK, REPLICATES
from pipeline.stopping import gist
from pipeline.storage.layout import CHECK_ROWS, TRACED, tally_column
from sweeps.parameters import Values
from sweeps.refusal import shown
from sweeps.statistics import NO_COMPARISON, Comparison, Sampled, value_of
from sweeps.system import Again, Check, Evidence, Note, PointFailed, Quantity, Tally, Trace

_EACH = np.ones(REPLICATES)


@dataclass(frozen=True)
class Failure:
    reason: str

    @staticmethod
    def of(error: BaseException) -> "Failure":
        if isinstance(error, PointFailed):
            return Failure(str(error))
        frames = traceback.extract_tb(error.__traceback__)[-1:]
        where = "".join(f" ({Path(frame.filename).name}, line {frame.lineno})" for frame in frames)
        return Failure(f"{type(error).__name__}: {gist(error)[:300]}{where}")


@dataclass(frozen=True)
class Unsettled(Failure):
    """A point that needs another round. Later tasks pass it on just the same."""

    state: Any
    counts: dict[str, Any]
    """Of the traces that need not run again."""


@dataclass(frozen=True)
class Rows:
    """A group's results under the store's names, over the points that did not fail."""

    columns: dict[str, np.ndarray]
    failures: dict[int, Failure]
    """By a point's place in the group."""


def attempt(function: Callable[..., Any], *args: Any) -> Any:
    """The function's result; or the failure that it is given, or that it raises."""
    try:
        return _first_failure(args) or function(*args)
    except Exception as error:
        return Failure.of(error)


def trace(
    kind: Trace, width: int, points: Sequence[Values], blocks: Sequence[range], *inputs: Any
) -> list[Any]:
    """One batch of each point: its integer tallies, or 0 if it has no blocks."""
    return [
        attempt(_filled, attempt(kind.run, point, span, *needed), width) if span else 0
        for point, span, *needed in zip(points, blocks, *inputs, strict=True)
    ]


def _filled(counts: Any, width: int) -> Any:
    is_sound = isinstance(counts, np.ndarray) and counts.dtype.kind == "i" and counts.ndim == 2
    if not is_sound or len(counts) != REPLICATES or counts.shape[1] > width:
        got = f"{counts.dtype} {counts.shape}" if isinstance(counts, np.ndarray) else shown(counts)
        raise PointFailed(f"a trace must return int64 of shape ({REPLICATES}, {width}), not {got}")
    missing = width - counts.shape[1]
    return np.pad(counts, ((0, 0), (0, missing))) if missing else counts


def reduce(*batches: Sequence[Any]) -> list[Any]:
    """Add tallies. They are integers, so the order cannot matter."""
    return [_first_failure(counts) or sum(counts) for counts in zip(*batches, strict=True)]


def sums(names: Sequence[str], *totals: Sequence[Any]) -> Any:
    """A lone point's tallies, by trace."""
    return by_point(names, 1, *totals)[0]


def label(width: int, blocks: Sequence[int], sums: Any) -> list[Any]:
    """Tallies with the photons that were planned for them, so that a lost batch fails a check."""

    def labelled(counts: Any, planned: int) -> Tally:
        return Tally(counts + np.zeros((REPLICATES, width), np.int64), planned * PHOTONS_PER_BLOCK)

    return _each(labelled, sums, blocks)


def by_point(names: Sequence[str], size: int, *columns: Sequence[Any]) -> list[Any]:
    """Lists over the points, one per name, as a mapping per point."""
    rows = ([column[i] for column in columns] for i in range(size))
    return [_first_failure(row) or dict(zip(names, row, strict=True)) for row in rows]


def estimate(
    function: Callable[..., Any], bulky: frozenset[str], points: Any, tallies: Any, inputs: Any
) -> list[Any]:
    """Tallies in physical units, as `Evidence`."""

    def evidence(point: Values, own: Mapping[str, Tally], prepared: Mapping[str, Any]) -> Any:
        results = function(point, own, prepared)
        if isinstance(results, Again):
            kept = {name: tally.counts for name, tally in own.items() if name not in results.traces}
            return Unsettled("", results.state, kept)
        if not isinstance(results, Mapping):
            raise PointFailed(f"estimate must return a dict of results, not {shown(results)}")
        return Evidence(point, results, {k: v for k, v in prepared.items() if k not in bulky})

    return _each(evidence, points, tallies, inputs)


def check(kind: Check, evidence: Sequence[Any]) -> list[Any]:
    """The comparison nearest to failing."""

    def worst(own: Evidence) -> Any:
        found: Any = kind.compare(own)
        if found is not None and not isinstance(found, Comparison):
            raise PointFailed(f"the check {kind.name} must return a Comparison or None")
        return found.worst() if found else NO_COMPARISON

    return _each(worst, evidence)


def rows(
    quantities: Sequence[Quantity],
    notes: Sequence[Note],
    kept: frozenset[str],
    evidence: Sequence[Any],
    tallies: Sequence[Any],
    *checks: Sequence[Any],
) -> Rows:
    """What goes back to the command."""
    wanted = [quantity for quantity in quantities if quantity.name in kept]
    found = _each(partial(_row, wanted, notes), evidence, tallies, *checks)
    good = [row for row in found if not isinstance(row, Failure)]
    return Rows(
        {
            name: np.array([row[name] for row in good])
            for name in kept.intersection(*good[:1])
            if good
        },
        {place: row for place, row in enumerate(found) if isinstance(row, Failure)},
    )


def _each(function: Callable[..., Any], *columns: Sequence[Any]) -> list[Any]:
    return [attempt(function, *row) for row in zip(*columns, strict=True)]


def _first_failure(values: Sequence[Any]) -> Failure | None:
    return next((value for value in values if isinstance(value, Failure)), None)


def _row(
    quantities: Sequence[Quantity],
    notes: Sequence[Note],
    evidence: Evidence,
    tallies: Mapping[str, Tally],
    *compared: np.ndarray,
) -> dict[str, Any]:
    traced = [tally.photons for tally in tallies.values()]
    return (
        _results(quantities, evidence.results)
        | dict(tally_column(*item) for item in tallies.items())
        | {CHECK_ROWS: compared, TRACED: traced, "photons": traced[0] if traced else 0}
        | {"note_applies": [bool(note.applies(evidence)) for note in notes]}
    )


def _results(quantities: Sequence[Quantity], results: Mapping[str, Any]) -> dict[str, Any]:
    row = {}
    for quantity in quantities:
        if quantity.name not in results:
            raise PointFailed(f"estimate gives no {quantity.name}, only {', '.join(results)}")
        result = results[quantity.name]
        value = row[quantity.name] = value_of(result)
        for suffix in quantity.companions:
            name = f"{quantity.name}_{suffix}"
            if suffix in ("reference", "published"):
                row[name] = results.get(name, np.full_like(value, np.nan))
            elif isinstance(result, Sampled):
                found = getattr(result, suffix)
                row[name] = np.moveaxis(found, 0, -1) if suffix == "replicates" else found
            else:
                row[name] = np.multiply.outer(value, 0.0 if suffix == "stderr" else _EACH)
    return row
