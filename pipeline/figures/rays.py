"""The few stored paths of photons, as the straight legs that a figure draws."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from pipeline.results.facets import Facets

FIRST, LATER, MISSED = range(3)

_MOST_MISSED = 3


@dataclass(frozen=True)
class Legs:
    """`ends` is [leg, 2, xyz]. `kinds` holds FIRST, LATER or MISSED."""

    ends: np.ndarray
    kinds: np.ndarray

    @staticmethod
    def of(point: xr.Dataset, facets: Facets) -> "Legs":
        """Only a few of the rays that meet nothing are kept."""
        paths = point.ray_paths.values if "ray_paths" in point else np.empty((0, 2, 3))
        ends = np.stack([paths[:, :-1], paths[:, 1:]], axis=2)
        there = np.isfinite(ends.sum(axis=(2, 3)))
        kinds = np.full(there.shape, LATER)
        kinds[:, 0] = FIRST
        single = np.flatnonzero(there.sum(axis=1) == 1)
        missed = single[surfaces_at(paths[single, 1], facets) < 0]
        kinds[missed, 0], there[missed[_MOST_MISSED:]] = MISSED, False
        return Legs(ends[there], kinds[there])

    def within(self, centre: np.ndarray, radius: float) -> "Legs":
        """Their parts inside a sphere."""
        start, step = self.ends[:, 0], self.ends[:, 1] - self.ends[:, 0]
        squares = np.maximum((step**2).sum(axis=1), 1e-200)
        nearest = ((centre - start) * step).sum(axis=1) / squares
        gaps = ((start + nearest[:, None] * step - centre) ** 2).sum(axis=1)
        half = np.sqrt(np.maximum(radius**2 - gaps, 0) / squares)
        shares = np.column_stack([nearest - half, nearest + half]).clip(0, 1)
        inside = shares[:, 0] < shares[:, 1]
        ends = start[:, None] + shares[..., None] * step[:, None]
        return Legs(ends[inside], self.kinds[inside])


def surfaces_at(places: np.ndarray, facets: Facets) -> np.ndarray:
    """The surface that each place lies on, to within the facets' coarseness; or -1."""
    centres = facets.centres
    reach = ((facets.corners - centres[:, None]) ** 2).sum(axis=2).max(axis=1) ** 0.5
    found = np.full(len(places), -1)
    for i, place in enumerate(places):
        near = np.flatnonzero(np.abs(centres[:, 0] - place[0]) <= 1.1 * reach)
        offsets = place - centres[near]
        off = np.abs((offsets * facets.normals[near]).sum(axis=1))
        on = (np.linalg.norm(offsets, axis=1) <= 1.1 * reach[near]) & (off <= 0.2 * reach[near])
        if on.any():
            found[i] = facets.surfaces[near[on][off[on].argmin()]]
    return found
