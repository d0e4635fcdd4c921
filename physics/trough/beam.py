"""The beam that leaves a point of the trough's mirror, to first order, and how far off that is.

A reflected ray has an angle u in the cross-section, counted from the ideal ray, and a drift τ:
metres along the trough per metre in the cross-section. At incidence b, where the sun meets the
mirror's section at the angle i, the offsets (p, q) of the sun, (P, Q) of the normal and (v, w) of
the reflected ray give

    u = (v − p) / cos b + 2 P − 2 Q tan b sin i,        τ = −tan b + (2 Q cos i + w − q) / cos² b.

A Gauss rule over the laws compares this with the exact law of reflection. The difference in the
means corrects the model; the differences in the higher cumulants bound its error.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from physics.arrays import Floats
from physics.optics.angular_laws import Gaussian
from physics.optics.distributions import Spread, grid
from physics.trough.geometry import Trough

_SAFETY = 2.0  # on an estimate that takes the beam for nearly Gaussian


def _incidence(trough: Trough, x: Floats) -> Floats:
    return trough.sun.tilt_x + np.arctan(x / (2 * trough.focal_length))


def _errors(
    trough: Trough, stretch: float, lever: Floats, cells: int
) -> tuple[Floats, Callable[[Floats], Floats]]:
    """A grid that holds the whole beam, and the characteristic function of the mirror's errors."""
    sun, slope, specularity = (law.shape for law in trough.laws)
    lever = lever if np.ptp(lever) else lever[:1]
    edges = grid((sun.reach + specularity.reach) * stretch + lever.max() * slope.reach, cells)
    return edges, lambda k: slope.transform(lever * k) * specularity.transform(stretch * k)


def angle_spread(
    trough: Trough, x: Floats, cells: int, window: tuple[Floats, Floats] | None = None
) -> Spread:
    """The distribution of u at each x; with a `window`, of sun rays at those angles from +z."""
    sun, error, i = trough.sun, trough.slope_error, _incidence(trough, x)[:, None]
    cos_b = np.cos(sun.tilt_y)
    lever = 2 * np.hypot(1, error.second_axis * np.tan(sun.tilt_y) * np.sin(i))
    edges, transform = _errors(trough, 1 / cos_b, lever, cells)
    below = sun.law.shape.cdf(edges * cos_b)[None]
    if window is not None:
        high, low = (sun.law.shape.cdf((sun.tilt_x - angle) * cos_b)[:, None] for angle in window)
        below = np.clip(below, low, high)
    # The sun's high side gives more light.
    return Spread(edges, np.diff(below), transform, lean=np.tan(i))


def drift_spread(trough: Trough, x: Floats, cells: int) -> tuple[Spread, float]:
    """The distribution of τ about its mean at each x, and how far it reaches."""
    sun, error = trough.sun, trough.slope_error
    stretch = np.cos(sun.tilt_y) ** -2
    lever = 2 * error.second_axis * stretch * np.cos(_incidence(trough, x))[:, None]
    edges, transform = _errors(trough, stretch, lever, cells)
    masses = np.diff(sun.law.shape.cdf(edges / stretch))[None]
    return Spread(edges, masses, transform), edges[-1]


@dataclass(frozen=True)
class ReflectedBeam:
    """What the exact law of reflection adds to the first-order beam, at mirror points `x`."""

    x: Floats
    shift: Floats  # mean of u, less the model's
    distortion: Floats  # χ: an event of probability P is off by χ √(P (1 − P)) at most
    drift: Floats  # mean of τ
    drift_rms: Floats
    drift_coupled: Floats  # rms of the part of τ that is not independent of u
    drift_residual: Floats  # rms of τ less the model's

    def at(self, x: Floats) -> "ReflectedBeam":
        """The same at other points, interpolated, as columns."""
        return ReflectedBeam(
            *(np.interp(x, self.x, values)[:, None] for values in vars(self).values())
        )


def measure(trough: Trough) -> ReflectedBeam:
    """Reflect a Gauss rule's rays exactly, at points across the mirror."""
    t, sun = trough, trough.sun
    half_rim = np.arctan(t.width / (4 * t.focal_length))
    slope = np.tan(np.linspace(-half_rim, half_rim, 33))[:, None]
    x = 2 * t.focal_length * slope
    rules = [law.nodes(*size) for law, size in zip(t.laws, ((2, 6), (3, 8), (2, 6)), strict=True)]
    picks = np.indices([len(rule[0]) for rule in rules]).reshape(3, -1)
    (p, q, _), (big_p, big_q, _), (v, w, _) = nodes = [
        np.array(rule)[:, pick] for rule, pick in zip(rules, picks, strict=True)
    ]
    rule_weights = np.prod([weights for *_, weights in nodes], axis=0)

    s = sun.frame[0] + p[..., None] * sun.frame[1] + q[..., None] * sun.frame[2]
    n = np.stack([big_p - slope, big_q * np.hypot(1, slope), 1 + big_p * slope], axis=-1)
    n /= np.linalg.norm(n, axis=-1, keepdims=True)
    rx, ry, rz = np.moveaxis(2 * (s * n).sum(axis=-1, keepdims=True) * n - s, -1, 0)
    flat, length = np.hypot(rx, rz), np.linalg.norm(s, axis=-1)
    sideways, inward = v * length / flat, 1 - w * ry / flat
    rx, ry, rz = rx * inward + rz * sideways, ry + w * flat, rz * inward - rx * sideways
    u = np.arctan2(rx, rz) + 2 * np.arctan(slope) + sun.tilt_x
    u = (u + np.pi) % (2 * np.pi) - np.pi
    drift = ry / np.hypot(rx, rz)
    weights = rule_weights * (s[..., 2] - slope * s[..., 0])

    i, tan_b, cos_b = _incidence(t, x), np.tan(sun.tilt_y), np.cos(sun.tilt_y)
    skewing = -2 * big_q * tan_b * np.sin(i)
    model_u = (v - p) / cos_b + 2 * big_p + skewing
    model_weights = rule_weights * (1 - np.tan(i) * p / cos_b)
    sun_drift, error_drift = -q / cos_b**2, 2 * big_q * np.cos(i) / cos_b**2
    independent_axes = isinstance(t.slope_error.shape, Gaussian)

    exact, model = _cumulants(u, weights), _cumulants(model_u, model_weights)
    width = np.sqrt(model[1]) + 1e-9
    # Hermite terms of the ratio of the two densities: the n-th has the norm Δκₙ / (widthⁿ √n!).
    distortion = sum(
        np.abs(exact[n - 1] - model[n - 1]) / (width**n * np.sqrt(factorial))
        for n, factorial in ((2, 2), (3, 6), (4, 24))
    )
    small_angles = 3 * _mean(p**2 + big_p**2, weights)  # what the laws' closed forms neglect

    def rms(values: Floats) -> Floats:
        return np.sqrt(_mean((values - _mean(values, weights)[:, None]) ** 2, weights))

    return ReflectedBeam(
        x=x.ravel(),
        shift=exact[0] - model[0],
        distortion=_SAFETY * distortion + small_angles,
        drift=_mean(drift, weights),
        drift_rms=rms(drift),
        drift_coupled=rms(sun_drift)
        + rms(error_drift) * (rms(skewing) / width if independent_axes else 1),
        drift_residual=rms(drift - sun_drift - error_drift - w / cos_b**2),
    )


def _mean(values: Floats, weights: Floats) -> Floats:
    return (values * weights).sum(axis=-1) / weights.sum(axis=-1)


def _cumulants(values: Floats, weights: Floats) -> tuple[Floats, ...]:
    mean = _mean(values, weights)
    centred = values - mean[:, None]
    square = centred * centred
    variance = _mean(square, weights)
    fourth = _mean(square * square, weights) - 3 * variance**2
    return mean, variance, _mean(square * centred, weights), fourth
