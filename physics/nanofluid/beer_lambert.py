"""The light that has not been scattered, in closed form, through all its passes between the faces.

It is also the reference for the tracer, with which it shares no formula.
"""

from dataclasses import dataclass

import numpy as np
import scipy

from physics.arrays import Floats
from physics.nanofluid.slab import Slab

_SKY_NODES = 24


@dataclass(frozen=True)
class UnscatteredBeam:
    """Shares of the light on the layer, as [direction, wavelength]."""

    slab: Slab
    entering: Floats
    turned_away: Floats
    rate: Floats
    """Extinction per unit of depth."""
    top: Floats
    bottom: Floats
    """The faces' reflectances, seen from within."""

    @staticmethod
    def of(slab: Slab) -> "UnscatteredBeam":
        if slab.cosine is None:  # in the root of the cosine, which resolves grazing light
            roots, weights = scipy.special.roots_sh_legendre(_SKY_NODES)
            cosines, shares = roots**2, 4 * roots**3 * weights
        else:
            cosines, shares = np.array([slab.cosine]), np.ones(1)
        index, light = slab.medium.index, shares[:, None] * slab.light
        # n cos θ in each medium; n sin θ is the same in all.
        air, fluid, upper, lower = (
            np.sqrt(n**2 - 1 + cosines[:, None] ** 2)
            for n in (1.0, index, slab.top_slide, slab.bottom_slide)
        )

        def face(slide: Floats, n: float) -> Floats:
            """In a pile of clear faces, R/(1 − R) adds up (Stokes)."""
            odds = _odds(air, 1.0, slide, n) + _odds(slide, n, fluid, index)
            return odds / (1 + odds)

        top = face(upper, slab.top_slide)
        bottom = face(lower, slab.bottom_slide) if slab.floor is None else slab.floor + 0 * top
        rate = slab.medium.extinction * index / fluid
        if not slab.entry_loss:
            light = light / (shares @ (1 - top))
        return UnscatteredBeam(
            slab, light * (1 - top), light * top * slab.entry_loss, rate, top, bottom
        )

    def net_flux(self, depths: Floats) -> Floats:
        """Downward less upward flux, as [depth, wavelength]."""
        flux = np.exp(-self.rate * depths[:, None, None]) - self._returning(depths)
        return (self._down * flux).sum(axis=1)

    def removed(self, depths: Floats) -> Floats:
        """What is absorbed or scattered above each depth, as [depth, wavelength]."""
        first = -np.expm1(-self.rate * depths[:, None, None])
        return (self._down * first * (1 + self._returning(depths))).sum(axis=1)

    @property
    def transmitted(self) -> float:
        """What passes through the floor, or into it."""
        return (self._down * self._through * (1 - self.bottom)).sum()

    @property
    def escaped(self) -> float:
        """What comes back from the floor and leaves by the lit face."""
        return (self._down * self._through**2 * self.bottom * (1 - self.top)).sum()

    @property
    def _through(self) -> Floats:
        return np.exp(-self.rate * self.slab.depths[-1])

    @property
    def _down(self) -> Floats:
        """The flux that starts down from the lit face, over all round trips."""
        return self.entering / (1 - self.top * self.bottom * self._through**2)

    def _returning(self, depths: Floats) -> Floats | float:
        if not self.bottom.any():
            return 0.0
        return self.bottom * np.exp(-self.rate * (2 * self.slab.depths[-1] - depths[:, None, None]))


def _odds(first: Floats, n1: Floats | float, second: Floats, n2: Floats | float) -> Floats:
    """R/(1 − R) of one face for unpolarised light, from n cos θ on both sides."""
    s, p = (4 * a * b / (a + b) ** 2 for a, b in ((first, second), (first / n1**2, second / n2**2)))
    return 2 / (s + p) - 1
