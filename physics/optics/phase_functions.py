"""Phase functions as shares of the scattered light in cells of the scattering angle's cosine.

Within a cell the cosine is uniform. Cells narrow toward the forward direction, where large spheres
send half of their light.
"""

from collections.abc import Callable

import numpy as np

from physics.arrays import Floats

CELLS = 256
EDGES = np.cos(np.pi * np.linspace(0, 1, CELLS + 1) ** 2)
"""From 1 down to −1."""


def by_cell(density: Callable[[Floats], Floats]) -> Floats:
    """Shares [..., cell] of a density [..., cosine], by a two-point Gauss rule in each cell."""
    nodes = EDGES[:-1, None] + np.diff(EDGES)[:, None] * (0.5 + np.array([-1, 1]) / np.sqrt(12))
    values = density(nodes.ravel())
    values = np.where(values.any(axis=-1, keepdims=True), values, 1)  # where nothing scatters
    light = (values[..., ::2] + values[..., 1::2]) * np.diff(EDGES)
    return light / light.sum(axis=-1, keepdims=True)


def dipole() -> Floats:
    """Rayleigh's 1 + cos²θ."""
    return by_cell(lambda mu: 1 + mu * mu)


def henyey_greenstein(asymmetry: Floats) -> Floats:
    """(1 + g² − 2g cos θ)^(−3/2), whose mean cosine is g. Returns shares [g, cell]."""
    g = asymmetry[:, None]
    root = np.sqrt(1 + g * g - 2 * g * EDGES)
    below = (1 - g) * (1 + EDGES) / (root * (1 + g + root))  # a form that holds at g = 0 too
    return -np.diff(below)
