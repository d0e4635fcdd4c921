"""The wavelengths that a scene's photons can have.

A photon carries an index into this grid, so whatever depends on the wavelength is a plain table.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from physics.arrays import Counts, Floats
from physics.optics import spectra

_LEAST_STEPS = 600  # across the band


@dataclass(frozen=True)
class WavelengthGrid:
    """Narrow steps across a band, each taken at its middle, and any single spectral lines."""

    cuts: Floats
    """The edges of the steps, in metres and rising."""
    wavelengths: Floats
    """The middles of the steps and the lines, in metres and rising."""

    @staticmethod
    def of(
        edges: Floats, rows: Iterable[float] = (), lines: Iterable[float] = ()
    ) -> "WavelengthGrid":
        """A grid whose steps end at the edges of bins and at the rows of tables.

        So no step straddles a bin's edge, and no sharp edge in a table is moved.

        Parameters
        ----------
        edges
            Of the bins of the absorbed spectra, in metres and in geometric progression.
        rows
            The wavelengths of the tables' rows. Those beyond the band add nothing.
        lines
            The wavelengths of monochromatic sources. A zero stands for none.
        """
        bins = len(edges) - 1
        steps_per_bin = -(-_LEAST_STEPS // bins)
        regular = np.geomspace(edges[0], edges[-1], steps_per_bin * bins + 1)
        cuts = np.union1d(regular, np.clip(list(rows), regular[0], regular[-1]))
        return WavelengthGrid(cuts, np.union1d(_middles(cuts), [line for line in lines if line]))

    def within(self, spectrum: spectra.Spectrum) -> Floats:
        """The shares, by wavelength index, of that part of a spectrum which is within the band."""
        by_step = spectra.light_between(spectrum, self.cuts)
        by_index = np.bincount(self._index_of_step, by_step, len(self.wavelengths))
        return by_index / by_index.sum()

    def planck(self, temperatures: Floats) -> Floats:
        """The shares [temperature, wavelength index] of a black body's light, at these kelvins.

        The first and the last step also take the light that lies beyond the band.
        """
        below_cuts = spectra.planck_below(np.outer(temperatures, self.cuts[1:-1]))
        by_step = np.diff(below_cuts, prepend=0, append=1)
        shares = np.zeros((len(temperatures), len(self.wavelengths)))
        np.add.at(shares.T, self._index_of_step, by_step.T)
        return shares

    @cached_property
    def _index_of_step(self) -> Counts:
        return np.searchsorted(self.wavelengths, _middles(self.cuts))


def _middles(edges: Floats) -> Floats:
    return (edges[1:] + edges[:-1]) / 2
