"""The one reader for users' tables: bytes to text, text to rows, rows to named columns in SI."""

from sweeps.tables.columns import Column
from sweeps.tables.kinds import (
    IndexTable,
    SpectrumTable,
    SunTable,
    read_optical_constants,
    read_spectrum,
    read_sunshape,
)
from sweeps.tables.profiles import Measurement, read_measurement
from sweeps.tables.surfaces import (
    Curve,
    Defects,
    read_against,
    read_defects,
    read_indicatrix,
    read_reflectivity,
)
from sweeps.tables.table import Table, read_table
from sweeps.tables.text import MAX_BYTES, MAX_ROWS, decode

__all__ = [
    "MAX_BYTES",
    "MAX_ROWS",
    "Column",
    "Curve",
    "Defects",
    "IndexTable",
    "Measurement",
    "SpectrumTable",
    "SunTable",
    "Table",
    "decode",
    "read_against",
    "read_defects",
    "read_indicatrix",
    "read_measurement",
    "read_optical_constants",
    "read_reflectivity",
    "read_spectrum",
    "read_sunshape",
    "read_table",
]
