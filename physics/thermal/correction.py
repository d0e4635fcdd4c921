"""The emission that a round traced, brought to the temperatures that it then solved.

A round traces the emission at the last round's temperatures, and the solver foresees what the
change to its own will return (see `coupling.py`). Results must count that change too, or the power
that they report as absorbed would not be the power that the temperatures are in balance with.
"""

from typing import NamedTuple

import numpy as np

from physics.arrays import Counts, Floats
from physics.blocks import REPLICATES
from physics.scene.tallies import ESCAPED, SceneCounts
from physics.thermal.heat_flows import HeatFlows
from physics.thermal.patches import exchange_shares, patch_membership
from physics.thermal.wall import Body


class CorrectedEmission(NamedTuple):
    """The counts of a trace, as they would be at other temperatures."""

    counts: SceneCounts
    """They are no longer whole numbers. A photon still carries the power that it did."""
    added_power: float
    """By how much they now stand for more emission than was traced, in W. It may be negative."""


def correct_emission(
    flows: HeatFlows, traced_temperatures: Floats, counts: SceneCounts, photons: int, power: float
) -> CorrectedEmission:
    """Scales the counts of the solved surfaces' emission as the solver foresaw.

    Patch i emits ΔEᵢ more than was traced, of which patch j absorbs the share Fᵢⱼ. So all that is
    counted on patch j grows by the share

        gⱼ = Σᵢ ΔEᵢ Fᵢⱼ / Aⱼ,

    with Aⱼ the power that it absorbed in the trace. Counts by surface grow likewise, by the sums
    over the surface's patches. What escaped, and what is counted in media, grows with the power
    that no surface absorbed. Each replicate has its own ΔE, from its own deviation of the
    temperatures, so the counts also get the noise that has gone around the loop.

    Parameters
    ----------
    flows
        The flows at the solved temperatures.
    traced_temperatures
        [node]: the temperatures at which the emission was traced, in kelvin.
    counts
        What that trace counted.
    photons
        The number of photons that it sent out, over all replicates.
    power
        The power that they shared, in W. It must be above 0.
    """
    coupling = flows.coupling
    exchange_counts = counts.exchange.sum(axis=0)
    traced_emission = coupling.bodies.evaluate(Body.emitted, traced_temperatures)
    extra_at_nodes = flows.at_nodes(Body.emitted) - traced_emission
    extra_emission = coupling.to_patches(len(exchange_counts)) @ extra_at_nodes.T

    # In the photons of one replicate, by the patch that absorbs them, and lastly by none.
    photons_per_watt = photons / REPLICATES / power
    extra_photons = extra_emission.T @ exchange_shares(exchange_counts) * photons_per_watt
    traced_photons = exchange_counts.sum(axis=0) / REPLICATES

    # The shares g, with the replicate as their first axis.
    membership = patch_membership(coupling.scene, coupling.patch_of)
    by_patch = extra_photons / np.maximum(traced_photons, 1e-300)
    by_surface = extra_photons @ membership / np.maximum(traced_photons @ membership, 1e-300)
    unabsorbed = by_patch[:, -1]
    by_face = by_surface.repeat(2, axis=1)
    by_cell = by_patch[:, coupling.patch_of]
    by_medium = unabsorbed[:, None].repeat(coupling.scene.tally_layout.media, axis=1)
    by_end = unabsorbed[:, None] * (np.arange(2) == ESCAPED)

    corrected = counts._replace(
        ends=_grown(counts.ends, by_end[:, None, :]),
        events=_grown(counts.events, by_face[:, None, :, None]),
        cells=_grown(counts.cells, by_cell[:, None, :, None]),
        spectra=_grown(counts.spectra, np.hstack([by_surface, by_medium])[..., None]),
        collisions=_grown(counts.collisions, unabsorbed[:, None, None, None]),
    )
    return CorrectedEmission(corrected, added_power=extra_photons.sum() / photons * power)


def _grown(counts: Counts, growth: Floats) -> np.ndarray:
    """Each replicate's counts, and its share `growth` of the mean counts on top."""
    return counts + counts.mean(axis=0) * growth
