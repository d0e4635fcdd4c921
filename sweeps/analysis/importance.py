"""Which of a study's sampled keys matters most to a result."""

from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np

from physics.arrays import Floats

_MAX_SAMPLES = 20_000
_MAX_TERMS = 130
_MIN_SAMPLES_PER_TERM = 3
_BOOTSTRAP_DRAWS = 30

_POLYNOMIALS = ((4, 4), (3, 3), (2, 2), (2, 1))
"""The fits to try, the richest first: the degree, and the most keys that one term may mix."""

_ONE = -1
"""In a term, the factor that is 1 and no key."""

Term = tuple[int, ...]
"""A term of a polynomial, as the indices of the keys that are its factors."""


class Importance(NamedTuple):
    """How the variance of a result is shared among the keys."""

    shares: Floats
    """For each key, the share of the variance that the fit can no longer explain without it."""
    explained: float
    """The share of the variance that the whole fit explains."""
    leaders: list[int]
    """The key with the largest share, then those that these samples cannot tell from it."""


def importance(keys: Floats, result: Floats) -> Importance | None:
    """Rank the sampled keys by their share in the variance of a result.

    A polynomial in the keys is fitted by least squares, with cross terms if the samples allow. A
    straight line would miss a tolerance that costs the same either way, which is the usual kind.
    A key's share is how much more variance stays unexplained when all of its terms are left out.

    Parameters
    ----------
    keys : array [key, sample]
        The values that were drawn, in any units.
    result : array [sample]
        Samples at which it is not finite are left out, as are all beyond the first 20,000.

    Returns
    -------
    Importance or None
        None if there are too few samples to tell, or if the result does not vary.
    """
    samples = np.flatnonzero(np.isfinite(result))[:_MAX_SAMPLES]
    keys, result = keys[:, samples], result[samples]
    terms = _richest_polynomial(len(keys), len(result))
    if terms is None or not np.ptp(result):
        return None

    # A row for each term's values at the samples, and a last one for the result.
    factors = np.vstack([_standardised(keys), np.ones(len(result))])  # _ONE indexes the last row
    term_values = [factors[list(term)].prod(axis=0) for term in terms]
    rows = np.array([*term_values, result - result.mean()])

    # The terms that each fit uses: all of them, and then all but those of each key.
    fits = [list(range(len(terms)))]
    for key in range(len(keys)):
        fits.append([i for i, term in enumerate(terms) if key not in term])
    degrees_of_freedom = len(result) - np.array([len(fit) for fit in fits])

    def unexplained_shares(sample_weights: Floats | float) -> Floats:
        gram = (rows * sample_weights) @ rows.T
        explained_squares = [_explained_squares(gram, fit) for fit in fits]
        residual_squares = gram[-1, -1] - np.array(explained_squares)
        return residual_squares / degrees_of_freedom / result.var(ddof=1)

    unexplained, *without_each_key = unexplained_shares(1.0)
    shares = np.clip(np.array(without_each_key) - unexplained, 0, 1)

    # A bootstrap, by random weights, gives the error of each key's distance from the leader.
    draws = np.random.default_rng(0).exponential(size=(_BOOTSTRAP_DRAWS, len(result)))
    redrawn = np.array([unexplained_shares(weights)[1:] for weights in draws])
    two_errors = 2 * (redrawn - redrawn[:, [shares.argmax()]]).std(axis=0, ddof=1)
    leaders = [
        int(key) for key in np.argsort(-shares) if shares.max() - shares[key] <= two_errors[key]
    ]
    return Importance(shares, 1 - unexplained, leaders)


def _richest_polynomial(key_count: int, sample_count: int) -> list[Term] | None:
    """The terms of the first polynomial for which there are enough samples."""
    for degree, max_mixed_keys in _POLYNOMIALS:
        products = combinations_with_replacement(range(_ONE, key_count), degree)
        terms = [term for term in products if len(set(term) - {_ONE}) <= max_mixed_keys]
        if len(terms) <= min(sample_count / _MIN_SAMPLES_PER_TERM, _MAX_TERMS):
            return terms
    return None


def _standardised(keys: Floats) -> Floats:
    """Each key with a mean of 0 and, if it varies, a standard deviation of 1."""
    spread = keys.std(axis=1, keepdims=True)
    return (keys - keys.mean(axis=1, keepdims=True)) / np.where(spread > 0, spread, 1)


def _explained_squares(gram: Floats, terms: list[int]) -> float:
    """The sum of squares that these terms explain. The Gram matrix has the result last."""
    coefficients = np.linalg.lstsq(gram[np.ix_(terms, terms)], gram[terms, -1])[0]
    return float(gram[-1, terms] @ coefficients)
