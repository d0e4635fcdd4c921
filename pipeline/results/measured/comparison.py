"""Fitting a dataset to the measurement in its attributes."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from pipeline.results.measured import series
from pipeline.results.measured.result import Fit, Match
from pipeline.results.measured.traced import PROFILE, TracedProfiles
from sweeps.analysis import fitting
from sweeps.analysis.resampling import Gauges
from sweeps.readers.tables import Measurement

if TYPE_CHECKING:
    import xarray as xr

_MOST_MATCHES = 6


def fit(dataset: "xr.Dataset") -> Fit | None:
    """None if there is no measurement, or no finished profile that it can be compared with."""
    if not dataset.attrs.get("measured") or PROFILE not in dataset:
        return None
    table = Measurement.from_json(dataset.attrs["measured"])
    traced = TracedProfiles(dataset, table)
    if not traced.usable.any():
        return None
    measured, stderr = np.array(table.flux), np.array(table.stderr) if table.stderr else None
    shares = np.array(table.shares) if table.shares else None
    stated = None if stderr is None else fitting.Stated(stderr, shares)
    readings = Gauges(np.array(table.places), table.against == "angle").readings()

    def profiles(one: series.Series) -> list[fitting.Profiles]:
        return [traced.profiles(one, gauges) for gauges in readings]

    key = series.swept_key(dataset)
    every = series.along(dataset, key, traced.usable) if key else []
    if len(every) > 1:  # ranked under the same weights
        weights = np.ones(1) if stderr is None else 1 / (stderr**2 + (0.1 * stderr.mean()) ** 2)
        every.sort(
            key=lambda s: min(fitting.least_square(p, measured, weights) for p in profiles(s))
        )
    matches = [
        Match(one, fitting.best_width(profiles(one), measured, stated))
        for one in every[:_MOST_MATCHES]
    ]
    scaled = None
    if matches:
        free = [replace(p, is_scale_free=True) for p in profiles(every[0])]
        if all(p.values.any(axis=1).all() for p in free):  # darkness has no scale
            scaled = Match(every[0], fitting.best_width(free, measured, stated))
        readings = [readings[matches[0].estimate.reading]]
    tried = ((traced.residuals(gauges, measured), gauges) for gauges in readings)
    rms, gauges = min(tried, key=lambda pair: np.nanmin(pair[0]))
    residuals = dataset.complete.copy(False, data=rms.reshape(dataset.complete.shape)).rename(
        "residual"
    )
    residuals.attrs = {"units": table.units, "long_name": "RMS residual of the measured flux"}
    residuals.encoding = {}
    return Fit(table, gauges, residuals, key if matches else None, matches, scaled, len(every))


def with_residuals(dataset: "xr.Dataset") -> "tuple[xr.Dataset, Fit | None]":
    """The dataset with `measured_residual` if it has a measured profile, and the fit."""
    if (found := fit(dataset)) is None:
        return dataset, None
    return dataset.assign(measured_residual=found.residuals.variable), found
