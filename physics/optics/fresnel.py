"""Refraction and reflection of unpolarised light at a smooth face between clear media."""

import math

from physics.kernels.jit import scalar


@scalar
def refracted(cosine: float, ratio: float) -> float:
    """The cosine beyond the face, or 0 under total reflection. `ratio` is n before over n after."""
    return math.sqrt(max(1 - ratio * ratio + (ratio * cosine) ** 2, 0.0))


@scalar
def reflectance(cosine: float, ratio: float) -> float:
    """The mean of Fresnel's two reflectances."""
    beyond = refracted(cosine, ratio)
    if beyond == 0:
        return 1.0
    s = (ratio * cosine - beyond) / (ratio * cosine + beyond)
    p = (cosine - ratio * beyond) / (cosine + ratio * beyond)
    return (s * s + p * p) / 2


@scalar
def window_reflectance(cosine: float, before: float, pane: float, after: float) -> float:
    """The same for a clear pane between two media, with all its inner reflections."""
    first = reflectance(cosine, before / pane)
    if first == 1:
        return 1.0
    second = reflectance(refracted(cosine, before / pane), pane / after)
    return (first + second - 2 * first * second) / (1 - first * second)


@scalar
def coated(bare: float, ratio: float, upright: float) -> float:
    """The reflectance under a coating that has the reflectance `upright` at normal incidence.

    The transmittance keeps the bare face's course with angle, so total reflection stays total.
    """
    return max(1 - (1 - upright) * (1 - bare) / (1 - reflectance(1.0, ratio)), 0.0)
