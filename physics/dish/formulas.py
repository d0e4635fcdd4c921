"""Published formulas for the flux in a dish's focal plane.

Each gives the incident flux over DNI and reflectivity, for a dish that is aimed at the sun and has
its target at the focus. u is the rim angle, f the focal length, and ψ the sun's half-angle. Angles
are in radians and lengths in metres. The mirror beyond u = 90° is left out, since its light meets
the back of the target.

References
----------
Masalykin and Knysh, "Construction of a mathematical model and approximate analytical solution to
the problem of energy exchange in the «Sun – paraboloid concentrator – heat receiver» system". The
equation numbers here are theirs.
"""

from typing import Any, NamedTuple

import numpy as np
import scipy

from physics.arrays import Floats
from physics.dish.geometry import Dish

_RIM_NODES = 48
_AZIMUTH_NODES = 256  # in a quarter turn


class LitMirror(NamedTuple):
    """The ring of lit mirror that the focus sees, by sin² of its angles from the vertex."""

    inner: float
    """At the edge of the target's shadow. It is 0 if there is no shadow."""
    outer: float
    """At the rim."""
    penumbra: float
    """The span of sin² across the shadow's penumbra, by which `inner` is uncertain."""


def seen_from_focus(dish: Dish) -> LitMirror:
    """The part of the mirror that is lit, and that sends its light to the target's front."""

    def sin2_at(mirror_radius: float) -> float:
        angle = 2 * np.arctan(min(mirror_radius, dish.radius) / (2 * dish.focal_length))
        return np.sin(min(angle, np.pi / 2)) ** 2

    shadow_radius = penumbra_half_width = 0.0
    if dish.shading:
        shadow_radius = dish.target_radius
        penumbra_half_width = dish.focal_length * dish.sun.law.shape.reach
    penumbra_outside = sin2_at(shadow_radius + penumbra_half_width)
    penumbra_inside = sin2_at(max(shadow_radius - penumbra_half_width, 0))
    return LitMirror(
        inner=sin2_at(shadow_radius),
        outer=sin2_at(dish.radius),
        penumbra=penumbra_outside - penumbra_inside,
    )


def ideal_peak(dish: Dish) -> float:
    """The flux at the focus of a perfect mirror, under any sun that has a width.

    All of the lit mirror shows the focus the radiance of the sun's centre. For a pillbox sun and no
    shadow, that gives sin²u / sin²ψ (equation 36).
    """
    lit = seen_from_focus(dish)
    sunshape = dish.sun.law.shape
    small_radius = np.array(1e-4 * sunshape.width)
    pi_times_radiance = float(sunshape.enclosed(small_radius) / small_radius**2)
    return (lit.outer - lit.inner) * pi_times_radiance


def in_plane_peak(dish: Dish) -> float:
    """The flux at the focus under a pillbox sun, with Gaussian slope errors in the meridian alone.

    It is the `ideal_peak` times the chance that the focus still sees the sun in the tilted mirror,
    erf(ψ / (√2 σφ)). The ray's σφ is twice the slope error σ (equation 38).
    """
    largest_tilt = np.tan(np.arctan(dish.sun.law.shape.reach) / 2)
    sigma = dish.slope_error.shape.width
    return ideal_peak(dish) * scipy.special.erf(largest_tilt / (np.sqrt(2) * sigma))


def two_axis_peak(dish: Dish) -> float:
    """The flux at the focus under a pillbox sun, with slope errors in two axes.

    It is the `ideal_peak` times the chance of seeing the sun, as in `in_plane_peak`, but is not
    from the paper. At the angle of incidence i, a tilt across the meridian turns the ray by 2 cos i
    times as much, and not twice. So the chance is averaged over the tilt's azimuth, and over the
    lit mirror, where i is half the angle from the vertex. The result is of first order in ψ.
    """
    lit = seen_from_focus(dish)
    nodes, weights = scipy.special.roots_sh_legendre(_RIM_NODES)
    inner_angle, outer_angle = np.arcsin(np.sqrt([lit.inner, lit.outer]))
    angles = inner_angle + (outer_angle - inner_angle) * nodes
    weights = weights * np.sin(2 * angles)  # each ring's part in the flux at the focus

    azimuths = (np.arange(_AZIMUTH_NODES) + 0.5) * np.pi / (2 * _AZIMUTH_NODES)
    cos_incidence = np.cos(angles[:, None] / 2)
    turn_per_tilt = 2 * np.hypot(np.cos(azimuths), cos_incidence * np.sin(azimuths))
    largest_tilt = dish.sun.law.shape.reach / turn_per_tilt
    chance = dish.slope_error.shape.enclosed(largest_tilt).mean(axis=1)
    return ideal_peak(dish) * (chance @ weights) / weights.sum()


def masalykin_profile(dish: Dish, half_angle: float, ray_sigma: float, radius: Floats) -> Floats:
    """Masalykin and Knysh's approximate profile under a pillbox sun (equations 29, 30, 34 and 35).

    The mirror sees the radius r at the mean angle φ = r (sin u + u/2 + sin 2u / 4) / (2 f u) from
    the focus. With N = erf(|φ − ψ| / (√2 σφ)) and F = erf((φ + ψ) / (√2 σφ)), the flux is
    (sin u / ψ)² times

        N + (2 − φ/ψ) (F − N) / 4    for φ < ψ,        (F − N) ψ / 4φ    beyond.

    On the paper's dish it carries only four fifths of the power. So it is not a check.

    Parameters
    ----------
    dish
        Only its focal length and rim angle are used.
    half_angle
        ψ.
    ray_sigma
        σφ, the standard deviation of the reflected ray, which is twice the slope error.
    radius
        The distances r from the focus.
    """
    u = min(dish.rim_angle, np.pi / 2)
    angle = radius / (2 * dish.focal_length) * (np.sin(u) + u / 2 + np.sin(2 * u) / 4) / u
    near = scipy.special.erf(np.abs(angle - half_angle) / (np.sqrt(2) * ray_sigma))
    far = scipy.special.erf((angle + half_angle) / (np.sqrt(2) * ray_sigma))
    in_half_angles = angle / half_angle
    within_sun = near + (2 - in_half_angles) * (far - near) / 4
    beyond_sun = (far - near) / (4 * np.fmax(in_half_angles, 1))
    return (np.sin(u) / half_angle) ** 2 * np.where(in_half_angles < 1, within_sun, beyond_sun)


def aparisi_profile(dish: Dish, h: float, radius: Floats) -> Floats:
    """Aparisi's Gaussian spot, as Leonov (2011) gives it. It carries all of the reflected power.

    The flux is (h sin u)² exp(−(h (1 + cos u) r / 2f)²).

    Parameters
    ----------
    dish
        Only its focal length and rim angle are used.
    h
        Aparisi's measure of precision, in 1/rad. It stands for the sun and all errors together.
    radius
        The distances r from the focus.
    """
    u = min(dish.rim_angle, np.pi / 2)
    per_spot_radius = h * (1 + np.cos(u)) / (2 * dish.focal_length)
    return (h * np.sin(u)) ** 2 * np.exp(-((per_spot_radius * radius) ** 2))


def aparisi_h(dish: Dish, peak: Any) -> Any:
    """The h, in 1/rad, for which `aparisi_profile` has this flux at the focus: √peak / sin u.

    Leonov derives h from a traced peak in this way. `peak` is a number or an array.
    """
    return np.sqrt(peak) / np.sin(min(dish.rim_angle, np.pi / 2))
