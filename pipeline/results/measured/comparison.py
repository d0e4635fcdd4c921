"""Fitting a dataset to the measurement that is kept in its attribute `measured`."""

from dataclasses import replace

import numpy as np
import xarray as xr

from pipeline.results.declarations import measurable_of
from pipeline.results.measured.fit import MeasurementFit, SeriesFit
from pipeline.results.measured.series import WidthSeries, find_series, swept_key
from pipeline.results.measured.traced import TracedProfiles
from sweeps.analysis.fitting import best_width, least_chi_square
from sweeps.analysis.measured_profile import MeasuredProfile
from sweeps.analysis.resampling import Gauges
from sweeps.analysis.swept_profiles import SweptProfiles

_MAX_FITTED_SERIES = 6


def with_residuals(dataset: xr.Dataset) -> tuple[xr.Dataset, MeasurementFit | None]:
    """The dataset with the variable `measured_residual`, and the fit.

    Where there is nothing to compare, the dataset comes back as it is, with None.
    """
    fit = fit_measurement(dataset)
    if fit is None:
        return dataset, None
    return dataset.assign(measured_residual=fit.residuals.variable), fit


def fit_measurement(dataset: xr.Dataset) -> MeasurementFit | None:
    """Compare every point with the measurement, and fit the slope error along the best series.

    The answer is None if there is no measurement, or no finished profile to compare it with.
    """
    if not dataset.attrs.get("measured"):
        return None
    measurable = measurable_of(dataset)
    if measurable.profile not in dataset:
        return None
    measured = MeasuredProfile.from_json(dataset.attrs["measured"])
    traced = TracedProfiles(dataset, measured, measurable)
    if not traced.usable.any():
        return None

    fitter = _SeriesFitter(traced, measured)
    key = swept_key(dataset, measurable)
    all_series = find_series(dataset, measurable, key, traced.usable) if key else []
    if len(all_series) > 1:
        all_series.sort(key=fitter.misfit)
    series_fits = [fitter.fit(series) for series in all_series[:_MAX_FITTED_SERIES]]

    # The best fit decides how the measurement is interpreted. Without one, the best point does.
    if series_fits:
        free_scale_fit = fitter.fit_with_free_scale(all_series[0])
        candidates = [fitter.possible_gauges[series_fits[0].estimate.interpretation]]
    else:
        free_scale_fit = None
        candidates = fitter.possible_gauges
    residuals = [traced.rms_residuals(gauges, measured.values) for gauges in candidates]
    best = min(range(len(candidates)), key=lambda i: np.nanmin(residuals[i]))

    on_grid = dataset.complete.copy(
        deep=False, data=residuals[best].reshape(dataset.complete.shape)
    )
    on_grid = on_grid.rename("residual")
    on_grid.attrs = {
        "units": measured.table.units,
        "long_name": f"RMS residual of the measured {measurable.profile}",
    }
    on_grid.encoding = {}
    return MeasurementFit(
        measured=measured,
        measurable=measurable,
        gauges=candidates[best],
        residuals=on_grid,
        fitted_key=key if series_fits else None,
        series_fits=series_fits,
        free_scale_fit=free_scale_fit,
        series_count=len(all_series),
    )


class _SeriesFitter:
    """Fits any series of one dataset to one measurement, under all of its interpretations."""

    def __init__(self, traced: TracedProfiles, measured: MeasuredProfile):
        self._traced = traced
        self._measured = measured
        self._ranking_weights = measured.ranking_weights()
        self.possible_gauges: list[Gauges] = measured.possible_gauges()

    def misfit(self, series: WidthSeries) -> float:
        """The least χ² along a series, under weights that are the same for every series."""
        return min(
            least_chi_square(sweep, self._measured.values, self._ranking_weights)
            for sweep in self._sweeps(series)
        )

    def fit(self, series: WidthSeries) -> SeriesFit:
        """The best width, with the measurement's calibration taken as exact."""
        return self._fit(series, self._sweeps(series))

    def fit_with_free_scale(self, series: WidthSeries) -> SeriesFit | None:
        """The best width by the profile's shape alone. A profile that is all dark has no scale."""
        sweeps = [replace(sweep, is_scale_free=True) for sweep in self._sweeps(series)]
        if not all(sweep.values.any(axis=1).all() for sweep in sweeps):
            return None
        return self._fit(series, sweeps)

    def _fit(self, series: WidthSeries, sweeps: list[SweptProfiles]) -> SeriesFit:
        return SeriesFit(series, best_width(sweeps, self._measured.values, self._measured.errors))

    def _sweeps(self, series: WidthSeries) -> list[SweptProfiles]:
        return [self._traced.sweep(series, gauges) for gauges in self.possible_gauges]
