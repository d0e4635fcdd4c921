"""Patches: the groups of neighbouring cells between which the exchange of radiation is counted.

When the solved surfaces' emission is traced, each photon is counted under the patch that emitted it
and the patch that absorbed it, after any number of reflections. These *exchange counts* have the
shape [emitting patch, absorbing patch + 1]. Their last column holds the photons that no surface
absorbed.
"""

from collections.abc import Collection

import numpy as np

from physics.arrays import Counts, Floats, Int32s
from physics.scene.bvh import spatial_order
from physics.scene.model import Scene

PATCHES = 48
"""The most patches that the solved surfaces are cut into, beyond one for each surface."""


def patch_of_cells(scene: Scene, solved: Collection[int]) -> Int32s:
    """[cell]: the patch that each cell of the scene is in.

    Surface k has patch k. The surfaces whose numbers are in `solved` share `PATCHES` equally, and
    their further patches are numbered after all the surfaces.
    """
    patch_of = np.zeros(scene.tally_layout.cells, np.int32)
    first_spare = len(scene.surfaces)
    for k, surface in scene.present.items():
        surface_patches = patch_of[scene.cells_of(k)]  # a view, through which they are set
        surface_patches[:] = k
        allowed = PATCHES // len(solved) if k in solved else 0
        if allowed < 2:
            continue
        # In the neighbourly order, it is runs of a power of two that lie close together.
        patch_count = _power_of_two_at_most(allowed)
        cell_count = len(surface_patches)
        cells_per_patch = _power_of_two_at_least(-(-cell_count // patch_count))
        runs = np.arange(cell_count) // cells_per_patch
        order = spatial_order(surface.shape.centres)
        surface_patches[order] = np.where(runs == 0, k, first_spare + runs)
        first_spare += patch_count
    return patch_of


def _power_of_two_at_most(number: int) -> int:
    return 1 << (number.bit_length() - 1)


def _power_of_two_at_least(number: int) -> int:
    return 1 << (number - 1).bit_length()


def patch_membership(scene: Scene, patch_of: Int32s) -> Floats:
    """[patch + 1, surface]: 1 where the patch is a part of the surface, and otherwise 0.

    The rows match the columns of the exchange counts, so the last is all 0.
    """
    membership = np.zeros((len(scene.surfaces) + PATCHES + 1, len(scene.surfaces)))
    for k in scene.present:
        membership[patch_of[scene.cells_of(k)], k] = 1
    return membership


def exchange_shares(exchange_counts: Counts) -> Floats:
    """The exchange counts as shares of each patch's photons. One that sent none has none."""
    return exchange_counts / np.maximum(exchange_counts.sum(axis=1, keepdims=True), 1)
