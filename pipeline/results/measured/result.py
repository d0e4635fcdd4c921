"""What a comparison with a measurement found, and how it is put in words."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from pipeline.results.measured.series import Series
from sweeps.analysis.fitting import LEVEL, Estimate
from sweeps.analysis.resampling import Gauges
from sweeps.readers.tables import Measurement
from sweeps.refusal import shown

if TYPE_CHECKING:
    import xarray as xr

_MOST_RESIDUALS = 12
_SCALE_ERRORS = 3
_NOISES = {
    None: "as stated",
    0: "estimated from the residuals as constant",
    1: "estimated from the residuals as rising with the root of the flux",
    2: "estimated from the residuals as rising with the flux",
}


def _decimals(error: float) -> int:
    return min(max(0, 1 - math.floor(math.log10(min(max(error, 1e-7), 1e9)))), 6)


class Match(NamedTuple):
    """The best slope error of one series."""

    series: Series
    estimate: Estimate

    def __str__(self) -> str:
        e = self.estimate
        decimals = _decimals((e.high - e.low) / 2)
        value, low, high = (f"{x:.{decimals}f}" for x in (e.value, e.low, e.high))
        return f"{value} ({LEVEL * 100:g} % interval {low} to {high})"


@dataclass(frozen=True)
class Fit:
    """`key` is the slope error's, and None if it is not swept. `matches` has the best first."""

    table: Measurement
    gauges: Gauges
    residuals: "xr.DataArray"
    key: str | None
    matches: list[Match]
    scaled: Match | None
    """The first of them again, with the calibration free."""
    series_count: int

    def lines(self) -> list[str]:
        """The findings, for a summary."""
        table = self.table
        held = "averages over their spacing" if self.gauges.width else "values at points"
        title = f"Measured: {shown(table.file)}, {len(table.flux):,} rows against {table.against}"
        unswept = ["No slope error is fitted: it needs points that differ in it alone"]
        found = (
            [*self._best(), *self._cautions(), *self._scale(), *self._others()]
            if self.matches
            else unswept
        )
        return [f"{title}, read as {held}", *(f"  {line}" for line in found + self._listed())]

    def where(self, point: int) -> str:
        """The place of a point on the study's grid."""
        grid = self.residuals
        place = zip(grid.dims, np.unravel_index(point, grid.shape), strict=True)
        return ", ".join(f"{dim}={shown(grid[dim].values[i].item())}" for dim, i in place)

    def _rms(self, match: Match) -> str:
        rms = np.sqrt(np.mean((match.estimate.profile - self.table.flux) ** 2))
        return f"RMS residual {self._amount(rms)}"

    def _amount(self, flux: float) -> str:
        return f"{float(f'{flux:.3g}'):,.12g} {'suns' if self.table.units == '1' else 'W/m2'}"

    def _best(self) -> list[str]:
        best = self.matches[0]
        e, where = best.estimate, best.series.where
        chi = f"; chi-square {e.chi_square:,.1f} for {e.freedom:,} degrees of freedom"
        return [
            f"Best fit: {self.key} = {best}" + f" at {where}" * bool(where),
            f"{self._rms(best)}; noise {_NOISES[e.noise_power]}" + chi * bool(self.table.stderr),
        ]

    def _cautions(self) -> list[str]:
        slopes, e = self.matches[0].series.slopes, self.matches[0].estimate
        lines = []
        for end, side, bound in (slopes[0], "lower", e.low), (slopes[-1], "upper", e.high):
            what = "best fit is at" if e.value == end else "interval reaches"
            if bound == end and end > 0:
                lines.append(
                    f"The {what} the {side} end of the sweep, and the slope error may lie "
                    f"beyond it: sweep past {end:g}"
                )
            elif bound == end:
                lines.append(f"The {what} the lower end of the sweep: there may be no slope error")
        if e.is_bad:
            sign = "chi-square is too high" if self.table.stderr else "the residuals have a pattern"
            lines.append(
                f"The fit is bad: {sign}. Do not trust the interval; check the units, the "
                "calibration and the other parameters, or sweep more finely"
            )
        return lines

    def _scale(self) -> list[str]:
        if not self.scaled:
            return []
        e = self.scaled.estimate
        decimals = _decimals(e.scale_stderr)
        scale = f"{e.scale:.{decimals}f} ± {e.scale_stderr:.{decimals}f}"
        line = f"With a free scale: {self.key} = {self.scaled}, and measured over computed {scale}"
        doubt = (
            "That scale is not 1: unless the calibration, dni_w_m2 and reflectivity are sure, "
            "take this fit"
        )
        is_off = abs(e.scale - 1) > _SCALE_ERRORS * e.scale_stderr and not e.is_bad
        return [line + ", a bad fit" * e.is_bad, *[doubt] * is_off]

    def _others(self) -> list[str]:
        lines = [f"At {m.series.where}: {m}, {self._rms(m)}" for m in self.matches[1:]]
        more = self.series_count - len(self.matches)
        return lines + [f"({more:,} further settings fit worse)"] * bool(more)

    def _listed(self) -> list[str]:
        rms = self.residuals.values.ravel()
        known = np.flatnonzero(np.isfinite(rms))
        points = np.sort(known[np.argsort(rms[known])[:_MOST_RESIDUALS]])
        if not self.residuals.dims:
            return [f"RMS residual {self._amount(rms[0])}"]
        some = f", the least {len(points)} of {len(known):,}" * (len(points) < len(known))
        lines = [f"  {self.where(point)}: {self._amount(rms[point])}" for point in points]
        left = f"({len(rms) - len(known):,} left out: unfinished, or rows lie off their receiver)"
        return [f"RMS residual by point{some}:", *lines, *[left] * (len(known) < len(rms))]
