"""The facets that one point of a dataset has, with their cells and surfaces."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import xarray as xr


@dataclass(frozen=True)
class Facets:
    """`corners` is [facet, 4, xyz]. `surfaces` holds each facet's place in `names`."""

    corners: np.ndarray
    cells: np.ndarray
    surfaces: np.ndarray
    names: list[str]

    @staticmethod
    def of(point: xr.Dataset) -> "Facets":
        """Without `facet_cell`, all are one nameless surface, and `cells` means nothing."""
        corners = point.facet_corners.values
        known = "facet_cell" in point
        cells = point.facet_cell.values if known else np.zeros(len(corners))
        there = np.isfinite(corners).all(axis=(1, 2)) & np.isfinite(cells)
        cells = cells[there].astype(int)
        names, numbers = surfaces_of(point) if known else (["surfaces"], np.zeros(1, int))
        return Facets(corners[there], cells, numbers[cells], names)

    def __len__(self) -> int:
        return len(self.cells)

    def __getitem__(self, which: np.ndarray) -> "Facets":
        return Facets(self.corners[which], self.cells[which], self.surfaces[which], self.names)

    @cached_property
    def centres(self) -> np.ndarray:
        return np.einsum("fcx->fx", self.corners) / 4

    @cached_property
    def vector_areas(self) -> np.ndarray:
        a, b, c, d = self.corners.swapaxes(0, 1)
        return np.cross(c - a, d - b) / 2

    @cached_property
    def areas(self) -> np.ndarray:
        return np.linalg.norm(self.vector_areas, axis=1)

    @cached_property
    def normals(self) -> np.ndarray:
        return self.vector_areas / np.maximum(self.areas, 1e-300)[:, None]

    @cached_property
    def ball(self) -> tuple[np.ndarray, float]:
        """The centre and radius of a sphere that holds them."""
        points = self.corners.reshape(-1, 3)
        centre = np.array([(along.min() + along.max()) / 2 for along in points.T])
        offsets = points - centre
        return centre, float(np.einsum("px,px->p", offsets, offsets).max() ** 0.5)


def surfaces_of(point: xr.Dataset) -> tuple[list[str], np.ndarray]:
    """The surfaces' names in their stored order, and each cell's place among them."""
    names, first, numbers = np.unique(
        point.cell_surface.values, return_index=True, return_inverse=True
    )
    order = first.argsort()
    return names[order].tolist(), order.argsort()[numbers]
