"""Tracing the designs that searches ask for: the optimiser as a consumer of `evaluate`."""

import json
import time
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from pipeline.clusters.workers import Workers
from pipeline.config import designs
from pipeline.config.designs import Design
from pipeline.execution.evaluate import evaluate
from pipeline.execution.work import Work
from pipeline.storage.journal import Journal
from pipeline.storage.writer import FLUSH_SECONDS
from sweeps.study.study import Study
from sweeps.system import Effort, Tally


class Asked(NamedTuple):
    """A design at a flat index of the study, with its photons as a `Trial` gives them."""

    point: int
    design: Design
    photons: int | None

    @property
    def key(self) -> str:
        return json.dumps(self)


class Evaluation(NamedTuple):
    """What has come of it, in JSON's types."""

    replicates: Sequence[Sequence[float]] = ()
    """As [response, replicate], with the objective's own sign."""
    stderr: Sequence[float] = ()
    photons: int = 0
    failure: str = ""
    """Why the system refused it, or why it failed."""


class DesignTracer:
    """Traces each design once. `workers` is called when the first has to be."""

    def __init__(
        self,
        study: Study,
        workers: Callable[[], Workers],
        journal: Journal | None,
        shard_photons: int | None,
    ):
        assert study.optimisation
        self._study, self._optimisation = study, study.optimisation
        self._workers, self._journal, self._shard_photons = workers, journal, shard_photons
        entries = journal.read() if journal else {}
        self._known = {key: Evaluation(*entry) for key, entry in entries.items()}
        self._refusals: dict[tuple[Any, ...], str] = {}

    def refusal(self, point: int, design: Design) -> str:
        """Why the system refuses a design; nothing if it takes it."""
        rig = point, *design.values()
        if rig not in self._refusals:
            self._refusals[rig] = designs.refusal(self._study, point, design)
        return self._refusals[rig]

    def evaluations(self, wanted: Sequence[Asked]) -> list[Evaluation]:
        """All that have the same photons go to the workers together."""
        by_photons: defaultdict[int | None, dict[str, Asked]] = defaultdict(dict)
        for asked in wanted:
            if reason := self.refusal(asked.point, asked.design):
                self._known[asked.key] = Evaluation(failure=reason)
            elif asked.key not in self._known:
                by_photons[asked.photons][asked.key] = asked
        for photons, batch in by_photons.items():
            effort = self._optimisation.effort
            if photons:
                effort = Effort(photons, effort.point_samples)
            rigs = [(asked.point, asked.design) for asked in batch.values()]
            study = _without_checks(designs.as_cases(self._study, rigs))
            keeper = _Keeper(list(batch), self._optimisation.responses, effort, self._journal)
            evaluate(Work(study, effort), self._workers(), keeper, None, self._shard_photons)
            self._known |= keeper.found
        return [self._known[asked.key] for asked in wanted]


def _without_checks(study: Study) -> Study:
    """Only the best design is checked. A quadrature can cost more than the photons of a trial."""
    system = replace(study.system, checks=(), notes=())
    if not any("_reference" in result.formula for result in system.derived):
        prepared = [replace(p, given=_nothing) if p.is_reference else p for p in system.prepared]
        system = replace(system, prepared=tuple(prepared))
    return replace(study, system=system)


def _nothing(point: Any) -> None:
    return None


class _Keeper:
    """A `Consumer` of the responses. `keys` are those of the designs, by their flat index."""

    point_bytes = 1 << 16  # a guess, which leaves room for the tallies that a precision needs

    def __init__(
        self, keys: list[str], responses: Sequence[str], effort: Effort, journal: Journal | None
    ):
        self._keys, self._responses, self._journal = keys, responses, journal
        names = [*responses, effort.aim] if effort.aim else responses
        suffixes = "", "_stderr", "_replicates"
        self.variables = frozenset(["photons", *(name + s for name in names for s in suffixes)])
        self.found: dict[str, Evaluation] = {}
        self._unwritten: dict[str, Evaluation] = {}
        self._written_at = time.monotonic()

    def finish(self, points: np.ndarray, columns: Mapping[str, np.ndarray]) -> None:
        for row, point in enumerate(points):
            self.found[self._keys[point]] = self._unwritten[self._keys[point]] = Evaluation(
                [columns[f"{name}_replicates"][row].tolist() for name in self._responses],
                [float(columns[f"{name}_stderr"][row]) for name in self._responses],
                int(columns["photons"][row]),
            )

    def fail(self, point: int, reason: str) -> None:
        """It stays out of the journal, since the cause may have been the cluster's."""
        self.found[self._keys[point]] = Evaluation(failure=reason)

    def checkpoint(self, point: int, tallies: Mapping[str, Tally]) -> None:
        """A design that is not finished is traced again from its start."""

    def flush(self, only_if_due: bool = False) -> None:
        if only_if_due and time.monotonic() - self._written_at < FLUSH_SECONDS:
            return
        if self._journal and self._unwritten:
            self._journal.add(self._unwritten)
        self._unwritten, self._written_at = {}, time.monotonic()
