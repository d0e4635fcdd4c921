"""Uniform numbers for whatever follows a photon's first hit, where Sobol points gain nothing.

The generator is Philox4x32-10. It has no state: it enciphers a counter under a key, so a draw is a
function of the photon, the step along its path and a purpose.

References
----------
Salmon, Moraes, Dror and Shaw, "Parallel random numbers: as easy as 1, 2, 3".
"""

from numpy import uint64 as u64

from physics.blocks import BLOCK
from physics.kernels.jit import scalar
from physics.sampling.sobol import SHIFT, SobolStream

FourWords = tuple[u64, u64, u64, u64]
"""Four words of 32 bits. Each is held in 64, so that the product of two fits."""

_ROUNDS = 10
_WORD_MASK = u64(0xFFFFFFFF)
_WORD_BITS = u64(32)
_MULTIPLIERS = u64(0xD2511F53), u64(0xCD9E8D57)
_KEY_STEPS = u64(0x9E3779B9), u64(0xBB67AE85)


@scalar
def random_words(counter: FourWords, key: tuple[u64, u64]) -> FourWords:
    """Philox4x32-10: four random 32-bit words from the counter's four and the key's two."""
    a, b, c, d = counter
    first_key, second_key = key
    for _ in range(_ROUNDS):
        first_product = _MULTIPLIERS[0] * a
        second_product = _MULTIPLIERS[1] * c
        a = (second_product >> _WORD_BITS) ^ b ^ first_key
        b = second_product & _WORD_MASK
        c = (first_product >> _WORD_BITS) ^ d ^ second_key
        d = first_product & _WORD_MASK
        first_key = (first_key + _KEY_STEPS[0]) & _WORD_MASK
        second_key = (second_key + _KEY_STEPS[1]) & _WORD_MASK
    return a, b, c, d


@scalar
def uniforms(
    stream: SobolStream, photon: int, step: int, purpose: int
) -> tuple[float, float, float, float]:
    """Four independent uniform numbers in (0, 1), for one step of one photon.

    Parameters
    ----------
    stream
        The photon's block and replicate. The key is made of two of the stream's Sobol shifts, which
        belong to its seed, epoch and replicate alone.
    photon
        The photon's index within its block.
    step
        How far along its path the photon is.
    purpose
        Tells apart several draws within one step. The same arguments give the same numbers, so each
        use needs a purpose of its own.
    """
    scramble, _, block = stream
    key = u64(scramble[0, SHIFT]), u64(scramble[1, SHIFT])
    counter = u64(block * BLOCK + photon), u64(step), u64(purpose), u64(0)
    a, b, c, d = random_words(counter, key)
    return _uniform(a), _uniform(b), _uniform(c), _uniform(d)


@scalar
def _uniform(word: u64) -> float:
    return (float(word) + 0.5) * 2.0**-32
