"""Where a block of sunlight starts, and what shades it.

No ray belongs to both sources. One that passes through the receiver's outline on its way to the
mirror is dropped from the first, since the second sends it. What its glass then lets through goes
on to the mirror in a later lap.
"""

import numpy as np

from physics.blocks import BLOCK
from physics.kernels.elementary import HALF, ONE, ZERO, Real
from physics.kernels.jit import block_loop, scalar
from physics.optics.draws import draw_sunlight
from physics.optics.vectors import Vector, moved, scaled
from physics.sampling import sobol
from physics.sampling.dimensions import MIRROR_FIRST, MIRROR_SECOND
from physics.sampling.sobol import SobolStream
from physics.scene.frames import get, put
from physics.trough.as_built_laws import (
    Start,
    is_in_gap,
    is_shaded_by_neighbour,
    mirror_start,
    turned_back,
    twist_at,
)
from physics.trough.laws import cuts_cylinder, from_tube_axis, hit_mirror
from physics.trough.row.coaxial_laws import coaxial_ray, flight_to, heads_into
from physics.trough.row.packing import PackedRow
from physics.trough.row.photons import RowPhotons, decide
from physics.trough.row.receiver import find_drops, from_sagging_axis
from physics.trough.row.tallies import DIRECT, IN_GAP, IN_THE_OPEN, MISSED, ROW_SHADED, SHADED
from physics.trough.row.updates import updated_event


@block_loop(inline=False)
def draw_rays(stream: SobolStream, row: PackedRow, photons: RowPhotons) -> None:
    """Give each photon a direction toward the sun, and uniforms in `mirror_x` and `mirror_y`."""
    to_sun = photons.direction
    draw_sunlight(stream, row.optics, (to_sun[0], to_sun[1], to_sun[2]))
    sobol.draw(stream, MIRROR_FIRST, photons.mirror_x)
    sobol.draw(stream, MIRROR_SECOND, photons.mirror_y)


@block_loop(inline=False)
def start_on_mirror(row: PackedRow, photons: RowPhotons) -> None:
    """Put the rays of `draw_rays` on the mirror, and end those that are shaded or in a gap."""
    trough, built, outer_radius = row.trough, row.built, row.receiver.radii[0]
    _place_on_mirror(row, photons)
    first, stop = row.sunlight.near_shadow
    find_drops(built, photons, stop)
    for i in range(BLOCK):
        photons.event[i], photons.is_lit[i] = IN_THE_OPEN, 1
    for i in range(np.uint32(first), np.uint32(stop)):
        start, direction = from_sagging_axis(photons, i), get(photons.direction, i)
        is_shaded = cuts_cylinder(trough, trough.shadow_radius_squared, start, direction)
        photons.event[i] = SHADED if is_shaded else IN_THE_OPEN
        photons.is_lit[i] = 0 if is_shaded else 1
    if outer_radius > ONE:
        envelope_shadow = trough.shadow_radius_squared * outer_radius * outer_radius
        for i in range(np.uint32(first), np.uint32(stop)):
            start, direction = from_sagging_axis(photons, i), get(photons.direction, i)
            is_shaded = cuts_cylinder(trough, envelope_shadow, start, direction)
            photons.event[i] = SHADED if is_shaded else IN_THE_OPEN
    if built.half_mirror_length < np.inf:
        for i in range(BLOCK):
            in_gap, event = is_in_gap(built, photons.mirror_y[i]), photons.event[i]
            photons.event[i] = updated_event(in_gap & (event != SHADED), IN_GAP, event)
            photons.is_lit[i] &= 0 if in_gap else 1


@block_loop
def _place_on_mirror(row: PackedRow, photons: RowPhotons) -> None:
    trough, built, length = row.trough, row.built, row.sunlight.mirror_length
    if built.twist_per_length:
        for i in range(BLOCK):
            y = (photons.mirror_y[i] - HALF) * length
            to_sun, turn = get(photons.direction, i), twist_at(built, y)
            x = hit_mirror(trough, photons.mirror_x[i], turned_back(to_sun, turn))
            _put_on_mirror(photons, i, (x, y), mirror_start(trough, built, x, turn), to_sun)
    else:
        for i in range(BLOCK):
            y = (photons.mirror_y[i] - HALF) * length
            to_sun = get(photons.direction, i)
            x = hit_mirror(trough, photons.mirror_x[i], to_sun)
            _put_on_mirror(photons, i, (x, y), from_tube_axis(trough, x), to_sun)


@scalar
def _put_on_mirror(
    photons: RowPhotons, i: int, place: tuple[Real, Real], start: Start, to_sun: Vector
) -> None:
    photons.mirror_x[i], photons.mirror_y[i] = place
    put(photons.position, i, (start[0], place[1], start[1]))
    put(photons.direction, i, scaled(to_sun, -ONE))


@block_loop(inline=False)
def start_above_receiver(row: PackedRow, photons: RowPhotons) -> None:
    """Send the rays of `draw_rays` through the window, and end those that miss the receiver's side.

    Sunlight that falls on an end cap is not collected, and so counts as having missed.
    """
    sunlight, outer_radius = row.sunlight, row.receiver.radii[0]
    for i in range(BLOCK):
        to_sun = get(photons.direction, i)
        x = (photons.mirror_x[i] - HALF) * sunlight.window_width
        y = (photons.mirror_y[i] - HALF) * sunlight.window_length
        put(photons.position, i, moved((x, y, ZERO), sunlight.start_height / to_sun[2], to_sun))
        put(photons.direction, i, scaled(to_sun, -ONE))
    photons.history[:] = DIRECT
    find_drops(row.built, photons, BLOCK)
    for i in range(BLOCK):
        ray = coaxial_ray(from_sagging_axis(photons, i), get(photons.direction, i))
        _, (_, entry_y, _) = flight_to(ray, outer_radius, True)
        meets_side = heads_into(ray, outer_radius) & (abs(entry_y) <= row.trough.tube_half_length)
        photons.event[i] = IN_THE_OPEN if meets_side else MISSED


@block_loop(inline=False)
def shade_by_neighbour(row: PackedRow, photons: RowPhotons) -> None:
    """End the photons that the next row stops, before anything of this row can.

    Each photon's luck says whether its row is one of those that have a neighbour.
    """
    for i in range(BLOCK):
        x, y, z = get(photons.position, i)
        to_sun = scaled(get(photons.direction, i), -ONE)
        luck, event = photons.luck[i], photons.event[i]
        is_stopped = is_shaded_by_neighbour(row.trough, row.built, (x, z), y, to_sun, luck)
        _, photons.luck[i] = decide(luck, row.built.shaded_rows_share)
        if_stopped = MISSED if (event == MISSED) | (event == SHADED) else ROW_SHADED
        photons.event[i] = updated_event(is_stopped, if_stopped, event)
        photons.is_lit[i] &= 0 if is_stopped else 1
