"""Angular laws: how sunlight spreads about the sun's centre, and normals about the ideal one.

A law is the distribution of an offset (p, q) that turns a unit vector v into v + p e₁ + q e₂,
with e₁ and e₂ at right angles to v. For a normal, e₁ lies in the plane of the mirror's section.
This module holds what quadratures need of a law. `samplers` draws from it, and shares no formula.
"""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
import scipy

from physics.arrays import Floats, Singles

PILLBOX, GAUSSIAN = range(2)
"""The samplers that a packed law can name."""


class Shape(Protocol):
    """A law that is the same in every azimuth."""

    @property
    def reach(self) -> float:
        """The offset beyond which less than 1e-10 of the law lies."""

    def cdf(self, p: Floats) -> Floats:
        """Probability that the offset along one axis is below `p`."""

    def transform(self, k: Floats) -> Floats:
        """The characteristic function of the offset along one axis, the mean of cos(k p)."""

    def rings(self, count: int) -> tuple[Floats, Floats]:
        """Radii and weights of a Gauss rule in the squared radius."""

    def packed(self) -> tuple[float, ...]:
        """The sampler's number and its parameters."""


@dataclass(frozen=True)
class Pillbox:
    """Uniform radiance within a cone. `cdf` and `transform` neglect terms in half_angle²."""

    half_angle: float

    @property
    def reach(self) -> float:
        return float(np.tan(self.half_angle))

    def cdf(self, p: Floats) -> Floats:
        t = np.clip(p / max(self.reach, 1e-100), -1, 1)
        return 0.5 + (t * np.sqrt(1 - t * t) + np.arcsin(t)) / np.pi

    def transform(self, k: Floats) -> Floats:
        x = np.maximum(np.abs(k) * self.reach, 1e-100)
        return 2 * scipy.special.j1(x) / x

    def rings(self, count: int) -> tuple[Floats, Floats]:
        x, weights = scipy.special.roots_sh_legendre(count)
        return np.tan(np.arcsin(np.sin(self.half_angle) * np.sqrt(x))), weights

    def packed(self) -> tuple[float, ...]:
        return PILLBOX, np.sin(self.half_angle)


@dataclass(frozen=True)
class Gaussian:
    """Independent normal offsets with `sigma` per axis."""

    sigma: float

    @property
    def reach(self) -> float:
        return 6.8 * self.sigma

    def cdf(self, p: Floats) -> Floats:
        return scipy.special.ndtr(p / max(self.sigma, 1e-100))

    def transform(self, k: Floats) -> Floats:
        return np.exp(-0.5 * (k * self.sigma) ** 2)

    def rings(self, count: int) -> tuple[Floats, Floats]:
        x, weights = scipy.special.roots_laguerre(count)
        return self.sigma * np.sqrt(2 * x), weights

    def packed(self) -> tuple[float, ...]:
        return GAUSSIAN, self.sigma


@dataclass(frozen=True)
class Law:
    """A shape, whole or with only its offset along e₁ kept."""

    shape: Shape
    in_plane: bool = False

    @property
    def second_axis(self) -> float:
        """The factor on the offset along e₂."""
        return 0.0 if self.in_plane else 1.0

    def nodes(self, rings: int, spokes: int) -> tuple[Floats, Floats, Floats]:
        """Offsets p, q and weights that average a smooth function over the law."""
        radii, weights = self.shape.rings(rings)
        azimuths = (np.arange(spokes) + 0.5) * 2 * np.pi / spokes
        p, q = np.outer(radii, np.cos(azimuths)), np.outer(radii, np.sin(azimuths))
        return p.ravel(), q.ravel() * self.second_axis, np.repeat(weights / spokes, spokes)

    def packed(self) -> Singles:
        """The law as `samplers.offsets` takes it: one array, so that no law recompiles a kernel."""
        return np.array([self.second_axis, *self.shape.packed()], np.float32)
