"""The Dask graph of a group of points: trace × N → reduce → estimate → check × M → write.

A group's graph comes in rounds of a few dozen batches, each adding to the sums of the one before,
so no graph is large however many photons a point has. The last round holds the checks.
"""

import uuid
from collections import OrderedDict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from dask.task_spec import DataNode, List, Task, TaskRef
from distributed import Client, Future

from physics.blocks import PHOTONS_PER_BLOCK
from pipeline import nodes
from sweeps.parameters import Values
from sweeps.study import Study
from sweeps.system import Prepared, Trace

FAN_IN = 4
ROUND_BATCHES = 32
_KEPT_INPUTS = 1024


@dataclass(frozen=True)
class Job:
    """A point to bring up to date."""

    index: int
    point: Values
    blocks: Mapping[str, range]
    """Per trace, the blocks that are left; those before them are in `counts`."""
    counts: Mapping[str, Any] = field(default_factory=dict)

    @property
    def photons(self) -> int:
        return sum(map(len, self.blocks.values())) * PHOTONS_PER_BLOCK


@dataclass(frozen=True)
class Round:
    """Submitted work: its batches with their photons and, in the last round, the store's rows."""

    batches: dict[Future, int]
    rows: Future | None


class SharedInputs:
    """Prepared inputs by content. Points that need the same one get the same task."""

    def __init__(self, client: Client):
        self._client = client
        self._recent: OrderedDict[Any, Future] = OrderedDict()

    def get(self, prepared: Prepared, point: Values) -> Future | None:
        if (values := prepared.given(point)) is None:
            return None
        content = (prepared.make, *values.items())
        if content not in self._recent:
            key = f"{prepared.name}-{uuid.uuid4().hex}"
            self._recent[content] = self._client.submit(prepared.make, values, key=key)
            if len(self._recent) > _KEPT_INPUTS:
                self._recent.popitem(last=False)
        self._recent.move_to_end(content)
        return self._recent[content]


class Group:
    """Points that share their tasks."""

    def __init__(self, study: Study, jobs: Sequence[Job], shared: SharedInputs):
        system = self._system = study.system
        self._jobs = jobs
        self._widths = {trace.name: trace.width(study.constants) for trace in system.traces}
        self._points = DataNode(None, [job.point for job in jobs])
        self._futures = {
            p.name: [shared.get(p, job.point) for job in jobs] for p in system.prepared
        }
        self._graph: dict[Any, Task] = {}

    def submit(self, client: Client, shard_blocks: int) -> Iterator[Round]:
        """Submit one round at each step."""
        traces = self._system.traces
        sums: dict[str, Any] = {
            t.name: DataNode(None, [job.counts.get(t.name, 0) for job in self._jobs])
            for t in traces
        }
        longest = max((len(span) for job in self._jobs for span in job.blocks.values()), default=0)
        stride = ROUND_BATCHES * shard_blocks
        for start in range(0, max(longest, 1), stride):
            batches: dict[TaskRef, int] = {}
            totals = {}
            for trace in traces:
                own = self._batches(trace, range(start, start + stride, shard_blocks))
                totals[trace.name] = self._reduce([sums[trace.name], *own])
                batches |= own
            last = start + stride >= longest
            ends = [self._conclude(totals)] if last else list(totals.values())
            futures = client.get(self._graph, [ref.key for ref in (*batches, *ends)], sync=False)
            self._graph = {}
            if not last:
                sums = dict(zip(totals, futures[len(batches) :], strict=True))
            yield Round(
                dict(zip(futures, batches.values(), strict=False)), futures[-1] if last else None
            )

    def _add(self, name: str, function: Any, *args: Any) -> TaskRef:
        key = f"{name}-{uuid.uuid4().hex}"
        self._graph[key] = Task(key, function, *args)
        return TaskRef(key)

    def _inputs(self, names: Sequence[str]) -> list[List]:
        return [List(*self._futures[name]) for name in names]

    def _batches(self, trace: Trace, offsets: range) -> dict[TaskRef, int]:
        batches = {}
        for offset in offsets:
            spans = [job.blocks[trace.name][offset : offset + offsets.step] for job in self._jobs]
            if not any(spans):
                break
            inputs = self._inputs(trace.needs)
            batch = self._add(
                f"trace_{trace.name}", nodes.trace, trace, self._points, spans, *inputs
            )
            batches[batch] = sum(map(len, spans)) * PHOTONS_PER_BLOCK
        return batches

    def _reduce(self, parts: list[Any]) -> TaskRef:
        while len(parts) > FAN_IN:
            parts = [self._reduce(parts[i : i + FAN_IN]) for i in range(0, len(parts), FAN_IN)]
        return self._add("reduce", nodes.reduce, *parts)

    def _conclude(self, totals: Mapping[str, TaskRef]) -> TaskRef:
        system, size = self._system, len(self._jobs)
        # These two are steps within the tasks that take them, not tasks of their own.
        labelled = [
            Task(None, nodes.label, self._widths[t.name], self._planned(t), totals[t.name])
            for t in system.traces
        ]
        tallies = Task(None, nodes.by_point, list(totals), size, *labelled)
        inputs = Task(
            None, nodes.by_point, list(self._futures), size, *self._inputs(list(self._futures))
        )
        evidence = self._add(
            "estimate", nodes.estimate, system.estimate, self._points, tallies, inputs
        )
        checks = [self._add(f"check_{c.name}", nodes.check, c, evidence) for c in system.checks]
        declared = system.quantities, system.notes
        return self._add("write", nodes.rows, *declared, evidence, tallies, *checks)

    def _planned(self, trace: Trace) -> list[int]:
        return [job.blocks[trace.name].stop for job in self._jobs]
