"""The Dask graph of a group of points: trace × N → reduce → estimate → check × M → write.

A point with more batches than one *leg* holds is traced in legs that stand alone, each of them
trace × N → reduce → collect, and a last graph concludes it from their sum. So no graph is large,
and no lost worker held much. `nodes` has what the tasks do.
"""

import uuid
from collections import OrderedDict
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from dask.task_spec import DataNode, List, Task, TaskRef

from physics.blocks import PHOTONS_PER_BLOCK
from pipeline.clusters.code_version import run_on_same_code, stamp
from pipeline.clusters.workers import TaskFuture, Workers
from pipeline.execution import nodes
from pipeline.execution.work import Job
from sweeps.parameters import Values
from sweeps.readers.files import File
from sweeps.study.study import Study
from sweeps.system import STATE, Prepared, Tally, Trace

FAN_IN = 4
"""The most counts that one `reduce` adds up."""

_KEPT_INPUTS = 1024  # prepared inputs that stay on the workers for later points


@dataclass(frozen=True)
class Submitted:
    """A graph that is under way."""

    batches: dict[TaskFuture, int]
    """Its trace tasks, each with its photons."""
    result: TaskFuture


class _UniqueTask(Task):
    """Its key is unique, so Dask need not hash its points and tallies to tell it from others."""

    __slots__ = ()

    def __dask_tokenize__(self) -> Any:
        return self.key


class _Graph:
    """One graph while it is put together. A task is added after all that it takes."""

    def __init__(self) -> None:
        self._tasks: dict[str, Task] = {}
        self._batch_photons: dict[str, int] = {}

    def add(self, name: str, function: Callable[..., Any], *args: Any, photons: int = 0) -> TaskRef:
        """`name` is what Dask's dashboard shows. Only a batch has `photons`."""
        key = f"{name}-{uuid.uuid4().hex}"
        self._tasks[key] = _UniqueTask(key, run_on_same_code, stamp(), function, *args)
        if photons:
            self._batch_photons[key] = photons
        return TaskRef(key)

    def add_sum(self, parts: list[Any]) -> Any:
        """A tree of tasks that adds up counts."""
        while len(parts) > FAN_IN:
            parts = [self.add_sum(parts[i : i + FAN_IN]) for i in range(0, len(parts), FAN_IN)]
        return self.add("reduce", nodes.reduce, *parts) if len(parts) > 1 else parts[0]

    def submit(self, workers: Workers, last: TaskRef) -> Submitted:
        *batches, result = workers.submit(self._tasks, [*self._batch_photons, str(last.key)])
        return Submitted(dict(zip(batches, self._batch_photons.values(), strict=True)), result)


class Graphs:
    """Builds and submits a study's graphs. `variables` names the results that are to come back."""

    def __init__(self, workers: Workers, study: Study, variables: frozenset[str]):
        self._workers, self._system, self._variables = workers, study.system, variables
        self._estimate_steps = nodes.EstimateSteps.of(study.system)
        self._widths = {trace.name: trace.width(study.constants) for trace in study.system.traces}
        self._recent_inputs: OrderedDict[Hashable, TaskFuture] = OrderedDict()
        self._bulky_keys = [
            key
            for key, parameter in study.system.keys.items()
            if isinstance(parameter.domain, File) and parameter.domain.bulky
        ]

    def submit_group(self, jobs: Sequence[Job], shard_blocks: int) -> Submitted:
        """Trace what is left of these jobs, and conclude them. The result is `nodes.Rows`.

        `shard_blocks` is the most blocks of one point in one batch.
        """
        system, graph = self._system, _Graph()
        points, inputs = self._points(jobs), self._inputs(jobs)
        by_trace = []
        for trace in system.traces:
            earlier = DataNode(None, [job.counts.get(trace.name, 0) for job in jobs])
            batches = self._add_batches(graph, trace, jobs, points, inputs, shard_blocks)
            planned = [job.blocks[trace.name].stop for job in jobs]
            total = graph.add_sum([earlier, *batches])
            by_trace.append(Task(None, nodes.as_tallies, self._widths[trace.name], planned, total))
        # A Task without a key is a step within the tasks that take it, not a task of its own.
        tallies = Task(None, nodes.by_point, list(self._widths), len(jobs), *by_trace)
        prepared = Task(None, nodes.by_point, list(inputs), len(jobs), *inputs.values())
        steps = self._estimate_steps
        evidence = graph.add("estimate", nodes.estimate, steps, points, tallies, prepared)
        headline = system.quantities[0].name
        checks = [
            graph.add(f"check_{check.name}", nodes.check, check, headline, evidence)
            for check in system.checks
        ]
        declared = system.quantities, system.notes, self._variables
        rows = graph.add("write", nodes.rows, *declared, evidence, tallies, *checks)
        return graph.submit(self._workers, rows)

    def submit_leg(self, leg: Job, shard_blocks: int) -> Submitted:
        """Only trace these blocks. The result is their counts by trace, or a `nodes.Failure`."""
        graph = _Graph()
        points, inputs = self._points([leg]), self._inputs([leg])
        totals = []
        for trace in self._system.traces:
            batches = self._add_batches(graph, trace, [leg], points, inputs, shard_blocks)
            totals.append(graph.add_sum([DataNode(None, [0]), *batches]))
        counts = graph.add("collect", nodes.collect, list(self._widths), *totals)
        return graph.submit(self._workers, counts)

    def tallies_so_far(self, job: Job) -> dict[str, Tally]:
        """What a job has behind it, by trace."""
        return {
            name: nodes.as_tallies(width, [job.blocks[name].start], [job.counts.get(name, 0)])[0]
            for name, width in self._widths.items()
        }

    def forget_inputs(self) -> None:
        """Prepare every input anew. Call it when a task is lost, since it may have been one."""
        self._recent_inputs.clear()

    def _points(self, jobs: Sequence[Job]) -> DataNode:
        """The jobs' points. A bulky file is only named: its content goes to prepared inputs."""
        points = [
            {**job.point, **{key: str(job.point[key]) for key in self._bulky_keys}} for job in jobs
        ]
        return DataNode(None, points)

    def _inputs(self, jobs: Sequence[Job]) -> dict[str, Any]:
        """By name, each input as a list over the jobs."""
        inputs: dict[str, Any] = {
            prepared.name: List(*(self._input(prepared, job.point) for job in jobs))
            for prepared in self._system.prepared
        }
        if self._system.iterates:
            inputs[STATE] = DataNode(None, [job.state for job in jobs])
        return inputs

    def _input(self, prepared: Prepared, point: Values) -> TaskFuture | None:
        """The task that makes this input. Points that need the same one get the same task."""
        given = prepared.given(point)
        if given is None:
            return None
        content = prepared.make, tuple(given.items()) if isinstance(given, Mapping) else given
        if content not in self._recent_inputs:
            graph = _Graph()
            task = graph.add(prepared.name, nodes.attempt, prepared.make, DataNode(None, given))
            self._recent_inputs[content] = graph.submit(self._workers, task).result
            if len(self._recent_inputs) > _KEPT_INPUTS:
                self._recent_inputs.popitem(last=False)
        self._recent_inputs.move_to_end(content)
        return self._recent_inputs[content]

    def _add_batches(
        self,
        graph: _Graph,
        trace: Trace,
        jobs: Sequence[Job],
        points: DataNode,
        inputs: Mapping[str, Any],
        shard_blocks: int,
    ) -> list[TaskRef]:
        """The tasks of one trace. The n-th takes the n-th shard of each job."""
        blocks = [job.blocks[trace.name] for job in jobs]
        declared = trace, self._system.model, self._widths[trace.name]
        needed = [inputs[name] for name in trace.needs]
        batches = []
        for offset in range(0, max(map(len, blocks)), shard_blocks):
            spans = [own[offset : offset + shard_blocks] for own in blocks]
            photons = sum(map(len, spans)) * PHOTONS_PER_BLOCK
            arguments = *declared, points, spans, *needed
            batches.append(
                graph.add(f"trace_{trace.name}", nodes.trace, *arguments, photons=photons)
            )
        return batches
