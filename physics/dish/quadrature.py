"""The dish's intercept factor and shadow by quadrature, with the exact law of reflection.

A ray has eight variables: its position on the mirror, and an offset from each of the three angular
laws. Fix all but the radius of the widest law's offset. As that radius grows, the ray is on the
target over one interval, whose probability is known from the law's distribution function.

What remains is a continuous integrand in seven variables, which a lattice rule sums. The rule is
repeated under as many random shifts as a trace has replicates, and their scatter is its error. The
rays are those of `exact_rays`, so no law is shared with the tracer.

The target may be the opening of a spherical cavity, whose body then casts the shadow. That body
blocks no light on its way from the mirror to the opening: such a ray stays below the opening's
plane until it arrives, and all of the body is above that plane.
"""

from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from physics.arrays import Counts, Floats
from physics.blocks import REPLICATES
from physics.dish.exact_rays import MirrorPositions, NodeVectors, RadiusInterval
from physics.dish.geometry import Dish
from physics.optics.angular_laws import AngularLaw
from physics.optics.sun_and_mirror import SLOPE, SPECULARITY, SUN

# A rank-1 lattice, found component by component to minimise the weighted P₂ criterion.
_NODES = 1021
_GENERATOR = (1, 374, 154, 420, 352, 61, 116)

_SHIFTS_AT_ONCE = 8  # their arrays stay in the processor's cache
_RADIUS_STEPS = 8192  # in the table of a law's distribution function
_MAX_BOUND = 0.01  # of the light on the aperture; beyond it there is no reference


@dataclass(frozen=True)
class DishQuadrature:
    """Shares of the light on the aperture, for a mirror that absorbs nothing."""

    hit: Floats
    """The share that is reflected onto the target, under each shift of the rule."""
    shaded: Floats
    """The share that the target, or its cavity, keeps from the mirror, under each shift."""
    bound: float
    """The bound on that part of the error of `hit` which its scatter does not show."""
    resolution: float = 1 / (_NODES * REPLICATES)
    """The share that one node stands for."""


def quadrature(dish: Dish, cavity_radius: float | None = None) -> DishQuadrature | None:
    """Integrate the light on the target, and in its shadow.

    With a `cavity_radius`, in metres, the shadow is that of a sphere whose opening is the target.

    It gives None if slope errors are so large that the interval on the target is not found well
    enough for a useful bound.
    """
    laws = [_LawAlongAzimuth(law) for law in dish.laws]
    sums = [_integrate(dish, cavity_radius, laws, nodes) for nodes in _lattice()]
    light = _LightByShift(*np.hstack(sums))
    bound = abs((light.hit - light.hit_a_step_earlier).mean())
    if not bound < _MAX_BOUND * light.on_aperture.mean():  # a NaN fails too
        return None
    return DishQuadrature(
        hit=light.hit / light.on_aperture,
        shaded=light.shaded / light.on_aperture,
        bound=bound / light.on_aperture.mean(),
    )


class _OffsetNodes(NamedTuple):
    """The lattice's two variables for a law whose whole offset is fixed at each node."""

    quantiles: Floats
    """Those of the radius, in rising order, on which `np.interp` is far quicker."""
    ranks: Counts
    """Each node's index among the quantiles."""
    azimuth: Floats


class _LatticeNodes(NamedTuple):
    """The nodes under some of the shifts, one after another. An azimuth is [cos and sin, node]."""

    widest_azimuth: Floats
    """The azimuth of the widest law's offset."""
    mirror_radius: Floats
    """The position's distance from the axis, over the dish's radius."""
    mirror_azimuth: Floats
    narrower_offsets: tuple[_OffsetNodes, _OffsetNodes]
    """For the second widest law, and for the narrowest."""


@cache
def _lattice() -> list[_LatticeNodes]:
    """The nodes under all the shifts, in groups. They are the same for every dish and seed."""
    shifts = np.random.Philox(key=0).random_raw((len(_GENERATOR), REPLICATES, 1)) / 2.0**64
    unshifted = np.multiply.outer(_GENERATOR, np.arange(_NODES) / _NODES)
    uniforms = (unshifted[:, None] + shifts) % 1  # [variable, shift, node]
    groups = uniforms.reshape(len(_GENERATOR), -1, _SHIFTS_AT_ONCE * _NODES).swapaxes(0, 1)
    return [_lattice_nodes(*group) for group in groups]


def _lattice_nodes(
    widest_turns: Floats,
    mirror_area: Floats,
    second_quantile: Floats,
    second_turns: Floats,
    third_quantile: Floats,
    third_turns: Floats,
    mirror_turns: Floats,
) -> _LatticeNodes:
    """Give the lattice's seven uniform variables their meanings, in the order of its generator."""
    return _LatticeNodes(
        widest_azimuth=_cos_sin(widest_turns),
        mirror_radius=np.sqrt(_tent(mirror_area)),
        mirror_azimuth=_cos_sin(mirror_turns),
        narrower_offsets=(
            _offset_nodes(second_quantile, second_turns),
            _offset_nodes(third_quantile, third_turns),
        ),
    )


def _offset_nodes(quantile: Floats, turns: Floats) -> _OffsetNodes:
    quantiles, ranks = np.unique(_tent(quantile), return_inverse=True)
    return _OffsetNodes(quantiles, ranks, _cos_sin(turns))


def _cos_sin(turns: Floats) -> Floats:
    return np.array([np.cos(2 * np.pi * turns), np.sin(2 * np.pi * turns)])


def _tent(uniform: Floats) -> Floats:
    """Folding a variable makes the integrand periodic in it, which a lattice rule rewards."""
    return 1 - np.abs(2 * uniform - 1)


class _LawAlongAzimuth:
    """The distribution of an offset's radius, as a table.

    An in-plane law has only the two azimuths along ±e₁, and its radius is |p|.
    """

    def __init__(self, law: AngularLaw):
        self._in_plane = law.in_plane
        self.reach = max(law.shape.reach, 1e-12)
        self.typical_radius = max(law.shape.width, 1e-6)
        self._radii = np.linspace(0, self.reach, _RADIUS_STEPS + 1)
        if law.in_plane:
            self._enclosed = 2 * law.shape.cdf(self._radii) - 1
        else:
            self._enclosed = law.shape.enclosed(self._radii)
        middles = (self._radii[1:] + self._radii[:-1]) / 2
        self._first_moment = np.append(0, (np.diff(self._enclosed) * middles).cumsum())

    def unit_offset(self, azimuth: Floats) -> Floats:
        """The offset [p and q, node] of radius 1, for an azimuth [cos and sin, node]."""
        if self._in_plane:
            return np.sign(azimuth) * [[1], [0]]
        return azimuth

    def radius(self, quantile: Floats) -> Floats:
        """The radius within which this share of the law lies."""
        return np.interp(quantile, self._enclosed, self._radii)

    def moments(self, interval: RadiusInterval) -> tuple[Floats, Floats]:
        """The probability of an interval of radii, and the first moment of the radius over it."""
        ends = np.array(np.broadcast_arrays(interval.low, np.maximum(interval.low, interval.high)))
        position = np.clip(ends / self._radii[1], 0, len(self._radii) - 1.000001)
        cell = position.astype(np.intp)

        def change_across(table: Floats) -> Floats:
            at_low, at_high = table[cell] + np.diff(table)[cell] * (position - cell)
            return at_high - at_low

        return change_across(self._enclosed), change_across(self._first_moment)


class _LightByShift(NamedTuple):
    """The rule's sums under each shift, for a DNI of 1 and each unit of the aperture's area."""

    hit: Floats
    hit_a_step_earlier: Floats
    """The same, before the last refinement of the interval on the target."""
    shaded: Floats
    on_aperture: Floats


def _integrate(
    dish: Dish, cavity_radius: float | None, laws: list[_LawAlongAzimuth], nodes: _LatticeNodes
) -> _LightByShift:
    """Sum the rule over one group of shifts. `laws` are in the order of `Optics.laws`."""
    widest, *narrower = np.argsort(-dish.widths(), kind="stable")
    widest_law = laws[widest]
    mirror = MirrorPositions(dish, dish.radius * nodes.mirror_radius, *nodes.mirror_azimuth)

    fixed_offsets = [np.zeros((2, 1)) for _ in laws]
    for law, offset_nodes in zip(narrower, nodes.narrower_offsets, strict=True):
        if dish.laws[law].shape.reach:
            radii = laws[law].radius(offset_nodes.quantiles)[offset_nodes.ranks]
            fixed_offsets[law] = laws[law].unit_offset(offset_nodes.azimuth) * radii
    unit_offset = widest_law.unit_offset(nodes.widest_azimuth)
    fixed_to_sun = None if widest == SUN else mirror.to_sun(fixed_offsets[SUN])

    def directions(radius: Floats | float) -> tuple[NodeVectors, NodeVectors]:
        """Those toward the sun and of the reflected ray, at this radius of the widest law."""
        offsets = list(fixed_offsets)
        offsets[widest] = unit_offset * radius
        to_sun = mirror.to_sun(offsets[SUN]) if fixed_to_sun is None else fixed_to_sun
        return to_sun, mirror.reflect(to_sun, offsets[SLOPE], offsets[SPECULARITY])

    # Both directions are taken for linear in the radius. Only a slope error makes them bend.
    step = widest_law.typical_radius
    to_sun, ray = directions(0.0)
    to_sun_after_step, ray_after_step = directions(step)
    to_sun_rate = _rate(to_sun, to_sun_after_step, step)
    sunlight = mirror.sunlight(to_sun)
    sunlight_rate = mirror.sunlight(to_sun_rate)

    if not dish.shading:
        in_shadow = RadiusInterval(np.zeros(1), np.zeros(1))
    elif cavity_radius is None:
        in_shadow = mirror.on_target(to_sun, to_sun_rate)
    else:
        in_shadow = mirror.on_cavity(to_sun, to_sun_rate, cavity_radius, widest_law.reach)

    def light_within(interval: RadiusInterval) -> Floats:
        probability, first_moment = widest_law.moments(interval)
        by_node = sunlight * probability + sunlight_rate * first_moment
        return by_node.reshape(-1, _NODES).mean(axis=1)

    def unshaded_light_within(interval: RadiusInterval) -> Floats:
        if dish.shading:
            return light_within(interval) - light_within(interval.overlap(in_shadow))
        return light_within(interval)

    def along_chord_to(end: Floats) -> RadiusInterval:
        radius = np.clip(end, 1e-3 * step, widest_law.reach)
        _, ray_at_end = directions(radius)
        return mirror.on_target(ray, _rate(ray, ray_at_end, radius))

    def refined(interval: RadiusInterval) -> RadiusInterval:
        """Find each end anew, on the chord from the ray at radius 0 to the ray at that end."""
        return RadiusInterval(along_chord_to(interval.low).low, along_chord_to(interval.high).high)

    on_target = mirror.on_target(ray, _rate(ray, ray_after_step, step))
    if widest == SLOPE:  # a tilting normal sweeps the ray along a curve
        on_target = refined(on_target)
        hit_a_step_earlier = unshaded_light_within(on_target)
        hit = unshaded_light_within(refined(on_target))
    else:
        hit = hit_a_step_earlier = unshaded_light_within(on_target)

    every_radius = RadiusInterval(np.zeros(1), np.full(1, np.inf))
    return _LightByShift(
        hit=hit,
        hit_a_step_earlier=hit_a_step_earlier,
        shaded=light_within(in_shadow),
        on_aperture=light_within(every_radius),
    )


def _rate(start: NodeVectors, end: NodeVectors, step: Floats | float) -> NodeVectors:
    """(end − start) / step."""
    per_step = 1 / step
    x, y, z = ((after - before) * per_step for before, after in zip(start, end, strict=True))
    return x, y, z
