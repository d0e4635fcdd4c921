"""Where the point estimator looks, which faces send light there, and what a sample can weigh."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from physics.arrays import Floats
from physics.optics.sun_and_mirror import SLOPE, Optics, Sun
from physics.scene.faces import DIFFUSE, MIRROR, TABULATED
from physics.scene.model import Scene, Surface
from physics.scene.sources import Sunlight

WIDE = -1
FRACTION = 2.0**30
UNIT = 2.0**-20
"""A site's tally is a whole number of units, each that share of its heaviest sample, and the rest
in steps of 1/FRACTION.
"""
_NARROWEST = 1e-6


@dataclass(frozen=True)
class Site:
    """One side of a smooth surface, for its mean flux; or, if `is_point`, its own origin."""

    surface: Surface
    side: int = 0
    is_point: bool = False


def lobes(scene: Scene, light: Sunlight) -> Iterator[tuple[int, Optics, int | None]]:
    """Each face's number, its optics in its own frame, and the law to evaluate.

    That is None for a beam that has no width, so that the flux has no estimate.
    """
    for k, surface in scene.present.items():
        x, y, z = surface.axes @ light.sun.frame[0]
        sun = Sun(light.sun.law, math.atan2(x, z), math.atan2(y, math.hypot(x, z)))
        for side, face in enumerate(surface.faces):
            if face.is_black or face.kind not in (MIRROR, DIFFUSE, TABULATED):
                continue
            optics = Optics(sun, face.slope_error, face.specularity)
            if surface.casts_shadow and face.kind == MIRROR:
                widths = optics.widths(two_axes=True)
                widths[SLOPE] *= face.slope_shares is None
                yield (
                    2 * k + side,
                    optics,
                    int(widths.argmax()) if widths.max() > _NARROWEST else None,
                )
            if surface.casts_shadow and (face.kind != MIRROR or face.roughness or face.soiling):
                yield 2 * k + side, optics, WIDE


def heaviest(scene: Scene, light: Sunlight, sites: Sequence[Site]) -> Floats:
    """About the most that one sample gives each site, as flux over DNI."""
    most = np.zeros(len(sites))
    for number, optics, law in lobes(scene, light):
        surface = scene.present[number // 2]
        peak = 1 / np.pi if law in (None, WIDE) else 1 / (2 * np.pi * optics.widths()[law] ** 2)
        centres = surface.placed(surface.shape.centres)
        for i, site in enumerate(sites):
            squares = np.square(centres - site.surface.position).sum(axis=1) + surface.areas
            most[i] = max(most[i], peak * surface.areas.sum() / squares.min())
    return most
