"""What a run prints: the headline values, the checks' verdict and where the results are."""

import math
import shutil
import sys
from collections.abc import Mapping, Sequence
from itertools import islice
from typing import Any

import numpy as np
import xarray as xr

from physics.blocks import PHOTONS_PER_BLOCK, blocks_for
from pipeline.results import findings, optima
from pipeline.results.measured import Fit
from pipeline.results.roles import flattened, own_dims, study_dims, with_role
from pipeline.storage.destination import StoragePlan
from pipeline.storage.layout import in_words
from sweeps.analysis.importance import importance
from sweeps.refusal import shown
from sweeps.statistics import FAILED, NOT_APPLICABLE, PASSED, falls_short
from sweeps.study.dimensions import Samples
from sweeps.study.study import Study
from sweeps.system import Effort

_MAX_ROWS, _MAX_FAILURES = 24, 5
_PERCENTILES = (5, 50, 95)


def all_passed(dataset: xr.Dataset) -> bool:
    """Whether no check and no point failed."""
    failed = (dataset.check_status.values == FAILED).any() or (dataset.failure.values != "").any()
    return bool(dataset.complete.values.all() and not failed)


def results(dataset: xr.Dataset, places: Mapping[str, Any], fit: Fit | None) -> str:
    """The summary of the points that were asked for. The fit is to the whole store."""
    title = f"{dataset.attrs['name']}: {_size(dataset.photons.size, dataset.photons.values)}"
    remarks = [f"Note: {line}" for line in notes(dataset, warnings=False)]
    where = [f"{name}: {path}" for name, path in places.items()]
    sampled = dataset.attrs["sampled_keys"]
    tables = [over_samples(dataset)] if sampled else _tables(dataset)
    verdict = _verdict(dataset) + _failures(dataset)
    compared = _published(dataset), _measured(dataset, fit)
    parts = [title], *tables, optima.lines(dataset), *compared, remarks, verdict + where
    return "\n\n".join("\n".join(part) for part in parts if part)


def notes(dataset: xr.Dataset, warnings: bool = True) -> list[str]:
    """Each warning, or else each remark, that applies to any point, once."""
    if "note_applies" not in dataset:
        return []
    total = dataset.photons.size
    counts = dataset.note_applies.values.reshape(-1, total).sum(axis=1)
    counts *= dataset.note_warns.values == warnings
    return [
        text + f" ({count:,} of {total:,} points)" * (total > 1)
        for text, count in zip(dataset.note_text.values.tolist(), counts.tolist(), strict=True)
        if count
    ]


def dry_run(name: str, study: Study, effort: Effort, plan: StoragePlan) -> str:
    """What a run would do."""
    some = np.unique(np.random.default_rng(0).integers(study.size, size=1000)).tolist()
    counts = [t.count(study.point(i), effort) for t in study.system.traces[:1] for i in some]
    photons = [blocks_for(count) * PHOTONS_PER_BLOCK for count in counts]
    at_most = " at most" * bool(effort.precision and any(photons))
    lines = [f"{name}: {_size(study.size, photons or 0)}{at_most} (dry run)"]
    for dimension in study.dimensions:
        labels = [shown(label) for label in dimension.labels]
        listed = labels if len(labels) <= 20 else [*labels[:10], "...", labels[-1]]
        lines.append(f"  {dimension.name} ({len(labels):,}): {', '.join(listed)}")
    layout, free = plan.layout, plan.place.free_bytes()
    raw, stored = (layout.study.size * n for n in (layout.point_bytes, layout.point_bytes_on_disk))
    lines.append(f"Size: {in_words(raw)} before compression, about {in_words(stored)} after")
    lines += [f"It will not fit: {in_words(free)} are free"] if stored > free else []
    return "\n".join([*lines, f"Store: {plan}"])


def imprecise(dataset: xr.Dataset, effort: Effort) -> list[str]:
    """A line on the points that reached the cap before the precision."""
    if not effort.precision:
        return []
    at: Any = (..., *effort.aim_at)
    value, error = (dataset[effort.aim + suffix].values[at] for suffix in ("", "_stderr"))
    if not (short := falls_short(value, error, effort.precision)).any():
        return []
    with np.errstate(all="ignore"):
        relative = np.where(short, error / np.abs(value), 0)
    worst = f"{relative.max():.2g}{_at(dataset, np.unravel_index(relative.argmax(), short.shape))}"
    return [
        f"{short.sum():,} of {short.size:,} points reached the cap of {effort.photons:,} photons "
        f"before a precision of {effort.precision:g} in {effort.aim}; the worst has {worst}"
    ]


def with_error(value: float, error: float) -> str:
    """A value to the second digit of its error, but to no more digits than float32 has."""
    if not (error > 0 and math.isfinite(value)):
        return f"{value:.6g}"
    decimals = max(0, 1 - math.floor(math.log10(float(f"{error:.2g}"))))
    if value and decimals > (most := max(0, 6 - math.floor(math.log10(abs(value))))):
        decimals, error = most, max(error, 10.0**-most)
    return f"{value:.{decimals}f} ± {error:.{decimals}f}"


def _size(points: int, photons: Any) -> str:
    low, high = np.min(photons), np.max(photons)
    each = f"{low:,}" if low == high else f"{low:,} to {high:,}"
    return f"{points:,} point{'s' * (points != 1)}" + f" of {each} photons" * bool(high)


def _place(dataset: xr.Dataset, index: Sequence[Any]) -> list[str]:
    dims = study_dims(dataset)
    return [shown(dataset[dim].values[i].item()) for dim, i in zip(dims, index, strict=True)]


def _at(dataset: xr.Dataset, index: Sequence[Any]) -> str:
    place = zip(study_dims(dataset), _place(dataset, index), strict=True)
    return "".join(f", {dim}={label}" for dim, label in place)


def _published(dataset: xr.Dataset) -> list[str]:
    lines = []
    for name, source, rows in findings.published(dataset):
        lines.append(f"Beside {source}:")
        for at, ours, error, theirs in rows[:_MAX_FAILURES]:
            lines.append(
                f"  {name}{_at(dataset, at)}: {with_error(ours, error)}; printed {theirs:,g}"
            )
    return lines


def _measured(dataset: xr.Dataset, fit: Fit | None) -> list[str]:
    nothing = "Measured: the store has no finished profile to compare it with"
    return fit.lines() if fit else [nothing] * bool(dataset.attrs.get("measured"))


def _tables(dataset: xr.Dataset) -> list[list[str]]:
    """One of the scalar headlines, and one for those of each set of labels."""
    alike: dict[tuple[str, ...], list[str]] = {}
    for name in with_role(dataset, "headline"):
        alike.setdefault(tuple(own_dims(dataset, name)), []).append(name)
    return [(_labelled if dims else _headlines)(dataset, names) for dims, names in alike.items()]


def _labelled(dataset: xr.Dataset, names: list[str]) -> list[str]:
    dims = dataset[names[0]].dims
    there = np.argwhere(np.any([np.isfinite(dataset[name].values) for name in names], axis=0))
    rows = [[*map(str, dims), *(_heading(dataset[name]) for name in names)]]
    for index in map(tuple, there[:_MAX_ROWS]):
        labels = [shown(dataset[dim].values[i].item()) for dim, i in zip(dims, index, strict=True)]
        pairs = ((dataset[name], dataset[f"{name}_stderr"]) for name in names)
        rows.append([*labels, *(with_error(v.values[index], e.values[index]) for v, e in pairs)])
    more = [f"({_MAX_ROWS} of {len(there):,} rows shown)"] * (len(there) > _MAX_ROWS)
    return _aligned(rows) + more if len(there) else []


def _headlines(dataset: xr.Dataset, names: list[str]) -> list[str]:
    total = dataset.photons.size
    picked = np.unique(np.linspace(0, total - 1, min(total, _MAX_ROWS)).round().astype(int))
    places = [_place(dataset, np.unravel_index(i, dataset.photons.shape)) for i in picked]
    columns = [[dim, *(place[i] for place in places)] for i, dim in enumerate(study_dims(dataset))]
    labels = len(columns)
    for name in names:
        values = dataset[name].values.ravel()[picked]
        errors = findings.stderr(dataset, name).ravel()[picked]
        columns.append([_heading(dataset[name]), *map(with_error, values, errors)])
    widths = [max(map(len, column)) for column in columns]
    room = shutil.get_terminal_size().columns if sys.stdout.isatty() else math.inf
    while len(widths) > labels + 1 and sum(widths) + 2 * (len(widths) - 1) > room:
        widths.pop()
    lines = _aligned(list(zip(*columns[: len(widths)], strict=True)))
    return lines + [f"({len(picked)} of {total:,} points shown)"] * (total > len(picked))


def _verdict(dataset: xr.Dataset) -> list[str]:
    status = dataset.check_status.values
    passed, failed, skipped = ((status == s).sum() for s in (PASSED, FAILED, NOT_APPLICABLE))
    lines = [f"Checks: {passed:,} passed, {failed:,} failed"]
    if skipped:
        counts = (status == NOT_APPLICABLE).reshape(len(status), -1).sum(axis=1)
        which = ", ".join(
            f"{c} {n:,}" for c, n in zip(dataset.check.values, counts, strict=True) if n
        )
        lines[0] += f", {skipped:,} do not apply ({which})"
    for check, at, reason in findings.failed_checks(dataset, _MAX_FAILURES):
        lines.append(f"  FAILED {check}{_at(dataset, at)}: {reason}")
    return lines + [f"  and {failed - _MAX_FAILURES:,} more"] * int(failed > _MAX_FAILURES)


def _failures(dataset: xr.Dataset) -> list[str]:
    reasons = dataset.failure.values
    failed = np.argwhere(reasons != "")
    lines = [f"Points: {len(failed):,} failed; see `failure`"] * bool(len(failed))
    for index in map(tuple, failed[:_MAX_FAILURES]):
        lines.append(f"  FAILED{_at(dataset, index).removeprefix(',')}: {reasons[index]}")
    return lines


def over_samples(dataset: xr.Dataset) -> list[str]:
    """Percentiles over the samples, and the keys by their part in the headline's variance."""
    dataset = flattened(dataset)
    keys, names = dataset.attrs["sampled_keys"].split(), with_role(dataset, "headline")
    others = [dim for dim in study_dims(dataset) if dim != Samples.name]
    shape = [dataset.sizes[dim] for dim in others]
    places = list(islice(np.ndindex(*shape), _MAX_ROWS // 2))
    names = names if len(places) * len(names) <= _MAX_ROWS else names[:1]
    rows, ranks = [[*others, "", *(f"{p}th percentile" for p in _PERCENTILES)]], []
    for place in places:
        part = dataset[[*names, *keys]].isel(dict(zip(others, place, strict=True)))
        labels = [shown(part[dim].item()) for dim in others]
        for name in names:
            values = part[name].dropna(Samples.name).values
            found = np.percentile(values if values.size else np.nan, _PERCENTILES)
            rows.append([*labels, _heading(part[name]), *(f"{x:.5g}" for x in found)])
        where = "".join(f", {dim}={label}" for dim, label in zip(others, labels, strict=True))
        fit = importance(np.array([part[k].values for k in keys]), part[names[0]].values)
        if fit is None:
            ranks.append(f"Too few samples, or too little change, to rank the tolerances{where}")
        else:
            ranked = sorted(zip(fit.shares, keys, strict=True), reverse=True)
            first, *rivals = (keys[leader] for leader in fit.leaders)
            doubt = f", but these samples cannot tell it from {' or '.join(rivals)}" * bool(rivals)
            ranks += [
                f"{first} matters most{where}{doubt}.",
                f"Parts in the variance of {names[0]}, by a fit that explains {fit.explained:.0%}:",
                *_aligned([[f"  {key}", f"{share:4.0%}"] for share, key in ranked]),
            ]
    more = [f"({len(places)} of {math.prod(shape):,} settings shown)"] * (
        math.prod(shape) > len(places)
    )
    return [*_aligned(rows), *more, "", *ranks]


def _heading(variable: xr.DataArray) -> str:
    units = variable.attrs["units"]
    return f"{variable.name}" + f" ({units})" * (units != "1")


def _aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
