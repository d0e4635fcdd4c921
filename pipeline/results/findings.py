"""What both the summary and the page pick out of a dataset."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from sweeps.statistics import FAILED

Index = tuple[Any, ...]


class Published(NamedTuple):
    """A result that a paper prints. Each of `rows` is a place, our value, its error and theirs."""

    name: str
    source: str
    rows: list[tuple[Index, float, float, float]]


def published(dataset: xr.Dataset) -> Iterator[Published]:
    for key in (str(key) for key in dataset.data_vars if str(key).endswith("_published")):
        name, theirs = key.removesuffix("_published"), dataset[key].values
        ours, errors = dataset[name].values, stderr(dataset, name)
        places = map(tuple, np.argwhere(np.isfinite(theirs)))
        if rows := [(at, ours[at], errors[at], theirs[at]) for at in places]:
            yield Published(name, dataset[key].attrs["source"], rows)


def failed_checks(dataset: xr.Dataset, most: int) -> Iterator[tuple[str, Index, str]]:
    """The check, the point, and by how much it failed."""
    for at in np.argwhere(dataset.check_status.values == FAILED)[:most]:
        value, expected, tolerance = (
            dataset[f"check_{part}"].values[*at] for part in ("value", "expected", "tolerance")
        )
        reason = f"{value:.8g}, expected {expected:.8g} within {tolerance:.2g}"
        yield dataset.check.values[at[0]], tuple(at[1:]), reason


def stderr(dataset: xr.Dataset, name: str) -> np.ndarray:
    """Zero for a result that is not sampled."""
    stated = dataset.get(f"{name}_stderr")
    return np.zeros(dataset[name].shape) if stated is None else stated.values
