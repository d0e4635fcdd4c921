"""Where a trough's light goes, by quadrature across the mirror: the tracer's reference.

Each strip of mirror sends out the first-order beam of `beam`. The share of it between the rays to
two points of the tube lands between them, less what drifts past the tube's ends. The tube's shadow
is a second integral, over the strips that it can reach, and is subtracted.

All results are shares of the light on the aperture, and each has a bound on its own error.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from physics.arrays import Floats
from physics.optics.distributions import Spread
from physics.trough import beam
from physics.trough.geometry import Trough

_MAX_DISTORTION = 0.1
_MAX_BOUND = 0.03
_ROUNDING = 4e-7  # rad


@dataclass(frozen=True)
class TroughQuadrature:
    """The quadrature's results."""

    sectors: Floats  # light on each sector of the tube
    sectors_bound: Floats
    hit: float  # light on the whole tube
    hit_bound: float
    shaded: float
    shaded_bound: float
    angles: Floats  # a finer grid around the tube
    cumulative: Floats  # light on the tube up to each of those angles
    direct: Floats  # not a share: each sector's flux of direct sun, over DNI
    direct_bound: Floats

    def intercept(self) -> tuple[float, float]:
        """The intercept factor, and its bound."""
        value = self.hit / (1 - self.shaded)
        least_lit = 1 - self.shaded - self.shaded_bound
        return value, (self.hit_bound + value * self.shaded_bound) / least_lit


class _Part(NamedTuple):
    """One integral. Bounds are on the model's error, and leave out the grid's."""

    arcs: Floats
    bounds: Floats  # per sector, then for the whole tube
    light: float
    light_bound: float


def quadrature(trough: Trough, edges: Floats) -> TroughQuadrature | None:
    """The reference for the sectors between `edges`, which run from −π to π.

    None where the first-order beam is too far from the true one for a useful bound, as under a
    grazing sun, or where the tube looks hardly wider than a rounding. The grid's error, and what
    float32 can do to a trace, are bounded by the change to a grid half as fine with every ray
    turned by a few roundings.
    """
    exact, distance = beam.measure(trough), np.hypot(trough.tube_x, trough.tube_z)
    unresolved = trough.tube_radius < 10 * _ROUNDING * distance
    if unresolved or not exact.distortion.max() < _MAX_DISTORTION:
        return None
    count = len(edges) - 1
    results = []
    for fineness, rays in ((1, replace(exact, shift=exact.shift + _ROUNDING)), (2, exact)):
        parts = fineness * -(-36 // count)
        angles = np.interp(np.arange(count * parts + 1) / parts, np.arange(count + 1), edges)
        whole = _whole_mirror(trough, rays, angles, parts, fineness)
        shadow = _shadow(trough, rays, angles, parts, fineness)
        arcs = np.maximum(whole.arcs - shadow.arcs, 0)
        results.append(np.append(_with_total(arcs, parts), shadow.light))
    change = np.abs(results[1] - results[0])
    # A sector's change can vanish by chance; its neighbours' hardly will as well.
    change[:-2] = np.max([np.roll(change[:-2], step) for step in (-1, 0, 1)], axis=0)
    bounds = change + np.append(whole.bounds + shadow.bounds, shadow.light_bound)
    if not bounds.max() < _MAX_BOUND * (1 - shadow.light - 1e-3):
        return None
    direct, direct_bound = _direct(trough, edges)
    return TroughQuadrature(
        sectors=results[1][:-2],
        sectors_bound=bounds[:-2],
        hit=results[1][-2],
        hit_bound=bounds[-2],
        shaded=shadow.light,
        shaded_bound=bounds[-1],
        angles=angles,
        cumulative=np.append(0, arcs.cumsum()),
        direct=direct,
        direct_bound=direct_bound,
    )


def _direct(t: Trough, edges: Floats) -> tuple[Floats, Floats]:
    """The cosine law for the sun's centre, averaged over each sector by the midpoint rule."""
    widths, steps = np.diff(edges), -(-3600 // (len(edges) - 1))
    angles = edges[:-1, None] + widths[:, None] * (np.arange(steps) + 0.5) / steps
    x, _, z = t.sun.frame[0]
    flux = np.maximum(x * np.sin(angles) - z * np.cos(angles), 0).mean(axis=1)
    # The sun's size and the rule's step both matter in second order, most at the edge of the light.
    p, _, weights = t.sun.law.nodes(rings=2, spokes=6)
    blur = weights @ p**2 / np.cos(t.sun.tilt_y) + (widths / steps) ** 2
    return t.shading * flux, t.shading * blur * (1 + 1 / widths)


def _with_total(arcs: Floats, parts: int) -> Floats:
    """Sum arcs (the last axis) into sectors, and append the sum of all."""
    sectors = arcs.reshape(*arcs.shape[:-1], -1, parts).sum(axis=-1)
    return np.concatenate([sectors, sectors.sum(axis=-1, keepdims=True)], axis=-1)


class _Strips:
    """Strips of mirror, `count` from each break to the next, and what they see.

    They are narrowest where the mirror bends most.
    """

    def __init__(self, trough: Trough, breaks: Floats, count: int):
        self.trough, scale = trough, 2 * trough.focal_length
        steps = np.arange((len(breaks) - 1) * count + 1) / count
        bends = np.interp(steps, np.arange(len(breaks)), np.arcsinh(breaks / scale))
        self.edges = scale * np.sinh(bends)
        self.x = (self.edges[1:] + self.edges[:-1]) / 2
        slant = 1 - self.x / scale * np.tan(trough.sun.tilt_x)
        self.weights = np.diff(self.edges) / trough.width * slant
        self.distance, self.bearing = self.sight(self.x)

    def sight(self, x: Floats) -> tuple[Floats, Floats]:
        """Distance to the tube's axis, and its direction from +z toward +x."""
        dx, dz = self.trough.tube_x - x, self.trough.tube_z - x**2 / (4 * self.trough.focal_length)
        return np.hypot(dx, dz), np.arctan2(dx, dz)

    def landing(
        self, rays: beam.ReflectedBeam, spread: Spread, angles: Floats
    ) -> tuple[Floats, Floats]:
        """Per [strip, arc]: the share of the beam headed there, and its path in the section."""
        t, radius = self.trough, self.trough.tube_radius
        x = self.edges
        distance, bearing = (values[:, None] for values in self.sight(x))
        cos, sin = _turned(angles, bearing)
        aim = np.arctan2(radius * sin, distance - radius * cos)
        seen, horizon = distance * cos > radius, np.arcsin(radius / distance)
        ideal = -2 * np.arctan(x / (2 * t.focal_length)) - t.sun.tilt_x
        to_axis = bearing - ideal[:, None] - rays.at(x).shift
        # Angles around the tube count from the point that faces the strip, on the strip's branch.
        branch = angles - 2 * np.pi * np.round((angles + self.bearing[:, None]) / (2 * np.pi))
        ends = [
            to_axis[e] + np.where(seen[e], aim[e], np.copysign(horizon[e], branch + bearing[e]))
            for e in (slice(-1), slice(1, None))
        ]
        below = spread.mean_cdf(*ends)
        shares = np.maximum(np.diff(below), 0)  # it falls only at the branch cut, behind the tube
        cosine = _turned((angles[1:] + angles[:-1]) / 2, self.bearing[:, None])[0]
        distance = self.distance[:, None]
        return shares, np.sqrt(distance**2 + radius**2 - 2 * distance * radius * cosine)


def _turned(angles: Floats, by: Floats) -> tuple[Floats, Floats]:
    """Cosine and sine of a row plus a column, with no call of either on the whole table."""
    cos, sin, cos_by, sin_by = np.cos(angles), np.sin(angles), np.cos(by), np.sin(by)
    return cos * cos_by - sin * sin_by, sin * cos_by + cos * sin_by


def _scatter(shares: Floats, parts: int) -> tuple[Floats, Floats]:
    """Shares P per sector and in total, and √(P (1 − P))."""
    p = np.clip(_with_total(shares, parts), 0, 1)
    return p, np.sqrt(p * (1 - p))


def _whole_mirror(
    t: Trough, rays: beam.ReflectedBeam, angles: Floats, parts: int, fineness: int
) -> _Part:
    strips = _Strips(t, np.array([-0.5, 0.5]) * t.width, 96 * fineness)
    shares, path = strips.landing(rays, beam.angle_spread(t, strips.x, 512 * fineness), angles)
    here = rays.at(strips.x)

    # The mirror's length, moved by the drift, overlaps the tube's by a sum of four ramps.
    drift, reach = beam.drift_spread(t, strips.x, 128 * fineness)
    outer, inner = (t.length + t.tube_length) / 2, abs(t.length - t.tube_length) / 2
    ramps = ((outer, 1), (inner, -1), (-inner, -1), (-outer, 1))
    overlap = path * sum(sign * drift.shortfall(at / path - here.drift) for at, sign in ramps)
    kept = overlap / t.length

    longest = path.max(axis=1, keepdims=True)
    lever = np.where(longest * (np.abs(here.drift) + 2 * reach) > inner, longest / t.length, 0)
    p, deviation = _scatter(shares, parts)
    bounds = here.distortion * kept.max(axis=1, keepdims=True) * deviation
    bounds += lever * (here.drift_coupled * deviation + here.drift_residual * np.sqrt(p))
    return _Part(strips.weights @ (shares * kept), strips.weights @ bounds, 1.0, 0.0)


def _shadow(
    t: Trough, rays: beam.ReflectedBeam, angles: Floats, parts: int, fineness: int
) -> _Part:
    breaks = _shadow_edges(t)
    if not t.shading or len(breaks) < 2:
        return _Part(np.zeros(len(angles) - 1), np.zeros(len(angles[::parts])), 0.0, 0.0)
    strips = _Strips(t, breaks, 18 * fineness)
    half = np.arcsin(t.tube_radius / strips.distance)
    window = strips.bearing - half, strips.bearing + half
    spread = beam.angle_spread(t, strips.x, 512 * fineness, window)
    shares, path = strips.landing(rays, spread, angles)
    here, distance = rays.at(strips.x), strips.distance[:, None]

    # Along y, every ray takes the mean drift; the chord through the tube has its mean length.
    tan_b = np.tan(t.sun.tilt_y)
    half_shadow = t.tube_length / 2 + abs(tan_b) * t.tube_radius * np.pi / 4
    low = np.maximum(-t.length / 2, -distance * tan_b - half_shadow)
    high = np.minimum(t.length / 2, -distance * tan_b + half_shadow)
    dark = np.maximum(high - low, 0) / t.length
    low = np.maximum(low, -path * here.drift - t.tube_length / 2)
    high = np.minimum(high, -path * here.drift + t.tube_length / 2)
    kept = np.maximum(high - low, 0) / t.length

    # What that neglects, in mirror lengths, and the small-angle error of the shadow's width.
    _, q, weights = t.sun.law.nodes(rings=2, spokes=6)
    sun_rms = np.sqrt(weights @ q**2) / np.cos(t.sun.tilt_y) ** 2
    blur = (distance * sun_rms + abs(tan_b) * t.tube_radius) / t.length + 4 * sun_rms**2
    p, deviation = _scatter(shares, parts)
    bounds = p * (blur + distance * here.drift_rms / t.length) + here.distortion * deviation
    return _Part(
        arcs=strips.weights @ (shares * kept),
        bounds=strips.weights @ bounds,
        light=float(strips.weights @ (spread.total * dark).ravel()),
        light_bound=float(strips.weights @ (spread.total * blur).ravel()),
    )


def _shadow_edges(t: Trough) -> Floats:
    """Where on the mirror each penumbra begins and ends."""
    side = np.array([-1.0, 1.0])
    angle = t.sun.tilt_x + side[:, None] * t.sun.law.shape.reach / np.cos(t.sun.tilt_y)
    angle = np.clip(angle, -1.57, 1.57)
    at_vertex = t.tube_x - t.tube_z * np.tan(angle) + side * t.tube_radius / np.cos(angle)
    x = 2 * at_vertex / (1 + np.sqrt(1 - np.tan(angle) * at_vertex / t.focal_length))
    return np.unique(np.clip(x, -t.width / 2, t.width / 2))
