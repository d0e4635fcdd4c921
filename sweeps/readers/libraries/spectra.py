"""The spectra that have names: a black body's, and the reference spectra of ASTM G173."""

import numpy as np

from physics.optics.spectra import BlackBody, Spectrum, TabulatedSpectrum
from sweeps.parameters import Condition, Number, Parameter
from sweeps.readers import tables
from sweeps.readers.files import DataLibrary, File, LoadedData
from sweeps.refusal import BadInput, nearest

BLACK_BODY = "blackbody"
_ASTM_COLUMNS = {"astm_g173_direct": "direct", "astm_g173_global": "global"}  # as pvlib heads them
_NAMES = (BLACK_BODY, *_ASTM_COLUMNS)


def find(name: str) -> LoadedData | None:
    """The spectrum of this name, or None. Its content is a `SpectrumTable`.

    A black body has no content, since its temperature is a key of its own.
    """
    if name == BLACK_BODY:
        return LoadedData.of(name, digest=name, source="Planck's law")
    if name not in _ASTM_COLUMNS:
        return None
    try:
        from pvlib.spectrum import get_reference_spectra
    except ImportError:
        raise BadInput(f"{name} needs pvlib; install heliosweep with its `astm` extra") from None
    column = get_reference_spectra()[_ASTM_COLUMNS[name]]
    # The standard starts at 280 nm because no shorter light reaches the ground. A first row of
    # zeros says so, and lets a study's band start below that.
    table = tables.SpectrumTable(
        wavelengths=(0.0, *(column.index / 1e9).tolist()),
        irradiance=(0.0, *column.tolist()),
    )
    source = f"ASTM G173-03, {_ASTM_COLUMNS[name]}, as pvlib ships it"
    return LoadedData.of(name, content=table, digest=f"{name} {table.digest}", source=source)


def span(table: tables.SpectrumTable | None) -> tuple[float, float]:
    """The wavelengths in metres between which a spectrum is known. None is a black body."""
    if table is None:
        return 0, np.inf
    return table.wavelengths[0], table.wavelengths[-1]


def spectrum_of(named: LoadedData, temperature: float) -> Spectrum:
    """The spectrum that a key names. `temperature`, in kelvin, counts only for a black body."""
    table: tables.SpectrumTable | None = named.content
    if table is None:
        return BlackBody(temperature)
    return TabulatedSpectrum(np.array(table.wavelengths), np.array(table.irradiance))


SPECTRUM = File(
    tables.read_spectrum,
    "irradiance against wavelength",
    DataLibrary(", ".join(_NAMES), find, lambda name: nearest(name, _NAMES)),
)
"""The domain of a key that takes a spectrum's name or file."""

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
"""The keys by which a system lets its user choose the spectrum of sunlight."""
