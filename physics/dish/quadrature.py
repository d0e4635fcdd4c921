"""The dish's intercept factor and shadow by quadrature, with the exact law of reflection.

Fix a mirror point, the offsets of two laws, and the azimuth of the third and widest. As that one's
radius grows, the ray is on the target over one interval, whose probability is known in closed form.
What remains is a continuous integrand, summed by a lattice rule. The rule is repeated under
several shifts, whose scatter is its error. Nothing is shared with the tracer.
"""

from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from physics.arrays import Counts, Floats
from physics.blocks import REPLICATES
from physics.dish.geometry import Dish
from physics.optics.angular_laws import AngularLaw
from physics.optics.sun_and_mirror import SLOPE, SPECULARITY, SUN

# A rank-1 lattice, found component by component to minimise the weighted P₂ criterion.
_NODES, _GENERATOR = 1021, (1, 374, 154, 420, 352, 61, 116)
_SHIFTS_AT_ONCE = 8  # their arrays stay in the cache
_MAX_BOUND = 0.01

Interval = tuple[Floats, Floats]
Vector = tuple[Floats, Floats, Floats]


@dataclass(frozen=True)
class DishQuadrature:
    """Shares of the light on the aperture under each shift of the rule."""

    hit: Floats
    shaded: Floats
    bound: float
    """On the error of `hit` that is not the rule's."""
    resolution: float = 1 / (_NODES * REPLICATES)


class _Rule(NamedTuple):
    """The lattice's nodes under some of the shifts. An angle is its cosine and sine."""

    azimuth: Floats  # of the widest law
    outward: Floats  # the mirror point's radius over the dish's
    turn: Floats  # and its azimuth
    others: list[tuple[Floats, Counts, Floats]]
    """Per sampled law: the radii's quantiles in rising order, each node's rank, and its azimuth."""


@cache
def _rules() -> list[_Rule]:
    shifts = np.random.Philox(key=0).random_raw((len(_GENERATOR), REPLICATES, 1)) / 2.0**64
    lattice = (np.multiply.outer(_GENERATOR, np.arange(_NODES) / _NODES)[:, None] + shifts) % 1

    def angle(u: Floats) -> Floats:
        return np.array([np.cos(2 * np.pi * u), np.sin(2 * np.pi * u)])

    def ranked(u: Floats) -> tuple[Floats, Counts]:  # np.interp is far quicker on sorted values
        return np.unique(u, return_inverse=True)

    parts = lattice.reshape(len(_GENERATOR), -1, _SHIFTS_AT_ONCE * _NODES).swapaxes(0, 1)
    return [
        _Rule(
            angle(azimuth),
            np.sqrt(_tent(outward)),
            angle(turn),
            [(*ranked(_tent(u)), angle(v)) for u, v in zip(others[::2], others[1::2], strict=True)],
        )
        for azimuth, outward, *others, turn in parts
    ]


def quadrature(dish: Dish) -> DishQuadrature | None:
    """The reference, or None if slope errors are so large that the interval is not found."""
    radial = [_Radial(law) for law in dish.laws]
    hit, before, shaded, whole = np.hstack([_integrate(dish, radial, rule) for rule in _rules()])
    bound = abs((hit - before).mean())
    if not bound < _MAX_BOUND * whole.mean():
        return None
    return DishQuadrature(hit / whole, shaded / whole, bound / whole.mean())


def _integrate(dish: Dish, radial: list["_Radial"], rule: _Rule) -> list[Floats]:
    """Per shift, the light that hits, the same a step earlier, that which is shaded, and all."""
    widest, *sampled = np.argsort(-dish.widths(), kind="stable")
    mirror = _Mirror(dish, dish.radius * rule.outward, *rule.turn)
    offsets = [np.zeros((2, 1))] * 3
    for law, (quantiles, rank, azimuth) in zip(sampled, rule.others, strict=True):
        if dish.laws[law].shape.reach:
            offsets[law] = radial[law].heading(azimuth) * radial[law].quantile(quantiles)[rank]
    heading, closed = radial[widest].heading(rule.azimuth), radial[widest]
    fixed_sun = None if widest == SUN else mirror.sun(offsets[SUN])

    def rays(radius: Floats | float) -> tuple[Vector, Vector]:
        moved = [heading * radius if k == widest else offsets[k] for k in range(3)]
        sun = fixed_sun or mirror.sun(moved[SUN])
        return sun, mirror.reflect(sun, moved[SLOPE], moved[SPECULARITY])

    (sun, ray), (far_sun, far_ray) = rays(0.0), rays(closed.step)
    sun_rate, ray_rate = _rate(sun, far_sun, closed.step), _rate(ray, far_ray, closed.step)
    light, light_rate = mirror.light(sun), mirror.light(sun_rate)
    dark = mirror.on_target(sun, sun_rate) if dish.shading else (np.zeros(1), np.zeros(1))

    def share(low: Floats, high: Floats) -> Floats:
        probability, first_moment = closed.between(low, high)
        return (light * probability + light_rate * first_moment).reshape(-1, _NODES).mean(axis=1)

    def lit_share(low: Floats, high: Floats) -> Floats:
        hidden = share(np.maximum(low, dark[0]), np.minimum(high, dark[1])) if dish.shading else 0
        return share(low, high) - hidden

    def chord(end: Floats) -> Interval:
        radius = np.clip(end, 1e-3 * closed.step, closed.reach)
        return mirror.on_target(ray, _rate(ray, rays(radius)[1], radius))

    ends = mirror.on_target(ray, ray_rate)
    if widest == SLOPE:  # a tilting normal sweeps the ray along a curve: follow its chords
        ends = chord(ends[0])[0], chord(ends[1])[1]
    hit = before = lit_share(*ends)
    if widest == SLOPE:
        hit = lit_share(chord(ends[0])[0], chord(ends[1])[1])
    return [hit, before, share(*dark), share(np.zeros(1), np.full(1, np.inf))]


def _rate(start: Vector, end: Vector, step: Floats | float) -> Vector:
    per_step = 1 / step
    x, y, z = ((b - a) * per_step for a, b in zip(start, end, strict=True))
    return x, y, z


def _tent(u: Floats) -> Floats:
    """Folding a variable makes the integrand periodic in it, which a lattice rule rewards."""
    return 1 - np.abs(2 * u - 1)


def _dot(a: Vector, b: Vector) -> Floats:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


class _Radial:
    """A law along one azimuth. An in-plane law has two, and the radius is then |p|."""

    def __init__(self, law: AngularLaw):
        self._in_plane, self.reach = law.in_plane, max(law.shape.reach, 1e-12)
        self.step = max(law.shape.width, 1e-6)
        self._radii = np.linspace(0, self.reach, 8193)
        shape = law.shape
        self._within = (
            2 * shape.cdf(self._radii) - 1 if law.in_plane else shape.enclosed(self._radii)
        )
        middles = (self._radii[1:] + self._radii[:-1]) / 2
        self._moment = np.append(0, (np.diff(self._within) * middles).cumsum())

    def heading(self, azimuth: Floats) -> Floats:
        return np.sign(azimuth) * [[1], [0]] if self._in_plane else azimuth

    def quantile(self, u: Floats) -> Floats:
        return np.interp(u, self._within, self._radii)

    def between(self, low: Floats, high: Floats) -> Interval:
        """The probability of an interval of radii, and the radius's first moment over it."""
        ends = np.array(np.broadcast_arrays(low, np.maximum(low, high)))
        position = np.clip(ends / self._radii[1], 0, len(self._radii) - 1.000001)
        cell = position.astype(np.intp)
        probability, moment = (
            table[cell] + np.diff(table)[cell] * (position - cell)
            for table in (self._within, self._moment)
        )
        return probability[1] - probability[0], moment[1] - moment[0]


class _Mirror:
    """Points of the mirror, each in the frame that puts it on the +x axis."""

    def __init__(self, dish: Dish, radius: Floats, cos: Floats, sin: Floats):
        def turned(x: float, y: float, z: float) -> Vector:
            return x * cos + y * sin, y * cos - x * sin, np.full_like(cos, z)

        self._dish, self._slope = dish, radius / (2 * dish.focal_length)
        self._secant = np.sqrt(1 + self._slope**2)
        self._sun = turned(*dish.sun.frame[0])
        x, y, z = turned(dish.target_x, dish.target_y, dish.target_z)
        self._target = x - radius, y, z - radius * self._slope / 2

    def sun(self, offset: Floats) -> Vector:
        """Directions toward the sun."""
        return _deflected(self._sun, offset)

    def light(self, sun: Vector) -> Floats:
        """What falls on the mirror from those directions, per area of the aperture."""
        return sun[2] - self._slope * sun[0]

    def reflect(self, sun: Vector, tilt: Floats, scatter: Floats) -> Vector:
        """Directions of the reflected rays."""
        p, q = tilt
        normal = p - self._slope, q * self._secant, 1 + p * self._slope
        twice = 2 * _dot(sun, normal) / _dot(normal, normal)
        ray = twice * normal[0] - sun[0], twice * normal[1] - sun[1], twice * normal[2] - sun[2]
        return _deflected(ray, scatter) if self._dish.specularity.shape.reach else ray

    def on_target(self, start: Vector, rate: Vector) -> Interval:
        """The t for which the direction start + t · rate meets the target from below.

        Such directions fill a convex cone, a t² + 2 b t + c ≤ 0 with z > 0.
        """
        (x, y, height), radius = self._target, self._dish.target_radius
        first, second = (
            (height * v[0] - x * v[2], height * v[1] - y * v[2], radius * v[2])
            for v in (start, rate)
        )
        a, b, c = (
            v[0] * w[0] + v[1] * w[1] - v[2] * w[2]
            for v, w in ((second, second), (first, second), (first, first))
        )
        with np.errstate(all="ignore"):
            q = -(b + np.copysign(np.sqrt(b * b - a * c), b))
            roots = q / a, c / q
            low, high = np.minimum(*roots), np.maximum(*roots)
            found = (start[2] + (low + high) / 2 * rate[2] > 0) & (low <= high)
        if (endless := a < 0).any():
            found = np.where(endless, low <= high, found)
            low, high = (
                np.where(endless, np.where(rate[2] > 0, high, -np.inf), low),
                np.where(endless, np.where(rate[2] > 0, np.inf, low), high),
            )
        if (fixed := (rate[0] == 0) & (rate[1] == 0) & (rate[2] == 0)).any():
            found = np.where(fixed, (c <= 0) & (start[2] > 0), found)
            low, high = np.where(fixed, 0, low), np.where(fixed, np.inf, high)
        found &= height > 0
        return np.where(found, low, 0), np.where(found, high, 0)


def _deflected(v: Vector, offset: Floats) -> Vector:
    """A vector that is not along y, moved sideways by `offset` times its length."""
    (x, y, z), (p, q) = v, offset
    flat = np.sqrt(x * x + z * z)
    sideways, inward = p * np.sqrt(flat * flat + y * y) / flat, 1 - q * y / flat
    return x * inward + z * sideways, y + q * flat, z * inward - x * sideways
