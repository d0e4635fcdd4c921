"""Results with errors, and the comparisons that checks make of them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import scipy

from physics.arrays import Floats
from physics.blocks import REPLICATES

FALSE_ALARM_RATE = 1e-3
"""Bound on the chance that a faultless study fails any check at all."""

FLOAT32_ALLOWANCE = 1e-5
"""Relative bias that a check forgives a float32 kernel."""

PASSED, FAILED, NOT_APPLICABLE = 1, 0, -1

_UNDERFLOW = 1e-140  # smaller values have no square, and so no noise
_SIGNS = 1 - 2.0 * (
    np.bitwise_count(np.arange(2 * REPLICATES)[:, None] & np.arange(REPLICATES, 2 * REPLICATES)) % 2
)
"""Walsh functions and their opposites: balanced signs for the replicates, a row per draw."""


@dataclass(frozen=True)
class Sampled:
    """A Monte Carlo result: its value in each replicate (first axis), and what one photon adds."""

    replicates: Floats
    resolution: Any
    floor: Any = 0.0
    """The least error of a sum. One source's hits say nothing of another that scored none."""

    @cached_property
    def value(self) -> Floats:
        return self.replicates.mean(axis=0)

    @cached_property
    def stderr(self) -> Floats:
        scatter = self.replicates.std(axis=0, ddof=1) / np.sqrt(REPLICATES)
        return np.maximum(scatter, self._least_error())

    def _least_error(self) -> Floats:
        """One photon's worth where the replicates show nothing: a bin that none hit is not known
        to be empty. For weighted photons that fades as the hits add up.
        """
        with np.errstate(over="ignore"):  # a photon can weigh nothing beside an exact term
            hits = np.abs(self.value) / np.where(self.resolution > 0, self.resolution, 1)
        varies = np.ptp(self.replicates, axis=0) > 0
        return np.maximum(self.resolution / (1 + np.where(varies, hits, 0)), self.floor)

    @property
    def noise(self) -> Floats:
        """The error for a check to use. Counts of a few dozen are too skewed for Student's t."""
        return np.hypot(self.stderr, 8 * self.resolution)

    @staticmethod
    def stack(parts: Sequence["Sampled"]) -> "Sampled":
        """Scalars side by side, as one profile."""
        replicates = np.stack([part.replicates for part in parts], axis=1)
        floors = [np.broadcast_to(part.floor, part.replicates.shape[1:]) for part in parts]
        return Sampled(replicates, np.array([part.resolution for part in parts]), np.array(floors))

    @staticmethod
    def total(parts: Iterable["Sampled"]) -> "Sampled":
        """Their sum. They may share random numbers."""
        first, *others = parts
        for part in others:
            coarsest = np.maximum(first.resolution, part.resolution)
            floor = np.maximum(first._least_error(), part._least_error())
            first = Sampled(first.replicates + part.replicates, coarsest, floor)
        return first

    def __getitem__(self, index: Any) -> "Sampled":
        """A part of a profile."""
        shape = self.replicates.shape[1:]
        resolution, floor = (
            np.broadcast_to(x, shape)[index] for x in (self.resolution, self.floor)
        )
        return Sampled(self.replicates[(slice(None), *np.index_exp[index])], resolution, floor)

    def scaled(self, factor: Any, plus: Any = 0.0) -> "Sampled":
        """This times an exact factor, plus an exact term."""
        size = np.abs(factor)
        return Sampled(self.replicates * factor + plus, self.resolution * size, self.floor * size)

    def over(self, whole: "Sampled") -> "Sampled":
        """The ratio of the means, with replicates linearised about it. Zero if `whole` is."""
        total = whole.value or np.inf
        ratio = self.value / total
        replicates = ratio + (self.replicates - np.multiply.outer(whole.replicates, ratio)) / total
        return Sampled(replicates, self.resolution / total, self.floor / total)

    def root(self) -> "Sampled":
        """The square root of the mean, with replicates linearised about it."""
        root = np.sqrt(self.value)
        return self.scaled(0.5 / np.fmax(root, np.sqrt(self.resolution)), plus=root / 2)

    def largest(self) -> "Sampled":
        """The highest mean of a profile's bins.

        The higher of two like bins scatters less than either. So the replicates are those of all
        bins, each weighted by its chance of being highest, which a bootstrap gives. Among many
        like bins their scatter is too small and the bootstrap's too large; the error lies between.
        """
        value, peak = self.value, self.value.argmax()
        spread = self.replicates - value
        redrawn = value + np.einsum("dr,rb->db", _SIGNS, spread) / REPLICATES
        weighted = spread[:, redrawn.argmax(axis=1)].mean(axis=1)
        low, high = weighted.std() / np.sqrt(REPLICATES), redrawn.max(axis=1).std()
        replicates = value[peak] + weighted * (np.sqrt(high / low) if low else 1)
        return Sampled(replicates, np.broadcast_to(self.resolution, value.shape)[peak])


def falls_short(value: Any, error: Any, precision: float) -> Any:
    """Whether more photons are needed for that relative error. They cannot help a NaN."""
    return error > precision * np.abs(value)


def value_of(result: Any) -> Any:
    """The value of a result, whether it is sampled or exact."""
    return result.value if isinstance(result, Sampled) else result


@dataclass(frozen=True)
class Comparison:
    """Values that should equal `expected`, to their `noise` plus a fixed `allowance`."""

    value: Any
    expected: Any
    noise: Any
    allowance: Any

    @staticmethod
    def against(traced: Sampled, expected: Any, bound: Any) -> "Comparison":
        """A float32 trace against a reference that is good to `bound`."""
        allowance = bound + FLOAT32_ALLOWANCE * np.abs(expected)
        return Comparison(traced.value, expected, traced.noise, allowance)

    @staticmethod
    def between(traced: Sampled, expected: Sampled, bound: Any) -> "Comparison":
        """The same, against a reference that has an independent error of its own."""
        plain = Comparison.against(traced, expected.value, bound)
        return replace(plain, noise=np.hypot(traced.noise, expected.noise))

    @staticmethod
    def joined(parts: Sequence["Comparison"]) -> "Comparison":
        """Several comparisons as one."""
        return Comparison(*np.concatenate([part._rows() for part in parts], axis=1))

    def _rows(self) -> Floats:
        columns = np.broadcast_arrays(self.value, self.expected, self.noise, self.allowance)
        return np.reshape(columns, (4, -1))

    def worst(self) -> Floats:
        """The pair that fails first, whatever the study's size, as a row for `judge`."""
        value, expected, noise, allowance = rows = self._rows()
        gap = np.abs(value - expected)
        with np.errstate(all="ignore"):
            if np.isnan(rows).any():
                rank = np.isnan(rows).any(axis=0)
            elif (gap > allowance).any():
                rank = np.where(gap > allowance, (gap - allowance) / noise, 0)
            else:
                rank = np.nan_to_num(gap / (allowance + noise))
        return np.append(rows[:, rank.argmax()], len(value))


NO_COMPARISON = np.array([np.nan, np.nan, np.nan, np.nan, 0.0])
"""A row for `judge` holds value, expected, noise, allowance and the number of pairs compared."""


def judge(rows: Floats, points: int) -> dict[str, Any]:
    """Verdicts on rows [..., check, 5] of a study with that many points.

    Bonferroni's rule shares out the false-alarm rate among points, checks and pairs. It holds
    although the points share their random numbers.
    """
    value, expected, noise, allowance, pairs = np.moveaxis(rows, -1, 0)
    chance = FALSE_ALARM_RATE / (points * rows.shape[-2] * np.fmax(pairs, 1))
    tolerance = allowance - scipy.special.stdtrit(REPLICATES - 1, chance / 2) * noise
    verdict = np.where(np.abs(value - expected) <= tolerance + _UNDERFLOW, PASSED, FAILED)
    return {
        "check_status": np.where(pairs > 0, verdict, NOT_APPLICABLE).astype(np.int8),
        "check_value": value,
        "check_expected": expected,
        "check_tolerance": tolerance,
    }
