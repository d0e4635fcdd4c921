"""The Dask graph of a group of points: trace × N → reduce → estimate → check × M → write.

A point with more batches than one round holds is traced in rounds that stand alone, trace × N →
reduce → collect, and concluded from their sums. So no graph is large, and no lost worker held much.
"""

import uuid
import warnings
from collections import OrderedDict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from dask.task_spec import DataNode, List, Task, TaskRef
from distributed import Client, Future

from physics.blocks import PHOTONS_PER_BLOCK
from pipeline.clusters.workers import stamp, stamped
from pipeline.execution import nodes
from sweeps.parameters import Values
from sweeps.readers.files import File
from sweeps.study.study import Study
from sweeps.system import STATE, Prepared, Tally, Trace

FAN_IN = 4
ROUND_BATCHES = 8
_KEPT_INPUTS = 1024


@dataclass(frozen=True)
class Job:
    """A point to bring up to `level` photons."""

    index: int
    point: Values
    level: int
    blocks: Mapping[str, range]
    """Per trace, the blocks that are left; those before them are in `counts`."""
    counts: Mapping[str, Any] = field(default_factory=dict)
    attempts: int = 0
    state: Any = None
    """What the latest round of an iteration found."""

    @property
    def photons(self) -> int:
        return sum(map(len, self.blocks.values())) * PHOTONS_PER_BLOCK


@dataclass(frozen=True)
class Submitted:
    """A graph's batches with their photons, and its result."""

    batches: dict[Future, int]
    result: Future


class _Task(Task):
    """Its key is unique, so Dask need not hash its points and tallies to tell it from others."""

    __slots__ = ()

    def __dask_tokenize__(self) -> Any:
        return self.key


@contextmanager
def _large_graphs() -> Iterator[None]:
    """Meshes and tallies travel within graphs. Scattered, they would be lost with their worker."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sending large graph")
        yield


class Graphs:
    """Submits a study's graphs. Points that need the same prepared input get the same task."""

    def __init__(self, client: Client, study: Study, kept: frozenset[str]):
        """`kept` names the variables that come back."""
        self._client, self._system, self._kept = client, study.system, kept
        self._widths = {trace.name: trace.width(study.constants) for trace in study.system.traces}
        self._recent: OrderedDict[Any, Future] = OrderedDict()
        domains = ((key, parameter.domain) for key, parameter in study.system.keys.items())
        self._bulky = [key for key, domain in domains if isinstance(domain, File) and domain.bulky]
        self._graph: dict[Any, Task] = {}
        self._batches: dict[str, int] = {}

    def round(self, job: Job, shard_blocks: int) -> Submitted:
        """The result is the sum over the job's blocks, as {trace: counts or `Failure`}."""
        points, inputs = self._points([job]), self._inputs([job])
        sums = [
            self._reduce(
                [DataNode(None, [0]), *self._trace(t, [job], points, inputs, shard_blocks)]
            )
            for t in self._system.traces
        ]
        return self._submit(self._add("collect", nodes.sums, list(self._widths), *sums))

    def whole(self, jobs: Sequence[Job], shard_blocks: int) -> Submitted:
        """The result is `nodes.Rows`."""
        system, size = self._system, len(jobs)
        points, inputs = self._points(jobs), self._inputs(jobs)
        labelled = []
        for t in system.traces:
            earlier = DataNode(None, [job.counts.get(t.name, 0) for job in jobs])
            total = self._reduce([earlier, *self._trace(t, jobs, points, inputs, shard_blocks)])
            planned = [job.blocks[t.name].stop for job in jobs]
            labelled.append(Task(None, nodes.label, self._widths[t.name], planned, total))
        # These two are steps within the tasks that take them, not tasks of their own.
        tallies = Task(None, nodes.by_point, list(self._widths), size, *labelled)
        prepared = Task(None, nodes.by_point, list(inputs), size, *inputs.values())
        given = system.estimate, frozenset(p.name for p in system.prepared if p.bulky), points
        evidence = self._add("estimate", nodes.estimate, *given, tallies, prepared)
        checks = [self._add(f"check_{c.name}", nodes.check, c, evidence) for c in system.checks]
        declared = system.quantities, system.notes, self._kept
        return self._submit(self._add("write", nodes.rows, *declared, evidence, tallies, *checks))

    def tallies(self, job: Job) -> dict[str, Tally]:
        """What a job has behind it."""
        return {
            name: nodes.label(width, [job.blocks[name].start], [job.counts.get(name, 0)])[0]
            for name, width in self._widths.items()
        }

    def forget_inputs(self) -> None:
        """After a task has failed, since it may have been one of these."""
        self._recent.clear()

    def _add(self, name: str, function: Any, *args: Any) -> TaskRef:
        key = f"{name}-{uuid.uuid4().hex}"
        self._graph[key] = _Task(key, stamped, stamp(), function, *args)
        return TaskRef(key)

    def _submit(self, last: TaskRef) -> Submitted:
        graph, photons, self._graph, self._batches = self._graph, self._batches, {}, {}
        with _large_graphs():
            *batches, result = self._client.get(graph, [*photons, last.key], sync=False)
        return Submitted(dict(zip(batches, photons.values(), strict=True)), result)

    def _points(self, jobs: Sequence[Job]) -> DataNode:
        """Bulky files are only named."""
        points = (job.point for job in jobs)
        return DataNode(None, [{**p, **{key: str(p[key]) for key in self._bulky}} for p in points])

    def _inputs(self, jobs: Sequence[Job]) -> dict[str, Any]:
        system = self._system
        inputs = {
            p.name: List(*(self._input(p, job.point) for job in jobs)) for p in system.prepared
        }
        return inputs | (
            {STATE: DataNode(None, [job.state for job in jobs])} if system.iterates else {}
        )

    def _input(self, prepared: Prepared, point: Values) -> Future | None:
        if (values := prepared.given(point)) is None:
            return None
        content = (prepared.make, *values.items())
        if content not in self._recent:
            task = stamped, stamp(), nodes.attempt, prepared.make, values
            key = f"{prepared.name}-{uuid.uuid4().hex}"
            with _large_graphs():
                self._recent[content] = self._client.submit(*task, key=key)
            if len(self._recent) > _KEPT_INPUTS:
                self._recent.popitem(last=False)
        self._recent.move_to_end(content)
        return self._recent[content]

    def _trace(
        self, trace: Trace, jobs: Sequence[Job], points: DataNode, inputs: Any, shard_blocks: int
    ) -> list[TaskRef]:
        batches, blocks = [], [job.blocks[trace.name] for job in jobs]
        for offset in range(0, max(map(len, blocks)), shard_blocks):
            spans = [own[offset : offset + shard_blocks] for own in blocks]
            needed = (inputs[name] for name in trace.needs)
            batches.append(
                self._add(
                    f"trace_{trace.name}",
                    nodes.trace,
                    trace,
                    self._widths[trace.name],
                    points,
                    spans,
                    *needed,
                )
            )
            self._batches[str(batches[-1].key)] = sum(map(len, spans)) * PHOTONS_PER_BLOCK
        return batches

    def _reduce(self, parts: list[Any]) -> Any:
        while len(parts) > FAN_IN:
            parts = [self._reduce(parts[i : i + FAN_IN]) for i in range(0, len(parts), FAN_IN)]
        return self._add("reduce", nodes.reduce, *parts) if len(parts) > 1 else parts[0]
