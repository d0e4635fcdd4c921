"""The scene at one point of a study."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from physics.arrays import Int32s
from physics.scene.faces import PROBE, Face
from physics.scene.meshes import BVH, Mesh
from physics.scene.model import Scene, Surface, Volume
from physics.scene.sources import Source
from physics.scene.tallies import History
from physics.scene.wavelength_grid import WavelengthGrid
from physics.thermal import radiation
from physics.thermal.wall import Wall
from sweeps.components.heat import temperatures
from sweeps.components.suspension.keys import MICRON
from sweeps.components.tubes.keys import coating
from sweeps.families import Member
from sweeps.parameters import Values
from sweeps.system import STATE
from sweeps.systems.scene import faces, light, media, shapes, thermal
from sweeps.systems.scene.faces import Side
from sweeps.systems.scene.indexing import MeshSet
from sweeps.systems.scene.light import SourceSpectrum
from sweeps.systems.scene.plan import ResultLayout


@dataclass(frozen=True)
class SceneModel:
    """One point."""

    plan: ResultLayout
    p: Values
    inputs: Mapping[str, Any]

    @staticmethod
    def of(plan: ResultLayout, p: Values, inputs: Sequence[Any]) -> "SceneModel":
        """From the inputs as a trace gets them."""
        return SceneModel(plan, p, dict(zip(plan.inputs, inputs, strict=True)))

    @property
    def indexed(self) -> MeshSet | None:
        return self.inputs["meshes"]

    @property
    def last(self) -> temperatures.PreviousRound | None:
        return self.inputs.get(STATE)

    @cached_property
    def members(self) -> list[Member]:
        return self.plan.members(self.p)

    @cached_property
    def wavelength_grid(self) -> WavelengthGrid:
        tables = (face.by_wavelength for s in self._surfaces if s for face in s.faces)
        rows = (x for table in tables if table for x in table.x)
        lines = (source.line for source in colourings(self.members, self.p))
        return WavelengthGrid.of(light.band_edges_um(self.p) * MICRON, rows, lines)

    @cached_property
    def scene(self) -> Scene:
        probes = [k for k, s in enumerate(self._surfaces) if s and s.front.kind == PROBE]
        return Scene(
            self._surfaces,
            self.plan.tally_layout(self.p),
            self._first_cells,
            History.plain(len(self.members), probes),
            self.wavelength_grid.wavelengths,
            light.band_edges_um(self.p) * MICRON,
            self.indexed.bvh if self.indexed else BVH.of(()),
            self.p["max_bounces"],
            volumes=tuple(map(self._volume, self.plan.media)),
        )

    @cached_property
    def sources(self) -> list[Source | None]:
        """The plan's: the sun, the sky, emitters, held surfaces. None is one that is dark."""
        plan, given = self.plan, (self.scene, self.wavelength_grid)
        sun = [light.sunlight(self.p, self.members, *given)] if plan.has_sun else []
        sky = [radiation.sky(self.p["ambient_temperature_k"], *given)] * plan.has_sky
        emitters = ((s, k) for k, s in enumerate(self.members) if s.name in plan.emitters)
        lamps = (light.emission(s, k, *given) for s, k in emitters)
        return [*sun, *sky, *lamps, *[self.held] * plan.is_warm]

    @cached_property
    def held(self) -> Source | None:
        return thermal.held_emission(self.members, self.scene, self.wavelength_grid)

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
        return media.volume(
            Member(media.MEDIA, name, self.p), self.wavelength_grid.wavelengths, particles
        )

    def _face(self, s: Member, side: int, elements: Int32s) -> Face:
        medium = media.number(self.plan.media, s[("outside", "inside")[side]])
        own = faces.face(Side(s, side), elements)
        return replace(own, medium=medium, coating=coating(s["coating_transmittance"]))

    def _surface(self, s: Member, first_cell: int) -> Surface:
        shape: Mesh | shapes.Shape
        if self.indexed and s.name in self.indexed.trees:
            tree = self.indexed.trees[s.name]
            shape, elements = self.indexed.bvh.meshes[tree], self.indexed.faces[tree]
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


def colourings(members: list[Member], p: Values) -> Iterator[SourceSpectrum]:
    """Of every source that shines."""
    if p["dni_w_m2"]:
        yield SourceSpectrum.of_sun(p)
    yield from (SourceSpectrum.of_emitter(s) for s in members if emits(s))
