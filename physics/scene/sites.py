"""Where the point estimator looks, which faces send light there, and what a sample can weigh.

This is the part of `estimator` that its results need too, and it does not import numba.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from physics.arrays import Floats
from physics.optics.sun_and_mirror import SLOPE, Optics, Sun
from physics.scene.faces import DIFFUSE, MIRROR, TABULATED, Face
from physics.scene.model import FRONT, Scene, Surface
from physics.scene.sources import Sunlight

WIDE = -1
"""In place of an angular law, for a lobe that is evaluated by its own density."""

UNIT_SHARE = 2.0**-20
"""A site's weights are summed in fixed point, in units of this share of its heaviest sample."""
STEPS_PER_UNIT = 2.0**30
"""What is left of each weight after its whole units is summed apart, in these finer steps."""

_LEAST_WIDTH = 1e-6  # of a beam that can be estimated, in radians


@dataclass(frozen=True)
class Site:
    """Where the point estimator finds the incident flux. It casts no shadow."""

    surface: Surface
    """A smooth one, over which the flux is averaged."""
    side: int = FRONT
    """The side on which the light arrives."""
    is_point: bool = False
    """If so the surface must be a flat rectangle, and the flux is that at its origin alone."""


class ReflectedLobe(NamedTuple):
    """A part of the sunlight that one face reflects, which is estimated on its own."""

    face_number: int
    optics: Optics
    """The sun in the surface's own frame, and the face's errors."""
    law: int | None
    """For a mirror's beam, the angular law that is evaluated: the widest. It is None if the beam
    has no width, and the flux then has no estimate. For all other light it is WIDE.
    """


def lobes(scene: Scene, light: Sunlight) -> Iterator[ReflectedLobe]:
    """The lobes of all faces that can reflect the sun. A rough or dusty mirror has two."""
    for number, surface in scene.present.items():
        if not surface.casts_shadow:  # the sun's own rays never hit it
            continue
        x, y, z = surface.axes @ light.sun.frame[0]
        local_sun = Sun(light.sun.law, math.atan2(x, z), math.atan2(y, math.hypot(x, z)))
        for side, face in enumerate(surface.faces):
            if face.is_black or face.kind not in (MIRROR, DIFFUSE, TABULATED):
                continue
            optics = Optics(local_sun, face.slope_error, face.specularity)
            if face.kind == MIRROR:
                yield ReflectedLobe(2 * number + side, optics, _widest_law(face, optics))
            if face.kind != MIRROR or face.roughness or face.soiling:
                yield ReflectedLobe(2 * number + side, optics, WIDE)


def _widest_law(face: Face, optics: Optics) -> int | None:
    widths = optics.widths(two_axes=True)
    if face.slope_shares is not None:  # it differs between elements, so it can only be drawn
        widths[SLOPE] = 0
    return int(widths.argmax()) if widths.max() > _LEAST_WIDTH else None


def heaviest_samples(scene: Scene, light: Sunlight, sites: Sequence[Site]) -> Floats:
    """About the most that one sample can give each site, as flux over DNI.

    That is a lobe's peak density per steradian, times its face's area, over the squared distance
    from the nearest cell. A cell's own area is added to that square, so that it is never zero.
    """
    heaviest = np.zeros(len(sites))
    for lobe in lobes(scene, light):
        surface = scene.present[lobe.face_number // 2]
        if lobe.law is None or lobe.law == WIDE:
            peak_density = 1 / np.pi
        else:
            peak_density = 1 / (2 * np.pi * lobe.optics.widths()[lobe.law] ** 2)
        centres = surface.placed(surface.shape.centres)
        for number, site in enumerate(sites):
            squares = np.square(centres - site.surface.position).sum(axis=1) + surface.areas
            weight = peak_density * surface.areas.sum() / squares.min()
            heaviest[number] = max(heaviest[number], weight)
    return heaviest
