"""Following photons until they are absorbed or escape.

A block moves as a wave. In each step all of its photons find their next face, and are sorted by
it. Those at one face then pass through its material together, so the loops can be vectorised.
"""

import math

import numpy as np
from numpy import float32 as f32
from numpy import uint32 as u32

from physics.arrays import Counts, Floats, Int32s
from physics.blocks import BLOCK, REPLICATES
from physics.kernels.elementary import HALF, TWO, atan2
from physics.kernels.jit import block_loop, kernel
from physics.kernels.launch import Batch, Scratch, launch
from physics.kernels.simd import prefetch
from physics.optics.rays import bin_index, moved
from physics.sampling import sobol
from physics.scene import sources, tallies
from physics.scene.emission import emit
from physics.scene.faces import GLASS
from physics.scene.intersect import find_hits
from physics.scene.locate import locate
from physics.scene.media import collide, draw_flights, settle_flights
from physics.scene.model import AIR, Scene
from physics.scene.packing import NONE, PackedScene, pack
from physics.scene.reflection import interact
from physics.scene.sources import Source
from physics.scene.tallies import ABSORBED, ESCAPED, FRESH, UNCOUNTED, UNFINISHED, SceneCounts
from physics.scene.workspace import FIRST_HIT, Record, Workspace, get, put


def trace(scene: Scene, source: Source, seed: int, blocks: range) -> Counts:
    """Trace `blocks` of every replicate. Returns their tallies, a row per replicate."""
    parts = scene.tally_layout.zeros(REPLICATES)
    _launch(scene, source, seed, blocks, parts, np.zeros((0, 0, 3)))
    return tallies.joined(parts)


def paths(scene: Scene, source: Source, seed: int, photons: int, points: int) -> Floats:
    """The first photons' paths, as [photon, point, xyz]. NaN follows a path's end."""
    found = np.full((photons, points, 3), np.nan)
    _launch(scene, source, seed, range(1), scene.tally_layout.zeros(1), found)
    return found + scene.bounds[0]


def _launch(
    scene: Scene, source: Source, seed: int, blocks: range, parts: SceneCounts, paths: Floats
) -> None:
    rig = pack(scene), source.packed(scene), Workspace.of(2 * len(scene.surfaces))
    launch(_trace, sobol.batches(seed, blocks), 0, *rig, parts, paths, scene.bounds[1] / 2)


@kernel
def _trace(
    world: PackedScene,
    source: sources.PackedSource,
    room: Workspace,
    parts: SceneCounts,
    paths: Floats,
    tail: float,
    batch: Batch,
    scratch: Scratch,
    unused: Counts,
) -> None:
    scrambles, first, stop, table = batch
    for replicate in range(len(parts.ends)):
        sobol.tabulate(scrambles[replicate], table)
        for block in range(first, stop):
            stream, photons = (scrambles[replicate], table, block), room.photons[0]
            wave, onward, count = room.waves[0], room.waves[1], BLOCK
            emit(stream, world, source, photons, room.met[0], wave)
            for k in range(len(FIRST_HIT)):
                sobol.draw(stream, FIRST_HIT[k], photons.first[k])
            for step in range(world.steps):
                if len(world.media) > 1:
                    draw_flights(stream, step, world, photons, wave, count)
                else:
                    wave.distance[:count] = np.inf
                find_hits(world, wave, count, source.kind == sources.SUN, NONE, room)
                if len(world.media) > 1:
                    settle_flights(world, photons, wave, count, parts.lengths[replicate])
                _record(wave, count, step, paths, tail)
                _sort(wave, count, photons.order, room.firsts)
                count = _meet_all(stream, step, world, room, wave, onward, parts, replicate)
                wave, onward = onward, wave
                if not count:
                    break
            for i in range(count):
                parts.ends[replicate, wave.state[i], UNFINISHED] += 1


@block_loop
def _meet_all(
    stream: sobol.Stream,
    step: int,
    world: PackedScene,
    room: Workspace,
    wave: Record,
    onward: Record,
    parts: SceneCounts,
    replicate: int,
) -> int:
    """Each face's photons in turn, then those that escape, then those that collide in a medium.

    Returns how many go on.
    """
    met, photons, faces, sent = room.met[0], room.photons[0], len(world.faces), 0
    for face in range(faces + 2):
        members = photons.order[room.firsts[face] : room.firsts[face + 1]]
        count = len(members)
        if face == faces:
            _escape(wave, photons, members, parts, replicate)
        elif count:
            _gather(wave, members, met)
            if face > faces:
                collide(stream, step, world, photons, met, count, parts, replicate)
            else:
                for i in range(count if world.faces[face].kind == GLASS else 0):
                    own = photons.medium[u32(met.photon[i])]
                    parts.medium_mismatches[replicate, 0] += own != world.faces[face].medium
                locate(world, face, met, count)
                interact(stream, step, world, face, photons, met, count)
                _score(world, face, photons, met, count, parts, replicate)
            if face > faces or not world.faces[face].is_black:
                sent = _send_on(face if face < faces else NONE, met, count, onward, sent)
    return sent


@block_loop(inline=False)
def _sort(wave: Record, count: int, order: Int32s, firsts: Counts) -> None:
    """By counting. Afterwards the photons at face k are order[firsts[k] : firsts[k + 1]]."""
    firsts[:] = 0
    for i in range(count):
        firsts[u32(wave.next_face[i] + 2)] += 1
    for k in range(1, len(firsts)):
        firsts[k] += firsts[k - 1]
    for i in range(count):
        key = u32(wave.next_face[i] + 1)
        order[u32(firsts[key])] = i
        firsts[key] += 1


@block_loop(inline=False)
def _gather(wave: Record, members: Int32s, met: Record) -> None:
    for i in range(len(members)):
        j = u32(members[i])
        direction = get(wave.direction, j)
        put(met.position, i, moved(get(wave.position, j), wave.distance[j], direction))
        put(met.direction, i, direction)
        met.photon[i], met.state[i] = wave.photon[j], wave.state[j]
        met.triangle[i] = wave.next_triangle[j]


@block_loop(inline=False)
def _score(
    world: PackedScene,
    face: int,
    photons: Record,
    met: Record,
    count: int,
    parts: SceneCounts,
    replicate: int,
) -> None:
    """Count the hits, and give each photon its new state."""
    events, layers = parts.events[replicate, :, face], world.layers[:, face]
    cells = parts.cells[replicate, :, world.surfaces[face >> 1].first_cell :]
    by_cell, following = cells[0], world.following[:, face]
    spectrum = parts.spectra[replicate, face >> 1]
    for i in range(count):
        prefetch(by_cell, u32(met.cell[i]), 0)
    for i in range(count):
        state, outcome = u32(met.state[i]), u32(met.outcome[i])
        events[state, outcome] += 1
        absorbed, met.state[i] = outcome == ABSORBED, following[state, outcome]
        if layers[state] != UNCOUNTED:
            cells[u32(layers[state]), u32(met.cell[i]), u32(absorbed)] += 1
        spectrum[u32(world.bin_of[u32(photons.colour[u32(met.photon[i])])])] += absorbed
    patches = world.patch_of[world.surfaces[face >> 1].first_cell :]
    for i in range(count if len(patches) else 0):
        origin = photons.origin[met.photon[i]]
        parts.exchange[replicate, origin, patches[met.cell[i]]] += met.outcome[i] == ABSORBED


@block_loop(inline=False)
def _send_on(face: int, met: Record, count: int, onward: Record, sent: int) -> int:
    """Append the photons that go on. Returns how many the wave then has."""
    for i in range(count):
        j, outcome = u32(sent), u32(met.outcome[i])
        put(onward.position, j, get(met.position, i))
        put(onward.direction, j, get(met.direction, i))
        onward.photon[j], onward.state[j] = met.photon[i], met.state[i]
        onward.face[j], onward.triangle[j] = face, met.triangle[i]
        sent += outcome != ABSORBED
    return sent


@block_loop(inline=False)
def _escape(
    wave: Record, photons: Record, members: Int32s, parts: SceneCounts, replicate: int
) -> None:
    """A photon that went NaN meets nothing either. It stays uncounted, and fails the balance."""
    bins = f32(parts.directions.shape[1])
    for i in members:
        x, y, z = get(wave.direction, i)
        parts.ends[replicate, wave.state[i], ESCAPED] += not math.isnan(z + wave.position[0, i])
        parts.medium_mismatches[replicate, 0] += photons.medium[wave.photon[i]] != AIR
        if parts.exchange.shape[1]:
            parts.exchange[replicate, photons.origin[wave.photon[i]], -1] += 1
        if bins and wave.state[i] != FRESH and z > 0:
            polar = bin_index(4 * atan2(f32(math.sqrt(x * x + y * y)), f32(z)), bins)
            azimuth = bin_index(atan2(f32(y), f32(x)) + HALF, TWO * bins)
            parts.directions[replicate, polar, azimuth] += 1
            if abs(y) < math.sin(np.pi / 4 / bins):
                angle = bin_index(TWO * atan2(f32(x), f32(z)) + HALF, TWO * bins)
                parts.in_plane[replicate, angle] += 1


@block_loop
def _record(wave: Record, count: int, step: int, paths: Floats, tail: float) -> None:
    """A photon that escapes is drawn on for the length `tail`."""
    for i in range(count if step + 1 < paths.shape[1] else 0):
        if wave.photon[i] < len(paths):
            start, length = get(wave.position, i), wave.distance[i]
            end = moved(start, tail if math.isinf(length) else length, get(wave.direction, i))
            for axis in range(3):
                paths[wave.photon[i], step, axis] = start[axis]
                paths[wave.photon[i], step + 1, axis] = end[axis]
