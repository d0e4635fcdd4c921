"""A thin shell as flat three-node triangles, on which temperature is linear."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import scipy

from physics.arrays import Counts, Floats

SIDES = ("all", "x_min", "x_max", "y_min", "y_max", "z_min", "z_max", "inner", "outer")
"""Parts of its free edge: where a coordinate, or the distance from the z axis, is least or most."""

_BITS = 21  # per coordinate. Corners that agree to so many are one node.
_ON_EDGE = 1e-4  # of its extent in that coordinate


@dataclass(frozen=True)
class Shell:
    nodes: Floats
    triangles: Counts
    kept: Counts
    """Each triangle's place among those that were given."""

    @staticmethod
    def of(corners: Floats) -> "Shell":
        """From triangles [triangle, corner, xyz]. Those that merging makes flat are dropped."""
        points = corners.reshape(-1, 3)
        low = points.min(axis=0)
        steps = (points - low) * ((2**_BITS - 2) / (points.max(axis=0) - low).max()) + np.e / 10
        keys = steps.astype(np.int64) @ (1 << _BITS * np.arange(3))
        _, first, numbers = np.unique(keys, return_index=True, return_inverse=True)
        triangles = numbers.reshape(-1, 3)
        kept = np.flatnonzero((triangles != np.roll(triangles, 1, axis=1)).all(axis=1))
        used, triangles = np.unique(triangles[kept], return_inverse=True)
        return Shell(points[first[used]], triangles.reshape(-1, 3), kept)

    def loosened(self) -> "Shell":
        """With nodes of its own for each triangle."""
        numbers = np.arange(self.triangles.size).reshape(-1, 3)
        return Shell(self.nodes[self.triangles.ravel()], numbers, self.kept)

    @cached_property
    def areas(self) -> Floats:
        return np.linalg.norm(self._normals, axis=1) / 2

    def at_nodes(self, by_triangle: Any) -> Floats:
        """A third of each triangle's amount goes to each of its nodes."""
        thirds = np.repeat(np.broadcast_to(by_triangle, len(self.triangles)) / 3, 3)
        return np.bincount(self.triangles.ravel(), thirds, len(self.nodes)).astype(float)

    def conductance(self, ratios: Any = (1, 1, 1)) -> Any:
        """The stiffness matrix of a unit thickness, whose conductivities in x, y, z are `ratios`.

        No heat flows across a thin shell, which takes a term of rank one from the conductivity.
        """
        normals, ratios = self._normals / (2 * self.areas[:, None]), np.array(ratios, float)
        gradients = np.cross(normals[:, None], self._edges)  # times twice the area
        across = np.einsum("tcx,tx->tc", gradients, normals * ratios)
        across /= np.sqrt(normals**2 @ ratios)[:, None]
        entries = (gradients * ratios) @ gradients.swapaxes(1, 2) - across[..., None] * across[
            :, None
        ]
        entries /= 4 * self.areas[:, None, None]
        places = self.triangles.repeat(3, axis=1).ravel(), np.tile(self.triangles, 3).ravel()
        return scipy.sparse.csr_array((entries.ravel(), places), (len(self.nodes),) * 2)

    @cached_property
    def free_edges(self) -> Counts:
        """Pairs of nodes that only one triangle joins."""
        pairs = np.sort(np.stack([self.triangles, np.roll(self.triangles, 1, axis=1)], -1))
        keys, counts = np.unique(pairs @ [len(self.nodes), 1], return_counts=True)
        return np.column_stack(np.divmod(keys[counts == 1], len(self.nodes)))

    def edge_lengths(self, side: str) -> Floats:
        """Per node, its share of that part of the free edge."""
        edges = self.free_edges
        if side != "all" and len(edges):
            x, y, _ = self.nodes.T
            along = self.nodes[:, "xyz".index(side[0])] if "_" in side else np.hypot(x, y)
            end = along.max() if side.endswith(("max", "outer")) else along.min()
            edges = edges[(np.abs(along - end) <= _ON_EDGE * np.ptp(along))[edges].all(axis=1)]
        halves = np.linalg.norm(self.nodes[edges[:, 0]] - self.nodes[edges[:, 1]], axis=1) / 2
        return np.bincount(edges.ravel(), halves.repeat(2), len(self.nodes)).astype(float)

    def pieces(self) -> Counts:
        """Per node, the number of the connected piece that it is in."""
        pairs = self.triangles.ravel(), np.roll(self.triangles, 1, axis=1).ravel()
        links = scipy.sparse.coo_array((np.ones(len(pairs[0])), pairs), (len(self.nodes),) * 2)
        return scipy.sparse.csgraph.connected_components(links, directed=False)[1]

    @property
    def volume(self) -> float:
        """Of a closed shell; negative if its fronts face inward."""
        return float(np.einsum("tx,tx", self.nodes[self.triangles[:, 0]], self._normals)) / 6

    @cached_property
    def _edges(self) -> Floats:
        """[triangle, the corner opposite, xyz]"""
        corners = self.nodes[self.triangles]
        return np.roll(corners, -2, axis=1) - np.roll(corners, -1, axis=1)

    @cached_property
    def _normals(self) -> Floats:
        return np.cross(self._edges[:, 0], self._edges[:, 1])


def quartered(corners: Floats) -> Floats:
    """Four triangles in the place of each."""
    points = np.concatenate([corners, (corners + np.roll(corners, -1, axis=1)) / 2], axis=1)
    return points[:, [[0, 3, 5], [3, 1, 4], [5, 4, 2], [3, 4, 5]]].reshape(-1, 3, 3)
