"""From a file to its numbered lines, and back from a fault to the file and row that have it."""

import codecs
import re
import stat
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from sweeps.refusal import BadInput

MAX_BYTES = 2_000_000
MAX_ROWS = 50_000
MAX_ROW_LENGTH = 5_000

# UTF-32 comes first: its little-endian mark begins with that of UTF-16.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
    codecs.BOM_UTF8: "utf-8",
}
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1f]")
_INVISIBLE = re.compile("[\ufeff\u200b\u200e\u200f]")

# A spreadsheet's error value (#N/A, #DIV/0!, ##### for a narrow column) starts no comment.
_HASH = r"#(?!N/A|NV\b|[A-ZА-Я/0]{3,9}[!?]|#{2,20}\"?[\t;, ]\"?[-+]?\d)"
_COMMENT = re.compile(rf"[\s;,]*(\"?)(?:{_HASH}#*|%+|//+|!+)")
_END_COMMENT = re.compile(rf"(?<=[\s;,])(?:{_HASH}|//)")
_CONTENT = re.compile(r"[^\W_]|°")


class Fault(Exception):
    """A cause of refusal, with the number of its row in the file if it has one."""

    def __init__(self, cause: str, row: int | None = None):
        super().__init__(cause)
        self.row = row


@contextmanager
def faults_of(path: Path) -> Iterator[None]:
    """Turn a Fault into a refusal that names the file."""
    try:
        yield
    except Fault as fault:
        where = "" if fault.row is None else f", row {fault.row}"
        raise BadInput(f"{path}{where}: {fault}") from None


class Line(NamedTuple):
    """A line of a file, counted from 1. A comment's text comes without its mark."""

    row: int
    text: str
    is_comment: bool


def decode(data: bytes) -> str:
    """Text with "\\n" line ends. It never raises: bytes that mean nothing become U+FFFD."""
    text = data.decode(_encoding(data), errors="replace")
    return text.lstrip("\ufeff").removesuffix("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def read_lines(path: Path) -> list[Line]:
    """A text file's lines, less those that hold only separators or a rule."""
    data = _read_bytes(path)
    texts = _INVISIBLE.sub("", decode(data)).rstrip("\n").split("\n")
    lines = []
    for row, text in enumerate(texts, start=1):
        if _CONTROL.search(text):
            raise Fault("holds binary data, not text; save the table as CSV", row)
        if row > MAX_ROWS:
            raise Fault(f"is past the limit of {MAX_ROWS} rows for a table", row)
        if len(text) > MAX_ROW_LENGTH:
            raise Fault(f"is longer than the limit of {MAX_ROW_LENGTH} characters", row)
        if mark := _COMMENT.match(text):
            lines.append(Line(row, mark[1] + text[mark.end() :], True))
        elif (mark := _END_COMMENT.search(text)) and text.count('"', 0, mark.start()) % 2 == 0:
            lines += [Line(row, text[: mark.start()], False), Line(row, text[mark.end() :], True)]
        else:
            lines.append(Line(row, text, False))
    return [line for line in lines if _CONTENT.search(line.text)]


def _read_bytes(path: Path) -> bytes:
    try:
        mode = path.stat().st_mode
        if not stat.S_ISREG(mode):
            kind = "a folder" if stat.S_ISDIR(mode) else "a pipe or a device"
            raise Fault(f"is {kind}, not a file")
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except (OSError, ValueError) as error:
        raise Fault(f"cannot be read: {getattr(error, 'strerror', error)}") from None
    if data.startswith(_WORKBOOKS):
        raise Fault("is a workbook or an archive; save the table as CSV")
    if len(data) > MAX_BYTES:
        raise Fault(f"is larger than the limit of {MAX_BYTES / 1e6:g} MB for a table")
    return data


def _encoding(data: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if data.startswith(mark):
            return encoding
    even, odd = data[::2].count(0), data[1::2].count(0)
    if abs(even - odd) > len(data) / 16:  # in UTF-16 one byte of each ASCII character is zero
        return "utf-16-be" if even > odd else "utf-16-le"
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        return "cp1252"
    return "utf-8"
