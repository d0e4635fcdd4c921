"""The common case at the receiver: straight in through every face, to be absorbed in the core.

These loops are vectorised, and every photon goes through each of them. One that stays INWARD moves
on. Any other is left as it is, so that `walk` can take it up from there.
"""

import numpy as np
from numpy import float32 as f32
from numpy import uint32 as u32

from physics.arrays import Counts, Float32s
from physics.kernels.elementary import HALF, ONE, ZERO
from physics.kernels.histogram import bin_index, count_first_photons
from physics.kernels.jit import block_loop, scalar
from physics.optics import fresnel
from physics.optics.vectors import Vector, moved, unit
from physics.scene.frames import get, put
from physics.trough.as_built_laws import (
    PackedAsBuilt,
    absorptivity_at,
    is_on_bellows,
    start_under_sag,
)
from physics.trough.laws import PackedTrough, angle_around_tube, cuts_cylinder
from physics.trough.row.coaxial_laws import (
    angle_bin,
    coaxial_ray,
    flight_to,
    heads_into,
    incidence_cosine,
    is_outside,
    leaving_face,
    length_bin,
)
from physics.trough.row.packing import PackedRow
from physics.trough.row.photons import RowPhotons, decide
from physics.trough.row.tallies import (
    BESIDE_TUBE,
    BEYOND_TUBE,
    BY_GLASS,
    ESCAPED,
    IN_CORE,
    IN_THE_OPEN,
    INWARD,
    ON_BELLOWS,
    ON_TUBE,
    PAST_END,
    TUBE_REFLECTED,
    UNACCOUNTED,
    WANDERING,
)
from physics.trough.row.updates import updated, updated_event, updated_vector


@block_loop(inline=False)
def find_drops(built: PackedAsBuilt, photons: RowPhotons, count: int) -> None:
    """Find how far the receiver has sagged where each photon's ray passes it."""
    if built.sag:
        for i in range(count):
            x, y, z = get(photons.position, i)
            _, z_from_axis = start_under_sag(built, (x, z), y, get(photons.direction, i))
            photons.drop[i] = z_from_axis - z


@scalar
def from_sagging_axis(photons: RowPhotons, i: int) -> Vector:
    """The position of photon i in the open, counted from the axis that `find_drops` has found."""
    x, y, z = get(photons.position, i)
    return x, y, z + photons.drop[i]


@block_loop(inline=False)
def meet_receiver(row: PackedRow, photons: RowPhotons, count: int) -> None:
    """Move the photons that are in the open on to the receiver's outermost face, and note each aim.

    One that passes a receiver with glass stays in the open, and may meet the mirror again. One that
    passes a bare tube has escaped, as it has in the bare trough's own tracer.
    """
    find_drops(row.built, photons, count)
    if len(row.receiver.radii) > 1:
        _enter_glass(row.trough, row.receiver.radii[0], photons, count)
    else:
        _enter_bare_tube(row.trough, photons, count)
    if row.built.half_bellows_fraction:
        for i in range(count):
            event = photons.event[i]
            is_stopped = (event == INWARD) & is_on_bellows(row.built, photons.position[1, i])
            photons.event[i] = updated_event(is_stopped, ON_BELLOWS, event)


@scalar
def _aim_at_tube(trough: PackedTrough, photons: RowPhotons, i: int) -> tuple[int, Vector]:
    """Whether the ray of photon i would meet the tube if it were bare, and where if endless too."""
    ray = coaxial_ray(from_sagging_axis(photons, i), get(photons.direction, i))
    _, hit = flight_to(ray, ONE, True)
    if_on_course = ON_TUBE if abs(hit[1]) <= trough.tube_half_length else BEYOND_TUBE
    return if_on_course if heads_into(ray, ONE) else BESIDE_TUBE, hit


@block_loop
def _enter_bare_tube(trough: PackedTrough, photons: RowPhotons, count: int) -> None:
    for i in range(count):
        photons.aim[i], hit = _aim_at_tube(trough, photons, i)
        put(photons.position, i, hit)
    for i in range(count):
        hit, aim, event = get(photons.position, i), photons.aim[i], photons.event[i]
        if_beside = ESCAPED if hit[0] == hit[0] else UNACCOUNTED  # only NaN differs from itself
        if_missing = PAST_END if aim == BEYOND_TUBE else if_beside
        if_in_the_open = INWARD if aim == ON_TUBE else if_missing
        photons.event[i] = updated_event(event == IN_THE_OPEN, if_in_the_open, event)


@block_loop
def _enter_glass(trough: PackedTrough, radius: f32, photons: RowPhotons, count: int) -> None:
    for i in range(count):
        photons.aim[i], _ = _aim_at_tube(trough, photons, i)
    for i in range(count):
        put(photons.direction, i, unit(get(photons.direction, i)))
    for i in range(count):
        ray = coaxial_ray(from_sagging_axis(photons, i), get(photons.direction, i))
        _, entry = flight_to(ray, radius, True)
        is_near = heads_into(ray, radius)
        enters = is_near & (abs(entry[1]) <= trough.tube_half_length)
        meets_cap = is_near & cuts_cylinder(trough, radius * radius, ray.position, ray.direction)
        if_outside = PAST_END if (photons.aim[i] != BESIDE_TUBE) | meets_cap else IN_THE_OPEN
        if_outside = if_outside if ray.section >= ZERO else UNACCOUNTED
        if_in_the_open = INWARD if enters else if_outside
        event = photons.event[i]
        photons.event[i] = updated_event(event == IN_THE_OPEN, if_in_the_open, event)
        photons.layer[i] = 0
        put(photons.position, i, updated_vector(enters, entry, get(photons.position, i)))


@block_loop(inline=False)
def _at_wavelengths(table: Float32s, photons: RowPhotons, count: int, values: Float32s) -> None:
    """Fill `values` from a table [wavelength index], for each photon's own wavelength."""
    if len(table) == 1:
        values[:count] = table[0]
        return
    for i in range(count):
        values[i] = table[u32(photons.wavelength_index[i])]


@block_loop(inline=False)
def cross_glass_face(row: PackedRow, face: int, photons: RowPhotons, count: int) -> None:
    """Refract the INWARD photons on this face into the next layer, or reflect them."""
    receiver = row.receiver
    radius, coating = receiver.radii[face], receiver.coatings[face]
    _at_wavelengths(receiver.indices[face], photons, count, photons.index)
    _at_wavelengths(receiver.indices[face + 1], photons, count, photons.index_beyond)
    # Each of these loops is a long chain of divisions. Apart, the processor overlaps more of them.
    for i in range(count):
        ray = coaxial_ray(get(photons.position, i), get(photons.direction, i))
        index, beyond = photons.index[i], photons.index_beyond[i]
        cosine, ratio = incidence_cosine(ray, radius, index), index / beyond
        photons.reflectance[i] = fresnel.reflectance(cosine, ratio)
        photons.refracted_normal[i] = beyond * fresnel.refracted_cosine(cosine, ratio)
    if coating >= ZERO:
        for i in range(count):
            ratio = photons.index[i] / photons.index_beyond[i]
            photons.reflectance[i] = fresnel.coated_reflectance(
                photons.reflectance[i], ratio, coating
            )
    for i in range(count):
        direction, luck, event = get(photons.direction, i), photons.luck[i], photons.event[i]
        is_reflected, new_luck = decide(luck, photons.reflectance[i])
        ray = coaxial_ray(get(photons.position, i), direction)
        new_direction = leaving_face(ray, radius, is_reflected, photons.refracted_normal[i])
        is_here = event == INWARD
        put(photons.direction, i, updated_vector(is_here, new_direction, direction))
        photons.luck[i] = updated(is_here, new_luck, luck)
        photons.layer[i] += is_here & (not is_reflected)
        photons.history[i] |= BY_GLASS * (is_here & is_reflected)
        photons.event[i] = updated_event(is_here & is_reflected, WANDERING, event)


@block_loop(inline=False)
def cross_layer(row: PackedRow, layer: int, photons: RowPhotons, count: int) -> None:
    """Move the INWARD photons that have just entered this layer on to its inner face.

    One that would pass that face by, collide or meet a cap stays where it is, and is WANDERING.
    """
    radius = row.receiver.radii[layer]
    _at_wavelengths(row.receiver.extinctions[layer], photons, count, photons.extinction)
    for i in range(count):
        start, depth, event = get(photons.position, i), photons.depth[i], photons.event[i]
        ray = coaxial_ray(start, get(photons.direction, i))
        flight, end = flight_to(ray, radius, True)
        depth_left = depth - photons.extinction[i] * photons.index_beyond[i] * flight
        is_clear = (depth_left >= ZERO) & (abs(end[1]) <= row.trough.tube_half_length)
        arrives = (event == INWARD) & heads_into(ray, radius) & is_clear
        put(photons.position, i, updated_vector(arrives, end, start))
        photons.depth[i] = updated(arrives, depth_left, depth)
        photons.event[i] = updated_event((event == INWARD) & (not arrives), WANDERING, event)


@block_loop(inline=False)
def count_on_tube(row: PackedRow, photons: RowPhotons, count: int, cells: Counts) -> None:
    """Count the INWARD photons, which are on the tube's outside, in `cells` [angle, along y]."""
    bins, map_bins = cells.shape
    for i in range(count):
        photons.angle[i] = angle_around_tube(photons.position[0, i], photons.position[2, i])
    others = np.int32(0)
    for i in range(count):
        around = bin_index(photons.angle[i] + HALF, f32(bins))
        along = length_bin(get(photons.position, i), row.trough.tube_half_length, map_bins)
        is_other = photons.event[i] != INWARD
        photons.slot[i] = 0 if is_other else np.int32(around * np.int32(map_bins)) + along
        others = np.int32(others + is_other)
    count_first_photons(photons.slot, count, cells.reshape(-1))
    cells[0, 0] -= others  # which were counted there for want of a cell


@block_loop(inline=False)
def end_on_black_tube(row: PackedRow, photons: RowPhotons, count: int, reflected: Counts) -> None:
    """End the INWARD photons on a black tube, right after `count_on_tube`.

    Only an absorptivity by angle is applied here. What it reflects is counted by cell too.
    """
    if row.built.has_absorptivity:
        for i in range(count):
            ray = coaxial_ray(get(photons.position, i), unit(get(photons.direction, i)))
            absorptivity = absorptivity_at(row.built, abs(ray.radial))
            if photons.event[i] == INWARD and photons.luck[i] > absorptivity:
                photons.event[i] = TUBE_REFLECTED
                reflected.flat[u32(photons.slot[i])] += 1
    for i in range(count):
        event = photons.event[i]
        photons.event[i] = updated_event(event == INWARD, IN_CORE, event)


@block_loop(inline=False)
def absorb_in_fluid(
    row: PackedRow, photons: RowPhotons, count: int, cells: Counts, spectrum: Counts
) -> None:
    """End the INWARD photons that the fluid absorbs on their first way across it, and count them.

    `cells` is [ring, angle bin], and `spectrum` is by wavelength index.
    """
    receiver = row.receiver
    radius, bins = receiver.radii[-1], cells.shape[1]
    _at_wavelengths(receiver.extinctions[-1], photons, count, photons.extinction)
    _at_wavelengths(receiver.albedos, photons, count, photons.albedo)
    for i in range(count):
        start, direction = get(photons.position, i), get(photons.direction, i)
        across, _ = flight_to(coaxial_ray(start, direction), radius, False)
        flight = photons.depth[i] / (photons.extinction[i] * photons.index_beyond[i])
        end = moved(start, flight, direction)
        collides = (flight < across) & (abs(end[1]) <= row.trough.tube_half_length)
        event = photons.event[i]
        is_absorbed = (event == INWARD) & collides & (photons.luck[i] > photons.albedo[i])
        put(photons.position, i, updated_vector(is_absorbed, end, start))
        photons.event[i] = updated_event(is_absorbed, IN_CORE, event)
        photons.weight[i] = is_absorbed
        photons.slot[i], photons.ring[i] = angle_bin(end, bins), 0
    for edge in receiver.ring_edges_squared:  # in vector lanes, this is quicker than a bisection
        for i in range(count):
            photons.ring[i] += is_outside(get(photons.position, i), edge)
    for i in range(count):
        ring, sector = u32(photons.ring[i]), u32(photons.slot[i])
        cells[ring, sector] += photons.weight[i]
        spectrum[u32(photons.wavelength_index[i])] += photons.weight[i]
