"""Phase functions as shares of the scattered light in cells of the scattering angle's cosine.

Within a cell the cosine is uniform. Cells narrow toward the forward direction, where large spheres
send half of their light.
"""

from collections.abc import Callable

import numpy as np

from physics.arrays import Floats, Singles
from physics.jit import kernel, stage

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


def packed(shares: Floats) -> Singles:
    """Walker's alias tables for `draw`: per [row, cell], the chance to stay, and the other cell."""
    tables = np.empty((*shares.shape, 2), np.float32)
    _pair_off(np.array(shares * CELLS, float, order="C"), tables)
    return tables


@kernel
def _pair_off(heights: Floats, tables: Singles) -> None:
    """Fill each low cell up to 1 from a high one, which may then be low itself (Vose's method)."""
    low, high = np.empty(CELLS, np.int64), np.empty(CELLS, np.int64)
    for row in range(len(heights)):
        height, lows, highs = heights[row], 0, 0
        for cell in range(CELLS):
            tables[row, cell, 0], tables[row, cell, 1] = 1, cell
            if height[cell] < 1:
                low[lows], lows = cell, lows + 1
            else:
                high[highs], highs = cell, highs + 1
        while lows and highs:
            lows -= 1
            cell, giver = low[lows], high[highs - 1]
            tables[row, cell, 0], tables[row, cell, 1] = height[cell], giver
            height[giver] -= 1 - height[cell]
            if height[giver] < 1:
                low[lows], lows, highs = giver, lows + 1, highs - 1


@stage
def draw(tables: Singles, row: int, first: float, second: float) -> float:
    """The cosine of a scattering angle, from two uniforms below 1."""
    cell = int(first * CELLS)
    if first * CELLS - cell >= tables[row, cell, 0]:
        cell = int(tables[row, cell, 1])
    return EDGES[cell] + second * (EDGES[cell + 1] - EDGES[cell])
