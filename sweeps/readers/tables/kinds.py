"""The kinds of table that users bring: sunshapes, optical constants and spectra."""

import hashlib
import math
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from sweeps.readers.tables.columns import ColumnSpec
from sweeps.readers.tables.table import DataTable, read_blocks, read_table
from sweeps.readers.tables.text import Fault, faults_of

MAX_ANGLE = 0.2
# The sun's radius is 4.65 in mrad, but 0.27 in degrees and 0.00465 in radians.
MIN_ASSUMED_HALF_WIDTH = 1e-3


def names(text: str) -> tuple[str, ...]:
    return tuple(text.split())


def spelt(spellings: dict[str, float]) -> dict[str, float]:
    return {unit: size for units, size in spellings.items() for unit in units.split()}


DERIVED = "cdf cumulative integrated log ln db err error uncertainty sigma std"
_DIELECTRIC = "eps epsilon ε permittivity dielectric"

ANGLE = ColumnSpec(
    "angle",
    aliases=names("angles angular theta θ radius r offset"),
    units=spelt(
        {
            "mrad mrads milliradian milliradians": 1e-3,
            "rad rads radian radians": 1.0,
            "deg degs degree degrees °": math.pi / 180,
            "arcmin arcmins arcminute arcminutes": math.pi / 10800,
            "arcsec arcsecs arcsecond arcseconds": math.pi / 648000,
            "urad μrad microradian microradians": 1e-6,
        }
    ),
    default_units=("mrad",),
    unread_units=names("gon grad"),
    unlike=names("diameter solid"),
)
RADIANCE = ColumnSpec(
    "radiance",
    aliases=names("intensity brightness luminance l i b"),
    unlike=names(f"pdf probability {DERIVED}"),
)
WAVELENGTH = ColumnSpec(
    "wavelength",
    aliases=names("wavelengths waveleng wavelen wave wvlgth wvl wl lambda lam λ"),
    units=spelt(
        {
            "nm nanometre nanometres nanometer nanometers": 1e-9,
            "um μm mic micron microns micrometre micrometres micrometer micrometers": 1e-6,
            "m metre metres meter meters": 1.0,
        }
    ),
    default_units=("nm", "um", "m"),
    typical=(0.3e-6, 1.5e-6),
    unread_units=names("ev thz angstrom angstroms ångström wavenumber wavenumbers"),
    unlike=names("energy frequency hz number"),
    must_be_named=True,
)
N = ColumnSpec(
    "n",
    aliases=names("real re refractive refraction"),
    unlike=names(f"k im imag imaginary {_DIELECTRIC} {DERIVED}"),
    must_be_named=True,
    optional=True,  # in a block of k
)
K = ColumnSpec(
    "k",
    aliases=names("κ kappa im imag imaginary extinction"),
    unlike=names(f"cm 1 {_DIELECTRIC} {DERIVED}"),  # 1/m marks an attenuation coefficient
    must_be_named=True,
    optional=True,
)
IRRADIANCE = ColumnSpec(
    "irradiance",
    aliases=names("intensity radiance flux power spectrum"),
    unlike=names(f"photon photons ev hz thz transmittance reflectance absorbance {DERIVED}"),
)


@dataclass(frozen=True)
class Numbers:
    @property
    def digest(self) -> str:
        """A short hash of the numbers, whatever the form of their file and the machine."""
        columns = [
            part if isinstance(part, str | None) else [float(x).hex() for x in part]
            for part in vars(self).values()
        ]
        return hashlib.sha256(repr(columns).encode()).hexdigest()[:16]


@dataclass(frozen=True)
class SunTable(Numbers):
    """Radiance against angle from the sun's centre: linear between rows, zero past the last."""

    angles: tuple[float, ...]  # radians, rising from 0 or more
    radiance: tuple[float, ...]  # on the file's own scale


@dataclass(frozen=True)
class IndexTable(Numbers):
    """The refractive index n + ik, each part at its own rising wavelengths in metres."""

    n_wavelengths: tuple[float, ...]
    n: tuple[float, ...]
    k_wavelengths: tuple[float, ...]
    k: tuple[float, ...]


@dataclass(frozen=True)
class SpectrumTable(Numbers):
    """Spectral irradiance per unit wavelength."""

    wavelengths: tuple[float, ...]  # metres, rising
    irradiance: tuple[float, ...]  # on the file's own scale


def read_sunshape(path: Path) -> SunTable:
    """The angles and radiances of a file. Raises BadInput."""
    table = read_table(path, (ANGLE, RADIANCE))
    with faults_of(path):
        check(table, some="radiance")
        require(table, "angle", lambda x: x <= MAX_ANGLE, f"at most {MAX_ANGLE * 1e3:g} mrad")
        angles, radiance = table["angle"], table["radiance"]
        half = max(radiance) / 2
        edge = min(max(i for i, x in enumerate(radiance) if x >= half) + 1, len(angles) - 1)
        if "angle" in table.assumed and angles[edge] < MIN_ASSUMED_HALF_WIDTH:
            cause = f"a sun that fades by {angles[edge] * 1e3:.3g} is too narrow to be in mrad"
            advice = "name the unit in a header, as 'angle (deg), radiance'"
            raise Fault(f"{cause}; {advice}", table.rows[edge])
    return SunTable(angles, radiance)


def read_optical_constants(path: Path) -> IndexTable:
    """The n and k of a file, in one block or in a block each. No k means 0. Raises BadInput."""
    tables = read_blocks(path, (WAVELENGTH, N, K), most=2)
    parts: dict[str, DataTable] = {}
    with faults_of(path):
        for table in tables:
            check(table, positive=("wavelength", "n"))
            for name in sorted(table.values.keys() - {"wavelength"}):
                if parts.setdefault(name, table) is not table:
                    raise Fault(f"a second table of {name} starts here; keep one", min(table.rows))
        if "n" not in parts:
            raise Fault("the table gives k but no n", min(tables[0].rows))
    wavelengths, n = parts["n"]["wavelength"], parts["n"]["n"]
    if "k" not in parts:
        return IndexTable(wavelengths, n, wavelengths, (0.0,) * len(n))
    return IndexTable(wavelengths, n, parts["k"]["wavelength"], parts["k"]["k"])


def read_spectrum(path: Path) -> SpectrumTable:
    """The wavelengths and spectral irradiances of a file. Raises BadInput."""
    table = read_table(path, (WAVELENGTH, IRRADIANCE))
    with faults_of(path):
        check(table, positive=("wavelength",), some="irradiance")
    return SpectrumTable(table["wavelength"], table["irradiance"])


def check(table: DataTable, positive: tuple[str, ...] = (), some: str | None = None) -> None:
    """Two rows or more, nothing negative, no zero in `positive` and not only zeros in `some`."""
    if len(table.rows) < 2:
        raise Fault("this is the table's only row; it needs at least 2", table.rows[0])
    for name in table.values:
        if name in positive:
            require(table, name, lambda x: x > 0, "above 0")
        require(table, name, lambda x: x >= 0, "0 or more")
    if some and not any(table[some]):
        raise Fault(f"{some} is zero from here to the last row", min(table.rows))


def require(table: DataTable, name: str, holds: Callable[[float], bool], allowed: str) -> None:
    wrong = [row for row, x in zip(table.rows, table[name], strict=True) if not holds(x)]
    if wrong:
        raise Fault(f"{name} must be {allowed}", min(wrong))
