"""What a search asks to have traced, and what it is told.

A search is a generator. It yields a `Trial`, and is sent that trial's `Readings`:

    readings = yield Trial(designs, photons)

So many searches can share one cluster, and none needs to know of it. All trials have the same
seed. These *common random numbers* make the difference between two designs far more precise than
either's own value.
"""

from collections.abc import Callable, Generator
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

import numpy as np

from physics.arrays import Floats
from sweeps.analysis.optimiser.space import Space

T = TypeVar("T")

OBJECTIVE, MARGINS = 0, slice(1, None)
"""The *responses* of a design: the objective, of which more is better, and then each constraint's
margin, which must not be negative.
"""


class Trial(NamedTuple):
    """Designs [design, key] to be traced."""

    designs: Floats
    photons: int | None
    """For each. None asks for the study's own effort, as the best design will get in the end."""


class Readings(NamedTuple):
    """A trial's results. A design that the system refuses, or that fails, has NaN."""

    replicates: Floats
    """As [design, response, replicate]."""
    stderr: Floats
    """As [design, response]."""
    photons: np.ndarray
    """Those that each design has had."""

    @property
    def values(self) -> Floats:
        """As [design, response]."""
        return self.replicates.mean(axis=-1)

    @property
    def is_valid(self) -> np.ndarray:
        return np.asarray(np.isfinite(self.replicates).all(axis=(1, 2)))


Searching = Generator[Trial, Readings, T]
"""A part of a search, which returns a T."""


@dataclass(frozen=True)
class Problem:
    """What a search knows beforehand."""

    space: Space
    allows: Callable[[Floats], bool]
    """Whether the system takes a design. It is cheap, since it traces nothing."""
    most_photons: int


def violation(values: Floats, scales: Floats) -> Floats:
    """How far responses [..., response] break the constraints, in units of `scales`; 0 if not."""
    return np.maximum(-values[..., MARGINS] / scales[MARGINS], 0).sum(axis=-1)


def ranked(values: Floats, scales: Floats, slack: float = 0.0) -> np.ndarray:
    """The order of responses [design, response], best first: by violation, and then by objective.

    A violation of up to `slack` counts as none.
    """
    return np.lexsort((-values[:, OBJECTIVE], np.maximum(violation(values, scales), slack)))
