"""What a shell is made of and what it is exposed to, as heat flows at its nodes.

Heat capacity and the exchange at faces and edges are lumped at the nodes.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import scipy

from physics.arrays import Floats
from physics.optics.spectra import STEFAN_BOLTZMANN
from physics.table import LinearTable
from physics.thermal.shell import Shell

NOTHING = LinearTable.level(0.0)

Loss = tuple[Floats, LinearTable | Callable[[Floats], Floats]]
"""An area at each node, and the flux that leaves it at a temperature."""


@dataclass(frozen=True)
class Boundary:
    """A face or an edge. With the defaults it is insulated."""

    flux: float = 0.0
    """Into the shell."""
    transfer: LinearTable = NOTHING
    """The heat-transfer coefficient, by the shell's temperature."""
    fluid: float = 0.0
    emissivity: float = 0.0
    """For radiation that is not traced, and meets black surroundings at `surroundings`."""
    surroundings: float = 0.0
    held: LinearTable | Callable[[Any], Any] | None = None
    """For an edge: its temperature, by time."""

    @property
    def lets_out(self) -> bool:
        return bool(self.held or self.emissivity or any(self.transfer.y))

    def loss(self, temperature: Floats) -> Floats:
        radiated = self.emissivity * STEFAN_BOLTZMANN * (temperature**4 - self.surroundings**4)
        return self.transfer(temperature) * (temperature - self.fluid) + radiated


@dataclass(frozen=True)
class Wall:
    """Properties are tables by temperature, in SI units."""

    thickness: float
    conductivity: LinearTable = NOTHING
    ratios: tuple[float, ...] = (1.0, 1.0, 1.0)
    """Factors on the conductivity along the shell's own x, y and z."""
    capacity: LinearTable = NOTHING
    """Per unit volume."""
    initial: float = 293.15
    faces: Sequence[Boundary] = ()
    edges: Mapping[str, Boundary] = field(default_factory=dict)


@dataclass(frozen=True)
class Body:
    """A wall on a shell. Its functions take the temperatures of its nodes."""

    shell: Shell
    wall: Wall
    areas: Floats
    """Per triangle. On a curved surface they are a little more than the flat ones'."""
    emitters: Sequence[Loss] = ()
    """The radiation that is traced."""

    @cached_property
    def conductance(self) -> Any:
        if not any(self.wall.conductivity.y):
            return scipy.sparse.csr_array((len(self.shell.nodes),) * 2)
        return self.wall.thickness * self.shell.conductance(self.wall.ratios)

    def potential(self, temperature: Floats) -> Floats:
        """Kirchhoff's ∫ k dT, in which conduction is linear."""
        return self.wall.conductivity.integral(temperature)

    def enthalpy(self, temperature: Floats) -> Floats:
        return self.wall.thickness * self.node_areas * self.wall.capacity.integral(temperature)

    def emitted(self, temperature: Floats) -> Floats:
        return total_loss(self.emitters, temperature)

    def through_faces(self, temperature: Floats) -> Floats:
        return total_loss([(self.node_areas, face.loss) for face in self.wall.faces], temperature)

    def through_edges(self, temperature: Floats) -> Floats:
        return total_loss([(area, edge.loss) for area, edge in self._edges], temperature)

    @cached_property
    def imposed(self) -> Floats:
        on_faces = self.node_areas * sum(face.flux for face in self.wall.faces)
        return on_faces + sum(area * edge.flux for area, edge in self._edges)

    def held(self, time: float) -> Floats:
        """NaN at the nodes that are free."""
        found = np.full(len(self.shell.nodes), np.nan)
        for area, edge in self._edges:
            found[area > 0] = edge.held(time) if edge.held else found[area > 0]
        return found

    def drains(self, radiating: Any) -> Any:
        """Per node, whether its heat has a way out, if those that are `radiating` have one."""
        out = np.full(len(self.shell.nodes), any(face.lets_out for face in self.wall.faces))
        out |= radiating
        for area, edge in self._edges:
            out |= (area > 0) & edge.lets_out
        if not any(self.wall.conductivity.y):
            return out
        pieces = self.shell.pieces()
        return np.bincount(pieces, out)[pieces] > 0

    @cached_property
    def node_areas(self) -> Floats:
        return self.shell.at_nodes(self.areas)

    @cached_property
    def _edges(self) -> list[tuple[Floats, Boundary]]:
        edges = self.wall.edges.items()
        return [(self.wall.thickness * self.shell.edge_lengths(side), edge) for side, edge in edges]


def total_loss(losses: Sequence[Loss], temperature: Floats) -> Floats:
    return sum((area * flux(temperature) for area, flux in losses), np.zeros(len(temperature)))
