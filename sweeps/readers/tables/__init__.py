"""The one reader for users' tables: bytes to text, text to rows, rows to named columns in SI."""

from sweeps.readers.tables.columns import ColumnSpec
from sweeps.readers.tables.kinds import (
    IndexTable,
    SpectrumTable,
    SunTable,
    read_optical_constants,
    read_spectrum,
    read_sunshape,
)
from sweeps.readers.tables.profiles import Measurement, read_measurement
from sweeps.readers.tables.surfaces import (
    Curve,
    Defects,
    read_against,
    read_defects,
    read_indicatrix,
    read_reflectivity,
)
from sweeps.readers.tables.table import DataTable, read_table
from sweeps.readers.tables.text import MAX_BYTES, MAX_ROWS, decode

__all__ = [
    "MAX_BYTES",
    "MAX_ROWS",
    "ColumnSpec",
    "Curve",
    "DataTable",
    "Defects",
    "IndexTable",
    "Measurement",
    "SpectrumTable",
    "SunTable",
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
