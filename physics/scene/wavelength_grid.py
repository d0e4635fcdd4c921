"""The wavelengths that a scene's photons can have."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from physics.arrays import Counts, Floats
from physics.optics import spectra

_STEPS = 600  # at least, across the band


@dataclass(frozen=True)
class WavelengthGrid:
    """Narrow steps between `cuts`, each taken at its middle, and any single wavelengths."""

    cuts: Floats
    wavelengths: Floats

    @staticmethod
    def of(
        edges: Floats, rows: Iterable[float] = (), lines: Iterable[float] = ()
    ) -> "WavelengthGrid":
        """Steps end at the edges of bins and at the rows of tables, so no sharp edge is moved."""
        bins = len(edges) - 1
        grid = np.geomspace(edges[0], edges[-1], -(-_STEPS // bins) * bins + 1)
        cuts = np.union1d(grid, np.clip(list(rows), grid[0], grid[-1]))
        return WavelengthGrid(cuts, np.union1d((cuts[1:] + cuts[:-1]) / 2, [x for x in lines if x]))

    def within(self, spectrum: spectra.Spectrum) -> Floats:
        """Shares, by colour, of its light within the band."""
        light = np.bincount(
            self._places, spectra.between(spectrum, self.cuts), len(self.wavelengths)
        )
        return light / light.sum()

    def planck(self, temperatures: Floats) -> Floats:
        """Shares [temperature, colour] of a black body's light. The ends take what lies beyond."""
        below = spectra.planck_below(np.outer(temperatures, self.cuts[1:-1]))
        shares = np.zeros((len(temperatures), len(self.wavelengths)))
        np.add.at(shares.T, self._places, np.diff(below, prepend=0, append=1).T)
        return shares

    @cached_property
    def _places(self) -> Counts:
        return np.searchsorted(self.wavelengths, (self.cuts[1:] + self.cuts[:-1]) / 2)
