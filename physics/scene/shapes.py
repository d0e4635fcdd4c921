"""Smooth shapes in their own frames. Each is a part of the quadric

    F = a x² + b y² + c z² + d z + e = 0,

whose front is where F grows. A chart gives it coordinates (u, v), and a grid in those its cells.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from physics.arrays import Counts, Floats

GRID, POLAR, AXIAL, SPHERICAL = range(4)
"""(u, v) is (x, y); or u is the radius, z, or the angle from −z, and v the azimuth from +x."""

Quadric = tuple[float, float, float, float, float]
Pair = tuple[float, float]

_OPEN = (-math.inf, math.inf)
_TURN = (-math.pi, math.pi)
_LEAST_STEPS = 24


def place(chart: int, quadric: Quadric, profile: Pair, u: Any, v: Any) -> tuple[Any, Any, Any, Any]:
    """x, y, z and the area per unit of u and v. Kernels compile this very function."""
    if chart == AXIAL:
        radius, slope = profile[0] + profile[1] * u, profile[1]
        return radius * np.cos(v), radius * np.sin(v), u, radius * np.sqrt(1 + slope * slope)
    if chart == SPHERICAL:
        radius, height = profile[0] * np.sin(u), profile[1] - profile[0] * np.cos(u)
        return radius * np.cos(v), radius * np.sin(v), height, radius * profile[0]
    a, b, c = quadric[0], quadric[1], quadric[2]
    x, y = (u * np.cos(v), u * np.sin(v)) if chart == POLAR else (u, v)
    sag = -(a * x * x + b * y * y)
    upward = np.sqrt(1 + 4 * c * sag)
    stretch = np.sqrt(1 + 4 * ((a * x) ** 2 + (b * y) ** 2) / upward**2)
    return x, y, 2 * sag / (1 + upward), stretch * u if chart == POLAR else stretch


@dataclass(frozen=True)
class Outline:
    """What bounds a dished shape, seen along its axis: a ring, or else a rectangle."""

    radii: Pair | None = None
    sides: Pair = (0.0, 0.0)

    @property
    def reach(self) -> float:
        return self.radii[1] if self.radii else math.hypot(*self.sides) / 2


@dataclass(frozen=True)
class Shape:
    """The part of a quadric within `box` and within `radii` of the axis."""

    quadric: Quadric
    chart: int
    spans: tuple[Pair, Pair]
    """Of u and of v."""
    box: tuple[Pair, Pair, Pair] = (_OPEN, _OPEN, _OPEN)
    radii: Pair = (0.0, math.inf)
    profile: Pair = (0.0, 0.0)
    """AXIAL: the radius at z = 0, and its slope. SPHERICAL: the radius, and the centre's z."""
    bins: tuple[int, int] = (1, 1)
    """Cell number i · bins[1] + j is the i-th along u and the j-th along v."""

    @property
    def cells(self) -> int:
        return math.prod(self.bins)

    @property
    def facet_count(self) -> int:
        return self.cells * math.prod(self._parts)

    @property
    def _parts(self) -> list[int]:
        return [-(-_LEAST_STEPS // count) for count in self.bins]

    @cached_property
    def areas(self) -> Floats:
        """By a Gauss rule in each cell."""
        (u, along_u), (v, along_v) = (
            np.polynomial.legendre.leggauss(max(3, 48 // count)) for count in self.bins
        )
        area = math.prod(high - low for low, high in self.spans) / self.cells
        stretch = self._within_cells((u + 1) / 2, (v + 1) / 2)[3]
        return area / 4 * np.einsum("cij,i,j->c", stretch, along_u, along_v)

    @cached_property
    def centres(self) -> Floats:
        return np.column_stack([xyz.ravel() for xyz in self._within_cells([0.5], [0.5])[:3]])

    @cached_property
    def ceilings(self) -> Floats:
        """Per cell, a bound on the area per unit of u and v."""
        steps = np.linspace(0, 1, 9 if self.cells < 10_000 else 3)
        stretch = self._within_cells(steps, steps)[3]
        return stretch.max(axis=(1, 2)) + 0.05 * np.ptp(stretch, axis=(1, 2))

    @cached_property
    def facets(self) -> tuple[Floats, Counts]:
        """Quadrilaterals [facet, corner, xyz] that follow the shape, and the cell of each."""
        parts = self._parts
        nodes = self._grid(*(n * count for n, count in zip(parts, self.bins, strict=True)))
        corners = np.stack([nodes[:-1, :-1], nodes[1:, :-1], nodes[1:, 1:], nodes[:-1, 1:]], axis=2)
        cells = np.arange(self.cells).reshape(self.bins).repeat(parts[0], 0).repeat(parts[1], 1)
        return corners.reshape(-1, 4, 3), cells.ravel()

    @property
    def triangles(self) -> Floats:
        """Two to a facet."""
        return self.facets[0][:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3, 3)

    @cached_property
    def hull(self) -> tuple[Floats, float]:
        """Points, and how far the shape can reach beyond their convex hull."""
        fine = self._grid(48 if self.chart == SPHERICAL else 16, 16 if self.chart == GRID else 128)
        nodes = fine[::2, ::2]
        chords = (nodes[:-1, :-1] + nodes[1:, :-1] + nodes[1:, 1:] + nodes[:-1, 1:]) / 4
        return nodes.reshape(-1, 3), 1.5 * np.linalg.norm(fine[1::2, 1::2] - chords, axis=-1).max()

    @cached_property
    def samples(self) -> Floats:
        """Points on it, none at its edge."""
        steps = (np.arange(16) + 0.5) / 16
        return np.stack(self._at(steps[:, None], steps)[:3], axis=-1).reshape(-1, 3)

    def holds(self, points: Floats, slack: float) -> Any:
        """Whether each point lies on it."""
        squares, (d, e), (low, high) = (
            points * self.quadric[:3],
            self.quadric[3:],
            np.transpose(self.box),
        )
        slope = np.linalg.norm(2 * squares + [0, 0, d], axis=1)
        near = np.abs((squares * points).sum(axis=1) + d * points[:, 2] + e) <= slack * slope
        radius, boxed = (
            np.hypot(points[:, 0], points[:, 1]),
            ((low < points) & (points < high)).all(axis=1),
        )
        return near & boxed & (self.radii[0] < radius) & (radius < self.radii[1])

    def _at(self, u: Floats, v: Floats) -> tuple[Floats, ...]:
        """At shares of the spans."""
        (u_low, u_high), (v_low, v_high) = self.spans
        u, v = np.broadcast_arrays(u_low + u * (u_high - u_low), v_low + v * (v_high - v_low))
        return place(self.chart, self.quadric, self.profile, u, v)

    def _grid(self, *steps: int) -> Floats:
        u, v = (np.linspace(0, 1, count + 1) for count in steps)
        return np.stack(self._at(u[:, None], v)[:3], axis=-1)

    def _within_cells(self, u: Any, v: Any) -> tuple[Floats, ...]:
        i, j = np.indices(self.bins).reshape(2, -1, 1, 1)
        return self._at((i + np.array(u)[:, None]) / self.bins[0], (j + v) / self.bins[1])


def dished(outline: Outline, across: float = 0, along: float = 0, conic: float = -1) -> Shape:
    """A surface with its vertex at the origin, facing +z, with these curvatures in x and y.

    `conic` is the conic constant: 0 for a sphere, −1 for a parabola, less for a hyperbola.
    """
    c = -across * (1 + conic) / 2
    sheet = _OPEN if not c else (-math.inf, -0.5 / c) if c < 0 else (-0.5 / c, math.inf)
    quadric = (-across / 2, -along / 2, c, 1.0, 0.0)
    if outline.radii:
        return Shape(quadric, POLAR, (outline.radii, _TURN), (_OPEN, _OPEN, sheet), outline.radii)
    x, y = ((-side / 2, side / 2) for side in outline.sides)
    return Shape(quadric, GRID, (x, y), (x, y, sheet))


def cap(outline: Outline, radius: float) -> Shape:
    """Up to half of a sphere, hollow toward +z."""
    shape = dished(outline, 1 / radius, 1 / radius, conic=0)
    if not outline.radii:
        return shape
    angles = math.asin(outline.radii[0] / radius), math.asin(outline.radii[1] / radius)
    return replace(shape, chart=SPHERICAL, spans=(angles, _TURN), profile=(radius, radius))


def sphere(radius: float, opening: float = 0.0) -> Shape:
    """About the origin, facing outward, with a round opening of that radius toward +z."""
    top = math.sqrt(radius**2 - opening**2) if opening else math.inf
    spans = (0.0, math.pi - math.asin(opening / radius)), _TURN
    box = _OPEN, _OPEN, (-math.inf, top)
    return Shape((1.0, 1.0, 1.0, 0.0, -(radius**2)), SPHERICAL, spans, box, profile=(radius, 0.0))


def crater(opening: float, depth: float) -> Shape:
    """A spherical bowl below the plane z = 0, facing inward."""
    radius = (opening**2 + depth**2) / (2 * depth)
    centre, spans = radius - depth, ((0.0, 2 * math.atan2(depth, opening)), _TURN)
    quadric, box = (-1.0, -1.0, -1.0, 2 * centre, opening**2), (_OPEN, _OPEN, (-math.inf, 0.0))
    return Shape(quadric, SPHERICAL, spans, box, profile=(radius, centre))


def cone(bottom: float, top: float, length: float) -> Shape:
    """With these radii at its ends, centred on the origin, along z, facing outward."""
    middle, slope, z = (bottom + top) / 2, (top - bottom) / length, (-length / 2, length / 2)
    quadric = (1.0, 1.0, -(slope**2), -2 * slope * middle, -(middle**2))
    return Shape(quadric, AXIAL, (z, _TURN), (_OPEN, _OPEN, z), profile=(middle, slope))


def cylinder(radius: float, length: float, arc: float = 2 * math.pi) -> Shape:
    """The same, of one radius. A part of it spans the angle `arc`, about +x."""
    whole = cone(radius, radius, length)
    if arc >= 2 * math.pi:
        return whole
    box = (radius * math.cos(arc / 2), math.inf), _OPEN, whole.box[2]
    return replace(whole, spans=(whole.spans[0], (-arc / 2, arc / 2)), box=box)


def box(sides: Any) -> Floats:
    """Twelve triangles about the origin, facing outward: two each at −x, +x, −y, +y, −z and +z."""
    square = np.array([[1, -1, -1], [1, 1, -1], [1, 1, 1], [1, -1, 1]])[[[0, 1, 2], [0, 2, 3]]]
    pair = np.concatenate([-square[:, ::-1], square])
    return np.concatenate([np.roll(pair, axis, axis=2) for axis in range(3)]) * np.divide(sides, 2)
