"""Suns whose radiance is a formula or a table. Angles θ are in radians from the sun's centre.

Each becomes a `RingProfile`: thin rings that carry exactly their share of the light. To add a
sunshape, write its radiance as `limb_darkened` does; the tracers and the quadratures need no more.
The pillbox and the Gaussian sun have closed forms, and are in `angular_laws`.
"""

import functools
from collections.abc import Callable

import numpy as np
import scipy

from physics.arrays import Floats
from physics.optics.angular_laws import SIZE, TABLE, disc_cdf, disc_transform

Radiance = Callable[[Floats], Floats]
"""The sun's radiance at each angle θ, in any unit. It is per solid angle, not per unit of θ."""

BUIE_DISC = 4.65e-3
"""The half-angle of the disc of Buie's sun, in radians."""

BUIE_AUREOLE = 43.6e-3
"""The half-angle at which its aureole ends, in radians."""

GUIDE_STEPS = 4096
"""The number of equal steps of a uniform, for each of which the guide has the first ring to try."""

# Where the guide and the rings begin in a packed law, and the entries that each ring has there.
FIRST_GUIDE_ENTRY = SIZE + 1
FIRST_RING_ENTRY = FIRST_GUIDE_ENTRY + GUIDE_STEPS + 1
RING_COLUMNS = 4
RING_LIGHT_OUTSIDE, RING_OUTER_SIN2, RING_SIN2_PER_LIGHT, RING_RADIANCE = range(RING_COLUMNS)

_MAX_RINGS = 2048
_LEAST_CHI, _GREATEST_CHI = 1e-4, 0.9
_RINGS_IN_CORE = 300


class RingProfile:
    """A `RadialProfile` of concentric rings, each of uniform radiance.

    Parameters
    ----------
    radiance
        The radiance against the angle from the centre. It need not be normalised.
    edges
        The rings' edges in radians, rising from 0. There is no light beyond the last. Past 2,048
        rings, neighbours are merged.
    """

    def __init__(self, radiance: Radiance, edges: Floats):
        light_within = np.append(0, _light_in_rings(radiance, edges).cumsum())
        kept = np.unique(np.linspace(0, len(edges) - 1, _MAX_RINGS + 1).round().astype(int))
        # At each edge: its radius as an offset, sin²θ, and the share of the light within it.
        self._radii = np.tan(edges[kept])
        self._sin2 = np.sin(edges[kept]) ** 2
        self._enclosed = light_within[kept] / light_within[-1]
        # In each ring: the radiance, for an irradiance of 1 on a plane that faces the centre.
        self._radiance = np.diff(self._enclosed) / (np.pi * np.diff(self._sin2))

    @property
    def reach(self) -> float:
        return float(self._radii[-1])

    @property
    def width(self) -> float:
        return float(2 * np.pi * self._radiance.max()) ** -0.5

    def enclosed(self, radius: Floats) -> Floats:
        sin2 = radius**2 / (1 + radius**2)
        return np.interp(sin2, self._sin2, self._enclosed)

    def cdf(self, p: Floats) -> Floats:
        return 0.5 + np.sign(p) * (np.interp(np.abs(p), self._radii, self._cdf_at_edges) - 0.5)

    def transform(self, k: Floats) -> Floats:
        return disc_transform(np.multiply.outer(k, self._radii[1:])) @ self._pillbox_weights

    def rings(self, count: int) -> tuple[Floats, Floats]:
        """A Gauss rule in x = (radius / reach)², by the method of Golub and Welsch.

        The nodes are the eigenvalues of multiplication by x, among the polynomials of a degree
        below `count` that are orthonormal under the law.
        """
        x = (self._radii[1:] ** 2 + self._radii[:-1] ** 2) / (2 * self.reach**2)
        powers = np.sqrt(np.diff(self._enclosed))[:, None] * x[:, None] ** np.arange(count)
        polynomials = np.linalg.qr(powers).Q
        nodes, eigenvectors = np.linalg.eigh(polynomials.T @ (x[:, None] * polynomials))
        return self.reach * np.sqrt(nodes), eigenvectors[0] ** 2

    def packed(self) -> Floats:
        """The sampler, the number of rings, a guide table (Chen and Asau), and then the rings.

        The rings run from the outside in, because small uniforms are the finest in float32 and the
        tail needs them most. Each has the share of the light outside it, sin²θ at its outer edge,
        the change of sin²θ per share of the light within the ring, and its radiance.
        """
        # Rounded as the kernel will see it, so that the slopes and the guide fit what it compares.
        light_outside = (1 - self._enclosed[::-1]).astype(np.float32).astype(float)
        sin2 = self._sin2[::-1]
        light = np.diff(light_outside)

        rings = np.zeros((len(light), RING_COLUMNS))
        rings[:, RING_LIGHT_OUTSIDE] = light_outside[:-1]
        rings[:, RING_OUTER_SIN2] = sin2[:-1]
        np.divide(np.diff(sin2), light, out=rings[:, RING_SIN2_PER_LIGHT], where=light > 0)
        rings[:, RING_RADIANCE] = self._radiance[::-1]

        end_of_search = np.zeros(RING_COLUMNS)
        end_of_search[RING_LIGHT_OUTSIDE] = 2  # no uniform is above it

        uniforms = np.arange(GUIDE_STEPS + 1) / GUIDE_STEPS
        guide = np.maximum(np.searchsorted(light_outside, uniforms) - 1, 0)
        return np.concatenate([[TABLE, len(rings)], guide, rings.ravel(), end_of_search])

    @functools.cached_property
    def _pillbox_weights(self) -> Floats:
        """The profile as a sum of pillboxes, one out to each ring's outer edge: their weights."""
        return -np.diff(self._radiance, append=0) * np.pi * self._sin2[1:]

    @functools.cached_property
    def _cdf_at_edges(self) -> Floats:
        return disc_cdf(self._radii[:, None] / self._radii[1:]) @ self._pillbox_weights


def _light_in_rings(radiance: Radiance, edges: Floats) -> Floats:
    """∫ radiance sin θ cos θ dθ over each ring, by Gauss's rule of three nodes."""
    nodes, weights = scipy.special.roots_sh_legendre(3)
    theta = edges[:-1, None] + np.diff(edges)[:, None] * nodes
    return np.diff(edges) * ((radiance(theta) * np.sin(theta) * np.cos(theta)) @ weights)


@functools.lru_cache(maxsize=32)
def limb_darkened(half_angle: float) -> RingProfile:
    """A disc that darkens toward its limb by Eddington's law, with no aureole.

    The radiance is 2 + 3 √(1 − θ²/ψ²) within ψ, the `half_angle` in radians.
    """

    def radiance(theta: Floats) -> Floats:
        return 2 + 3 * np.sqrt(1 - (theta / half_angle) ** 2)

    # The rings narrow toward the limb, where the radiance falls most steeply.
    edges = half_angle * np.sin(np.linspace(0, np.pi / 2, 601))
    return RingProfile(radiance, edges)


@functools.lru_cache(maxsize=32)
def buie(circumsolar_ratio: float) -> RingProfile:
    """Buie's sun: a limb-darkened disc of 4.65 mrad, and an aureole out to 43.6 mrad.

    With θ in mrad, the radiance is cos(0.326 θ) / cos(0.308 θ) on the disc, and e^κ θ^γ in the
    aureole, where

        κ = 0.9 ln(13.5 χ) χ^−0.3,        γ = 2.2 ln(0.52 χ) χ^0.43 − 0.1.

    Parameters
    ----------
    circumsolar_ratio
        The aureole's true share of the light. The paper's χ only approximates that share (χ = 0.02
        gives 0.0058), so χ is solved for. With 0 there is no aureole.

    References
    ----------
    Buie, Monger and Dey, "Sunshape distributions for terrestrial solar simulations".
    """
    disc_edges = np.linspace(0, BUIE_DISC, 501)
    aureole_edges = np.geomspace(BUIE_DISC, BUIE_AUREOLE, 301)

    def excess_ratio(chi: float) -> float:
        radiance = functools.partial(_buie_radiance, chi)
        disc = _light_in_rings(radiance, disc_edges).sum()
        aureole = _light_in_rings(radiance, aureole_edges).sum()
        return aureole / (disc + aureole) - circumsolar_ratio

    if excess_ratio(_LEAST_CHI) >= 0:
        chi = _LEAST_CHI
    else:
        chi = scipy.optimize.brentq(excess_ratio, _LEAST_CHI, _GREATEST_CHI, xtol=1e-14)
    edges = np.append(disc_edges, aureole_edges[1:]) if circumsolar_ratio else disc_edges
    return RingProfile(functools.partial(_buie_radiance, chi), edges)


def _buie_radiance(chi: float, theta: Floats) -> Floats:
    """The radiance that `buie` states, but with θ in radians."""
    kappa = 0.9 * np.log(13.5 * chi) * chi**-0.3
    gamma = 2.2 * np.log(0.52 * chi) * chi**0.43 - 0.1
    disc = np.cos(326 * theta) / np.cos(308 * theta)
    aureole = np.exp(kappa) * (1e3 * theta) ** gamma
    return np.where(theta < BUIE_DISC, disc, aureole)


@functools.lru_cache(maxsize=32)
def from_table(angles: tuple[float, ...], radiance: tuple[float, ...]) -> RingProfile:
    """A measured sun, whose radiance is linear between the rows of a table.

    Parameters
    ----------
    angles
        The rows' angles from the centre, in radians and rising. The radiance is constant before the
        first, and zero past the last.
    radiance
        The radiance at each, in any unit. It is per solid angle, and not per unit of angle.
    """
    relative_radiance = np.array(radiance) / max(radiance)

    def interpolated(theta: Floats) -> Floats:
        return np.interp(theta, angles, relative_radiance)

    # The bright core ends at the first row within which half of the light lies.
    rows = np.unique([0, *angles])
    light_within = _light_in_rings(interpolated, rows).cumsum()
    core_angle = rows[1:][np.searchsorted(light_within, light_within[-1] / 2)]

    # Rings are a 300th of the core wide, and outside it a 300th of the next row's angle.
    ring_counts = np.ceil(_RINGS_IN_CORE * np.diff(rows) / np.maximum(rows[1:], core_angle))
    inner_edges = [
        np.linspace(rows[row], rows[row + 1], ring_count + 1)[:-1]
        for row, ring_count in enumerate(ring_counts.astype(int))
    ]
    return RingProfile(interpolated, np.concatenate([*inner_edges, rows[-1:]]))
