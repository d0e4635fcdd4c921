"""The mean path of diffuse light in a body that absorbs none of it.

It is 4n²V/S over all the photons that meet a convex body, whatever scatters them inside: Blanco and
Fournier, "An invariance property of diffusive random walks".
"""

import numpy as np

from physics.arrays import Floats
from physics.scene.faces import GLASS
from physics.scene.meshes import Mesh
from physics.scene.model import AIR, Scene
from physics.scene.shapes import SPHERICAL


def mean_paths(scene: Scene) -> Floats:
    """By medium. NaN unless the scene is one glass sphere, or box."""
    found = np.full(len(scene.volumes), np.nan)
    surface, *others = scene.present.values()
    shape, face = surface.shape, surface.back
    if others or face.kind != GLASS or surface.front.medium != AIR or face.medium == AIR:
        return found
    medium = scene.volumes[face.medium - 1].medium
    # Without scattering, no light gets onto the orbits that total reflection closes.
    mixes = (medium.scattering * scene.bounds[1] > 1e-3).all() or (medium.index == 1).all()
    if medium.absorption.any() or np.ptp(medium.index) or not mixes:
        return found
    if isinstance(shape, Mesh):
        corners = shape.corners * surface.unit
        sides = np.ptp(corners, axis=(0, 1))
        is_box = np.isclose(surface.areas.sum(), 2 * sides @ np.roll(sides, 1), rtol=1e-9, atol=0)
        volume = np.linalg.det(corners - corners.mean(axis=(0, 1))).sum() / 6
        volume = (
            volume if is_box and np.isclose(volume, sides.prod(), rtol=1e-9, atol=0) else np.nan
        )
    else:
        is_sphere = shape.chart == SPHERICAL and shape.spans[0] == (0, np.pi)
        volume = 4 / 3 * np.pi * shape.profile[0] ** 3 if is_sphere else np.nan
    found[face.medium - 1] = 4 * medium.index[0] ** 2 * volume / surface.areas.sum()
    return found
