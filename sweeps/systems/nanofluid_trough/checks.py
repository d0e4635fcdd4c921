"""The checks and the notes of the trough with a nanofluid.

The checks `glass` and `black_tube` are in `sweeps/components/tubes/checks.py`. This module says
which geometry their references are computed for.
"""

import numpy as np

from sweeps.components.collector import trough as bare_trough
from sweeps.components.suspension import notes as suspension_notes
from sweeps.components.tubes import checks as tube_checks
from sweeps.components.tubes.checks import TubeDiagnostics
from sweeps.parameters import Values
from sweeps.statistics import Comparison
from sweeps.system import Check, Evidence, Note, Prepared
from sweeps.systems.nanofluid_trough.model import NanofluidTrough, read_rings
from sweeps.systems.nanofluid_trough.results import FATES

NanofluidTroughEvidence = Evidence[NanofluidTrough, TubeDiagnostics]


def _geometry_for_passing(point: Values) -> Values | None:
    """A wall that refracts can bend into the fluid a ray that would have passed outside it."""
    wall_refracts = point["wall_index"] != 1 or point["wall_material"]
    largest_radius = point["receiver_radius_m"] if wall_refracts else read_rings(point).bore_radius
    return tube_checks.geometry_for_passing(point, largest_radius)


def _geometry_of_black_tube(point: Values) -> Values | None:
    """The bare trough with a tube as wide as the fluid, if the wall's index is that of air."""
    if point["wall_index"] != 1:
        return None
    return bare_trough.geometry_of(point) | {"receiver_radius_m": read_rings(point).bore_radius}


PREPARED = (
    Prepared("passing", given=_geometry_for_passing, make=tube_checks.passing_distances),
    Prepared("black_tube", given=_geometry_of_black_tube, make=bare_trough.quadrature),
)


def _power_balance(evidence: NanofluidTroughEvidence) -> Comparison:
    """The fates add up to the light sent, and cells and spectrum each to the absorbed power."""
    model, results = evidence.model, evidence.results
    absorbed = results["absorbed_power"].value
    over_cells = results["heat_source"].value.sum(axis=1) @ model.cell_volumes
    over_spectrum = np.trapezoid(results["absorbed_spectrum"].value, model.band.wavelengths_um)
    equal_powers = [(over_cells, absorbed), (over_spectrum, absorbed)]
    return tube_checks.power_balance(results["power"], evidence.diagnostics.budget, equal_powers)


CHECKS = (
    Check(
        "power_balance", "Fates, cells and spectrum add up to the light sent (W)", _power_balance
    ),
    *tube_checks.CHECKS,
)


def _has_unfinished_photons(evidence: NanofluidTroughEvidence) -> bool:
    return evidence.results["power"].value[FATES.index("unfinished")] > 0


NOTES = (
    *suspension_notes.NOTES,
    Note(
        "unfinished",
        "some photons were given up after 100,000 steps; see the fate `unfinished`",
        _has_unfinished_photons,
    ),
)
