"""What a run prints: the headline values, the checks' verdict and where the results are."""

import math
import shutil
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from physics.blocks import PHOTONS_PER_BLOCK, blocks_for
from pipeline.config import Request
from pipeline.destination import Plan
from pipeline.layout import Layout
from pipeline.roles import study_dims, with_role
from sweeps.refusal import shown
from sweeps.statistics import FAILED, NOT_APPLICABLE, PASSED

_MAX_ROWS, _MAX_FAILURES = 24, 5


def all_passed(dataset: xr.Dataset) -> bool:
    """Whether no check failed."""
    return not (dataset.check_status.values == FAILED).any()


def results(dataset: xr.Dataset, places: Mapping[str, Path]) -> str:
    """The summary of a finished study."""
    title = f"{dataset.attrs['name']}: {_size(dataset.photons.size, dataset.photons.values)}"
    remarks = [f"Note: {line}" for line in notes(dataset, warnings=False)]
    where = [f"{name}: {path}" for name, path in places.items()]
    parts = [title], _headlines(dataset), _published(dataset), remarks, _verdict(dataset) + where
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


def dry_run(request: Request, plan: Plan) -> str:
    """What a run would do."""
    study = request.study
    some = np.unique(np.random.default_rng(0).integers(study.size, size=1000)).tolist()
    counts = [
        t.count(study.point(i), request.effort) for t in study.system.traces[:1] for i in some
    ]
    photons = [blocks_for(count) * PHOTONS_PER_BLOCK for count in counts]
    lines = [f"{request.name}: {_size(study.size, photons or 0)} (dry run)"]
    for dimension in study.dimensions:
        labels = [shown(label) for label in dimension.labels]
        listed = labels if len(labels) <= 20 else [*labels[:10], "...", labels[-1]]
        lines.append(f"  {dimension.name} ({len(labels):,}): {', '.join(listed)}")
    size = Layout(plan.study).bytes
    scale = min(int(math.log10(size) // 3), 4)
    lines.append(
        f"Size: {size / 1000**scale:.1f} {'  kMGT'[scale + 1].strip()}B before compression"
    )
    return "\n".join([*lines, f"Store: {plan}"])


def with_error(value: float, error: float) -> str:
    """A value to the second digit of its error."""
    if not (error > 0 and math.isfinite(value)):
        return f"{value:.6g}"
    decimals = max(0, 1 - math.floor(math.log10(float(f"{error:.2g}"))))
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
    for name in (str(name) for name in dataset.data_vars if str(name).endswith("_published")):
        theirs, name = dataset[name], name.removesuffix("_published")
        found = np.argwhere(np.isfinite(theirs.values))[:_MAX_FAILURES]
        lines += [f"Beside {theirs.attrs['source']}:"] * bool(len(found))
        for index in map(tuple, found):
            ours = with_error(dataset[name].values[index], dataset[f"{name}_stderr"].values[index])
            lines.append(
                f"  {name}{_at(dataset, index)}: {ours}; printed {theirs.values[index]:,g}"
            )
    return lines


def _headlines(dataset: xr.Dataset) -> list[str]:
    names, total = with_role(dataset, "headline"), dataset.photons.size
    picked = np.unique(np.linspace(0, total - 1, min(total, _MAX_ROWS)).round().astype(int))
    places = [_place(dataset, np.unravel_index(i, dataset.photons.shape)) for i in picked]
    columns = [[dim, *(place[i] for place in places)] for i, dim in enumerate(study_dims(dataset))]
    labels = len(columns)
    for name in names:
        values, units = dataset[name].values.ravel()[picked], dataset[name].attrs["units"]
        errors = dataset.get(f"{name}_stderr", 0 * dataset[name]).values.ravel()[picked]
        heading = name if units == "1" else f"{name} ({units})"
        columns.append([heading, *map(with_error, values, errors)])
    widths = [max(map(len, column)) for column in columns]
    room = shutil.get_terminal_size().columns if sys.stdout.isatty() else math.inf
    while len(widths) > labels + 1 and sum(widths) + 2 * (len(widths) - 1) > room:
        widths.pop()
    lines = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in zip(*columns, strict=True)]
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
    for index in np.argwhere(status == FAILED)[:_MAX_FAILURES]:
        value, expected, tolerance = (
            dataset[f"check_{part}"].values[tuple(index)]
            for part in ("value", "expected", "tolerance")
        )
        at = _at(dataset, index[1:])
        lines.append(
            f"  FAILED {dataset.check.values[index[0]]}{at}: {value:.8g}, "
            f"expected {expected:.8g} within {tolerance:.2g}"
        )
    return lines + [f"  and {failed - _MAX_FAILURES:,} more"] * int(failed > _MAX_FAILURES)
