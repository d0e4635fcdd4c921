"""Sending a block of photons out from a source."""

import math

import numpy as np
from numpy import float32 as f32

from physics.blocks import BLOCK
from physics.kernels.elementary import HALF, cos_sin
from physics.kernels.jit import block_loop, scalar
from physics.optics import samplers
from physics.optics.rays import (
    LAW_DIMENSIONS,
    MIRROR_FIRST,
    MIRROR_SECOND,
    Vector,
    moved,
    scaled,
    turned,
    unit,
)
from physics.optics.sun_and_mirror import SUN as SUNSHAPE
from physics.sampling import philox, sobol
from physics.sampling.discrete import guided
from physics.sampling.sobol import Stream
from physics.scene import shapes
from physics.scene.locate import quadric_of, shape_normal, triangle_normals
from physics.scene.model import AIR
from physics.scene.packing import MESH, NONE, PackedScene
from physics.scene.reflection import lambertian, reflectivity
from physics.scene.sources import SKY, SUN, WARM_FACES, PackedSource
from physics.scene.tallies import FRESH
from physics.scene.workspace import (
    ANGLE,
    COLOUR,
    ELEMENT,
    PLACE,
    Record,
    frame_of,
    get,
    outward,
    put,
    row,
)

place = scalar(shapes.place)

_MOST_ATTEMPTS = 100_000
_DIRECTION = LAW_DIMENSIONS[SUNSHAPE]


@block_loop(inline=False)
def emit(
    stream: Stream,
    world: PackedScene,
    source: PackedSource,
    photons: Record,
    met: Record,
    wave: Record,
) -> None:
    sobol.draw(stream, _DIRECTION, met.p)
    sobol.draw(stream, _DIRECTION + 1, met.q)
    for i in range(BLOCK):
        wave.photon[i], wave.state[i], wave.face[i], wave.triangle[i] = i, FRESH, NONE, NONE
        met.cell[i], photons.medium[i] = 0, AIR
    if source.kind == SUN:
        _shine(stream, source, met, wave)
    elif source.kind == SKY:
        _surround(stream, source.window[0, 0], met, wave)
    else:
        draw_places(stream, world, source, met)
        for i in range(BLOCK):
            face, photons.origin[i] = world.faces[met.face[i]], met.patch[i]
            photons.medium[i] = face.medium
            if source.kind == WARM_FACES and face.by_angle != NONE:
                _favour_dark_angles(stream, world, face, met, i)
            direction = unit(lambertian(get(met.upright, i), met.p[i], met.q[i]))
            put(wave.position, i, get(met.position, i))
            put(wave.direction, i, outward(frame_of(world.surfaces[met.face[i] >> 1]), direction))
            wave.face[i], wave.triangle[i] = met.face[i], met.triangle[i]
    draw_colours(stream, source, met, photons)


@block_loop(inline=False)
def draw_colours(stream: Stream, source: PackedSource, met: Record, photons: Record) -> None:
    """Each from the spectrum that `met.cell` names."""
    sobol.draw_finely(stream, COLOUR, met.fine[0])
    for i in range(BLOCK):
        k = np.uint32(met.cell[i])
        photons.colour[i] = guided(source.colours[k], source.colour_guides[k], met.fine[0, i])


@block_loop
def _shine(stream: Stream, source: PackedSource, met: Record, wave: Record) -> None:
    samplers.offsets(source.law, met.p, met.q, BLOCK)
    sobol.draw_finely(stream, MIRROR_FIRST, met.fine[0])
    sobol.draw_finely(stream, MIRROR_SECOND, met.fine[1])
    window, is_round = source.window, source.is_round
    centre, across, along, toward = row(window, 0), row(window, 1), row(window, 2), row(window, 3)
    half_width, half_length, height = row(window, 4)
    for i in range(BLOCK):
        u, v = met.fine[0, i], met.fine[1, i]
        radius, (cos, sin) = math.sqrt(u), cos_sin(f32(v) - HALF)
        x, y = (radius * cos, radius * sin) if is_round else (2 * u - 1, 2 * v - 1)
        through = moved(moved(centre, x * half_width, across), y * half_length, along)
        sun = moved(moved(toward, met.p[i], across), met.q[i], along)
        put(wave.position, i, moved(through, height, sun))
        put(wave.direction, i, scaled(unit(sun), -1.0))


@block_loop
def _surround(stream: Stream, radius: float, met: Record, wave: Record) -> None:
    sobol.draw_finely(stream, MIRROR_FIRST, met.fine[0])
    sobol.draw_finely(stream, MIRROR_SECOND, met.fine[1])
    for i in range(BLOCK):
        normal = unit(turned((0.0, 0.0, 1.0), 2 * met.fine[0, i] - 1, met.fine[1, i]))
        put(wave.position, i, scaled(normal, -radius))
        put(wave.direction, i, unit(lambertian(normal, met.p[i], met.q[i])))


@scalar(inline=False)
def _favour_dark_angles(
    stream: Stream, world: PackedScene, face: Record, met: Record, i: int
) -> None:
    """Redraw the squared cosine in `p` until it is kept, with a chance like that of absorption."""
    dust, attempt = face.soiling * (1 - face.dust_reflectivity), 0
    ceiling = (1 - face.soiling) * (1 - face.least_reflectivity) + dust
    while attempt < _MOST_ATTEMPTS:
        clean = reflectivity(face, world.values, 0, met.element[i], math.sqrt(met.p[i]))
        chance, following, _, _ = philox.uniforms(stream, i, attempt, ANGLE)
        if chance * ceiling <= (1 - face.soiling) * (1 - clean) + dust:
            return
        met.p[i], attempt = following, attempt + 1


@block_loop(inline=False)
def draw_places(stream: Stream, world: PackedScene, source: PackedSource, met: Record) -> None:
    """Points on the emitting elements, with their normals. `cell` is given their spectra."""
    sobol.draw_finely(stream, MIRROR_FIRST, met.fine[0])
    sobol.draw_finely(stream, MIRROR_SECOND, met.fine[1])
    sobol.draw_finely(stream, ELEMENT, met.fine[2])
    for i in range(BLOCK):
        share, u, v = get(met.fine, i)
        chosen = guided(source.cumulative, source.guide, share)
        face, element, met.cell[i] = row(source.emitters, chosen)
        met.patch[i] = source.emitters[chosen, 3]
        surface, number = world.surfaces[face >> 1], NONE
        if surface.kind == MESH:
            number = surface.first_triangle + element
            triangle, root = world.triangles[number], math.sqrt(u)
            point = moved(row(triangle, 0), root * (1 - v), row(triangle, 1))
            point = moved(point, root * v, row(triangle, 2))
            normal, upright = triangle_normals(world, surface, number, point)
        else:
            point = _within_cell(stream, i, surface, element, source.ceilings[chosen], (u, v))
            normal = upright = shape_normal(quadric_of(surface), point)
        frame, side = frame_of(surface), 1.0 - 2 * (face & 1)
        put(met.position, i, moved(frame[0], 1 / surface.per_metre, outward(frame, point)))
        put(met.normal, i, scaled(normal, side))
        put(met.upright, i, scaled(upright, side))
        met.face[i], met.element[i], met.triangle[i] = face, element, number


@scalar
def _within_cell(
    stream: Stream, photon: int, surface: Record, cell: int, ceiling: float, at: tuple[float, float]
) -> Vector:
    """Uniform by area: a point that is uniform in the chart is kept as often as its area asks."""
    i, j = divmod(cell, surface.bins[1])
    profile, attempt = (surface.profile[0], surface.profile[1]), 0
    while True:
        u = surface.start[0] + surface.span[0] * (i + at[0]) / surface.bins[0]
        v = surface.start[1] + surface.span[1] * (j + at[1]) / surface.bins[1]
        x, y, z, stretch = place(surface.chart, quadric_of(surface), profile, u, v)
        chance, first, second, _ = philox.uniforms(stream, photon, attempt, PLACE)
        if not chance * ceiling > stretch:
            return x, y, z
        at, attempt = (first, second), attempt + 1
