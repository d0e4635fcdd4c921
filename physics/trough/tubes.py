"""A trough whose receiver is made of coaxial tubes, as a scene for the general tracer.

Black discs close the ends. Past them, black tubes that the sun does not see catch the end loss.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from physics.arrays import Floats
from physics.optics.tracking import frame
from physics.scene import faces, shapes
from physics.scene.faces import Face
from physics.scene.model import AIR, Scene, Surface, Volume
from physics.scene.shapes import Outline, Shape
from physics.scene.sources import Sunlight, Window
from physics.scene.tallies import FRESH, PASSED, REFLECTED, UNCOUNTED, History, TallyLayout
from physics.trough.geometry import Trough

MIRROR, TUBE, BORE, ENVELOPE, GAP, CAPS, BEYOND, SCREEN = 0, 1, 2, 3, 4, (5, 6), (7, 8), 9
"""Surfaces. The bore and the gap are the inner ones of the tube's wall and of the envelope."""
IN_ENVELOPE, IN_WALL, IN_FLUID = range(1, 4)

DIRECT, ONCE, LATER = 1, 3, 5
"""States after FRESH: it has not met the mirror; did so first, and once, and has not scattered; or
neither. One more is the same after glass has reflected it.
"""
TURNED, SCREENED, STATES = (DIRECT + 1, ONCE + 1, LATER + 1), 7, 8
"""The last has been reflected by the screen."""

_BLACK = Face()
_ALONG = frame((0, -1, 0), (0, 0, -1))  # a tube's azimuth is then the trough's angle


@dataclass(frozen=True)
class Glass:
    """A tube of it."""

    radius: float
    thickness: float
    volume: Volume
    coating: float = -1.0


@dataclass(frozen=True)
class Screen:
    """A sheet over the side of the tube that faces the sun."""

    radius: float
    arc: float
    reflectivity: float


def tally_layout(bins: int, map_bins: int, colours: int = 1, rings: int = 0) -> TallyLayout:
    cells = SCREEN + bins * map_bins
    return TallyLayout(
        SCREEN + 1, cells, colours, states=STATES, media=IN_FLUID + 1, volume=(rings, bins)
    )


@dataclass(frozen=True)
class Tubes:
    """The trough's tube is black, or a glass `wall` around a `fluid`."""

    trough: Trough
    reflectivity: float
    wavelengths: Floats
    light: Floats
    envelope: Glass | None = None
    wall: Glass | None = None
    fluid: Volume | None = None
    screen: Screen | None = None

    @property
    def core_radius(self) -> float:
        return self.trough.tube_radius - (self.wall.thickness if self.wall else 0)

    @property
    def outer_radius(self) -> float:
        return max(
            [self.trough.tube_radius, *(p.radius for p in (self.envelope, self.screen) if p)]
        )

    def scene(self, bins: int, map_bins: int, rings: Floats | None = None) -> Scene:
        """With the outer radii of `rings`, heat is counted by ring, angle and colour."""
        t, placed = self.trough, self._placed
        cap = shapes.dished(
            Outline((0.0, self.envelope.radius if self.envelope else t.tube_radius))
        )
        reach = t.width + t.focal_length + abs(t.tube_x) + abs(t.tube_z)
        beyond = max(t.length - t.tube_length, 0) / 2 + reach * (abs(math.tan(t.sun.tilt_y)) + 0.2)
        mirror = Face(
            faces.MIRROR, self.reflectivity, slope_error=t.slope_error, specularity=t.specularity
        )
        bowl = shapes.dished(Outline(sides=(t.width, t.length)), 0.5 / t.focal_length)
        tube = replace(shapes.cylinder(t.tube_radius, t.tube_length), bins=(map_bins, bins))
        surfaces: list[Surface | None] = [
            Surface(bowl, mirror),
            placed(tube),
            *[None] * (SCREEN - 1),
        ]
        for glass, outer, inner, medium, within in (
            (self.wall, TUBE, BORE, IN_WALL, IN_FLUID),
            (self.envelope, ENVELOPE, GAP, IN_ENVELOPE, AIR),
        ):
            if glass:
                shell = tube if outer == TUBE else shapes.cylinder(glass.radius, t.tube_length)
                hole = shapes.cylinder(glass.radius - glass.thickness, t.tube_length)
                surfaces[outer] = placed(shell, *_glass(AIR, medium, glass.coating))
                surfaces[inner] = placed(
                    hole, *_glass(medium, within, glass.coating if not within else -1)
                )
        for end, sign in enumerate((-1, 1)):
            surfaces[CAPS[end]] = placed(cap, y=sign * t.tube_length / 2)
            catcher = placed(
                shapes.cylinder(t.tube_radius, beyond), y=sign * (t.tube_length + beyond) / 2
            )
            surfaces[BEYOND[end]] = replace(catcher, casts_shadow=False)
        if screen := self.screen:
            sheet = placed(shapes.cylinder(screen.radius, t.tube_length, screen.arc))
            inside = Face(faces.MIRROR, screen.reflectivity)
            surfaces[SCREEN] = replace(sheet, back=inside, axes=frame((0, -1, 0), (0, 0, 1)))
        clear = Volume.clear(np.ones(len(self.wavelengths)))
        glasses = (glass.volume if glass else clear for glass in (self.envelope, self.wall))
        middles = (self.wavelengths[1:] + self.wavelengths[:-1]) / 2
        return Scene(
            tuple(surfaces),
            tally_layout(
                bins, map_bins, *(() if rings is None else (len(middles) + 1, len(rings)))
            ),
            (0, SCREEN, *range(1, SCREEN)),
            _history(),
            self.wavelengths,
            np.concatenate([[0], middles[: None if rings is not None else 0], [np.inf]]),
            max_bounces=100_000,
            volumes=(*glasses, self.fluid or clear),
            bore=np.array([IN_FLUID, t.tube_x, t.tube_z, *(() if rings is None else rings)]),
        )

    def _placed(
        self, shape: Shape, front: Face = _BLACK, back: Face = _BLACK, y: float = 0
    ) -> Surface:
        position = np.array([self.trough.tube_x, y, self.trough.tube_z])
        return Surface(shape, front, back, position, _ALONG, casts_shadow=self.trough.shading)

    def sunlight(self, scene: Scene, dni: float) -> Sunlight:
        lit = [surface for surface in scene.present.values() if surface.casts_shadow]
        return Sunlight(self.trough.sun, dni, Window.around(lit, self.trough.sun), self.light)


def _glass(outside: int, inside: int, coating: float) -> tuple[Face, Face]:
    front = Face(faces.GLASS, medium=outside, coating=coating)
    return front, replace(front, medium=inside)


def _history() -> History:
    history = following, layers, scattered = History.still(STATES, SCREEN + 1)
    states = np.arange(STATES)
    turned = np.isin(states, TURNED)
    following[:, : 2 * TUBE] = (LATER + turned)[:, None, None]
    following[FRESH, : 2 * TUBE] = ONCE
    glass = slice(2 * TUBE, 2 * GAP + 2)
    following[FRESH, glass, PASSED] = DIRECT
    following[:SCREENED, glass, REFLECTED] = np.where(
        turned, states, np.maximum(states, DIRECT) + 1
    )[:-1, None]
    following[:, 2 * SCREEN :] = SCREENED
    scattered[:] = LATER + turned
    layers[:], layers[:, 2 * TUBE] = UNCOUNTED, 0
    return history
