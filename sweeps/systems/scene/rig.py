"""A scene's keys, the layout that a study's points share, and the scene at one point."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from physics.arrays import Words
from physics.scene.faces import PROBE
from physics.scene.meshes import Forest, Mesh, Triangles
from physics.scene.model import Scene, Surface
from physics.scene.sources import Source
from physics.scene.tallies import History, Sizes
from sweeps import meshes
from sweeps.families import Family, Member
from sweeps.parameters import Number, Parameter, Values, vector
from sweeps.suspension.keys import MICRON
from sweeps.systems.scene import faces, light, shapes
from sweeps.systems.scene.faces import Side
from sweeps.systems.scene.light import Colouring, Palette

SURFACES = Family(
    "surfaces",
    (
        *shapes.KEYS,
        *faces.KEYS,
        *light.EMITTER_KEYS,
        Parameter("temperature_k", Number(0, 1e5), None, "Temperature", "K"),
    ),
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


@dataclass(frozen=True)
class Plan:
    """What is there at any point of a study. Each has its place in every point's results."""

    cells: dict[str, int]
    """By surface: the most that it has."""
    facets: int
    has_sun: bool
    emitters: tuple[str, ...]
    points: tuple[str, ...]

    def members(self, p: Values) -> list[Member]:
        return [Member(SURFACES, name, p) for name in self.cells]

    def sizes(self, p: Values) -> Sizes:
        cells = sum(self.cells.values())
        return Sizes(len(self.cells), cells, p["wavelength_bins"], p["indicatrix_bins"])

    def width(self, p: Values) -> int:
        return (self.has_sun + len(self.emitters)) * self.sizes(p).width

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
    meshed = (s for s in plan.members(p) if s["shape"] == shapes.MESH)
    return {s.name: (s["file"], s["normals"], s["max_cells"]) for s in meshed} or None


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
    indexed: Indexed | None

    @cached_property
    def members(self) -> list[Member]:
        return self.plan.members(self.p)

    @cached_property
    def palette(self) -> Palette:
        tables = (face.by_wavelength for s in self._surfaces if s for face in s.faces)
        rows = (x for table in tables if table for x in table.x)
        return Palette.of(
            self.p, rows, (source.line for source in colourings(self.members, self.p))
        )

    @cached_property
    def scene(self) -> Scene:
        probes = [k for k, s in enumerate(self._surfaces) if s and s.front.kind == PROBE]
        return Scene(
            self._surfaces,
            self.plan.sizes(self.p),
            tuple(np.cumsum([0, *self.plan.cells.values()]).tolist()),
            History.plain(len(self.members), probes),
            self.palette.wavelengths,
            light.band_edges_um(self.p) * MICRON,
            self.indexed.forest if self.indexed else Forest.of(()),
            self.p["max_bounces"],
        )

    @cached_property
    def sources(self) -> list[Source | None]:
        """The sun, if the plan has one, then each emitter; None for what is dark here."""
        given = self.scene, self.palette
        sun = [light.sunlight(self.p, self.members, *given)] if self.plan.has_sun else []
        emitters = ((s, k) for k, s in enumerate(self.members) if s.name in self.plan.emitters)
        return [*sun, *(light.emission(s, k, *given) for s, k in emitters)]

    @cached_property
    def _surfaces(self) -> tuple[Surface | None, ...]:
        return tuple(None if s["shape"] == shapes.NONE else self._surface(s) for s in self.members)

    def _surface(self, s: Member) -> Surface:
        shape: Mesh | shapes.Shape
        if self.indexed and s.name in self.indexed.trees:
            tree = self.indexed.trees[s.name]
            shape, elements = self.indexed.forest.meshes[tree], self.indexed.faces[tree]
        else:
            shape = shapes.smooth(s)
            elements = np.arange(shape.cells, dtype=np.int32)
        front, back = (faces.face(Side(s, side), elements) for side in range(2))
        position, axes = shapes.placement(s, light.sun(self.p).frame[0])
        temperature = np.nan if s["temperature_k"] is None else s["temperature_k"]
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
