"""Knysh's trough, whose glass tube holds a nanofluid. It runs on the general tracer."""

from sweeps.components import binning
from sweeps.components.surfaces.cells import fixed
from sweeps.components.suspension import keys, optics
from sweeps.components.suspension.notes import NOTES
from sweeps.components.tubes.results import CHECKS
from sweeps.system import Check, Coordinate, Note, Prepared, Quantity, System, Trace
from sweeps.systems import trough
from sweeps.systems.nanofluid_trough import model, results
from sweeps.systems.trough import covered

_BORE = ("receiver_radius_m", "wall_thickness_m", "radial_bins")
_RADIUS, _ANGLE = ("radius_m",), ("angle_deg",)


SYSTEM = System(
    name="nanofluid_trough",
    summary="Parabolic trough whose glass tube holds a nanofluid",
    model_version=1,
    parameters=model.PARAMETERS,
    pairs=trough.SYSTEM.pairs,
    rules=model.RULES,
    coordinates=(
        fixed("fate", "Where the light ends", results.FATES),
        *binning.equal_bins("angle", "deg", "Angle around the tube", "bins", span=(-180, 180)),
        *binning.between("radius", "m", "Radius in the fluid", _BORE, model.ring_edges),
        Coordinate(
            "cell_volume_m3",
            _RADIUS,
            "m3",
            "Volume of a cell of heat_source",
            (*_BORE, "receiver_length_m", "bins"),
            model.cell_volumes,
            measures="heat_source",
        ),
        Coordinate(
            "ring_volume_m3",
            _RADIUS,
            "m3",
            "Volume of a ring of radial_heat_source",
            (*_BORE, "receiver_length_m"),
            model.ring_volumes,
            measures="radial_heat_source",
        ),
        next(c for c in trough.SYSTEM.coordinates if c.name == "bin_area_m2"),
        *binning.nodes(
            "wavelength", "um", "Wavelength", (*keys.BAND, "wavelength_bins"), optics.wavelengths_um
        ),
    ),
    quantities=(
        Quantity("optical_efficiency", "1", "Optical efficiency", role="headline"),
        Quantity("absorbed_power", "W", "Power that the fluid absorbs", role="headline"),
        Quantity("unevenness", "1", "Rms deviation of the heating, over its mean", role="headline"),
        Quantity("peak_heating_ratio", "1", "Highest heating, over its mean", role="headline"),
        Quantity("incident_power", "W", "Power arriving on the tube, each time"),
        Quantity("power", "W", "Power by fate", ("fate",)),
        Quantity("heat_source", "W/m3", "Heat released", _RADIUS + _ANGLE, role="map"),
        Quantity(
            "radial_heat_source", "W/m3", "Heat released", _RADIUS, role="profile", logarithmic="y"
        ),
        Quantity("flux", "W/m2", "Flux on the tube", _ANGLE, role="profile"),
        Quantity("absorbed_spectrum", "W/um", "Absorbed power", ("wavelength_um",), role="profile"),
    ),
    prepared=(
        *results.INPUTS,
        Prepared("passing", results.for_passing, covered.passing),
        Prepared("black_tube", results.for_black_tube, trough.results.quadrature),
    ),
    traces=(Trace("photons", results.trace, results.tally_width, needs=results.INPUT_NAMES),),
    estimate=results.estimate,
    checks=(
        Check(
            "power_balance",
            "Fates, cells and spectrum add up to the light sent (W)",
            results.balance,
        ),
        *CHECKS,
    ),
    notes=(
        *NOTES,
        Note(
            "unfinished",
            "some photons were given up after 100,000 steps; see the fate `unfinished`",
            lambda e: e.results["unfinished"].value > 0,
        ),
    ),
)
