"""The width of an error law that best explains a measured profile, by weighted least squares.

Throughout, `measured` is the measured flux [row], and `weights` is 1 / variance of each row. The
weighted sum of two profiles' products is written `a * weights @ b`.
"""

from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np
import scipy

from physics.arrays import Floats
from sweeps.analysis.measured_profile import StatedErrors
from sweeps.analysis.swept_profiles import InterpolatedProfile, SweptProfiles

CONFIDENCE_LEVEL = 0.95
"""The chance that the interval holds the true width."""

FALSE_ALARM_RATE = 1e-3
"""The chance that a sound fit is called bad."""

_SEARCH_STEPS = 600
_RANKING_STEPS = 200
_REWEIGHTINGS = 3
_TINY = 1e-300

_NOISE_LAWS = [(0, 0.0), *product((1, 2), (1e-3, 1e-2, 0.1, 0.3))]
"""The (exponent, floor) of each law that is tried: see `_likeliest_noise`."""
_NOISE_FACTORS = np.geomspace(1e-3, 1e3, 61)


@dataclass(frozen=True)
class WidthEstimate:
    """The best width, and its interval at `CONFIDENCE_LEVEL`. All three lie within the sweep."""

    value: float
    low: float
    high: float
    profile: Floats
    """The fitted flux at each row of the measurement."""
    interpretation: int
    """The index of the interpretation of the measurement that fits best."""
    chi_square: float
    degrees_of_freedom: int
    is_bad: bool
    """Whether the residuals are more than noise, so that the interval cannot be trusted."""
    noise_exponent: int | None
    """The power of the flux that the noise's variance follows; None if the errors were stated."""
    scale: float = 1.0
    """The measured flux over the computed one. It is 1 unless the scale was free."""
    scale_stderr: float = 0.0


@dataclass(frozen=True)
class _ChiSquareMinimum:
    """Where χ² is least, under one set of weights."""

    width: float
    chi_square: float
    interpretation: int
    scale: float
    profile: InterpolatedProfile
    """The profile at that width, multiplied by the scale."""
    curve: Floats
    """χ² at each width that was searched, for the interpretation that fits best there."""


class _NoiseEstimate(NamedTuple):
    variance: Floats
    exponent: int


def best_width(
    interpretations: list[SweptProfiles], measured: Floats, errors: StatedErrors | None
) -> WidthEstimate:
    """Fit the width of an error law to a measured profile.

    The fit minimises χ²(w) = Σ (m − s f(w))² / σ² over the rows. Here m is the measured flux,
    f(w) the computed one at the width w, and s is 1 unless the scale is free. The variance σ² is
    that of the measurement plus that of f. Both depend on the fit, which therefore starts with
    equal weights and is repeated three times.

    The interval holds each width at which any of the interpretations has a χ² near enough to the
    least. It is then widened by how far other splines would move the best width.

    Parameters
    ----------
    interpretations : list of SweptProfiles
        The same sweep as each kind of gauge that may have made the measurement would read it.
    measured : array [row]
        The measured flux, in the units of the profiles.
    errors : StatedErrors or None
        The measurement's errors. Without them, its noise is estimated from the residuals.

    Returns
    -------
    WidthEstimate
        Its widths are in the units of the sweep's.
    """
    sweep = interpretations[0]
    widths = sweep.subdivided_widths(_SEARCH_STEPS)
    coefficients = sweep.coefficients(widths)

    weights = np.ones(len(measured))
    noise_exponent = None
    minimum = _minimise(interpretations, widths, coefficients, measured, weights)
    for _ in range(_REWEIGHTINGS):
        if errors is None:
            noise_variance, noise_exponent = _likeliest_noise(measured, minimum.profile)
        else:
            noise_variance = errors.variance(minimum.profile.values)
        weights = 1 / (noise_variance + minimum.profile.variance)
        minimum = _minimise(interpretations, widths, coefficients, measured, weights)
    profile = minimum.profile
    best_sweep = interpretations[minimum.interpretation]

    # The width is always fitted, and a law of noise counts as two parameters more.
    freedom = len(measured) - (3 if errors is None else 1)
    if sweep.is_scale_free:
        freedom -= 1

    # `allowed_rise` is how far χ² may lie above its least within the interval.
    if errors is None:
        # Noise that is estimated makes χ² fit whatever the model, so χ² cannot tell a bad fit.
        is_bad = _has_pattern((measured - profile.values) * np.sqrt(weights))
        students_t = scipy.special.stdtrit(freedom, (1 + CONFIDENCE_LEVEL) / 2)
        allowed_rise = students_t**2 * len(measured) / freedom
    else:
        is_bad = bool(scipy.special.chdtrc(freedom, minimum.chi_square) < FALSE_ALARM_RATE)
        allowed_rise = scipy.special.chdtri(1, 1 - CONFIDENCE_LEVEL)
        if is_bad:
            allowed_rise *= minimum.chi_square / freedom

    scale_stderr = 0.0
    sensitivity = profile.derivative
    if sweep.is_scale_free:  # Each of scale and width is known by what the other cannot mimic.
        scale_stderr = _scale_stderr(minimum, weights, allowed_rise)
        sensitivity = _orthogonal_part(profile.derivative, profile.values, weights)
    allowed_rise *= _shared_error_factor(best_sweep, profile, sensitivity, weights)

    low, high = _interval(widths, minimum, allowed_rise)
    shift = _shift_under_other_splines(best_sweep, minimum, measured, weights)
    return WidthEstimate(
        value=minimum.width,
        low=max(low - shift, sweep.widths[0]),
        high=min(high + shift, sweep.widths[-1]),
        profile=profile.values,
        interpretation=minimum.interpretation,
        chi_square=minimum.chi_square,
        degrees_of_freedom=freedom,
        is_bad=is_bad,
        noise_exponent=noise_exponent,
        scale=minimum.scale,
        scale_stderr=scale_stderr,
    )


def least_chi_square(sweep: SweptProfiles, measured: Floats, weights: Floats) -> float:
    """The least χ² along a sweep under fixed weights: a quick way to rank several sweeps."""
    coefficients = sweep.coefficients(sweep.subdivided_widths(_RANKING_STEPS))
    return float(_chi_square(sweep, coefficients, measured, weights).min())


def _chi_square(
    sweep: SweptProfiles, coefficients: Floats, measured: Floats, weights: Floats
) -> Floats:
    """χ² at each width, from the sweep's coefficients [width, point] for those widths.

    The coefficients add up to 1, so the residual at a width is the same combination of the points'
    residuals. The sums over the rows are therefore taken once, and not for each width.
    """

    def weighted_product(first: Floats, second: Floats) -> Floats:
        return (coefficients @ (first * weights @ second.T) * coefficients).sum(axis=1)

    residuals = sweep.values - measured
    chi_square = weighted_product(residuals, residuals)
    if not sweep.is_scale_free:
        return chi_square
    # The best scale takes away the part of the residual that is a multiple of the profile.
    overlap = weighted_product(residuals, sweep.values)
    return chi_square - overlap**2 / weighted_product(sweep.values, sweep.values)


def _minimise(
    interpretations: list[SweptProfiles],
    widths: Floats,
    coefficients: Floats,
    measured: Floats,
    weights: Floats,
) -> _ChiSquareMinimum:
    """Search all `widths`, and then more finely between the neighbours of the best."""
    curves = np.array(
        [_chi_square(sweep, coefficients, measured, weights) for sweep in interpretations]
    )
    interpretation, step = map(int, np.unravel_index(curves.argmin(), curves.shape))
    sweep = interpretations[interpretation]

    fine_widths = np.linspace(widths[max(step - 1, 0)], widths[min(step + 1, _SEARCH_STEPS)], 101)
    fine_curve = _chi_square(sweep, sweep.coefficients(fine_widths), measured, weights)
    width = float(fine_widths[fine_curve.argmin()])

    scale = 1.0
    if sweep.is_scale_free:
        computed = sweep.coefficients(width) @ sweep.values
        scale = float(computed * weights @ measured / (computed * weights @ computed))
    return _ChiSquareMinimum(
        width=width,
        chi_square=max(float(fine_curve.min()), 0.0),
        interpretation=interpretation,
        scale=scale,
        profile=sweep.scaled(scale).at(width),
        curve=curves.min(axis=0),
    )


def _likeliest_noise(measured: Floats, profile: InterpolatedProfile) -> _NoiseEstimate:
    """The variance of each row beyond the profile's own, by maximum likelihood.

    The noise is Gaussian. Its variance goes as q^exponent + floor^exponent, where q is the fitted
    flux as a share of the measured peak. Each law is tried at a range of sizes.
    """
    squared_residuals = (measured - profile.values) ** 2
    known_variance = profile.variance
    share_of_peak = np.clip(profile.values / np.abs(measured).max(), 0, None)
    candidates = []
    for exponent, floor in _NOISE_LAWS:
        shape = share_of_peak**exponent + floor**exponent
        variances = _NOISE_FACTORS[:, None] * (squared_residuals.sum() / shape.sum()) * shape
        totals = variances + known_variance
        costs = (np.log(totals) + squared_residuals / totals).sum(axis=1)  # −2 log likelihood
        penalty = 2 if exponent else 0  # Akaike's, for the floor as a further parameter
        estimate = _NoiseEstimate(variances[costs.argmin()], exponent)
        candidates.append((costs.min() + penalty, estimate))
    _, likeliest = min(candidates, key=lambda candidate: candidate[0])
    return likeliest


def _has_pattern(residuals: Floats) -> bool:
    """Whether neighbouring residuals, in standard errors, share their sign too often for noise."""
    is_telling = np.abs(residuals[1:]) > 0.1
    agreements = np.sign(residuals[1:] * residuals[:-1]) * is_telling
    scatter = np.sqrt(np.abs(agreements).sum())
    return bool(agreements.sum() > scipy.special.ndtri(1 - FALSE_ALARM_RATE) * scatter)


def _orthogonal_part(vector: Floats, other: Floats, weights: Floats) -> Floats:
    """The vector without its projection on the other, under the weighted product."""
    squared_length = max(float(other * weights @ other), _TINY)
    return vector - other * (vector * weights @ other) / squared_length


def _scale_stderr(minimum: _ChiSquareMinimum, weights: Floats, allowed_rise: float) -> float:
    """The standard error of a free scale, from the half-width of its own interval."""
    sensitivity = _orthogonal_part(minimum.profile.values, minimum.profile.derivative, weights)
    half_width = abs(minimum.scale) * np.sqrt(allowed_rise / (sensitivity * weights @ sensitivity))
    return float(half_width / scipy.special.ndtri((1 + CONFIDENCE_LEVEL) / 2))


def _shared_error_factor(
    sweep: SweptProfiles, profile: InterpolatedProfile, sensitivity: Floats, weights: Floats
) -> float:
    """The factor by which the width's variance grows because rows of one bin share its error.

    χ² takes the rows as independent. `sensitivity` is the change of each row per unit of width.
    """
    influence = sensitivity * weights
    information = max(float(influence @ sensitivity), _TINY)
    row_errors = influence * profile.stderr
    bin_errors = np.bincount(sweep.bins, row_errors)
    covariance = (bin_errors**2).sum() - (row_errors**2).sum()
    return 1 + max(covariance, 0) / information


def _interval(
    widths: Floats, minimum: _ChiSquareMinimum, allowed_rise: float
) -> tuple[float, float]:
    """The outermost widths at which χ² is `allowed_rise` above its least, or the sweep's ends."""
    at = np.searchsorted(widths, minimum.width)
    widths = np.insert(widths, at, minimum.width)
    curve = np.insert(minimum.curve, at, minimum.chi_square)
    # Near its minimum χ² is a parabola, so the root of its rise can be interpolated linearly.
    excess = np.sqrt(np.maximum(curve - minimum.chi_square, 0)) - np.sqrt(allowed_rise)
    first, last = np.flatnonzero(excess <= 0)[[0, -1]]

    def crossing(inside: int, outside: int) -> float:
        return float(np.interp(0, excess[[inside, outside]], widths[[inside, outside]]))

    return crossing(first, max(first - 1, 0)), crossing(last, min(last + 1, len(widths) - 1))


def _shift_under_other_splines(
    sweep: SweptProfiles, minimum: _ChiSquareMinimum, measured: Floats, weights: Floats
) -> float:
    """How far the best width moves under other splines, across bins and across widths."""
    offsets = np.geomspace(1e-5, 1, 150) * np.ptp(sweep.widths)
    widths = minimum.width + np.concatenate([[0], offsets, -offsets])
    widths = np.clip(widths, sweep.widths[0], sweep.widths[-1])
    coefficients = sweep.coefficients(widths)
    shifts = []
    for error in minimum.profile.interpolation_errors:
        curve = _chi_square(sweep, coefficients, measured - error, weights)
        shifts.append(abs(widths[curve.argmin()] - minimum.width))
    across_bins, *across_widths = shifts
    return float(np.hypot(across_bins, max(across_widths)))
