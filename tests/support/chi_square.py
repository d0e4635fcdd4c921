"""Pearson's chi-square test of any sampler against its density."""

from itertools import pairwise

import numpy as np
from scipy import stats
from scipy.integrate import quad

SIGNIFICANCE = 1e-4
"""A sampler fails if its `p_value` is below this."""

_SECTORS = 8  # of azimuth
_LEAST_EXPECTED = 10


def p_value(samples, density, edges, turns=None):
    """The chance that a right sampler would fit as badly as these samples do.

    Bins that expect under ten samples are pooled. One sample outside the edges gives 0.

    Parameters
    ----------
    samples
        The values that were drawn.
    density
        Their density, as a function of one value. It need not be normalised.
    edges
        The edges of the bins.
    turns
        Each sample's azimuth from 0 to 1, if it has one. It must be uniform within every bin.
    """
    sectors = _SECTORS
    if turns is None:
        sectors = 1
        turns = np.zeros(len(samples))
    counts = np.histogram2d(samples, turns, (edges, np.linspace(0, 1, sectors + 1)))[0].ravel()
    if counts.sum() < len(samples):
        return 0.0

    shares = np.array([quad(density, low, high, epsabs=0)[0] for low, high in pairwise(edges)])
    expected = np.repeat(shares / shares.sum(), sectors) * len(samples) / sectors
    is_pooled = expected < _LEAST_EXPECTED
    # The smallest of the other bins joins the pool, so that the pool itself is large enough.
    is_pooled[np.where(is_pooled, np.inf, expected).argmin()] = True

    def pooled(by_bin):
        return np.append(by_bin[~is_pooled], by_bin[is_pooled].sum())

    return stats.chisquare(pooled(counts), pooled(expected)).pvalue
