"""One round's temperatures with their errors, and the flows of heat at them."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from physics.arrays import Counts, Floats
from physics.blocks import REPLICATES
from physics.optics.spectra import STEFAN_BOLTZMANN
from physics.optics.sun_and_mirror import Sun
from physics.scene.model import Scene
from physics.scene.tallies import ESCAPED
from physics.thermal.coupling import TemperatureField, ThermalCoupling, TracedHeat, shares
from physics.thermal.solver import Solution, Unsolved
from physics.thermal.wall import Body
from sweeps.components.surfaces.power import SourceTally
from sweeps.statistics import Comparison, Sampled
from sweeps.system import PointFailed, Quantity

TEMPERATURE = Quantity("temperature", "K", "Temperature", ("cell",), role="field")
ROUNDS = Quantity("rounds", "1", "Rounds of tracing and solving", sampled=False)

_NONLINEAR = 2e-3  # the relative error of a cell above which its bias is worked out
_EXACT = 1e-7  # of a temperature: the change that is allowed where there is no noise


class PreviousRound(NamedTuple):
    field: TemperatureField
    number: int
    change: float
    errors: Floats
    """Of its cells."""


@dataclass(frozen=True)
class SolvedRound:
    coupled: ThermalCoupling
    traced: TracedHeat
    emission: SourceTally
    last: PreviousRound | None
    photon: float
    """The most power that one carries."""

    @cached_property
    def solution(self) -> Solution:
        return self._solved(slice(None))

    def _solved(self, replicates: slice) -> Solution:
        some = self.traced._replace(
            static=self.traced.static[replicates], returned=self.traced.returned[replicates]
        )
        try:
            return self.coupled.solve(some, self.last.field if self.last else None)
        except Unsolved as reason:
            raise PointFailed(str(reason)) from None

    @property
    def rounds(self) -> int:
        return self.last.number + 1 if self.last else 1

    @cached_property
    def field(self) -> TemperatureField:
        return self.coupled.field(self.solution.temperatures)

    @cached_property
    def linear(self) -> Sampled:
        """By cell, to first order in the noise. One that no photon warmed may be warmer by one."""
        scene, cells = self.coupled.scene, self.field.cells
        unseen: Any = ~(self.traced.static + self.traced.returned).any(axis=0)
        for k, solid in self.coupled.solids.items():
            unseen[scene.cells_of(k)] &= bool(solid.radiators)
        warmer = (cells**4 + self.photon / (STEFAN_BOLTZMANN * scene.cell_areas)) ** 0.25 - cells
        deviations = (self.coupled.to_cells @ self.solution.deviations).T
        return Sampled(cells + deviations, np.where(unseen & (self.photon > 0), warmer, 0.0))

    @cached_property
    def temperature(self) -> Sampled:
        """A fourth root of few photons is too low on average. Half of the photons show by how much,
        and twice that joins the error, alike in all cells, so that a mean has it too.
        """
        linear, to_cells = self.linear, self.coupled.to_cells
        if not np.nanmax(linear.stderr / linear.value) > _NONLINEAR:
            return linear
        halves = [self._solved(slice(k, None, 2)).temperatures for k in range(2)]
        bias = 2 * (linear.value - to_cells @ np.mean(halves, axis=0))
        signs = (-1.0) ** (np.arange(REPLICATES) // 2) * np.sqrt(REPLICATES - 1)
        return Sampled(linear.replicates + np.outer(signs, bias), linear.resolution)

    @property
    def change(self) -> tuple[float, float]:
        """Since the last round: in standard errors, of cells or of means; and in kelvin."""
        if not self.last:
            return np.inf, np.inf
        scene, solved, before = self.coupled.scene, list(self.coupled.walls), self.last.field.cells
        cells, gap = self.linear, self.linear.value - before
        means, gaps = (mean_by_surface(scene, s)[solved] for s in (cells, cells.scaled(1, -before)))
        errors = np.maximum(cells.stderr, self.last.errors), means.stderr
        ratios = [
            np.nanmean((moved / (error + _EXACT * now.value)) ** 2) ** 0.5
            for moved, error, now in zip((gap, gaps.value), errors, (cells, means), strict=True)
        ]
        return max(ratios), np.nanmax(np.abs(self.field.cells - before))

    @cached_property
    def light(self) -> SourceTally:
        """The traced emission, brought to the new temperatures and to their noise as the solver
        foresaw it. Its counts are then no longer whole.
        """
        traced, scene = self.emission, self.coupled.scene
        if not (self.last and traced.power):
            return traced
        exchange = traced.counts.exchange.sum(axis=0)
        before = self.coupled.bodies.each(Body.emitted, self.last.field.nodes)
        more = self.coupled.gather(len(exchange)) @ (self._at_nodes(Body.emitted) - before).T
        gained = more.T @ shares(exchange) * (traced.photons / REPLICATES / traced.power)
        patch_of, arrived = self.field.patch_of, exchange.sum(axis=0) / REPLICATES
        owners = self.coupled.owners
        by_patch = gained / np.maximum(arrived, 1e-300)
        by_surface = gained @ owners / np.maximum(arrived @ owners, 1e-300)

        elsewhere = by_patch[:, -1:].repeat(scene.tally_layout.media, axis=1)

        def grown(counts: Counts, factors: Floats) -> Any:
            return counts + counts.mean(axis=0) * factors

        parts = traced.counts._replace(
            ends=grown(traced.counts.ends, by_patch[:, -1, None, None] * (np.arange(2) == ESCAPED)),
            events=grown(traced.counts.events, by_surface.repeat(2, axis=1)[:, None, :, None]),
            cells=grown(traced.counts.cells, by_patch[:, None, patch_of, None]),
            spectra=grown(traced.counts.spectra, np.hstack([by_surface, elsewhere])[..., None]),
            collisions=grown(traced.counts.collisions, by_patch[:, -1, None, None, None]),
        )
        return replace(traced, counts=parts, added=gained.sum() / traced.photons * traced.power)

    def flow(self, function: Any) -> Sampled:
        """One of `Body`'s, summed over each surface; 0 for one that is not solved."""
        return Sampled(self._by_surface(self._at_nodes(function)), 0.0)

    def balance(self, absorbed: Floats) -> Comparison:
        """Per solved surface, what it `absorbed` and was given, against where that goes.

        The emission is that of the next round's source, not the solver's own.
        """
        coupled, solution = self.coupled, self.solution
        emitted = np.zeros(len(absorbed))
        for glow in self.field.emission.emitters if self.field.emission else ():
            emitted[glow.face // 2] += glow.power.sum()
        imposed = self._by_surface(np.concatenate([b.imposed for b in coupled.bodies.members]))
        imposed += self._by_surface(solution.foreseen)
        flows = [emitted, *(self.flow(f).value for f in (Body.through_faces, Body.through_edges))]
        flows += [self._by_surface(solution.stored), self._by_surface(solution.drawn)]
        gross = sum(map(np.abs, flows)) + self._by_surface(np.abs(solution.drawn))
        areas = self._by_surface(coupled.to_cells.T @ np.nan_to_num(coupled.scene.cell_areas))
        bodies = coupled.bodies
        conducted = bodies.each(
            lambda b, t: abs(b.conductance) @ np.abs(b.potential(t)), solution.temperatures
        )
        # The solver's tolerance, what it radiates at 2 K, and the rounding of conduction.
        allowance = 1e-5 * gross + 1e-6 * areas + 1e-14 * self._by_surface(conducted)
        solved = list(coupled.walls)
        return Comparison(
            (absorbed + imposed)[solved], np.sum(flows, axis=0)[solved], 0.0, allowance[solved]
        )

    def _at_nodes(self, function: Any) -> Floats:
        """[replicate, node]"""
        bodies, (temperatures, deviations, *_) = self.coupled.bodies, self.solution
        return (
            bodies.each(function, temperatures)
            + bodies.slope(function, temperatures) * deviations.T
        )

    def _by_surface(self, at_nodes: Floats) -> Floats:
        sums = np.zeros((*at_nodes.shape[:-1], len(self.coupled.scene.surfaces)))
        starts = self.coupled.bodies.starts[:-1]
        sums[..., list(self.coupled.walls)] = np.add.reduceat(at_nodes, starts, axis=-1)
        return sums


def with_held(scene: Scene, heat: SolvedRound | None) -> Sampled:
    """The temperature of every cell that has one."""
    found = (
        heat.temperature
        if heat
        else Sampled(np.full((REPLICATES, scene.tally_layout.cells), np.nan), 0.0)
    )
    replicates = found.replicates.copy()
    for k, surface in scene.present.items():
        if not (heat and k in heat.coupled.walls):
            replicates[:, scene.cells_of(k)] = surface.temperature
    return Sampled(replicates, found.resolution)


def mean_by_surface(scene: Scene, cells: Sampled) -> Sampled:
    means = np.full((len(cells.replicates), len(scene.surfaces)), np.nan)
    for k, surface in scene.present.items():
        means[:, k] = cells.replicates[:, scene.cells_of(k)] @ surface.areas / surface.areas.sum()
    return Sampled(means, 0.0)


def radiance_temperature(sun: Sun, dni: float) -> float:
    """Of the black body that is as bright as the brightest part of the sun."""
    width = sun.law.shape.width
    return (dni / (2 * STEFAN_BOLTZMANN * width**2)) ** 0.25 if width else np.inf


def at_most(temperature: Sampled, bound: float) -> Comparison | None:
    if not (np.isfinite(bound) and np.isfinite(temperature.value).any()):
        return None
    known = temperature[np.isfinite(temperature.value)]
    # A comparison with the middle of the range from 0 to the bound.
    return Comparison(known.value, bound / 2, known.noise, bound * (0.5 + 1e-5))
