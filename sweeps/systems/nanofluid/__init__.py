"""A flat direct-absorption collector. The defaults are the rig of Manzhula and Vikhtenko."""

from sweeps.components import binning
from sweeps.components.suspension import keys, optics
from sweeps.system import Coordinate, Quantity, System, Trace
from sweeps.systems.nanofluid import model, results
from sweeps.systems.nanofluid.checks import CHECKS
from sweeps.systems.nanofluid.notes import NOTES

_DEPTH, _COLOUR = ("depth_m",), ("wavelength_um",)

SYSTEM = System(
    name="nanofluid",
    summary="Flat layer of nanofluid that absorbs the light in its volume",
    model_version=1,
    parameters=model.PARAMETERS,
    rules=model.RULES,
    coordinates=(
        Coordinate("fate", ("fate",), "1", "Where the light ends", (), lambda p: results.FATES),
        *binning.nodes("depth", "m", "Depth", ("height_m", "depth_bins"), model.depths),
        *binning.nodes(
            "wavelength", "um", "Wavelength", (*keys.BAND, "wavelength_bins"), optics.wavelengths_um
        ),
    ),
    quantities=(
        Quantity("absorbed_fraction", "1", "Absorbed share", role="headline"),
        Quantity("extinguished_fraction", "1", "Absorbed or scattered share", role="headline"),
        Quantity("depth_90_m", "m", "Depth that absorbs 90 % of the light", role="headline"),
        Quantity("heat_depth_90_m", "m", "Depth with 90 % of the heat", role="headline"),
        Quantity("absorbed_power", "W/m2", "Absorbed power"),
        Quantity("entering_power", "W/m2", "Power that enters the fluid"),
        Quantity("scatterings", "1", "Scatterings per photon that enters"),
        Quantity("power", "W/m2", "Power by fate", ("fate",)),
        Quantity("intensity", "W/m2", "Intensity", _DEPTH, role="profile"),
        Quantity("heat_source", "W/m3", "Heat released", _DEPTH, role="profile", logarithmic="xy"),
        Quantity(
            "spectral_intensity", "W/m2/um", "Spectral intensity", _DEPTH + _COLOUR, role="family"
        ),
        Quantity(
            "extinction_coefficient",
            "1/m",
            "Extinction coefficient",
            _COLOUR,
            sampled=False,
            role="profile",
            logarithmic="y",
        ),
        Quantity("scattering_coefficient", "1/m", "Scattering coefficient", _COLOUR, sampled=False),
    ),
    prepared=results.INPUTS,
    traces=(
        Trace("photons", results.trace, results.tally_width, results.photons, results.INPUT_NAMES),
    ),
    estimate=results.estimate,
    checks=CHECKS,
    notes=NOTES,
)
