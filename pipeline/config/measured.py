"""Reading a measured profile, and refusing one that the study cannot be compared with."""

import math
from collections.abc import Collection
from pathlib import Path

import numpy as np

from pipeline.results.measured.traced import PROFILE, edge_names
from sweeps.analysis.resampling import MIN_BINS
from sweeps.readers.tables import Measurement, read_measurement
from sweeps.refusal import BadInput, shown
from sweeps.study.study import Study

_AGAINST = {("angle_deg",): "angle", ("radius_m",): "radius"}


def admit(path: Path, study: Study, omitted: Collection[str]) -> Measurement:
    """The file's table. Raises BadInput."""
    system, given = study.system, f"measured={shown(path.name)}"
    dims = next((q.dims for q in system.quantities if q.name == PROFILE), ())
    if dims not in _AGAINST:
        raise BadInput(f"{given}: system={system.name} has no {PROFILE} against angle or radius")
    if PROFILE in omitted:
        raise BadInput(f"{given}: it needs {PROFILE}, which `omit` leaves out")
    upper = next(c for c in system.coordinates if c.name == edge_names(dims[0])[1])
    used = {k: study.constants.get(k, study.columns[k].values[..., None]) for k in upper.uses}
    edges, against = np.asarray(upper.values(used)), _AGAINST[dims]
    if edges.shape[-1] < MIN_BINS:
        raise BadInput(f"{given}: it needs {MIN_BINS} bins or more, not {edges.shape[-1]}")
    try:
        table = read_measurement(path, edges.max() if against == "radius" else math.inf)
    except BadInput as refusal:
        raise BadInput(f"measured: {refusal}") from None
    if table.against != against:
        raise BadInput(
            f"{given}: it is against {table.against}, but the {PROFILE} of "
            f"system={system.name} is against {against}"
        )
    return table
