"""The sites at which a scene's point estimator looks: `points.NAME`, for the result `point_flux`.

The keys and the store call them points. In the code a point is one of a study, so these are sites.
"""

from dataclasses import dataclass

import numpy as np

from physics.optics.tracking import frame
from physics.scene.model import Surface
from physics.scene.shapes import Outline, dished
from physics.scene.sites import Site
from sweeps.components.scene_parts.placement import DIRECTION, POSITION, read_direction
from sweeps.families import Family, Member, Vector
from sweeps.parameters import vector

SITES = Family(
    "points",
    (
        *vector("position_m", POSITION, None, "A point for point_flux", "m"),
        *vector("normal", DIRECTION, (0.0, 0.0, -1.0), "The way it faces"),
    ),
)


@dataclass(frozen=True)
class NamedSite:
    """A position in m, and the normal of the plane on which the flux there is sought."""

    position: Vector
    normal: Vector

    def build(self) -> Site:
        """The site as the estimator takes it: the origin of a flat square, which is not traced."""
        square = dished(Outline(sides=(1, 1)))
        plane = Surface(square, position=np.array(self.position), axes=frame(self.normal))
        return Site(plane, is_point=True)


def read_site(site: Member) -> NamedSite | None:
    """The site, or None at a point of the study that gives it no position."""
    position = site.vector("position_m")
    normal = read_direction(site, "normal")
    return NamedSite(position, normal) if position else None
