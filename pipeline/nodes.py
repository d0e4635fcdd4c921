"""What the graph's tasks do. Each works on a group of points, and returns a list over them."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from physics.blocks import PHOTONS_PER_BLOCK, REPLICATES
from pipeline.layout import CHECK_ROWS, TRACED, tally_name
from sweeps.parameters import Values
from sweeps.statistics import NO_COMPARISON, Sampled, value_of
from sweeps.system import Check, Evidence, Note, Quantity, Tally, Trace

Inputs = Mapping[str, Any]


def trace(
    kind: Trace, points: Sequence[Values], blocks: Sequence[range], *inputs: Sequence[Any]
) -> list[Any]:
    """One batch of each point: its integer tallies, or 0 if it has no blocks."""
    return [
        kind.run(point, span, *needed) if span else 0
        for point, span, *needed in zip(points, blocks, *inputs, strict=True)
    ]


def reduce(*batches: Sequence[Any]) -> list[Any]:
    """Add tallies. They are integers, so the order cannot matter."""
    return [sum(counts) for counts in zip(*batches, strict=True)]


def label(width: int, blocks: Sequence[int], sums: Any) -> list[Tally]:
    """Tallies with the photons that were planned for them, so that a lost batch fails a check."""
    return [
        Tally(counts + np.zeros((REPLICATES, width), np.int64), n * PHOTONS_PER_BLOCK)
        for n, counts in zip(blocks, sums, strict=True)
    ]


def by_point(names: Sequence[str], size: int, *columns: Sequence[Any]) -> list[dict[str, Any]]:
    """Lists over the points, one per name, as a mapping per point."""
    return [dict(zip(names, (c[i] for c in columns), strict=True)) for i in range(size)]


def estimate(
    function: Callable[..., dict[str, Any]],
    points: Sequence[Values],
    tallies: Sequence[Mapping[str, Tally]],
    inputs: Sequence[Inputs],
) -> list[Evidence]:
    """Tallies in physical units."""
    return [
        Evidence(point, function(point, own, prepared), prepared)
        for point, own, prepared in zip(points, tallies, inputs, strict=True)
    ]


def check(kind: Check, evidence: Sequence[Evidence]) -> list[np.ndarray]:
    """The comparison nearest to failing."""
    return [NO_COMPARISON if c is None else c.worst() for c in map(kind.compare, evidence)]


def rows(
    quantities: Sequence[Quantity],
    notes: Sequence[Note],
    evidence: Sequence[Evidence],
    tallies: Sequence[Mapping[str, Tally]],
    *checks: Sequence[np.ndarray],
) -> list[dict[str, Any]]:
    """Each point's values, under the store's names."""
    return [
        _results(quantities, seen.results)
        | _bookkeeping(own, compared)
        | ({"note_applies": [bool(note.applies(seen)) for note in notes]} if notes else {})
        for seen, own, *compared in zip(evidence, tallies, *checks, strict=True)
    ]


def _results(quantities: Sequence[Quantity], results: Mapping[str, Any]) -> dict[str, Any]:
    row = {}
    for quantity in quantities:
        result = results[quantity.name]
        value = row[quantity.name] = value_of(result)
        for suffix in quantity.companions:
            name = f"{quantity.name}_{suffix}"
            if suffix in ("reference", "published"):
                row[name] = results.get(name, np.full_like(value, np.nan))
            elif isinstance(result, Sampled):
                row[name] = getattr(result, suffix)
            else:
                row[name] = value * 0.0 if suffix == "stderr" else np.full(REPLICATES, value)
    return row


def _bookkeeping(tallies: Mapping[str, Tally], compared: list[np.ndarray]) -> dict[str, Any]:
    traced = [tally.photons for tally in tallies.values()]
    return {
        tally_name(name): np.column_stack([tally.counts, np.full(REPLICATES, tally.photons)])
        for name, tally in tallies.items()
    } | {CHECK_ROWS: compared, TRACED: traced, "photons": traced[0] if traced else 0}
