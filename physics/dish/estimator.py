"""The point estimator on the dish's target, averaged around its centre. Sites are radii."""

import numpy as np
from numpy import float32 as f32

from physics.arrays import Counts, Float32s, Floats
from physics.blocks import BLOCK
from physics.dish.geometry import Dish
from physics.dish.tracer import PackedDish, draw_aperture, is_shaded, pack, to_target
from physics.kernels.elementary import HALF, ONE, ZERO, cos_sin
from physics.kernels.jit import block_loop, kernel
from physics.kernels.launch import Batch, Scratch, launch
from physics.optics import point_estimator
from physics.optics.parabola import clearance
from physics.optics.point_estimator import Paths, SampleScale
from physics.optics.rays import SITE_SECOND, dot, unit
from physics.optics.sun_and_mirror import PackedOptics
from physics.sampling import sobol

_PI = f32(np.pi)


def scale(d: Dish) -> SampleScale | None:
    """How samples are weighed, or None if the beam has no width."""
    edge = np.hypot(d.target_x, d.target_y) + d.target_radius
    view = np.pi * (d.radius / clearance(d.focal_length, edge, d.target_z)) ** 2
    return SampleScale.of(d, view, steepest=d.radius / (2 * d.focal_length))


def estimate(dish: Dish, low: Floats, high: Floats, seed: int, blocks: range) -> Counts:
    """Tallies of flux for sites that span the radii from `low` to `high`, evenly by area."""
    weighing = scale(dish)
    assert weighing is not None
    packed = weighing.packed((low / dish.target_radius) ** 2, (high / dish.target_radius) ** 2)
    return launch(
        _estimate, sobol.batches(seed, blocks), len(low), pack(dish), dish.packed(), *packed
    )


@kernel
def _estimate(
    rig: PackedDish,
    optics: PackedOptics,
    law: int,
    per_weight: f32,
    spans: Float32s,
    batch: Batch,
    scratch: Scratch,
    tallies: Counts,
) -> None:
    (scrambles, first, stop, table), rows, sites = batch, scratch[0], scratch[1][0]
    x, y, squared_radius, azimuth, weight = rows[6], rows[7], rows[8], rows[9], rows[10]
    sx, sy, sz = rays = rows[11], rows[12], rows[13]
    paths = (rows[14], rows[15], rows[16]), rays, weight
    for replicate in range(len(tallies)):
        sobol.tabulate(scrambles[replicate], table)
        for block in range(first, stop):
            stream = scrambles[replicate], table, block
            point_estimator.draw_sites(stream, spans, sites, squared_radius)
            sobol.draw(stream, SITE_SECOND, azimuth)
            draw_aperture(stream, rig, x, y)
            _connect(rig, squared_radius, azimuth, x, y, paths)
            point_estimator.draw_others(stream, optics, law, rows)
            point_estimator.weigh(optics, law, paths, rows)
            for i in range(BLOCK):
                shaded = is_shaded(rig, x[i], y[i], (sx[i], sy[i], sz[i]))
                weight[i] = ZERO if shaded else weight[i]
            point_estimator.score(sites, weight, per_weight, tallies[replicate])


@block_loop
def _connect(
    rig: PackedDish,
    squared_radius: Float32s,
    azimuth: Float32s,
    x: Float32s,
    y: Float32s,
    paths: Paths,
) -> None:
    """The path from each mirror point to its place on the target."""
    (nx, ny, nz), (dx, dy, dz), weight = paths
    for i in range(BLOCK):
        radius, (cos, sin) = np.sqrt(abs(squared_radius[i])), cos_sin(azimuth[i] - HALF)
        to_x, to_y, up = to_target(rig, x[i], y[i])
        path = to_x + radius * cos, to_y + radius * sin, up
        dx[i], dy[i], dz[i] = unit(path)
        weight[i] = _PI * rig.radius * rig.radius * dz[i] / dot(path, path) if up > ZERO else ZERO
        nx[i], ny[i], nz[i] = -rig.curvature * x[i], -rig.curvature * y[i], ONE
