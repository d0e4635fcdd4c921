"""Tracing on a worker: the graph's tasks `trace` and `reduce`.

A *batch* is what one `trace` task does: some blocks of one large point, or all that is left of a
group of small ones. It times itself, so that `pace` can size later batches. Where the cost of its
points is only a guess it also has a time limit, at which it stops and hands the rest back.
"""

import math
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from physics.arrays import Counts
from physics.blocks import REPLICATES
from pipeline.execution.failure import Failure, attempt, first_failure
from sweeps.parameters import Values
from sweeps.refusal import shown
from sweeps.system import PointFailed, Trace

_GROWTH = 16  # of one slice over the one before it, at most


@dataclass
class Traced:
    """What has been traced of one point. Each field is by the name of the trace."""

    counts: dict[str, Counts] = field(default_factory=dict)
    blocks: dict[str, int] = field(default_factory=dict)
    """How many, from the first that was asked for."""
    seconds: dict[str, float] = field(default_factory=dict)

    def add(self, name: str, counts: Counts, blocks: int, seconds: float) -> None:
        self.counts[name] = self.counts[name] + counts if name in self.counts else counts
        self.blocks[name] = self.blocks.get(name, 0) + blocks
        self.seconds[name] = self.seconds.get(name, 0.0) + seconds


class TimeLimit(NamedTuple):
    """When a batch is to stop. A kernel cannot be stopped, so it is called on growing slices."""

    seconds: float
    first_slice: Mapping[str, int]
    """Per trace, the blocks that are traced before the clock is first looked at."""


@dataclass(frozen=True)
class TraceSteps:
    """What a batch needs of a system."""

    model: Callable[[Values], Any]
    traces: Mapping[str, Trace]
    widths: Mapping[str, int]


def trace(
    system: TraceSteps,
    points: Sequence[Values],
    blocks: Sequence[Mapping[str, range]],
    inputs: Sequence[Mapping[str, Any] | Failure],
    limit: TimeLimit | None,
) -> list[Traced | Failure]:
    """Trace these blocks of each point, as far as the limit allows. The first always gets some."""
    deadline = time.perf_counter() + (limit.seconds if limit else math.inf)
    first_slice = limit.first_slice if limit else {}
    found: list[Traced | Failure] = []
    for point, spans, own_inputs in zip(points, blocks, inputs, strict=True):
        if not any(spans.values()) or (found and time.perf_counter() > deadline):
            found.append(Traced())
        else:
            found.append(
                attempt(_trace_point, system, point, spans, own_inputs, first_slice, deadline)
            )
    return found


def reduce(*batches: Sequence[Traced | Failure]) -> Traced | Failure:
    """Add up batches of one point. Counts are integers, so the order cannot matter."""
    parts: list[Any] = [traced for (traced,) in batches]
    return first_failure(parts) or _total(parts)


def _total(parts: Iterable[Traced]) -> Traced:
    total = Traced()
    for part in parts:
        for name, counts in part.counts.items():
            total.add(name, counts, part.blocks[name], part.seconds[name])
    return total


def _trace_point(
    system: TraceSteps,
    point: Values,
    spans: Mapping[str, range],
    inputs: Mapping[str, Any],
    first_slice: Mapping[str, int],
    deadline: float,
) -> Traced:
    model, traced = system.model(point), Traced()
    for name, span in spans.items():
        if not span:
            continue
        kind = system.traces[name]
        needed = [inputs[input_name] for input_name in kind.needs]
        size, left = first_slice.get(name, len(span)), span
        # The quickest slice tells the cost, since the first may have had to compile the kernel.
        seconds_per_block = math.inf
        while left and size:
            blocks, left = left[:size], left[size:]
            began = time.perf_counter()
            counts = _padded(kind.run(model, blocks, *needed), system.widths[name])
            ended = time.perf_counter()
            traced.add(name, counts, len(blocks), 0.0)
            seconds_per_block = min(seconds_per_block, max(ended - began, 1e-9) / len(blocks))
            size = int(min(max(deadline - ended, 0) / seconds_per_block, _GROWTH * len(blocks)))
            if blocks.start == span.start:  # so that there is a second slice to go by
                size = max(size, 1)
        traced.seconds[name] = seconds_per_block * traced.blocks[name]
    return traced


def _padded(counts: Any, width: int) -> Counts:
    """What a trace returned, with zeros in the slots that only other points fill."""
    is_sound = isinstance(counts, np.ndarray) and counts.dtype.kind == "i" and counts.ndim == 2
    if not is_sound or len(counts) != REPLICATES or counts.shape[1] > width:
        got = f"{counts.dtype} {counts.shape}" if isinstance(counts, np.ndarray) else shown(counts)
        raise PointFailed(f"a trace must return int64 of shape ({REPLICATES}, {width}), not {got}")
    missing = width - counts.shape[1]
    return np.pad(counts, ((0, 0), (0, missing))) if missing else counts
