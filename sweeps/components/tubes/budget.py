"""Where the light of a trough with tubes has gone, in watts.

The scene's tally counts events by the photon's state, which says what it had met before. The
surfaces, media and states are those of `physics/trough/tubes.py`.
"""

from collections.abc import Mapping
from dataclasses import dataclass

from physics.arrays import Counts
from physics.blocks import REPLICATES
from physics.scene.model import BACK, FRONT
from physics.scene.tallies import ABSORBED, ESCAPED, FRESH, REFLECTED, UNFINISHED
from physics.trough.tubes import (
    CAPS,
    DIRECT,
    EXTENSIONS,
    FIRST_TUBE_CELL,
    GLASS_REFLECTED,
    IN_ENVELOPE,
    IN_FLUID,
    IN_WALL,
    LATER,
    MIRROR,
    ONCE,
    SCREEN,
    SCREENED,
    STATES,
    SURFACES,
    TUBE,
)
from sweeps.components.surfaces.power import SourceTally
from sweeps.statistics import Sampled

_BEFORE_MIRROR = slice(FRESH, ONCE)
_AFTER_MIRROR = slice(ONCE, STATES)  # these also hold light that was scattered or screened
_MIRRORED_ONCE = slice(ONCE, ONCE + 2)


@dataclass(frozen=True)
class TubeBudget:
    """Where the sunlight has gone. All is in watts, but for `share_in_core`.

    `core`, the `losses` and `missed` add up to `sent`.
    """

    sent: float
    """All sunlight through the window around the collector."""
    core: Sampled
    """What the fluid absorbs, or what arrives on the black tube."""
    losses: Mapping[str, Sampled]
    """By the name of the fate: `mirror_absorbed`, `spilled`, `end_loss`, `glass_reflected`,
    `envelope_absorbed`, `wall_absorbed`, `screen` and `unfinished`.
    """
    missed: Sampled
    """Sunlight that was never collected: it passed by, or fell straight on a cap or on the mirror's
    back. It is no fate of the collector.
    """
    on_mirror: Sampled
    """Sunlight that arrives on the mirror for the first time, unscattered."""
    reflected: Sampled
    """The part of that which the mirror reflects."""
    reflected_again: Sampled
    """All that the mirror reflects besides."""
    core_from_sun: Sampled
    """The part of `core` that came straight from the sun, through any glass."""
    core_from_mirror: Sampled
    """The rest of `core`."""
    share_in_core: Sampled
    """Of the light that the mirror reflects straight from the sun, the share that is absorbed or
    first scattered in the core before it meets the mirror again or the screen.
    """


def tube_budget(sunlight: SourceTally) -> TubeBudget:
    """The budget of a tally, as `TubeScene.split` gives it."""
    counts, watts = sunlight.counts, sunlight.watts
    # All of these arrays begin with the axes [replicate, state].
    hits = counts.events.reshape(REPLICATES, STATES, SURFACES, 2, -1)  # [surface, side, outcome]
    on_mirror = hits[:, :, MIRROR, FRONT]  # [outcome]
    absorbed = hits[..., ABSORBED]  # [surface, side]
    absorbed_in = counts.collisions[..., ABSORBED]  # [medium]
    in_core = absorbed[:, :, TUBE].sum(axis=2) + absorbed_in[:, :, IN_FLUID]
    on_ends = absorbed[:, :, [*CAPS, *EXTENSIONS]].sum(axis=(2, 3))
    escaped = counts.ends[..., ESCAPED] + absorbed[:, :, MIRROR, BACK]

    losses = {
        "mirror_absorbed": _total(on_mirror[..., ABSORBED]),
        "spilled": escaped[:, ONCE] + escaped[:, LATER],
        "end_loss": _total(on_ends[:, FRESH + 1 :]),
        "glass_reflected": _total(escaped[:, GLASS_REFLECTED]),
        "envelope_absorbed": _total(absorbed_in[:, :, IN_ENVELOPE]),
        "wall_absorbed": _total(absorbed_in[:, :, IN_WALL]),
        "screen": _total(absorbed[:, :, SCREEN]) + escaped[:, SCREENED],
        "unfinished": _total(counts.ends[..., UNFINISHED]),
    }
    first_on_tube = _total(absorbed[:, _MIRRORED_ONCE, TUBE])
    first_in_fluid = _total(counts.collisions[:, _MIRRORED_ONCE, IN_FLUID])
    freshly_reflected = on_mirror[:, FRESH, REFLECTED]
    return TubeBudget(
        sent=sunlight.power,
        core=watts(_total(in_core)),
        losses={fate: watts(photons) for fate, photons in losses.items()},
        missed=watts(escaped[:, FRESH] + escaped[:, DIRECT] + on_ends[:, FRESH]),
        on_mirror=watts(_total(on_mirror[:, _BEFORE_MIRROR])),
        reflected=watts(_total(on_mirror[:, _BEFORE_MIRROR, REFLECTED])),
        reflected_again=watts(_total(on_mirror[:, _AFTER_MIRROR, REFLECTED])),
        core_from_sun=watts(_total(in_core[:, _BEFORE_MIRROR])),
        core_from_mirror=watts(_total(in_core[:, _AFTER_MIRROR])),
        share_in_core=watts(first_on_tube + first_in_fluid).over(watts(freshly_reflected)),
    )


def _total(counts: Counts) -> Counts:
    """The sum over all axes but the replicate's."""
    return counts.reshape(REPLICATES, -1).sum(axis=1)


def tube_hits(sunlight: SourceTally) -> Counts:
    """The photons that arrive on the tube's outside [replicate, cell], absorbed or not.

    The cells are in the order [bin from +y to −y, angle bin].
    """
    return sunlight.counts.cells[:, 0, FIRST_TUBE_CELL:].sum(axis=2)
