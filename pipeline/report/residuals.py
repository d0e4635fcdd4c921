"""A measured profile's residuals, as one more result of a store."""

import xarray as xr

from pipeline import measured


def added(dataset: xr.Dataset) -> tuple[xr.Dataset, measured.Fit | None]:
    """The dataset with `measured_residual` if it has a measured profile, and the fit."""
    if (fit := measured.fit(dataset)) is None:
        return dataset, None
    return dataset.assign(measured_residual=fit.residuals.variable), fit
