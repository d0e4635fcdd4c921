"""A paraboloidal dish with a spherical cavity at its focus, as scenes and sources for the tracer.

The mirror is z = (x² + y²)/4f and faces +z. The cavity lies above it, with its opening downward.
Everything is grey. There are three scenes of the same two surfaces:

- `thermal_scene`, for the radiation of the wall, the mirror and the surroundings;
- `sunlight_scene`, which adds two probes that give the profile and the map across the opening;
- `inward_scene`, which adds a disc in the opening that shines into the cavity.

References
----------
V. V. Leonov, "Development of a mathematical model of the concentrator of a high-temperature solar
power plant for space" (thesis abstract, 2011, in Russian).
"""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from physics.arrays import Floats
from physics.optics.sun_and_mirror import Optics
from physics.optics.tracking import frame
from physics.scene import shapes
from physics.scene.faces import DIFFUSE, MIRROR, PROBE, Face
from physics.scene.model import BACK, Scene, Surface
from physics.scene.shapes import Outline, Shape
from physics.scene.sites import Site
from physics.scene.sources import Emission, Emitter, Sky, Sunlight, Window
from physics.table import LinearTable
from physics.thermal import cavity_tallies, radiation
from physics.thermal.cavity import SphericalCavity
from physics.thermal.cavity_tallies import (
    CELLS,
    MIRROR_SURFACE,
    OPENING_OUT,
    OUTER_WALL,
    RINGS,
    SECTORS,
    WALL,
)
from physics.thermal.coupling import ThermalCoupling
from physics.thermal.radiation import GREY, Radiator
from physics.thermal.wall import Boundary, Wall

_MAX_BOUNCES = 10**6
"""A photon can be reflected very often in a bright cavity with a small opening."""


def paraboloid_ring_areas(focal_length: Floats | float, radii: Floats) -> Floats:
    """The true areas of the mirror between these radii, in m², for lengths in metres.

    The area within the radius r is (8π/3) f² ((1 + (r/2f)²)^(3/2) − 1).
    """
    slopes = radii / (2 * focal_length)
    return 8 / 3 * np.pi * focal_length**2 * np.diff((1 + slopes**2) ** 1.5)


@dataclass(frozen=True)
class MirrorShell:
    """The dish's mirror, as a grey shell that takes a temperature of its own."""

    focal_length: float
    """In metres."""
    radius: float
    """Of its aperture, in metres."""
    reflectivity: float
    """Of its front, whose emissivity is 1 less this."""
    back_emissivity: float
    """Of its diffuse back. With 0 the back is insulated, against convection too."""
    thickness: float
    """In metres."""
    conductivity: float
    """In W/m/K."""
    heat_transfer: float
    """From each face that is not insulated to the surroundings, in W/m²/K."""

    def wall(self, ambient_temperature: float) -> Wall | None:
        """Its wall; or None if it exchanges no heat, and so has no temperature."""
        has_bare_back = self.back_emissivity > 0
        if not (self.heat_transfer or has_bare_back or self.reflectivity < 1):
            return None
        air = Boundary(transfer=LinearTable.level(self.heat_transfer), fluid=ambient_temperature)
        faces = [air, air] if has_bare_back else [air]
        return Wall(self.thickness, LinearTable.level(self.conductivity), faces=faces)


@dataclass(frozen=True)
class CavityScenes:
    """The scenes and sources of one dish with its cavity. Each is built when first asked for."""

    optics: Optics
    """The sun, and the mirror's slope and specularity errors."""
    dni: float
    """The direct normal irradiance, in W/m²."""
    mirror: MirrorShell
    cavity: SphericalCavity
    ambient_temperature: float
    """Of the black surroundings, and of any air, in kelvin."""
    opening_rings: int
    """The number of rings of equal width on the disc that fills the opening."""
    map_bins: int
    """The number of pixels along each side of the square around that disc."""

    @cached_property
    def mirror_surface(self) -> Surface:
        mirror, optics = self.mirror, self.optics
        curvature = 0.5 / mirror.focal_length
        paraboloid = shapes.dished(Outline((0.0, mirror.radius)), curvature, curvature)
        front = Face(
            MIRROR,
            mirror.reflectivity,
            slope_error=optics.slope_error,
            specularity=optics.specularity,
        )
        back = Face(DIFFUSE, 1 - mirror.back_emissivity)
        return Surface(replace(paraboloid, bins=(RINGS, SECTORS)), front, back)

    @cached_property
    def cavity_surface(self) -> Surface:
        """Its front is the black outside, and its back is the wall."""
        cavity = self.cavity
        return Surface(
            replace(shapes.sphere(cavity.radius, cavity.opening_radius), bins=(RINGS, SECTORS)),
            back=Face(DIFFUSE, 1 - cavity.absorptivity),
            position=cavity.centre,
            axes=frame((0, 0, -1)),
            casts_shadow=cavity.casts_shadow,
            temperature=cavity.temperature,
        )

    @cached_property
    def thermal_scene(self) -> Scene:
        """Mirror and cavity alone. Its cells are those of the stored results."""
        return Scene(
            (self.mirror_surface, self.cavity_surface),
            cavity_tallies.THERMAL_LAYOUT,
            first_cells=(0, CELLS),
            history=cavity_tallies.thermal_history(),
            wavelengths=GREY.wavelengths,
            band_edges=GREY.cuts,
            max_bounces=_MAX_BOUNCES,
        )

    @cached_property
    def sunlight_scene(self) -> Scene:
        """The scene for `sunlight`."""
        side = 2 * self.cavity.opening_radius
        disc = replace(self._opening, bins=(self.opening_rings, 1))
        square = shapes.dished(Outline(sides=(side, side)))
        square = replace(square, bins=(self.map_bins, self.map_bins))
        return replace(
            self.thermal_scene,
            surfaces=(*self.thermal_scene.surfaces, self._probe(disc), self._probe(square)),
            tally_layout=cavity_tallies.sunlight_layout(self.opening_rings, self.map_bins),
            first_cells=(0, CELLS, 2 * CELLS, 2 * CELLS + self.opening_rings),
            history=cavity_tallies.sunlight_history(),
        )

    @cached_property
    def inward_scene(self) -> Scene:
        """The scene for `inward_light`."""
        return replace(
            self.thermal_scene,
            surfaces=(*self.thermal_scene.surfaces, self._probe(self._opening)),
            tally_layout=cavity_tallies.INWARD_LAYOUT,
            first_cells=(0, 0, 0),
            history=cavity_tallies.inward_history(),
        )

    @property
    def estimator_scene(self) -> Scene:
        """The scene for the point estimator: black where the sun cannot shine, to spare it work."""
        black = Face()
        surfaces = (
            replace(self.mirror_surface, back=black),
            replace(self.cavity_surface, back=black),
        )
        return replace(self.thermal_scene, surfaces=surfaces)

    @cached_property
    def sunlight(self) -> Sunlight:
        """The sun, through a window that takes in the whole mirror."""
        window = Window.around([self.mirror_surface], self.optics.sun)
        return Sunlight(self.optics.sun, self.dni, window, np.ones(1))

    @property
    def wall_emission(self) -> Emission | None:
        """The thermal radiation of the cavity's wall."""
        return radiation.held_emission([Radiator(self.cavity_surface, WALL, GREY)])

    @property
    def surroundings(self) -> tuple[Sky | None, Emission | None]:
        """The sky, and the cavity's outside, which its insulation leaves as warm as the sky.

        Both are None at 0 K.
        """
        kelvin = self.ambient_temperature
        if not kelvin:
            return None, None
        outside = Radiator(replace(self.cavity_surface, temperature=kelvin), OUTER_WALL, GREY)
        return radiation.sky(kelvin, self.thermal_scene, GREY), radiation.held_emission([outside])

    @property
    def inward_light(self) -> Emission:
        """Diffuse light of 1 W/m², sent in through the opening.

        By Kirchhoff's law, the share that stays is the opening's emissivity. That finds the
        cavity's loss with less noise than its emission does, of which little gets out.
        """
        return Emission([Emitter(OPENING_OUT, self._opening.areas)], np.ones(1))

    @property
    def coupling(self) -> ThermalCoupling | None:
        """The thermal problem of the mirror, or None if it has no temperature."""
        wall = self.mirror.wall(self.ambient_temperature)
        if wall is None:
            return None
        return ThermalCoupling(self.thermal_scene, {MIRROR_SURFACE: wall}, GREY)

    @property
    def wall_band_areas(self) -> Floats:
        """The area of each ring of the wall's cells, in m², from the back of the cavity on."""
        return self.cavity_surface.areas.reshape(RINGS, SECTORS).sum(axis=1)

    def sites(self, ring_edges: Floats) -> list[Site]:
        """Where the point estimator looks, for n rings of the opening with these radii in metres.

        The first n sites are all the opening's centre, which so gets as many samples as the rings
        do together. Then come the n rings, and then the `RINGS` bands of the wall.
        """
        rings = [
            Site(self._probe(shapes.dished(Outline(radii))), BACK) for radii in pairwise(ring_edges)
        ]
        centre = Site(self._probe(shapes.dished(Outline(sides=(1, 1)))), BACK, is_point=True)

        sphere = self.cavity_surface.shape
        assert isinstance(sphere, Shape)
        polar_span, azimuth_span = sphere.spans
        bands = []
        for band_span in pairwise(np.linspace(*polar_span, RINGS + 1)):
            band = replace(sphere, spans=(band_span, azimuth_span), bins=(1, 1))
            bands.append(Site(replace(self.cavity_surface, shape=band), BACK))
        return [centre] * len(rings) + rings + bands

    @cached_property
    def _opening(self) -> Shape:
        return shapes.dished(Outline((0.0, self.cavity.opening_radius)))

    def _probe(self, shape: Shape) -> Surface:
        """A flat probe in the plane of the opening, with its back toward the mirror."""
        position = np.array(self.cavity.opening_centre)
        return Surface(shape, Face(PROBE), Face(PROBE), position, casts_shadow=False)
