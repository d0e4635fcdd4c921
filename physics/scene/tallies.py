"""What the tracer counts, and how it tells photons apart by what has happened to them."""

import math
from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from physics.arrays import Counts, Int32s

ABSORBED, REFLECTED, PASSED = range(3)
"""What comes of a hit."""
ESCAPED, UNFINISHED = range(2)
"""How else a photon can end."""
FRESH, TOUCHED = range(2)
"""A photon starts in the first state. The plain history has one other."""
UNCOUNTED = -1
PATH_STEP = 2.0**-22
"""Of a scene's radius."""


class History(NamedTuple):
    """A photon's state changes as it meets faces, and tallies are kept by state.

    So a system can tell a first reflection from a second, or light that has been in a cavity from
    light that has not, with no tracer of its own.
    """

    following: Int32s
    """[state, face, outcome]: the state after it."""
    layers: Int32s
    """[state, face]: the layer of `SceneCounts.cells` in which the hit counts, or UNCOUNTED."""
    scattered: Int32s
    """[state]: the state after a medium has scattered it."""

    @staticmethod
    def still(states: int, surfaces: int) -> "History":
        """Nothing changes a state, and every hit counts in layer 0."""
        following = np.arange(states, dtype=np.int32)[:, None, None].repeat(2 * surfaces, 1)
        layers = np.zeros((states, 2 * surfaces), np.int32)
        return History(following.repeat(3, 2), layers, np.arange(states, dtype=np.int32))

    @staticmethod
    def plain(surfaces: int, probes: Collection[int] = ()) -> "History":
        """Any hit but a probe's makes a photon TOUCHED."""
        history = History.still(2, surfaces)
        history.scattered[:] = TOUCHED
        for k in range(surfaces):
            if k in probes:
                history.layers[:, 2 * k + 1] = UNCOUNTED
            else:
                history.following[:, 2 * k : 2 * k + 2] = TOUCHED
        return history


class SceneCounts(NamedTuple):
    """One source's counts. Each has the replicate as its first axis."""

    ends: Counts
    """[state, ESCAPED or UNFINISHED]"""
    events: Counts
    """[state, face, outcome]"""
    cells: Counts
    """[layer, cell, whether it was absorbed]"""
    spectra: Counts
    """[surface or, after those, medium; bin of wavelength], of what was absorbed."""
    directions: Counts
    """[polar bin, azimuth bin], of the light that escapes upward and is not FRESH."""
    in_plane: Counts
    """[bin of the angle from +z toward +x], of that light within half a bin of the xz plane."""
    exchange: Counts
    """[patch that emitted, patch that absorbed; or last, none]"""
    collisions: Counts
    """[state, medium, ABSORBED or, if it scattered, REFLECTED]"""
    lengths: Counts
    """[medium], of all paths in it, in PATH_STEP."""
    volume: Counts
    """[ring, angle from −z toward +x], of what was absorbed in `Scene.bore`."""
    medium_mismatches: Counts
    """[0]: how often a photon escaped in a medium, or met glass from the wrong one."""


class TallyLayout(NamedTuple):
    surfaces: int
    cells: int
    bins: int = 1
    """Of wavelength."""
    directions: int = 0
    """Bins in a right angle."""
    states: int = 2
    layers: int = 1
    patches: int = 0
    media: int = 0
    """With air, if there are any others."""
    volume: tuple[int, int] = (0, 0)

    @property
    def shapes(self) -> list[tuple[int, ...]]:
        """Of the `SceneCounts`."""
        return [
            (self.states, 2),
            (self.states, 2 * self.surfaces, 3),
            (self.layers, self.cells, 2),
            (self.surfaces + self.media, self.bins),
            (self.directions, 2 * self.directions),
            (2 * self.directions,),
            (self.patches, self.patches + 1),
            (self.states, self.media, 2),
            (self.media,),
            self.volume,
            (1,),
        ]

    @property
    def width(self) -> int:
        return sum(map(math.prod, self.shapes))

    def zeros(self, replicates: int) -> SceneCounts:
        return SceneCounts(*(np.zeros((replicates, *shape), np.int64) for shape in self.shapes))

    def split(self, counts: Counts) -> SceneCounts:
        """Views of a tally [replicate, width]."""
        parts = np.split(counts, np.cumsum([*map(math.prod, self.shapes[:-1])]), axis=1)
        shaped = zip(parts, self.shapes, strict=True)
        return SceneCounts(*(part.reshape(len(counts), *shape) for part, shape in shaped))


def joined(parts: SceneCounts) -> Counts:
    return np.concatenate([part.reshape(len(part), -1) for part in parts], axis=1)
