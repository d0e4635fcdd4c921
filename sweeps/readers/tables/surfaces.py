"""The tables of a surface: its reflectivity, its indicatrix, its defects and its heat."""

import math
from dataclasses import dataclass, replace
from pathlib import Path

from sweeps.readers.tables.columns import ColumnSpec
from sweeps.readers.tables.kinds import (
    ANGLE,
    DERIVED,
    WAVELENGTH,
    Numbers,
    check,
    names,
    require,
    spelt,
)
from sweeps.readers.tables.scales import Compound, fractions, in_si
from sweeps.readers.tables.table import DataTable, naming, read_table
from sweeps.readers.tables.text import Fault, faults_of
from sweeps.refusal import shown

MAX_SLOPE_ERROR = 0.1
_RIGHT_ANGLE = math.pi / 2
_ROUNDING = 1e-3  # a right angle may be written 1.571
_CELSIUS = "°C °c c degc celsius degreec degreesc degreescelsius"

POLAR_ANGLE = replace(
    ANGLE,
    aliases=names("angles theta θ aoi incidence polar zenith"),
    default_units=("deg",),
    typical=(math.radians(1.6), math.inf),  # a table that ends sooner may be in radians
    unlike=names("azimuth azimuthal phi φ grazing glancing elevation solid cos sin"),
    qualifiers=names("incident reflection scattering normal to i r"),
)
TEMPERATURE = ColumnSpec(
    "temperature",
    aliases=names("temperatures temp"),
    units=spelt({f"K k kelvin °k degk {_CELSIUS}": 1.0}),
    zeros=spelt({_CELSIUS: 273.15}),
    unlike=names(f"difference rise delta δ δt dt {DERIVED}"),
    must_be_named=True,
)
TIME = ColumnSpec(
    "time",
    units=spelt(
        {
            "s sec secs second seconds": 1.0,
            "min mins minute minutes": 60.0,
            "h hr hrs hour hours": 3600.0,
        }
    ),
    unlike=names("step"),
    must_be_named=True,
)
REFLECTIVITY = ColumnSpec(
    "reflectivity",
    aliases=names("reflectance refl rho ρ r albedo"),
    unlike=names(
        "absorptance absorptivity absorbance absorption emissivity emittance transmittance "
        f"transmission loss change delta {DERIVED}"
    ),
    must_be_named=True,
)
INTENSITY = ColumnSpec(
    "intensity",
    aliases=names("indicatrix i"),
    unlike=names(f"radiance luminance brightness brdf bsdf pdf probability {DERIVED}"),
)
TRIANGLE = ColumnSpec(
    "triangle", aliases=names("triangles face faces cell cells"), must_be_named=True, any_order=True
)
SLOPE_ERROR = ColumnSpec(
    "slope_error",
    aliases=names("slope slopeerror"),
    units=ANGLE.units,
    default_units=("mrad",),
    unread_units=ANGLE.unread_units,
    qualifiers=names("error errors rms sigma"),
    must_be_named=True,
    optional=True,
)

_WATTS = {"w": 1.0, "kw": 1e3, "mw": 1e-3}
_METRES = {"m": 1.0, "cm": 1e-2, "mm": 1e-3}
# Each property's names, the other words of its heading, and its unit.
_PROPERTIES = {
    "conductivity": ("conductivity k lambda λ κ", "thermal", Compound("W/m/K", _WATTS, _METRES)),
    "heat_capacity": (
        "capacity specific cp c",
        "heat p",
        Compound("J/kg/K", {"j": 1.0, "kj": 1e3}, {"kg": 1.0, "g": 1e-3}, least=50.0),
    ),
    "heat_transfer": (
        "transfer convection htc h alpha α",
        "heat coefficient convective",
        Compound("W/m²/K", _WATTS, _METRES, power=2),
    ),
}


@dataclass(frozen=True)
class Curve(Numbers):
    """One quantity against another, both in SI."""

    against: str  # wavelength, angle, temperature or time
    x: tuple[float, ...]  # rising
    y: tuple[float, ...]


@dataclass(frozen=True)
class Defects(Numbers):
    """The faces of a mesh that differ from the rest. A column that the file lacks is None."""

    numbers: tuple[int, ...]  # rising, from 0 or more
    reflectivity: tuple[float, ...] | None
    slope_error: tuple[float, ...] | None  # radians


def read_reflectivity(path: Path) -> Curve:
    """Against wavelength, angle of incidence or temperature, by the header. Raises BadInput."""
    named = naming(path, (WAVELENGTH, POLAR_ANGLE, TEMPERATURE), REFLECTIVITY)
    with faults_of(path):
        if len(named) != 1:
            found = " and ".join(column.name for column in named)
            cause = f"the header names both {found}" if named else "no header says what it holds"
            advice = "name one of wavelength, angle or temperature, and reflectivity"
            raise Fault(f"{cause}; {advice} (not absorptance or emissivity)")
        table, against = read_table(path, (named[0], REFLECTIVITY)), named[0].name
        y = fractions(table, "reflectivity")
        return Curve(against, _abscissa(table, against), y)


def read_indicatrix(path: Path) -> Curve:
    """Intensity per solid angle, on any scale, against angle. Raises BadInput."""
    table = read_table(path, (POLAR_ANGLE, INTENSITY))
    with faults_of(path):
        check(table, some="intensity")
        return Curve("angle", _abscissa(table, "angle"), table["intensity"])


def read_defects(path: Path) -> Defects:
    """The reflectivity, the slope error or both of single faces. Raises BadInput."""
    columns = (TRIANGLE, replace(REFLECTIVITY, optional=True), SLOPE_ERROR)
    advice = "name triangle, and reflectivity or slope_error or both"
    with faults_of(path):
        if not any(naming(path, (TRIANGLE,), column) for column in columns[1:]):
            raise Fault(f"no header says what it holds; {advice}")
        table = read_table(path, columns)
        require(table, "triangle", lambda x: x >= 0 and x.is_integer(), "a whole number from 0")
        if heading := table.headings.get("slope_error"):
            if SLOPE_ERROR.named_at(heading) is None:  # its unit alone does not tell it
                raise Fault(f"'{shown(heading)}' cannot be read as slope_error; {advice}")
            allowed = f"from 0 to {MAX_SLOPE_ERROR * 1e3:g} mrad"
            require(table, "slope_error", lambda x: 0 <= x <= MAX_SLOPE_ERROR, allowed)
        return Defects(
            tuple(map(int, table["triangle"])),
            fractions(table, "reflectivity") if "reflectivity" in table.values else None,
            table.values.get("slope_error"),
        )


def read_against(name: str, against: str, path: Path) -> Curve:
    """A property of heat against temperature, or temperature against time. Raises BadInput."""
    if (name, against) == ("temperature", "time"):
        table = read_table(path, (TIME, TEMPERATURE))
        with faults_of(path):
            require(table, name, lambda x: x > 0, "above 0 K")
            return Curve(against, _abscissa(table, against), table[name])
    if name not in _PROPERTIES or against != "temperature":
        raise ValueError(f"there is no table of {name} against {against}")
    aliases, qualifiers, unit = _PROPERTIES[name]
    column = ColumnSpec(
        name,
        aliases=names(aliases),
        qualifiers=names(qualifiers),
        unlike=names(f"electrical {DERIVED}"),
        must_be_named=True,
    )
    table = read_table(path, (replace(TEMPERATURE, aliases=(*TEMPERATURE.aliases, "t")), column))
    with faults_of(path):
        x = _abscissa(table, against)
        check(table, positive=() if name == "heat_transfer" else (name,))
        return Curve(against, x, in_si(table, column, unit))


def _abscissa(table: DataTable, name: str) -> tuple[float, ...]:
    """The first column, if it has two rows or more and all are in its range."""
    if name == "temperature":
        require(table, name, lambda x: x >= 0, "0 K or more")
    check(table, positive=("wavelength",))
    if name != "angle":
        return table[name]
    *others, last = table[name]
    limit = _RIGHT_ANGLE + _ROUNDING * (others[-1] < _RIGHT_ANGLE)
    require(table, name, lambda x: x <= limit, "from 0 to 90°")
    return (*others, min(last, _RIGHT_ANGLE))
