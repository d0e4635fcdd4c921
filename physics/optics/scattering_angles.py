"""Drawing scattering angles from a phase function."""

import numpy as np

from physics.arrays import Float32s, Floats
from physics.kernels.jit import kernel, scalar
from physics.optics.phase_functions import CELLS, EDGES


def packed(shares: Floats) -> Float32s:
    """Walker's alias tables for `draw`: per [row, cell], the chance to stay, and the other cell."""
    tables = np.empty((*shares.shape, 2), np.float32)
    _pair_off(np.array(shares * CELLS, float, order="C"), tables)
    return tables


@kernel
def _pair_off(heights: Floats, tables: Float32s) -> None:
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


@scalar
def draw(tables: Float32s, row: int, first: float, second: float) -> float:
    """The cosine of a scattering angle, from two uniforms below 1."""
    cell = int(first * CELLS)
    if first * CELLS - cell >= tables[row, cell, 0]:
        cell = int(tables[row, cell, 1])
    return EDGES[cell] + second * (EDGES[cell + 1] - EDGES[cell])
