"""A measured profile: flux against angle or radius, perhaps with its standard error."""

import json
import math
import re
import statistics
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

from sweeps.readers.faults import FileFault, InDoubt, faults_of
from sweeps.readers.statement import NOTHING_STATED, Statement
from sweeps.readers.tables.columns import ColumnSpec, by_spelling, word_list, words
from sweeps.readers.tables.common_columns import ANGLE, DERIVED_WORDS
from sweeps.readers.tables.reading import assumed
from sweeps.readers.tables.table import DataTable, named_in_header, read_table
from sweeps.readers.tables.units import unknown_unit
from sweeps.readers.tables.values import require
from sweeps.refusal import shown

MIN_POSITIONS = 5
"""A fit needs flux at this many different angles or radii."""

_HALF_TURN_ROUNDING = 0.01  # In radians, a half turn may be written 3.15.
_SAME_SHARE = 1.01  # Errors whose ratios to the flux differ by less than this are one share of it.

_CONCENTRATION_WORDS = "concentration suns sun lcr cr c"
_ERROR_WORDS = "errors stderr err uncertainty sigma σ std stdev stddev sd se deviation ±"
_HARMLESS_WORDS = (
    "measured local incident heat solar radiative density ratio factor standard in of 1 ×"
)

# It matches a heading's `words`, joined by spaces, in which "kW/m²" has become "kw m 2".
_POWER_PER_AREA = re.compile(
    r"\b(?P<power>[km]?w) (?:per |· |⋅ )?(?P<length>[cm]?m) (?:\^ )?(?:− )?2\b"
)
_WATTS = {"w": 1.0, "kw": 1e3, "mw": 1e-3}
_SQUARE_METRES = {"m": 1.0, "cm": 1e-4, "mm": 1e-6}
_PER_CENT_UNIT = re.compile(r"(?<!\d)(?<!\d )%")  # "95 %" is a level of confidence, and no unit.

ANGLE_AROUND_TUBE = replace(
    ANGLE,
    aliases=word_list("angles angular theta θ phi φ azimuth"),
    default_units=("deg",),
    typical_range=(math.radians(6.4), math.inf),  # A table that ends sooner may be in radians.
    contrary_words=word_list("incidence rim solid"),
    qualifiers=word_list("circumferential position around tube"),
    repeats=True,
)
RADIUS = ColumnSpec(
    "radius",
    aliases=word_list("radii radial r"),
    units=by_spelling(
        {
            "m metre metres meter meters": 1.0,
            "cm centimetre centimetres centimeter centimeters": 1e-2,
            "mm millimetre millimetres millimeter millimeters": 1e-3,
        }
    ),
    contrary_words=word_list("diameter"),
    qualifiers=word_list("position distance"),
    repeats=True,
    must_be_named=True,
)
FLUX = ColumnSpec(
    "flux",
    aliases=word_list(f"irradiance intensity q {_CONCENTRATION_WORDS}"),
    contrary_words=word_list(
        f"absorbed normalised normalized relative temperature {_ERROR_WORDS} {DERIVED_WORDS}"
    ),
    own_units="one of W/m², kW/m², MW/m², W/cm² or suns",
    must_be_named=True,
)
ERROR = ColumnSpec(
    "error",
    aliases=word_list(_ERROR_WORDS),
    own_units=f"% or {FLUX.own_units}",
    must_be_named=True,
    optional=True,
)


@dataclass(frozen=True)
class Measurement:
    """Incident flux that was measured on a receiver. A store keeps it under these field names."""

    file: str
    """The name of the file, without its folder."""
    against: str
    """Either "angle" or "radius"."""
    units: str
    """Those of `flux` and `stderr`: "W/m2", or "1" for a concentration."""
    places: tuple[float, ...]
    """Angles in degrees from -180 up to 180, or radii in metres. They rise, and may repeat."""
    flux: tuple[float, ...]
    stderr: tuple[float, ...] | None
    """One standard error of each flux, if the file gives it."""
    shares: tuple[float, ...] | None = None
    """The errors over the flux, if they were stated in per cent or are all the same share of it."""
    reading: str = field(default="", compare=False)
    """How the file was read, on one line. A store keeps this elsewhere, and no `warnings`."""
    warnings: tuple[str, ...] = field(default=(), compare=False)

    @property
    def coordinate(self) -> str:
        """The name of the coordinate in a dataset that corresponds to `places`."""
        return "angle_deg" if self.against == "angle" else "radius_m"

    def as_json(self) -> str:
        """The form in which a store keeps it."""
        kept = asdict(self)
        del kept["reading"], kept["warnings"]
        return json.dumps(kept)

    @staticmethod
    def from_json(text: str) -> "Measurement":
        """The inverse of `as_json`."""
        fields = json.loads(text)
        for name, value in fields.items():
            if isinstance(value, list):
                fields[name] = tuple(value)
        return Measurement(**fields)


class _FluxUnit(NamedTuple):
    """The unit in which a file gives flux or its error."""

    converts_to: str
    """The `Measurement.units` that it leads to."""
    size: float
    """Its size in those."""

    def __str__(self) -> str:
        if self.converts_to == "1":
            return "suns"
        return "W/m²" if self.size == 1 else f"× {self.size:g} W/m²"


class _FluxErrors(NamedTuple):
    """`Measurement.stderr` and `Measurement.shares`, in the order of the table's rows."""

    stderr: list[float] | None = None
    shares: list[float] | None = None
    unit: str = ""
    """That in which the file gives them, for the reading."""


def read_measurement(
    path: Path, reach: float = math.inf, statement: Statement = NOTHING_STATED
) -> Measurement:
    """Read flux against angle or against radius, as the header says; or raise `BadInput`.

    `reach` is the largest radius on the receiver, in metres. A row beyond it is refused.
    """
    candidates = (ANGLE_AROUND_TUBE, RADIUS)
    with faults_of(path):
        statement.require_roles([column.name for column in (*candidates, FLUX, ERROR)])
        named = named_in_header(path, candidates, FLUX, statement)
        if len(named) != 1:
            cause = "the header names both" if named else "no header names flux and one of"
            advice = "write one such as 'angle (deg), flux (kW/m²)' or 'radius (mm), flux (suns)'"
            to_state = {"angle": "NUMBER", "flux": "NUMBER"}
            raise InDoubt(f"{cause} angle and radius; {advice}", columns=to_state)
        [against] = named
        columns = [against, FLUX]
        is_stated = "error" in (*statement.columns, *statement.units)
        if is_stated or _has_column_of_errors(path, against, statement):
            columns.append(ERROR)
        table = read_table(path, columns, statement)

        given_unit = _given_unit(table, FLUX)
        unit = given_unit or _assumed_unit(table)
        flux = [_to_12_digits(value * unit.size) for value in table["flux"]]
        errors = _errors(table, flux, unit) if "error" in table.values else _FluxErrors()
        positions = _radii(table, reach) if against is RADIUS else _degrees(table)

        count = len(set(positions))
        if count < MIN_POSITIONS:
            raise FileFault(f"the table has {count} of the {MIN_POSITIONS} places that a fit needs")
        if max(flux) <= 0:
            raise FileFault("flux is nowhere above 0")

    # A last row that closes the circle with the first row's flux is no second measurement.
    distinct = {reading: index for index, reading in enumerate(zip(positions, flux, strict=True))}
    order = sorted(distinct.values(), key=positions.__getitem__)

    def in_order(values: Sequence[float]) -> tuple[float, ...]:
        return tuple(values[index] for index in order)

    return Measurement(
        file=path.name,
        against=against.name,
        units=unit.converts_to,
        places=in_order(positions),
        flux=in_order(flux),
        stderr=in_order(errors.stderr) if errors.stderr else None,
        shares=in_order(errors.shares) if errors.shares else None,
        reading=table.reading(
            flux=str(unit) if given_unit else assumed(str(unit)), error=errors.unit
        ),
        warnings=table.warnings,
    )


def _has_column_of_errors(path: Path, against: ColumnSpec, statement: Statement) -> bool:
    if against.name in statement.columns:  # The header may then have no name for it.
        return bool(named_in_header(path, (ERROR,), against, statement))
    return bool(named_in_header(path, (against,), ERROR, NOTHING_STATED))


def _radii(table: DataTable, reach: float) -> list[float]:
    """The radii without their signs: a scan across the target counts one side as negative."""
    allowed = f"on the receiver, within {reach:g} m of its centre"
    require(table, "radius", lambda radius: abs(radius) <= reach * (1 + 1e-9), allowed)
    return [abs(radius) for radius in table["radius"]]


def _degrees(table: DataTable) -> list[float]:
    """The angles in degrees from -180 up to 180, whether the file starts at -180° or at 0°."""
    start = -math.pi if table["angle"][0] < -_HALF_TURN_ROUNDING else 0.0

    def is_within_one_turn(angle: float) -> bool:
        return abs(angle - start - math.pi) <= math.pi + _HALF_TURN_ROUNDING

    require(table, "angle", is_within_one_turn, "from -180° to 180°, or from 0° to 360°")
    # Rounded before and after the wrap, so that 0° and 360°, or -90° and 270°, become equal.
    degrees = [round(math.degrees(angle), 9) for angle in table["angle"]]
    return [round((angle + 180) % 360 - 180, 9) for angle in degrees]


def _to_12_digits(value: float) -> float:
    return float(f"{value:.12g}")


def _given_unit(table: DataTable, column: ColumnSpec) -> _FluxUnit | None:
    """The unit of flux that the user states for a column, or that its heading names; else None."""
    stated = table.statement.units.get(column.name)
    if not stated:
        return _unit_in(table.heading(column.name), column)
    try:
        unit = _unit_in(stated, column)
    except InDoubt:
        unit = None
    if unit is None:
        raise unknown_unit(column, stated)
    return unit


def _unit_in(heading: str, column: ColumnSpec, also_allowed: str = "") -> _FluxUnit | None:
    """The unit of flux that a heading names, or None if it names none.

    Any word that is not known to be harmless, or `also_allowed`, might change the unit, and is
    refused.
    """
    heading_words = " ".join(words(heading))
    allowed_words = {"flux", column.name, *FLUX.aliases, *column.aliases}
    allowed_words.update(_HARMLESS_WORDS.split(), also_allowed.split())
    if not allowed_words.issuperset(_POWER_PER_AREA.sub("", heading_words, count=1).split()):
        raise column.unit_in_doubt(f"'{shown(heading)}' gives no known unit of {column.name}")

    if match := _POWER_PER_AREA.search(heading_words):
        watts = _WATTS[match["power"]]
        # The words are in lower case. Per cm² or mm², "mw" is milliwatts; per m², it must be MW.
        if match["power"] == "mw" and match["length"] == "m":
            if "MW" not in heading:
                raise column.unit_in_doubt(f"'{shown(heading)}' may be in milliwatts or megawatts")
            watts = 1e6
        return _FluxUnit("W/m2", watts / _SQUARE_METRES[match["length"]])
    if set(_CONCENTRATION_WORDS.split()).intersection(heading_words.split()):
        return _FluxUnit("1", 1.0)
    return None


def _assumed_unit(table: DataTable) -> _FluxUnit:
    """W/m², if none of the file's other lines mentions another unit."""
    for line in table.notes:
        line_words = words(line.text)
        if mentioned := {"kw", "mw", "suns", "concentration"}.intersection(line_words):
            cause = f"mentions '{min(mentioned)}', so the unit of flux is in doubt"
            raise FLUX.unit_in_doubt(cause, line.row)
        match = _POWER_PER_AREA.search(" ".join(line_words))
        if match and match["length"] != "m":
            cause = f"mentions '{match['length']}²', so the unit is in doubt"
            raise FLUX.unit_in_doubt(cause, line.row)
    return _FluxUnit("W/m2", 1.0)


def _errors(table: DataTable, flux: list[float], flux_unit: _FluxUnit) -> _FluxErrors:
    """The standard errors in the units of `flux`, and as shares of it if that is what they are."""
    heading = table.heading("error")
    stated = table.statement.units.get("error")
    require(table, "error", lambda error: error >= 0, "0 or more")
    if not any(table["error"]):
        raise FileFault("error is zero in every row; leave the column out to have it estimated")
    # In a fit, a row with no error would outweigh all others. It gets the smallest of theirs.
    smallest = min(error for error in table["error"] if error > 0)
    stated_errors = [max(error, smallest) for error in table["error"]]

    if stated in ("%", "percent") or (not stated and _PER_CENT_UNIT.search(heading)):
        if not stated:
            _unit_in(heading, ERROR, also_allowed="% rel relative")  # It refuses "% of peak".
        shares = [per_cent / 100 for per_cent in stated_errors]
        stderr = [
            _to_12_digits(abs(value) * share) for value, share in zip(flux, shares, strict=True)
        ]
        return _FluxErrors(stderr, shares, "%")

    unit = _given_unit(table, ERROR) or flux_unit
    if unit.converts_to != flux_unit.converts_to:
        raise FileFault(f"'{shown(heading)}' must be in the unit of flux, or in %")
    stderr = [_to_12_digits(error * unit.size) for error in stated_errors]
    # A spreadsheet may have made the errors from the readings, as one share of each.
    ratios = [
        error * unit.size / abs(value)
        for error, value in zip(table["error"], flux, strict=True)
        if value != 0
    ]
    if ratios and max(ratios) <= _SAME_SHARE * min(ratios):
        return _FluxErrors(
            stderr, [_to_12_digits(statistics.median(ratios))] * len(flux), str(unit)
        )
    return _FluxErrors(stderr, unit=str(unit))
