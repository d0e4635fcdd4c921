"""Uniforms for whatever follows a photon's first interaction, where Sobol points gain nothing.

The generator is Philox4x32-10, of Salmon, Moraes, Dror and Shaw, "Parallel random numbers: as easy
as 1, 2, 3". It has no state: a draw is a function of the photon, its step and a purpose.
"""

from numpy import uint64 as u64

from physics.blocks import BLOCK
from physics.kernels.jit import scalar
from physics.sampling.sobol import INDEX_BITS, Stream

Quad = tuple[u64, u64, u64, u64]

_LOW, _HALF = u64(0xFFFFFFFF), u64(32)
_MULTIPLIERS = u64(0xD2511F53), u64(0xCD9E8D57)
_KEY_STEPS = u64(0x9E3779B9), u64(0xBB67AE85)


@scalar
def scramble(counter: Quad, key: tuple[u64, u64]) -> Quad:
    """Four random 32-bit words from the counter's four and the key's two."""
    (a, b, c, d), (first_key, second_key) = counter, key
    for _ in range(10):
        first, second = _MULTIPLIERS[0] * a, _MULTIPLIERS[1] * c
        a, b = (second >> _HALF) ^ b ^ first_key, second & _LOW
        c, d = (first >> _HALF) ^ d ^ second_key, first & _LOW
        first_key = (first_key + _KEY_STEPS[0]) & _LOW
        second_key = (second_key + _KEY_STEPS[1]) & _LOW
    return a, b, c, d


@scalar
def uniforms(
    stream: Stream, photon: int, step: int, purpose: int
) -> tuple[float, float, float, float]:
    """Four uniforms in (0, 1) for one step of a block's photon.

    The key is two of the stream's shifts, which belong to its seed, epoch and replicate alone.
    """
    shifts, _, block = stream
    key = u64(shifts[0, INDEX_BITS]), u64(shifts[1, INDEX_BITS])
    a, b, c, d = scramble((u64(block * BLOCK + photon), u64(step), u64(purpose), u64(0)), key)
    return _uniform(a), _uniform(b), _uniform(c), _uniform(d)


@scalar
def _uniform(word: u64) -> float:
    return (float(word) + 0.5) * 2.0**-32
