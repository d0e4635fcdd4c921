"""What both the summary and the page pick out of a dataset: published values and the checks."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import xarray as xr

from physics.arrays import Floats
from pipeline.results.roles import GridIndex
from sweeps.statistics import FAILED, NOT_APPLICABLE


class PublishedValue(NamedTuple):
    """One number that a paper prints, beside ours."""

    at: GridIndex
    """The index into the result."""
    computed: float
    stderr: float
    printed: float


class PublishedResult(NamedTuple):
    """A result that a paper prints, at those of the paper's points that the study has."""

    name: str
    source: str
    values: list[PublishedValue]


class FailedCheck(NamedTuple):
    """One check that failed at one point."""

    check: str
    at: GridIndex
    """The point's index."""
    reason: str
    """The value, what it should have been and the tolerance, in words."""


def published_results(dataset: xr.Dataset) -> Iterator[PublishedResult]:
    """Each result that has a published value at any point."""
    for key in map(str, dataset.data_vars):
        if not key.endswith("_published"):
            continue
        name = key.removesuffix("_published")
        computed = dataset[name].values
        errors = stderr(dataset, name)
        printed = dataset[key].values
        values = [
            PublishedValue(at, computed[at], errors[at], printed[at])
            for at in map(tuple, np.argwhere(np.isfinite(printed)))
        ]
        if values:
            yield PublishedResult(name, dataset[key].attrs["source"], values)


def failed_checks(dataset: xr.Dataset, max_count: int) -> Iterator[FailedCheck]:
    """The first `max_count` failures, by check and then by point."""
    for index in np.argwhere(dataset.check_status.values == FAILED)[:max_count]:
        value = dataset.check_value.values[*index]
        expected = dataset.check_expected.values[*index]
        tolerance = dataset.check_tolerance.values[*index]
        reason = f"{value:.8g}, expected {expected:.8g} within {tolerance:.2g}"
        check, *point = index
        yield FailedCheck(dataset.check.values[check], tuple(point), reason)


def check_margins(dataset: xr.Dataset) -> Floats:
    """The margin |value − expected| / tolerance of each check, as [check, point number].

    It is at most 1 where a check passed, and NaN where it does not apply. Where the ratio is not
    defined, it is 0 for a check that passed and infinite for one that failed.
    """
    status, value, expected, tolerance = (
        dataset[name].values.reshape(-1, dataset.complete.size)
        for name in ("check_status", "check_value", "check_expected", "check_tolerance")
    )
    with np.errstate(all="ignore"):
        ratio = np.abs(value - expected) / tolerance
    if_passed = np.where(np.isfinite(ratio), np.minimum(ratio, 1), 0)
    if_failed = np.where(np.isnan(ratio), np.inf, ratio)
    margins = np.where(status == FAILED, if_failed, if_passed)
    return np.where(status == NOT_APPLICABLE, np.nan, margins)


def stderr(dataset: xr.Dataset, name: str) -> Floats:
    """The standard error of a result, in its shape. It is zero for one that is not sampled."""
    if f"{name}_stderr" in dataset:
        return dataset[f"{name}_stderr"].values
    return np.zeros(dataset[name].shape)
