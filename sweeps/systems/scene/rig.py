"""A scene's keys, the layout that a study's points share, and the scene at one point."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from physics.arrays import Words
from physics.scene.faces import PROBE, Face
from physics.scene.meshes import Forest, Mesh, Triangles
from physics.scene.model import Scene, Surface, Volume
from physics.scene.palette import Palette
from physics.scene.sources import Source
from physics.scene.tallies import History, Sizes
from physics.thermal import radiation
from physics.thermal.wall import Wall
from sweeps import meshes
from sweeps.families import Family, Member
from sweeps.parameters import Number, Parameter, Values, vector
from sweeps.scenes import heat
from sweeps.suspension.keys import MICRON
from sweeps.system import STATE
from sweeps.systems.scene import faces, light, media, shapes, thermal
from sweeps.systems.scene.faces import Side
from sweeps.systems.scene.light import Colouring
from sweeps.tubes.keys import coating

SURFACES = Family(
    "surfaces", (*shapes.KEYS, *faces.KEYS, *light.EMITTER_KEYS, *thermal.KEYS, *media.SURFACE_KEYS)
)
POINTS = Family(
    "points",
    (
        *vector("position_m", shapes.PLACE, None, "A point for point_flux", "m"),
        *vector("normal", shapes.DIRECTION, (0.0, 0.0, -1.0), "The way it faces"),
    ),
)
PARAMETERS = (
    *light.PARAMETERS,
    *thermal.PARAMETERS,
    Parameter(
        "max_bounces",
        Number(0, 1e7, whole=True),
        1000,
        "Reflections and crossings after which a photon is unfinished",
    ),
    Parameter(
        "indicatrix_bins",
        Number(0, 180, whole=True),
        0,
        "Bins of the indicatrix in a right angle; 0 for none",
        can_vary=False,
    ),
)


_IN_WORDS = {
    "facets": "the count of facets",
    "has_sun": "having a sun",
    "has_sky": "having warm surroundings",
    "is_warm": "having temperatures",
    "is_solved": "solving for temperatures",
    "emitters": "the emitters",
    "points": "the points",
    "media": "the media",
}


@dataclass(frozen=True)
class Plan:
    """What is there at any point of a study. Each has its place in every point's results."""

    cells: dict[str, int]
    """By surface: the most that it has."""
    facets: int
    has_sun: bool
    emitters: tuple[str, ...]
    points: tuple[str, ...]
    is_warm: bool = False
    """Whether any surface has a temperature."""
    is_solved: bool = False
    has_sky: bool = False
    media: tuple[str, ...] = ()

    @property
    def sources(self) -> int:
        return self.has_sun + len(self.emitters) + self.has_sky + self.is_warm

    @property
    def inputs(self) -> tuple[str, ...]:
        return "meshes", *(f"particles_{name}" for name in self.media), *[STATE] * self.is_solved

    def as_variant(self) -> dict[str, Any]:
        return {
            "the surfaces": list(self.cells),
            "their cells": list(self.cells.values()),
            **{words: getattr(self, name) for name, words in _IN_WORDS.items()},
        }

    @staticmethod
    def from_variant(variant: Mapping[str, Any]) -> "Plan":
        given = {name: variant[words] for name, words in _IN_WORDS.items()}
        given |= {name: tuple(given[name]) for name in ("emitters", "points", "media")}
        return Plan(
            dict(zip(variant["the surfaces"], variant["their cells"], strict=True)), **given
        )

    def holds(self, other: "Plan") -> bool:
        """Whether the other's results have their places in this one's."""
        same = self.cells.keys() == other.cells.keys() and set(other.points) == set(self.points)
        counts = ("facets", "has_sun", "has_sky", "is_warm", "is_solved")
        return (
            same
            and set(other.media) == set(self.media)
            and set(other.emitters) <= set(self.emitters)
            and all(other.cells[name] <= cells for name, cells in self.cells.items())
            and all(getattr(other, name) <= getattr(self, name) for name in counts)
        )

    def members(self, p: Values) -> list[Member]:
        return [Member(SURFACES, name, p) for name in self.cells]

    def sizes(self, p: Values) -> Sizes:
        cells = sum(self.cells.values())
        return Sizes(
            len(self.cells),
            cells,
            p["wavelength_bins"],
            p["indicatrix_bins"],
            media=len(self.media) + bool(self.media),
        )

    def width(self, p: Values) -> int:
        return self.sources * self.sizes(p).width

    def emission_width(self, p: Values) -> int:
        return heat.emission_sizes(self.sizes(p)).width

    def points_width(self, p: Values) -> int:
        return 2 * len(self.points)


class Indexed(NamedTuple):
    """A point's meshes. Surfaces with the same file share one."""

    forest: Forest
    trees: dict[str, int]
    """By surface."""
    faces: list[Words]
    """Per tree, the face of its file that each triangle is part of."""
    skipped: list[int]


def mesh_files(plan: Plan, p: Values) -> Values | None:
    files = ((s, shapes.mesh_file(s)) for s in plan.members(p))
    return {s.name: (file, s["normals"], s["max_cells"]) for s, file in files if file} or None


def index(files: Values) -> Indexed:
    kinds = {name: (file.digest, *rest) for name, (file, *rest) in files.items()}
    distinct = {kind: files[name] for name, kind in kinds.items()}
    given = [
        Triangles(
            file.content.vertices[file.content.triangles],
            meshes.corner_normals(file.content) if normals == "vertex" else None,
            most_cells,
        )
        for file, normals, most_cells in distinct.values()
    ]
    contents = [file.content for file, *_ in distinct.values()]
    trees = {name: list(distinct).index(kind) for name, kind in kinds.items()}
    return Indexed(
        Forest.of(given), trees, [c.faces for c in contents], [c.skipped for c in contents]
    )


@dataclass(frozen=True)
class Rig:
    """One point."""

    plan: Plan
    p: Values
    inputs: Mapping[str, Any]

    @property
    def indexed(self) -> Indexed | None:
        return self.inputs["meshes"]

    @property
    def last(self) -> heat.Round | None:
        return self.inputs.get(STATE)

    @cached_property
    def members(self) -> list[Member]:
        return self.plan.members(self.p)

    @cached_property
    def palette(self) -> Palette:
        tables = (face.by_wavelength for s in self._surfaces if s for face in s.faces)
        rows = (x for table in tables if table for x in table.x)
        lines = (source.line for source in colourings(self.members, self.p))
        return Palette.of(light.band_edges_um(self.p) * MICRON, rows, lines)

    @cached_property
    def scene(self) -> Scene:
        probes = [k for k, s in enumerate(self._surfaces) if s and s.front.kind == PROBE]
        return Scene(
            self._surfaces,
            self.plan.sizes(self.p),
            self._first_cells,
            History.plain(len(self.members), probes),
            self.palette.wavelengths,
            light.band_edges_um(self.p) * MICRON,
            self.indexed.forest if self.indexed else Forest.of(()),
            self.p["max_bounces"],
            volumes=tuple(map(self._volume, self.plan.media)),
        )

    @cached_property
    def sources(self) -> list[Source | None]:
        """The plan's: the sun, the sky, emitters, held surfaces. None is one that is dark."""
        plan, given = self.plan, (self.scene, self.palette)
        sun = [light.sunlight(self.p, self.members, *given)] if plan.has_sun else []
        sky = [radiation.sky(self.p["ambient_temperature_k"], *given)] * plan.has_sky
        emitters = ((s, k) for k, s in enumerate(self.members) if s.name in plan.emitters)
        lamps = (light.emission(s, k, *given) for s, k in emitters)
        return [*sun, *sky, *lamps, *[self.held] * plan.is_warm]

    @cached_property
    def held(self) -> Source | None:
        return thermal.held_emission(self.members, self.scene, self.palette)

    @cached_property
    def walls(self) -> dict[int, Wall]:
        return {
            k: thermal.wall(s, self.p) for k, s in enumerate(self.members) if thermal.is_solved(s)
        }

    @cached_property
    def _first_cells(self) -> tuple[int, ...]:
        return tuple(np.cumsum([0, *self.plan.cells.values()]).tolist())

    @cached_property
    def _surfaces(self) -> tuple[Surface | None, ...]:
        placed = zip(self.members, self._first_cells, strict=False)
        return tuple(
            None if s["shape"] == shapes.NONE else self._surface(s, at) for s, at in placed
        )

    def _volume(self, name: str) -> Volume:
        particles = self.inputs.get(f"particles_{name}")
        return media.volume(Member(media.MEDIA, name, self.p), self.palette.wavelengths, particles)

    def _face(self, s: Member, side: int, elements: Words) -> Face:
        medium = media.number(self.plan.media, s[("outside", "inside")[side]])
        own = faces.face(Side(s, side), elements)
        return replace(own, medium=medium, coating=coating(s["coating_transmittance"]))

    def _surface(self, s: Member, first_cell: int) -> Surface:
        shape: Mesh | shapes.Shape
        if self.indexed and s.name in self.indexed.trees:
            tree = self.indexed.trees[s.name]
            shape, elements = self.indexed.forest.meshes[tree], self.indexed.faces[tree]
        else:
            shape = shapes.smooth(s)
            elements = np.arange(shape.cells, dtype=np.int32)
        front, back = (self._face(s, side, elements) for side in range(2))
        position, axes = shapes.placement(s, light.sun(self.p).frame[0])
        temperature = np.nan if s["temperature_k"] is None else s["temperature_k"]
        if thermal.is_solved(s):
            own = slice(first_cell, first_cell + shape.cells)
            temperature = self.last.field.cells[own] if self.last else s["initial_temperature_k"]
        return Surface(
            shape, front, back, position, axes, shapes.unit(s), s["casts_shadow"], temperature
        )


def emits(s: Member) -> bool:
    return s["shape"] != shapes.NONE and any(light.exitances(s))


def colourings(members: list[Member], p: Values) -> Iterator[Colouring]:
    """Of every source that shines."""
    if p["dni_w_m2"]:
        yield Colouring.of_sun(p)
    yield from (Colouring.of_emitter(s) for s in members if emits(s))
