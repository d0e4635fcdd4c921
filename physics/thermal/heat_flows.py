"""The flows of heat at the solved temperatures, and the balance of each solved surface."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from physics.arrays import Floats
from physics.scene.sources import Emission
from physics.thermal.coupling import ThermalCoupling
from physics.thermal.solver import NodeFunction, Solution
from physics.thermal.wall import Body

# What a correct solution may leave of a surface's balance:
_SOLVER_SHARE = 1e-5
"""This share of the gross flows, for the solver's tolerance."""
_COLDEST_FLUX = 1e-6
"""In W/m²: about σ (2 K)⁴, since a surface that gets no heat still radiates at `solver.COLDEST`."""
_ROUNDING_SHARE = 1e-14
"""This share of the terms of conduction, which cancel over a surface but for their rounding."""


class HeatBalance(NamedTuple):
    """Both sides of the balance, in W, for each solved surface in the order of the walls."""

    gained: Floats
    lost: Floats
    tolerance: Floats
    """By how much the two may differ in a correct solution."""


@dataclass(frozen=True)
class HeatFlows:
    """The flows of heat in one solution. A `flow` is a method of `Body` that gives watts."""

    coupling: ThermalCoupling
    solution: Solution

    def at_nodes(self, flow: NodeFunction) -> Floats:
        """[replicate, node]: f(T) + f′(T) δT, in W, with δT the replicate's deviation."""
        bodies, temperatures = self.coupling.bodies, self.solution.temperatures
        slopes = bodies.derivative(flow, temperatures)
        return bodies.evaluate(flow, temperatures) + slopes * self.solution.deviations.T

    def by_surface(self, flow: NodeFunction) -> Floats:
        """[replicate, surface]: the same summed over each surface; 0 if that is not solved."""
        return self._surface_sums(self.at_nodes(flow))

    def balance(self, absorbed: Floats, emission: Emission | None) -> HeatBalance:
        """The terms of each solved surface's balance, in which conduction within it cancels:

            absorbed + imposed + gained by a change of reflectivity
                = emitted + lost at faces + lost at edges + stored + drawn through held edges.

        Parameters
        ----------
        absorbed
            [surface]: the radiation that each surface of the scene absorbed, in W.
        emission
            The source that was made from this solution for the next round. The emitted power is
            taken from it, and not from the solver, so that the balance also tests that source.
        """
        solution = self.solution
        imposed = self._surface_sums(self.coupling.bodies.imposed)
        imposed += self._surface_sums(solution.reflection_gain)

        emitted = np.zeros(len(absorbed))
        if emission is not None:
            for emitter in emission.emitters:
                emitted[emitter.face // 2] += emitter.power.sum()
        losses = [
            emitted,
            self.by_surface(Body.through_faces).mean(axis=0),
            self.by_surface(Body.through_edges).mean(axis=0),
            self._surface_sums(solution.stored),
            self._surface_sums(solution.drawn),
        ]
        solved = list(self.coupling.walls)
        return HeatBalance(
            gained=(absorbed + imposed)[solved],
            lost=np.sum(losses, axis=0)[solved],
            tolerance=self._tolerance(losses)[solved],
        )

    def _tolerance(self, losses: list[Floats]) -> Floats:
        coupling, solution = self.coupling, self.solution
        # Heat may come in at one held edge and leave at another, so that its sum hides it.
        gross = sum(map(np.abs, losses)) + self._surface_sums(np.abs(solution.drawn))
        areas = self._surface_sums(coupling.to_cells.T @ np.nan_to_num(coupling.scene.cell_areas))
        conduction = self._surface_sums(
            coupling.bodies.evaluate(_gross_conduction, solution.temperatures)
        )
        return _SOLVER_SHARE * gross + _COLDEST_FLUX * areas + _ROUNDING_SHARE * conduction

    def _surface_sums(self, at_nodes: Floats) -> Floats:
        """From [..., node] to [..., surface]."""
        coupling = self.coupling
        sums = np.zeros((*at_nodes.shape[:-1], len(coupling.scene.surfaces)))
        first_nodes = coupling.bodies.starts[:-1]
        sums[..., list(coupling.walls)] = np.add.reduceat(at_nodes, first_nodes, axis=-1)
        return sums


def _gross_conduction(body: Body, temperatures: Floats) -> Floats:
    return abs(body.conductance) @ np.abs(body.potential(temperatures))
