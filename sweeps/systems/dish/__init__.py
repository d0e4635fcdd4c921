"""The paraboloidal dish with a flat target. The defaults are the rig of Masalykin and Knysh."""

import numpy as np

from sweeps.components import binning
from sweeps.components.collector import keys, point_estimator
from sweeps.components.collector.results import BUDGET, POWER, headline
from sweeps.system import Coordinate, Note, Prepared, Quantity, System, Trace
from sweeps.systems.dish import model, papers, results
from sweeps.systems.dish.checks import CHECKS

_TARGET = "receiver_radius_m"

SYSTEM = System(
    name="dish",
    summary="Paraboloidal dish with a flat, round target",
    model_version=1,
    parameters=model.PARAMETERS,
    pairs=keys.pairs("aperture_radius_m", half_width=1),
    rules=model.RULES,
    coordinates=(
        Coordinate("fate", ("fate",), "1", "Where the light ends", (), lambda p: results.FATES),
        *binning.equal_bins("radius", "m", "Radius on the target", "bins", (0, 1), _TARGET),
        *binning.equal_bins("x", "m", "x from the target's centre", "map_bins", (-1, 1), _TARGET),
        *binning.equal_bins("y", "m", "y from the target's centre", "map_bins", (-1, 1), _TARGET),
        Coordinate(
            "bin_area_m2",
            ("radius_m",),
            "m2",
            "Area of a ring",
            (_TARGET, "bins"),
            model.ring_areas,
        ),
        Coordinate(
            "cell_area_m2",
            ("y_m",),
            "m2",
            "Area of a cell of flux_map",
            (_TARGET, "map_bins"),
            lambda p: model.pixel_area(p) * np.ones(p["map_bins"]),
            measures="flux_map",
        ),
    ),
    quantities=(
        *POWER,
        headline("focal_concentration", "1", "Concentration at the centre", papers.PAPER),
        Quantity("peak_concentration", "1", "Peak concentration", role="headline"),
        Quantity("mean_concentration", "1", "Mean concentration", reference=True),
        *BUDGET,
        Quantity("flux", "W/m2", "Flux", ("radius_m",), role="profile"),
        Quantity("flux_map", "W/m2", "Flux", ("x_m", "y_m"), role="map"),
        point_estimator.flux_point("radius_m"),
        *papers.QUANTITIES,
    ),
    prepared=(
        Prepared.from_keys("quadrature", keys.geometric(model.PARAMETERS), results.quadrature),
    ),
    traces=(
        Trace("photons", results.trace, results.tally_width),
        *point_estimator.traces(results.trace_points, *results.POINT_USES),
    ),
    estimate=results.estimate,
    checks=CHECKS,
    notes=(
        Note(
            "no_point_estimate",
            "focal_concentration and flux_point are NaN: under a point sun, with no error that "
            "spreads the beam in two axes, the flux at the focus is unbounded",
            lambda evidence: not point_estimator.beam_has_width(evidence.point),
        ),
    ),
    plots=papers.PLOTS,
)
