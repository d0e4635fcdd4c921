"""The Monte Carlo tracer of the flat layer: it sends photons in, and counts where they end.

`photon.py` has the laws that they obey, and `tallies.py` the slots in which they are counted.
A photon's arrival and its first free path take Sobol points; its later steps take Philox's numbers.
"""

from physics.arrays import Counts, Float32s, Floats
from physics.blocks import BLOCK
from physics.kernels.jit import kernel, scalar
from physics.kernels.launch import KernelBatch, KernelScratch, launch
from physics.nanofluid import photon
from physics.nanofluid.photon import SlabBoundaries
from physics.nanofluid.slab import Slab, with_midpoints
from physics.nanofluid.tallies import (
    ABSORBED,
    FIRST_CELL,
    SCATTERED,
    SCATTERINGS,
    TRANSMITTED,
    TURNED_AWAY,
    slot_count,
)
from physics.optics import fresnel
from physics.optics.scattering_angles import alias_tables
from physics.sampling import sobol
from physics.sampling.discrete import first_not_below

_SOBOL_DIMENSIONS = 5
_WAVELENGTH, _FIRST_PATH, _FIRST_OUTCOME, _ENTRY, _SKY = range(_SOBOL_DIMENSIONS)


def trace(slab: Slab, phase_function: Floats, seed: int, blocks: range) -> Counts:
    """Trace some blocks of photons through a layer, in every replicate.

    Parameters
    ----------
    slab
        The layer and its light. It must have `entry_loss`, as the lit face always reflects here.
    phase_function
        Shares of the scattered light [wavelength, cell], as `phase_functions` has them.
    seed, blocks
        The study's seed and the blocks' numbers, which fix all random numbers.

    Returns
    -------
    Counts [replicate, slot], which `SlabCounts` takes apart. All photons carry the same power.
    """
    assert slab.entry_loss
    cumulative_light = slab.light_shares.cumsum()
    return launch(
        _trace,
        sobol.batches(seed, blocks),
        slot_count(len(slab.depths), len(slab.light_shares)),
        photon.boundaries_of(slab),
        cumulative_light / cumulative_light[-1],
        photon.medium_table(slab.medium),
        alias_tables(phase_function),
        with_midpoints(slab.depths),
    )


@kernel
def _trace(
    boundaries: SlabBoundaries,
    cumulative_light: Floats,
    medium: Floats,
    phase_tables: Float32s,
    cell_edges: Floats,
    batch: KernelBatch,
    scratch: KernelScratch,
    counts: Counts,
) -> None:
    """Add one batch's photons to counts [replicate, slot]."""
    scrambles, first_block, stop_block, sobol_table = batch
    uniforms, _ = scratch
    for replicate in range(len(counts)):
        sobol.tabulate(scrambles[replicate], sobol_table)
        slots = counts[replicate]
        for block in range(first_block, stop_block):
            stream = sobol.SobolStream(scrambles[replicate], sobol_table, block)
            for dimension in range(_SOBOL_DIMENSIONS):
                sobol.draw(stream, dimension, uniforms[dimension])

            for i in range(BLOCK):
                wavelength_index = first_not_below(cumulative_light, uniforms[_WAVELENGTH, i])
                index = medium[wavelength_index, photon.INDEX]
                mu_in_air = photon.incidence_cosine(boundaries, uniforms[_SKY, i])
                if uniforms[_ENTRY, i] <= photon.entry_reflectance(boundaries, mu_in_air, index):
                    slots[TURNED_AWAY] += 1
                    continue
                fate, depth, scatterings = photon.walk(
                    boundaries,
                    medium,
                    phase_tables,
                    wavelength_index,
                    fresnel.refracted_cosine(mu_in_air, 1 / index),
                    (float(uniforms[_FIRST_PATH, i]), float(uniforms[_FIRST_OUTCOME, i])),
                    stream,
                    i,
                )
                _count(slots, cell_edges, len(medium), wavelength_index, fate, depth, scatterings)


@scalar
def _count(
    slots: Counts,
    cell_edges: Floats,
    wavelength_count: int,
    wavelength_index: int,
    fate: int,
    depth: float,
    scatterings: int,
) -> None:
    """Add a photon that entered to one replicate's slots."""
    cell_count = len(cell_edges) - 1
    first_spectral = FIRST_CELL + 2 * cell_count
    if scatterings > 0:
        first_fate, first_cell = SCATTERED, FIRST_CELL + cell_count
    else:
        first_fate, first_cell = 0, FIRST_CELL

    slots[SCATTERINGS] += scatterings
    slots[first_fate + fate] += 1
    if fate == ABSORBED:
        cell = first_not_below(cell_edges[1:], depth)
        slots[first_cell + cell] += 1
        slots[first_spectral + cell // 2 * wavelength_count + wavelength_index] += 1
    elif fate == TRANSMITTED:
        slots[first_spectral + cell_count // 2 * wavelength_count + wavelength_index] += 1
