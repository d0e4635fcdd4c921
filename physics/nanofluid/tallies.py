"""The slots in which the layer's tracer counts. One replicate's row holds, in this order:

- the four fates of the photons that never scattered, then the same of those that did;
- the photons that were turned away, and the number of scatterings of all photons;
- the absorbed photons by cell of depth, again first those that never scattered;
- the absorbed photons by step of depth and wavelength, and the transmitted by wavelength.

A *step* lies between two of the slab's depths, and a *cell* is half a step.
"""

from typing import NamedTuple

from physics.arrays import Counts

ABSORBED, ESCAPED, TRANSMITTED, UNFINISHED = range(4)
"""The fates of a photon that entered. It escapes at the top, or is transmitted at the floor."""
SCATTERED = 4
"""Added to the fate of a photon that scattered on its way."""
TURNED_AWAY, SCATTERINGS, FIRST_CELL = range(8, 11)

MAX_STEPS = 100_000
"""Scatterings and reflections after which a photon is given up as unfinished."""


class SlabCounts(NamedTuple):
    """The parts of counts [replicate, slot], by name. Each has the replicate as its first axis."""

    unscattered_fates: Counts
    """[replicate, fate], of the photons that entered and never scattered."""
    scattered_fates: Counts
    """[replicate, fate], of those that scattered at least once."""
    turned_away: Counts
    """The photons that the lit face reflected on arrival."""
    scatterings: Counts
    """The scatterings of all photons together."""
    unscattered_cells: Counts
    """[replicate, cell], the absorbed photons that never scattered."""
    scattered_cells: Counts
    """[replicate, cell], the other absorbed photons."""
    spectral_ends: Counts
    """[replicate, step, wavelength], the absorbed photons, with a last step for the transmitted."""

    @staticmethod
    def of(counts: Counts, depth_count: int) -> "SlabCounts":
        """Take apart the counts of a slab that has this many depths."""
        first_scattered_cell = FIRST_CELL + _cell_count(depth_count)
        first_spectral = first_scattered_cell + _cell_count(depth_count)
        return SlabCounts(
            unscattered_fates=counts[:, :SCATTERED],
            scattered_fates=counts[:, SCATTERED:TURNED_AWAY],
            turned_away=counts[:, TURNED_AWAY],
            scatterings=counts[:, SCATTERINGS],
            unscattered_cells=counts[:, FIRST_CELL:first_scattered_cell],
            scattered_cells=counts[:, first_scattered_cell:first_spectral],
            spectral_ends=counts[:, first_spectral:].reshape(len(counts), depth_count, -1),
        )

    @property
    def fates(self) -> Counts:
        """[replicate, fate], of all the photons that entered."""
        return self.unscattered_fates + self.scattered_fates

    @property
    def cells(self) -> Counts:
        """[replicate, cell], all the absorbed photons."""
        return self.unscattered_cells + self.scattered_cells


def slot_count(depth_count: int, wavelength_count: int) -> int:
    """The length of one replicate's row, for a slab with this many depths and wavelengths."""
    return FIRST_CELL + 2 * _cell_count(depth_count) + depth_count * wavelength_count


def _cell_count(depth_count: int) -> int:
    return 2 * (depth_count - 1)
