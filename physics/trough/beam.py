"""The beam that leaves a position on the trough's mirror, to first order, and how far off that is.

A reflected ray has an angle u in the section (the xz plane), counted toward +x from the ideal ray.
It also has a *drift* τ: the metres that it runs along the trough for each metre in the section. Let
b be the sun's angle out of the section, and i its angle of incidence on the mirror within it. Then
the offsets (p, q) of the sun, (P, Q) of the normal and (v, w) of the reflected ray give

    u = (v − p) / cos b + 2 P − 2 Q tan b sin i,        τ = −tan b + (2 Q cos i + w − q) / cos² b.

Both are sums of independent parts, so `angle_distribution` and `drift_distribution` are
convolutions. `beam_corrections` compares this first-order beam with the exact law of reflection,
under a Gauss rule over the three laws. The difference in the means corrects the beam, and the
differences in the higher cumulants bound its error.

Positions x on the mirror are in metres, and angles in radians.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from physics.arrays import Floats
from physics.optics.angular_laws import Gaussian, OffsetRule
from physics.optics.distributions import CharacteristicFunction, ConvolvedDistribution, grid
from physics.trough.geometry import Trough

_SAFETY = 2.0  # on an estimate that takes the beam for nearly Gaussian
_MIRROR_POSITIONS = 33  # at which the corrections are computed


def _incidence_in_section(trough: Trough, x: Floats) -> Floats:
    """The angle i from the ideal normal at x to the sun, toward +x."""
    return trough.sun.tilt_x + np.arctan(x / (2 * trough.focal_length))


def _grid_and_errors(
    trough: Trough, ray_gain: float, slope_gain: Floats, cells: int
) -> tuple[Floats, CharacteristicFunction]:
    """A grid that holds the whole beam, and the characteristic function of the mirror's errors.

    The offsets of the sun and of the reflected ray are multiplied by `ray_gain`, and those of the
    normal by `slope_gain` [position, 1].
    """
    sunshape, slope_error, specularity = (law.shape for law in trough.laws)
    if not np.ptp(slope_gain):  # one row then serves all positions
        slope_gain = slope_gain[:1]
    reach = (sunshape.reach + specularity.reach) * ray_gain + slope_gain.max() * slope_error.reach

    def transform(k: Floats) -> Floats:
        return slope_error.transform(slope_gain * k) * specularity.transform(ray_gain * k)

    return grid(reach, cells), transform


def angle_distribution(
    trough: Trough, x: Floats, cells: int, window: tuple[Floats, Floats] | None = None
) -> ConvolvedDistribution:
    """The distribution of the angle u, with a row for each position `x`, on so many `cells`.

    A `window` is a least and a greatest angle for each position, from +z toward +x. Only the light
    that comes from between them is then counted, as for the part of the sun that the tube hides.
    """
    sun = trough.sun
    incidence = _incidence_in_section(trough, x)[:, None]
    cos_b = np.cos(sun.tilt_y)
    skew = trough.slope_error.second_axis * np.tan(sun.tilt_y) * np.sin(incidence)
    edges, transform = _grid_and_errors(trough, 1 / cos_b, 2 * np.hypot(1, skew), cells)
    sun_cdf = sun.law.shape.cdf(edges * cos_b)[None]
    if window is not None:
        least_angle, greatest_angle = window  # reflection turns their order round
        highest = sun.law.shape.cdf((sun.tilt_x - least_angle) * cos_b)[:, None]
        lowest = sun.law.shape.cdf((sun.tilt_x - greatest_angle) * cos_b)[:, None]
        sun_cdf = np.clip(sun_cdf, lowest, highest)
    # The side of the sun that is nearer to the normal gives more light.
    return ConvolvedDistribution(edges, np.diff(sun_cdf), transform, lean=np.tan(incidence))


def drift_distribution(
    trough: Trough, x: Floats, cells: int
) -> tuple[ConvolvedDistribution, float]:
    """The distribution of the drift τ about its mean at each `x`, and how far it reaches."""
    sun = trough.sun
    ray_gain = np.cos(sun.tilt_y) ** -2
    cos_i = np.cos(_incidence_in_section(trough, x))[:, None]
    slope_gain = 2 * trough.slope_error.second_axis * ray_gain * cos_i
    edges, transform = _grid_and_errors(trough, ray_gain, slope_gain, cells)
    masses = np.diff(sun.law.shape.cdf(edges / ray_gain))[None]
    return ConvolvedDistribution(edges, masses, transform), edges[-1]


@dataclass(frozen=True)
class BeamCorrections:
    """What the exact law of reflection adds to the first-order beam. Each field is [position]."""

    x: Floats
    """The positions on the mirror."""
    shift: Floats
    """The exact mean of u, less the first-order one."""
    distortion: Floats
    """χ: a share P of the first-order beam is estimated to be off by χ √(P (1 − P)) at most."""
    drift: Floats
    """The exact mean of τ."""
    drift_rms: Floats
    """The standard deviation of τ."""
    drift_coupled: Floats
    """That of the part of τ which is not independent of u."""
    drift_residual: Floats
    """That of the exact τ less the first-order one."""

    def at(self, x: Floats) -> "BeamCorrections":
        """The same at other positions, by linear interpolation, as columns [position, 1]."""
        columns = {
            name: np.interp(x, self.x, values)[:, None] for name, values in vars(self).items()
        }
        return BeamCorrections(**columns)


def beam_corrections(trough: Trough) -> BeamCorrections:
    """Reflect the rays of a Gauss rule exactly, and compare them with the first-order beam.

    The positions run from rim to rim, in equal steps of the normal's angle.
    """
    half_rim_angle = np.arctan(trough.width / (4 * trough.focal_length))
    slope = np.tan(np.linspace(-half_rim_angle, half_rim_angle, _MIRROR_POSITIONS))[:, None]
    x = 2 * trough.focal_length * slope
    sun, tilt, turn = _product_rule(trough)
    rule_weights = np.prod([sun.weights, tilt.weights, turn.weights], axis=0)

    # From here on, arrays are [position, node].
    angle, drift, sunlight = _reflect_exactly(trough, slope, sun, tilt, turn)
    weights = rule_weights * sunlight

    # The terms of the module's two equations.
    incidence = _incidence_in_section(trough, x)
    tan_b, cos_b = np.tan(trough.sun.tilt_y), np.cos(trough.sun.tilt_y)
    skew_angle = -2 * tilt.q * tan_b * np.sin(incidence)
    first_order_angle = (turn.p - sun.p) / cos_b + 2 * tilt.p + skew_angle
    first_order_weights = rule_weights * (1 - np.tan(incidence) * sun.p / cos_b)
    sun_drift = -sun.q / cos_b**2
    slope_drift = 2 * tilt.q * np.cos(incidence) / cos_b**2
    specularity_drift = turn.q / cos_b**2

    exact = _cumulants(angle, weights)
    first_order = _cumulants(first_order_angle, first_order_weights)
    width = np.sqrt(first_order.variance) + 1e-9

    def hermite_norm(order: int, cumulant_difference: Floats) -> Floats:
        """The norm of one Hermite term in the ratio of the two densities: Δκₙ / (widthⁿ √n!)."""
        return np.abs(cumulant_difference) / (width**order * np.sqrt(math.factorial(order)))

    distortion = (
        hermite_norm(2, exact.variance - first_order.variance)
        + hermite_norm(3, exact.third - first_order.third)
        + hermite_norm(4, exact.fourth - first_order.fourth)
    )
    small_angles = 3 * _mean(sun.p**2 + tilt.p**2, weights)  # what the laws' closed forms neglect

    def deviation(values: Floats) -> Floats:
        return np.sqrt(_mean((values - _mean(values, weights)[:, None]) ** 2, weights))

    coupled_slope_drift = deviation(slope_drift)
    if isinstance(trough.slope_error.shape, Gaussian):
        # Its P and Q are independent, so Q is tied to u only through the skew term.
        coupled_slope_drift = coupled_slope_drift * (deviation(skew_angle) / width)

    return BeamCorrections(
        x=x.ravel(),
        shift=exact.mean - first_order.mean,
        distortion=_SAFETY * distortion + small_angles,
        drift=_mean(drift, weights),
        drift_rms=deviation(drift),
        drift_coupled=deviation(sun_drift) + coupled_slope_drift,
        drift_residual=deviation(drift - sun_drift - slope_drift - specularity_drift),
    )


def _product_rule(trough: Trough) -> list[OffsetRule]:
    """The rules of the sun, the slope error and the specularity error, in every combination."""
    rules = [
        trough.sun.law.nodes(rings=2, spokes=6),
        trough.slope_error.nodes(rings=3, spokes=8),
        trough.specularity.nodes(rings=2, spokes=6),
    ]
    combinations = np.indices([len(rule.weights) for rule in rules]).reshape(len(rules), -1)
    return [
        OffsetRule(rule.p[nodes], rule.q[nodes], rule.weights[nodes])
        for rule, nodes in zip(rules, combinations, strict=True)
    ]


def _reflect_exactly(
    trough: Trough, slope: Floats, sun: OffsetRule, tilt: OffsetRule, turn: OffsetRule
) -> tuple[Floats, Floats, Floats]:
    """The exact u and τ, and the sunlight for each unit of aperture, as [position, node].

    `slope` is the mirror's dz/dx [position, 1]. The rules hold the offsets of the sun, the normal
    and the reflected ray. This shares no code with the tracer, whose reference it serves.
    """
    centre, first_axis, second_axis = trough.sun.frame
    to_sun = centre + sun.p[..., None] * first_axis + sun.q[..., None] * second_axis
    normal = np.stack([tilt.p - slope, tilt.q * np.hypot(1, slope), 1 + tilt.p * slope], axis=-1)
    normal /= np.linalg.norm(normal, axis=-1, keepdims=True)
    reflected = 2 * (to_sun * normal).sum(axis=-1, keepdims=True) * normal - to_sun

    # The specularity error turns the ray by its p within the section, and by its q out of it.
    x, y, z = np.moveaxis(reflected, -1, 0)
    in_section = np.hypot(x, z)
    sideways = turn.p * np.linalg.norm(to_sun, axis=-1) / in_section
    kept = 1 - turn.q * y / in_section
    ray_x = x * kept + z * sideways
    ray_y = y + turn.q * in_section
    ray_z = z * kept - x * sideways

    angle = np.arctan2(ray_x, ray_z) + 2 * np.arctan(slope) + trough.sun.tilt_x
    angle = (angle + np.pi) % (2 * np.pi) - np.pi
    drift = ray_y / np.hypot(ray_x, ray_z)
    sunlight = to_sun[..., 2] - slope * to_sun[..., 0]
    return angle, drift, sunlight


class _Cumulants(NamedTuple):
    """The first four cumulants of a distribution, at each position."""

    mean: Floats
    variance: Floats
    third: Floats
    fourth: Floats


def _cumulants(values: Floats, weights: Floats) -> _Cumulants:
    mean = _mean(values, weights)
    centred = values - mean[:, None]
    square = centred * centred
    variance = _mean(square, weights)
    third = _mean(square * centred, weights)
    fourth = _mean(square * square, weights) - 3 * variance**2
    return _Cumulants(mean, variance, third, fourth)


def _mean(values: Floats, weights: Floats) -> Floats:
    return (values * weights).sum(axis=-1) / weights.sum(axis=-1)
