"""Profiles that were traced at a few widths of an error law, and the profile at any other width."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import scipy
from numpy.typing import NDArray

from physics.arrays import Floats

BLUR_PER_SUN_WIDTH = 0.3
"""The slope error that spreads a beam about as the sun does, over the sun's half-angle.

A uniform disc has a sigma of half its half-angle, and a reflection doubles a slope error. That
makes 0.25, and the rest allows for the width of the bins.
"""


class SplineRule(NamedTuple):
    """A way to interpolate between the widths of a sweep."""

    degree: int
    blur_factor: float
    """The multiple of `SweptProfiles.blur` that it assumes."""


_USUAL_RULE = SplineRule(degree=3, blur_factor=1.0)
_OTHER_RULES = (SplineRule(2, 1.0), SplineRule(3, 0.5), SplineRule(3, 2.0))
"""How far these depart from the usual rule is taken as its error."""


@dataclass(frozen=True)
class InterpolatedProfile:
    """The profile at one width. Each array has an entry for each row of the measurement."""

    values: Floats
    derivative: Floats
    """The change of the values per unit of width."""
    stderr: Floats
    """The Monte Carlo standard error."""
    interpolation_errors: Floats
    """[rule, row]: the change under other splines; first across bins, then each across widths."""

    @property
    def variance(self) -> Floats:
        """The variance of the values, from the trace and from both interpolations."""
        squares = self.interpolation_errors**2
        across_bins, across_widths = squares[0], squares[1:].max(axis=0)
        # Two splines may cross at a row by chance, so it takes the largest of its neighbourhood.
        interpolation = scipy.ndimage.maximum_filter1d(across_bins + across_widths, 3)
        # The last two terms keep a weight of 1 / variance finite where the profile is dark.
        return self.stderr**2 + interpolation + (1e-6 * np.abs(self.values).max()) ** 2 + 1e-60


@dataclass(frozen=True)
class SweptProfiles:
    """The profiles of a sweep's points, as the gauges of a measurement would read them."""

    widths: Floats
    """[point]: the rising widths of the error law."""
    blur: float
    """The width that would spread the image about as much as it is spread without any error."""
    values: Floats
    """[point, row]: the flux at each row of the measurement, in its units."""
    stderr: Floats
    """[point, row]: the Monte Carlo standard error of the bin in which the row lies."""
    resampling_error: Floats
    """[point, row]: what a spline of lower degree across the bins would add to the values."""
    bins: NDArray[np.intp]
    """[row]: the bin in which each row lies. The rows of one bin share its Monte Carlo error."""
    is_scale_free: bool = False
    """Whether a fit may multiply each profile by the factor that suits it best."""

    def scaled(self, scale: float) -> "SweptProfiles":
        """The same profiles and their errors, multiplied by a factor."""
        return replace(
            self,
            values=scale * self.values,
            stderr=scale * self.stderr,
            resampling_error=scale * self.resampling_error,
        )

    def subdivided_widths(self, steps: int) -> Floats:
        """`steps` + 1 widths from the first to the last, about as many between any two points."""
        knots = np.linspace(0, 1, len(self.widths))
        return np.interp(np.linspace(0, 1, steps + 1), knots, self.widths)

    def coefficients(self, widths: Floats | float, rule: SplineRule = _USUAL_RULE) -> Floats:
        """The coefficients [..., point] for which `coefficients @ values` is the profile at widths.

        They add up to 1. Independent errors add in squares, and their sum scales the image, so
        the spline is in log √(width² + blur²).
        """
        blur = rule.blur_factor * self.blur
        spline = _cardinal_splines(tuple(np.log(np.hypot(self.widths, blur))), rule.degree)
        return spline(np.log(np.hypot(widths, blur)))

    def at(self, width: float) -> InterpolatedProfile:
        """The profile at a width within the sweep, with its derivative and its errors."""
        step = 1e-3 * np.diff(self.widths).min()
        here, a_step_on = self.coefficients(np.array([width, width + step]))
        errors_across_widths = [
            (self.coefficients(width, rule) - here) @ self.values for rule in _OTHER_RULES
        ]
        # The points share their random numbers, so their errors do not average out between them.
        # The standard error is therefore interpolated linearly, and not added in squares.
        points = np.arange(len(self.widths))
        fractional_point = np.interp(width, self.widths, points)
        linear_coefficients = np.maximum(1 - np.abs(points - fractional_point), 0)
        return InterpolatedProfile(
            values=here @ self.values,
            derivative=(a_step_on - here) @ self.values / step,
            stderr=linear_coefficients @ self.stderr,
            interpolation_errors=np.array([here @ self.resampling_error, *errors_across_widths]),
        )


@lru_cache(maxsize=16)
def _cardinal_splines(knots: tuple[float, ...], degree: int) -> Callable[[Floats], Floats]:
    """For each knot, the spline that is 1 there and 0 at all others."""
    count = len(knots)
    return scipy.interpolate.make_interp_spline(knots, np.eye(count), min(degree, count - 1))
