"""Where a trough's light goes, by quadrature across the mirror: the tracer's reference.

Each strip of mirror sends out the first-order beam of `beam`. The share of it between the rays to
two angles on the tube lands between them, less what drifts past the tube's ends. The tube's shadow
is a second integral, over the strips that it can reach, and is subtracted.

The tube is divided into the caller's *sectors*, and each of those into equal *arcs*, on which the
integrals are worked out. Results are shares of the light on the aperture, for a mirror that absorbs
nothing. Each has a bound on its own error.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from physics.arrays import Floats
from physics.optics.sun_and_mirror import CENTRE
from physics.trough import beam
from physics.trough.beam import BeamCorrections
from physics.trough.geometry import Trough
from physics.trough.strips import MirrorStrips

# Beyond either of these two there is no reference.
_MAX_DISTORTION = 0.1
_MAX_BOUND = 0.03  # of the light that is not shaded

_LITTLE_LIGHT = 0.25  # an intercept factor
_FLOAT32_ANGLE_ERROR = 4e-7  # rad: what a few roundings can do to a traced ray

# The coarse grid. The fine one has twice as many of each.
_LEAST_ARCS = 36
_MIRROR_STRIPS = 96
_SHADOW_STRIPS = 18, 72  # the least and the most in each penumbra, and in the umbra
_ANGLE_CELLS = 512
_DRIFT_CELLS = 128

_DIRECT_SUN_STEPS = 3600  # around the tube, at least
_ALMOST_LEVEL = 1.57  # rad from +z


@dataclass(frozen=True)
class TroughQuadrature:
    """The quadrature's results. Each `_bound` is on the absolute error of the field before it."""

    sectors: Floats
    """The reflected light on each sector of the tube."""
    sectors_bound: Floats
    hit: float
    """The reflected light on the whole tube."""
    hit_bound: float
    shaded: float
    """The light that the tube keeps from the mirror."""
    shaded_bound: float
    angles: Floats
    """The edges of the arcs, in radians: a finer grid around the tube than the sectors'."""
    cumulative: Floats
    """The reflected light on the tube from −π up to each of those angles."""
    direct: Floats
    """The direct sun's mean flux on each sector, over DNI. Unlike the rest, it is not a share."""
    direct_bound: Floats

    def intercept(self) -> tuple[float, float]:
        """The intercept factor, hit / (1 − shaded), and the bound on its error."""
        value = self.hit / (1 - self.shaded)
        least_lit = 1 - self.shaded - self.shaded_bound
        return value, (self.hit_bound + value * self.shaded_bound) / least_lit


class _TubeGrid(NamedTuple):
    """The arcs around the tube, and how finely all else is divided."""

    arc_edges: Floats
    arcs_per_sector: int
    fineness: int
    """1 for the coarse grid, and 2 for the fine one."""

    @staticmethod
    def of(sector_edges: Floats, fineness: int) -> "_TubeGrid":
        sector_count = len(sector_edges) - 1
        arcs_per_sector = fineness * math.ceil(_LEAST_ARCS / sector_count)
        in_sectors = np.arange(sector_count * arcs_per_sector + 1) / arcs_per_sector
        arc_edges = np.interp(in_sectors, np.arange(sector_count + 1), sector_edges)
        return _TubeGrid(arc_edges, arcs_per_sector, fineness)

    def sectors_and_total(self, by_arc: Floats) -> Floats:
        """Sum the arcs, along the last axis, into sectors. One more entry holds the sum of all."""
        sectors = by_arc.reshape(*by_arc.shape[:-1], -1, self.arcs_per_sector).sum(axis=-1)
        return np.concatenate([sectors, sectors.sum(axis=-1, keepdims=True)], axis=-1)


class _StripIntegral(NamedTuple):
    """An integral over strips. Its bounds are on the first-order beam's error, not the grid's."""

    on_arcs: Floats
    """The light that the strips send to each arc."""
    bounds: Floats
    """For each sector, and last for the whole tube."""
    light: float
    """The light that falls on the strips."""
    light_bound: float


class _LightOnTube(NamedTuple):
    """The whole mirror's integral less the shadow's, on one grid."""

    on_arcs: Floats
    """In the full shadow these can be a little below zero."""
    on_sectors: Floats
    """With the whole tube last, as in the next three."""
    from_mirror: Floats
    from_shadow: Floats
    """The two integrals by themselves."""
    bounds: Floats
    shaded: float
    shaded_bound: float


def quadrature(trough: Trough, edges: Floats) -> TroughQuadrature | None:
    """Integrate the light on each sector of the tube, and in its shadow.

    A bound has two parts. One is the first-order beam's error. The other is the grid's error
    together with what float32 can do to a trace. That is estimated as the change to a grid half as
    fine, on which every ray is also turned by a few roundings.

    Parameters
    ----------
    trough
        The geometry, the sun and the mirror's errors.
    edges
        The sectors' edges around the tube, in radians, rising from −π to π.

    Returns
    -------
    The results, or None if there is no useful bound. That is so where the first-order beam is too
    far from the true one, as under a grazing sun, or the tube looks hardly wider than a rounding.
    """
    corrections = beam.beam_corrections(trough)
    tube_distance = np.hypot(trough.tube_x, trough.tube_z)
    is_too_thin = trough.tube_radius < 10 * _FLOAT32_ANGLE_ERROR * tube_distance
    if is_too_thin or not corrections.distortion.max() < _MAX_DISTORTION:  # a NaN fails too
        return None

    rounded = replace(corrections, shift=corrections.shift + _FLOAT32_ANGLE_ERROR)
    coarse = _light_on_tube(trough, rounded, _TubeGrid.of(edges, fineness=1))
    fine_grid = _TubeGrid.of(edges, fineness=2)
    fine = _light_on_tube(trough, corrections, fine_grid)

    # The two integrals have grids of their own, and their changes can cancel by chance.
    change = np.abs(fine.from_mirror - coarse.from_mirror)
    change += np.abs(fine.from_shadow - coarse.from_shadow)
    # A sector's change can vanish by chance; its neighbours' hardly will as well.
    change[:-1] = np.max([np.roll(change[:-1], step) for step in (-1, 0, 1)], axis=0)
    if fine.on_sectors[-1] < _LITTLE_LIGHT * (1 - fine.shaded):
        # It then comes from a few strips, so the whole tube's change can vanish by chance too.
        change[-1] = change.max()
    bounds = change + fine.bounds
    shaded_bound = np.abs(fine.shaded - coarse.shaded) + fine.shaded_bound
    if not np.maximum(bounds.max(), shaded_bound) < _MAX_BOUND * (1 - fine.shaded - 1e-3):
        return None

    never_falling = np.maximum.accumulate(np.append(0, fine.on_arcs.cumsum()))
    direct, direct_bound = _direct_flux(trough, edges)
    return TroughQuadrature(
        sectors=fine.on_sectors[:-1],
        sectors_bound=bounds[:-1],
        hit=fine.on_sectors[-1],
        hit_bound=bounds[-1],
        shaded=fine.shaded,
        shaded_bound=shaded_bound,
        angles=fine_grid.arc_edges,
        cumulative=np.minimum(never_falling, fine.on_sectors[-1]),
        direct=direct,
        direct_bound=direct_bound,
    )


def _light_on_tube(trough: Trough, corrections: BeamCorrections, grid: _TubeGrid) -> _LightOnTube:
    mirror = _integrate_whole_mirror(trough, corrections, grid)
    shadow = _integrate_shadow(trough, corrections, grid)
    # In the full shadow the two integrals cancel but for their errors. Those are cut off at zero
    # only after the sums, which would otherwise all come out too large.
    on_arcs = mirror.on_arcs - shadow.on_arcs
    return _LightOnTube(
        on_arcs=on_arcs,
        on_sectors=np.maximum(grid.sectors_and_total(on_arcs), 0),
        from_mirror=grid.sectors_and_total(mirror.on_arcs),
        from_shadow=grid.sectors_and_total(shadow.on_arcs),
        bounds=mirror.bounds + shadow.bounds,
        shaded=shadow.light,
        shaded_bound=shadow.light_bound,
    )


def _integrate_whole_mirror(
    trough: Trough, corrections: BeamCorrections, grid: _TubeGrid
) -> _StripIntegral:
    """What the mirror would send to the tube if none of it lay in shadow."""
    rims = np.array([-0.5, 0.5]) * trough.width
    strips = MirrorStrips(trough, rims, _MIRROR_STRIPS * grid.fineness)
    angles = beam.angle_distribution(trough, strips.x, _ANGLE_CELLS * grid.fineness)
    shares = strips.shares_on_arcs(angles, corrections, grid.arc_edges)
    paths = strips.paths_to_arcs(grid.arc_edges)
    at_strips = corrections.at(strips.x)

    # End loss. A ray moves along y by path × drift. The overlap of the mirror's length, so moved,
    # with the tube's is a trapezoid in that move: a sum of four ramps, which begin at its corners.
    # The mean of a ramp over the drifts is their `shortfall`.
    drifts, drift_reach = beam.drift_distribution(trough, strips.x, _DRIFT_CELLS * grid.fineness)
    outer = (trough.length + trough.tube_length) / 2
    inner = abs(trough.length - trough.tube_length) / 2
    corners_and_signs = ((outer, 1), (inner, -1), (-inner, -1), (-outer, 1))
    overlap = paths * sum(
        sign * drifts.shortfall(corner / paths - at_strips.drift)
        for corner, sign in corners_and_signs
    )
    within_ends = overlap / trough.length

    # That takes the drift for independent of the angle. The Cauchy–Schwarz inequality bounds their
    # covariance, which matters only for strips whose rays can pass an end at all.
    longest_path = paths.max(axis=1, keepdims=True)
    can_pass_end = longest_path * (np.abs(at_strips.drift) + 2 * drift_reach) > inner
    loss_per_drift = np.where(can_pass_end, longest_path / trough.length, 0)
    chance, deviation = _chance_and_deviation(shares, grid)
    bounds = at_strips.distortion * within_ends.max(axis=1, keepdims=True) * deviation
    bounds += loss_per_drift * (
        at_strips.drift_coupled * deviation + at_strips.drift_residual * np.sqrt(chance)
    )
    return _StripIntegral(
        on_arcs=strips.weights @ (shares * within_ends),
        bounds=strips.weights @ bounds,
        light=1.0,
        light_bound=0.0,
    )


def _integrate_shadow(
    trough: Trough, corrections: BeamCorrections, grid: _TubeGrid
) -> _StripIntegral:
    """The light that the tube keeps from the mirror, and where the mirror would have sent it."""
    breaks = _penumbra_edges(trough)
    if not trough.shading or len(breaks) < 2:
        nothing = np.zeros(len(grid.arc_edges) - 1)
        return _StripIntegral(nothing, grid.sectors_and_total(nothing), light=0.0, light_bound=0.0)

    # Each strip loses the light from behind the tube as its middle sees it. That holds for the
    # whole strip only if it is much narrower than the tube. A tube too thin for the most strips
    # casts hardly any shadow.
    count = np.clip(math.ceil(2 * np.diff(breaks).max() / trough.tube_radius), *_SHADOW_STRIPS)
    strips = MirrorStrips(trough, breaks, int(count) * grid.fineness)
    tube_half_angle = np.arcsin(trough.tube_radius / strips.distance)
    behind_tube = strips.bearing - tube_half_angle, strips.bearing + tube_half_angle
    angles = beam.angle_distribution(trough, strips.x, _ANGLE_CELLS * grid.fineness, behind_tube)
    shares = strips.shares_on_arcs(angles, corrections, grid.arc_edges)
    paths = strips.paths_to_arcs(grid.arc_edges)
    at_strips = corrections.at(strips.x)
    distance = strips.distance[:, None]

    # The span of y that is in shadow. Every ray is given the mean drift here, and the chord through
    # the tube its mean length.
    tan_b = np.tan(trough.sun.tilt_y)
    half_shadow = trough.tube_length / 2 + abs(tan_b) * trough.tube_radius * np.pi / 4
    low_y = np.maximum(-trough.length / 2, -distance * tan_b - half_shadow)
    high_y = np.minimum(trough.length / 2, -distance * tan_b + half_shadow)
    in_shadow = np.maximum(high_y - low_y, 0) / trough.length
    # The part of that span from which a reflected ray would have landed between the tube's ends.
    low_y = np.maximum(low_y, -paths * at_strips.drift - trough.tube_length / 2)
    high_y = np.minimum(high_y, -paths * at_strips.drift + trough.tube_length / 2)
    within_ends = np.maximum(high_y - low_y, 0) / trough.length

    # What those means neglect, in mirror lengths, and the small-angle error of the shadow's width.
    sun_rule = trough.sun.law.nodes(rings=2, spokes=6)
    sun_drift_rms = np.sqrt(sun_rule.weights @ sun_rule.q**2) / np.cos(trough.sun.tilt_y) ** 2
    blur_of_ends = (distance * sun_drift_rms + abs(tan_b) * trough.tube_radius) / trough.length
    blur = blur_of_ends + 4 * sun_drift_rms**2
    chance, deviation = _chance_and_deviation(shares, grid)
    bounds = chance * (blur + distance * at_strips.drift_rms / trough.length)
    bounds += at_strips.distortion * deviation
    return _StripIntegral(
        on_arcs=strips.weights @ (shares * within_ends),
        bounds=strips.weights @ bounds,
        light=float(strips.weights @ (angles.total * in_shadow).ravel()),
        light_bound=float(strips.weights @ (angles.total * blur).ravel()),
    )


def _chance_and_deviation(shares: Floats, grid: _TubeGrid) -> tuple[Floats, Floats]:
    """Each strip's chance P of hitting each sector and the whole tube, and √(P (1 − P))."""
    chance = np.clip(grid.sectors_and_total(shares), 0, 1)
    return chance, np.sqrt(chance * (1 - chance))


def _penumbra_edges(trough: Trough) -> Floats:
    """The x on the mirror at which each of the shadow's two penumbrae begins and ends, rising.

    They are where the rays from either edge of the sun, past either side of the tube, come down.
    """
    sun = trough.sun
    sides = np.array([-1.0, 1.0])
    bearings = sun.tilt_x + sides[:, None] * sun.law.shape.reach / np.cos(sun.tilt_y)
    bearings = np.clip(bearings, -_ALMOST_LEVEL, _ALMOST_LEVEL)
    tangents = np.tan(bearings)
    # Each ray crosses z = 0 here, and meets the parabola at the nearer root of a quadratic.
    level_x = (
        trough.tube_x - trough.tube_z * tangents + sides * trough.tube_radius / np.cos(bearings)
    )
    x = 2 * level_x / (1 + np.sqrt(1 - tangents * level_x / trough.focal_length))
    return np.unique(np.clip(x, -trough.width / 2, trough.width / 2))


def _direct_flux(trough: Trough, edges: Floats) -> tuple[Floats, Floats]:
    """The direct sun's mean flux over DNI on each sector, and its bound.

    As the reference for the module `direct`, it takes another route: the cosine law for the sun's
    centre, averaged by the midpoint rule.
    """
    widths = np.diff(edges)
    if not trough.shading:  # the sun passes through the tube
        return np.zeros(len(widths)), np.zeros(len(widths))
    steps = math.ceil(_DIRECT_SUN_STEPS / len(widths))
    angles = edges[:-1, None] + widths[:, None] * (np.arange(steps) + 0.5) / steps
    sun_x, _, sun_z = trough.sun.frame[CENTRE]
    flux = np.maximum(sun_x * np.sin(angles) - sun_z * np.cos(angles), 0).mean(axis=1)
    # The sun's size and the rule's step both matter in second order, most at the edge of the light.
    sun_rule = trough.sun.law.nodes(rings=2, spokes=6)
    blur = sun_rule.weights @ sun_rule.p**2 / np.cos(trough.sun.tilt_y) + (widths / steps) ** 2
    return flux, blur * (1 + 1 / widths)
