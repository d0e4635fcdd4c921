"""The slots in which the tracer counts."""

from typing import NamedTuple

from physics.arrays import Counts

ABSORBED, ESCAPED, TRANSMITTED, UNFINISHED = range(4)
"""The fates of a photon that entered."""
SCATTERED = 4
"""Added to the fate of one that scattered on its way."""
TURNED_AWAY, SCATTERINGS, FIRST_CELL = range(8, 11)

MAX_STEPS = 100_000
"""Scatterings and reflections after which a photon is given up as unfinished."""


class SlabCounts(NamedTuple):
    """Views of tallies [replicate, slot]. `scattered` is an axis of two: no, yes."""

    fates: Counts
    """[replicate, scattered, fate]"""
    cells: Counts
    """Absorbed photons, as [replicate, scattered, half step of depth]."""
    ends: Counts
    """[replicate, step of depth, wavelength]: the absorbed, then a last row of the transmitted."""

    @staticmethod
    def of(counts: Counts, depths: int) -> "SlabCounts":
        first_row = width(depths, 0)
        return SlabCounts(
            counts[:, :TURNED_AWAY].reshape(len(counts), 2, -1),
            counts[:, FIRST_CELL:first_row].reshape(len(counts), 2, -1),
            counts[:, first_row:].reshape(len(counts), depths, -1),
        )


def width(depths: int, wavelengths: int) -> int:
    return FIRST_CELL + 4 * (depths - 1) + depths * wavelengths
