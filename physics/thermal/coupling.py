"""One round of Leonov's steps 3 to 8: from traced heat to temperatures, and on to their emission.

Plain repetition would crawl where most of the emission comes back. So the trace also counts where
each patch's photons end, and the solver foresees what a change of emission will return. Once the
rounds have settled that correction vanishes, but it still carries noise around the loop.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import scipy

from physics.arrays import Counts, Floats, Int32s
from physics.scene.meshes import Mesh, neighbourly_order
from physics.scene.model import Scene, Surface
from physics.scene.sources import Emission
from physics.scene.wavelength_grid import WavelengthGrid
from physics.thermal import radiation
from physics.thermal.radiation import Radiator, black
from physics.thermal.shell import Shell, quartered
from physics.thermal.solver import Bodies, Exchange, Load, Solution, Solver, Unsolved
from physics.thermal.wall import Body, Loss, Wall, total_loss

PATCHES = 48
"""Shared among the surfaces that are solved. Each of the others is one more."""

_LEAST_TRIANGLES = 1000
NO_WAY_OUT = "there is no steady state: heat comes in and has no way out"


class TemperatureField(NamedTuple):
    """Temperatures, and what the next trace needs of them."""

    nodes: Floats
    cells: Floats
    """NaN on surfaces that are not solved."""
    emission: Emission | None
    patch_of: Int32s


class TracedHeat(NamedTuple):
    """What a round's traces found, in watts."""

    static: Floats
    returned: Floats
    """Absorbed from other sources, and from the solved surfaces: [replicate, cell]."""
    arriving: Floats
    by_face: Floats
    exchange: Counts
    """That emission's photons, as [patch, the patch that absorbed them or none]."""


def shell_of(surface: Surface) -> tuple[Shell, Counts]:
    """Its triangles in its own frame, and the element of each."""
    shape = surface.shape
    if isinstance(shape, Mesh):
        corners, elements = shape.corners * surface.unit, np.arange(len(shape.cell_of))
    else:
        corners, elements = shape.triangles, shape.facets[1].repeat(2)
    while len(corners) < _LEAST_TRIANGLES:
        corners, elements = quartered(corners), elements.repeat(4)
    shell = Shell.of(corners)
    return shell, elements[shell.kept]


@dataclass(frozen=True)
class Solid:
    """A surface that is solved."""

    body: Body
    elements: Counts
    """Per triangle of its shell."""
    radiators: list[Radiator]

    @staticmethod
    def of(k: int, surface: Surface, wall: Wall, wavelength_grid: WavelengthGrid) -> "Solid":
        shell, elements = shell_of(surface)
        shell = shell if any(wall.conductivity.y) else shell.loosened()
        flat = np.bincount(elements, shell.areas, len(surface.element_areas))
        areas = shell.areas * surface.element_areas[elements] / flat[elements]
        radiators, emitters = radiation.radiators(k, surface, wavelength_grid), list[Loss]()
        for radiator in radiators:
            grey = radiator.grey[elements]
            emitters += [(shell.at_nodes(areas * np.isnan(grey)), radiator.exitance)]
            emitters += [(shell.at_nodes(areas * np.nan_to_num(grey)), black)]
        return Solid(Body(shell, wall, areas, emitters), elements, radiators)

    def means(self, groups: Counts, count: int) -> Any:
        """The matrix [group, node] that averages by area over groups of triangles."""
        body = self.body
        shares = body.areas / np.bincount(groups, body.areas)[groups] / 3
        places = groups.repeat(3), body.shell.triangles.ravel()
        return scipy.sparse.csr_array((shares.repeat(3), places), (count, len(body.shell.nodes)))


@dataclass(frozen=True)
class ThermalCoupling:
    """A scene, and the walls of the surfaces whose temperatures are sought."""

    scene: Scene
    walls: Mapping[int, Wall]
    wavelength_grid: WavelengthGrid
    time: float = 0.0
    """0 for the steady state."""
    steps: int = 200

    @cached_property
    def solids(self) -> dict[int, Solid]:
        surfaces = self.scene.present
        return {
            k: Solid.of(k, surfaces[k], wall, self.wavelength_grid)
            for k, wall in self.walls.items()
        }

    @cached_property
    def bodies(self) -> Bodies:
        return Bodies([solid.body for solid in self.solids.values()])

    @cached_property
    def to_cells(self) -> Any:
        """[cell, node]: means by area. Its transpose takes power from cells to nodes."""
        blocks = []
        for k, solid in self.solids.items():
            own = self.scene.present[k].by_element(np.arange(self.scene.present[k].shape.cells))
            groups = self.scene.first_cells[k] + own[solid.elements]
            blocks.append(solid.means(groups, self.scene.tally_layout.cells))
        return scipy.sparse.hstack(blocks, "csr")

    @cached_property
    def patch_of(self) -> Int32s:
        """Per cell. Surface k has patch k, and one that is solved has further ones."""
        scene, spare = self.scene, len(self.scene.surfaces)
        patches = np.zeros(scene.tally_layout.cells, np.int32)
        for k, surface in scene.present.items():
            own, count = patches[scene.cells_of(k)], PATCHES // len(self.walls) * (k in self.walls)
            own[:] = k
            if (count := 1 << max(count, 1).bit_length() - 1) > 1:
                size = 1 << (-(-len(own) // count) - 1).bit_length()
                groups = np.arange(len(own)) // size
                own[neighbourly_order(surface.shape.centres)] = np.where(groups, spare + groups, k)
                spare += count
        return patches

    def field(self, nodes: Floats) -> TemperatureField:
        parts = []
        for (k, solid), own in zip(self.solids.items(), self.bodies.split(nodes), strict=True):
            surface = self.scene.present[k]
            means = solid.means(solid.elements, len(surface.element_areas))
            patches = surface.by_element(self.patch_of[self.scene.cells_of(k)])
            parts += [
                (r, means @ r.exitance(own), means @ black(own), patches) for r in solid.radiators
            ]
        cells = np.where(self.to_cells.sum(axis=1) > 0, self.to_cells @ nodes, np.nan)
        return TemperatureField(nodes, cells, radiation.emission(parts), self.patch_of)

    def solve(self, traced: TracedHeat, last: TemperatureField | None) -> Solution:
        static, returned = (self.to_cells.T @ watts.T for watts in (traced.static, traced.returned))
        noise, own = (part - part.mean(axis=1, keepdims=True) for part in (static, returned))
        load = Load((static + returned).mean(axis=1), noise, own, self._reflected(traced, last))
        counts = traced.exchange
        exchange = (
            self._exchange(traced.returned.mean(axis=0), counts, last)
            if last and counts.any()
            else None
        )
        solver = Solver(self.bodies, load, exchange)
        if self.time:
            return solver.transient(self.time, self.steps)
        if exchange and not self._drains(counts):
            raise Unsolved(f"{NO_WAY_OUT}, or one so small that it takes more photons to find")
        return solver.steady(last.nodes if last else 500.0)

    def _reflected(
        self, traced: TracedHeat, last: TemperatureField | None
    ) -> Callable[[Floats], Floats]:
        """The light that arrived stays as it was. What more is reflected is taken to go where
        emission does.
        """
        terms = []
        lights = self.bodies.split(self.to_cells.T @ traced.arriving)
        for (k, solid), light in zip(self.solids.items(), lights, strict=True):
            sides = traced.by_face[2 * k : 2 * k + 2] / (
                traced.by_face[2 * k : 2 * k + 2].sum() or 1
            )
            faces = zip(self.scene.present[k].faces, sides, strict=True)
            own = [
                (light * s * (1 - f.soiling), f.by_temperature)
                for f, s in faces
                if f.by_temperature
            ]
            terms.append((own, np.full(len(light), solid.body.wall.initial)))

        def total(nodes: Floats) -> Floats:
            parts = zip(terms, self.bodies.split(nodes), strict=True)
            return np.concatenate([total_loss(own, kelvin) for (own, _), kelvin in parts])

        before = total(last.nodes if last else np.concatenate([initial for _, initial in terms]))
        return lambda nodes: total(nodes) - before

    @cached_property
    def owners(self) -> Floats:
        """[patch or none, surface]: 1 where it is a part of that."""
        owners = np.zeros((len(self.scene.surfaces) + PATCHES + 1, len(self.scene.surfaces)))
        for k in self.scene.present:
            owners[self.patch_of[self.scene.cells_of(k)], k] = 1
        return owners

    def _by_patch(self, by_cell: Floats, patches: int) -> Any:
        """[node, patch]"""
        places = np.arange(len(by_cell)), self.patch_of
        return self.to_cells.T @ scipy.sparse.csr_array((by_cell, places), (len(by_cell), patches))

    def gather(self, patches: int) -> Any:
        """[patch, node]: the share of a node that is in each patch."""
        areas = self._by_patch(np.nan_to_num(self.scene.cell_areas), patches)
        return areas.T @ scipy.sparse.diags_array(1 / areas.sum(axis=1))

    def _exchange(self, returned: Floats, counts: Counts, last: TemperatureField) -> Exchange:
        weights = returned + 1e-30 * np.nan_to_num(self.scene.cell_areas)
        totals = np.bincount(self.patch_of, weights, len(counts)) + 1e-300
        spread = self._by_patch(weights / totals[self.patch_of], len(counts)).tocsr()
        gather = self.gather(len(counts))
        before = gather @ self.bodies.each(Body.emitted, last.nodes)
        return Exchange(gather, scipy.sparse.csr_array(shares(counts)[:, :-1]), spread, before)

    def _drains(self, counts: Counts) -> bool:
        """Whether every surface's heat finds a sink, through as many others as it takes."""
        owners = np.column_stack([self.owners, np.arange(len(self.owners)) == len(counts)])
        links = owners[:-1].T @ counts @ owners
        out = links.sum(axis=1) == 0  # not solved, or too cold to be seen emitting
        for k, solid in self.solids.items():
            out[k] |= solid.body.drains(False).any()
        for _ in self.solids:
            out |= links @ out > 0
        return bool(out.all())


def shares(counts: Counts) -> Floats:
    return counts / np.maximum(counts.sum(axis=1, keepdims=True), 1)
