"""Going over a study's scenes before any work: refusing what is wrong, and planning the rest."""

import itertools
from collections.abc import Iterable
from functools import partial
from typing import NamedTuple

import numpy as np

from physics.arrays import Floats
from physics.optics import spectra
from physics.scene.meshes import cell_count
from sweeps.components.suspension.keys import BAND, MICRON
from sweeps.families import Family, Member
from sweeps.parameters import Values
from sweeps.refusal import BadInput, shown
from sweeps.study.study import Study
from sweeps.systems.scene import faces, light, media, model, shapes, thermal
from sweeps.systems.scene.faces import Side
from sweeps.systems.scene.light import SourceSpectrum
from sweeps.systems.scene.parameters import POINTS, SURFACES
from sweeps.systems.scene.plan import ResultLayout
from sweeps.systems.scene.shapes import MAX_CELLS, NONE
from sweeps.systems.scene.sinks import Sinks

_HEAT = ("ambient_temperature_k", "time_s")
_SUN = ("defocus_x_mrad", "defocus_y_mrad")


class _Found(NamedTuple):
    cells: int = 0
    facets: int = 0
    emits: bool = False
    held: bool = False
    solved: bool = False


def plan(study: Study) -> ResultLayout:
    names = SURFACES.members(study.system.keys)
    if not names:
        example = "system.surfaces.plate.shape=disc system.surfaces.plate.radius_m=1"
        raise BadInput(f"system.surfaces: a scene needs some, such as {example}")
    fills = media.MEDIA.members(study.system.keys)
    if media.OPEN_AIR in fills:
        raise BadInput(
            f"media.{media.OPEN_AIR}: that name is kept for what lies around; choose another"
        )
    for name in fills:
        study.each((*_keys_of(study, media.MEDIA, name), *BAND), partial(media.require_sound, name))
    cells, facets, emitters, warm, solved = {}, 0, [], False, False
    for name in names:
        keys = (
            *_keys_of(study, SURFACES, name),
            "sunshape",
            *BAND,
            *_HEAT,
            *_SUN * _aims(study, name),
        )
        most = _Found(*np.max(study.each(keys, partial(_surface, name, fills)), axis=0).tolist())
        if not most.cells and f"surfaces.{name}.shape" not in study.stated:
            allowed = SURFACES.keys["shape"].domain
            raise BadInput(f"surfaces.{name}.shape: every surface needs one; give {allowed}")
        cells[name], facets = most.cells, facets + most.facets
        emitters += [name] * most.emits
        warm, solved = bool(warm or most.held or most.solved), bool(solved or most.solved)
    points = POINTS.members(study.system.keys)
    for name in points:
        if not any(f"points.{name}.position_m.{axis}" in study.stated for axis in "xyz"):
            raise BadInput(f"points.{name}.position_m: every point needs one; give [x, y, z]")
        study.each(_keys_of(study, POINTS, name), partial(_point, name))
    has_sun = bool(study.columns["dni_w_m2"].values.any())
    has_sky = bool(study.columns["ambient_temperature_k"].values.any())
    found = ResultLayout(
        cells, facets, has_sun, tuple(emitters), points, warm, solved, has_sky, fills
    )
    _require_light(study, found)
    if (sources := found.sources + solved) * sum(cells.values()) > MAX_CELLS:
        raise BadInput(
            f"system.surfaces: {sum(cells.values()):,} cells × {sources} sources are too many; "
            f"the limit is {MAX_CELLS:,}, so lower bins, map_bins or max_cells"
        )
    if solved:
        own = [key for key in study.system.keys if key.startswith("surfaces.")]
        study.each([*own, *_HEAT], Sinks(found).require)
    return found


def _keys_of(study: Study, family: Family, name: str) -> list[str]:
    return [key for key in study.system.keys if key.startswith(f"{family.name}.{name}.")]


def _aims(study: Study, name: str) -> bool:
    return f"surfaces.{name}.aim_m.x" in study.system.keys


def _surface(name: str, fills: tuple[str, ...], p: Values) -> _Found:
    s = Member(SURFACES, name, p)
    if s["shape"] == NONE:
        return _Found()
    shapes.placement(s, light.sun(p).frame[0] if s.vector("aim_m") else np.zeros(3))
    if file := shapes.mesh_file(s):
        mesh = file.content
        shapes.unit(s)
        cells = facets = cell_count(len(mesh.triangles), s["max_cells"])
        last = int(mesh.faces.max())
    else:
        shape = shapes.smooth(s)
        cells, facets, last = shape.cells, shape.facet_count, shape.cells - 1
    sides = Side(s, 0), Side(s, 1)
    for side in sides:
        _side(side, last, p)
    clear = {side["material"] for side in sides} & {"probe", "glass"}
    alike = not clear or sides[0]["material"] == sides[1]["material"]
    s.require(alike, "material back.material", "glass, or a probe, must be so on both sides")
    for key in ("inside", "outside"):
        known = (media.OPEN_AIR, *fills)
        s.require(s[key] in known, key, f"must be {' or '.join(known)}; declare others in `media`")
    parts = "glass" not in clear or s["inside"] != s["outside"]
    s.require(parts, "inside outside", "glass parts two media; name one under `media` as `inside`")
    if model.emits(s):
        _require_in_band(SourceSpectrum.of_emitter(s), s.prefix, p)
    held, solved = thermal.is_held(s), thermal.is_solved(s)
    s.require(not (held and solved), "temperature_k thickness_m", "it is held or solved; give one")
    in_air = not clear and s["inside"] == s["outside"] == media.OPEN_AIR
    s.require(
        in_air or not (held or solved),
        "material inside outside",
        "only an opaque surface in air can have a temperature",
    )
    if solved:
        thermal.wall(s, p)
    for side in sides * (held or solved):
        allowed = "the emission of craters by chance is not known; give them as geometry"
        side.require(not side["crater_fraction"], "crater_fraction", allowed)
    return _Found(cells, facets, model.emits(s), held, solved)


def _side(side: Side, last: int, p: Values) -> None:
    face = faces.face(side, np.zeros(1, int))
    if defects := side["defects_file"]:
        number = defects.content.numbers[-1]
        allowed = f"it names number {number:,}, but the surface has only 0 to {last:,}"
        side.require(number <= last, "defects_file", allowed)
    known = (
        not face.by_temperature or thermal.is_held(side.surface) or thermal.is_solved(side.surface)
    )
    side.require(
        known, "reflectivity_file", "it is against temperature; give temperature_k or thickness_m"
    )
    if p["sunshape"] == "aparisi" and side["material"] == "mirror":
        for key in ("slope_error_mrad", "specularity_error_mrad"):
            side.require(
                not side[key], key, "must be 0, since Aparisi's h holds the mirror's errors"
            )


def _point(name: str, p: Values) -> None:
    point = Member(POINTS, name, p)
    point.vector("position_m")
    shapes.direction(point, "normal")


def _require_in_band(source: SourceSpectrum, prefix: str, p: Values) -> None:
    band = np.array([p[end] for end in BAND]) * MICRON
    if source.line:
        key, shines = source.wavelength, band[0] <= source.line <= band[1]
    else:
        key = source.spectrum
        shines = source.values[key] and spectra.between(source.continuum, band)[0] > 1e-200
    if not shines:
        raise BadInput(
            f"{prefix}{key}={shown(source.values[key])}: it has no light between "
            f"{BAND[0]} and {BAND[1]}, {p[BAND[0]]:g} and {p[BAND[1]]:g} µm"
        )


def _require_light(study: Study, plan: ResultLayout) -> None:
    def sun_is_in_band(p: Values) -> None:
        if p["dni_w_m2"]:
            _require_in_band(SourceSpectrum.of_sun(p), "", p)

    def is_lit(p: Values) -> None:
        members = [s for s in plan.members(p) if s["shape"] != NONE]
        if not members:
            raise BadInput("system.surfaces: all have shape=none; a scene needs one that is there")
        sources = model.emits, thermal.is_held, thermal.is_solved
        lit = p["ambient_temperature_k"] or any(test(s) for test in sources for s in members)
        if not lit and (cause := _why_dark(p, members)):
            names = shown(", ".join(s.name for s in members))
            raise BadInput(f"system.surfaces: no light reaches {names}: {cause}, and none emits")

    study.each(
        ("dni_w_m2", "spectrum", "sun_temperature_k", "sun_wavelength_um", *BAND), sun_is_in_band
    )
    chosen = any(study.columns[f"sun_region.{s}_m"].values.any() for s in ("radius", "width"))
    ends = (
        ".shape",
        ".casts_shadow",
        ".in_sun_region",
        ".emission_w_m2",
        "dni_w_m2",
        "ambient_temperature_k",
    )
    study.each([key for key in study.system.keys if chosen or key.endswith(ends)], is_lit)


def _why_dark(p: Values, members: Iterable[Member]) -> str:
    opaque, window = [s for s in members if s["casts_shadow"]], light.chosen_region(p)
    if not p["dni_w_m2"]:
        return "dni_w_m2 is 0"
    if not opaque:
        return "the sun passes through all, under casts_shadow=false"
    if not window:
        return "" if any(map(light.is_in_region, opaque)) else "all have in_sun_region=false"
    sun = light.sun(p)
    for s in opaque:
        (position, axes), (points, margin) = shapes.placement(s, sun.frame[0]), _hull(s)
        if window.may_light(position + points @ axes, margin, sun):
            return ""
    return "the sun_region misses all"


def _hull(s: Member) -> tuple[Floats, float]:
    if not (file := shapes.mesh_file(s)):
        return shapes.smooth(s).hull
    vertices = file.content.vertices
    ends = zip(vertices.min(axis=0), vertices.max(axis=0), strict=True)
    return shapes.unit(s) * np.array(list(itertools.product(*ends))), 0.0
