"""Angular laws: how sunlight spreads about the sun's centre, and normals and rays about ideal ones.

An angular law is the distribution of an *offset* (p, q), which turns a unit vector v into
v + p e₁ + q e₂. The axes e₁ and e₂ are at right angles to v and to each other. For a mirror's
normal, e₁ lies in the plane of the mirror's section. The offset's *radius* √(p² + q²) is the
tangent of the angle θ by which v turns, so small offsets are angles in radians.

An `AngularLaw` is a `RadialProfile`, in two axes or in one plane. The profiles are `Pillbox`,
`Gaussian` and `Flat` here, and `RingProfile` in `sunshapes`.

This module holds what the quadratures need of a law. The tracers draw from it with `samplers`,
which shares no formula with this module, so that each can check the other.
"""

from dataclasses import dataclass
from functools import cache
from typing import NamedTuple, Protocol

import numpy as np
import scipy

from physics.arrays import Float32s, Floats

SECOND_AXIS_FACTOR, SAMPLER, SIZE = range(3)
"""The first entries of a packed law: `AngularLaw.second_axis`, its sampler, and one parameter."""

PILLBOX, GAUSSIAN, FLAT, TABLE = range(4)
"""The samplers that a packed law can name."""

_TINY = 1e-100  # keeps a law of no width from dividing by zero
_GAUSSIAN_REACH_IN_SIGMAS = 6.8


@cache
def _gauss_rule(name: str, count: int, *exponents: float) -> tuple[Floats, Floats]:
    """The nodes and weights from SciPy's `roots_NAME`."""
    return getattr(scipy.special, f"roots_{name}")(count, *exponents)


class RadialProfile(Protocol):
    """A distribution of offsets that is the same in every azimuth.

    The methods that take an array work on each of its entries.
    """

    @property
    def reach(self) -> float:
        """The radius beyond which less than 1e-10 of the law lies."""

    @property
    def width(self) -> float:
        """The sigma of the Gaussian that has the same peak density."""

    def enclosed(self, radius: Floats) -> Floats:
        """The probability that the offset is shorter than `radius`."""

    def cdf(self, p: Floats) -> Floats:
        """The probability that the offset along one axis is below `p`."""

    def transform(self, k: Floats) -> Floats:
        """The characteristic function of the offset along one axis: the mean of cos(k p)."""

    def rings(self, count: int) -> tuple[Floats, Floats]:
        """The radii and weights of a Gauss rule in the squared radius. The weights sum to 1."""

    def packed(self) -> Floats:
        """The entries of a packed law from SAMPLER on: the sampler, SIZE, and any table."""


def disc_cdf(p: Floats) -> Floats:
    """The share of a unit disc's area in which one coordinate is below `p`."""
    p = np.clip(p, -1, 1)
    return 0.5 + (p * np.sqrt(1 - p * p) + np.arcsin(p)) / np.pi


def disc_transform(k: Floats) -> Floats:
    """The mean of cos(k p) over a unit disc, where p is one coordinate: 2 J₁(k) / k."""
    k = np.maximum(np.abs(k), _TINY)
    return 2 * scipy.special.j1(k) / k


@dataclass(frozen=True)
class Pillbox:
    """A `RadialProfile` of uniform radiance within a cone, and none outside it.

    The share of the light within the angle θ is sin²θ / sin²ψ. `cdf` and `transform` take the
    offsets for uniform on a disc, which neglects terms in ψ².
    """

    half_angle: float
    """ψ, in radians. With 0 the law has no width, as a point sun has none."""

    @property
    def reach(self) -> float:
        return float(np.tan(self.half_angle))

    @property
    def width(self) -> float:
        return float(np.sin(self.half_angle) / np.sqrt(2))

    def enclosed(self, radius: Floats) -> Floats:
        sine = np.sin(np.arctan(radius))
        return np.minimum(sine / max(np.sin(self.half_angle), _TINY), 1) ** 2

    def cdf(self, p: Floats) -> Floats:
        return disc_cdf(p / max(self.reach, _TINY))

    def transform(self, k: Floats) -> Floats:
        return disc_transform(k * self.reach)

    def rings(self, count: int) -> tuple[Floats, Floats]:
        enclosed, weights = _gauss_rule("sh_legendre", count)
        return np.tan(np.arcsin(np.sin(self.half_angle) * np.sqrt(enclosed))), weights

    def packed(self) -> Floats:
        return np.array([PILLBOX, np.sin(self.half_angle)])


@dataclass(frozen=True)
class Gaussian:
    """A `RadialProfile` whose p and q are independent and normal, with no tail cut off.

    Its density is exp(−(p² + q²)/2σ²) / 2πσ².
    """

    sigma: float
    """σ, the standard deviation along each axis, in radians. The radius has an rms of √2 σ."""

    @property
    def reach(self) -> float:
        return _GAUSSIAN_REACH_IN_SIGMAS * self.sigma

    @property
    def width(self) -> float:
        return self.sigma

    def enclosed(self, radius: Floats) -> Floats:
        return -np.expm1(-0.5 * (radius / max(self.sigma, _TINY)) ** 2)

    def cdf(self, p: Floats) -> Floats:
        return scipy.special.ndtr(p / max(self.sigma, _TINY))

    def transform(self, k: Floats) -> Floats:
        # The cap keeps the result from becoming subnormal, which would be slow to compute with.
        return np.exp(-0.5 * np.minimum((k * self.sigma) ** 2, 200))

    def rings(self, count: int) -> tuple[Floats, Floats]:
        exponents, weights = _gauss_rule("laguerre", count)  # of r²/2σ²
        return self.sigma * np.sqrt(2 * exponents), weights

    def packed(self) -> Floats:
        return np.array([GAUSSIAN, self.sigma])


@dataclass(frozen=True)
class Flat:
    """A `RadialProfile` whose offset along any one axis is uniform, as a sphere's projection is.

    It serves in-plane laws only, since its density in two axes is unbounded at the edge. Its
    `width` therefore goes by the density along one axis.
    """

    half_angle: float
    """The largest angle to either side, in radians."""

    @property
    def reach(self) -> float:
        return float(np.tan(self.half_angle))

    @property
    def width(self) -> float:
        return self.reach * np.sqrt(2 / np.pi)

    def enclosed(self, radius: Floats) -> Floats:
        return 1 - np.sqrt(1 - np.minimum(radius / max(self.reach, _TINY), 1) ** 2)

    def cdf(self, p: Floats) -> Floats:
        return np.clip(0.5 + p / max(2 * self.reach, _TINY), 0, 1)

    def transform(self, k: Floats) -> Floats:
        return np.sinc(k * self.reach / np.pi)

    def rings(self, count: int) -> tuple[Floats, Floats]:
        nodes, weights = _gauss_rule("jacobi", count, -0.5, 0)  # in 2 (r/reach)² − 1
        return self.reach * np.sqrt((1 + nodes) / 2), weights / weights.sum()

    def packed(self) -> Floats:
        return np.array([FLAT, self.reach])


class OffsetRule(NamedTuple):
    """A quadrature rule over an angular law: the mean of f(p, q) is Σ weights × f(p, q)."""

    p: Floats
    q: Floats
    weights: Floats


@dataclass(frozen=True)
class AngularLaw:
    """A sunshape, a slope error or a specularity error."""

    shape: RadialProfile
    in_plane: bool = False
    """If so, only the offset p along e₁ is kept, and q is 0."""

    @property
    def second_axis(self) -> float:
        """The factor on the offset along e₂: 0 for an in-plane law, and 1 otherwise."""
        return 0.0 if self.in_plane else 1.0

    def nodes(self, rings: int, spokes: int) -> OffsetRule:
        """A rule that averages a smooth function over the law, at so many radii and azimuths.

        A law of no width needs only one node, and gets only one.
        """
        if not self.shape.reach:
            return OffsetRule(p=np.zeros(1), q=np.zeros(1), weights=np.ones(1))
        radii, ring_weights = self.shape.rings(rings)
        azimuths = (np.arange(spokes) + 0.5) * 2 * np.pi / spokes
        return OffsetRule(
            p=np.outer(radii, np.cos(azimuths)).ravel(),
            q=np.outer(radii, np.sin(azimuths)).ravel() * self.second_axis,
            weights=np.repeat(ring_weights / spokes, spokes),
        )

    def packed(self) -> Float32s:
        """The law as `samplers` takes it. Its entries are SECOND_AXIS_FACTOR, SAMPLER and SIZE.

        Every law is one float32 array, so that a change of law never recompiles a kernel. SIZE is
        sin ψ for a pillbox, σ for a Gaussian and the reach for a flat law. For a table it is the
        number of rings, and the table follows.
        """
        return np.append(self.second_axis, self.shape.packed()).astype(np.float32)
