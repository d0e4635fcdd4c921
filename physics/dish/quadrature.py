"""The dish's intercept factor and shadow by quadrature, with the exact law of reflection.

Fix a mirror point, the offsets of two laws, and the azimuth of the third and widest. As that one's
radius grows, the ray is on the target over one interval, whose probability is known in closed form.
What remains is a continuous integrand, summed by a lattice rule. The rule is repeated under
several shifts, whose scatter is its error. Nothing is shared with the tracer.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from physics.arrays import Floats
from physics.blocks import REPLICATES
from physics.dish.geometry import Dish
from physics.laws import Law
from physics.optics import SLOPE, SPECULARITY, SUN

# A rank-1 lattice, found component by component to minimise the weighted P₂ criterion.
_NODES, _GENERATOR = 1021, (1, 374, 154, 420, 352, 61, 116)
_MAX_BOUND = 0.01

Interval = tuple[Floats, Floats]


@dataclass(frozen=True)
class Reference:
    """Shares of the light on the aperture under each shift of the rule."""

    hit: Floats
    shaded: Floats
    bound: float
    """On the error of `hit` that is not the rule's."""
    resolution: float = 1 / (_NODES * REPLICATES)


def quadrature(dish: Dish) -> Reference | None:
    """The reference, or None if slope errors are so large that the interval is not found."""
    shifts = np.random.Philox(key=0).random_raw((len(_GENERATOR), REPLICATES, 1)) / 2.0**64
    lattice = (np.multiply.outer(_GENERATOR, np.arange(_NODES) / _NODES)[:, None] + shifts) % 1
    azimuth, outward, *others, turn = lattice.reshape(len(_GENERATOR), -1)
    widest, *sampled = np.argsort(-dish.widths(), kind="stable")
    radial = [_Radial(law) for law in dish.laws]
    mirror = _Mirror(dish, dish.radius * np.sqrt(_tent(outward)), 2 * np.pi * turn)

    offsets = [np.zeros((2, 1))] * 3
    for law, u, v in zip(sampled, others[::2], others[1::2], strict=True):
        offsets[law] = radial[law].heading(v) * radial[law].quantile(_tent(u))
    heading, closed = radial[widest].heading(azimuth), radial[widest]

    def rays(radius: Floats | float) -> tuple[Floats, Floats]:
        return mirror.rays([heading * radius if k == widest else offsets[k] for k in range(3)])

    (sun, ray), (far_sun, far_ray) = rays(0.0), rays(closed.step)
    sun_rate, ray_rate = (far_sun - sun) / closed.step, (far_ray - ray) / closed.step
    light, light_rate = _dot(sun, mirror.normal), _dot(sun_rate, mirror.normal)
    dark = mirror.on_target(sun, sun_rate) if dish.shading else (light * 0, light * 0)

    def share(low: Floats, high: Floats) -> Floats:
        probability, first_moment = closed.between(low, high)
        return (
            (light * probability + light_rate * first_moment).reshape(REPLICATES, -1).mean(axis=1)
        )

    def lit_share(low: Floats, high: Floats) -> Floats:
        hidden = share(np.maximum(low, dark[0]), np.minimum(high, dark[1])) if dish.shading else 0
        return share(low, high) - hidden

    ends = mirror.on_target(ray, ray_rate)
    hit, bound = lit_share(*ends), 0.0
    if widest == SLOPE:  # a tilting normal sweeps the ray along a curve: follow its chords
        for _ in range(2):
            low, high = (_chord(rays, ray, end, closed, mirror) for end in ends)
            ends, before = (low[0], high[1]), hit
            hit = lit_share(*ends)
        bound = abs((hit - before).mean())
    whole = share(np.zeros(1), np.full(1, np.inf))
    if not bound < _MAX_BOUND * whole.mean():
        return None
    return Reference(hit / whole, share(*dark) / whole, bound / whole.mean())


def _chord(
    rays: Callable[[Floats], tuple[Floats, Floats]],
    start: Floats,
    radius: Floats,
    law: "_Radial",
    mirror: "_Mirror",
) -> Interval:
    radius = np.clip(radius, 1e-3 * law.step, law.reach)
    return mirror.on_target(start, (rays(radius)[1] - start) / radius)


def _tent(u: Floats) -> Floats:
    """Folding a variable makes the integrand periodic in it, which a lattice rule rewards."""
    return 1 - np.abs(2 * u - 1)


def _dot(a: Floats, b: Floats) -> Floats:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


class _Radial:
    """A law along one azimuth. An in-plane law has two, and the radius is then |p|."""

    def __init__(self, law: Law):
        self._in_plane, self.reach = law.in_plane, max(law.shape.reach, 1e-12)
        self.step = max(law.shape.width, 1e-6)
        self._radii = np.linspace(0, self.reach, 8193)
        shape = law.shape
        self._within = (
            2 * shape.cdf(self._radii) - 1 if law.in_plane else shape.enclosed(self._radii)
        )
        middles = (self._radii[1:] + self._radii[:-1]) / 2
        self._moment = np.append(0, (np.diff(self._within) * middles).cumsum())

    def heading(self, u: Floats) -> Floats:
        cos, sin = np.cos(2 * np.pi * u), np.sin(2 * np.pi * u)
        return np.array([np.sign(cos), 0 * sin] if self._in_plane else [cos, sin])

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

    def __init__(self, dish: Dish, radius: Floats, azimuth: Floats):
        cos, sin = np.cos(azimuth), np.sin(azimuth)

        def turned(x: float, y: float, z: float) -> Floats:
            return np.array([x * cos + y * sin, y * cos - x * sin, z + 0 * cos])

        self._dish, self._slope = dish, radius / (2 * dish.focal_length)
        self.normal = np.array([-self._slope, 0 * cos, 1 + 0 * cos])
        self._sun = turned(*dish.sun.frame[0])
        self._sun_frame = _frame(self._sun)
        here = np.array([radius, 0 * cos, radius * self._slope / 2])
        self._target = turned(dish.target_x, dish.target_y, dish.target_z) - here

    def rays(self, offsets: list[Floats]) -> tuple[Floats, Floats]:
        """Directions toward the sun, and of the reflected rays."""
        slope, (p, q) = self._slope, offsets[SLOPE]
        sun = self._sun + (offsets[SUN][:, None] * self._sun_frame).sum(axis=0)
        normal = np.array([p - slope, q * np.hypot(1, slope), 1 + p * slope])
        ray = 2 * _dot(sun, normal) / _dot(normal, normal) * normal - sun
        if self._dish.specularity.shape.reach:
            length = np.sqrt(_dot(ray, ray))
            ray = ray + length * (offsets[SPECULARITY][:, None] * _frame(ray / length)).sum(axis=0)
        return sun, ray

    def on_target(self, start: Floats, rate: Floats) -> Interval:
        """The t for which the direction start + t · rate meets the target from below.

        Such directions fill a convex cone, a t² + 2 b t + c ≤ 0 with z > 0.
        """
        (x, y, height), radius = self._target, self._dish.target_radius

        def miss(v: Floats) -> Floats:
            return np.array([height * v[0] - x * v[2], height * v[1] - y * v[2], radius * v[2]])

        first, second, signs = miss(start), miss(rate), np.array([[1], [1], [-1]])
        a, b, c = (
            _dot(second, signs * second),
            _dot(first, signs * second),
            _dot(first, signs * first),
        )
        fixed = ~rate.any(axis=0)
        with np.errstate(all="ignore"):
            q = -(b + np.copysign(np.sqrt(b * b - a * c), b))
            low, high = np.minimum(q / a, c / q), np.maximum(q / a, c / q)
            rising = rate[2] > 0
            found = np.where(a < 0, True, start[2] + (low + high) / 2 * rate[2] > 0) & (low <= high)
        low, high = (
            np.where(a < 0, np.where(rising, high, -np.inf), low),
            np.where(a < 0, np.where(rising, np.inf, low), high),
        )
        found = np.where(fixed, (c <= 0) & (start[2] > 0), found) & (height > 0)
        return np.where(found & ~fixed, low, 0), np.where(found, np.where(fixed, np.inf, high), 0)


def _frame(v: Floats) -> Floats:
    """Two unit vectors at right angles to a unit vector that is not along y."""
    flat = np.hypot(v[0], v[2])
    first = np.array([v[2], 0 * flat, -v[0]]) / flat
    return np.array([first, [v[1] * first[2], flat, -v[1] * first[0]]])
