"""A column that a kind of table has, and how a heading names it and its unit.

A *heading* is one cell of the header, such as "Angle (deg)". It is compared word by word, in lower
case, so that "angle_deg", "ANGLE [deg]" and "angle in deg" all say the same.
"""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from sweeps.readers.faults import InDoubt

# A run of letters, a run of digits, or one symbol that is no punctuation, such as ° or %.
_WORD = re.compile(r"[^\W\d_]+|\d+|[^\w\s.,:;/()\[\]{}*=-]")
_BRACKETED = re.compile(r"[(\[{][^)\]}]*[)\]}]?")
_FROM_UNIT_ON = re.compile(r"(?:[(\[%]|(?<![a-z])(?:in|per ?cent|pct|fraction)\b).*", re.IGNORECASE)
_FALSE_DEGREE_SIGN = re.compile("[º˚]")

# Words that may stand beside any column's name without being its unit.
_FILLERS = {"in", "from", "the", "of", "unit", "units", "sun", "solar", "centre", "center", "axis"}
_FILLERS |= {"relative", "rel", "normalised", "normalized", "spectral", "vacuum"}

# How many of a heading's first words can name a column, and how many can contradict it.
_NAMING_WORDS = 4
_CONTRADICTING_WORDS = 8


@dataclass(frozen=True)
class ColumnSpec:
    """A column of numbers that a reader looks for. Names and units are words in lower case."""

    name: str
    aliases: tuple[str, ...] = ()
    """Other words that name it."""
    last_aliases: tuple[str, ...] = ()
    """Words that name it if only a unit follows: "reflection (%)", but not "reflection angle"."""
    qualifiers: tuple[str, ...] = ()
    """Words that may follow its name, and are no unit."""
    contrary_words: tuple[str, ...] = ()
    """Words that mark another quantity, as "diameter" does beside an angle."""
    other_roles: str = ""
    """For the refusal of such a heading: how the user can state that other quantity."""
    varieties: tuple[str, ...] = ()
    """Words that tell several such columns of one file apart, as "direct" and "diffuse" do."""

    units: Mapping[str, float] = field(default_factory=dict)
    """The size of each unit in SI. Without any, the values are taken as they are written."""
    unit_offsets: Mapping[str, float] = field(default_factory=dict)
    """Where the zero of a unit such as °C lies, in SI."""
    default_units: tuple[str, ...] = ()
    """The units in which the values may be if the file names none."""
    typical_range: tuple[float, float] | None = None
    """In SI. A default unit is only possible if the values then reach into this range."""
    possible_ends: tuple[tuple[float, float], tuple[float, float]] | None = None
    """In SI, the ranges in which the first and the last value of a less typical table lie. If they
    do in another default unit, that one is possible too.
    """
    refused_units: tuple[str, ...] = ()
    """Units that are recognised in a file but not taken from it, such as eV for a wavelength."""
    stated_units: Mapping[str, float] = field(default_factory=dict)
    """The size in SI of further units, which count only if the user states them."""
    reciprocal_units: Mapping[str, float] = field(default_factory=dict)
    """More of those, in which the value in SI is this number over the value that is written."""
    own_units: str = ""
    """For a column without `units` whose reader converts it: the units it takes, in words."""
    doubtful: re.Pattern[str] | None = None
    """What in its heading shows that the numbers cannot be taken as they are, such as "×10⁶"."""

    must_be_named: bool = False
    """If so, and there is a header, its position among the columns is not enough to identify it."""
    optional: bool = False
    any_order: bool = False
    """As the first column, it may come in any order, with each value once."""
    repeats: bool = False
    """As the first column, it may come in any order, with a value several times."""

    def name_index(self, heading: str) -> int | None:
        """The index of the word by which a heading names this column, or None if it does not.

        A name of one letter counts only as the first word or the last.
        """
        heading_words = self._words(heading)
        for index, word in enumerate(heading_words[:_NAMING_WORDS]):
            if self._is_name(word) and (len(word) > 1 or index in (0, len(heading_words) - 1)):
                return None if self.is_contradicted_by(heading) else index
        before_unit = words(_FROM_UNIT_ON.sub("", heading))
        if before_unit and before_unit[-1] in self.last_aliases:
            return None if self.is_contradicted_by(heading) else len(before_unit) - 1
        return None

    def names_a_variety(self, heading: str) -> bool:
        """Whether a heading has one of this column's `varieties`."""
        return not set(self.varieties).isdisjoint(words(heading))

    def puts_unit_in_doubt(self, heading: str) -> bool:
        """Whether a heading gives a unit or a factor that is read only if the user states it."""
        if self.doubtful and self.doubtful.search(heading):
            return True
        return not set(self.refused_units).isdisjoint(words(heading))

    @property
    def allowed_units(self) -> str:
        """The units that a user can state, for a message. Each is in its first spelling."""
        first_spellings: dict[tuple[float, float], str] = {}
        for unit, size in (*self.units.items(), *self.stated_units.items()):
            first_spellings.setdefault((size, self.unit_offsets.get(unit, 0.0)), unit)
        for unit, size in self.reciprocal_units.items():
            first_spellings.setdefault((-size, 0.0), unit)
        return self.own_units or "one of " + ", ".join(first_spellings.values())

    def unit_in_doubt(self, cause: str, row: int | None = None) -> InDoubt:
        """The fault to raise when the file does not settle this column's unit."""
        return InDoubt(f"{cause}; it may be {self.allowed_units}", row, units={self.name: "UNIT"})

    def is_mentioned_in(self, text: str) -> bool:
        """Whether any word of a text is a name or a unit of this column."""
        return not {self.name, *self.aliases, *self.units}.isdisjoint(self._words(text))

    def is_contradicted_by(self, heading: str) -> bool:
        """Whether a heading says that its column holds something else."""
        return any(
            word in self.contrary_words or word in self.refused_units
            for word in words(heading)[:_CONTRADICTING_WORDS]
        )

    def unit_in(self, heading: str) -> str:
        """What a heading gives as this column's unit, or "" if it gives nothing.

        The result need not be among `units`. Whatever might change the unit is kept in it, so that
        "angle (10^-3 rad)" is refused, and not read as radians.
        """
        if not self.units:
            return ""
        in_brackets = self._words(" ".join(_BRACKETED.findall(heading)))
        outside = self._words(_BRACKETED.sub(" ", heading))
        # Without brackets, any word after the name may be meant as the unit.
        after_name = [] if in_brackets else self._from_name_on(outside)
        candidates = [
            word for word in outside if word in self.units or word.isdigit() or word in after_name
        ]
        fillers = {*_FILLERS, *self.qualifiers}
        unit_words = [
            word
            for word in candidates + in_brackets
            if word not in fillers and not self._is_name(word)
        ]
        run_together = "".join(unit_words)  # "arc min" is arcmin
        if run_together in self.units:
            return run_together
        return " ".join(dict.fromkeys(unit_words))

    def _is_name(self, word: str) -> bool:
        return word == self.name or word in self.aliases

    def _from_name_on(self, heading_words: list[str]) -> list[str]:
        for index, word in enumerate(heading_words):
            if self._is_name(word):
                return heading_words[index:]
        return []

    def _words(self, text: str) -> list[str]:
        """The words of a text, with a unit that is run into the name (AngleDeg) set apart."""
        if self.units:
            text = re.sub(rf"\b{self.name}s?", r"\g<0> ", text, flags=re.IGNORECASE)
        return words(text)


def column_of(heading: str, columns: Sequence[ColumnSpec]) -> ColumnSpec | None:
    """The column that a heading names first, or else the first one whose unit it gives."""
    by_name_index = {}
    for column in columns:
        if (index := column.name_index(heading)) is not None:
            by_name_index[index] = column
    if by_name_index:
        return by_name_index[min(by_name_index)]
    for column in columns:
        if column.unit_in(heading) in column.units and not column.is_contradicted_by(heading):
            return column
    return None


def words(text: str) -> list[str]:
    """The runs of letters, runs of digits and single symbols of a text, in lower case.

    Characters that look alike become one: ² is 2, and the micro sign is the Greek μ.
    """
    normalised = unicodedata.normalize("NFKC", _FALSE_DEGREE_SIGN.sub("°", text))
    return _WORD.findall(normalised.casefold())


def word_list(text: str) -> tuple[str, ...]:
    """The words between a text's spaces. It keeps the declarations of columns short."""
    return tuple(text.split())


def by_spelling(sizes: Mapping[str, float]) -> dict[str, float]:
    """An entry for each spelling of a unit: {"s sec": 1} becomes {"s": 1, "sec": 1}."""
    return {unit: size for spellings, size in sizes.items() for unit in spellings.split()}
