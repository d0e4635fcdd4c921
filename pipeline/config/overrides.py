"""The command line's key=value words, in Hydra's grammar."""

import math
import os
import re
import shlex
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from itertools import islice
from typing import Any

from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import QuotedString, RangeSweep
from hydra.errors import HydraException

from pipeline.config import hydra_habits
from sweeps.readers.files import expanded
from sweeps.refusal import BadInput, shown
from sweeps.study.axes import MAX_POINTS, rounded

GROUPS = ("sweep", "system", "cluster", "budget")
"""Keys that name a YAML file."""

_WORD = re.compile(r"(?P<prefix>\+{0,2}|~)(?P<key>[^=+~][^=]*)(=(?P<value>.*))?", re.DOTALL)
# Braces with all that is between them: a ${reference}, or a table's mapping with those within it.
_BRACED = r"\{(?:[^{}]|\{(?:[^{}]|\{[^{}]*\})*\})*\}"
# One name of a list: quoted, or up to a comma that is not within braces.
_NAME = re.compile(rf"""\s*(?:'[^']*'|"[^"]*")\s*(?=,|$)|(?:{_BRACED}|[^,])+""")


@dataclass
class Overrides:
    """The words by kind. `+key` and `++key` mean `key`: no prefix gets a key past its check."""

    groups: dict[str, str] = field(default_factory=dict)
    """The file that is chosen for each of `GROUPS`."""
    values: dict[str, str] = field(default_factory=dict)
    """Dotted keys with their values as typed."""
    removals: list[str] = field(default_factory=list)
    """The keys of words of the form ~key."""


def words_of(line: str) -> list[str]:
    """A command line's words, with quotes as in a shell.

    A backslash escapes only a space or a quote, so that a Windows path keeps its own.
    """
    try:
        words = shlex.split(re.sub(r"""\\(?![\s"'])""", "\0", line))
    except ValueError as error:
        raise BadInput(f"{shown(line)}: its quotes must come in pairs ({error})") from None
    return [word.replace("\0", "\\") for word in words]


def split(words: Sequence[str]) -> Overrides:
    """Sort the words by kind, with their values unparsed. Of two with one key, the later wins."""
    overrides = Overrides()
    for word in words:
        match = _WORD.fullmatch(word)
        if match and match["prefix"] == "~":
            overrides.removals.append(match["key"])
        elif not match or match["value"] is None:
            raise BadInput(f"{shown(word)}: must be key=value, such as +sweep=NAME or photons=1e7")
        elif match["key"] in GROUPS:
            overrides.groups[match["key"]] = _unquoted(match["value"])
        else:
            overrides.values[match["key"]] = match["value"]
    hydra_habits.refuse_settings(overrides.values)
    overrides.values = {k: v for k, v in overrides.values.items() if not hydra_habits.is_hydras(k)}
    return overrides


def parse_text(text: str) -> str | None:
    """One name or path, as it was typed. Hydra's grammar has no room for ü, ~ or = in a path."""
    return None if text == "null" else _unquoted(text)


def parse_value(key: str, text: str) -> Any:
    """What the text after `key=` means in Hydra's grammar. A sweep gives a list of its values."""
    if text == "null":
        return None
    try:
        override = OverridesParser.create().parse_override(f"key={text}")
        if not override.is_sweep_override():
            return override.value()
        sweep = override.value()
        listed = _range(sweep) if isinstance(sweep, RangeSweep) else override.sweep_iterator()
        values = list(islice(listed, MAX_POINTS + 1))
    except (HydraException, ArithmeticError, RecursionError, TypeError, ValueError):
        allowed = "one value, a list a,b,c, range(start,stop,step) or {start:a,stop:b,num:n}"
        raise BadInput(f"{key}={shown(text)}: must be {allowed}") from None
    if len(values) > MAX_POINTS:
        raise BadInput(f"{key}={shown(text)}: too many values; the limit is {MAX_POINTS:,} points")
    return [value.text if isinstance(value, QuotedString) else value for value in values]


def parse_names(text: str) -> str | list[str] | None:
    """Paths, names or tables' mappings, as typed.

    Commas part several, unless they are quoted or within braces, or the file exists.
    """
    if text == "null":
        return None
    listed = text.startswith("[") and text.endswith("]")
    if os.path.lexists(expanded(text)) or text.count("{") != text.count("}"):
        return text
    parts = _NAME.findall(text[1:-1] if listed else text)
    names = [_unquoted(part.strip()) for part in parts]
    return names if listed or len(names) > 1 else _unquoted(text)


def _range(sweep: RangeSweep) -> Iterator[Any]:
    """Counted in decimal. Hydra counts in binary, where range(0.1,0.4,0.1) reaches its stop."""
    start, stop, step = (Decimal(str(x)) for x in (sweep.start, sweep.stop, sweep.step))
    count = math.ceil((stop - start) / step)
    if start % 1 == step % 1 == 0 or count > MAX_POINTS:  # too many need only be counted
        return (int(start) + i * int(step) for i in range(count))
    return (rounded(float(start + i * step)) for i in range(count))


def _unquoted(text: str) -> str:
    return text[1:-1] if len(text) > 1 and text[0] == text[-1] and text[0] in "'\"" else text
