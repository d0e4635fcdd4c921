"""CSV that a spreadsheet opens as it was meant: UTF-8, with names that stay text."""

import csv
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

_MONTHS = "jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec"
_CONVERTED = re.compile(rf"(true|false|nan|inf(inity)?|({_MONTHS})[a-z]*[\W\d]*\d)\s*$", re.I)
_AFTER_SEMICOLON = re.compile(r"([;\t\r\n])(?=[\s\"]*[=+@-])")


def as_text(name: str) -> str:
    """With an apostrophe before what could be taken for a formula, a number or a date.

    Where the list separator is a semicolon, a cell also starts after each of those.
    """
    safe = not name or (name[0].isalpha() and not _CONVERTED.match(name))
    return "'" * (not safe) + _AFTER_SEMICOLON.sub(r"\1'", name)


def cells(values: np.ndarray) -> np.ndarray:
    """The text of each value, with all its digits. NaN is an empty cell."""
    flat = values.ravel().tolist()
    if values.dtype.kind in "OTU":
        texts = [as_text(str(value)) for value in flat]
    else:
        texts = [repr(value) if value == value else "" for value in flat]
    return np.array(texts, object).reshape(values.shape)


def write(path: Path, headings: list[str], rows: Iterable[Iterable[Any]]) -> None:
    """Excel needs the byte-order mark."""
    with path.open("w", encoding="utf-8-sig", errors="replace", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(map(as_text, headings))
        writer.writerows(rows)
