"""Keys, results and units as a reader of a page or a figure sees them: words, not raw names."""

import re
import textwrap
from collections.abc import Sequence

import xarray as xr

from sweeps.refusal import redacted

NAMED_BY_USER = ("case", "surface", "emitter", "medium")
"""The dimensions whose labels are the user's own, and are never reworded."""

_UNIT_SUFFIX = re.compile(
    r"_(j_kg_k|w_m2_k|w_m_k|w_m2|kg_m3|kg_s|pa_s|m_s|per_m|per_deg|m2|m3|mrad|deg|min|nm|um|pa|[hkms])$"
)
"""The unit that a key carries in its name. Longer ones come first."""


_SPELLED = {
    "aparisi": "Aparisi",
    "dni": "DNI",
    "gsd": "geometric standard deviation",
    "masalykin": "Masalykin",
    "max": "maximum",
    "min": "minimum",
    "rayleigh": "Rayleigh",
    "reynolds": "Reynolds",
    "utc": "UTC",
}

_TYPESET_UNITS = {"m2": "m²", "m3": "m³", "K2": "K²", "um": "µm", "degree": "°"}

_PATH = re.compile(r".*[/\\][^/\\]+\.[A-Za-z]\w{1,6}\b")


def words_for(name: object) -> str:
    """A key or a result in lower-case words, without its unit: `bolt_size_m` is "bolt size".

    A key of the form FAMILY.NAME.KEY is shown as NAME and KEY, and NAME stays as the user wrote it.
    A member that has only a number keeps the word for its family.
    """
    parts = str(name).split(".")
    if len(parts) > 2 and not parts[1].isdigit():
        return " ".join([parts[1], *map(_spelled_out, parts[2:])])
    return " ".join(map(_spelled_out, parts))


def _spelled_out(name: str) -> str:
    name = _UNIT_SUFFIX.sub("", name)
    return " ".join(_SPELLED.get(word, word) for word in name.split("_"))


def capitalised(words: str) -> str:
    """The words with a capital at their start, and any others that they have."""
    return words[:1].upper() + words[1:]


def units_of(variable: xr.DataArray) -> str:
    """A variable's units as they are typeset, or nothing for a pure number."""
    units = variable.attrs.get("units", "1")
    if units == "1":
        return ""
    return re.sub(r"[A-Za-z]+\d?", lambda unit: _TYPESET_UNITS.get(unit[0], unit[0]), units)


def label_of(variable: xr.DataArray) -> str:
    """A short label with the units, such as "Rim angle (°)". `long_name` has the full meaning."""
    words = capitalised(words_for(variable.name))
    units = units_of(variable)
    return f"{words} ({units})" if units else words


def setting_of(variable: xr.DataArray, value: str) -> str:
    """A key at one value, such as "slope error 2 mrad", "rim angle 90°" or "sunshape: buie"."""
    words, units = words_for(variable.name), units_of(variable)
    if variable.dtype.kind not in "iuf":
        return f"{words}: {value}"
    return f"{words} {with_units(value, units)}"


def with_units(value: str, units: str) -> str:
    """Such as "2 mrad" or "90°"."""
    return value + units if units in ("", "°") else f"{value} {units}"


def with_commas(value: float, digits: int) -> str:
    """A number to so many significant digits, with commas between its thousands: "349,300".

    Only one that is below 0.0001, or that reaches 10¹⁵, is written with an exponent.
    """
    rounded = float(f"{value:.{digits}g}")
    return f"{rounded:,.15g}"


def so_many_points(count: int, total: int) -> str:
    """Such as "7 of 9 points" or "1 of 1 point"."""
    return f"{count:,} of {total:,} {'point' if total == 1 else 'points'}"


def short_names(names: Sequence[object], max_characters: int) -> list[str]:
    """The names of cases or files, shortened so far as they still differ from one another.

    A long path gives way to its file's name. Other long names lose the words that all of them start
    or end with, and then their ends. If they would then be equal they stay longer, to be wrapped.
    """
    texts = [redacted(str(name)) for name in names]
    for shorten in (_file_names, _without_shared_ends, _cut_off):
        if max(map(len, texts), default=0) <= max_characters:
            break
        shorter = shorten(texts, max_characters)
        if len(set(shorter)) == len(set(texts)):
            texts = shorter
    return texts


def _file_names(texts: list[str], _: int) -> list[str]:
    return [re.split(r"[/\\]", text)[-1] if _PATH.match(text) else text for text in texts]


def _without_shared_ends(texts: list[str], _: int) -> list[str]:
    words = [re.findall(r"[^\W_]+|.", text, re.DOTALL) for text in texts]
    fewest = min(map(len, words))
    start = end = 0
    while start < fewest - 1 and len({name[start] for name in words}) == 1:
        start += 1
    while start + end < fewest - 1 and len({name[-1 - end] for name in words}) == 1:
        end += 1
    if len(set(texts)) < 2:
        return texts
    # The last shared word before the difference stays, since it often says what differs.
    start, end = max(start - 2, 0), max(end - 2, 0)
    before, after = ("…" if start else ""), ("…" if end else "")
    return [before + "".join(name[start : len(name) - end]) + after for name in words]


def _cut_off(texts: list[str], max_characters: int) -> list[str]:
    return [
        text if len(text) <= max_characters else text[: max_characters - 1] + "…" for text in texts
    ]


def wrapped_name(name: str, width: int) -> str:
    """A name in lines of up to `width` characters. Nothing of it is lost."""
    return textwrap.fill(name, width) or name
