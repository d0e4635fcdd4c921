"""What searches leave in the store: the best designs, their ranges, the history and the slices."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from pipeline.config.designs import Design
from pipeline.execution.design_tracer import Evaluation
from sweeps.analysis.optimiser.ranges import SLICE_DESIGNS, Slice
from sweeps.analysis.optimiser.search import Optimum
from sweeps.analysis.optimiser.trials import MARGINS, OBJECTIVE, Readings
from sweeps.study.optimisation import Optimisation, RecordedArray, SearchRecord
from sweeps.study.study import Study


@dataclass
class FinishedSearch:
    """The search at one point of a study."""

    history: dict[str, tuple[Design, Evaluation]] = field(default_factory=dict)
    """All that it asked for, in order, and each once."""
    optimum: Optimum | None = None


def record_of(study: Study, searches: Sequence[FinishedSearch]) -> SearchRecord:
    """From the study as it was before them, and a search for each of its points."""
    optimisation = study.optimisation
    assert optimisation
    assert study.search
    arrays = _optima(study, optimisation, searches)
    arrays |= _histories(study, optimisation, searches)
    arrays |= _slices(study, optimisation, searches)
    # Where no design is feasible, the stand-in remains, and the point is not traced.
    best = {}
    for key, stand_in in study.search.designs.items():
        found = arrays[f"optimum_{key}"].values
        best[key] = np.where(np.isnan(found), stand_in, found).astype(stand_in.dtype)
    infeasible = {
        point: _why_infeasible(optimisation, search)
        for point, search in enumerate(searches)
        if not search.optimum
    }
    return SearchRecord(best, study.identity(), arrays, infeasible)


def _optima(
    study: Study, optimisation: Optimisation, searches: Sequence[FinishedSearch]
) -> dict[str, RecordedArray]:
    arrays = {}
    parts = {
        "": ("design", "of the best design"),
        "_low": ("low", "the lowest that cannot be told from the best"),
        "_high": ("high", "the highest that cannot be told from the best"),
    }
    for axis, key in enumerate(optimisation.keys):
        parameter = study.system.keys[key.name]
        for suffix, (part, words) in parts.items():
            values = [
                key.value_at(getattr(s.optimum, part)[axis]) if s.optimum else np.nan
                for s in searches
            ]
            arrays[f"optimum_{key.name}{suffix}"] = RecordedArray(
                (),
                np.array(values, float).reshape(study.shape),
                f"{parameter.meaning}: {words}",
                parameter.units,
            )
    settled = np.reshape([bool(s.optimum and s.optimum.has_settled) for s in searches], study.shape)
    arrays["optimum_settled"] = RecordedArray((), settled, "The search came to its end", "1")
    return arrays


def _histories(
    study: Study, optimisation: Optimisation, searches: Sequence[FinishedSearch]
) -> dict[str, RecordedArray]:
    """A search that was shorter than the longest is filled up with NaN, and with no photons."""
    histories = [list(search.history.values()) for search in searches]
    length = max(map(len, histories))

    def recorded(rows: list[list[Any]], empty: Any, meaning: str, units: str) -> RecordedArray:
        return RecordedArray(("evaluation",), _padded(study, rows, length, empty), meaning, units)

    arrays = {}
    for key in optimisation.keys:
        parameter = study.system.keys[key.name]
        rows = [[design[key.name] for design, _ in history] for history in histories]
        arrays[f"evaluation_{key.name}"] = recorded(
            rows, np.nan, parameter.meaning, parameter.units
        )
    evaluations = [[evaluation for _, evaluation in history] for history in histories]
    meaning, units = _objective_attrs(study, optimisation)
    values = [[_response(e, OBJECTIVE) for e in row] for row in evaluations]
    errors = [[np.nan if e.failure else e.stderr[OBJECTIVE] for e in row] for row in evaluations]
    photons = [[e.photons for e in row] for row in evaluations]
    feasible = [[_is_feasible(e) for e in row] for row in evaluations]
    return arrays | {
        "evaluation_objective": recorded(values, np.nan, meaning, units),
        "evaluation_objective_stderr": recorded(
            errors, np.nan, f"{meaning}, standard error", units
        ),
        "evaluation_photons": recorded(photons, 0, "Photons traced", "1"),
        "evaluation_feasible": recorded(feasible, False, "It met all constraints", "1"),
    }


def _slices(
    study: Study, optimisation: Optimisation, searches: Sequence[FinishedSearch]
) -> dict[str, RecordedArray]:
    def recorded(rows: list[Any], empty: Any, meaning: str, units: str) -> RecordedArray:
        return RecordedArray(("slice",), _padded(study, rows, SLICE_DESIGNS, empty), meaning, units)

    arrays: dict[str, RecordedArray] = {}
    no_readings = Readings(np.zeros((0, 1, 1)), np.zeros((0, 1)), np.zeros(0))
    no_slice = Slice(np.zeros((0, len(optimisation.keys))), no_readings)
    sign = 1 if optimisation.is_maximum else -1
    meaning, units = _objective_attrs(study, optimisation)
    for axis, key in enumerate(optimisation.keys):
        lines = [s.optimum.slices[axis] if s.optimum else no_slice for s in searches]
        positions = [[key.value_at(share) for share in line.designs[:, axis]] for line in lines]
        values = [sign * line.readings.values[:, OBJECTIVE] for line in lines]
        errors = [line.readings.stderr[:, OBJECTIVE] for line in lines]
        feasible = [_may_be_feasible(line.readings) for line in lines]
        parameter, name = study.system.keys[key.name], f"slice_{key.name}"
        arrays |= {
            name: recorded(positions, np.nan, parameter.meaning, parameter.units),
            f"{name}_objective": recorded(values, np.nan, meaning, units),
            f"{name}_objective_stderr": recorded(
                errors, np.nan, f"{meaning}, standard error", units
            ),
            f"{name}_feasible": recorded(feasible, False, "It may meet all constraints", "1"),
        }
    return arrays


def _padded(study: Study, rows: Sequence[Any], length: int, empty: Any) -> np.ndarray:
    """A row for each point as one array [the study's dimensions, length]."""
    values = np.full((study.size, length), empty)
    for point, row in enumerate(rows):
        values[point, : len(row)] = row
    return values.reshape(*study.shape, length)


def _objective_attrs(study: Study, optimisation: Optimisation) -> tuple[str, str]:
    name = optimisation.responses[OBJECTIVE]
    result = next(result for result in study.system.quantities if result.name == name)
    return result.meaning, result.units


def _response(evaluation: Evaluation, response: int) -> float:
    return np.nan if evaluation.failure else float(np.mean(evaluation.replicates[response]))


def _is_feasible(evaluation: Evaluation) -> bool:
    return not evaluation.failure and all(np.mean(m) >= 0 for m in evaluation.replicates[MARGINS])


def _may_be_feasible(readings: Readings) -> np.ndarray:
    margins = (readings.values + 2 * readings.stderr)[:, MARGINS]
    return readings.is_valid & (margins >= -1e-9).all(axis=1)


def _why_infeasible(optimisation: Optimisation, search: FinishedSearch) -> str:
    evaluations = [evaluation for _, evaluation in search.history.values()]
    traced = [e for e in evaluations if np.isfinite(_response(e, OBJECTIVE))]
    if not traced:
        reasons = (e.failure for e in evaluations if e.failure)
        return f"no design is feasible: {next(reasons, 'the objective has no value at any')}"
    for response, constraint in enumerate(optimisation.constraints, 1):
        nearest = np.fmax.reduce([_response(e, response) for e in traced])
        if np.isnan(nearest):
            return f"no design is feasible: {constraint.text} has no value at any"
        if nearest < 0:
            missed = f"the nearest misses it by {-nearest:.3g}"
            return f"no design is feasible: none meets {constraint.text}; {missed}"
    if optimisation.constraints:
        return "no design is feasible: none was found that meets all constraints"
    return "no design is feasible: too many fail for the search to go on"
