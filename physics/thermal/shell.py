"""A thin shell as a mesh of finite elements: flat triangles with a node at each corner.

A field on the shell has one value at each node, and is linear within each triangle. It does not
vary through the thickness. This file has the geometry only; `wall.py` adds the material.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np
import scipy

from physics.arrays import Counts, Floats

SparseMatrix: TypeAlias = "scipy.sparse.sparray"
"""The name is quoted so that `scipy.sparse` is not imported before it is used."""

SIDES = ("all", "x_min", "x_max", "y_min", "y_max", "z_min", "z_max", "inner", "outer")
"""The parts of a shell's free edge that can have a boundary condition.

They are all of it, or where a coordinate is least or greatest, or where the distance from the z
axis is least (`inner`) or greatest (`outer`).
"""

_GRID_BITS = 21
"""Corners in the same box of a grid with 2²¹ steps are one node. Three steps fit one int64."""

_GRID_OFFSET = np.e / 10
"""In steps. It keeps round coordinates off the boxes' walls, where rounding would part them."""

_SIDE_TOLERANCE = 1e-4
"""How near a node must be to the end of a coordinate's range, as a share of that range."""


@dataclass(frozen=True)
class Shell:
    """Triangles that share their nodes."""

    nodes: Floats
    """[node, xyz]: positions in metres, in the surface's own frame."""
    triangles: Counts
    """[triangle, corner]: node numbers, anticlockwise as seen from the front."""
    original_numbers: Counts
    """[triangle]: its number among the triangles that `Shell.of` was given."""

    @staticmethod
    def of(corners: Floats) -> "Shell":
        """Joins separate triangles [triangle, corner, xyz], in metres, where their corners meet.

        A triangle is dropped if two of its own corners meet, as they do at the pole of a sphere.
        """
        positions = corners.reshape(-1, 3)
        low = positions.min(axis=0)
        steps_per_metre = (2**_GRID_BITS - 2) / (positions.max(axis=0) - low).max()
        steps = (positions - low) * steps_per_metre + _GRID_OFFSET
        boxes = steps.astype(np.int64) @ (1 << _GRID_BITS * np.arange(3))
        _, first_in_box, node_of_corner = np.unique(boxes, return_index=True, return_inverse=True)

        triangles = node_of_corner.reshape(-1, 3)
        kept = np.flatnonzero((triangles != np.roll(triangles, 1, axis=1)).all(axis=1))
        used_nodes, renumbered = np.unique(triangles[kept], return_inverse=True)
        return Shell(positions[first_in_box[used_nodes]], renumbered.reshape(-1, 3), kept)

    def disconnected(self) -> "Shell":
        """The same triangles with three nodes of their own each, so that they share no heat."""
        triangles = np.arange(self.triangles.size).reshape(-1, 3)
        return Shell(self.nodes[self.triangles.ravel()], triangles, self.original_numbers)

    @cached_property
    def areas(self) -> Floats:
        """[triangle]: in m²."""
        return np.linalg.norm(self._area_normals, axis=1) / 2

    def at_nodes(self, by_triangle: Floats) -> Floats:
        """Lumps an amount [triangle], such as an area, at the nodes: a third at each corner."""
        thirds = np.repeat(np.broadcast_to(by_triangle, len(self.triangles)) / 3, 3)
        return np.bincount(self.triangles.ravel(), thirds, len(self.nodes)).astype(float)

    def conductance(self, conductivity_ratios: Sequence[float] = (1, 1, 1)) -> SparseMatrix:
        """The stiffness matrix of conduction, for a unit thickness and a unit conductivity.

        With φᵢ the linear function that is 1 at node i and 0 at the others, a triangle of area A
        and unit normal n adds

            Kᵢⱼ = A ∇φᵢ · (R − (R n)(R n)ᵀ / (nᵀ R n)) ∇φⱼ,     R = diag(conductivity_ratios).

        The second term is there because no heat flows across a thin shell: in an anisotropic
        material a gradient along n arises to stop it. In an isotropic one it adds nothing.

        Parameters
        ----------
        conductivity_ratios
            Factors on the conductivity along the shell's own x, y and z.

        Returns
        -------
        SparseMatrix
            K [node, node], without units. Thickness × conductivity × K @ T is the power, in W,
            that is conducted away from each node.
        """
        ratios = np.array(conductivity_ratios, float)
        normals = self._area_normals / (2 * self.areas[:, None])
        gradients = np.cross(normals[:, None], self._opposite_edges)  # 2A ∇φ [triangle, corner]
        across = np.einsum("tcx,tx->tc", gradients, normals * ratios)
        across /= np.sqrt(normals**2 @ ratios)[:, None]

        unconstrained = (gradients * ratios) @ gradients.swapaxes(1, 2)
        entries = unconstrained - across[..., None] * across[:, None]
        entries /= 4 * self.areas[:, None, None]
        rows = self.triangles.repeat(3, axis=1).ravel()
        columns = np.tile(self.triangles, 3).ravel()
        node_count = len(self.nodes)
        return scipy.sparse.csr_array((entries.ravel(), (rows, columns)), (node_count, node_count))

    @cached_property
    def free_edges(self) -> Counts:
        """[edge, end]: the pairs of nodes that only one triangle joins. A closed shell has none."""
        node_count = len(self.nodes)
        pairs = np.sort(np.stack([self.triangles, np.roll(self.triangles, 1, axis=1)], -1))
        edges, triangles_per_edge = np.unique(pairs @ [node_count, 1], return_counts=True)
        return np.column_stack(np.divmod(edges[triangles_per_edge == 1], node_count))

    def edge_lengths(self, side: str) -> Floats:
        """[node]: the length in metres that each node has of the free edge at one of `SIDES`."""
        edges = self.free_edges
        if side != "all" and len(edges):
            edges = edges[self._nodes_at(side)[edges].all(axis=1)]
        halves = np.linalg.norm(self.nodes[edges[:, 0]] - self.nodes[edges[:, 1]], axis=1) / 2
        return np.bincount(edges.ravel(), halves.repeat(2), len(self.nodes)).astype(float)

    def _nodes_at(self, side: str) -> np.ndarray:
        if side in ("inner", "outer"):
            coordinate = np.hypot(self.nodes[:, 0], self.nodes[:, 1])
        else:
            coordinate = self.nodes[:, "xyz".index(side[0])]
        end = coordinate.max() if side.endswith(("max", "outer")) else coordinate.min()
        return np.abs(coordinate - end) <= _SIDE_TOLERANCE * np.ptp(coordinate)

    def connected_pieces(self) -> Counts:
        """[node]: the number of the connected piece of the shell that it is in."""
        starts = self.triangles.ravel()
        ends = np.roll(self.triangles, 1, axis=1).ravel()
        node_count = len(self.nodes)
        links = scipy.sparse.coo_array(
            (np.ones(len(starts)), (starts, ends)), (node_count, node_count)
        )
        _, piece_of_node = scipy.sparse.csgraph.connected_components(links, directed=False)
        return piece_of_node

    @property
    def volume(self) -> float:
        """What a closed shell encloses, in m³. It is negative if the fronts face inward."""
        return float(np.einsum("tx,tx", self.nodes[self.triangles[:, 0]], self._area_normals)) / 6

    @cached_property
    def _opposite_edges(self) -> Floats:
        """[triangle, corner, xyz]: the edge that lies opposite each corner, as a vector."""
        corners = self.nodes[self.triangles]
        return np.roll(corners, -2, axis=1) - np.roll(corners, -1, axis=1)

    @cached_property
    def _area_normals(self) -> Floats:
        """[triangle, xyz]: the normal of the front, with twice the area as its length."""
        return np.cross(self._opposite_edges[:, 0], self._opposite_edges[:, 1])


def subdivided(corners: Floats) -> Floats:
    """Cuts each triangle [triangle, corner, xyz] into four, which follow one another."""
    midpoints = (corners + np.roll(corners, -1, axis=1)) / 2
    positions = np.concatenate([corners, midpoints], axis=1)  # corners 0 to 2, midpoints 3 to 5
    quarters = [[0, 3, 5], [3, 1, 4], [5, 4, 2], [3, 4, 5]]
    return positions[:, quarters].reshape(-1, 3, 3)
