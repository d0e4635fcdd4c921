"""A column that a kind of table has, and how a header's cell names it and its unit."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

_TOKEN = re.compile(r"[^\W\d_]+|\d+|[^\w\s.,:;/()\[\]{}*=-]")
_BRACKETED = re.compile(r"[(\[{][^)\]}]*[)\]}]?")
_FILLERS = {"in", "from", "the", "of", "unit", "units", "sun", "solar", "centre", "center", "axis"}
_FILLERS |= {"relative", "rel", "normalised", "normalized", "spectral", "vacuum"}


@dataclass(frozen=True)
class ColumnSpec:
    """A column of numbers. Names and units are single words in lower case."""

    name: str
    aliases: tuple[str, ...] = ()
    units: Mapping[str, float] = field(default_factory=dict)  # to SI; with none, any unit will do
    default_units: tuple[str, ...] = ()  # those in which a file that names none may be
    typical: tuple[float, float] | None = None  # SI; the default unit must reach into this range
    unread_units: tuple[str, ...] = ()
    unlike: tuple[str, ...] = ()  # words that mark another quantity
    must_be_named: bool = False  # under a header, its place alone does not tell it
    optional: bool = False
    zeros: Mapping[str, float] = field(default_factory=dict)  # SI, of units such as °C
    qualifiers: tuple[str, ...] = ()  # words that may follow the name, and are no unit
    any_order: bool = False  # as the first column, it labels the rows
    repeats: bool = False  # as the first column, it has any order, and a value several times

    def named_at(self, cell: str) -> int | None:
        """Which of a cell's first words names this column. One letter must come first or last."""
        found = self._words(cell)
        for i, word in enumerate(found[:4]):
            if self._is_name(word) and (len(word) > 1 or i == 0 or i == len(found) - 1):
                return None if self.is_denied_by(cell) else i
        return None

    def may_be_in(self, text: str) -> bool:
        """Whether any word of a text is a name or a unit of this column."""
        return not {self.name, *self.aliases, *self.units}.isdisjoint(self._words(text))

    def is_denied_by(self, cell: str) -> bool:
        """Whether a cell says that it holds something else."""
        return any(word in self.unlike or word in self.unread_units for word in words(cell)[:8])

    def unit_in(self, cell: str) -> str:
        """What a cell gives as this column's unit, known or not; empty if nothing."""
        if not self.units:
            return ""
        inside = self._words(" ".join(_BRACKETED.findall(cell)))
        outside = self._words(_BRACKETED.sub(" ", cell))
        name = next((i for i, word in enumerate(outside) if self._is_name(word)), None)
        after = [] if inside or name is None else outside[name:]
        said = [word for word in outside if word in self.units or word.isdigit() or word in after]
        fillers = {*_FILLERS, *self.qualifiers}
        unit = [word for word in said + inside if word not in fillers and not self._is_name(word)]
        joined = "".join(unit)  # as of "arc min"
        return joined if joined in self.units else " ".join(dict.fromkeys(unit))

    def _is_name(self, word: str) -> bool:
        return word == self.name or word in self.aliases

    def _words(self, text: str) -> list[str]:
        """The words, with the name and what is run into it (AngleDeg) taken apart."""
        if self.units:
            text = re.sub(rf"\b{self.name}s?", r"\g<0> ", text, flags=re.IGNORECASE)
        return words(text)


def column_of(cell: str, columns: Sequence[ColumnSpec]) -> ColumnSpec | None:
    """The column that a cell names first; else the one whose unit it has."""
    named = {at: column for column in columns if (at := column.named_at(cell)) is not None}
    if named:
        return named[min(named)]
    with_unit = (column for column in columns if column.unit_in(cell) in column.units)
    return next((column for column in with_unit if not column.is_denied_by(cell)), None)


def words(text: str) -> list[str]:
    """Runs of letters, runs of digits and single symbols, in lower case."""
    return _TOKEN.findall(unicodedata.normalize("NFKC", re.sub("[º˚]", "°", text)).casefold())
