"""The view factors of a scene's emitters, from the first hits of their photons.

The view factor F from a diffuse emitter to a surface is the share of the emitter's light whose
first hit is that surface, on either face. An emitter that shines from both of its own faces has
the mean of their view factors, weighted by power.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from physics.arrays import Counts, Floats
from physics.scene import view_factors as closed_forms
from physics.scene.model import Scene
from physics.scene.sources import Emission
from physics.scene.tallies import FRESH
from sweeps.components.surfaces.power import SourceTally, presence
from sweeps.statistics import Sampled


@dataclass(frozen=True)
class TracedViewFactors:
    """The view factors at one point, and what they can be checked with."""

    traced: Sampled
    """As [emitter, surface]. It is NaN for an emitter that is dark, or a surface that is absent."""
    exact: Floats
    """The same from closed forms, and NaN where there is none."""
    sums: list[float]
    """For each emitter that shines, the shares of all ways in which a first flight can end, added
    up. Each sum must be 1.
    """
    exchange_areas: dict[int, Sampled]
    """A F in m², from a face of area A to every face, by the first one's number. It has the opaque
    faces that shine alone on their surface, and none if any surfaces coincide.
    """
    absorbed_by_closed_forms: Floats
    """By surface, the traced power in W that `exact` accounts for: first hits on black faces."""


def from_first_hits(
    scene: Scene, emissions: Sequence[Emission | None], tallies: Sequence[SourceTally]
) -> TracedViewFactors:
    """The view factors of these emitters, each with its tally. None is an emitter that is dark."""
    is_present = presence(scene)
    any_hidden = closed_forms.any_coincide(scene)
    exact = np.full((len(emissions), len(scene.surfaces)), np.nan)
    is_black = np.zeros(2 * len(scene.surfaces), bool)
    for number, surface in scene.present.items():
        is_black[2 * number : 2 * number + 2] = [face.is_black for face in surface.faces]
    accounted_for = np.zeros(len(scene.surfaces))
    rows = []
    sums = []
    exchange_areas = {}
    for row, (emission, tally) in enumerate(zip(emissions, tallies, strict=True)):
        hits_by_face = tally.counts.events[:, FRESH].sum(axis=2)
        to_surfaces = tally.share(hits_by_face[:, ::2] + hits_by_face[:, 1::2])
        if not emission:
            rows.append(to_surfaces.scaled(is_present * np.nan))
            continue
        rows.append(to_surfaces.scaled(is_present))
        sums.append(_share_accounted_for(scene, tally, hits_by_face))
        if any_hidden:
            continue
        for target in scene.present:
            exact[row, target] = _closed_form(scene, emission, target)
        on_black = tally.watts(hits_by_face * is_black).value
        accounted_for += (on_black[::2] + on_black[1::2]) * np.isfinite(exact[row])
        face = emission.emitters[0].face
        if len(emission.emitters) == 1 and scene.opaque[face]:
            area = scene.present[face // 2].areas.sum()
            exchange_areas[face] = tally.share(hits_by_face).scaled(area)
    return TracedViewFactors(Sampled.stack(rows), exact, sums, exchange_areas, accounted_for)


def _closed_form(scene: Scene, emission: Emission, target: int) -> float:
    powers = (
        closed_forms.exact(scene, emitter.face, target) * emitter.power.sum()
        for emitter in emission.emitters
    )
    return sum(powers) / emission.power


def _share_accounted_for(scene: Scene, tally: SourceTally, hits_by_face: Counts) -> float:
    """A first flight ends on an opaque face, in a medium, or without meeting anything."""
    on_faces = hits_by_face[:, scene.opaque].sum(axis=1)
    in_media = tally.counts.collisions[:, FRESH].sum(axis=(1, 2))
    nowhere = tally.counts.ends[:, FRESH].sum(axis=1)
    return float(tally.share(on_faces + in_media + nowhere).value)
