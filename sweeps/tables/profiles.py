"""A measured profile: flux against angle or radius, perhaps with its standard error."""

import json
import math
import re
from dataclasses import asdict, dataclass, replace
from pathlib import Path

from sweeps.refusal import shown
from sweeps.tables.columns import Column, words
from sweeps.tables.kinds import ANGLE, DERIVED, names, require, spelt
from sweeps.tables.table import Table, naming, read_table
from sweeps.tables.text import Fault, faults_of

MIN_ROWS = 5
_ROUNDING = 0.01  # rad; a half turn may be written 3.15
_RATIOS = "concentration suns sun lcr cr c"
_ERRORS = "errors stderr err uncertainty sigma σ std stdev stddev sd se deviation ±"
_PLAIN = "measured local incident heat solar radiative density ratio factor standard in of 1 ×"
_PER_AREA = re.compile(r"\b([km]?w) (?:per |· |⋅ )?([cm]?m) (?:\^ )?(?:− )?2\b")
_WATTS, _AREAS = {"w": 1.0, "kw": 1e3, "mw": 1e-3}, {"m": 1.0, "cm": 1e-4, "mm": 1e-6}
_ADVICE = "head it 'flux (UNIT)', with one of W/m², kW/m², MW/m², W/cm² or suns"

AROUND = replace(
    ANGLE,
    aliases=names("angles angular theta θ phi φ azimuth"),
    default_units=("deg",),
    typical=(math.radians(6.4), math.inf),  # a table that ends sooner may be in radians
    unlike=names("incidence rim solid"),
    qualifiers=names("circumferential position around tube"),
)
RADIUS = Column(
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
    must_be_named=True,
)
FLUX = Column(
    "flux",
    aliases=names(f"irradiance intensity q {_RATIOS}"),
    unlike=names(f"absorbed normalised normalized relative temperature {_ERRORS} {DERIVED}"),
    must_be_named=True,
)
ERROR = Column("error", aliases=names(_ERRORS), must_be_named=True)


@dataclass(frozen=True)
class Measurement:
    """Flux at rising places: degrees from -180 to 180, or metres."""

    file: str
    against: str  # angle or radius
    units: str  # W/m2, or 1 for a concentration
    places: tuple[float, ...]
    flux: tuple[float, ...]
    stderr: tuple[float, ...] | None

    @property
    def coordinate(self) -> str:
        """The name of its places in a dataset."""
        return "angle_deg" if self.against == "angle" else "radius_m"

    def as_json(self) -> str:
        return json.dumps(asdict(self))

    @staticmethod
    def from_json(text: str) -> "Measurement":
        stored = Measurement(**json.loads(text))
        stderr = stored.stderr and tuple(stored.stderr)
        return replace(stored, places=tuple(stored.places), flux=tuple(stored.flux), stderr=stderr)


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
        errors = _errors(table, units, size) if "error" in table.values else None
        if first is RADIUS:
            allowed = f"on the receiver, from 0 to {reach:g} m" if reach < math.inf else "0 or more"
            require(table, "radius", lambda x: 0 <= x <= reach * (1 + 1e-9), allowed)
        places = table["radius"] if first is RADIUS else _degrees(table)
        # A last row that closes the circle with the first row's flux is no second measurement.
        rows = sorted({pair: i for i, pair in enumerate(zip(places, flux, strict=True))}.items())
        if len(rows) < MIN_ROWS:
            raise Fault(f"the table has {len(rows)} of the {MIN_ROWS} rows that a fit needs")
        if max(flux) <= 0:
            raise Fault("flux is nowhere above 0")
        places, values = zip(*(pair for pair, _ in rows), strict=True)
        stderr = tuple(errors[i] for _, i in rows) if errors else None
        return Measurement(path.name, first.name, units, places, values, stderr)


def _rounded(x: float) -> float:
    return float(f"{x:.12g}")


def _degrees(table: Table) -> tuple[float, ...]:
    start = -math.pi if table["angle"][0] < -_ROUNDING else 0.0
    allowed = "from -180° to 180°, or from 0° to 360°"
    require(table, "angle", lambda x: abs(x - start - math.pi) <= math.pi + _ROUNDING, allowed)
    return tuple(round((round(math.degrees(x), 9) + 180) % 360 - 180, 9) for x in table["angle"])


def _unit(heading: str, column: Column) -> tuple[str, float] | None:
    """The units that a heading names, and the factor to them; None if it names none."""
    said = " ".join(words(heading))
    known = {"flux", column.name, *FLUX.aliases, *column.aliases, *_PLAIN.split()}
    if not known.issuperset(_PER_AREA.sub("", said, count=1).split()):
        raise Fault(f"'{shown(heading)}' gives no known unit of {column.name}; {_ADVICE}")
    if found := _PER_AREA.search(said):
        if found[1] == "mw" and found[2] == "m" and "MW" not in heading:
            raise Fault(f"'{shown(heading)}' may be in milliwatts or megawatts; {_ADVICE}")
        is_mega = found[1] == "mw" and found[2] == "m"
        return "W/m2", (1e6 if is_mega else _WATTS[found[1]]) / _AREAS[found[2]]
    return ("1", 1.0) if set(_RATIOS.split()).intersection(said.split()) else None


def _assumed_unit(table: Table) -> tuple[str, float]:
    """W/m², if the file's text speaks of no other unit."""
    for line in table.notes:
        if other := {"kw", "mw", "suns", "concentration"}.intersection(words(line.text)):
            cause = f"mentions '{min(other)}', so the unit of flux is in doubt"
            raise Fault(f"{cause}; {_ADVICE}", line.row)
        if (found := _PER_AREA.search(" ".join(words(line.text)))) and found[2] != "m":
            raise Fault(f"mentions '{found[2]}²', so the unit is in doubt; {_ADVICE}", line.row)
    return "W/m2", 1.0


def _errors(table: Table, units: str, size: float) -> list[float]:
    """In the flux's units. The file's are the flux's, others of that kind, or per cent."""
    heading = table.headings["error"]
    require(table, "error", lambda x: x >= 0, "0 or more")
    if not any(table["error"]):
        raise Fault("error is zero in every row; leave the column out to have it estimated")
    if re.search(r"(?<!\d)(?<!\d )%", heading):  # 95 % is a level, and no unit
        _unit(re.sub(r"%|\brel(?:ative)?\b", "", heading, flags=re.IGNORECASE), ERROR)
        pairs = zip(table["error"], table["flux"], strict=True)
        return [_rounded(abs(flux) * size * share / 100) for share, flux in pairs]
    own_units, own_size = _unit(heading, ERROR) or (units, size)
    if own_units != units:
        raise Fault(f"'{shown(heading)}' must be in the unit of flux, or in %")
    return [_rounded(x * own_size) for x in table["error"]]
