"""The arrays that hold a block of photons, their random numbers, and the gathering of survivors.

A photon's first lap takes Sobol points. Later laps and the walk take Philox's numbers, as a
function of the photon, its source, its lap and its step. So nothing but the seed, the replicate and
the photon's number decides its path.
"""

from numpy import float32 as f32
from numpy import uint32 as u32

from physics.arrays import Counts
from physics.blocks import BLOCK
from physics.kernels.elementary import ONE, Real, log
from physics.kernels.jit import block_loop, scalar
from physics.kernels.simd import LANES, SET_BITS, append_marked
from physics.optics import samplers
from physics.sampling import philox, sobol
from physics.sampling.dimensions import SLOPE_ERROR_RADIUS, SPECULARITY_RADIUS
from physics.sampling.discrete import first_not_below_guided
from physics.sampling.sobol import SobolStream
from physics.scene.frames import get, put
from physics.scene.records import KernelRecord
from physics.scene.workspace import Float32Row, FloatRow, IntRow, Vector32Rows
from physics.trough.row.packing import PackedRow
from physics.trough.row.tallies import IN_CORE, IN_THE_OPEN, ONCE, SOURCES

_WAVELENGTH_DIMENSION, _LUCK_DIMENSION, _DEPTH_DIMENSION = 9, 10, 11

AT_MIRROR, SPECULARITY, IN_WALK, SCATTERING = range(4)
"""What Philox's numbers are drawn for."""
_USES = 4
_SOURCE_COUNT = len(SOURCES)


class RowPhotons(KernelRecord):
    """The photons of one block that have not yet been counted. Lengths are in radii of the tube."""

    position: Vector32Rows
    """Its x and z count from the tube's axis: in the open without its sag, and else with it."""
    direction: Vector32Rows
    """Of travel. Within the receiver its length is the refractive index, and elsewhere any."""
    event: IntRow
    """How the photon has ended, or else where it is."""
    history: IntRow
    layer: IntRow
    """Within the receiver, the layer that it is in."""
    number: IntRow
    """Its place in the block at the start."""
    wavelength_index: IntRow
    luck: Float32Row
    """A uniform number on which nothing so far depends: see `decide`."""
    depth: Float32Row
    """The optical depth that it will yet pass before it collides."""

    # The rest does not outlast a step, and so need not be gathered with the photons.
    mirror_x: Float32Row
    """Where it meets the mirror, across that mirror's own section."""
    mirror_y: Float32Row
    """And along the row."""
    drop: Float32Row
    """How far the receiver has sagged where its ray passes it. Without a sag this stays 0."""
    slope_p: Float32Row
    slope_q: Float32Row
    """Two uniforms, and then the tilt of the mirror's normal."""
    specularity_p: Float32Row
    specularity_q: Float32Row
    """Two uniforms, and then the specularity error."""
    module_y: Float32Row
    map_p: Float32Row
    map_q: Float32Row
    """Where the slope map is read, and what it gives."""
    is_lit: IntRow
    """1 if the mirror would reflect it where the tube alone cast a shadow, and else 0."""
    aim: IntRow
    """Where it would then go."""
    index: Float32Row
    index_beyond: Float32Row
    extinction: Float32Row
    albedo: Float32Row
    """Of its layer, or the next one, at its wavelength."""
    reflectance: Float32Row
    refracted_normal: Float32Row
    """At the face that it is on, as `leaving_face` takes them."""
    angle: Float32Row
    """Around the tube, in turns."""
    slot: IntRow
    ring: IntRow
    """Room for indices into a table or a tally."""
    weight: IntRow
    """1 if it is to be counted there or listed, and else 0."""
    fine_uniform: FloatRow


@scalar
def decide(luck: Real, chance: Real) -> tuple[bool, Real]:
    """Whether something happens that has this chance, and a new uniform for the next decision.

    It happens if `luck`, a uniform number in (0, 1], is at most the chance. Where that number lies
    within its own side of the chance is uniform again, and independent of the decision. So one
    Sobol coordinate serves for a photon's whole common way, and is evenly spread over its ends.
    """
    happens = luck <= chance
    within = luck if happens else luck - chance
    side = chance if happens else ONE - chance
    return happens, min(within / side, ONE)


@scalar
def purpose(use: int, source: int, lap: int) -> int:
    """The number that tells one draw of Philox's from all the photon's others in the same step."""
    return use + _USES * (source + _SOURCE_COUNT * lap)


@block_loop(inline=False)
def draw_first_lap(stream: SobolStream, row: PackedRow, photons: RowPhotons) -> None:
    """Give a new block those uniforms, numbers and wavelengths that this row has use for."""
    sobol.draw(stream, SLOPE_ERROR_RADIUS, photons.slope_p)
    sobol.draw(stream, SLOPE_ERROR_RADIUS + 1, photons.slope_q)
    if samplers.has_width(row.optics.specularity):
        sobol.draw(stream, SPECULARITY_RADIUS, photons.specularity_p)
        sobol.draw(stream, SPECULARITY_RADIUS + 1, photons.specularity_q)
    has_glass = len(row.receiver.radii) > 1
    if has_glass or row.built.has_absorptivity or row.built.shaded_rows_share > 0:
        sobol.draw(stream, _LUCK_DIMENSION, photons.luck)
    if has_glass:  # without it, no photon goes on after its first lap
        sobol.draw(stream, _DEPTH_DIMENSION, photons.depth)
        for i in range(BLOCK):
            photons.number[i] = i
            photons.depth[i] = -log(photons.depth[i])

    cumulative, guide = row.sunlight.cumulative_spectrum, row.sunlight.spectrum_guide
    if len(cumulative) > 1:
        sobol.draw_finely(stream, _WAVELENGTH_DIMENSION, photons.fine_uniform)
        for i in range(BLOCK):
            uniform = photons.fine_uniform[i]
            photons.wavelength_index[i] = first_not_below_guided(cumulative, guide, uniform)


@block_loop(inline=False)
def draw_later_lap(
    stream: SobolStream, source: int, lap: int, row: PackedRow, photons: RowPhotons, count: int
) -> None:
    """Give the photons that have come back to the mirror new uniforms."""
    for i in range(count):
        drawn = philox.uniforms(stream, photons.number[i], 0, purpose(AT_MIRROR, source, lap))
        photons.slope_p[i], photons.slope_q[i], photons.luck[i], for_depth = drawn
        photons.depth[i] = -log(f32(for_depth))
    if samplers.has_width(row.optics.specularity):
        for i in range(count):
            drawn = philox.uniforms(stream, photons.number[i], 0, purpose(SPECULARITY, source, lap))
            photons.specularity_p[i], photons.specularity_q[i], _, _ = drawn


@block_loop(inline=False)
def count_and_gather(photons: RowPhotons, count: int, events: Counts) -> int:
    """Count the photons in `events` [history, event], and move those that go on to the front.

    Returns how many those are.
    """
    for i in range(count):
        photons.weight[i] = (photons.event[i] != IN_CORE) | (photons.history[i] != ONCE)
    photons.weight[count : count + LANES] = 0
    uncommon = 0
    for first in range(0, count, LANES):
        uncommon += append_marked(photons.slot, uncommon, SET_BITS, photons.weight, first)
    events[ONCE, IN_CORE] += count - uncommon

    # This list is made without a branch: the next photon overwrites one that does not belong.
    survivors = 0
    for listed in range(uncommon):
        old = u32(photons.slot[listed])
        event = photons.event[old]
        events[u32(photons.history[old]), u32(event)] += 1
        photons.slot[u32(survivors)] = old
        survivors += int(event >= IN_THE_OPEN)
    for new in range(survivors):
        old = u32(photons.slot[new])
        put(photons.position, new, get(photons.position, old))
        put(photons.direction, new, get(photons.direction, old))
        photons.event[new] = photons.event[old]
        photons.history[new] = photons.history[old]
        photons.layer[new] = photons.layer[old]
        photons.number[new] = photons.number[old]
        photons.wavelength_index[new] = photons.wavelength_index[old]
        photons.luck[new] = photons.luck[old]
        photons.depth[new] = photons.depth[old]
        photons.mirror_x[new] = photons.mirror_x[old]
    return survivors
