"""The general tracer's counts as power."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from physics.arrays import Counts
from physics.blocks import REPLICATES
from physics.scene.model import Scene
from physics.scene.sources import Source
from physics.scene.tallies import SceneCounts
from sweeps.statistics import Sampled
from sweeps.system import Tally


def trace(scene: Scene, sources: Sequence[Source | None], seed: int, blocks: range) -> Counts:
    """The sources' tallies side by side. Each has as many photons, however weak it is."""
    from physics.scene import tracer

    dark = (REPLICATES, scene.tally_layout.width)
    tallies = [
        tracer.trace(scene, source, seed, blocks)
        if source and source.power
        else np.zeros(dark, int)
        for source in sources
    ]
    return np.hstack(tallies) if len(tallies) > 1 else tallies[0]


@dataclass(frozen=True)
class SourceTally:
    """What became of one source's photons."""

    counts: SceneCounts
    photons: int
    power: float
    added: float = 0.0
    """Power by which the counts have been raised since they were traced."""

    @staticmethod
    def of(scene: Scene, sources: Sequence[Source | None], tally: Tally) -> list["SourceTally"]:
        return [
            SourceTally(
                scene.tally_layout.split(counts),
                tally.photons or 1,
                source.power if source else 0.0,
            )
            for source, counts in zip(sources, np.hsplit(tally.counts, len(sources)), strict=True)
        ]

    def share(self, counts: Counts) -> Sampled:
        return Tally(counts, self.photons).in_watts(1.0)(counts)

    def watts(self, counts: Counts) -> Sampled:
        return Tally(counts, self.photons).in_watts(self.power)(counts)


def watts(lights: Sequence[SourceTally], pick: Callable[[SceneCounts], Counts]) -> Sampled:
    """Some of the counts, summed over the sources."""
    return Sampled.total(light.watts(pick(light.counts)) for light in lights)
