"""How the scenes of a dish with a cavity tell photons apart, and what their counts mean.

The scene tracer counts each hit under the photon's state before it, and a `History` says how hits
change that state. This file has the histories of `cavity_scenes.py`, and reads their counts. Every
array of counts has the replicate as its first axis.
"""

from typing import NamedTuple

import numpy as np

from physics.arrays import Counts
from physics.scene.tallies import (
    ABSORBED,
    ESCAPED,
    FRESH,
    PASSED,
    REFLECTED,
    UNCOUNTED,
    UNFINISHED,
    History,
    SceneCounts,
    TallyLayout,
)

RINGS = 20
SECTORS = 20
CELLS = RINGS * SECTORS
"""Mirror and wall each have so many cells, in rings from the vertex or from the cavity's back."""

# The surfaces, and their faces. The last two surfaces are probes in the plane of the opening: a
# disc that fills it, and the square around that. Light on its way in meets their backs.
MIRROR_SURFACE, CAVITY_SURFACE = range(2)
MIRROR_FRONT, MIRROR_BACK = 0, 1
OUTER_WALL, WALL = 2, 3
OPENING_OUT, OPENING_IN = 4, 5
SQUARE_OUT, SQUARE_IN = 6, 7
_MIRROR_FACES = slice(MIRROR_FRONT, MIRROR_BACK + 1)

# The states of sunlight, which is FRESH until it meets the mirror's front.
REFLECTED_ONCE = 1
REFLECTED_AGAIN = 2
ARRIVING = 3
"""It has entered after one reflection, and has yet to meet the wall."""
INSIDE = 4
"""It is in the cavity in any other way."""
LEFT = 5
"""It has come out of the cavity again."""
_SUNLIGHT_STATES = 6

MET_MIRROR = 1
"""The only state but FRESH of thermal radiation, and of the light sent in through the opening."""

# The layers of the cells in which sunlight is counted.
OTHER_HITS = 0
FIRST_ARRIVALS = 1
"""Light that comes straight from its first reflection, which is what the point estimator finds."""

THERMAL_LAYOUT = TallyLayout(surfaces=2, cells=2 * CELLS)
INWARD_LAYOUT = TallyLayout(surfaces=3, cells=CELLS)


def sunlight_layout(opening_rings: int, map_bins: int) -> TallyLayout:
    """For the cells of mirror and wall, then the disc's rings, then the square's pixels."""
    cells = 2 * CELLS + opening_rings + map_bins**2
    return TallyLayout(surfaces=4, cells=cells, states=_SUNLIGHT_STATES, layers=2)


def sunlight_history() -> History:
    """The history of sunlight, in the scene with both probes."""
    history = History.unchanging(_SUNLIGHT_STATES, 4)
    history.next_state[FRESH, MIRROR_FRONT] = REFLECTED_ONCE
    history.next_state[REFLECTED_ONCE, MIRROR_FRONT] = REFLECTED_AGAIN
    history.next_state[REFLECTED_ONCE, OPENING_IN] = ARRIVING
    history.next_state[REFLECTED_AGAIN, OPENING_IN] = INSIDE
    history.next_state[ARRIVING, WALL] = INSIDE
    history.next_state[INSIDE, OPENING_OUT] = LEFT

    # The cavity's cells count its inside only, and the probes' only reflected light on its way in.
    history.layers[:, [OUTER_WALL, OPENING_OUT, OPENING_IN, SQUARE_OUT, SQUARE_IN]] = UNCOUNTED
    history.layers[ARRIVING, WALL] = FIRST_ARRIVALS
    history.layers[REFLECTED_ONCE, [OPENING_IN, SQUARE_IN]] = FIRST_ARRIVALS
    history.layers[REFLECTED_AGAIN, [OPENING_IN, SQUARE_IN]] = OTHER_HITS
    return history


def thermal_history() -> History:
    """The history of thermal radiation, in the scene without probes."""
    history = History.unchanging(2, 2)
    history.next_state[:, _MIRROR_FACES] = MET_MIRROR
    history.layers[:, OUTER_WALL] = UNCOUNTED
    return history


def inward_history() -> History:
    """The history of the light that the disc sends into the cavity. No cell counts it."""
    history = History.unchanging(2, 3)
    history.next_state[:, _MIRROR_FACES] = MET_MIRROR
    history.layers[:] = UNCOUNTED
    return history


class CavitySunlight(NamedTuple):
    """The photons of sunlight [replicate], by their fates and by what they passed on the way."""

    # The fates. Each photon has one.
    absorbed: Counts
    """By the cavity's wall."""
    reflected_out: Counts
    """Entered, left again, and ended anywhere but on the wall."""
    spilled: Counts
    """Reflected once, and then escaped or met the cavity's outside."""
    second_hits: Counts
    """Met the mirror again, and never entered."""
    mirror_absorbed: Counts
    """At the first hit."""
    shaded: Counts
    """Met the cavity's outside first."""
    missed: Counts
    """Passed the dish by."""
    unfinished: Counts
    """Ran out of bounces."""

    # The steps on the way.
    reflected: Counts
    """By the mirror, at the first hit."""
    entered: Counts
    """For the first time, after any number of reflections."""
    entered_at_once: Counts
    """After one reflection."""
    kept: Counts
    """Absorbed by the wall without having left the cavity."""

    @staticmethod
    def of(counts: SceneCounts) -> "CavitySunlight":
        """Reads counts that were made with `sunlight_history`."""
        absorbed = counts.events[..., ABSORBED]  # [replicate, state, face]
        escaped = counts.ends[..., ESCAPED]  # [replicate, state]
        ended = absorbed.sum(axis=2) + escaped
        on_mirror = absorbed[:, :, _MIRROR_FACES].sum(axis=2)
        entered = counts.events[:, :, OPENING_IN, PASSED]
        return CavitySunlight(
            absorbed=absorbed[:, :, WALL].sum(axis=1),
            reflected_out=ended[:, LEFT] - absorbed[:, LEFT, WALL],
            spilled=absorbed[:, REFLECTED_ONCE, OUTER_WALL] + escaped[:, REFLECTED_ONCE],
            second_hits=on_mirror[:, REFLECTED_ONCE] + ended[:, REFLECTED_AGAIN],
            mirror_absorbed=on_mirror[:, FRESH],
            shaded=absorbed[:, FRESH, OUTER_WALL],
            missed=escaped[:, FRESH],
            unfinished=counts.ends[..., UNFINISHED].sum(axis=1),
            reflected=counts.events[:, FRESH, MIRROR_FRONT, REFLECTED],
            entered=entered[:, REFLECTED_ONCE] + entered[:, REFLECTED_AGAIN],
            entered_at_once=entered[:, REFLECTED_ONCE],
            kept=absorbed[:, :LEFT, WALL].sum(axis=1),
        )


class CavityProfiles(NamedTuple):
    """The hits of sunlight, absorbed or not, as [replicate, layer, bin]."""

    wall_bands: Counts
    """By the wall's rings, from the back of the cavity to the opening."""
    opening_rings: Counts
    """By the disc's rings, from its centre outward."""
    pixels: Counts
    """By the square's pixels, with y running fastest."""

    @staticmethod
    def of(counts: SceneCounts, opening_rings: int) -> "CavityProfiles":
        """Reads counts that have the `sunlight_layout` with so many rings."""
        hits = counts.cells.sum(axis=3)
        _, wall, rings, pixels = np.split(hits, np.cumsum([CELLS, CELLS, opening_rings]), axis=2)
        bands = wall.reshape(*wall.shape[:2], RINGS, SECTORS).sum(axis=3)
        return CavityProfiles(bands, rings, pixels)


def without_probes(counts: SceneCounts) -> SceneCounts:
    """Sunlight's counts with only the cells and faces that the scene without probes has too."""
    return counts._replace(
        cells=counts.cells[:, :, : THERMAL_LAYOUT.cells], events=counts.events[:, :, :OPENING_OUT]
    )


def absorbed_by_mirror(counts: SceneCounts) -> Counts:
    """The photons of any source that either face of the mirror absorbed."""
    return counts.events[:, :, _MIRROR_FACES, ABSORBED].sum(axis=(1, 2))


def absorbed_by_wall(counts: SceneCounts) -> Counts:
    """The photons of any source that the cavity's wall absorbed."""
    return counts.events[:, :, WALL, ABSORBED].sum(axis=1)


def kept_by_wall(counts: SceneCounts) -> Counts:
    """Of the light sent inward, the photons that the wall absorbed before they met the mirror."""
    return counts.events[:, FRESH, WALL, ABSORBED]


def returned_to_wall(counts: SceneCounts) -> Counts:
    """Of the wall's emission, the photons that it absorbed after the mirror had sent them back."""
    return counts.events[:, MET_MIRROR, WALL, ABSORBED]


def left_cavity(counts: SceneCounts) -> Counts:
    """Of the wall's emission, the photons that got out: they met the mirror, or nothing more."""
    met_mirror = counts.events[:, FRESH, _MIRROR_FACES].sum(axis=(1, 2))
    return met_mirror + counts.ends[:, FRESH].sum(axis=1)
