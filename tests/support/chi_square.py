"""One test of any sampler against its density."""

from itertools import pairwise

import numpy as np
from scipy import stats
from scipy.integrate import quad

SIGNIFICANCE = 1e-4


def p_value(samples, density, edges, turns=None):
    """The chance that a right sampler fits as badly. The density need not be normalised.

    `turns` are the samples' azimuths from 0 to 1, which must be uniform within every bin. Bins that
    expect under ten samples are pooled; one sample outside the edges fails the sampler.
    """
    shares = np.array([quad(density, low, high, epsabs=0)[0] for low, high in pairwise(edges)])
    sectors = 1 if turns is None else 8
    turns = np.zeros(len(samples)) if turns is None else turns
    counts = np.histogram2d(samples, turns, (edges, np.linspace(0, 1, sectors + 1)))[0].ravel()
    if counts.sum() < len(samples):
        return 0.0
    expected = np.repeat(shares / shares.sum(), sectors) * len(samples) / sectors
    rare = expected < 10
    rare[np.where(rare, np.inf, expected).argmin()] = True  # so the pool is large enough
    return stats.chisquare(*(np.append(x[~rare], x[rare].sum()) for x in (counts, expected))).pvalue
