"""The layout of the results that all points of a study share."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from physics.scene.tallies import TallyLayout
from sweeps.components.heat import rounds
from sweeps.families import Member
from sweeps.parameters import Values
from sweeps.system import STATE
from sweeps.systems.scene.parameters import SURFACES

_IN_WORDS = {
    "facets": "the count of facets",
    "has_sun": "having a sun",
    "has_sky": "having warm surroundings",
    "is_warm": "having temperatures",
    "is_solved": "solving for temperatures",
    "emitters": "the emitters",
    "points": "the points",
    "media": "the media",
}


@dataclass(frozen=True)
class ResultLayout:
    """What is there at any point of a study. Each has its place in every point's results."""

    cells: dict[str, int]
    """By surface: the most that it has."""
    facets: int
    has_sun: bool
    emitters: tuple[str, ...]
    points: tuple[str, ...]
    is_warm: bool = False
    """Whether any surface has a temperature."""
    is_solved: bool = False
    has_sky: bool = False
    media: tuple[str, ...] = ()

    @property
    def sources(self) -> int:
        return self.has_sun + len(self.emitters) + self.has_sky + self.is_warm

    @property
    def inputs(self) -> tuple[str, ...]:
        return "meshes", *(f"particles_{name}" for name in self.media), *[STATE] * self.is_solved

    def as_variant(self) -> dict[str, Any]:
        return {
            "the surfaces": list(self.cells),
            "their cells": list(self.cells.values()),
            **{words: getattr(self, name) for name, words in _IN_WORDS.items()},
        }

    @staticmethod
    def from_variant(variant: Mapping[str, Any]) -> "ResultLayout":
        given = {name: variant[words] for name, words in _IN_WORDS.items()}
        given |= {name: tuple(given[name]) for name in ("emitters", "points", "media")}
        return ResultLayout(
            dict(zip(variant["the surfaces"], variant["their cells"], strict=True)), **given
        )

    def holds(self, other: "ResultLayout") -> bool:
        """Whether the other's results have their places in this one's."""
        same = self.cells.keys() == other.cells.keys() and set(other.points) == set(self.points)
        counts = ("facets", "has_sun", "has_sky", "is_warm", "is_solved")
        return (
            same
            and set(other.media) == set(self.media)
            and set(other.emitters) <= set(self.emitters)
            and all(other.cells[name] <= cells for name, cells in self.cells.items())
            and all(getattr(other, name) <= getattr(self, name) for name in counts)
        )

    def members(self, p: Values) -> list[Member]:
        return [Member(SURFACES, name, p) for name in self.cells]

    def tally_layout(self, p: Values) -> TallyLayout:
        cells = sum(self.cells.values())
        return TallyLayout(
            len(self.cells),
            cells,
            p["wavelength_bins"],
            p["indicatrix_bins"],
            media=len(self.media) + bool(self.media),
        )

    def width(self, p: Values) -> int:
        return self.sources * self.tally_layout(p).width

    def emission_width(self, p: Values) -> int:
        return rounds.emission_layout(self.tally_layout(p)).width

    def points_width(self, p: Values) -> int:
        return 2 * len(self.points)
