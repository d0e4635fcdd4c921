"""Tables of how a surface reflects: its reflectivity, its indicatrix, and the defects of a mesh."""

import math
import re
from dataclasses import dataclass, replace
from pathlib import Path

from sweeps.readers.faults import FileFault, faults_of
from sweeps.readers.tables.columns import ColumnSpec, word_list, words
from sweeps.readers.tables.common_columns import ANGLE, DERIVED_WORDS, TEMPERATURE, WAVELENGTH
from sweeps.readers.tables.table import DataTable, named_in_header, read_table
from sweeps.readers.tables.units import has_scale_factor, rounded
from sweeps.readers.tables.values import (
    Curve,
    TableContent,
    require,
    require_curve,
    require_not_all_zero,
)
from sweeps.refusal import shown

MAX_SLOPE_ERROR = 0.1
"""The largest slope error of a defect, in radians."""

_RIGHT_ANGLE = math.pi / 2
_RIGHT_ANGLE_ROUNDING = 1e-3  # In radians, a right angle may be written 1.571.

_PER_CENT = re.compile(r"%|\bper ?cent|\bpct\b")
_NUMBER_IN_PER_CENT = re.compile(r"\d\s?%")  # "99.9% silver" says nothing about a column's unit.
_FRACTION = re.compile(r"\b(?:fraction|0 1)\b")  # "0 1" is the words of "(0-1)".
_COMPLEMENT = re.compile(r"\b1(?:00)?\s*[-−–]\s*[^\W\d]")  # "1-R" or "100 - R"

POLAR_ANGLE = replace(
    ANGLE,
    aliases=word_list("angles theta θ aoi incidence polar zenith"),
    default_units=("deg",),
    typical_range=(math.radians(1.6), math.inf),  # A table that ends sooner may be in radians.
    contrary_words=word_list("azimuth azimuthal phi φ grazing glancing elevation solid cos sin"),
    qualifiers=word_list("incident reflection scattering normal to i r"),
)
REFLECTIVITY = ColumnSpec(
    "reflectivity",
    aliases=word_list("reflectance refl rho ρ r albedo"),
    contrary_words=word_list(
        "absorptance absorptivity absorbance absorption emissivity emittance transmittance "
        f"transmission loss change delta {DERIVED_WORDS}"
    ),
    must_be_named=True,
)
INTENSITY = ColumnSpec(
    "intensity",
    aliases=word_list("indicatrix i"),
    contrary_words=word_list(
        f"radiance luminance brightness brdf bsdf pdf probability {DERIVED_WORDS}"
    ),
)
TRIANGLE = ColumnSpec(
    "triangle",
    aliases=word_list("triangles face faces cell cells"),
    must_be_named=True,
    any_order=True,
)
SLOPE_ERROR = ColumnSpec(
    "slope_error",
    aliases=word_list("slope slopeerror"),
    units=ANGLE.units,
    default_units=("mrad",),
    refused_units=ANGLE.refused_units,
    qualifiers=word_list("error errors rms sigma"),
    must_be_named=True,
    optional=True,
)


@dataclass(frozen=True)
class Defects(TableContent):
    """The facets of a mesh that differ from the rest. A column that the file lacks is None."""

    numbers: tuple[int, ...]
    """The facets' numbers in the mesh's file, counted from 0. They rise."""
    reflectivity: tuple[float, ...] | None
    """From 0 to 1."""
    slope_error: tuple[float, ...] | None
    """In radians."""


def read_reflectivity(path: Path) -> Curve:
    """Read a reflectivity from 0 to 1, or raise `BadInput`.

    The header says whether it is against wavelength, the angle of incidence from the normal, or
    temperature. The numbers alone could not: 300 to 900 may be nanometres or kelvins.
    """
    named = named_in_header(path, (WAVELENGTH, POLAR_ANGLE, TEMPERATURE), beside=REFLECTIVITY)
    with faults_of(path):
        if len(named) != 1:
            both = " and ".join(column.name for column in named)
            cause = f"the header names both {both}" if named else "no header says what it holds"
            advice = "name one of wavelength, angle or temperature, and reflectivity"
            raise FileFault(f"{cause}; {advice} (not absorptance or emissivity)")
        [against] = named
        table = read_table(path, (against, REFLECTIVITY))
        reflectivity = _fractions(table, "reflectivity")
        if against is TEMPERATURE:
            require(table, "temperature", lambda kelvin: kelvin >= 0, "0 K or more")
        require_curve(table, positive=("wavelength",))
        if against is POLAR_ANGLE:
            return Curve("angle", _polar_angles(table), reflectivity)
        return Curve(against.name, table[against.name], reflectivity)


def read_indicatrix(path: Path) -> Curve:
    """Read intensity per solid angle, on any scale, against angle; or raise `BadInput`."""
    table = read_table(path, (POLAR_ANGLE, INTENSITY))
    with faults_of(path):
        require_curve(table)
        require_not_all_zero(table, "intensity")
        return Curve("angle", _polar_angles(table), table["intensity"])


def read_defects(path: Path) -> Defects:
    """Read the reflectivity, the slope error or both of single facets, or raise `BadInput`."""
    properties = (replace(REFLECTIVITY, optional=True), SLOPE_ERROR)
    advice = "name triangle, and reflectivity or slope_error or both"
    with faults_of(path):
        if not any(named_in_header(path, (TRIANGLE,), beside=column) for column in properties):
            raise FileFault(f"no header says what it holds; {advice}")
        table = read_table(path, (TRIANGLE, *properties))
        allowed = "a whole number from 0"
        require(table, "triangle", lambda number: number >= 0 and number.is_integer(), allowed)
        if heading := table.headings.get("slope_error"):
            # An angular unit alone, as in "tilt (deg)", does not make a column the slope error.
            if SLOPE_ERROR.name_index(heading) is None:
                raise FileFault(f"'{shown(heading)}' cannot be read as slope_error; {advice}")
            allowed = f"from 0 to {MAX_SLOPE_ERROR * 1e3:g} mrad"
            require(table, "slope_error", lambda error: 0 <= error <= MAX_SLOPE_ERROR, allowed)
        reflectivity = _fractions(table, "reflectivity") if "reflectivity" in table.values else None
        return Defects(
            numbers=tuple(int(number) for number in table["triangle"]),
            reflectivity=reflectivity,
            slope_error=table.values.get("slope_error"),
        )


def _polar_angles(table: DataTable) -> tuple[float, ...]:
    """The angles, up to 90°. A last one that is past it by rounding is taken to be 90°."""
    *earlier, last = table["angle"]
    limit = _RIGHT_ANGLE
    if earlier[-1] < _RIGHT_ANGLE:
        limit += _RIGHT_ANGLE_ROUNDING
    require(table, "angle", lambda angle: angle <= limit, "from 0 to 90°")
    return (*earlier, min(last, _RIGHT_ANGLE))


def _fractions(table: DataTable, name: str) -> tuple[float, ...]:
    """A column from 0 to 1, which its heading may give in per cent."""
    heading = table.headings.get(name, "")
    heading_words = " ".join(words(heading))
    is_per_cent = bool(_PER_CENT.search(heading_words))
    advice = f"give {name} from 0 to 1, or from 0 to 100 under '{name} (%)'"
    if _COMPLEMENT.search(heading) or (has_scale_factor(heading_words) and not is_per_cent):
        raise FileFault(f"'{shown(heading)}' cannot be read as {name}; {advice}")

    fractions = table[name]
    if is_per_cent:
        fractions = tuple(rounded(per_cent / 100) for per_cent in fractions)
    for row, fraction in sorted(zip(table.rows, fractions, strict=True)):
        if not 0 <= fraction <= 1:
            as_written = fraction * 100 if is_per_cent else fraction
            raise FileFault(f"{name} {shown(as_written)} is out of range; {advice}", row)

    if not is_per_cent and not _FRACTION.search(heading_words):
        for line in table.notes:
            if _PER_CENT.search(_NUMBER_IN_PER_CENT.sub("", line.text.lower())):
                cause = f"mentions per cent, so the unit of {name} is in doubt"
                raise FileFault(f"{cause}; head it '{name} (%)' or '{name} (fraction)'", line.row)
    return fractions
