"""Angular laws: how sunlight spreads about the sun's centre, and normals and rays about ideal ones.

A law is the distribution of an offset (p, q) that turns a unit vector v into v + p e₁ + q e₂,
with e₁ and e₂ at right angles to v. For a normal, e₁ lies in the plane of the mirror's section.
This module holds what quadratures need of a law. `samplers` draws from it, and shares no formula.
"""

from dataclasses import dataclass
from functools import cache
from typing import Protocol

import numpy as np
import scipy

from physics.arrays import Float32s, Floats

PILLBOX, GAUSSIAN, FLAT, TABLE = range(4)
"""The samplers that a packed law can name."""

_TINY = 1e-100  # keeps a law of no width from dividing by zero


@cache
def _gauss_rule(name: str, *order: float) -> tuple[Floats, Floats]:
    return getattr(scipy.special, f"roots_{name}")(*order)


class RadialProfile(Protocol):
    """A law that is the same in every azimuth."""

    @property
    def reach(self) -> float:
        """The offset beyond which less than 1e-10 of the law lies."""

    @property
    def width(self) -> float:
        """The sigma of the Gaussian that has the same peak density."""

    def enclosed(self, radius: Floats) -> Floats:
        """Probability that the offset is shorter than `radius`."""

    def cdf(self, p: Floats) -> Floats:
        """Probability that the offset along one axis is below `p`."""

    def transform(self, k: Floats) -> Floats:
        """The characteristic function of the offset along one axis, the mean of cos(k p)."""

    def rings(self, count: int) -> tuple[Floats, Floats]:
        """Radii and weights of a Gauss rule in the squared radius."""

    def packed(self) -> Floats:
        """The sampler's number and its parameters."""


def disc_cdf(t: Floats) -> Floats:
    """The share of a unit disc that lies below t."""
    t = np.clip(t, -1, 1)
    return 0.5 + (t * np.sqrt(1 - t * t) + np.arcsin(t)) / np.pi


def disc_transform(k: Floats) -> Floats:
    """The mean of cos(k p) over a unit disc."""
    k = np.maximum(np.abs(k), _TINY)
    return 2 * scipy.special.j1(k) / k


@dataclass(frozen=True)
class Pillbox:
    """Uniform within a cone, by solid angle. `cdf` and `transform` neglect terms in half_angle²."""

    half_angle: float

    @property
    def reach(self) -> float:
        return float(np.tan(self.half_angle))

    @property
    def width(self) -> float:
        return float(np.sin(self.half_angle) / np.sqrt(2))

    def enclosed(self, radius: Floats) -> Floats:
        return np.minimum(np.sin(np.arctan(radius)) / max(np.sin(self.half_angle), _TINY), 1) ** 2

    def cdf(self, p: Floats) -> Floats:
        return disc_cdf(p / max(self.reach, _TINY))

    def transform(self, k: Floats) -> Floats:
        return disc_transform(k * self.reach)

    def rings(self, count: int) -> tuple[Floats, Floats]:
        x, weights = _gauss_rule("sh_legendre", count)
        return np.tan(np.arcsin(np.sin(self.half_angle) * np.sqrt(x))), weights

    def packed(self) -> Floats:
        return np.array([PILLBOX, np.sin(self.half_angle)])


@dataclass(frozen=True)
class Gaussian:
    """Independent normal offsets with `sigma` per axis."""

    sigma: float

    @property
    def reach(self) -> float:
        return 6.8 * self.sigma

    @property
    def width(self) -> float:
        return self.sigma

    def enclosed(self, radius: Floats) -> Floats:
        return -np.expm1(-0.5 * (radius / max(self.sigma, _TINY)) ** 2)

    def cdf(self, p: Floats) -> Floats:
        return scipy.special.ndtr(p / max(self.sigma, _TINY))

    def transform(self, k: Floats) -> Floats:
        return np.exp(-0.5 * np.minimum((k * self.sigma) ** 2, 200))  # subnormals are slow

    def rings(self, count: int) -> tuple[Floats, Floats]:
        x, weights = _gauss_rule("laguerre", count)
        return self.sigma * np.sqrt(2 * x), weights

    def packed(self) -> Floats:
        return np.array([GAUSSIAN, self.sigma])


@dataclass(frozen=True)
class Flat:
    """Uniform along any one axis within ±half_angle, as a sphere's projection is.

    It serves in-plane laws only, since its density in two axes is unbounded at the edge.
    """

    half_angle: float

    @property
    def reach(self) -> float:
        return float(np.tan(self.half_angle))

    @property
    def width(self) -> float:
        return self.reach * np.sqrt(2 / np.pi)  # by the density along one axis

    def enclosed(self, radius: Floats) -> Floats:
        return 1 - np.sqrt(1 - np.minimum(radius / max(self.reach, _TINY), 1) ** 2)

    def cdf(self, p: Floats) -> Floats:
        return np.clip(0.5 + p / max(2 * self.reach, _TINY), 0, 1)

    def transform(self, k: Floats) -> Floats:
        return np.sinc(k * self.reach / np.pi)

    def rings(self, count: int) -> tuple[Floats, Floats]:
        x, weights = _gauss_rule("jacobi", count, -0.5, 0)
        return self.reach * np.sqrt((1 + x) / 2), weights / weights.sum()

    def packed(self) -> Floats:
        return np.array([FLAT, self.reach])


@dataclass(frozen=True)
class AngularLaw:
    """A shape, whole or with only its offset along e₁ kept."""

    shape: RadialProfile
    in_plane: bool = False

    @property
    def second_axis(self) -> float:
        """The factor on the offset along e₂."""
        return 0.0 if self.in_plane else 1.0

    def nodes(self, rings: int, spokes: int) -> tuple[Floats, Floats, Floats]:
        """Offsets p, q and weights that average a smooth function over the law."""
        if not self.shape.reach:
            return np.zeros(1), np.zeros(1), np.ones(1)
        radii, weights = self.shape.rings(rings)
        azimuths = (np.arange(spokes) + 0.5) * 2 * np.pi / spokes
        p, q = np.outer(radii, np.cos(azimuths)), np.outer(radii, np.sin(azimuths))
        return p.ravel(), q.ravel() * self.second_axis, np.repeat(weights / spokes, spokes)

    def packed(self) -> Float32s:
        """The law as `samplers` take it: one array, so that no law recompiles a kernel."""
        return np.append(self.second_axis, self.shape.packed()).astype(np.float32)
