"""Following photons until they are absorbed or escape.

A block of photons moves together, step by step. In each step all of its rays find the face that
they hit next, and are sorted by it. The photons at one face then pass through its material
together, so the loops over them have the same branches to take, and can be vectorised.
"""

import math

import numpy as np
from numpy import uint32 as u32

from physics.arrays import Counts, Floats, Int32s
from physics.blocks import BLOCK, REPLICATES
from physics.kernels.jit import block_loop, kernel
from physics.kernels.launch import KernelBatch, KernelScratch, launch
from physics.optics.vectors import moved
from physics.sampling import sobol
from physics.sampling.sobol import SobolStream
from physics.scene import scoring
from physics.scene.emission import emit, keep_hits_on_owners
from physics.scene.faces import GLASS
from physics.scene.frames import get, put
from physics.scene.intersect import find_hits
from physics.scene.locate import locate
from physics.scene.media import collide, draw_flights, finish_flights
from physics.scene.model import Scene
from physics.scene.packed import NONE, PackedScene
from physics.scene.packing import pack
from physics.scene.random_numbers import FIRST_HIT_DIMENSIONS
from physics.scene.reflection import interact
from physics.scene.sources import SUN, PackedSource, Source
from physics.scene.tallies import ABSORBED, LEAVES, UNFINISHED, SceneCounts
from physics.scene.workspace import Hits, RayQueue, Workspace


def trace(scene: Scene, source: Source, seed: int, blocks: range) -> Counts:
    """Trace photons from one source through a scene, and count what becomes of them.

    Parameters
    ----------
    scene, source
        What is traced. Every photon carries the same share of `source.power`.
    seed
        Of the random numbers.
    blocks
        The blocks that each replicate traces. The counts of separate ranges can be added.

    Returns
    -------
    Counts [replicate, slot], which `scene.tally_layout.split` turns into `SceneCounts`.
    """
    counts = scene.tally_layout.zeros(REPLICATES)
    no_paths = np.zeros((0, 0, 3))
    _launch(scene, source, seed, blocks, counts, no_paths)
    return counts.flattened()


def paths(scene: Scene, source: Source, seed: int, photons: int, points: int) -> Floats:
    """The paths of the first replicate's first photons, for drawing.

    Parameters
    ----------
    scene, source, seed
        As for `trace`.
    photons
        How many paths are wanted, up to one block.
    points
        The most positions that are kept of each path, with its start.

    Returns
    -------
    Positions [photon, position on its path, xyz] in metres, with NaN after a path's end. The last
    leg of a photon that escapes is half as long as the scene's radius.
    """
    positions = np.full((photons, points, 3), np.nan)
    _launch(scene, source, seed, range(1), scene.tally_layout.zeros(1), positions)
    return positions + scene.bounds.centre


def _launch(
    scene: Scene, source: Source, seed: int, blocks: range, counts: SceneCounts, paths: Floats
) -> None:
    workspace = Workspace.of(faces=2 * len(scene.surfaces))
    arguments = pack(scene), source.packed(scene), workspace, counts, paths
    launch(_trace, sobol.batches(seed, blocks), 0, *arguments)


@kernel
def _trace(
    scene: PackedScene,
    source: PackedSource,
    workspace: Workspace,
    counts: SceneCounts,
    paths: Floats,
    batch: KernelBatch,
    unused_scratch: KernelScratch,
    unused_counts: Counts,
) -> None:
    """Trace a batch for each replicate that `counts` has. `launch` adds the last two arguments."""
    scrambles, first_block, stop_block, table = batch
    photons, ray_scratch = workspace.photons[0], workspace.ray_scratch[0]
    has_media = len(scene.media) > 1
    is_sunlight = source.kind == SUN
    for replicate in range(len(counts.ends)):
        sobol.tabulate(scrambles[replicate], table)
        for block in range(first_block, stop_block):
            stream = SobolStream(scrambles[replicate], table, block)
            queue, next_queue = workspace.queues[0], workspace.queues[1]
            emit(stream, scene, source, photons, workspace.hits[0], queue)
            for k in range(len(FIRST_HIT_DIMENSIONS)):
                sobol.draw(stream, FIRST_HIT_DIMENSIONS[k], photons.first_hit_uniforms[k])
            count = BLOCK
            for step in range(scene.max_steps):
                if has_media:
                    draw_flights(stream, step, scene, photons, queue, count, ray_scratch)
                else:
                    queue.distance[:count] = np.inf
                find_hits(scene, queue, count, is_sunlight, NONE, workspace)
                if step == 0 and len(source.own_windows) > 0:
                    keep_hits_on_owners(scene, photons, queue)
                if has_media:
                    finish_flights(scene, photons, queue, count, counts.lengths[replicate])
                if step + 1 < paths.shape[1]:
                    _record_legs(queue, count, step, scene.radius / 2, paths)
                _sort_by_face(queue, count, ray_scratch.by_face, workspace.face_starts)
                count = _process_hits(
                    stream, step, scene, workspace, queue, next_queue, counts, replicate
                )
                queue, next_queue = next_queue, queue
                if count == 0:
                    break
            for i in range(count):
                counts.ends[replicate, queue.state[i], UNFINISHED] += 1


@block_loop
def _process_hits(
    stream: SobolStream,
    step: int,
    scene: PackedScene,
    workspace: Workspace,
    queue: RayQueue,
    next_queue: RayQueue,
    counts: SceneCounts,
    replicate: int,
) -> int:
    """Take each face's photons in turn, then those that escape, then those that collide in media.

    Returns how many photons go on, in `next_queue`.
    """
    hits, photons = workspace.hits[0], workspace.photons[0]
    by_face, starts = workspace.ray_scratch[0].by_face, workspace.face_starts
    escapes, collisions = len(scene.faces), len(scene.faces) + 1
    queued = 0
    for group in range(collisions + 1):
        rays = by_face[starts[group] : starts[group + 1]]
        count = len(rays)
        if count == 0:
            continue
        if group == escapes:
            if scene.has_stages:
                leaving, queued = _enqueue_for_next_stage(scene, queue, rays, next_queue, queued)
                rays = rays[:leaving]
            scoring.score_escapes(queue, photons, rays, counts, replicate)
            continue
        _advance_to_hits(queue, rays, hits)
        if group == collisions:
            collide(stream, step, scene, photons, hits, count, counts, replicate)
            queued = _enqueue_survivors(NONE, hits, count, next_queue, queued)
            continue
        face_number, face = group, scene.faces[group]
        if face.kind == GLASS:
            mismatches = scoring.count_medium_mismatches(face.medium, photons, hits, count)
            counts.medium_mismatches[replicate, 0] += mismatches
        locate(scene, face_number, hits, count)
        interact(stream, step, scene, face_number, photons, hits, count)
        scoring.score_hits(scene, face_number, photons, hits, count, counts, replicate)
        if not face.is_black:
            queued = _enqueue_survivors(face_number, hits, count, next_queue, queued)
    return queued


@block_loop(inline=False)
def _sort_by_face(queue: RayQueue, count: int, by_face: Int32s, starts: Counts) -> None:
    """A counting sort. Afterwards the rays that hit face k are by_face[starts[k] : starts[k + 1]].

    Face k is counted at k + 2, so the running sum leaves its start at k + 1. Filling in its rays
    moves that on to its end, which is the start of face k + 1.
    """
    starts[:] = 0
    for i in range(count):
        starts[u32(queue.next_face[i] + 2)] += 1
    for k in range(1, len(starts)):
        starts[k] += starts[k - 1]
    for i in range(count):
        cursor = u32(queue.next_face[i] + 1)
        by_face[u32(starts[cursor])] = i
        starts[cursor] += 1


@block_loop(inline=False)
def _advance_to_hits(queue: RayQueue, rays: Int32s, hits: Hits) -> None:
    """Move these rays of the queue to their ends, and gather them in `hits`."""
    for i in range(len(rays)):
        ray = u32(rays[i])
        direction = get(queue.direction, ray)
        put(hits.position, i, moved(get(queue.position, ray), queue.distance[ray], direction))
        put(hits.direction, i, direction)
        hits.photon[i] = queue.photon[ray]
        hits.state[i] = queue.state[ray]
        hits.triangle[i] = queue.next_triangle[ray]


@block_loop(inline=False)
def _enqueue_survivors(
    face_number: int, hits: Hits, count: int, queue: RayQueue, queued: int
) -> int:
    """Append the photons that were not absorbed to a queue, and return its new length.

    To avoid a branch every photon is written, and an absorbed one is overwritten by the next.
    """
    for i in range(count):
        ray = u32(queued)
        outcome = u32(hits.outcome[i])
        put(queue.position, ray, get(hits.position, i))
        put(queue.direction, ray, get(hits.direction, i))
        queue.photon[ray] = hits.photon[i]
        queue.state[ray] = hits.state[i]
        queue.last_face[ray] = face_number
        queue.last_triangle[ray] = hits.triangle[i]
        queued += outcome != ABSORBED
    return queued


@block_loop(inline=False)
def _enqueue_for_next_stage(
    scene: PackedScene, queue: RayQueue, rays: Int32s, next_queue: RayQueue, queued: int
) -> tuple[int, int]:
    """Of these rays, which hit nothing, queue again those that have a state after a miss.

    The others move to the front of `rays`. Returns their number, and the queue's new length.
    """
    leaving = 0
    for ray in rays:
        state = scene.state_after_miss[queue.state[ray]]
        if state == LEAVES:
            rays[leaving] = ray
            leaving += 1
            continue
        put(next_queue.position, queued, get(queue.position, ray))
        put(next_queue.direction, queued, get(queue.direction, ray))
        next_queue.photon[queued] = queue.photon[ray]
        next_queue.state[queued] = state
        next_queue.last_face[queued] = queue.last_face[ray]
        next_queue.last_triangle[queued] = queue.last_triangle[ray]
        queued += 1
    return leaving, queued


@block_loop
def _record_legs(
    queue: RayQueue, count: int, step: int, escape_length: float, paths: Floats
) -> None:
    """Write both ends of this step's rays into `paths`, for the photons that it has room for."""
    for i in range(count):
        photon = queue.photon[i]
        if photon < len(paths):
            start, distance = get(queue.position, i), queue.distance[i]
            length = escape_length if math.isinf(distance) else distance
            end = moved(start, length, get(queue.direction, i))
            for axis in range(3):
                paths[photon, step, axis] = start[axis]
                paths[photon, step + 1, axis] = end[axis]
