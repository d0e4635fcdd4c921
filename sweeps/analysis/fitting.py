"""The width of a law that best explains a measured profile, from profiles at a few widths."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import product
from typing import NamedTuple

import numpy as np
import scipy

from physics.arrays import Floats

LEVEL = 0.95
BAD_FIT = 1e-3
"""The chance that a sound fit is called bad."""

_STEPS = 600
_ROUNDS = 3
_SHAPES = [(0, 0.0), *product((1, 2), (1e-3, 1e-2, 0.1, 0.3))]
"""The noise's variance goes as flux^power + floor^power, with flux as a share of the peak."""
_RIVALS = ((2, 1.0), (3, 0.5), (3, 2.0))
"""Other interpolations along the sweep: their degree, and their multiple of the blur."""
_SCALES = np.geomspace(1e-3, 1e3, 61)


@dataclass(frozen=True)
class Profiles:
    """A sweep at the measurement's places: [point, row], at rising widths."""

    widths: Floats
    blur: float
    """Roughly the width that the image has anyway."""
    values: Floats
    stderr: Floats
    doubt: Floats
    """What another way of resampling the bins would add."""
    bins: np.ndarray
    """Per row. Rows of one bin share its error."""
    is_scale_free: bool = False
    """Whether each profile is multiplied by whatever fits best."""

    def times(self, scale: float) -> "Profiles":
        scaled = {name: scale * getattr(self, name) for name in ("values", "stderr", "doubt")}
        return replace(self, **scaled)

    def weights(self, widths: Floats | float, degree: int = 3, blurs: float = 1.0) -> Floats:
        """The points' parts in the profile at other widths.

        Widths add in squares and scale the image, so the spline is in log(width² + blur²).
        """
        blur = blurs * self.blur
        spline = _spline(tuple(np.log(np.hypot(self.widths, blur))), degree)
        return spline(np.log(np.hypot(widths, blur)))


@lru_cache(maxsize=16)
def _spline(knots: tuple[float, ...], degree: int) -> Callable[[Floats], Floats]:
    count = len(knots)
    return scipy.interpolate.make_interp_spline(knots, np.eye(count), min(degree, count - 1))


@dataclass(frozen=True)
class Estimate:
    """The best width, and an interval at `LEVEL`. Both lie within the sweep."""

    value: float
    low: float
    high: float
    profile: Floats
    reading: int
    """Which of the readings fits best."""
    chi_square: float
    freedom: int
    is_bad: bool
    noise_power: int | None
    """The power of the flux that the noise's variance follows, if it was estimated."""
    scale: float = 1.0
    """The measurement over the profile. It has an error if it was free."""
    scale_stderr: float = 0.0


class _Local(NamedTuple):
    """A profile at one width, with its slope and its errors."""

    values: Floats
    slope: Floats
    stderr: Floats
    doubts: Floats  # [across the bins, then each rival across the sweep; row]

    @property
    def variance(self) -> Floats:
        squares = self.doubts**2
        doubt = scipy.ndimage.maximum_filter1d(squares[0] + squares[1:].max(axis=0), 3)
        return self.stderr**2 + doubt + (1e-6 * np.abs(self.values).max()) ** 2 + 1e-60


class Stated(NamedTuple):
    """A measurement's standard errors. If there are `shares`, they are those of the true flux."""

    stderr: Floats
    shares: Floats | None = None

    def variance(self, profile: Floats) -> Floats:
        return (self.stderr if self.shares is None else self.shares * profile) ** 2


def best_width(readings: list[Profiles], measured: Floats, stated: Stated | None) -> Estimate:
    """Weighted least squares. The interval holds each width at which any of the readings fits."""
    knots, is_free, scale = readings[0].widths, readings[0].is_scale_free, 1.0
    grid = np.interp(np.linspace(0, 1, _STEPS + 1), np.linspace(0, 1, len(knots)), knots)
    freedom = len(measured) - (3 if stated is None else 1) - is_free
    weights, power, parts = np.ones(len(measured)), None, readings[0].weights(grid)
    for turn in range(_ROUNDS + 1):
        curves = np.array([_chi_square(r, parts, measured, weights) for r in readings])
        reading, step = map(int, np.unravel_index(curves.argmin(), curves.shape))
        profiles = readings[reading]
        near = np.linspace(grid[max(step - 1, 0)], grid[min(step + 1, _STEPS)], 101)
        fine = _chi_square(profiles, profiles.weights(near), measured, weights)
        value, least = float(near[fine.argmin()]), max(float(fine.min()), 0.0)
        if is_free:
            profile = profiles.weights(value) @ profiles.values
            scale = float(profile * weights @ measured / (profile * weights @ profile))
        local = _at(profiles.times(scale), value)
        if turn < _ROUNDS:
            noise, power = (
                (stated.variance(local.values), None) if stated else _noise(measured, local)
            )
            weights = 1 / (noise + local.variance)

    scaled = (measured - local.values) * np.sqrt(weights)
    if stated is None:
        # Noise that is estimated makes chi-square fit, so look for a pattern in the residuals.
        pattern = np.sign(scaled[1:] * scaled[:-1]) * (np.abs(scaled[1:]) > 0.1)
        is_bad = pattern.sum() > scipy.special.ndtri(1 - BAD_FIT) * np.sqrt(np.abs(pattern).sum())
        reach = scipy.special.stdtrit(freedom, (1 + LEVEL) / 2) ** 2 * len(measured) / freedom
    else:
        is_bad = scipy.special.chdtrc(freedom, least) < BAD_FIT
        reach = scipy.special.chdtri(1, 1 - LEVEL) * (least / freedom if is_bad else 1)

    scale_stderr, slope = 0.0, local.slope
    if is_free:  # each of the two is known by what the other cannot mimic
        own = _beyond(local.values, slope, weights)
        half_width = abs(scale) * np.sqrt(reach / (own * weights @ own))
        scale_stderr = half_width / scipy.special.ndtri((1 + LEVEL) / 2)
        slope = _beyond(slope, local.values, weights)
    pull = slope * weights
    information = max(float(pull @ slope), 1e-300)
    traced = pull * local.stderr
    shared = (np.bincount(profiles.bins, traced) ** 2).sum() - (traced**2).sum()
    reach *= 1 + max(shared, 0) / information
    low, high = _within(grid, curves.min(axis=0), value, least, reach)
    shift = _shift(profiles, local, value, measured, weights)
    low, high = max(low - shift, knots[0]), min(high + shift, knots[-1])
    fit = local.values, reading, least, freedom, bool(is_bad), power
    return Estimate(value, low, high, *fit, scale, float(scale_stderr))


def least_square(profiles: Profiles, measured: Floats, weights: Floats) -> float:
    """The least weighted sum of squares along the sweep."""
    knots = profiles.widths
    grid = np.interp(np.linspace(0, 1, 201), np.linspace(0, 1, len(knots)), knots)
    return float(_chi_square(profiles, profiles.weights(grid), measured, weights).min())


def _chi_square(profiles: Profiles, parts: Floats, measured: Floats, weights: Floats) -> Floats:
    residuals = profiles.values - measured  # the parts add up to 1

    def summed(first: Floats, second: Floats) -> Floats:
        return (parts @ (first * weights @ second.T) * parts).sum(axis=1)

    if not profiles.is_scale_free:
        return summed(residuals, residuals)
    gain = summed(residuals, profiles.values) ** 2 / summed(profiles.values, profiles.values)
    return summed(residuals, residuals) - gain


def _beyond(vector: Floats, other: Floats, weights: Floats) -> Floats:
    """The part of a vector that is no multiple of another."""
    square = max(float(other * weights @ other), 1e-300)
    return vector - other * (vector * weights @ other) / square


def _at(profiles: Profiles, width: float) -> _Local:
    knots = profiles.widths
    step = 1e-3 * np.diff(knots).min()
    parts, after = profiles.weights(np.array([width, width + step]))
    place = np.interp(width, knots, np.arange(len(knots)))
    nearest = np.maximum(1 - np.abs(np.arange(len(knots)) - place), 0)
    between = [(profiles.weights(width, *rival) - parts) @ profiles.values for rival in _RIVALS]
    return _Local(
        parts @ profiles.values,
        (after - parts) @ profiles.values / step,
        nearest @ profiles.stderr,  # the points share their random numbers, so no error averages
        np.array([parts @ profiles.doubt, *between]),
    )


def _noise(measured: Floats, local: _Local) -> tuple[Floats, int]:
    """The likeliest variance of each row beyond the model's own, and its power of the flux."""
    squares, known = (measured - local.values) ** 2, local.variance
    share = np.clip(local.values / np.abs(measured).max(), 0, None)
    found = []
    for power, floor in _SHAPES:
        shape = share**power + floor**power
        noises = _SCALES[:, None] * (squares.sum() / shape.sum()) * shape
        costs = (np.log(noises + known) + squares / (noises + known)).sum(axis=1)
        found.append((costs.min() + 2 * bool(power), noises[costs.argmin()], power))  # Akaike
    return min(found, key=lambda candidate: candidate[0])[1:]


def _within(
    grid: Floats, curve: Floats, value: float, least: float, reach: float
) -> tuple[float, float]:
    """The outermost widths at which chi-square is `reach` above its least."""
    at = np.searchsorted(grid, value)
    grid, curve = np.insert(grid, at, value), np.insert(curve, at, least)
    excess = np.sqrt(np.maximum(curve - least, 0)) - np.sqrt(reach)
    first, last = np.flatnonzero(excess <= 0)[[0, -1]]
    sides = [first, max(first - 1, 0)], [last, min(last + 1, len(grid) - 1)]
    low, high = (float(np.interp(0, excess[side], grid[side])) for side in sides)
    return low, high


def _shift(
    profiles: Profiles, local: _Local, value: float, measured: Floats, weights: Floats
) -> float:
    """How far the best width moves under the other rules of interpolation."""
    knots = profiles.widths
    offsets = np.geomspace(1e-5, 1, 150) * np.ptp(knots)
    grid = np.clip(value + np.concatenate([[0], offsets, -offsets]), knots[0], knots[-1])
    parts = profiles.weights(grid)
    curves = (_chi_square(profiles, parts, measured - doubt, weights) for doubt in local.doubts)
    across_bins, *across_sweep = (abs(grid[curve.argmin()] - value) for curve in curves)
    return float(np.hypot(across_bins, max(across_sweep)))
