"""Response surfaces: a cubic polynomial for each response, fitted to the designs in a box.

The fit is linear in the readings, so it is made for every replicate at once, and the replicates'
scatter tells how sure the surface is. A quadratic would take the skew of a hill for a slope, and
so move its top.
"""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import scipy

from physics.arrays import Floats
from physics.blocks import REPLICATES
from sweeps.analysis.optimiser.trials import MARGINS, OBJECTIVE, ranked, violation
from sweeps.analysis.propagation import scatter_error

DEGREE = 3

_SLACK = 1e-7  # a violation that is only the solver's rounding, in units of the scales
_MISFIT_OVER_NOISE = 2.5  # the ratio of squares above which residuals are more than noise


@dataclass(frozen=True)
class SearchBox:
    """A part of the unit cube. It may have no width along a key."""

    low: Floats
    high: Floats

    @property
    def middle(self) -> Floats:
        return (self.low + self.high) / 2

    @property
    def half_width(self) -> Floats:
        return np.maximum((self.high - self.low) / 2, 1e-12)

    def scaled(self, designs: Floats) -> Floats:
        """Designs in the box's own coordinates, which run from −1 to 1."""
        return (designs - self.middle) / self.half_width


@dataclass(frozen=True)
class WallPlane:
    """A plane beyond which designs are refused or fail. Within it, normal · design ≤ offset."""

    normal: Floats
    offset: float
    misfit: float
    """The most by which normal · design misses `offset` on the real wall, which may be curved."""

    def tilted(self, box: SearchBox, about: Floats) -> list["WallPlane"]:
        """Planes that the misfit could hide: turned about a design, either way along each key."""
        planes = []
        for key in np.flatnonzero(box.high > box.low):
            for sign in (-1, 1):
                change = np.zeros_like(self.normal)
                change[key] = 4 * sign * self.misfit / box.half_width[key]
                offset = self.offset + float(change @ about)
                planes.append(WallPlane(self.normal + change, offset, self.misfit))
        return planes


@dataclass(frozen=True)
class ResponseSurface:
    """The responses as polynomials within a box."""

    box: SearchBox
    powers: np.ndarray
    """Of each key in each term, as [term, key]."""
    coefficients: Floats
    """As [term, response]."""
    scales: Floats
    """How much each response varies within the box."""

    def at(self, designs: Floats) -> Floats:
        """The responses [..., response] at designs [..., key]."""
        return _terms(self.box.scaled(designs), self.powers) @ self.coefficients

    def shifted(self, shifts: Floats) -> "ResponseSurface":
        """With a constant added to each response."""
        coefficients = self.coefficients.copy()
        coefficients[0] += shifts
        return replace(self, coefficients=coefficients)

    def disturbed(self, change: Floats, about: Floats) -> "ResponseSurface":
        """With a change to its coefficients, but with the same values at the design `about`."""
        other = replace(self, coefficients=self.coefficients + change)
        return other.shifted(self.at(about) - other.at(about))

    def best(self, starts: Floats, steps: Floats, wall: WallPlane | None) -> Floats:
        """The feasible design with the highest objective; or else the one that is nearest to it.

        The solver climbs from the best of `starts`. `steps` are those of `Space`.
        """
        start = starts[ranked(self.at(starts), self.scales, _SLACK)[0]]
        free = self._climbed(start, self.box.low, self.box.high, wall)
        is_whole = steps > 0
        candidates = [start]
        if not is_whole.any():
            candidates.append(free)
        # Each whole number is tried on either side of its best real value.
        for whole in _roundings(free[is_whole], steps[is_whole]):
            low, high = self.box.low.copy(), self.box.high.copy()
            low[is_whole] = high[is_whole] = np.clip(whole, low[is_whole], high[is_whole])
            design = self._climbed(np.clip(free, low, high), low, high, wall)
            if wall is None or wall.normal @ design <= wall.offset + _SLACK:
                candidates.append(design)
        return candidates[ranked(self.at(np.array(candidates)), self.scales, _SLACK)[0]]

    def _climbed(self, start: Floats, low: Floats, high: Floats, wall: WallPlane | None) -> Floats:
        """The same for real values between `low` and `high`, by SciPy's SLSQP."""
        if (low == high).all():
            return start
        box, coefficients = self.box, self.coefficients / self.scales
        coefficients[0, OBJECTIVE] = 0

        def design_at(z: Floats) -> Floats:
            return np.clip(box.middle + z * box.half_width, low, high)

        def values(z: Floats) -> Floats:
            return _terms(z, self.powers) @ coefficients

        def slopes(z: Floats) -> Floats:
            return (_term_slopes(z, self.powers) @ coefficients).T

        def shortfall(z: Floats) -> tuple[float, Floats]:
            short = np.minimum(values(z)[MARGINS], 0)
            return float(short @ short), 2 * short @ slopes(z)[MARGINS]

        walls, margins = [], []
        if wall:
            normal = wall.normal * box.half_width
            room = (wall.offset - wall.normal @ box.middle) / np.linalg.norm(normal)
            normal = normal / np.linalg.norm(normal)
            walls.append(
                {"type": "ineq", "fun": lambda z: room - normal @ z, "jac": lambda z: -normal}
            )
        if len(self.scales) > 1:
            margins.append(
                {
                    "type": "ineq",
                    "fun": lambda z: values(z)[MARGINS],
                    "jac": lambda z: slopes(z)[MARGINS],
                }
            )
        bounds = scipy.optimize.Bounds(box.scaled(low), box.scaled(high))
        options = {"method": "SLSQP", "jac": True, "bounds": bounds, "tol": 1e-13}

        z = box.scaled(start)
        if violation(self.at(start), self.scales) > _SLACK:
            z = scipy.optimize.minimize(shortfall, z, constraints=walls, **options).x
            if violation(self.at(design_at(z)), self.scales) > 100 * _SLACK:
                return design_at(z)
        solution = scipy.optimize.minimize(
            lambda z: (-values(z)[OBJECTIVE], -slopes(z)[OBJECTIVE]),
            z,
            constraints=walls + margins,
            **options,
        )
        return design_at(solution.x if np.isfinite(solution.x).all() else z)


@dataclass(frozen=True)
class SurfaceFit:
    """A surface, and how far it can be believed."""

    surface: ResponseSurface
    noise: Floats
    """Changes to its coefficients [replicate, term, response], each as large as their error."""
    misfit: Floats
    """Per response, the rms of what the polynomial misses, where that stands out from the noise."""

    @staticmethod
    def of(box: SearchBox, designs: Floats, replicates: Floats) -> "SurfaceFit | None":
        """A fit to readings [design, response, replicate]; None if there are too few of them."""
        if not len(designs):
            return None
        levels = [len(np.unique(column)) for column in designs.T]
        powers = _powers(levels)
        if len(designs) < len(powers):
            return None
        terms = _terms(box.scaled(designs), powers)
        # Taking off the first design's values spares the solver's digits.
        base = replicates[0].mean(axis=-1)
        readings = replicates - base[:, None]
        fitted = np.einsum("td,drn->trn", np.linalg.pinv(terms, rcond=1e-9), readings)
        coefficients = fitted.mean(axis=-1)
        noise = np.moveaxis(fitted - coefficients[..., None], -1, 0) / np.sqrt(REPLICATES - 1)

        residuals = readings - np.einsum("dt,trn->drn", terms, fitted)
        squares = (residuals.mean(axis=-1) ** 2).sum(axis=0)
        noise_squares = (scatter_error(residuals) ** 2).sum(axis=0)
        excess = np.where(squares > _MISFIT_OVER_NOISE * noise_squares, squares - noise_squares, 0)
        misfit = np.sqrt(excess / max(len(designs) - len(powers), 1))

        spread = readings.mean(axis=-1).std(axis=0)
        scales = np.where(spread > 0, spread, np.maximum(np.abs(base), 1e-300))
        return SurfaceFit(
            ResponseSurface(box, powers, coefficients, scales).shifted(base), noise, misfit
        )

    def tilts(self) -> list[Floats]:
        """Changes to its coefficients that the misfit could hide: a slope along each key.

        What a cubic misses of an odd power tilts it by about twice the rms that is left over.
        """
        changes = []
        for term in np.flatnonzero(self.surface.powers.sum(axis=1) == 1):
            for sign in (-1, 1):
                change = np.zeros_like(self.surface.coefficients)
                change[term] = 2 * sign * self.misfit
                changes.append(change)
        return changes if self.misfit.any() else []


def designs_needed(keys: int) -> int:
    """For a fit in that many keys: about twice its terms, as a power of two, for Sobol's sake."""
    return max(16, 1 << (2 * len(_powers([DEGREE + 1] * keys)) - 1).bit_length())


def _powers(levels: Sequence[int]) -> np.ndarray:
    """All terms up to the degree, the constant first. An nth power needs n + 1 `levels`."""
    each = itertools.product(*(range(min(count, DEGREE + 1)) for count in levels))
    return np.array([powers for powers in each if sum(powers) <= DEGREE])


def _terms(scaled: Floats, powers: np.ndarray) -> Floats:
    return np.prod(scaled[..., None, :] ** powers, axis=-1)


def _term_slopes(scaled: Floats, powers: np.ndarray) -> Floats:
    """As [key, term]."""
    lowered = np.maximum(powers - np.eye(len(scaled), dtype=int)[:, None, :], 0)
    return powers.T * np.prod(scaled**lowered, axis=-1)


def _roundings(values: Floats, steps: Floats) -> list[Floats]:
    """Every way to round each value up or down to its step."""
    if not len(values):
        return []
    sides = [sorted({np.floor(x + 1e-6), np.ceil(x - 1e-6)}) for x in values / steps]
    return [np.array(counts) * steps for counts in itertools.product(*sides)]
