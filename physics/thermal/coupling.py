"""Radiation coupled to conduction: from traced power to temperatures, and on to their emission.

Temperatures depend on the radiation that is absorbed, and that depends on the temperatures. So the
two are found in *rounds*. Round n does this:

1. It traces what the solved surfaces emit at the last round's temperatures Tₙ₋₁. The first round
   has none, and nothing to trace.
2. `ThermalCoupling.solve` finds Tₙ from the absorbed power Q of all sources.
3. `ThermalCoupling.temperature_field` turns Tₙ into the source for the next round.

Plain repetition would crawl where most of the emission comes back, as in an enclosure. So the trace
also counts the shares F of each patch's emission that each other patch absorbs, and step 2 solves
with the load

    Q + Fᵀ (E(Tₙ) − E(Tₙ₋₁))          [W],

where E is the power that the patches emit. The second term foresees what a change of emission will
return. It vanishes once the rounds have settled, but it still carries the noise around the loop.

`sweeps/components/heat/rounds.py` runs the rounds, and decides when they have settled.

References
----------
V. V. Leonov, "Development of a mathematical model of the concentrator of a high-temperature solar
power plant for space" (thesis abstract, 2011, in Russian). A round is steps 3 to 8 of its
algorithm.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy

from physics.arrays import Counts, Floats, Int32s
from physics.scene.model import Scene
from physics.scene.sources import Emission
from physics.scene.wavelength_grid import WavelengthGrid
from physics.thermal.patches import exchange_shares, patch_membership, patch_of_cells
from physics.thermal.radiation import FaceExitance, black_body_exitance, thermal_emission
from physics.thermal.shell import SparseMatrix
from physics.thermal.solid import Solid
from physics.thermal.solver import Bodies, Exchange, Load, Solution, Solver, Unsolved
from physics.thermal.wall import Body, LossTerm, Wall, total_loss

NO_WAY_OUT = "there is no steady state: heat comes in and has no way out"

_FIRST_GUESS = 500.0
"""In kelvin: where Newton's method starts in the first round."""


class TemperatureField(NamedTuple):
    """One round's temperatures, and what the next round's trace needs of them."""

    nodes: Floats
    """[node]: in kelvin, in the order of `ThermalCoupling.bodies`."""
    cells: Floats
    """[cell]: the means by area, in kelvin. They are NaN on surfaces that are not solved."""
    emission: Emission | None
    """What the solved surfaces emit at these temperatures, or None if no face of theirs emits."""
    patch_of: Int32s
    """[cell]: the patch that it is in."""


class TracedHeat(NamedTuple):
    """What the traces of one round found."""

    from_sources: Floats
    """[replicate, cell]: the power absorbed from all but the solved surfaces, in W."""
    returned: Floats
    """[replicate, cell]: the power absorbed from the solved surfaces' emission, in W."""
    incident_on_cells: Floats
    """[cell]: all the power that arrived, absorbed or not, on both faces together, in W."""
    incident_on_faces: Floats
    """[face]: the same by face, in W."""
    exchange_counts: Counts
    """The photons of the solved surfaces' emission, over all replicates: see `patches.py`."""

    def of_replicates(self, replicates: slice) -> "TracedHeat":
        """The same, with the absorbed power of only some replicates."""
        return self._replace(
            from_sources=self.from_sources[replicates], returned=self.returned[replicates]
        )


@dataclass(frozen=True)
class ThermalCoupling:
    """A scene, and the walls of those of its surfaces whose temperatures are solved."""

    scene: Scene
    walls: Mapping[int, Wall]
    """By the number of the surface."""
    wavelength_grid: WavelengthGrid
    time: float = 0.0
    """The time at which the temperatures are sought, in seconds; 0 for the steady state."""
    steps: int = 200
    """The number of equal steps up to that time."""

    @cached_property
    def solids(self) -> dict[int, Solid]:
        """The solved surfaces, by their numbers."""
        surfaces = self.scene.present
        return {
            k: Solid.of(k, surfaces[k], wall, self.wavelength_grid)
            for k, wall in self.walls.items()
        }

    @cached_property
    def bodies(self) -> Bodies:
        """Their bodies, in the order of `walls`. This is the order of every array [node]."""
        return Bodies([solid.body for solid in self.solids.values()])

    @cached_property
    def to_cells(self) -> SparseMatrix:
        """[cell, node]: takes values at the nodes to their means by area over the cells.

        Its transpose shares out a cell's power among the nodes, as a flux that is uniform in the
        cell. The rows of surfaces that are not solved are empty.
        """
        scene = self.scene
        matrices = []
        for k, solid in self.solids.items():
            surface = scene.present[k]
            cell_of_element = surface.by_element(np.arange(surface.shape.cells))
            cell_of_triangle = scene.first_cells[k] + cell_of_element[solid.elements]
            matrices.append(solid.averaging_matrix(cell_of_triangle, scene.tally_layout.cells))
        return scipy.sparse.hstack(matrices, "csr")

    @cached_property
    def patch_of(self) -> Int32s:
        """[cell]: the patch that it is in."""
        return patch_of_cells(self.scene, self.walls)

    def to_patches(self, patch_count: int) -> SparseMatrix:
        """[patch, node]: the share of a node's area that lies in each patch."""
        areas = self._by_node_and_patch(np.nan_to_num(self.scene.cell_areas), patch_count)
        return areas.T @ scipy.sparse.diags_array(1 / areas.sum(axis=1))

    def solve(self, traced: TracedHeat, previous: TemperatureField | None) -> Solution:
        """The temperatures at which the solved surfaces are in balance with the traced power.

        Parameters
        ----------
        traced
            What this round's traces found.
        previous
            The temperatures at which they were run, or None in the first round.

        Returns
        -------
        Solution
            The state at the nodes, with a deviation for each replicate in `traced`.

        Raises
        ------
        Unsolved
            If the heat has no way out, or if Newton's method does not converge.
        """
        from_sources = self.to_cells.T @ traced.from_sources.T  # [node, replicate]
        returned = self.to_cells.T @ traced.returned.T
        load = Load(
            mean=(from_sources + returned).mean(axis=1),
            noise=from_sources - from_sources.mean(axis=1, keepdims=True),
            returned_noise=returned - returned.mean(axis=1, keepdims=True),
            extra_reflected=self._extra_reflected(traced, previous),
        )
        exchange = None
        if previous is not None and traced.exchange_counts.any():
            exchange = self._exchange(traced, previous)

        solver = Solver(self.bodies, load, exchange)
        if self.time:
            return solver.transient(self.time, self.steps)
        if exchange is not None and not self._all_heat_finds_a_sink(traced.exchange_counts):
            raise Unsolved(f"{NO_WAY_OUT}, or one so small that it takes more photons to find")
        return solver.steady(_FIRST_GUESS if previous is None else previous.nodes)

    def temperature_field(self, temperatures: Floats) -> TemperatureField:
        """The cells' temperatures and the emission, for temperatures [node] in kelvin."""
        faces = []
        by_solid = zip(self.solids.items(), self.bodies.split(temperatures), strict=True)
        for (k, solid), kelvin in by_solid:
            surface = self.scene.present[k]
            to_elements = solid.averaging_matrix(solid.elements, len(surface.element_areas))
            patches = surface.by_element(self.patch_of[self.scene.cells_of(k)])
            for radiator in solid.radiators:
                exitance = to_elements @ radiator.exitance(kelvin)
                black_exitance = to_elements @ black_body_exitance(kelvin)
                faces.append(FaceExitance(radiator, exitance, black_exitance, patches))
        is_solved = self.to_cells.sum(axis=1) > 0
        cells = np.where(is_solved, self.to_cells @ temperatures, np.nan)
        return TemperatureField(temperatures, cells, thermal_emission(faces), self.patch_of)

    def _extra_reflected(
        self, traced: TracedHeat, previous: TemperatureField | None
    ) -> Callable[[Floats], Floats]:
        """`Load.extra_reflected`, for the faces whose reflectivity depends on temperature.

        The light that arrives is taken to stay as it was traced. The solver takes what more of it
        is reflected to go where the emission goes.
        """
        incident_by_solid = self.bodies.split(self.to_cells.T @ traced.incident_on_cells)
        terms_by_solid = []
        for k, incident in zip(self.solids, incident_by_solid, strict=True):
            # A cell's tally does not tell its faces apart, so all cells get the surface's split.
            on_faces = traced.incident_on_faces[2 * k : 2 * k + 2]
            face_shares = on_faces / (on_faces.sum() or 1)
            terms = []
            for face, share in zip(self.scene.present[k].faces, face_shares, strict=True):
                if face.by_temperature:
                    on_clean_part = incident * share * (1 - face.soiling)
                    terms.append(LossTerm(on_clean_part, face.by_temperature))
            terms_by_solid.append(terms)

        def reflected(temperatures: Floats) -> Floats:
            by_solid = zip(terms_by_solid, self.bodies.split(temperatures), strict=True)
            return np.concatenate([total_loss(terms, kelvin) for terms, kelvin in by_solid])

        as_traced = self.bodies.initial_temperatures if previous is None else previous.nodes
        reflected_in_trace = reflected(as_traced)
        return lambda temperatures: reflected(temperatures) - reflected_in_trace

    def _exchange(self, traced: TracedHeat, previous: TemperatureField) -> Exchange:
        """Within a patch, a change in what returns is spread like what returned in the trace."""
        patch_count = len(traced.exchange_counts)
        # The slight weight by area decides in a patch to which nothing returned.
        weights = traced.returned.mean(axis=0) + 1e-30 * np.nan_to_num(self.scene.cell_areas)
        patch_weights = np.bincount(self.patch_of, weights, patch_count) + 1e-300
        to_nodes = self._by_node_and_patch(weights / patch_weights[self.patch_of], patch_count)
        to_patches = self.to_patches(patch_count)
        return Exchange(
            to_patches=to_patches,
            shares=scipy.sparse.csr_array(exchange_shares(traced.exchange_counts)[:, :-1]),
            to_nodes=to_nodes.tocsr(),
            traced_emission=to_patches @ self.bodies.evaluate(Body.emitted, previous.nodes),
        )

    def _by_node_and_patch(self, by_cell: Floats, patch_count: int) -> SparseMatrix:
        """[node, patch]: an amount [cell], shared out among the nodes and kept apart by patch."""
        cells = np.arange(len(by_cell))
        by_cell_and_patch = scipy.sparse.csr_array(
            (by_cell, (cells, self.patch_of)), (len(by_cell), patch_count)
        )
        return self.to_cells.T @ by_cell_and_patch

    def _all_heat_finds_a_sink(self, exchange_counts: Counts) -> bool:
        """Whether each surface's photons lead to a sink, through as many others as it takes."""
        # The photons that no surface absorbed get one more surface, which emits nothing.
        membership = patch_membership(self.scene, self.patch_of)
        is_unabsorbed = np.arange(len(membership)) == len(exchange_counts)
        membership = np.column_stack([membership, is_unabsorbed])
        photons = membership[:-1].T @ exchange_counts @ membership  # [from surface, to surface]

        # A surface that sent no photons is not solved, or is too cold to be seen emitting.
        reaches_sink = photons.sum(axis=1) == 0
        for k, solid in self.solids.items():
            reaches_sink[k] |= solid.body.drains(radiating=False).any()
        for _ in self.solids:
            reaches_sink |= photons @ reaches_sink > 0
        return bool(reaches_sink.all())
