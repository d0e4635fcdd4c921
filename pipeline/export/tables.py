"""The CSV files: the scalar results, the checks, and one for each array. A row is one number."""

import math
from collections.abc import Iterator, Sequence
from itertools import chain
from pathlib import Path

import numpy as np
import xarray as xr

from pipeline.export import spreadsheet
from pipeline.results.measured import Fit
from pipeline.results.roles import comparisons, own_dims, study_dims
from pipeline.results.variables import array_results, coordinates, scalar_results, varying

_ROWS_AT_ONCE = 200_000
_NUMBERS = {"value": "", "stderr": "_stderr", "reference": "_reference", "published": "_published"}


def write(dataset: xr.Dataset, folder: Path, fit: Fit | None = None) -> None:
    """Points that are not complete have no rows."""
    _scalars(dataset, folder / "scalars.csv")
    checks = ["check", *(f"check_{part}" for part in ("status", "value", "expected", "tolerance"))]
    headings = [*varying(dataset), *checks]
    rows = _rows(dataset, ["check"], [dataset[key] for key in headings])
    spreadsheet.write(folder / "checks.csv", headings, rows)
    for name in array_results(dataset):
        _array(dataset, name, folder / f"{name}.csv")
    if fit and fit.matches:
        _fit(fit, folder / "fit.csv")


def _fit(fit: Fit, path: Path) -> None:
    """A row per setting, the best first; then the best with the scale free."""
    rows = []
    for series, e in (*fit.matches, *filter(None, [fit.scaled])):
        texts = spreadsheet.cells(np.array([series.where, fit.key]))
        numbers = [
            e.value,
            e.low,
            e.high,
            e.scale,
            e.scale_stderr,
            e.chi_square,
            e.freedom,
            e.is_bad,
        ]
        rows.append((*texts, *(f"{float(x):.10g}" for x in numbers)))
    headings = "setting key value low high scale scale_stderr chi_square freedom is_bad"
    spreadsheet.write(path, headings.split(), rows)


def _scalars(dataset: xr.Dataset, path: Path) -> None:
    names, keys = scalar_results(dataset), varying(dataset)
    labels = list(dict.fromkeys(dim for name in names for dim in own_dims(dataset, name)))

    def rows(name: str) -> Iterator[tuple[str, ...]]:
        dims = own_dims(dataset, name)
        columns = [
            *(dataset[key] for key in keys),
            name,
            *(dataset[dim] if dim in dims else "" for dim in labels),
            *(dataset.get(name + suffix, "") for suffix in _NUMBERS.values()),
            dataset[name].attrs.get("units", ""),
            dataset.photons,
        ]
        return _rows(dataset, dims, columns)

    headings = [*keys, "quantity", *labels, *_NUMBERS, "units", "photons"]
    spreadsheet.write(path, headings, chain.from_iterable(map(rows, names)))


def _array(dataset: xr.Dataset, name: str, path: Path) -> None:
    dims = own_dims(dataset, name)
    estimates = [n for n in (name, *comparisons(dataset, name)) if own_dims(dataset, n) == dims]
    numbers = [n + suffix for n in estimates for suffix in _NUMBERS.values()]
    keys = [*varying(dataset), *coordinates(dataset, name), *(n for n in numbers if n in dataset)]
    columns = [*(dataset[key] for key in keys), dataset[name].attrs["units"]]
    spreadsheet.write(path, [*keys, "units"], _rows(dataset, dims, columns))


def _rows(
    dataset: xr.Dataset, own: list[str], columns: Sequence[xr.DataArray | str]
) -> Iterator[tuple[str, ...]]:
    """A row for each complete point and each index along `own`. Text is repeated down a column."""
    dims = [*study_dims(dataset), *own]
    sizes = {dim: dataset.sizes[dim] for dim in dims}
    first, length = next(iter(sizes.items()), ("", 1))
    step = max(_ROWS_AT_ONCE * length // max(math.prod(sizes.values()), 1), 1)
    for start in range(0, length, step):
        part = {first: slice(start, start + step)}
        shape = sizes | ({first: min(step, length - start)} if dims else {})
        done = dataset.complete.variable.isel(part, missing_dims="ignore")
        kept = done.set_dims(shape).values.ravel()
        texts = []
        for column in columns:
            if isinstance(column, str):
                texts.append([column] * np.count_nonzero(kept))
            else:
                some = column.variable.isel(part, missing_dims="ignore")
                worded = xr.Variable(some.dims, spreadsheet.cells(some.values), fastpath=True)
                texts.append(worded.set_dims(shape).values.ravel()[kept].tolist())
        yield from zip(*texts, strict=True)
