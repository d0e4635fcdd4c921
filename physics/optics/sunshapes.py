"""Suns whose radiance is a formula or a table. Angles are in radians from the sun's centre.

Each becomes a `Tabulated` shape: thin rings that carry exactly their share of the light.
"""

import functools
from collections.abc import Callable

import numpy as np
import scipy

from physics.arrays import Floats
from physics.optics.angular_laws import TABLE, disc_cdf, disc_transform

GUIDE = 4096
"""Entries of the packed guide, which gives the first ring to try for a uniform (Chen and Asau)."""

BUIE_DISC, BUIE_AUREOLE = 4.65e-3, 43.6e-3
_MAX_RINGS = 2048


class Tabulated:
    """A shape of rings, each of uniform radiance, that resolve `radiance` between `edges`."""

    def __init__(self, radiance: Callable[[Floats], Floats], edges: Floats):
        within = np.append(0, _light(radiance, edges).cumsum())
        kept = np.unique(np.linspace(0, len(edges) - 1, _MAX_RINGS + 1).round().astype(int))
        self._radii, self._sin2 = np.tan(edges[kept]), np.sin(edges[kept]) ** 2
        self._within = within[kept] / within[-1]
        self._radiance = np.diff(self._within) / (np.pi * np.diff(self._sin2))

    @property
    def reach(self) -> float:
        return float(self._radii[-1])

    @property
    def width(self) -> float:
        return float(2 * np.pi * self._radiance.max()) ** -0.5

    def enclosed(self, radius: Floats) -> Floats:
        return np.interp(radius**2 / (1 + radius**2), self._sin2, self._within)

    def cdf(self, p: Floats) -> Floats:
        return 0.5 + np.sign(p) * (np.interp(np.abs(p), self._radii, self._marginal) - 0.5)

    def transform(self, k: Floats) -> Floats:
        return disc_transform(np.multiply.outer(k, self._radii[1:])) @ self._discs

    def rings(self, count: int) -> tuple[Floats, Floats]:
        """By Golub and Welsch: the nodes are the eigenvalues of x among the polynomials."""
        x = (self._radii[1:] ** 2 + self._radii[:-1] ** 2) / (2 * self.reach**2)
        powers = np.sqrt(np.diff(self._within))[:, None] * x[:, None] ** np.arange(count)
        basis = np.linalg.qr(powers).Q
        nodes, vectors = np.linalg.eigh(basis.T @ (x[:, None] * basis))
        return self.reach * np.sqrt(nodes), vectors[0] ** 2

    def packed(self) -> Floats:
        """The guide, then per ring from the outside in: the light outside it, sin²θ at its outer
        edge, the slope of the one against the other, and its radiance. The tail comes first
        because small uniforms are the finest in float32.
        """
        outside = (1 - self._within[::-1]).astype(np.float32).astype(float)
        sin2, steps = self._sin2[::-1], np.diff(outside)
        slopes = np.divide(np.diff(sin2), steps, out=np.zeros(len(steps)), where=steps > 0)
        rows = np.column_stack([outside[:-1], sin2[:-1], slopes, self._radiance[::-1]])
        guide = np.maximum(np.searchsorted(outside, np.arange(GUIDE + 1) / GUIDE) - 1, 0)
        return np.concatenate([[TABLE, len(rows)], guide, rows.ravel(), [2, 0, 0, 0]])

    @functools.cached_property
    def _discs(self) -> Floats:
        """The shape as a sum of pillboxes, one out to each ring's outer edge: their weights."""
        return -np.diff(self._radiance, append=0) * np.pi * self._sin2[1:]

    @functools.cached_property
    def _marginal(self) -> Floats:
        return disc_cdf(self._radii[:, None] / self._radii[1:]) @ self._discs


def _light(radiance: Callable[[Floats], Floats], edges: Floats) -> Floats:
    """∫ radiance sin θ cos θ dθ over each ring."""
    x, weights = scipy.special.roots_sh_legendre(3)
    theta = edges[:-1, None] + np.diff(edges)[:, None] * x
    return np.diff(edges) * ((radiance(theta) * np.sin(theta) * np.cos(theta)) @ weights)


@functools.lru_cache(maxsize=32)
def limb_darkened(half_angle: float) -> Tabulated:
    """Eddington's law: radiance 2 + 3 √(1 − θ²/ψ²) within the half-angle ψ."""
    edges = half_angle * np.sin(np.linspace(0, np.pi / 2, 601))
    return Tabulated(lambda theta: 2 + 3 * np.sqrt(1 - (theta / half_angle) ** 2), edges)


@functools.lru_cache(maxsize=32)
def buie(circumsolar_ratio: float) -> Tabulated:
    """The sun of Buie, Monger and Dey, "Sunshape distributions for terrestrial solar simulations".

    With θ in mrad, its radiance is cos(0.326 θ)/cos(0.308 θ) on the disc, and e^κ θ^γ in the
    aureole. κ and γ follow from a parameter χ that only approximates the aureole's share of the
    light (0.02 gives 0.0058), so χ is solved for.
    """

    def radiance(theta: Floats, chi: float) -> Floats:
        kappa = 0.9 * np.log(13.5 * chi) * chi**-0.3
        gamma = 2.2 * np.log(0.52 * chi) * chi**0.43 - 0.1
        disc = np.cos(326 * theta) / np.cos(308 * theta)
        return np.where(theta < BUIE_DISC, disc, np.exp(kappa) * (1e3 * theta) ** gamma)

    disc, aureole = np.linspace(0, BUIE_DISC, 501), np.geomspace(BUIE_DISC, BUIE_AUREOLE, 301)

    def excess(chi: float) -> float:
        inner, outer = (
            _light(lambda t: radiance(t, chi), edges).sum() for edges in (disc, aureole)
        )
        return outer / (inner + outer) - circumsolar_ratio

    chi = 1e-4 if excess(1e-4) >= 0 else scipy.optimize.brentq(excess, 1e-4, 0.9, xtol=1e-14)
    edges = np.append(disc, aureole[1:]) if circumsolar_ratio else disc
    return Tabulated(lambda theta: radiance(theta, chi), edges)


@functools.lru_cache(maxsize=32)
def from_table(angles: tuple[float, ...], radiance: tuple[float, ...]) -> Tabulated:
    """Radiance that is linear between rows, constant before the first and zero past the last."""
    rows, relative = np.unique([0, *angles]), np.array(radiance) / max(radiance)
    light = _light(lambda theta: np.interp(theta, angles, relative), rows).cumsum()
    core = rows[1:][np.searchsorted(light, light[-1] / 2)]
    # Rings are a 300th of the bright core wide, and of their own radius outside it.
    steps = np.ceil(300 * np.diff(rows) / np.maximum(rows[1:], core)).astype(int)
    parts = [np.linspace(rows[i], rows[i + 1], n + 1)[:-1] for i, n in enumerate(steps)]
    return Tabulated(lambda t: np.interp(t, angles, relative), np.concatenate([*parts, rows[-1:]]))
