"""Drawing scattering angles from a phase function, by Walker's alias method.

The method picks one of the cells of `phase_functions` with equal chances, and then either keeps it
or moves to that cell's *alias*. A draw so takes the same few steps however peaked the function is.
"""

import numpy as np

from physics.arrays import Counts, Float32s, Floats
from physics.kernels.jit import kernel, scalar
from physics.optics.phase_functions import CELLS, EDGES

_CHANCE_TO_KEEP, _ALIAS = range(2)  # the last axis of the tables


def alias_tables(shares: Floats) -> Float32s:
    """The tables for `draw_cosine`, from phase functions as shares [row, cell].

    They hold, for each [row, cell], the chance to keep that cell and the number of its alias.
    """
    tables = np.empty((*shares.shape, 2), np.float32)
    low_cells, high_cells = np.empty((2, CELLS), np.int64)
    _pair_cells(np.array(shares * CELLS, float, order="C"), tables, low_cells, high_cells)
    return tables


@kernel
def _pair_cells(heights: Floats, tables: Float32s, low_cells: Counts, high_cells: Counts) -> None:
    """Fill `tables` by Vose's method, using up `heights`: the cells' shares over their mean.

    Each low cell is filled up to 1 from a high one, its alias, which may then be low itself.
    The last two arguments are room for the lists of both kinds.
    """
    for row in range(len(heights)):
        height = heights[row]
        low_count = 0
        high_count = 0
        for cell in range(CELLS):
            tables[row, cell, _CHANCE_TO_KEEP] = 1
            tables[row, cell, _ALIAS] = cell
            if height[cell] < 1:
                low_cells[low_count] = cell
                low_count += 1
            else:
                high_cells[high_count] = cell
                high_count += 1

        while low_count > 0 and high_count > 0:
            low_count -= 1
            cell = low_cells[low_count]
            alias = high_cells[high_count - 1]
            tables[row, cell, _CHANCE_TO_KEEP] = height[cell]
            tables[row, cell, _ALIAS] = alias
            height[alias] -= 1 - height[cell]
            if height[alias] < 1:
                high_count -= 1
                low_cells[low_count] = alias
                low_count += 1


@scalar
def draw_cosine(tables: Float32s, row: int, for_cell: float, within_cell: float) -> float:
    """Draw the cosine of one scattering angle.

    Parameters
    ----------
    tables
        What `alias_tables` gives.
    row
        The row of the phase function, such as the photon's wavelength index.
    for_cell
        A uniform below 1. Its leading digits pick a cell, and the rest decide whether to keep it.
    within_cell
        A uniform that places the cosine between the cell's edges.
    """
    cell = int(for_cell * CELLS)
    if for_cell * CELLS - cell >= tables[row, cell, _CHANCE_TO_KEEP]:
        cell = int(tables[row, cell, _ALIAS])
    return EDGES[cell] + within_cell * (EDGES[cell + 1] - EDGES[cell])
