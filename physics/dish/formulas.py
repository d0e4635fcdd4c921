"""Published formulas for the flux in a dish's focal plane, over DNI and reflectivity.

Equation numbers are those of Masalykin and Knysh, "Construction of a mathematical model and
approximate analytical solution to the problem of energy exchange in the «Sun – paraboloid
concentrator – heat receiver» system". u is the rim angle and ψ the sun's half-angle.
"""

from typing import Any

import numpy as np
import scipy

from physics.arrays import Floats
from physics.dish.geometry import Dish


def seen_from_focus(dish: Dish) -> tuple[float, float, float]:
    """sin² of the angles between which the focus sees lit mirror, and a bound for the penumbra."""

    def sin2(radius: float) -> float:
        angle = 2 * np.arctan(min(radius, dish.radius) / (2 * dish.focal_length))
        return np.sin(min(angle, np.pi / 2)) ** 2  # light from above meets the target's back

    shadow = dish.target_radius * dish.shading
    penumbra = dish.focal_length * dish.sun.law.shape.reach * dish.shading
    return (
        sin2(shadow),
        sin2(dish.radius),
        sin2(shadow + penumbra) - sin2(max(shadow - penumbra, 0)),
    )


def ideal_peak(dish: Dish) -> float:
    """A perfect mirror shows the focus the radiance of the sun's centre: sin²u / sin²ψ for a
    pillbox (equation 36).
    """
    inner, outer, _ = seen_from_focus(dish)
    sun = dish.sun.law.shape
    small = np.array(1e-4 * sun.width)
    return (outer - inner) * float(sun.enclosed(small) / small**2)


def in_plane_peak(dish: Dish) -> float:
    """Equation 38, for a pillbox sun: the ideal peak times erf(ψ / √2 σφ), with σφ = 2σ."""
    tilt = np.tan(np.arctan(dish.sun.law.shape.reach) / 2)
    return ideal_peak(dish) * scipy.special.erf(tilt / (np.sqrt(2) * dish.slope_error.shape.width))


def two_axis_peak(dish: Dish) -> float:
    """The same chance of seeing the sun, for a law with two axes. It is of first order in ψ.

    At the angle of incidence i, a tilt across the meridian turns the ray by 2 cos i, not 2.
    """
    inner, outer, _ = seen_from_focus(dish)
    x, weights = scipy.special.roots_sh_legendre(48)
    low, high = np.arcsin(np.sqrt([inner, outer]))
    rim = low + (high - low) * x
    weights = weights * np.sin(2 * rim)
    azimuth = (np.arange(256) + 0.5) * np.pi / 512
    lever = 2 * np.hypot(np.cos(azimuth), np.cos(rim[:, None] / 2) * np.sin(azimuth))
    chance = dish.slope_error.shape.enclosed(dish.sun.law.shape.reach / lever).mean(axis=1)
    return ideal_peak(dish) * (chance @ weights) / weights.sum()


def masalykin(dish: Dish, half_angle: float, ray_sigma: float, radius: Floats) -> Floats:
    """The approximate profile of equations 29, 30, 34 and 35. It loses a fifth of the power."""
    u = min(dish.rim_angle, np.pi / 2)
    angle = radius / (2 * dish.focal_length) * (np.sin(u) + u / 2 + np.sin(2 * u) / 4) / u
    near, far = (
        scipy.special.erf(edge / (np.sqrt(2) * ray_sigma))
        for edge in (np.abs(angle - half_angle), angle + half_angle)
    )
    ratio = angle / half_angle
    inside, outside = near + (2 - ratio) * (far - near) / 4, (far - near) / (4 * np.fmax(ratio, 1))
    return (np.sin(u) / half_angle) ** 2 * np.where(ratio < 1, inside, outside)


def aparisi(dish: Dish, h: float, radius: Floats) -> Floats:
    """Aparisi's Gaussian spot for the precision measure h, in 1/rad. It carries all the power."""
    u = min(dish.rim_angle, np.pi / 2)
    spread = h * (1 + np.cos(u)) / (2 * dish.focal_length)
    return (h * np.sin(u)) ** 2 * np.exp(-((spread * radius) ** 2))


def aparisi_h(dish: Dish, peak: Any) -> Any:
    """The h that gives this peak, as Leonov derives it from a trace."""
    return np.sqrt(peak) / np.sin(min(dish.rim_angle, np.pi / 2))
