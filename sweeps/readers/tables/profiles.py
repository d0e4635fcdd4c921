"""A measured profile: flux against angle or radius, perhaps with its standard error."""

import json
import math
import re
import statistics
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

from sweeps.readers.tables.columns import ColumnSpec, words
from sweeps.readers.tables.kinds import ANGLE, DERIVED, names, require, spelt
from sweeps.readers.tables.table import DataTable, naming, read_table
from sweeps.readers.tables.text import Fault, faults_of
from sweeps.refusal import shown

MIN_ROWS = 5
_ROUNDING = 0.01  # rad; a half turn may be written 3.15
_RATIOS = "concentration suns sun lcr cr c"
_ERRORS = "errors stderr err uncertainty sigma σ std stdev stddev sd se deviation ±"
_PLAIN = "measured local incident heat solar radiative density ratio factor standard in of 1 ×"
_PER_AREA = re.compile(r"\b([km]?w) (?:per |· |⋅ )?([cm]?m) (?:\^ )?(?:− )?2\b")
_WATTS, _AREAS = {"w": 1.0, "kw": 1e3, "mw": 1e-3}, {"m": 1.0, "cm": 1e-4, "mm": 1e-6}
_PER_CENT = re.compile(r"(?<!\d)(?<!\d )%")  # 95 % is a level, and no unit

AROUND = replace(
    ANGLE,
    aliases=names("angles angular theta θ phi φ azimuth"),
    default_units=("deg",),
    typical=(math.radians(6.4), math.inf),  # a table that ends sooner may be in radians
    unlike=names("incidence rim solid"),
    qualifiers=names("circumferential position around tube"),
    repeats=True,
)
RADIUS = ColumnSpec(
    "radius",
    aliases=names("radii radial r"),
    units=spelt(
        {
            "m metre metres meter meters": 1.0,
            "cm centimetre centimetres centimeter centimeters": 1e-2,
            "mm millimetre millimetres millimeter millimeters": 1e-3,
        }
    ),
    unlike=names("diameter"),
    qualifiers=names("position distance"),
    repeats=True,
    must_be_named=True,
)
FLUX = ColumnSpec(
    "flux",
    aliases=names(f"irradiance intensity q {_RATIOS}"),
    unlike=names(f"absorbed normalised normalized relative temperature {_ERRORS} {DERIVED}"),
    must_be_named=True,
)
ERROR = ColumnSpec("error", aliases=names(_ERRORS), must_be_named=True)


@dataclass(frozen=True)
class Measurement:
    """Flux at rising places: degrees from -180 to 180, or metres."""

    file: str
    against: str  # angle or radius
    units: str  # W/m2, or 1 for a concentration
    places: tuple[float, ...]
    flux: tuple[float, ...]
    stderr: tuple[float, ...] | None
    shares: tuple[float, ...] | None = None
    """The errors, if they were stated as shares of the flux."""

    @property
    def coordinate(self) -> str:
        """The name of its places in a dataset."""
        return "angle_deg" if self.against == "angle" else "radius_m"

    def as_json(self) -> str:
        return json.dumps(asdict(self))

    @staticmethod
    def from_json(text: str) -> "Measurement":
        fields: Any = {
            k: tuple(v) if isinstance(v, list) else v for k, v in json.loads(text).items()
        }
        return Measurement(**fields)


def read_measurement(path: Path, reach: float = math.inf) -> Measurement:
    """Against angle or radius, by the header. No radius may pass `reach`. Raises BadInput."""
    named = naming(path, (AROUND, RADIUS), FLUX)
    with faults_of(path):
        if len(named) != 1:
            cause = "the header names both" if named else "no header names flux and one of"
            advice = "write one such as 'angle (deg), flux (kW/m²)' or 'radius (mm), flux (suns)'"
            raise Fault(f"{cause} angle and radius; {advice}")
        first = named[0]
        table = read_table(path, (first, FLUX, *[ERROR] * len(naming(path, named, ERROR))))
        units, size = _unit(table.headings["flux"], FLUX) or _assumed_unit(table)
        flux = [_rounded(x * size) for x in table["flux"]]
        errors = _errors(table, flux, units, size) if "error" in table.values else (None, None)
        places = _radii(table, reach) if first is RADIUS else _degrees(table)
        # A last row that closes the circle with the first row's flux is no second measurement.
        distinct = {pair: i for i, pair in enumerate(zip(places, flux, strict=True))}
        rows = sorted(distinct.values(), key=places.__getitem__)
        if (count := len(set(places))) < MIN_ROWS:
            raise Fault(f"the table has {count} of the {MIN_ROWS} places that a fit needs")
        if max(flux) <= 0:
            raise Fault("flux is nowhere above 0")
        columns: Any = (c and tuple(c[i] for i in rows) for c in (places, flux, *errors))
        return Measurement(path.name, first.name, units, *columns)


def _radii(table: DataTable, reach: float) -> tuple[float, ...]:
    """A scan across the target counts radii as negative on one side."""
    allowed = f"on the receiver, within {reach:g} m of its centre"
    require(table, "radius", lambda x: abs(x) <= reach * (1 + 1e-9), allowed)
    return tuple(map(abs, table["radius"]))


def _rounded(x: float) -> float:
    return float(f"{x:.12g}")


def _degrees(table: DataTable) -> tuple[float, ...]:
    start = -math.pi if table["angle"][0] < -_ROUNDING else 0.0
    allowed = "from -180° to 180°, or from 0° to 360°"
    require(table, "angle", lambda x: abs(x - start - math.pi) <= math.pi + _ROUNDING, allowed)
    return tuple(round((round(math.degrees(x), 9) + 180) % 360 - 180, 9) for x in table["angle"])


def _advice(column: ColumnSpec) -> str:
    units = "one of W/m², kW/m², MW/m², W/cm² or suns"
    return f"head it '{column.name} (UNIT)', with {'% or ' * (column is ERROR)}{units}"


def _unit(heading: str, column: ColumnSpec, ignored: str = "") -> tuple[str, float] | None:
    """The units that a heading names, and the factor to them; None if it names none."""
    said = " ".join(words(heading))
    known = {"flux", column.name, *FLUX.aliases, *column.aliases, *f"{_PLAIN} {ignored}".split()}
    advice = _advice(column)
    if not known.issuperset(_PER_AREA.sub("", said, count=1).split()):
        raise Fault(f"'{shown(heading)}' gives no known unit of {column.name}; {advice}")
    if found := _PER_AREA.search(said):
        if found[1] == "mw" and found[2] == "m" and "MW" not in heading:
            raise Fault(f"'{shown(heading)}' may be in milliwatts or megawatts; {advice}")
        is_mega = found[1] == "mw" and found[2] == "m"
        return "W/m2", (1e6 if is_mega else _WATTS[found[1]]) / _AREAS[found[2]]
    return ("1", 1.0) if set(_RATIOS.split()).intersection(said.split()) else None


def _assumed_unit(table: DataTable) -> tuple[str, float]:
    """W/m², if the file's text speaks of no other unit."""
    for line in table.notes:
        if other := {"kw", "mw", "suns", "concentration"}.intersection(words(line.text)):
            cause = f"mentions '{min(other)}', so the unit of flux is in doubt"
            raise Fault(f"{cause}; {_advice(FLUX)}", line.row)
        if (found := _PER_AREA.search(" ".join(words(line.text)))) and found[2] != "m":
            raise Fault(
                f"mentions '{found[2]}²', so the unit is in doubt; {_advice(FLUX)}", line.row
            )
    return "W/m2", 1.0


def _errors(
    table: DataTable, flux: list[float], units: str, size: float
) -> tuple[list[float], list[float] | None]:
    """In the flux's units, and as shares of it if that is what they are."""
    heading = table.headings["error"]
    require(table, "error", lambda x: x >= 0, "0 or more")
    if not any(table["error"]):
        raise Fault("error is zero in every row; leave the column out to have it estimated")
    least = min(filter(None, table["error"]))  # a row with no error would outweigh all others
    stated = [max(x, least) for x in table["error"]]
    if _PER_CENT.search(heading):
        _unit(heading, ERROR, ignored="% rel relative")
        shares = [x / 100 for x in stated]
        return [_rounded(abs(f) * share) for f, share in zip(flux, shares, strict=True)], shares
    own_units, own_size = _unit(heading, ERROR) or (units, size)
    if own_units != units:
        raise Fault(f"'{shown(heading)}' must be in the unit of flux, or in %")
    errors = [_rounded(x * own_size) for x in stated]
    # A spreadsheet may have made them from the readings, as one share of each.
    ratios = [x * own_size / abs(f) for x, f in zip(table["error"], flux, strict=True) if f]
    is_share = ratios and max(ratios) <= 1.01 * min(ratios)
    return errors, [_rounded(statistics.median(ratios))] * len(flux) if is_share else None
