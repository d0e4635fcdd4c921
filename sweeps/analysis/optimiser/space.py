"""The keys that are searched. A *design* is a value for each, as a point of the unit cube."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy

from physics.arrays import Floats

_DIGITS = 7  # to which a key's range is resolved
_LOGARITHMIC_RATIO = 100


@dataclass(frozen=True)
class SearchedKey:
    """A key, and the bounds within which its best value is sought."""

    name: str
    low: float
    high: float
    whole: bool = False

    @property
    def is_logarithmic(self) -> bool:
        """A range of two decades or more is searched by ratios, and not by differences."""
        return not self.whole and self.low > 0 and self.high >= _LOGARITHMIC_RATIO * self.low

    def value_at(self, share: float) -> float:
        """The key's value at this share of the way from `low` to `high`."""
        if not 0 < share < 1:
            value = self.low if share <= 0 else self.high
        elif self.is_logarithmic:
            value = float(f"{self.low * (self.high / self.low) ** share:.{_DIGITS}g}")
        else:
            span = self.high - self.low
            value = round(self.low + float(share) * span, _DIGITS - math.floor(math.log10(span)))
        return round(value) if self.whole else min(max(value, self.low), self.high) + 0.0

    def share_at(self, value: float) -> float:
        """The inverse of `value_at`."""
        if self.is_logarithmic:
            return math.log(value / self.low) / math.log(self.high / self.low)
        return (value - self.low) / (self.high - self.low)


class Space:
    """The unit cube of some searched keys."""

    def __init__(self, keys: Sequence[SearchedKey]):
        self.keys = keys
        self.steps = np.array([1 / (key.high - key.low) if key.whole else 0 for key in keys])
        """Between a whole-number key's values. It is 0 for any other key."""

    def values(self, design: Floats) -> dict[str, float]:
        """A design as the keys' values."""
        return {key.name: key.value_at(x) for key, x in zip(self.keys, design, strict=True)}

    def snapped(self, design: Floats) -> Floats:
        """The nearest design that the keys can really have."""
        pairs = zip(self.keys, design, strict=True)
        return np.array([key.share_at(key.value_at(share)) for key, share in pairs])

    def filling(self, low: Floats, high: Floats, count: int) -> Floats:
        """At most `count` distinct designs that fill a box evenly, as do any first ones of them.

        They are the same for every seed, so a search's only randomness is that of its photons.
        """
        sobol = scipy.stats.qmc.Sobol(len(self.keys), seed=1).random_base2(
            math.ceil(math.log2(count))
        )
        # Half a step more on each side gives the end values of a whole number their full share.
        margin = 0.499 * self.steps
        designs = low - margin + sobol[:count] * (high - low + 2 * margin)
        return np.array(list(dict.fromkeys(tuple(self.snapped(design)) for design in designs)))

    def start(self, times: int = 1) -> Floats:
        """The designs with which a search begins, or that many times as many."""
        count = 16 * 2 ** math.ceil(math.log2(len(self.keys) + 1))
        return self.filling(np.zeros(len(self.keys)), np.ones(len(self.keys)), count * times)
