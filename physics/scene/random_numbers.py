"""Which random number serves which purpose.

A photon's start and its first hit take Sobol points, which cover their range more evenly than
chance would. All else comes from Philox, as a function of the photon, its step and a purpose. So no
photon's path depends on the other photons of its block, nor on the order in which they are sorted.
"""

from physics.arrays import Float32s, Int32s
from physics.kernels.jit import block_loop
from physics.optics.sun_and_mirror import SUN
from physics.sampling import philox
from physics.sampling.dimensions import LAW_DIMENSIONS, MIRROR_FIRST, MIRROR_SECOND, SITE
from physics.sampling.sobol import SobolStream

# Sobol dimensions.
START_POSITION_DIMENSIONS = MIRROR_FIRST, MIRROR_SECOND, 10
"""The sun and the sky take two. An emitter takes the first to choose an element, and then two."""
START_DIRECTION_DIMENSIONS = LAW_DIMENSIONS[SUN], LAW_DIMENSIONS[SUN] + 1
WAVELENGTH_DIMENSION = 9
FIRST_HIT_DIMENSIONS = 1, 2, 6, 11
SITE_DIMENSIONS = SITE, 11
"""For the point estimator, which has no first hit and so can take two of its dimensions."""

HIT, SPECULARITY, ROUGHNESS, START_POSITION, START_ANGLE, FLIGHT, CRATER = range(7)
"""The purposes of Philox's numbers. CRATER must stay last: its n-th bounce takes CRATER + n."""

POLAR, AZIMUTH, OUTCOME, BLEMISH = range(4)
"""The four uniforms of a hit. Two give the new direction, one decides the outcome, and one decides
whether the photon has met a blemish, which is dust or a crater.
"""


@block_loop(inline=False)
def draw_uniforms(
    stream: SobolStream, step: int, purpose: int, photons: Int32s, count: int, uniforms: Float32s
) -> None:
    """Fill `uniforms[:, i]` with four numbers in (0, 1] for the photon numbered `photons[i]`."""
    for i in range(count):
        drawn = philox.uniforms(stream, photons[i], step, purpose)
        uniforms[0, i], uniforms[1, i], uniforms[2, i], uniforms[3, i] = drawn
