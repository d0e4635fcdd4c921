"""Bytes to text, for tables, meshes and config files alike."""

import re

from sweeps.readers.faults import FileFault

# The list is short on purpose, since a wrong guess can change a unit unnoticed. Among all
# encodings, charset_normalizer takes the µ of a short Windows-1252 table for Big5. With cp1251 in
# the list it may take "W/m²" for "W/mІ", and with Latin-1 it may lose the ‰ of "R (‰)".
# cp1256 is there for titles in any other code page: it gives every byte a character, and has µ, °,
# ² and ‰ where Windows-1252 has them.
_ENCODINGS = ["ascii", "utf_8", "utf_16", "utf_16_le", "utf_16_be", "utf_32", "cp1252", "cp1256"]

# How unlike prose a text may look. The library's default of 0.2 turns down many a short
# table in Windows-1252 or UTF-16, because a header such as "T (°C);k (W/(m·°C))" is all symbols.
_MAX_MESS = 4.0

# The encodings are judged on one sample, from the start. The library's default is five samples,
# which begin at other characters in each encoding. By that chance alone, it takes many a long
# UTF-8 table of numbers such as 1.5e+00 for Windows-1252.
_SAMPLE_LENGTH = 2560

CONTROL_CHARACTER = re.compile(r"[\x00-\x08\x0e-\x1f]")
"""A character that no table or mesh holds if it is text."""


def decode(data: bytes) -> str:
    """The text of a file, with "\\n" for every line end.

    It has no byte-order mark, and no Ctrl-Z at its end, where DOS programs write one. Bytes in
    which no text can be found raise `FileFault`.
    """
    from charset_normalizer import from_bytes

    match = from_bytes(
        data,
        cp_isolation=_ENCODINGS,
        threshold=_MAX_MESS,
        steps=1,
        chunk_size=_SAMPLE_LENGTH,
        preemptive_behaviour=False,  # An encoding that the text itself declares may be out of date.
    ).best()
    if match is None:
        raise FileFault("is binary data, or text in an unknown encoding; save it as UTF-8")
    text = str(match).lstrip("\ufeff").removesuffix("\x1a")
    return text.replace("\r\n", "\n").replace("\r", "\n")
