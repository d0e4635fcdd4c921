"""The point estimator on the trough's tube, averaged along it. Sites are angles around it."""

import numpy as np
from numpy import float32 as f32

from physics.arrays import Counts, Float32s, Floats
from physics.blocks import BLOCK
from physics.kernels.elementary import HALF, ONE, TWO, ZERO, cos_sin
from physics.kernels.jit import block_loop, kernel
from physics.kernels.launch import Batch, Scratch, launch
from physics.optics import point_estimator
from physics.optics.parabola import clearance
from physics.optics.point_estimator import Paths, SampleScale
from physics.optics.rays import MIRROR_FIRST, MIRROR_SECOND, SITE_SECOND
from physics.optics.sun_and_mirror import PackedOptics
from physics.sampling import sobol
from physics.trough.geometry import Trough
from physics.trough.tracer import PackedTrough, from_tube, is_shaded, rig_of


def _drift(t: Trough) -> tuple[float, float]:
    """Centre and scale of the drifts tried, in metres along the tube per metre across."""
    width = np.linalg.norm(t.widths(two_axes=True))
    return -np.tan(t.sun.tilt_y), 1.5 * float(width) / np.cos(t.sun.tilt_y) ** 2


def scale(t: Trough) -> SampleScale | None:
    """How samples are weighed, or None if the beam has no width."""
    nearest = clearance(t.focal_length, t.tube_x, t.tube_z) - t.tube_radius
    view = 6 * t.width * _drift(t)[1] * np.cos(t.sun.tilt_y) ** 3 / nearest
    return SampleScale.of(t, view, steepest=t.width / (4 * t.focal_length))


def estimate(trough: Trough, low: Floats, high: Floats, seed: int, blocks: range) -> Counts:
    """Tallies of reflected flux for sites that span the angles from `low` to `high`."""
    weighing = scale(trough)
    assert weighing is not None
    packed = weighing.packed(low / (2 * np.pi), high / (2 * np.pi))
    drift = tuple(map(f32, _drift(trough)))
    return launch(
        _estimate,
        sobol.batches(seed, blocks),
        len(low),
        rig_of(trough),
        trough.packed(),
        drift,
        *packed,
    )


@kernel
def _estimate(
    rig: PackedTrough,
    optics: PackedOptics,
    drift: tuple[f32, f32],
    law: int,
    per_weight: f32,
    spans: Float32s,
    batch: Batch,
    scratch: Scratch,
    tallies: Counts,
) -> None:
    (scrambles, first, stop, table), rows, sites = batch, scratch[0], scratch[1][0]
    x, y, turns, level, weight = rows[6], rows[7], rows[8], rows[9], rows[10]
    sx, sy, sz = rays = rows[11], rows[12], rows[13]
    paths = (rows[14], rows[15], rows[16]), rays, weight
    for replicate in range(len(tallies)):
        sobol.tabulate(scrambles[replicate], table)
        for block in range(first, stop):
            stream = scrambles[replicate], table, block
            point_estimator.draw_sites(stream, spans, sites, turns)
            sobol.draw(stream, SITE_SECOND, level)
            sobol.draw(stream, MIRROR_FIRST, x)
            sobol.draw(stream, MIRROR_SECOND, y)
            _connect(rig, drift, turns, level, x, y, paths)
            point_estimator.draw_others(stream, optics, law, rows)
            point_estimator.weigh(optics, law, paths, rows)
            for i in range(BLOCK):
                shaded = is_shaded(rig, x[i], y[i], (sx[i], sy[i], sz[i]))
                weight[i] = ZERO if shaded else weight[i]
            point_estimator.score(sites, weight, per_weight, tallies[replicate])


@block_loop
def _connect(
    rig: PackedTrough,
    drift: tuple[f32, f32],
    turns: Float32s,
    level: Float32s,
    x: Float32s,
    y: Float32s,
    paths: Paths,
) -> None:
    """Replace the uniforms x and y by a mirror point, and give its path to the tube.

    Only a thousandth of the mirror's length lights a given point, so y follows from the path's
    drift. That is drawn from Student's t with two degrees of freedom, whose tails cover any law.
    """
    (nx, _, nz), (dx, dy, dz), weight = paths
    for i in range(BLOCK):
        x[i] = (x[i] - HALF) * rig.width
        ox, oz = from_tube(rig, x[i])
        cos, sin = cos_sin(turns[i])
        across, up = sin - ox, -cos - oz
        flat = np.sqrt(across * across + up * up)

        t = (TWO * y[i] - ONE) * f32(0.9999999)
        stretch = ONE / np.sqrt(ONE - t * t)
        along = flat * (drift[0] + drift[1] * t * stretch)
        y[i] = (TWO * level[i] - ONE) * rig.tube_half_length - along
        area = rig.width * TWO * flat * drift[1] * stretch * stretch * stretch

        square, facing = flat * flat + along * along, up * cos - across * sin
        seen = (facing > ZERO) & (abs(y[i]) <= HALF * rig.length)
        weight[i] = area / square * facing / np.sqrt(square) if seen else ZERO
        nx[i], nz[i] = -rig.curvature * x[i], ONE
        dx[i], dy[i], dz[i] = across / flat, along / flat, up / flat
