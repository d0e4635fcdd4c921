"""A flat layer of nanofluid, endless to the sides, with light falling on its top.

Depth runs down from the lit face, at 0, to the floor, at the layer's height. Outside is air.
"""

from dataclasses import dataclass

import numpy as np

from physics.arrays import Floats
from physics.optics.media import Medium

TINY_EXTINCTION = 1e-300
"""Stands in for an extinction coefficient of 0, in 1/m, wherever one divides by it."""

_SKIN_DEPTH = 5e-8
"""In m. Depths are spaced about evenly above this one, and in equal ratios below it."""


@dataclass(frozen=True)
class Slab:
    """The layer, its two faces, and the light on it."""

    medium: Medium
    light_shares: Floats
    """The share of the light at each of the medium's wavelengths. They add up to 1."""
    depths: Floats
    """The depths at which results are wanted, in m, rising from 0 to the height."""
    incidence_cosine: float | None = 1.0
    """The cosine of the angle of incidence in air; None for a sky of uniform radiance."""
    entry_loss: bool = True
    """Whether the lit face turns light away. If not, it still favours steep rays over flat ones."""
    top_slide_index: float = 1.0
    """The refractive index of a clear slide on the lit face; 1 for none."""
    bottom_slide_index: float = 1.0
    """The same for a slide under the fluid. It counts only if the floor is clear."""
    floor_reflectivity: float | None = 0.0
    """The specular reflectivity of an opaque floor; None for a clear one, with air below."""

    @property
    def height(self) -> float:
        """The depth of the floor, in m."""
        return self.depths[-1]


def graded_depths(height: float | Floats, steps: int) -> Floats:
    """Depths from 0 to the height, in `steps` steps that grow downward.

    They resolve both a skin of a fraction of a micrometre and the whole layer. An array of heights
    must have a last axis of length 1, along which the depths then run.
    """
    stretched = np.expm1(np.log1p(height / _SKIN_DEPTH) * np.arange(steps + 1) / steps)
    return height * (stretched / stretched[..., -1:])


def with_midpoints(nodes: Floats) -> Floats:
    """The nodes of a grid with the midpoints between them, which halves every step."""
    return np.interp(np.arange(2 * len(nodes) - 1) / 2, np.arange(len(nodes)), nodes)
