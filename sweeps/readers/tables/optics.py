"""Tables of light and of materials: sunshapes, optical constants and spectra."""

from dataclasses import dataclass
from pathlib import Path

from sweeps.readers.faults import FileFault, faults_of
from sweeps.readers.tables.columns import ColumnSpec, word_list
from sweeps.readers.tables.common_columns import ANGLE, DERIVED_WORDS, WAVELENGTH
from sweeps.readers.tables.table import DataTable, read_table, read_tables
from sweeps.readers.tables.values import TableContent, require, require_curve, require_not_all_zero

MAX_SUN_ANGLE = 0.2
"""The widest angle of a sunshape, in radians."""

MIN_ASSUMED_HALF_WIDTH = 1e-3
"""In radians. A sun that is narrower than this, if read in mrad, was written in another unit: its
radius is 4.65 in mrad, but 0.27 in degrees and 0.00465 in radians.
"""

_PERMITTIVITY_WORDS = "eps epsilon ε permittivity dielectric"

RADIANCE = ColumnSpec(
    "radiance",
    aliases=word_list("intensity brightness luminance l i b"),
    contrary_words=word_list(f"pdf probability {DERIVED_WORDS}"),
)
REAL_INDEX = ColumnSpec(
    "n",
    aliases=word_list("real re refractive refraction"),
    contrary_words=word_list(f"k im imag imaginary {_PERMITTIVITY_WORDS} {DERIVED_WORDS}"),
    must_be_named=True,
    optional=True,  # A file may give k in a table of its own.
)
IMAGINARY_INDEX = ColumnSpec(
    "k",
    aliases=word_list("κ kappa im imag imaginary extinction"),
    # A unit such as 1/m or 1/cm marks an attenuation coefficient.
    contrary_words=word_list(f"cm 1 {_PERMITTIVITY_WORDS} {DERIVED_WORDS}"),
    must_be_named=True,
    optional=True,
)
IRRADIANCE = ColumnSpec(
    "irradiance",
    aliases=word_list("intensity radiance flux power spectrum"),
    contrary_words=word_list(
        f"photon photons ev hz thz transmittance reflectance absorbance {DERIVED_WORDS}"
    ),
)


@dataclass(frozen=True)
class SunTable(TableContent):
    """Radiance against the angle from the sun's centre: linear between rows, zero past the last."""

    angles: tuple[float, ...]
    """In radians, rising from 0 or more."""
    radiance: tuple[float, ...]
    """Per solid angle, on the file's own scale."""


@dataclass(frozen=True)
class IndexTable(TableContent):
    """The complex refractive index n + ik, with n > 0, and k ≥ 0 for a material that absorbs.

    Each part has its own wavelengths, which are in metres and rise.
    """

    n_wavelengths: tuple[float, ...]
    n: tuple[float, ...]
    k_wavelengths: tuple[float, ...]
    k: tuple[float, ...]


@dataclass(frozen=True)
class SpectrumTable(TableContent):
    """Spectral irradiance against wavelength."""

    wavelengths: tuple[float, ...]
    """In metres, rising."""
    irradiance: tuple[float, ...]
    """Per unit wavelength, on the file's own scale."""


def read_sunshape(path: Path) -> SunTable:
    """Read radiance against angle, or raise `BadInput`. Angles without a unit are in mrad."""
    table = read_table(path, (ANGLE, RADIANCE))
    with faults_of(path):
        require_curve(table)
        require_not_all_zero(table, "radiance")
        allowed = f"at most {MAX_SUN_ANGLE * 1e3:g} mrad"
        require(table, "angle", lambda angle: angle <= MAX_SUN_ANGLE, allowed)
        if "angle" in table.assumed_units:
            _require_width_of_a_sun(table)
    return SunTable(table["angle"], table["radiance"])


def _require_width_of_a_sun(table: DataTable) -> None:
    """The sun's edge is the row after the last that has half of the peak radiance or more."""
    angles, radiance = table["angle"], table["radiance"]
    half_peak = max(radiance) / 2
    last_bright = max(index for index, value in enumerate(radiance) if value >= half_peak)
    edge = min(last_bright + 1, len(angles) - 1)
    if angles[edge] < MIN_ASSUMED_HALF_WIDTH:
        cause = f"a sun that fades by {angles[edge] * 1e3:.3g} is too narrow to be in mrad"
        advice = "name the unit in a header, as 'angle (deg), radiance'"
        raise FileFault(f"{cause}; {advice}", table.rows[edge])


def read_optical_constants(path: Path) -> IndexTable:
    """Read n and k against wavelength, or raise `BadInput`. Without a column of k, k is 0.

    The file may have them in one table, or in one each, as refractiveindex.info exports them.
    """
    tables = read_tables(path, (WAVELENGTH, REAL_INDEX, IMAGINARY_INDEX), max_tables=2)
    table_with: dict[str, DataTable] = {}
    with faults_of(path):
        for table in tables:
            require_curve(table, positive=("wavelength", "n"))
            for name in sorted(table.values.keys() - {"wavelength"}):
                if name in table_with:
                    cause = f"a second table of {name} starts here; keep one"
                    raise FileFault(cause, min(table.rows))
                table_with[name] = table
        if "n" not in table_with:
            raise FileFault("the table gives k but no n", min(tables[0].rows))
    n_wavelengths, n = table_with["n"]["wavelength"], table_with["n"]["n"]
    if "k" not in table_with:
        return IndexTable(n_wavelengths, n, n_wavelengths, (0.0,) * len(n))
    return IndexTable(n_wavelengths, n, table_with["k"]["wavelength"], table_with["k"]["k"])


def read_spectrum(path: Path) -> SpectrumTable:
    """Read spectral irradiance against wavelength, or raise `BadInput`."""
    table = read_table(path, (WAVELENGTH, IRRADIANCE))
    with faults_of(path):
        require_curve(table, positive=("wavelength",))
        require_not_all_zero(table, "irradiance")
    return SpectrumTable(table["wavelength"], table["irradiance"])
