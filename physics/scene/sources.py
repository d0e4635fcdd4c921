"""Where photons come from: the sun through a window, the whole sky, or faces that emit."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from physics.arrays import Float32s, Floats, Int32s, read_only
from physics.optics.sun_and_mirror import Sun
from physics.optics.tracking import frame
from physics.scene.faces import EXACT
from physics.scene.model import Scene, Surface
from physics.scene.shapes import Shape

SUN, SKY, FACES, WARM_FACES = range(4)
"""Faces shine by Lambert's law; warm ones also as they would absorb at that angle."""


class PackedSource(NamedTuple):
    """Any kind of source, as kernels take it."""

    kind: int
    colours: Floats
    """Cumulative shares [spectrum, colour]."""
    colour_guides: Int32s
    law: Float32s
    window: Floats
    """Rows: its centre, its two axes, the direction to the sun; then its half-sides, and how far
    toward the sun the scene reaches.
    """
    is_round: bool
    cumulative: Floats
    """The rest is per emitting element."""
    guide: Int32s
    ceilings: Floats
    emitters: Int32s
    """[element, its face, its number there, its spectrum, its patch]"""


def _guide_to(cumulative: Floats) -> Int32s:
    """The first place to try, for equal steps of a uniform (Chen and Asau). The shares end at 1."""
    steps = max(len(cumulative), 8192)
    return np.searchsorted(cumulative, np.arange(steps) / steps).astype(np.int32)


def _packed(kind: int, spectra: Floats, is_round: bool = False, **given: Any) -> PackedSource:
    colours = np.atleast_2d(spectra).cumsum(axis=1)
    arrays: dict[str, Any] = {
        "law": EXACT.packed(),
        "window": np.zeros((5, 3)),
        "emitters": np.zeros((0, 4), "i4"),
    }
    arrays |= {"cumulative": np.ones(1), "ceilings": np.zeros(0)} | given
    arrays["colours"], arrays["guide"] = colours / colours[:, -1:], _guide_to(arrays["cumulative"])
    arrays["colour_guides"] = np.array([_guide_to(shares) for shares in arrays["colours"]])
    return PackedSource(
        kind, is_round=is_round, **{name: read_only(a) for name, a in arrays.items()}
    )


@dataclass(frozen=True)
class Window:
    """A disc or a rectangle that faces the sun. Only the light that passes through it is traced."""

    centre: Floats
    axes: Floats
    half_sides: tuple[float, float]
    is_round: bool

    @property
    def area(self) -> float:
        return (np.pi if self.is_round else 4) * self.half_sides[0] * self.half_sides[1]

    @staticmethod
    def around(surfaces: Sequence[Surface], sun: Sun) -> "Window":
        """A small one, through which comes all the sunlight that can meet the surfaces."""
        points = np.concatenate([surface.hull[0] for surface in surfaces])
        margins = np.concatenate([np.full(len(s.hull[0]), s.hull[1]) for s in surfaces])
        origin, toward, found = points.mean(axis=0), sun.frame[0], []
        margins += 1e-6 * np.linalg.norm(points - origin, axis=1).max()
        own = [
            axis for surface in surfaces[:1] for axis in surface.axes if abs(axis @ toward) < 0.9
        ]
        for across, quantile in itertools.product([*own, sun.frame[1]], (0.5, 0, 1)):
            axes = frame(toward, across)
            x, y, height = axes @ (points - origin).T
            level = np.quantile(height, quantile)
            wider = margins + sun.law.shape.reach * (np.abs(height - level) + margins)
            low, high = (
                (np.array([x, y]) - wider).min(axis=1),
                (np.array([x, y]) + wider).max(axis=1),
            )
            middle, half = (low + high) / 2, (high - low) / 2
            radius = (np.hypot(x - middle[0], y - middle[1]) + wider).max()
            centre = origin + np.append(middle, level) @ axes
            found += [Window(centre, axes, (radius, radius), True)]
            found += [Window(centre, axes, (half[0], half[1]), False)]
        least = min(window.area for window in found)
        return next(window for window in found if window.area <= least * 1.001)

    def may_light(self, points: Floats, margin: float, sun: Sun) -> bool:
        """False only if nothing within `margin` of the points' convex hull can be lit."""
        x, y, height = self.axes @ (points - self.centre).T
        reach = margin + sun.law.shape.reach * np.abs(height).max()
        spans = zip((x, y), self.half_sides, strict=True)
        return all(s.min() - reach <= half and s.max() + reach >= -half for s, half in spans)


@dataclass(frozen=True)
class Sunlight:
    sun: Sun
    dni: float
    window: Window
    spectrum: Floats
    """Shares by colour."""

    @property
    def power(self) -> float:
        return self.dni * self.window.area

    def packed(self, scene: Scene) -> PackedSource:
        window, centre = self.window, self.window.centre - scene.bounds[0]
        tally_layout = *window.half_sides, scene.bounds[1] - centre @ window.axes[2]
        rows = np.array([centre, *window.axes, tally_layout])
        law = self.sun.law.packed()
        return _packed(SUN, self.spectrum, law=law, window=rows, is_round=window.is_round)


class Emitter(NamedTuple):
    """One face's emission."""

    face: int
    power: Floats
    """Per element."""
    spectrum: Any = 0
    """Its row in the spectra, for all elements or for each."""
    patch: Any = 0


@dataclass(frozen=True)
class Emission:
    emitters: Sequence[Emitter]
    spectra: Floats
    """Shares [spectrum, colour]."""
    thermal: bool = False

    @property
    def power(self) -> float:
        return float(sum(glow.power.sum() for glow in self.emitters))

    def packed(self, scene: Scene) -> PackedSource:
        emitters, ceilings = [], []
        for face, power, spectrum, patch in self.emitters:
            shape = scene.present[face // 2].shape
            ceilings.append(shape.ceilings if isinstance(shape, Shape) else np.zeros(len(power)))
            columns = np.broadcast_arrays(face, np.arange(len(power)), spectrum, patch)
            emitters.append(np.column_stack(columns).astype(np.int32))
        cumulative = np.concatenate([glow.power for glow in self.emitters]).cumsum()
        return _packed(
            WARM_FACES if self.thermal else FACES,
            self.spectra,
            cumulative=cumulative / cumulative[-1],
            ceilings=np.concatenate(ceilings),
            emitters=np.concatenate(emitters),
        )


@dataclass(frozen=True)
class Sky:
    """Light of the same radiance from all around, sent inward from a sphere about the scene."""

    flux: float
    radius: float
    spectrum: Floats

    @property
    def power(self) -> float:
        return self.flux * 4 * np.pi * self.radius**2

    def packed(self, scene: Scene) -> PackedSource:
        return _packed(SKY, self.spectrum, window=np.full((5, 3), self.radius))


Source = Sunlight | Sky | Emission
