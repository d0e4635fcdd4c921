"""Triangle meshes, each under a hierarchy of boxes in its own frame.

Triangles are ordered by halving at the median, again and again. Every eight in a row are then
close together, and so are every eight of those groups: the children of box i are the boxes 8i to
8i + 7 of the next level, and the tree needs no pointers.
"""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy

from physics.arrays import Counts, Float32s, Floats, Int32s

FAN = 8
MAX_LEVELS = 9

_PAD = 2e-6  # in radii of the mesh: several times what float32 loses in a test of a box
_NOWHERE = 1e5
_HULL_POINTS, _HULL_STEPS = 6000, 160


@dataclass(frozen=True)
class Triangles:
    """A mesh as it is given. A triangle's front sees its corners counterclockwise."""

    corners: Floats
    """[triangle, corner, xyz]"""
    normals: Float32s | None = None
    """At the corners, for a surface that the triangles only approximate."""
    most_cells: int = 1 << 62
    """If there are more triangles than this, neighbours share a cell."""


def cell_count(triangles: int, most: int) -> int:
    return -(-triangles // _group(triangles, most))


def _group(triangles: int, most: int) -> int:
    return 1 << (-(-triangles // most) - 1).bit_length()


@dataclass(frozen=True)
class BVH:
    """All of a scene's meshes, in the arrays that kernels read. Each is scaled to a radius of 1."""

    boxes: Float32s
    """[node, low or high, xyz, child]"""
    triangles: Floats
    """[triangle, a corner and the two edges from it, xyz]"""
    normals: Float32s
    """[triangle, corner, xyz]; without rows if no mesh has any."""
    cell_of: Int32s
    """Per triangle, its cell within its mesh."""
    given_as: Int32s
    """Per triangle, its number within its mesh as that was given."""
    trees: tuple["MeshTree", ...]

    @staticmethod
    def of(meshes: Sequence[Triangles]) -> "BVH":
        boxes, trees = [np.zeros((0, 2, 3, FAN), np.float32)], []
        starts = np.cumsum([0, *(len(mesh.corners) for mesh in meshes)])
        smooth = any(mesh.normals is not None for mesh in meshes)
        triangles = np.empty((starts[-1], 3, 3))
        normals = np.zeros((starts[-1] * smooth, 3, 3), np.float32)
        cell_of, given_as = np.empty((2, starts[-1]), np.int32)
        for mesh, (start, stop) in zip(meshes, itertools.pairwise(starts.tolist()), strict=True):
            centre = (mesh.corners.min(axis=(0, 1)) + mesh.corners.max(axis=(0, 1))) / 2
            order = given_as[start:stop] = neighbourly_order(mesh.corners.mean(axis=1) - centre)
            own = np.take(mesh.corners, order, axis=0, out=triangles[start:stop])
            own -= centre
            radius = float(np.sqrt(np.einsum("tcx,tcx->tc", own, own).max()))
            own /= radius
            levels = _levels(own.min(axis=1) - _PAD, own.max(axis=1) + _PAD)
            hull = _hull(own.reshape(-1, 3))
            own[:, 1:] -= own[:, :1]
            if mesh.normals is not None:
                normals[start:stop] = mesh.normals[order]
            group = _group(len(order), mesh.most_cells)
            cell_of[start:stop] = order if group == 1 else np.arange(len(order)) // group
            firsts = sum(map(len, boxes)) + np.cumsum([0, *map(len, levels)])
            kind = cell_count(len(order), mesh.most_cells), mesh.normals is not None
            trees.append(MeshTree(start, stop, tuple(firsts.tolist()), centre, radius, *kind, hull))
            boxes += levels
        return BVH(np.concatenate(boxes), triangles, normals, cell_of, given_as, tuple(trees))

    @cached_property
    def meshes(self) -> tuple["Mesh", ...]:
        return tuple(Mesh(self, tree) for tree in self.trees)


@dataclass(frozen=True)
class MeshTree:
    """Where one mesh lies in a forest's arrays, and how it was scaled."""

    start: int
    stop: int
    levels: tuple[int, ...]
    """The first node of each level from the root down, and the stop."""
    centre: Floats
    radius: float
    cells: int
    smooth: bool
    hull: tuple[Floats, float]


@dataclass(frozen=True)
class Mesh:
    """One mesh of a forest, with what a `Shape` has too, in the coordinates it was given in."""

    bvh: BVH
    tree: MeshTree

    @property
    def cells(self) -> int:
        return self.tree.cells

    @property
    def cell_of(self) -> Int32s:
        return self.bvh.cell_of[self.tree.start : self.tree.stop]

    @property
    def given_as(self) -> Int32s:
        return self.bvh.given_as[self.tree.start : self.tree.stop]

    @property
    def corners(self) -> Floats:
        corners = self._own * self.tree.radius
        corners[:, 0] += self.tree.centre
        corners[:, 1:] += corners[:, :1]
        return corners

    @cached_property
    def triangle_areas(self) -> Floats:
        return np.linalg.norm(self._vector_areas(), axis=1)

    @cached_property
    def areas(self) -> Floats:
        return np.bincount(self.cell_of, self.triangle_areas).astype(float)

    @cached_property
    def centres(self) -> Floats:
        middles = self._own[:, 0] + (self._own[:, 1] + self._own[:, 2]) / 3
        moments = self._by_cell(middles * self.triangle_areas[:, None])
        return self.tree.centre + self.tree.radius * moments / self.areas[:, None]

    @cached_property
    def facets(self) -> tuple[Floats, Counts]:
        """The triangles, with the last corner twice; or a square of its area for each cell."""
        if self.cells == len(self._own):
            return self.corners[self.cell_of.argsort()][:, [0, 1, 2, 2]], np.arange(self.cells)
        normals = self._by_cell(self._vector_areas()) + np.array([0, 0, 1e-100])
        across = np.cross(normals, np.eye(3)[np.abs(normals).argmin(axis=1)])
        half = np.stack([across, np.cross(normals, across)], axis=1)
        half /= np.abs(half).max(axis=2, keepdims=True)
        half *= np.sqrt(self.areas / 2)[:, None, None] / np.linalg.norm(half, axis=2, keepdims=True)
        return self.centres[:, None] + np.concatenate([half, -half], axis=1), np.arange(self.cells)

    @property
    def hull(self) -> tuple[Floats, float]:
        points, margin = self.tree.hull
        return self.tree.centre + self.tree.radius * points, self.tree.radius * margin

    @property
    def _own(self) -> Floats:
        return self.bvh.triangles[self.tree.start : self.tree.stop]

    def _vector_areas(self) -> Floats:
        return np.cross(self._own[:, 1], self._own[:, 2]) * (self.tree.radius**2 / 2)

    def _by_cell(self, vectors: Floats) -> Floats:
        return np.column_stack([np.bincount(self.cell_of, part) for part in vectors.T])


def neighbourly_order(centres: Floats) -> Counts:
    """Each round halves groups of a power of two across their longest side."""
    count = len(centres)
    points, order = np.array(centres.T, np.float32, order="C"), np.arange(count)
    for power in range((count - 1).bit_length(), 2, -1):
        size, half = 1 << power, 1 << power - 1
        whole = count // size * size
        for start, stop, length in ((0, whole, size), (whole, count, count - whole)):
            if stop > start and length > half:
                groups = points[:, start:stop].reshape(3, -1, length)
                rows = np.arange(groups.shape[1])
                keys = groups[np.ptp(groups, axis=2).argmax(axis=0), rows]
                moved = (keys.argpartition(half) + start + length * rows[:, None]).ravel()
                points[:, start:stop], order[start:stop] = points[:, moved], order[moved]
    return order


def _levels(low: Floats, high: Floats) -> list[Float32s]:
    """From the root down. A missing child is a point that no ray comes near."""
    levels: list[Float32s] = []
    while not levels or len(levels[0]) > 1:
        nodes = np.full((-(-len(low) // FAN) * FAN, 2, 3), _NOWHERE, np.float32)
        nodes[: len(low), 0], nodes[: len(low), 1] = low, high
        levels.insert(0, np.moveaxis(nodes.reshape(-1, FAN, 2, 3), 1, -1).copy())
        firsts = np.arange(0, len(low), FAN)
        low, high = np.minimum.reduceat(low, firsts), np.maximum.reduceat(high, firsts)
    return levels


def _hull(points: Floats) -> tuple[Floats, float]:
    """Few points, and how far these can lie beyond their convex hull."""
    if len(points) <= _HULL_POINTS:
        return points.copy(), 0.0
    taken = np.zeros((2 * _HULL_STEPS + 1,) * 3, bool)
    taken[tuple((points.T * _HULL_STEPS + (_HULL_STEPS + 0.5)).astype(np.int16))] = True
    nodes = np.argwhere(taken) / _HULL_STEPS - 1
    if len(nodes) > 4:
        nodes = nodes[scipy.spatial.ConvexHull(nodes, qhull_options="QJ").vertices]
    return nodes, 0.87 / _HULL_STEPS
