"""What a shell is made of and what it is exposed to, as flows of heat at its nodes.

A wall of thickness d has one temperature T through that thickness, and obeys

    d ρc(T) ∂T/∂t = d ∇·(k(T) ∇T) + q_in − q_out(T)          [W/m²],

where ∇ acts along the shell, and q_in and q_out are the fluxes into and out of both faces. Two
integrals take the properties' dependence on temperature out of the derivatives:

    Kirchhoff's potential   θ(T) = ∫ k dT     [W/m],     so that k ∇T = ∇θ;
    the enthalpy            h(T) = ∫ ρc dT    [J/m³],    so that ρc ∂T/∂t = ∂h/∂t.

Conduction is then linear in θ, with one constant matrix from the finite elements of `shell.py`.
The enthalpy and the exchange at faces and edges are lumped: each node stands for a third of each
triangle around it, and for half of each free edge that ends in it.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy

from physics.arrays import Floats
from physics.optics.spectra import STEFAN_BOLTZMANN
from physics.table import LinearTable
from physics.thermal.shell import Shell, SparseMatrix

_ZERO = LinearTable.level(0.0)


class LossTerm(NamedTuple):
    """One way in which nodes lose power: a weight times a function of their temperature."""

    weights: Floats
    """[node]: usually an area, in m²."""
    law: LinearTable | Callable[[Floats], Floats]
    """From kelvin to the loss per unit of weight, which for an area is a flux in W/m²."""


def total_loss(terms: Sequence[LossTerm], temperatures: Floats) -> Floats:
    """[node]: the sum of the terms, in W, at the temperatures [node] in kelvin."""
    total = np.zeros(len(temperatures))
    for term in terms:
        total = total + term.weights * term.law(temperatures)
    return total


@dataclass(frozen=True)
class Boundary:
    """The condition at a face or an edge of a shell. With the defaults it is insulated.

    The flux into the shell, in W/m², is

        flux − transfer(T) (T − fluid) − emissivity σ (T⁴ − surroundings⁴).

    At an edge, it passes through the area of the cut: the edge's length times the thickness.
    """

    flux: float = 0.0
    """An imposed flux into the shell, in W/m²."""
    transfer: LinearTable = _ZERO
    """The heat-transfer coefficient in W/m²/K, against the shell's temperature."""
    fluid: float = 0.0
    """The temperature of the fluid that takes that heat, in kelvin."""
    emissivity: float = 0.0
    """For radiation that is not traced. What a scene's faces emit is traced, and is not in here."""
    surroundings: float = 0.0
    """The temperature of the black surroundings that this radiation meets, in kelvin."""
    held: LinearTable | Callable[[float], float] | None = None
    """For an edge only: the temperature at which it is held, against the time in seconds."""

    @property
    def is_sink(self) -> bool:
        """Whether it takes more heat as the shell gets warmer."""
        return bool(self.held or self.emissivity or any(self.transfer.y))

    def loss(self, temperatures: Floats) -> Floats:
        """The flux that leaves by convection and by untraced radiation, in W/m²."""
        convected = self.transfer(temperatures) * (temperatures - self.fluid)
        radiated = self.emissivity * STEFAN_BOLTZMANN * (temperatures**4 - self.surroundings**4)
        return convected + radiated


@dataclass(frozen=True)
class Wall:
    """A shell's material and boundary conditions. Its tables are against temperature in kelvin."""

    thickness: float
    """In metres."""
    conductivity: LinearTable = _ZERO
    """k, in W/m/K."""
    ratios: tuple[float, ...] = (1.0, 1.0, 1.0)
    """Factors on the conductivity along the shell's own x, y and z."""
    capacity: LinearTable = _ZERO
    """ρc, the heat capacity per unit volume, in J/m³/K."""
    initial: float = 293.15
    """The uniform temperature at time 0, in kelvin."""
    faces: Sequence[Boundary] = ()
    """Each of these acts on the whole area once, so their order does not matter."""
    edges: Mapping[str, Boundary] = field(default_factory=dict)
    """By the names in `shell.SIDES`. Where two held edges share a node, the later one holds it."""

    @property
    def conducts(self) -> bool:
        """Whether its conductivity is above 0 at any temperature."""
        return any(self.conductivity.y)


@dataclass(frozen=True)
class Body:
    """A wall on a shell: the terms of the heat balance at each node.

    The methods that take `temperatures` take them as [node] in kelvin, and give one value per node.
    """

    shell: Shell
    wall: Wall
    areas: Floats
    """[triangle]: the true areas in m², which on a curved surface are not the flat triangles'."""
    emission_terms: Sequence[LossTerm] = ()
    """The thermal radiation that is traced."""

    @cached_property
    def node_areas(self) -> Floats:
        """[node]: the area of one face that each stands for, in m²."""
        return self.shell.at_nodes(self.areas)

    @cached_property
    def conductance(self) -> SparseMatrix:
        """[node, node], in metres. Times `potential`, it gives the power conducted away, in W."""
        if not self.wall.conducts:
            node_count = len(self.shell.nodes)
            return scipy.sparse.csr_array((node_count, node_count))
        return self.wall.thickness * self.shell.conductance(self.wall.ratios)

    def potential(self, temperatures: Floats) -> Floats:
        """Kirchhoff's potential ∫ k dT, in W/m, from the first row of the table."""
        return self.wall.conductivity.integral(temperatures)

    def enthalpy(self, temperatures: Floats) -> Floats:
        """The node's volume times ∫ ρc dT, in J, from the first row of the table."""
        return self.wall.thickness * self.node_areas * self.wall.capacity.integral(temperatures)

    def emitted(self, temperatures: Floats) -> Floats:
        """The thermal radiation that is to be traced, in W. Nothing absorbed is set against it."""
        return total_loss(self.emission_terms, temperatures)

    def through_faces(self, temperatures: Floats) -> Floats:
        """The `Boundary.loss` of the faces, in W."""
        terms = [LossTerm(self.node_areas, face.loss) for face in self.wall.faces]
        return total_loss(terms, temperatures)

    def through_edges(self, temperatures: Floats) -> Floats:
        """The `Boundary.loss` of the edges, in W. What it takes to hold an edge is not in it."""
        terms = [LossTerm(areas, edge.loss) for areas, edge in self._edges]
        return total_loss(terms, temperatures)

    @cached_property
    def imposed(self) -> Floats:
        """[node]: the power that comes in as the `Boundary.flux` of faces and edges, in W."""
        on_faces = self.node_areas * sum(face.flux for face in self.wall.faces)
        on_edges = sum(areas * edge.flux for areas, edge in self._edges)
        return on_faces + on_edges

    def held_temperatures(self, time: float) -> Floats:
        """[node]: in kelvin at that time in seconds, and NaN at the nodes that are free."""
        temperatures = np.full(len(self.shell.nodes), np.nan)
        for areas, edge in self._edges:
            if edge.held:
                temperatures[areas > 0] = edge.held(time)
        return temperatures

    def drains(self, radiating: np.ndarray | bool) -> np.ndarray:
        """[node]: whether its heat has a way out, there or wherever conduction can take it.

        The ways out are the boundaries that are sinks, and the nodes that are `radiating`, which is
        one flag for all nodes or one for each.
        """
        has_sink = np.full(len(self.shell.nodes), any(face.is_sink for face in self.wall.faces))
        has_sink |= radiating
        for areas, edge in self._edges:
            if edge.is_sink:
                has_sink |= areas > 0
        if not self.wall.conducts:
            return has_sink
        piece_of_node = self.shell.connected_pieces()
        return np.bincount(piece_of_node, has_sink)[piece_of_node] > 0

    @cached_property
    def _edges(self) -> list[tuple[Floats, Boundary]]:
        """Each edge's condition, after the area of its cut [node] in m²."""
        return [
            (self.wall.thickness * self.shell.edge_lengths(side), edge)
            for side, edge in self.wall.edges.items()
        ]
