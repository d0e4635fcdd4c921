"""A scene: shapes in their places, with a material on each side."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from physics.arrays import Floats, Int32s
from physics.optics.media import Medium
from physics.scene.faces import PROBE, Face
from physics.scene.meshes import BVH, Mesh
from physics.scene.shapes import Shape
from physics.scene.tallies import History, TallyLayout

FRONT, BACK = 0, 1
"""Face number 2k + side belongs to surface k."""
AIR = 0


@dataclass(frozen=True)
class Volume:
    """What fills a space, by colour."""

    medium: Medium
    phase: Floats | None = None
    """Shares [colour, cell], if it scatters."""

    @staticmethod
    def clear(index: Floats) -> "Volume":
        return Volume(Medium(index, 0 * index, 0 * index))


@dataclass(frozen=True)
class Surface:
    """A shape whose own origin is at `position`, and whose own axes are the rows of `axes`."""

    shape: Shape | Mesh
    front: Face = field(default_factory=Face)
    back: Face = field(default_factory=Face)
    position: Floats = field(default_factory=lambda: np.zeros(3))
    axes: Floats = field(default_factory=lambda: np.eye(3))
    unit: float = 1.0
    """Metres in a unit of a mesh."""
    casts_shadow: bool = True
    """If not, the sun's own rays pass through it."""
    temperature: Any = np.nan
    """One value, or one per cell."""

    @property
    def faces(self) -> tuple[Face, Face]:
        return self.front, self.back

    @property
    def areas(self) -> Floats:
        return self.shape.areas * self.unit**2

    @property
    def element_areas(self) -> Floats:
        shape = self.shape
        return (shape.triangle_areas if isinstance(shape, Mesh) else shape.areas) * self.unit**2

    def by_element(self, by_cell: Any) -> Any:
        """Values per cell, or one for all, as values per element in the kernels' order."""
        values = np.broadcast_to(by_cell, self.shape.cells)
        return values[self.shape.cell_of] if isinstance(self.shape, Mesh) else values

    def reordered(self, as_given: Floats) -> Floats:
        """Values per element, from the order of a mesh as it was given to the kernels'."""
        return as_given[self.shape.given_as] if isinstance(self.shape, Mesh) else as_given

    def placed(self, points: Floats) -> Floats:
        """From its own frame to the scene's."""
        return self.position + self.unit * points @ self.axes

    @cached_property
    def hull(self) -> tuple[Floats, float]:
        """Points, and how far it can reach beyond their convex hull."""
        points, margin = self.shape.hull
        return self.placed(points), margin * self.unit


@dataclass(frozen=True)
class Scene:
    """A surface may be None, so that a study's points can share one layout of the tally."""

    surfaces: tuple[Surface | None, ...]
    tally_layout: TallyLayout
    first_cells: tuple[int, ...]
    """Per surface, where its cells begin among all."""
    history: History
    wavelengths: Floats
    """Those that a photon can have, rising. Its colour is its place among them."""
    band_edges: Floats
    """Of the bins of absorbed spectra."""
    bvh: BVH = field(default_factory=lambda: BVH.of(()))
    max_bounces: int = 1000
    patch_of: Int32s = field(default_factory=lambda: np.zeros(0, np.int32))
    """Per cell, if the sizes have patches."""
    volumes: tuple[Volume, ...] = ()
    """The media that follow AIR."""
    bore: Floats = field(default_factory=lambda: np.zeros(3))
    """For `Parts.volume`: a medium, the x and z of an axis along y, and rings' outer radii."""

    @property
    def present(self) -> dict[int, Surface]:
        return {k: surface for k, surface in enumerate(self.surfaces) if surface}

    @cached_property
    def opaque(self) -> Any:
        """By face: whether it is there, and no probe."""
        return np.repeat([s is not None and s.front.kind != PROBE for s in self.surfaces], 2)

    def cells_of(self, k: int) -> slice:
        return slice(self.first_cells[k], self.first_cells[k] + self.present[k].shape.cells)

    @cached_property
    def bounds(self) -> tuple[Floats, float]:
        """The centre and radius of a sphere around all surfaces."""
        hulls = [surface.hull for surface in self.present.values()]
        points = np.concatenate([points for points, _ in hulls])
        centre = (points.min(axis=0) + points.max(axis=0)) / 2
        reach = np.linalg.norm(points - centre, axis=1).max()
        return centre, float(reach + max(margin for _, margin in hulls)) * 1.001

    @cached_property
    def cell_areas(self) -> Floats:
        """NaN for a cell that this scene does not have."""
        areas = np.full(self.tally_layout.cells, np.nan)
        for k, surface in self.present.items():
            areas[self.cells_of(k)] = surface.areas
        return areas
