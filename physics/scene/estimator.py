"""The point estimator in any scene: the sunlight that arrives after exactly one reflection.

This is equation 16 of Masalykin and Knysh, one face at a time. A mirror's narrow beam is weighed
by `point_estimator`. Wide lobes (diffuse, tabulated, rough, dust) are evaluated for a sampled sun.
Light that has been in a crater is left out, and only probes let a path through.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy import float32 as f32

from physics.arrays import Counts, Float32s, Floats, Int32s
from physics.blocks import BLOCK, REPLICATES
from physics.kernels.jit import block_loop, kernel, scalar
from physics.kernels.launch import Batch, Scratch, launch
from physics.optics import point_estimator, samplers
from physics.optics.rays import SITE, Vector, cross, dot, moved, sun_direction, tilted_normal, unit
from physics.optics.sun_and_mirror import SLOPE, Optics, PackedOptics
from physics.sampling import sobol
from physics.scene import sources
from physics.scene.emission import draw_colours, draw_places, place
from physics.scene.faces import DIFFUSE, MIRROR, PROBE, TABULATED
from physics.scene.intersect import find_hits
from physics.scene.locate import quadric_of, shape_normal
from physics.scene.meshes import Mesh
from physics.scene.model import Scene
from physics.scene.packing import NONE, SURFACE, PackedScene, pack, pack_surface
from physics.scene.reflection import lobe_axis, lobe_density, reflectivity, smooth_share
from physics.scene.sites import FRACTION, UNIT, WIDE, Site, heaviest, lobes
from physics.scene.sources import Emission, Emitter, Sunlight
from physics.scene.tallies import FRESH
from physics.scene.workspace import Record, Workspace, frame_of, get, inward, outward, put, row

_SHORT = 1 - 1e-5  # of the way to a site, so that the surface on which it lies does not hide it
_WEIGHT, _DENSITY, _FOLDED = 6, 15, 16  # rows, beside three for the path and three for the normal
_PATH, _NORMAL = 9, 12
_SITE_SECOND = 11  # the Sobol dimension that is left


def estimate(
    scene: Scene, light: Sunlight, sites: Sequence[Site], seed: int, blocks: range
) -> Counts:
    """Tallies [replicate, site × 2], with the samples shared among the sites."""
    rows, scales = np.zeros(len(sites), SURFACE).view(np.recarray), np.ones(len(sites))
    units = UNIT * heaviest(scene, light, sites)
    for i, site in enumerate(sites):
        pack_surface(rows[i], site.surface, scene.bounds[0])
        scales[i] = (1 - 2 * site.side) * rows[i].span.prod() / site.surface.areas.sum()
        if site.is_point:
            rows[i].start = rows[i].span = 0
    sums = np.zeros((REPLICATES, len(sites), 2), np.int64)
    rig = pack(scene), light.packed(scene), rows, scales, units, Workspace.of(0), sums
    for number, optics, law in lobes(scene, light):
        if law is not None:
            area = Emission(
                [Emitter(number, scene.present[number // 2].element_areas)], light.spectrum
            )
            face = (
                number,
                area.packed(scene),
                area.power,
                optics.packed(),
                law,
                _fold(scene, number, optics, law),
            )
            launch(_estimate, sobol.batches(seed, blocks), 0, *rig, *face)
    return sums.reshape(REPLICATES, -1)


def _fold(scene: Scene, number: int, optics: Optics, law: int) -> float:
    """How far into its surface a narrow beam can reach, whence it is folded back."""
    shape = scene.present[number // 2].shape
    if law != WIDE and isinstance(shape, Mesh) and shape.tree.smooth:
        return 1.0
    return float(2 * optics.slope_error.shape.reach + optics.specularity.shape.reach) * (
        law != WIDE
    )


@kernel
def _estimate(
    world: PackedScene,
    light: sources.PackedSource,
    sites: Any,
    scales: Floats,
    units: Floats,
    room: Workspace,
    sums: Counts,
    number: int,
    mirror: sources.PackedSource,
    area: float,
    optics: PackedOptics,
    law: int,
    fold: float,
    batch: Batch,
    scratch: Scratch,
    unused: Counts,
) -> None:
    (scrambles, first, stop, table), rows, chosen = batch, scratch[0], scratch[1][0]
    met, photons, face = room.met[0], room.photons[0], world.faces[number]
    to_site, to_sun, weight = room.waves[0], room.waves[1], rows[_WEIGHT]
    normals = rows[_NORMAL], rows[_NORMAL + 1], rows[_NORMAL + 2]
    paths = normals, (rows[_PATH], rows[_PATH + 1], rows[_PATH + 2]), weight
    for replicate in range(len(sums)):
        sobol.tabulate(scrambles[replicate], table)
        for block in range(first, stop):
            stream = scrambles[replicate], table, block
            for folded in range(2):
                draw_places(stream, world, mirror, met)
                draw_colours(stream, mirror, met, photons)
                lowest = _connect(
                    stream,
                    folded,
                    world.surfaces[number >> 1],
                    sites,
                    scales,
                    met,
                    to_site,
                    chosen,
                    rows,
                )
                point_estimator.draw_others(stream, optics, law, rows)
                for i in range(BLOCK if face.slope_shares != NONE else 0):
                    for axis in range(2):
                        rows[2 * SLOPE + axis, i] *= world.values[
                            face.slope_shares + met.element[i]
                        ]
                if law != WIDE:
                    point_estimator.weigh(optics, law, paths, rows)
                _reflect(world, face, optics[3], law == WIDE, photons, met, rows)
                _look_up(world.surfaces[number >> 1], light, met, to_sun, weight)
                for wave in (to_site, to_sun):
                    for i in range(BLOCK):
                        put(wave.position, i, get(met.position, i))
                        wave.face[i], wave.triangle[i], wave.state[i] = (
                            number,
                            met.triangle[i],
                            FRESH,
                        )
                for k in range(2):
                    find_hits(world, room.waves[k], BLOCK, k == 1, PROBE, room)
                for i in range(BLOCK):
                    clear = to_sun.next_face[i] == to_site.next_face[i] == len(world.faces)
                    if clear and 0 < weight[i] < np.inf:
                        amount = area * np.float64(weight[i]) / units[chosen[i]]
                        sums[replicate, chosen[i], 0] += int(amount)
                        sums[replicate, chosen[i], 1] += int(
                            (amount - int(amount)) * FRACTION + 0.5
                        )
                if lowest >= fold:
                    break


@block_loop(inline=False)
def _connect(
    stream: sobol.Stream,
    folded: int,
    mirror: Record,
    sites: Any,
    scales: Floats,
    met: Record,
    wave: Record,
    chosen: Int32s,
    rows: Float32s,
) -> float:
    """The path from each mirror point to a place on its site. Returns their least cosine there."""
    lowest = 1.0
    sobol.draw_finely(stream, SITE, met.fine[0])
    sobol.draw_finely(stream, _SITE_SECOND, met.fine[1])
    for i in range(BLOCK):
        k = chosen[i] = int(met.fine[0, i] * len(sites))
        site, frame = sites[k], frame_of(sites[k])
        u = site.start[0] + site.span[0] * (met.fine[0, i] * len(sites) - k)
        v = site.start[1] + site.span[1] * met.fine[1, i]
        x, y, z, stretch = place(
            site.chart, quadric_of(site), (site.profile[0], site.profile[1]), u, v
        )
        path = moved(moved(frame[0], 1.0, outward(frame, (x, y, z))), -1.0, get(met.position, i))
        square, direction = dot(path, path), unit(path)
        facing = -dot(direction, outward(frame, shape_normal(quadric_of(site), (x, y, z))))
        put(wave.direction, i, direction)
        wave.distance[i] = _SHORT * math.sqrt(square)
        direction = inward(frame_of(mirror), direction)
        put(met.outgoing, i, direction)
        put(rows[_PATH:], i, _both_ways(met, i)[folded])
        put(rows[_NORMAL:], i, get(met.normal, i))
        cosine = dot(direction, get(met.upright, i))
        lowest = min(lowest, cosine) if cosine > 0 else lowest
        rows[_WEIGHT, i] = max(facing * stretch * scales[k], 0.0) / square if cosine > 0 else 0
    return lowest


@block_loop(inline=False)
def _reflect(
    world: PackedScene,
    face: Record,
    frame: Float32s,
    wide: bool,
    photons: Record,
    met: Record,
    rows: Float32s,
) -> None:
    """Weigh each path by what the face sends along it. `met.incoming` is then toward the sun."""
    clean = (1 - face.soiling) * (1 - face.craters)
    for i in range(BLOCK):
        sun = sun_direction(frame, rows[0, i], rows[1, i]) if wide else get(rows[_PATH:], i)
        put(met.incoming, i, unit((np.float64(sun[0]), np.float64(sun[1]), np.float64(sun[2]))))
        lit = max(dot(sun, get(met.upright, i)), 0.0)
        rows[_WEIGHT, i] *= lit if wide else lit / dot(sun, get(met.normal, i))
    if wide:
        _wide_densities(world, face, met, rows)
    for i in range(BLOCK):
        colour, cosine = photons.colour[i], dot(get(met.incoming, i), get(met.normal, i))
        share = clean * reflectivity(face, world.values, colour, met.element[i], cosine)
        smooth = smooth_share(face, world.wavelengths[colour], cosine) * (face.kind == MIRROR)
        if wide:
            share *= (1 - smooth) * rows[_DENSITY, i]
            share += face.soiling * face.dust_reflectivity * _lambert(met, i)
        rows[_WEIGHT, i] *= share if wide else share * smooth


@scalar
def _both_ways(met: Record, i: int) -> tuple[Vector, Vector]:
    """The way out, and the way into the surface that is folded onto it."""
    outgoing, upright = get(met.outgoing, i), get(met.upright, i)
    return outgoing, moved(outgoing, -2 * dot(outgoing, upright), upright)


@scalar
def _lambert(met: Record, i: int) -> float:
    (out, folded), normal = _both_ways(met, i), get(met.normal, i)
    return (max(dot(out, normal), 0.0) + max(dot(folded, normal), 0.0)) / np.pi


@block_loop
def _wide_densities(world: PackedScene, face: Record, met: Record, rows: Float32s) -> None:
    """Of the clean face's wide lobe, per steradian."""
    for i in range(BLOCK):
        rows[_DENSITY, i], ways = 0, _both_ways(met, i)
        if face.kind == DIFFUSE:
            rows[_DENSITY, i] = _lambert(met, i)
        elif face.kind == TABULATED:
            for way in ways:
                rows[_DENSITY, i] += lobe_density(
                    face, world.values, dot(way, lobe_axis(face, met, i))
                )
        elif face.roughness:
            facet = tilted_normal(get(met.normal, i), rows[2 * SLOPE, i], rows[2 * SLOPE + 1, i])
            for k in range(2):  # the normal that joins the two; see `photometry.weigh`
                joining = unit(moved(ways[k], 1.0, get(met.incoming, i)))
                sine = cross(joining, facet)
                square = rows[_DENSITY + k, i] = dot(sine, sine) / dot(joining, facet) ** 2
                met.fine[k, i] = (1 + square) ** 1.5 / (4 * dot(ways[k], joining))
    if face.kind == MIRROR and face.roughness:
        for k in range(2):
            samplers.densities(face.facet_law, rows[_DENSITY + k])
        for i in range(BLOCK):
            rows[_DENSITY, i] = (
                rows[_DENSITY, i] * met.fine[0, i] + rows[_FOLDED, i] * met.fine[1, i]
            )


@block_loop(inline=False)
def _look_up(
    mirror: Record, light: sources.PackedSource, met: Record, wave: Record, weight: Float32s
) -> None:
    """Point a wave at the sun, and drop the paths that would not have come through its window."""
    window, frame = light.window, frame_of(mirror)
    for i in range(BLOCK):
        sun, start = (
            outward(frame, get(met.incoming, i)),
            moved(get(met.position, i), -1.0, row(window, 0)),
        )
        put(wave.direction, i, sun)
        wave.distance[i] = np.inf
        through = moved(start, -dot(start, row(window, 3)) / dot(sun, row(window, 3)), sun)
        x, y = (
            dot(through, row(window, 1)) / window[4, 0],
            dot(through, row(window, 2)) / window[4, 1],
        )
        inside = x * x + y * y <= 1 if light.is_round else max(abs(x), abs(y)) <= 1
        weight[i] = weight[i] if inside else f32(0)
