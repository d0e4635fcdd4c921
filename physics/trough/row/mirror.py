"""Photons at the mirror: their reflection, and their way back to it for another lap."""

import math

import numpy as np
from numpy import uint32 as u32

from physics.arrays import Counts, Float32s, Int32s
from physics.blocks import BLOCK
from physics.kernels.elementary import HALF, ONE, TWO, ZERO, Real
from physics.kernels.histogram import count_photons
from physics.kernels.jit import block_loop, scalar
from physics.optics import samplers
from physics.optics.rays import deflect, reflect
from physics.optics.slope_lookup import look_up_slopes
from physics.optics.vectors import Vector, Vectors, scaled, unit
from physics.scene.frames import get, put
from physics.scene.materials import folded_outward
from physics.trough.as_built_laws import (
    PackedAsBuilt,
    Turn,
    is_in_gap,
    mirror_start,
    module_slot,
    module_y,
    turned_back,
    twist_at,
    twisted_normal,
)
from physics.trough.laws import PackedTrough, mirror_normal
from physics.trough.row.packing import PackedRow
from physics.trough.row.photons import RowPhotons, decide
from physics.trough.row.tallies import (
    BESIDE_TUBE,
    BEYOND_TUBE,
    BY_GLASS,
    DIRECT,
    ESCAPED,
    IN_GAP,
    IN_THE_OPEN,
    LATER,
    MIRROR_ABSORBED,
    MIRROR_REFLECTED,
    ON_TUBE,
    ONCE,
)
from physics.trough.row.updates import updated_event


@block_loop(inline=False)
def reflect_off_mirror(row: PackedRow, photons: RowPhotons, count: int) -> None:
    """Give photons on the mirror their new directions, with all of the mirror's errors.

    As in the scene tracer, a ray that those errors would send into the mirror is mirrored out.
    """
    trough, built, optics = row.trough, row.built, row.optics
    samplers.offsets(optics.slope_error, photons.slope_p, photons.slope_q, count)
    if built.slope_map.is_given:
        mirror_x, y = photons.mirror_x, photons.position[1]
        workspace = photons.module_y, photons.map_p, photons.map_q, photons.slot
        add_measured_slopes(built, mirror_x, y, photons.slope_p, photons.slope_q, count, workspace)
    if built.twist_per_length:
        for i in range(count):
            x, turn = photons.mirror_x[i], twist_at(built, photons.position[1, i])
            normal = twisted_normal(trough, built, x, turn, photons.slope_p[i], photons.slope_q[i])
            put(photons.direction, i, reflect(scaled(get(photons.direction, i), -ONE), normal))
    else:
        for i in range(count):
            normal = mirror_normal(
                trough, photons.mirror_x[i], photons.slope_p[i], photons.slope_q[i]
            )
            put(photons.direction, i, reflect(scaled(get(photons.direction, i), -ONE), normal))
    if samplers.has_width(optics.specularity):
        p, q = photons.specularity_p, photons.specularity_q
        samplers.offsets(optics.specularity, p, q, count)
        for i in range(count):
            put(photons.direction, i, deflect(get(photons.direction, i), p[i], q[i]))
    rays = photons.direction[0], photons.direction[1], photons.direction[2]
    fold_outward(trough, photons.mirror_x, rays, count)


@block_loop
def fold_outward(trough: PackedTrough, x: Float32s, rays: Vectors, count: int) -> None:
    """Turn outward the few reflected rays that point into the mirror. They start at `x`."""
    ray_x, ray_y, ray_z = rays
    has_any = False
    for i in range(count):
        has_any |= ray_z[i] < trough.curvature * x[i] * ray_x[i]
    if has_any:
        for i in range(count):
            normal = unit((-trough.curvature * x[i], ZERO, ONE))
            ray_x[i], ray_y[i], ray_z[i] = folded_outward((ray_x[i], ray_y[i], ray_z[i]), normal)


@block_loop
def add_measured_slopes(
    built: PackedAsBuilt,
    x: Float32s,
    y: Float32s,
    p: Float32s,
    q: Float32s,
    count: int,
    workspace: tuple[Float32s, Float32s, Float32s, Int32s],
) -> None:
    """Add the slope map's tilts at (x, y) along the row to the slope errors (p, q)."""
    within_module, map_p, map_q, nodes = workspace
    for i in range(count):
        within_module[i] = module_y(built, y[i])
    look_up_slopes(built.slope_map, x, within_module, nodes[:count], map_p, map_q)
    for i in range(count):
        p[i] += map_p[i]
        q[i] += map_q[i]


@block_loop(inline=False)
def reflect_all(photons: RowPhotons, events: Counts) -> None:
    """Count a new block's photons on the mirror as reflected. None is absorbed: see FOR_MIRROR."""
    reflected = 0
    for i in range(BLOCK):
        is_on_mirror = photons.event[i] == IN_THE_OPEN
        photons.history[i] = ONCE if is_on_mirror else DIRECT
        reflected += int(is_on_mirror)
    events[DIRECT, MIRROR_REFLECTED] += reflected


@block_loop(inline=False)
def absorb_or_reflect(row: PackedRow, photons: RowPhotons, count: int, events: Counts) -> None:
    """Of the photons that have come back to the mirror, end some, and reflect the rest."""
    for i in range(count):
        history = photons.history[i]
        is_reflected, photons.luck[i] = decide(photons.luck[i], row.reflectivity)
        events[u32(history), MIRROR_REFLECTED] += np.int64(is_reflected)
        photons.history[i] = LATER | (history & BY_GLASS) if is_reflected else history
        photons.event[i] = IN_THE_OPEN if is_reflected else MIRROR_ABSORBED


@block_loop(inline=False)
def count_aims(row: PackedRow, photons: RowPhotons, aims: Counts, on_mirror: Counts) -> None:
    """Count where a new block's reflected light is aimed, and if there is room, from where."""
    lit = on_course = on_tube = np.int32(0)
    for i in range(BLOCK):
        is_lit, aim = photons.is_lit[i] != 0, photons.aim[i]
        lit = np.int32(lit + is_lit)  # in int32, twice as many lanes are added at once
        on_course = np.int32(on_course + (is_lit & (aim != BESIDE_TUBE)))
        on_tube = np.int32(on_tube + (is_lit & (aim == ON_TUBE)))
    aims[BESIDE_TUBE] += lit - on_course
    aims[BEYOND_TUBE] += on_course - on_tube
    aims[ON_TUBE] += on_tube
    if len(on_mirror) > 0:
        for i in range(BLOCK):
            x, y = photons.mirror_x[i], photons.mirror_y[i]
            is_on_course = photons.aim[i] != BESIDE_TUBE
            slot = module_slot(row.trough, row.built, x, y, is_on_course)
            photons.slot[i] = slot if photons.is_lit[i] else 0
        count_photons(photons.slot, on_mirror)
        on_mirror[0] -= BLOCK - lit  # which were counted there for want of a slot


@scalar
def _flight_to_parabola(
    trough: PackedTrough, built: PackedAsBuilt, start: Vector, direction: Vector, turn: Turn
) -> tuple[Real, Real]:
    """How far a ray within a section's endless parabola flies to leave it, and the x there.

    The flight t, in lengths of the direction, is the greater root of a t² + 2b t + c = 0. It is
    infinite or NaN for a ray that never leaves.
    """
    from_focus = start[0] + trough.tube_x, ZERO, start[2] + (trough.tube_z - built.focal_length)
    x, _, above_focus = turned_back(from_focus, turn)
    ray_x, _, ray_z = turned_back(direction, turn)
    a = trough.curvature * ray_x * ray_x
    b = trough.curvature * x * ray_x - ray_z
    c = trough.curvature * x * x - TWO * (above_focus + built.focal_length)
    root = math.sqrt(abs(b * b - a * c))
    flight = (-c if b > ZERO else root - b) / (root + b if b > ZERO else a)  # nothing cancels
    return flight, x + flight * ray_x


@block_loop(inline=False)
def return_to_mirror(row: PackedRow, photons: RowPhotons, count: int) -> None:
    """Move the photons that are in the open on to the mirror, and end those that miss it.

    The space within the parabola is convex, so a ray that leaves it elsewhere has escaped. A
    twisted mirror is met where the section is that the ray would meet without the twist.
    """
    trough, built = row.trough, row.built
    for i in range(count):
        start, direction = get(photons.position, i), get(photons.direction, i)
        flight, _ = _flight_to_parabola(trough, built, start, direction, (ONE, ZERO))
        turn = twist_at(built, start[1] + flight * direction[1])
        flight, x = _flight_to_parabola(trough, built, start, direction, turn)
        y = start[1] + flight * direction[1]
        hit_x, hit_z = mirror_start(trough, built, x, turn)
        photons.mirror_x[i] = x
        put(photons.position, i, (hit_x, y, hit_z))

        within_rims = (abs(x) <= HALF * trough.width) & (abs(y) <= HALF * trough.length)
        through_gap = IN_GAP if photons.history[i] == DIRECT else ESCAPED
        at_mirror = through_gap if is_in_gap(built, y) else IN_THE_OPEN
        if_in_the_open = at_mirror if within_rims & (flight > ZERO) else ESCAPED
        event = photons.event[i]
        photons.event[i] = updated_event(event == IN_THE_OPEN, if_in_the_open, event)
