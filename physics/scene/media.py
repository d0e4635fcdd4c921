"""Glass faces, and photons on their way through the media between them."""

import math

import numpy as np
from numpy import float32 as f32
from numpy import uint32 as u32

from physics.kernels.elementary import HALF, atan2, log
from physics.kernels.jit import block_loop, scalar
from physics.optics import fresnel, scattering_angles
from physics.optics.rays import bin_index, dot, moved, reflect, scaled, turned, unit
from physics.sampling.discrete import first_not_below
from physics.sampling.sobol import Stream
from physics.scene.packing import ALBEDO, FREE_PATH, INDEX, NONE, PackedScene
from physics.scene.tallies import ABSORBED, PASSED, PATH_STEP, REFLECTED, SceneCounts
from physics.scene.workspace import FLIGHT, HIT, Record, draw, frame_of, get, outward, put


@block_loop(inline=False)
def refract(world: PackedScene, number: int, photons: Record, met: Record, count: int) -> None:
    """Each photon is reflected or passes, by its uniform for the fate."""
    face, beyond = world.faces[number], world.faces[number ^ 1].medium
    here, there = world.media[face.medium], world.media[beyond]
    for i in range(count):
        colour = u32(photons.colour[u32(met.photon[i])])
        met.fine[0, i] = here[colour, INDEX] / there[colour, INDEX]
    for i in range(count):
        cosine = abs(dot(get(met.incoming, i), get(met.normal, i)))
        met.fine[1, i] = fresnel.reflectance(cosine, met.fine[0, i])
    for i in range(count if face.coating >= 0 else 0):
        met.fine[1, i] = fresnel.coated(met.fine[1, i], met.fine[0, i], face.coating)
    frame = frame_of(world.surfaces[number >> 1])
    for i in range(count):
        incoming, normal, ratio = get(met.incoming, i), get(met.normal, i), met.fine[0, i]
        cosine, passes = dot(incoming, normal), met.u[2, i] > met.fine[1, i]
        inward = ratio * cosine - fresnel.refracted(cosine, ratio)
        bent, turned_back = (
            moved(scaled(incoming, -ratio), inward, normal),
            reflect(incoming, normal),
        )
        outgoing, upright = unit(bent if passes else turned_back), get(met.upright, i)
        # An interpolated normal can send it to the wrong side of its triangle.
        height = dot(outgoing, upright)
        outgoing = moved(outgoing, -2 * height if (height > 0) == passes else 0.0, upright)
        put(met.direction, i, outward(frame, outgoing))
        met.outcome[i] = PASSED if passes else REFLECTED
    for i in range(count):
        photons.medium[u32(met.photon[i])] = beyond if met.outcome[i] == PASSED else face.medium


@block_loop(inline=False)
def draw_flights(
    stream: Stream, step: int, world: PackedScene, photons: Record, wave: Record, count: int
) -> None:
    """Set `distance` to how far each photon would get if it met no face."""
    within = 0
    for i in range(count):
        photon = u32(wave.photon[i])
        wave.distance[i] = world.media[
            u32(photons.medium[photon]), u32(photons.colour[photon]), FREE_PATH
        ]
        within += wave.distance[i] < np.inf
    if within:
        draw(stream, step, FLIGHT, wave.photon, count, photons.flight)
        for i in range(count):
            flight = wave.distance[i] * max(-log(photons.flight[0, i]), f32(1e-8))
            wave.distance[i] = flight if flight < 2 * world.radius else np.inf


@block_loop(inline=False)
def settle_flights(
    world: PackedScene, photons: Record, wave: Record, count: int, lengths: Record
) -> None:
    """Add up the paths in media, and mark the photons that collide before any face."""
    nothing, per_step = len(world.faces), 1 / (PATH_STEP * world.radius)
    for i in range(count):
        ends = wave.distance[i] < np.inf
        wave.next_face[i] += ends & (wave.next_face[i] == nothing)
        steps = np.int64((wave.distance[i] if ends else 0.0) * per_step + 0.5)
        lengths[u32(photons.medium[u32(wave.photon[i])])] += steps


@block_loop(inline=False)
def collide(
    stream: Stream,
    step: int,
    world: PackedScene,
    photons: Record,
    met: Record,
    count: int,
    parts: SceneCounts,
    replicate: int,
) -> None:
    """Absorb or scatter, count that, and give each photon its new state."""
    draw(stream, step, HIT, met.photon, count, met.u)
    for i in range(count):
        photon, state = u32(met.photon[i]), met.state[i]
        medium, colour = photons.medium[photon], photons.colour[photon]
        scatters = met.u[2, i] <= world.media[medium, colour, ALBEDO]
        outcome = met.outcome[i] = REFLECTED if scatters else ABSORBED
        parts.collisions[replicate, state, medium, outcome] += 1
        if scatters:
            row = int(world.media[medium, colour, -1])
            cosine = scattering_angles.draw(
                world.angles, row, min(met.u[0, i], 1 - 1e-9), met.u[3, i]
            )
            put(met.direction, i, unit(turned(get(met.direction, i), cosine, met.u[1, i])))
            met.state[i], met.triangle[i] = world.scattered[state], NONE
            continue
        parts.spectra[replicate, len(world.surfaces) + medium, world.bin_of[colour]] += 1
        if parts.exchange.shape[1]:
            parts.exchange[replicate, photons.origin[photon], -1] += 1
        if medium == world.bore[0] and parts.volume.shape[1]:
            _count_in_bore(world, met, i, parts.volume[replicate])


@scalar
def _count_in_bore(world: PackedScene, met: Record, i: int, volume: Record) -> None:
    x, z = met.position[0, i] - world.bore[1], met.position[2, i] - world.bore[2]
    ring = first_not_below(world.bore[3:], math.sqrt(x * x + z * z))
    volume[ring, bin_index(atan2(f32(x), f32(-z)) + HALF, f32(volume.shape[1]))] += 1
