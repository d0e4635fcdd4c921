"""Reading a measured profile, and refusing one that the study cannot be compared with.

This happens before any work. The comparison itself is in `pipeline/results/measured`.
"""

import math
from collections.abc import Collection
from pathlib import Path

import numpy as np

from physics.arrays import Floats
from sweeps.analysis.resampling import MIN_BINS
from sweeps.components.binning import edge_names
from sweeps.readers.statement import Statement
from sweeps.readers.tables import Measurement, read_measurement
from sweeps.refusal import BadInput, shown
from sweeps.study.study import Study

_AGAINST_BY_DIMS = {("angle_deg",): "angle", ("radius_m",): "radius"}
"""The dimensions that a measurable profile may have, with their names in a `Measurement`."""


def read_measurement_for(
    path: Path, statement: Statement, study: Study, omitted: Collection[str]
) -> Measurement:
    """Read the file of `measured=FILE`, for comparison with a study.

    Parameters
    ----------
    path : Path
        The measured table.
    statement : Statement
        The columns and units that the user has stated of it.
    study : Study
        Its system's `Measurable` names the result that the table is compared with.
    omitted : collection of str
        The results that the store is to leave out.

    Raises
    ------
    BadInput
        If the file is faulty, or the study will have no profile that matches it.
    """
    system = study.system
    profile = system.measurable.profile
    setting = f"measured={shown(path.name)}"

    dims = next((quantity.dims for quantity in system.quantities if quantity.name == profile), ())
    if dims not in _AGAINST_BY_DIMS:
        raise BadInput(f"{setting}: system={system.name} has no {profile} against angle or radius")
    if profile in omitted:
        raise BadInput(f"{setting}: it needs {profile}, which `omit` leaves out")
    upper_edges = _upper_edges(study, dims[0])
    bins = upper_edges.shape[-1]
    if bins < MIN_BINS:
        raise BadInput(f"{setting}: it needs {MIN_BINS} bins or more, not {bins}")

    against = _AGAINST_BY_DIMS[dims]
    max_radius = upper_edges.max() if against == "radius" else math.inf
    try:
        measurement = read_measurement(path, max_radius, statement)
    except BadInput as refusal:
        raise BadInput(f"measured: {refusal}") from None
    if measurement.against != against:
        raise BadInput(
            f"{setting}: it is against {measurement.against}, but the {profile} of "
            f"system={system.name} is against {against}"
        )
    return measurement


def _upper_edges(study: Study, dim: str) -> Floats:
    """The upper edges [..., bin] of a dimension's bins. Any leading axes are the study's."""
    _, name = edge_names(dim)
    coordinate = next(c for c in study.system.coordinates if c.name == name)
    keys = {
        key: study.constants.get(key, study.columns[key].values[..., None])
        for key in coordinate.uses
    }
    return np.asarray(coordinate.values(keys))
