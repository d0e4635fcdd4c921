"""What becomes of the photons that have met a face. Each feature of it is a pass of its own.

Of a hit's four uniforms, two give the direction, one the fate, and one whether it met a blemish.
"""

import math

import numpy as np
from numpy import float32 as f32

from physics.arrays import Float32s, Floats
from physics.kernels.elementary import atan2
from physics.kernels.jit import block_loop, scalar
from physics.optics import samplers
from physics.optics.rays import (
    Real,
    Vector,
    deflect,
    dot,
    moved,
    reflect,
    scaled,
    tilted_normal,
    turned,
    unit,
)
from physics.sampling import philox
from physics.sampling.discrete import first_not_below
from physics.sampling.sobol import Stream
from physics.scene import workspace
from physics.scene.faces import DIFFUSE, GLASS, LOBE_RINGS, MIRROR, PROBE
from physics.scene.media import refract
from physics.scene.packing import ANGLE_STEPS, NONE, PackedScene
from physics.scene.tallies import ABSORBED, PASSED, REFLECTED
from physics.scene.workspace import Record, frame_of, get, outward, put


@block_loop(inline=False)
def interact(
    stream: Stream,
    step: int,
    world: PackedScene,
    number: int,
    photons: Record,
    met: Record,
    count: int,
) -> None:
    """Set each photon's `outcome` at the face of that number, and its new `direction`."""
    face = world.faces[number]
    if face.kind == PROBE or face.is_black:
        met.outcome[:count] = PASSED if face.kind == PROBE else ABSORBED
        return
    if step:
        workspace.draw(stream, step, workspace.HIT, met.photon, count, met.u)
    else:
        for i in range(count):
            for k in range(4):
                met.u[k, i] = photons.first[k, np.uint32(met.photon[i])]
    if face.kind == GLASS:
        refract(world, number, photons, met, count)
        return
    _decide(world, face, photons, met, count)
    if face.kind == MIRROR:
        _mirror(stream, step, world, face, met, count)
        if face.roughness:
            _roughen(stream, step, world, face, photons, met, count)
    elif face.kind == DIFFUSE:
        for i in range(count):
            put(met.outgoing, i, lambertian(get(met.normal, i), met.u[0, i], met.u[1, i]))
    else:
        for i in range(count):
            cosine = lobe_cosine(face, world.values, met.u[0, i])
            put(met.outgoing, i, turned(lobe_axis(face, met, i), cosine, met.u[1, i]))
    if face.soiling or face.craters:
        _blemish(stream, step, world, face, photons, met, count)
    frame = frame_of(world.surfaces[number >> 1])
    for i in range(count):  # a ray that is sent into the surface is reflected by it once more
        outgoing, upright = unit(get(met.outgoing, i)), get(met.upright, i)
        outgoing = moved(outgoing, -2 * min(dot(outgoing, upright), 0.0), upright)
        put(met.direction, i, outward(frame, outgoing))


@scalar
def lambertian(normal: Vector, first: Real, second: Real) -> Vector:
    return turned(normal, math.sqrt(np.float64(first)), second)


@scalar(inline=False)
def reflectivity(face: Record, values: Floats, colour: Real, element: Real, cosine: Real) -> Real:
    """Of the clean face, for light at an angle of incidence with that cosine."""
    if face.by_element != NONE and not math.isnan(values[face.by_element + element]):
        return values[face.by_element + element]
    if face.by_colour != NONE:
        return values[face.by_colour + colour]
    if face.by_angle != NONE:
        sine = math.sqrt(abs(1 - cosine * cosine))
        place = 4 * ANGLE_STEPS * np.float64(atan2(f32(sine), f32(abs(cosine))))
        below = face.by_angle + min(max(int(place), 0), ANGLE_STEPS)
        return values[below] + (values[below + 1] - values[below]) * (place - int(place))
    return face.reflectivity


@scalar
def smooth_share(face: Record, wavelength: Real, cosine: Real) -> Real:
    """By Davies, "The reflection of electromagnetic waves from a rough surface"."""
    return math.exp(-((4 * np.pi * face.roughness * cosine / wavelength) ** 2))


@scalar
def lobe_axis(face: Record, met: Record, i: int) -> Vector:
    normal = get(met.normal, i)
    return normal if face.lobe_about_normal else reflect(get(met.incoming, i), normal)


@scalar
def lobe_cosine(face: Record, values: Floats, uniform: Real) -> Real:
    """Of the angle from the lobe's axis. Within a ring it is uniform."""
    within, step = values[face.lobe : face.lobe + LOBE_RINGS + 1], face.lobe_span / LOBE_RINGS
    ring = first_not_below(within[1:], uniform)
    share = (uniform - within[ring]) / (within[ring + 1] - within[ring])
    return (1 - share) * math.cos(ring * step) + share * math.cos((ring + 1) * step)


@scalar
def lobe_density(face: Record, values: Floats, cosine: Real) -> Real:
    """Per steradian."""
    step = face.lobe_span / LOBE_RINGS
    ring = int(math.acos(min(max(cosine, -1.0), 1.0)) / step)
    if not 0 <= ring < LOBE_RINGS:
        return 0.0
    share = values[face.lobe + ring + 1] - values[face.lobe + ring]
    return share / (4 * np.pi * math.sin((ring + 0.5) * step) * math.sin(step / 2))


@block_loop
def _decide(world: PackedScene, face: Record, photons: Record, met: Record, count: int) -> None:
    if face.by_colour == face.by_angle == face.by_element == NONE:
        chance = f32(face.reflectivity)
        for i in range(count):
            met.outcome[i] = REFLECTED if met.u[2, i] <= chance else ABSORBED
        return
    for i in range(count):
        colour, cosine = (
            photons.colour[met.photon[i]],
            dot(get(met.incoming, i), get(met.normal, i)),
        )
        chance = reflectivity(face, world.values, colour, met.element[i], cosine)
        met.outcome[i] = REFLECTED if met.u[2, i] <= chance else ABSORBED


@block_loop(inline=False)
def _offsets(law: Float32s, uniforms: Float32s, met: Record, count: int) -> None:
    for i in range(count):
        met.p[i], met.q[i] = uniforms[0, i], uniforms[1, i]
    samplers.offsets(law, met.p, met.q, count)


@block_loop
def _mirror(
    stream: Stream, step: int, world: PackedScene, face: Record, met: Record, count: int
) -> None:
    _offsets(face.slope_error, met.u, met, count)
    if face.slope_shares != NONE:
        for i in range(count):
            share = world.values[face.slope_shares + met.element[i]]
            met.p[i], met.q[i] = met.p[i] * share, met.q[i] * share
    for i in range(count):
        facet = tilted_normal(get(met.normal, i), met.p[i], met.q[i])
        put(met.facet, i, facet)
        put(met.outgoing, i, reflect(get(met.incoming, i), facet))
    if face.specularity[2]:
        workspace.draw(stream, step, workspace.SPECULARITY, met.photon, count, met.v)
        _offsets(face.specularity, met.v, met, count)
        for i in range(count):
            put(met.outgoing, i, deflect(get(met.outgoing, i), met.p[i], met.q[i]))


@block_loop(inline=False)
def _roughen(
    stream: Stream,
    step: int,
    world: PackedScene,
    face: Record,
    photons: Record,
    met: Record,
    count: int,
) -> None:
    workspace.draw(stream, step, workspace.ROUGHNESS, met.photon, count, met.v)
    _offsets(face.facet_law, met.v, met, count)
    for i in range(count):
        incoming, wavelength = (
            get(met.incoming, i),
            world.wavelengths[photons.colour[met.photon[i]]],
        )
        if met.v[2, i] > smooth_share(face, wavelength, dot(incoming, get(met.normal, i))):
            facet = tilted_normal(get(met.facet, i), met.p[i], met.q[i])
            put(met.outgoing, i, reflect(incoming, facet))


@block_loop(inline=False)
def _blemish(
    stream: Stream,
    step: int,
    world: PackedScene,
    face: Record,
    photons: Record,
    met: Record,
    count: int,
) -> None:
    for i in range(count):
        if met.u[3, i] <= face.soiling:
            met.outcome[i] = REFLECTED if met.u[2, i] <= face.dust_reflectivity else ABSORBED
            put(met.outgoing, i, lambertian(get(met.normal, i), met.u[0, i], met.u[1, i]))
        elif met.u[3, i] <= face.soiling + (1 - face.soiling) * face.craters:
            _trace_crater(stream, step, world, face, photons.colour[met.photon[i]], met, i)


@scalar
def _trace_crater(
    stream: Stream, step: int, world: PackedScene, face: Record, colour: Real, met: Record, i: int
) -> None:
    """Follow a photon through a bowl whose opening has a radius of 1, until it leaves or ends.

    The wall is specular on a mirror, and otherwise diffuse.
    """
    up, depth = get(met.normal, i), 2 * face.crater_depth
    radius = (1 + depth * depth) / (2 * depth)
    centre, direction = scaled(up, radius - depth), scaled(get(met.incoming, i), -1.0)
    point = scaled(turned(up, 0.0, met.u[1, i]), 0.999999 * math.sqrt(met.u[0, i]))
    met.outcome[i], bounce = REFLECTED, 0
    while True:
        to_centre = moved(centre, -1.0, point)
        ahead = dot(to_centre, direction)
        half_chord = math.sqrt(abs(ahead * ahead + radius * radius - dot(to_centre, to_centre)))
        point = moved(point, ahead + half_chord, direction)
        if not dot(point, up) < 0:
            put(met.outgoing, i, direction)
            return
        normal, back = unit(moved(centre, -1.0, point)), scaled(direction, -1.0)
        first, second, fate, _ = philox.uniforms(
            stream, met.photon[i], step, workspace.CRATER + bounce
        )
        if fate > reflectivity(face, world.values, colour, met.element[i], dot(back, normal)):
            met.outcome[i] = ABSORBED
            return
        specular, bounce = reflect(back, normal), bounce + 1
        direction = unit(specular if face.kind == MIRROR else lambertian(normal, first, second))
