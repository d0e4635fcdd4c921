"""The spectra that have names: a black body's, and the reference spectra of ASTM G173."""

import numpy as np

from physics.optics.spectra import BlackBody, Measured, Spectrum
from sweeps.parameters import Condition, Number, Parameter
from sweeps.readers import tables
from sweeps.readers.files import DataLibrary, File, LoadedData
from sweeps.refusal import BadInput, nearest

BLACK_BODY = "blackbody"
_ASTM = {"astm_g173_direct": "direct", "astm_g173_global": "global"}
_NAMES = (BLACK_BODY, *_ASTM)


def find(name: str) -> LoadedData | None:
    if name == BLACK_BODY:
        return LoadedData.of(name, digest=name, source="Planck's law")
    if name not in _ASTM:
        return None
    try:
        from pvlib.spectrum import get_reference_spectra
    except ImportError:
        raise BadInput(f"{name} needs pvlib; install heliosweep with its `astm` extra") from None
    column = get_reference_spectra()[_ASTM[name]]
    # The table starts at 280 nm because no shorter light reaches the ground.
    wavelengths, irradiance = (0.0, *(column.index / 1e9).tolist()), (0.0, *column.tolist())
    table = tables.SpectrumTable(wavelengths, irradiance)
    source = f"ASTM G173-03, {_ASTM[name]}, as pvlib ships it"
    return LoadedData.of(name, content=table, digest=f"{name} {table.digest}", source=source)


def span(table: tables.SpectrumTable | None) -> tuple[float, float]:
    """The wavelengths between which it is known."""
    return (table.wavelengths[0], table.wavelengths[-1]) if table else (0, np.inf)


def spectrum_of(named: LoadedData, temperature: float) -> Spectrum:
    if named.content is None:
        return BlackBody(temperature)
    return Measured(np.array(named.content.wavelengths), np.array(named.content.irradiance))


SPECTRUM = File(
    tables.read_spectrum,
    "irradiance against wavelength",
    DataLibrary(", ".join(_NAMES), find, lambda name: nearest(name, _NAMES)),
)
KEYS = (
    Parameter("spectrum", SPECTRUM, BLACK_BODY, "Spectrum of the light"),
    Parameter(
        "sun_temperature_k",
        Number(300, 1e5),
        5800.0,
        "Temperature of the black body",
        "K",
        needs=Condition.among("spectrum", BLACK_BODY),
    ),
)
