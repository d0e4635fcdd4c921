"""A flat layer of nanofluid under light. Depth runs down from the lit face; outside is air."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from physics.arrays import Floats
from physics.optics.media import Medium

_FINEST = 5e-8
"""Depths are spaced evenly above this one, and in equal ratios below it."""


@dataclass(frozen=True)
class Slab:
    """The layer, and the light on it."""

    medium: Medium
    light: Floats
    """Each wavelength's share."""
    depths: Floats
    """From 0 to the height."""
    cosine: float | None = 1.0
    """Of the angle of incidence; None for light of the same radiance from the whole sky."""
    entry_loss: bool = True
    """Whether the lit face turns light away. If not, it still favours steep rays over flat ones."""
    top_slide: float = 1.0
    bottom_slide: float = 1.0
    """Indices of clear panes on the faces; 1 for none."""
    floor: float | None = 0.0
    """The specular reflectivity of an opaque floor; None for a clear one."""


def depths(height: Any, steps: int) -> Floats:
    """Depths that resolve both a skin of a fraction of a micrometre and the whole height."""
    stretched = np.expm1(np.log1p(height / _FINEST) * np.arange(steps + 1) / steps)
    return height * (stretched / stretched[..., -1:])


def halved(nodes: Floats) -> Floats:
    """The nodes with the midpoints between them."""
    return np.interp(np.arange(2 * len(nodes) - 1) / 2, np.arange(len(nodes)), nodes)
