"""What a run prints: the headline values, the checks' verdict and where the results are."""

from collections.abc import Mapping
from types import EllipsisType

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from physics.blocks import PHOTONS_PER_BLOCK, blocks_for
from pipeline.report.summary_tables import (
    curve_tables,
    headline_tables,
    samples_table,
    setting_suffix,
)
from pipeline.report.wording import note_text, with_error
from pipeline.results import coverage, findings, optima, optimum
from pipeline.results.measured.description import describe_fit
from pipeline.results.measured.fit import MeasurementFit
from pipeline.results.roles import GridIndex, study_dims
from pipeline.results.standing import Standing
from pipeline.results.words import so_many_points
from pipeline.storage.destination import StoragePlan
from pipeline.storage.layout import in_words
from pipeline.storage.places import Place
from sweeps.refusal import shown
from sweeps.statistics import FAILED, NOT_APPLICABLE, PASSED, falls_short
from sweeps.study.study import Study
from sweeps.system import Effort

_MAX_LISTED = 5
"""The most failed checks, failed points or published values of one result that are listed."""

_MAX_FILES = 12
_MAX_DRY_RUN_LABELS = 20
_DRY_RUN_POINTS = 1000


def results(dataset: xr.Dataset, places: Mapping[str, Place], fit: MeasurementFit | None) -> str:
    """The summary of a run.

    Parameters
    ----------
    dataset : xarray.Dataset
        The points that were asked for, which may be fewer than the store has.
    places : mapping
        Where the store and all that goes with it were written, by the word to print before each.
    fit : MeasurementFit or None
        The fit of the whole store to its measured profile, if there is one.
    """
    title = f"{dataset.attrs['name']}: {_study_size(dataset.photons.size, dataset.photons.values)}"
    standing = Standing.of(dataset)
    if dataset.attrs["sampled_keys"]:
        tables = [samples_table(dataset) + standing.caution("percentiles and shares")]
    else:
        tables = headline_tables(dataset)
    if best_values := optima.describe(dataset):
        best_values += standing.caution("optima")
    locations = [f"{what}: {place}" for what, place in places.items()]
    paragraphs = [
        [title, *files_read(dataset.attrs.get("files_read", ""))],
        *tables,
        *curve_tables(dataset),
        optimum.describe(dataset),
        best_values,
        _published_values(dataset),
        _measurement(dataset, fit),
        [f"Note: {remark}" for remark in notes(dataset, warnings=False)],
        _verdict_of_checks(dataset)
        + headline_coverage(dataset)
        + _failed_points(dataset)
        + locations,
    ]
    return "\n\n".join("\n".join(lines) for lines in paragraphs if lines)


def headline_coverage(dataset: xr.Dataset) -> list[str]:
    """Lines that say at how many points the headline was checked, and why not at the others."""
    headline, checked, total, reasons = coverage.headline_coverage(dataset)
    if not total:
        return []
    lines = [f"Headline: {headline} was checked independently at {so_many_points(checked, total)}"]
    lines += [f"  not at {count:,}, because {reason}" for reason, count in reasons[:_MAX_LISTED]]
    if others := sum(count for _, count in reasons[_MAX_LISTED:]):
        lines.append(f"  not at {others:,} more; see `headline_unchecked`")
    return lines


def files_read(readings: str) -> list[str]:
    """How the user's files were read, from the attribute `files_read`."""
    lines = [f"Read {line}" for line in readings.splitlines()]
    if len(lines) > _MAX_FILES:
        lines[_MAX_FILES:] = [f"and {len(lines) - _MAX_FILES:,} more files; see `files_read`"]
    return lines


def notes(dataset: xr.Dataset, warnings: bool = True) -> list[str]:
    """A line for each `Note` that applies to any point: the warnings, or else the mere remarks."""
    if "note_applies" not in dataset:
        return []
    total = dataset.photons.size
    lines = []
    for note in np.flatnonzero(dataset.note_warns.values == warnings).tolist():
        if count := int(dataset.note_applies.values[note].sum()):
            text = note_text(dataset, note)
            lines.append(f"{text} ({count:,} of {total:,} points)" if total > 1 else text)
    return lines


def imprecise(dataset: xr.Dataset, effort: Effort) -> list[str]:
    """A warning, if any points reached the cap on photons before the precision asked for."""
    if not effort.precision:
        return []
    entry: tuple[EllipsisType | int, ...] = (..., *effort.aim_at)
    values = dataset[effort.aim].values[entry]
    errors = dataset[f"{effort.aim}_stderr"].values[entry]
    is_short = falls_short(values, errors, effort.precision)
    if not is_short.any():
        return []
    with np.errstate(all="ignore"):
        relative_errors = np.where(is_short, errors / np.abs(values), 0)
    worst_point = np.unravel_index(relative_errors.argmax(), is_short.shape)
    return [
        f"{so_many_points(int(is_short.sum()), is_short.size)} reached the cap of "
        f"{effort.photons:,} photons before a precision of {effort.precision:g} in {effort.aim}; "
        f"the worst has {relative_errors.max():.2g}{_at_point(dataset, worst_point)}"
    ]


def dry_run(name: str, study: Study, effort: Effort, plan: StoragePlan) -> str:
    """What a run would do: its points and photons, its dimensions, and the size of its store."""
    photons = _photons_at_some_points(study, effort)
    size = _study_size(study.size, photons)
    if effort.precision and any(photons):
        size += " at most"
    lines = [f"{name}: {size} (dry run)"]

    for dimension in study.dimensions:
        labels = [shown(label) for label in dimension.labels]
        count = len(labels)
        if count > _MAX_DRY_RUN_LABELS:
            labels = [*labels[:10], "...", labels[-1]]
        lines.append(f"  {dimension.name} ({count:,}): {', '.join(labels)}")

    if study.optimisation:
        keys = ", ".join(f"{k.name} from {k.low:g} to {k.high:g}" for k in study.optimisation.keys)
        lines.append(f"Before that, at each point, a search over {keys}")

    # The store's study may have more points than this run asks for.
    layout = plan.layout
    raw_bytes = layout.study.size * layout.point_bytes
    stored_bytes = layout.study.size * layout.point_bytes_on_disk
    free_bytes = plan.place.free_bytes()
    lines.append(
        f"Size: {in_words(raw_bytes)} before compression, about {in_words(stored_bytes)} after"
    )
    if stored_bytes > free_bytes:
        lines.append(f"It will not fit: {in_words(free_bytes)} are free")
    lines.append(f"Store: {plan}")
    return "\n".join(lines)


def _photons_at_some_points(study: Study, effort: Effort) -> list[int]:
    """The first trace's photons, in whole blocks, at random points. A study may have millions."""
    if not study.system.traces:
        return [0]
    trace = study.system.traces[0]
    points = np.unique(np.random.default_rng(0).integers(study.size, size=_DRY_RUN_POINTS))
    counts = [trace.count(study.point(number), effort) for number in points.tolist()]
    return [blocks_for(count) * PHOTONS_PER_BLOCK for count in counts]


def _study_size(point_count: int, photons: ArrayLike) -> str:
    """Words such as "8 points of 1,024 to 4,096 photons"."""
    text = "1 point" if point_count == 1 else f"{point_count:,} points"
    fewest, most = np.min(photons), np.max(photons)
    if most == 0:
        return text
    if fewest == most:
        return f"{text} of {most:,} photons"
    return f"{text} of {fewest:,} to {most:,} photons"


def _at_point(dataset: xr.Dataset, index: GridIndex) -> str:
    return setting_suffix(dataset, study_dims(dataset), index)


def _published_values(dataset: xr.Dataset) -> list[str]:
    lines = []
    for result in findings.published_results(dataset):
        lines.append(f"Beside {result.source}:")
        for value in result.values[:_MAX_LISTED]:
            lines.append(
                f"  {result.name}{_at_point(dataset, value.at)}: "
                f"{with_error(value.computed, value.stderr)}; printed {value.printed:,g}"
            )
    return lines


def _measurement(dataset: xr.Dataset, fit: MeasurementFit | None) -> list[str]:
    if fit is not None:
        return describe_fit(fit)
    if dataset.attrs.get("measured"):
        return ["Measured: the store has no finished profile to compare it with"]
    return []


def _verdict_of_checks(dataset: xr.Dataset) -> list[str]:
    status = dataset.check_status.values
    failed = (status == FAILED).sum()
    verdict = f"Checks: {(status == PASSED).sum():,} passed, {failed:,} failed"
    skipped = (status == NOT_APPLICABLE) & coverage.relevant_checks(dataset)
    skipped_by_check = skipped.reshape(len(status), -1).sum(axis=1)
    if skipped_by_check.any():
        counts = zip(dataset.check.values, skipped_by_check, strict=True)
        which = ", ".join(f"{check} {count:,}" for check, count in counts if count)
        verb = "does" if skipped.sum() == 1 else "do"
        verdict += f", {skipped.sum():,} {verb} not apply ({which})"

    lines = [verdict]
    for failure in findings.failed_checks(dataset, _MAX_LISTED):
        lines.append(f"  FAILED {failure.check}{_at_point(dataset, failure.at)}: {failure.reason}")
    if failed > _MAX_LISTED:
        lines.append(f"  and {failed - _MAX_LISTED:,} more")
    return lines


def _failed_points(dataset: xr.Dataset) -> list[str]:
    reasons = dataset.failure.values
    failed = np.argwhere(reasons != "")
    if not len(failed):
        return []
    lines = [f"Points: {len(failed):,} failed; see `failure`"]
    for index in map(tuple, failed[:_MAX_LISTED]):
        lines.append(f"  FAILED{_at_point(dataset, index).removeprefix(',')}: {reasons[index]}")
    return lines
