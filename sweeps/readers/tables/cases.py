"""A table of cases: a header of keys, and a case in each row."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from sweeps.parameters import Choice, Flag, Number, Parameter
from sweeps.readers.tables import cells
from sweeps.readers.tables.text import Fault, Line, faults_of, read_lines
from sweeps.refusal import nearest, shown

_NAMES = ("case", "name")
_REMARKS = ("comment", "comments", "description", "note", "notes", "remark", "remarks")
_FLAGS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}

Case = tuple[int, str, dict[str, Any]]
"""Its row, its name and what it sets."""


def read_cases(path: Path, keys: Mapping[str, Parameter]) -> list[Case]:
    """An empty cell sets nothing. Without a column of names, cases are numbered from 1."""
    keys = {name.lower(): parameter for name, parameter in keys.items()}
    with faults_of(path):
        everything = read_lines(path)
        lines = [line for line in everything if not line.is_comment]
        start, separator, header = _header(lines, keys)
        for line in everything:
            numbered = line.is_comment and line.text.lstrip('"')[:1].isdigit()
            if numbered and header[0] in _NAMES and line.row > lines[start].row:
                raise Fault("may be a case or a comment; drop its mark, or add a space", line.row)
        rows = {line.row: _cells(line, separator, header) for line in lines[start + 1 :]}
        if not rows:
            raise Fault("no case follows the header", lines[start].row)
        numbers = [key for key in header if key in keys and isinstance(keys[key].domain, Number)]
        _read_numbers(rows, numbers, separator)
        cases: dict[str, Case] = {}
        for count, (row, found) in enumerate(rows.items(), start=1):
            name = next((found.pop(key) for key in _NAMES if key in found), str(count))
            if name.lower() in ("total", "sum"):
                raise Fault(f"{name} looks like a spreadsheet's sum; remove or rename it", row)
            if name in cases:
                raise Fault(f"the case {shown(name)} is in row {cases[name][0]} too", row)
            settings = {keys[key].name: _typed(keys[key], cell) for key, cell in found.items()}
            cases[name] = row, name, settings
    return list(cases.values())


def _header(lines: list[Line], keys: Mapping[str, Parameter]) -> tuple[int, str, list[str]]:
    """The first line that names more keys than other things. Lines above it are titles."""
    known = [*keys, *_NAMES, *_REMARKS]
    for start, line in enumerate(lines[:100]):
        splits = {
            separator: [
                c.lower().removeprefix("system.") for c in cells.split(line.text, separator)
            ]
            for separator in cells.SEPARATORS
        }
        separator = max(splits, key=lambda s: sum(name in known for name in splits[s]))
        names = splits[separator]
        if 2 * sum(name in known for name in names) < len(names) or not set(names) - {
            *_NAMES,
            *_REMARKS,
        }:
            continue
        for name in names:
            if name not in known:
                raise Fault(f"the column {shown(name)} is no key; {nearest(name, known)}", line.row)
            if names.count(name) > 1 or set(_NAMES) <= set(names):
                raise Fault(f"the column {name} is there twice", line.row)
        return start, separator, names
    if not lines:
        raise Fault(f"has no rows; it needs a header of keys, such as {known[0]}")
    words = lines[0].text.replace(",", " ").replace(";", " ").split()
    hint = nearest(next((w for w in words if w.lower() not in known), "").strip('"'), keys)
    raise Fault(f"is no header of keys; {hint}", lines[0].row)


def _cells(line: Line, separator: str, header: list[str]) -> dict[str, Any]:
    found = cells.split(line.text, separator)
    too_few = line.text.count(separator) < len(header) - 1 or separator == cells.SPACES
    if len(found) > len(header) or (len(found) < len(header) and too_few):
        raise Fault(f"has {len(found)} cells under a header of {len(header)}", line.row)
    return {
        key: cell for key, cell in zip(header, found, strict=False) if cell and key not in _REMARKS
    }


def _read_numbers(rows: dict[int, dict[str, Any]], keys: list[str], separator: str) -> None:
    """All at once, since one cell can show the decimal mark of the others."""
    columns = {key: [found.get(key, "0") for found in rows.values()] for key in keys}
    for key, values in cells.parse(columns, list(rows), separator).items():
        for found, value in zip(rows.values(), values, strict=True):
            if key in found:  # a seed has more digits than a float
                found[key] = int(found[key]) if found[key].isdecimal() else value


def _typed(parameter: Parameter, cell: Any) -> Any:
    if isinstance(parameter.domain, Flag):
        return _FLAGS.get(cell.lower(), cell)
    return cell.lower() if isinstance(parameter.domain, Choice) else cell
