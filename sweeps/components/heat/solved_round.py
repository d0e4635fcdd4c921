"""One round's temperatures and flows of heat, with their Monte Carlo errors."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from physics.arrays import Floats
from physics.blocks import REPLICATES
from physics.scene.model import Scene
from physics.thermal.correction import correct_emission
from physics.thermal.coupling import TemperatureField, ThermalCoupling, TracedHeat
from physics.thermal.heat_flows import HeatFlows
from physics.thermal.radiation import black_body_warming
from physics.thermal.solver import NodeFunction, Solution, Unsolved
from sweeps.components.surfaces.power import SourceTally
from sweeps.statistics import Comparison, Sampled
from sweeps.system import PointFailed

_NONLINEAR_ERROR = 2e-3
"""If any cell's relative error is above this, the bias of the temperatures is worked out."""

_NOISELESS_CHANGE = 1e-7
"""The share of a temperature that counts as its standard error where there is no noise."""


class PreviousRound(NamedTuple):
    """What one round hands on to the next, as `Retrace.state`."""

    temperature_field: TemperatureField
    number: int
    """The first round is number 1."""
    change: float
    """Its `RoundChange.in_errors`."""
    errors: Floats
    """[cell]: the standard errors of its temperatures, in kelvin."""


class RoundChange(NamedTuple):
    """How far a round has moved the temperatures. In the first round both figures are infinite."""

    in_errors: float
    """The rms change in standard errors: of the cells or of the surfaces' means, the larger."""
    in_kelvin: float
    """The largest change of a cell."""


@dataclass(frozen=True)
class SolvedRound:
    """The temperatures that one round's traces give. They are solved when first asked for."""

    coupling: ThermalCoupling
    traced: TracedHeat
    traced_emission: SourceTally
    """What the solved surfaces emitted at the previous round's temperatures."""
    previous: PreviousRound | None
    photon_power: float
    """The most power that one photon of any source carries, in W."""

    @property
    def rounds(self) -> int:
        """The number of rounds so far, with this one."""
        return 1 if self.previous is None else self.previous.number + 1

    @cached_property
    def solution(self) -> Solution:
        """The state at the nodes. Where there is none, asking for it raises `PointFailed`."""
        return self._solve(self.traced)

    def _solve(self, traced: TracedHeat) -> Solution:
        previous_field = None if self.previous is None else self.previous.temperature_field
        try:
            return self.coupling.solve(traced, previous_field)
        except Unsolved as reason:
            raise PointFailed(str(reason)) from None

    @cached_property
    def temperature_field(self) -> TemperatureField:
        """The solved temperatures without their errors, and the emission at them."""
        return self.coupling.temperature_field(self.solution.temperatures)

    @cached_property
    def linearised(self) -> Sampled:
        """[cell]: the temperatures in kelvin, with replicates to first order in the noise.

        A cell that could have absorbed a photon and got none shows no scatter. Its least error is
        what one photon would have warmed it by.
        """
        scene = self.coupling.scene
        temperatures = self.temperature_field.cells
        deviations = (self.coupling.to_cells @ self.solution.deviations).T

        was_missed = np.all(self.traced.from_sources + self.traced.returned == 0, axis=0)
        for k, solid in self.coupling.solids.items():
            if not solid.radiators:
                was_missed[scene.cells_of(k)] = False
        warming = black_body_warming(temperatures, self.photon_power, scene.cell_areas)
        resolution = np.where(was_missed & (self.photon_power > 0), warming, 0.0)
        return Sampled(temperatures + deviations, resolution)

    @cached_property
    def temperature(self) -> Sampled:
        """[cell]: the temperatures in kelvin as they are reported; NaN where they are not solved.

        A temperature goes as the fourth root of the absorbed power, so from few photons it is too
        low on average. Solving for each half of the replicates shows by how much. The value is not
        corrected, but twice that difference joins the error. It does so alike in all cells, so
        that a mean over cells has it too.
        """
        linearised = self.linearised
        if not np.nanmax(linearised.stderr / linearised.value) > _NONLINEAR_ERROR:
            return linearised
        halves = [
            self._solve(self.traced.of_replicates(slice(first, None, 2))).temperatures
            for first in range(2)
        ]
        bias = 2 * (linearised.value - self.coupling.to_cells @ np.mean(halves, axis=0))
        # These add up to 0, and alone they have a standard error of 1.
        offsets = (-1.0) ** (np.arange(REPLICATES) // 2) * np.sqrt(REPLICATES - 1)
        return Sampled(linearised.replicates + np.outer(offsets, bias), linearised.resolution)

    @property
    def change(self) -> RoundChange:
        """The change since the previous round.

        The means are judged as well as the cells, since a drift that the noise of each cell hides
        can be plain in their mean.
        """
        if self.previous is None:
            return RoundChange(np.inf, np.inf)
        scene, solved = self.coupling.scene, list(self.coupling.walls)
        before = self.previous.temperature_field.cells

        cells = self.linearised
        cell_errors = np.maximum(cells.stderr, self.previous.errors)
        of_cells = _rms_in_errors(cells.value - before, cell_errors, cells.value)

        means = mean_by_surface(scene, cells)[solved]
        mean_changes = mean_by_surface(scene, cells.scaled(1, plus=-before))[solved]
        of_means = _rms_in_errors(mean_changes.value, means.stderr, means.value)

        largest = np.nanmax(np.abs(self.temperature_field.cells - before))
        return RoundChange(in_errors=max(of_cells, of_means), in_kelvin=largest)

    @cached_property
    def corrected_emission(self) -> SourceTally:
        """The traced emission, brought to this round's temperatures and to their noise.

        A system adds this tally to those of its other sources. Its counts are no longer whole.
        """
        traced = self.traced_emission
        if self.previous is None or not traced.power:
            return traced
        corrected = correct_emission(
            self._flows,
            self.previous.temperature_field.nodes,
            traced.counts,
            traced.photons,
            traced.power,
        )
        return replace(traced, counts=corrected.counts, added=corrected.added_power)

    def flow(self, function: NodeFunction) -> Sampled:
        """[surface]: a flow of heat such as `Body.emitted`, in W; 0 where it is not solved."""
        return Sampled(self._flows.by_surface(function), 0.0)

    def balance(self, absorbed: Floats) -> Comparison:
        """The heat that each solved surface gains against the heat that it loses, in W.

        `absorbed` [surface] is the power that each surface of the scene absorbed from all sources,
        `corrected_emission` among them. Both sides come from the same photons, so no noise is
        allowed for.
        """
        terms = self._flows.balance(absorbed, self.temperature_field.emission)
        return Comparison(terms.gained, terms.lost, noise=0.0, allowance=terms.tolerance)

    @property
    def _flows(self) -> HeatFlows:
        return HeatFlows(self.coupling, self.solution)


def _rms_in_errors(changes: Floats, errors: Floats, temperatures: Floats) -> float:
    return np.nanmean((changes / (errors + _NOISELESS_CHANGE * temperatures)) ** 2) ** 0.5


def mean_by_surface(scene: Scene, by_cell: Sampled) -> Sampled:
    """[surface]: the mean by area of a result [cell]; NaN for a surface that is not there."""
    means = np.full((len(by_cell.replicates), len(scene.surfaces)), np.nan)
    for k, surface in scene.present.items():
        means[:, k] = by_cell.replicates[:, scene.cells_of(k)] @ surface.areas / surface.areas.sum()
    return Sampled(means, 0.0)
