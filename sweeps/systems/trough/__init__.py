"""The parabolic trough with a tube receiver. The defaults are the rig of Knysh's study."""

import numpy as np

from sweeps.components import binning
from sweeps.components.collector import keys, point_estimator
from sweeps.components.collector.results import BUDGET, POWER, headline
from sweeps.system import Coordinate, Note, Prepared, Quantity, System, Trace
from sweeps.systems.trough import covered, model, results
from sweeps.systems.trough.checks import CHECKS

_TUBE = ("receiver_radius_m", "receiver_length_m")

SYSTEM = System(
    name="trough",
    summary="Parabolic trough with a tube receiver",
    model_version=1,
    parameters=model.PARAMETERS,
    pairs=keys.pairs("aperture_width_m", half_width=0.5),
    rules=model.RULES,
    coordinates=(
        Coordinate("fate", ("fate",), "1", "Where the light ends", (), lambda p: results.FATES),
        *binning.equal_bins("angle", "deg", "Angle around the tube", "bins", span=(-180, 180)),
        *binning.equal_bins(
            "y", "m", "Position along the tube", "map_bins", (-0.5, 0.5), times="receiver_length_m"
        ),
        Coordinate(
            "bin_area_m2",
            ("angle_deg",),
            "m2",
            "Area of a bin of flux",
            (*_TUBE, "bins"),
            lambda p: model.tube_area(p) / p["bins"] * np.ones(p["bins"]),
            measures="flux",
        ),
        Coordinate(
            "cell_area_m2",
            ("y_m",),
            "m2",
            "Area of a cell of flux_map",
            (*_TUBE, "bins", "map_bins"),
            lambda p: model.tube_area(p) / (p["bins"] * p["map_bins"]) * np.ones(p["map_bins"]),
            measures="flux_map",
        ),
    ),
    quantities=(
        *POWER,
        headline("peak_concentration", "1", "Peak concentration"),
        headline("mean_concentration", "1", "Mean concentration"),
        *BUDGET,
        Quantity("direct_power", "W", "Sunlight straight on the tube"),
        Quantity("shaded_power", "W", "Sunlight that the tube keeps off the mirror"),
        Quantity("flux", "W/m2", "Flux", ("angle_deg",), role="profile", reference=True),
        Quantity("flux_map", "W/m2", "Flux", ("angle_deg", "y_m"), role="map"),
        point_estimator.flux_point("angle_deg"),
    ),
    prepared=(
        Prepared("quadrature", results.for_quadrature, results.quadrature),
        Prepared("passing", covered.for_passing, covered.passing),
        Prepared("black_tube", covered.for_black_tube, results.quadrature),
    ),
    traces=(
        Trace("photons", results.trace, results.tally_width),
        *point_estimator.traces(results.trace_points, *results.POINT_USES, unless=model.is_covered),
    ),
    estimate=results.estimate,
    checks=CHECKS,
    notes=(
        Note(
            "no_point_estimate",
            "flux_point is NaN: under a point sun, with no error that spreads the beam in two "
            "axes, the photometric integrand is unbounded",
            lambda evidence: not point_estimator.beam_has_width(evidence.point),
        ),
    ),
)
