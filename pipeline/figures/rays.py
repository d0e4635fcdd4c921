"""The few stored paths of photons, as the straight legs that a figure draws."""

from dataclasses import dataclass

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from physics.arrays import Floats
from pipeline.results.facets import EnclosingSphere, Facets

# The kinds of leg.
FIRST = 0
"""From the source to the first hit."""
LATER = 1
"""After a hit."""
MISSED = 2
"""The only leg of a ray that hits nothing."""

NO_SURFACE = -1

_MAX_MISSED = 3


@dataclass(frozen=True)
class RayLegs:
    """The straight parts of all paths at one point of a study."""

    ends: Floats
    """[leg, (start, end), xyz], in metres."""
    kinds: NDArray[np.intp]
    """[leg]: FIRST, LATER or MISSED."""

    @staticmethod
    def of(point: xr.Dataset, facets: Facets) -> "RayLegs":
        """The legs of `ray_paths`, if the store has it. Of the rays that miss, a few are kept."""
        paths = point.ray_paths.values if "ray_paths" in point else np.empty((0, 2, 3))
        ends = np.stack([paths[:, :-1], paths[:, 1:]], axis=2)  # [ray, leg, (start, end), xyz]
        is_kept = np.isfinite(ends.sum(axis=(2, 3)))  # A short path is padded with NaN.
        kinds = np.full(is_kept.shape, LATER)
        kinds[:, 0] = FIRST

        # A ray of one leg was absorbed at its first hit, unless it ends on no surface.
        with_one_leg = np.flatnonzero(is_kept.sum(axis=1) == 1)
        missed = with_one_leg[surfaces_at(paths[with_one_leg, 1], facets) == NO_SURFACE]
        kinds[missed, 0] = MISSED
        is_kept[missed[_MAX_MISSED:]] = False
        return RayLegs(ends[is_kept], kinds[is_kept])

    def within(self, sphere: EnclosingSphere) -> "RayLegs":
        """The parts of the legs that lie inside a sphere."""
        # A leg is start + t step, with t from 0 to 1. Its line is inside for |t − closest| < half.
        start = self.ends[:, 0]
        step = self.ends[:, 1] - start
        squared_length = np.maximum((step**2).sum(axis=1), 1e-200)
        closest = ((sphere.centre - start) * step).sum(axis=1) / squared_length
        squared_distance = ((start + closest[:, None] * step - sphere.centre) ** 2).sum(axis=1)
        half = np.sqrt(np.maximum(sphere.radius**2 - squared_distance, 0) / squared_length)
        t = np.column_stack([closest - half, closest + half]).clip(0, 1)
        is_inside = t[:, 0] < t[:, 1]
        ends = start[:, None] + t[..., None] * step[:, None]
        return RayLegs(ends[is_inside], self.kinds[is_inside])


def surfaces_at(positions: Floats, facets: Facets) -> NDArray[np.intp]:
    """The index of the surface on which each position [position, xyz] lies, or `NO_SURFACE`.

    Flat facets only approximate a curved surface. So a position counts as on a facet if it is
    within 1.1 of the facet's radii from its centre, and within 0.2 of them from its plane.
    """
    centres = facets.centres
    radii = ((facets.corners - centres[:, None]) ** 2).sum(axis=2).max(axis=1) ** 0.5
    surfaces = np.full(len(positions), NO_SURFACE)
    for i, position in enumerate(positions):
        near = np.flatnonzero(np.abs(centres[:, 0] - position[0]) <= 1.1 * radii)  # a quick sieve
        offsets = position - centres[near]
        from_centre = np.linalg.norm(offsets, axis=1)
        from_plane = np.abs((offsets * facets.normals[near]).sum(axis=1))
        is_on = (from_centre <= 1.1 * radii[near]) & (from_plane <= 0.2 * radii[near])
        if is_on.any():
            surfaces[i] = facets.surfaces[near[is_on][from_plane[is_on].argmin()]]
    return surfaces
