"""What the tracer of a row is given. Lengths are in metres, in the frame of `geometry`."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from physics.arrays import Floats
from physics.trough.as_built import AsBuilt
from physics.trough.row.tallies import RowLayout
from physics.trough.tubes import Tubes

_MOST_BLOCKS_PER_DIRECT_BLOCK = 1024


@dataclass(frozen=True)
class TroughRow:
    """A row of troughs with its receiver, and the bins in which its light is counted."""

    tubes: Tubes
    """Sun, mirror and receiver as they were designed. There must be no screen."""
    built: AsBuilt
    bins: int
    """The number of equal bins around the tube."""
    map_bins: int = 1
    """The number of equal bins along it."""
    rings: Floats | None = None
    """The rising outer radii of the rings in a fluid. The last is that of the fluid."""
    is_endless: bool = False
    """If so, mirror, receiver and neighbours go on for ever, and the sunlight that is traced is
    that on a stretch as long as the mirror.
    """

    @property
    def maps_mirror(self) -> bool:
        """Whether reflected photons are counted by where they left the mirror."""
        return self.built.slope_map is not None or bool(self.built.twist or self.built.sag)

    @property
    def has_only_a_slope_map(self) -> bool:
        """Whether this would be the ideal trough with a bare tube, were it not for a slope map."""
        is_bare = self.tubes.envelope is None and self.tubes.fluid is None
        return is_bare and self.built.slope_map is not None and self.built.with_map(None).is_ideal

    @property
    def layout(self) -> RowLayout:
        """The layout of its tally."""
        return RowLayout(
            self.bins,
            self.map_bins,
            rings=0 if self.rings is None else len(self.rings),
            wavelengths=0 if self.rings is None else len(self.tubes.wavelengths),
            maps_mirror=self.maps_mirror,
            tube_reflects=self.built.absorptivity is not None,
        )

    @property
    def receiver_height(self) -> float:
        """How far the receiver reaches above or below the level of its supports."""
        return self.tubes.outer_radius + abs(self.built.sag)

    @property
    def shadow_bounds(self) -> tuple[float, float]:
        """`Trough.shadow_bounds` of the whole receiver. A twisted mirror is given none."""
        if self.built.twist:
            return 0, 1
        return self.tubes.trough.shadow_bounds(self.receiver_height)

    @cached_property
    def window(self) -> tuple[float, float]:
        """The width and the length of a level rectangle that takes in all sunlight on the receiver.

        It is centred on the tube's axis. A receiver that casts no shadow gets no direct sun, and
        its window has no size.
        """
        trough = self.tubes.trough
        if not trough.shading:
            return 0.0, 0.0
        in_section, in_space = trough.sun.furthest_in_section, trough.sun.furthest_from_z
        half_width = self.tubes.outer_radius / np.cos(in_section)
        half_width += abs(self.built.sag * np.tan(in_section))
        if self.is_endless:
            return 2 * half_width, trough.length
        return 2 * half_width, trough.tube_length + 2 * self.receiver_height * abs(np.tan(in_space))

    @property
    def lit_areas(self) -> tuple[float, float]:
        """By source, the sunlight that its photons share, over the DNI. That is an area, in m²."""
        trough = self.tubes.trough
        width, length = self.window
        return trough.width * trough.length * trough.sun.cosine, width * length * trough.sun.cosine

    @property
    def blocks_per_direct_block(self) -> int:
        """One block of direct sun is traced with every so many for the mirror; 0 for none at all.

        A direct photon then carries no more power than one for the mirror, unless the receiver gets
        more sunlight than the mirror.
        """
        for_mirror, for_receiver = self.lit_areas
        if not for_receiver:
            return 0
        return int(np.clip(for_mirror / for_receiver, 1, _MOST_BLOCKS_PER_DIRECT_BLOCK))
