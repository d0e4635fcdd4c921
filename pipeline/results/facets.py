"""The polygons that draw the surfaces of one point, with the cell and the surface of each."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from physics.arrays import Floats

CELL_CENTRES = ("cell_x_m", "cell_y_m", "cell_z_m")
"""The variables that hold the position of each cell."""


class EnclosingSphere(NamedTuple):
    """A sphere around some facets, in metres. It need not be the smallest."""

    centre: Floats
    radius: float


@dataclass(frozen=True)
class Facets:
    """Triangles and quadrilaterals in the system's frame. One cell may be drawn by several."""

    corners: Floats
    """[facet, 4, xyz], in metres. A triangle has one of its corners twice."""
    cells: NDArray[np.intp]
    """[facet]: the index of the cell that each is part of."""
    surfaces: NDArray[np.intp]
    """[facet]: the index of its surface in `surface_names`."""
    surface_names: list[str]

    @staticmethod
    def of(point: xr.Dataset) -> "Facets":
        """The facets of one point, without the NaNs that pad them to the store's size.

        If the store omits `facet_cell`, they are all of one surface, and `cells` means nothing.
        """
        corners = point.facet_corners.values
        if "facet_cell" in point:
            cells = point.facet_cell.values
            surface_names, surface_of_cell = surfaces_of_cells(point)
        else:
            cells = np.zeros(len(corners))
            surface_names = ["surfaces"]
            surface_of_cell = np.zeros(1, int)
        exists = np.isfinite(corners).all(axis=(1, 2)) & np.isfinite(cells)
        cells = cells[exists].astype(int)
        return Facets(corners[exists], cells, surface_of_cell[cells], surface_names)

    def __len__(self) -> int:
        return len(self.cells)

    def __getitem__(self, mask: NDArray[np.bool_]) -> "Facets":
        return Facets(self.corners[mask], self.cells[mask], self.surfaces[mask], self.surface_names)

    @cached_property
    def centres(self) -> Floats:
        """[facet, xyz]: the mean of the four corners."""
        return np.einsum("fcx->fx", self.corners) / 4

    @cached_property
    def vector_areas(self) -> Floats:
        """[facet, xyz]: area times normal, which is half the cross product of the diagonals."""
        a, b, c, d = self.corners.swapaxes(0, 1)
        return np.cross(c - a, d - b) / 2

    @cached_property
    def areas(self) -> Floats:
        """[facet], in m²."""
        return np.linalg.norm(self.vector_areas, axis=1)

    @cached_property
    def normals(self) -> Floats:
        """[facet, xyz]: unit vectors by the right-hand rule, or zero for a facet of no area."""
        return self.vector_areas / np.maximum(self.areas, 1e-300)[:, None]

    @cached_property
    def sphere(self) -> EnclosingSphere:
        """A sphere that holds all corners, about the centre of their bounding box."""
        corners = self.corners.reshape(-1, 3)
        centre = np.array([(along.min() + along.max()) / 2 for along in corners.T])
        offsets = corners - centre
        return EnclosingSphere(centre, float(np.einsum("px,px->p", offsets, offsets).max() ** 0.5))


def surfaces_of_cells(point: xr.Dataset) -> tuple[list[str], NDArray[np.intp]]:
    """The surfaces' names in their stored order, and each cell's index among those names."""
    sorted_names, first_cells, sorted_indices = np.unique(
        point.cell_surface.values, return_index=True, return_inverse=True
    )
    stored_order = first_cells.argsort()
    return sorted_names[stored_order].tolist(), stored_order.argsort()[sorted_indices]
