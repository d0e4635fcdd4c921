"""What the graph's tasks do on a worker: trace, reduce, estimate, check, and make rows.

Each works on a group of points, and takes and gives lists with an entry per point. A point that
raises becomes a `Failure`, which takes its place in every later list, so that the others go on.
"""

import traceback
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from physics.arrays import Counts, Floats
from physics.blocks import PHOTONS_PER_BLOCK, REPLICATES
from pipeline.stopping import one_line
from pipeline.storage.layout import CHECK_ROWS, TRACED, tally_column
from sweeps.parameters import Values
from sweeps.refusal import shown
from sweeps.statistics import NO_COMPARISON, Comparison, Sampled, value_of
from sweeps.system import (
    Check,
    Evidence,
    NotApplicable,
    Note,
    PartlyChecked,
    PointFailed,
    PointResults,
    Quantity,
    Retrace,
    System,
    Tally,
    Trace,
)

EVIDENCE = "evidence"
"""A variable that no store has. A consumer that asks for it gets each point's `Evidence`."""

_MOST_CHARACTERS = 300  # of an error's text


@dataclass(frozen=True)
class Failure:
    """Why a point has no results, in one line."""

    reason: str

    @staticmethod
    def of(error: BaseException) -> "Failure":
        """A `PointFailed` speaks for itself. Any other error is given with its kind and place."""
        if isinstance(error, PointFailed):
            return Failure(str(error))
        reason = f"{type(error).__name__}: {one_line(error)[:_MOST_CHARACTERS]}"
        if frames := traceback.extract_tb(error.__traceback__):
            reason += f" ({Path(frames[-1].filename).name}, line {frames[-1].lineno})"
        return Failure(reason)


@dataclass(frozen=True)
class NeedsRound(Failure):
    """A point whose `estimate` answered `Retrace`. Later tasks pass it on as they do a failure."""

    state: Any
    counts: dict[str, Counts]
    """Of the traces that need not run again."""


class CheckOutcome(NamedTuple):
    """What one check found at one point."""

    row: Floats
    """The comparison that is nearest to failing, or `NO_COMPARISON`."""
    vouches: bool = False
    """Whether it checked the headline."""
    reason: str = ""
    """Why not, if it is a check of the headline."""
    has_part: bool = True


@dataclass(frozen=True)
class Rows:
    """What goes back to the command for a group of points."""

    columns: dict[str, np.ndarray]
    """Each variable under its name in the store, as [point that did not fail, own dimensions]."""
    failures: dict[int, Failure]
    """By a point's position in the group."""


@dataclass(frozen=True)
class EstimateSteps:
    """What `estimate` needs of a system. The whole `System` would be slow to send with each task,
    and holds functions that do not pickle.
    """

    model: Callable[[Values], Any]
    estimate: Callable[..., Any]
    result_names: frozenset[str]
    bulky_inputs: frozenset[str]

    @staticmethod
    def of(system: System) -> "EstimateSteps":
        bulky = frozenset(prepared.name for prepared in system.prepared if prepared.bulky)
        return EstimateSteps(system.model, system.estimate, system.result_names, bulky)


def attempt(function: Callable[..., Any], *args: Any) -> Any:
    """The function's result; or the failure that it is given, or that it raises."""
    try:
        return _first_failure(args) or function(*args)
    except Exception as error:
        return Failure.of(error)


def trace(
    kind: Trace,
    read_model: Callable[[Values], Any],
    width: int,
    points: Sequence[Values],
    blocks: Sequence[range],
    *inputs: Sequence[Any],
) -> list[Any]:
    """One batch of each point: its counts [replicate, width], or 0 if it has no blocks."""

    def batch(point: Values, span: range, *needed: Any) -> Counts:
        return _padded(kind.run(read_model(point), span, *needed), width)

    return [
        attempt(batch, point, span, *needed) if span else 0
        for point, span, *needed in zip(points, blocks, *inputs, strict=True)
    ]


def reduce(*batches: Sequence[Any]) -> list[Any]:
    """Add each point's counts over some batches. They are integers, so the order cannot matter."""
    return [_first_failure(counts) or sum(counts) for counts in zip(*batches, strict=True)]


def collect(names: Sequence[str], *totals: Sequence[Any]) -> Any:
    """The counts of a group of one point, by the name of their trace."""
    return by_point(names, 1, *totals)[0]


def as_tallies(width: int, blocks: Sequence[int], totals: Sequence[Any]) -> list[Any]:
    """Each point's counts as a `Tally`.

    Its photons are those of the blocks that were planned, not those that came back. So a batch
    that is lost on the way fails the check of the power balance.
    """

    def tally(counts: Any, planned: int) -> Tally:
        return Tally(counts + np.zeros((REPLICATES, width), np.int64), planned * PHOTONS_PER_BLOCK)

    return _each(tally, totals, blocks)


def by_point(names: Sequence[str], size: int, *columns: Sequence[Any]) -> list[Any]:
    """From a list over `size` points for each name, to a mapping of those names for each point."""
    entries = ([column[i] for column in columns] for i in range(size))
    return [_first_failure(own) or dict(zip(names, own, strict=True)) for own in entries]


def estimate(
    system: EstimateSteps, points: Sequence[Values], tallies: Sequence[Any], inputs: Sequence[Any]
) -> list[Any]:
    """Each point's tallies as results in physical units, within its `Evidence`."""
    return _each(partial(_evidence, system), points, tallies, inputs)


def check(kind: Check, headline: str, evidence: Sequence[Any]) -> list[Any]:
    """Each point's `CheckOutcome`. `headline` names the system's first result.

    The verdict is left to the consumer, since the tolerance depends on the size of the study.
    """
    return _each(partial(_outcome, kind, headline), evidence)


def rows(
    quantities: Sequence[Quantity],
    notes: Sequence[Note],
    variables: frozenset[str],
    evidence: Sequence[Any],
    tallies: Sequence[Any],
    *checks: Sequence[Any],
) -> Rows:
    """The group's results as arrays, for those `variables` that the consumer wants."""
    wanted = [quantity for quantity in quantities if quantity.name in variables]
    found = _each(partial(_row, wanted, notes), evidence, tallies, *checks)
    failures = {position: row for position, row in enumerate(found) if isinstance(row, Failure)}
    good = [row for row in found if not isinstance(row, Failure)]
    if not good:
        return Rows({}, failures)
    names = variables.intersection(good[0])
    return Rows({name: np.array([row[name] for row in good]) for name in names}, failures)


def _each(function: Callable[..., Any], *columns: Sequence[Any]) -> list[Any]:
    return [attempt(function, *row) for row in zip(*columns, strict=True)]


def _first_failure(values: Sequence[Any]) -> Failure | None:
    return next((value for value in values if isinstance(value, Failure)), None)


def _padded(counts: Any, width: int) -> Counts:
    """What a trace returned, with zeros in the slots that only other points fill."""
    is_sound = isinstance(counts, np.ndarray) and counts.dtype.kind == "i" and counts.ndim == 2
    if not is_sound or len(counts) != REPLICATES or counts.shape[1] > width:
        got = f"{counts.dtype} {counts.shape}" if isinstance(counts, np.ndarray) else shown(counts)
        raise PointFailed(f"a trace must return int64 of shape ({REPLICATES}, {width}), not {got}")
    missing = width - counts.shape[1]
    return np.pad(counts, ((0, 0), (0, missing))) if missing else counts


def _evidence(
    system: EstimateSteps, point: Values, tallies: Mapping[str, Tally], inputs: Mapping[str, Any]
) -> Evidence[Any, Any] | NeedsRound:
    model = system.model(point)
    answer = system.estimate(model, tallies, inputs)
    if isinstance(answer, Retrace):
        kept = {name: tally.counts for name, tally in tallies.items() if name not in answer.traces}
        return NeedsRound("", answer.state, kept)
    light = {name: value for name, value in inputs.items() if name not in system.bulky_inputs}
    if isinstance(answer, PointResults):
        declared = {k: v for k, v in answer.quantities.items() if k in system.result_names}
        return Evidence(point, declared, light, model, answer.diagnostics)
    if not isinstance(answer, Mapping):
        raise PointFailed(f"estimate must return a dict of results, not {shown(answer)}")
    return Evidence(point, answer, light, model, None)


def _outcome(kind: Check, headline: str, evidence: Evidence[Any, Any]) -> CheckOutcome:
    found = kind.compare(evidence)
    if found is None:
        return CheckOutcome(NO_COMPARISON)
    if isinstance(found, NotApplicable):
        reason = found.reason if kind.of_headline and found.has_part else ""
        return CheckOutcome(NO_COMPARISON, False, reason, found.has_part)
    if isinstance(found, PartlyChecked):
        return CheckOutcome(found.comparison.worst(), False, found.reason)
    if not isinstance(found, Comparison):
        raise PointFailed(f"the check {kind.name} must return a Comparison or None")
    if kind.of_headline is not None:
        return CheckOutcome(found.worst(), kind.of_headline)
    is_headline = np.array_equal(found.value, value_of(evidence.results.get(headline, np.nan)))
    return CheckOutcome(found.worst(), is_headline)


def _why_unchecked(outcomes: Sequence[CheckOutcome]) -> str:
    """The reason of the first check of the headline that gives one."""
    reasons = (outcome.reason for outcome in outcomes if outcome.reason)
    return next(reasons, "no check compares it with an independent calculation")


def _row(
    quantities: Sequence[Quantity],
    notes: Sequence[Note],
    evidence: Evidence[Any, Any],
    tallies: Mapping[str, Tally],
    *outcomes: CheckOutcome,
) -> dict[str, Any]:
    """Everything about one point, under the store's names."""
    row: dict[str, Any] = {}
    for quantity in quantities:
        row |= _with_companions(quantity, evidence.results)
    row |= dict(tally_column(name, tally) for name, tally in tallies.items())
    traced = [tally.photons for tally in tallies.values()]
    row[TRACED] = traced
    row["photons"] = traced[0] if traced else 0
    row[CHECK_ROWS] = [outcome.row for outcome in outcomes]
    row["check_has_part"] = [outcome.has_part for outcome in outcomes]
    row["headline_checked"] = any(outcome.vouches for outcome in outcomes)
    row["headline_unchecked"] = "" if row["headline_checked"] else _why_unchecked(outcomes)
    row["note_applies"] = [bool(note.applies(evidence)) for note in notes]
    row[EVIDENCE] = evidence
    return row


def _with_companions(quantity: Quantity, results: Mapping[str, Any]) -> dict[str, Any]:
    """One result's value, and those of its `Quantity.companions`."""
    if quantity.name not in results:
        raise PointFailed(f"estimate gives no {quantity.name}, only {', '.join(results)}")
    result = results[quantity.name]
    value = value_of(result)
    is_sampled = isinstance(result, Sampled)
    row = {quantity.name: value}
    for suffix in quantity.companions:
        name = f"{quantity.name}_{suffix}"
        if suffix == "stderr":
            row[name] = result.stderr if is_sampled else np.multiply(value, 0.0)
        elif suffix == "replicates" and is_sampled:
            row[name] = np.moveaxis(result.replicates, 0, -1)
        elif suffix == "replicates":
            row[name] = np.multiply.outer(value, np.ones(REPLICATES))
        else:
            row[name] = results.get(name, np.full_like(value, np.nan))
    return row
