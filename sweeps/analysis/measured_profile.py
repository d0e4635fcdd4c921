"""A measurement as the arrays that a fit works on."""

from dataclasses import dataclass

import numpy as np

from physics.arrays import Floats
from sweeps.analysis.resampling import Gauges
from sweeps.readers.tables import Measurement


@dataclass(frozen=True)
class StatedErrors:
    """The standard errors that a measurement states for its rows."""

    stderr: Floats
    """In the units of the flux."""
    relative: Floats | None = None
    """The same errors as shares of the flux, if that is how they were stated."""

    def variance(self, fitted_flux: Floats) -> Floats:
        """The variance of each row.

        A relative error applies to the fitted flux and not to the reading. Otherwise a row that
        reads low by chance would get more weight, and bias the fit.
        """
        if self.relative is None:
            return self.stderr**2
        return (self.relative * fitted_flux) ** 2


@dataclass(frozen=True)
class MeasuredProfile:
    """Incident flux at positions around a tube or along a target's radius."""

    table: Measurement
    """The table as it was read, with the name of its file and its units."""
    positions: Floats
    """Each row's angle in degrees, or its radius in metres."""
    values: Floats
    """Each row's flux, in W/m² or in suns."""
    errors: StatedErrors | None

    @staticmethod
    def from_json(text: str) -> "MeasuredProfile":
        """The profile in the text that `Measurement.as_json` made."""
        table = Measurement.from_json(text)
        errors = None
        if table.stderr:
            relative = np.array(table.shares) if table.shares else None
            errors = StatedErrors(np.array(table.stderr), relative)
        return MeasuredProfile(table, np.array(table.places), np.array(table.flux), errors)

    @property
    def is_in_suns(self) -> bool:
        """Whether the values are concentrations, and not W/m²."""
        return self.table.units == "1"

    def possible_gauges(self) -> list[Gauges]:
        """The gauges that may have made it: see `Gauges.interpretations`."""
        return Gauges(self.positions, is_circle=self.table.against == "angle").interpretations()

    def ranking_weights(self) -> Floats:
        """Least-squares weights that depend on no fit, so that several fits can be ranked by them.

        They are 1 / (σ² + (0.1 mean σ)²), where the second term keeps one very precise row from
        deciding alone. Without stated errors, a single 1 stands for all rows.
        """
        if self.errors is None:
            return np.ones(1)
        stderr = self.errors.stderr
        return 1 / (stderr**2 + (0.1 * stderr.mean()) ** 2)

    def rms_residual(self, computed: Floats) -> float:
        """The root mean square of a computed profile [row] minus this one."""
        return float(np.sqrt(np.mean((computed - self.values) ** 2)))
