"""Which of the sampled keys matters most to a result."""

from itertools import combinations_with_replacement
from typing import Any, NamedTuple

import numpy as np

from physics.arrays import Floats

_MOST_SAMPLES, _MOST_TERMS = 20_000, 130


class Importance(NamedTuple):
    shares: Floats
    """Per key, the share of the result's variance that goes if it is held fixed."""
    explained: float
    """The share that the fit behind them explains."""
    leaders: list[int]
    """The keys that these samples cannot tell from the first, by falling share."""


def importance(keys: Floats, result: Floats) -> Importance | None:
    """From keys [key, sample]; None if there are too few samples to tell.

    The fit is a polynomial, with cross terms if the samples allow. A line would miss a tolerance
    that costs the same either way, which is the usual kind.
    """
    used = np.flatnonzero(np.isfinite(result))[:_MOST_SAMPLES]
    keys, result = keys[:, used], result[used]
    for degree, mixed in ((4, 4), (3, 3), (2, 2), (2, 1)):
        products = combinations_with_replacement(range(-1, len(keys)), degree)
        terms = [term for term in products if len(set(term) - {-1}) <= mixed]
        if len(terms) <= min(len(result) / 3, _MOST_TERMS):
            break
    else:
        return None
    if not np.ptp(result):
        return None
    spread = keys.std(axis=1, keepdims=True)
    scaled = (keys - keys.mean(axis=1, keepdims=True)) / np.where(spread > 0, spread, 1)
    factors = np.vstack([scaled, np.ones(len(result))])  # the last is factor −1
    rows = np.array([*(factors[list(t)].prod(axis=0) for t in terms), result - result.mean()])
    fits = [[i for i, t in enumerate(terms) if key not in t] for key in (None, *range(len(keys)))]

    def unexplained(weights: Any) -> Floats:
        """By the whole fit, and then without each key."""
        gram = (rows * weights) @ rows.T
        fitted = [gram[-1, f] @ np.linalg.lstsq(gram[np.ix_(f, f)], gram[f, -1])[0] for f in fits]
        freedom = len(result) - np.array([len(f) for f in fits])
        return (gram[-1, -1] - np.array(fitted)) / freedom / result.var(ddof=1)

    rest, *without = unexplained(1.0)
    shares = np.clip(np.array(without) - rest, 0, 1)
    reweighted = np.random.default_rng(0).exponential(size=(30, len(result)))  # a bootstrap
    again = np.array([unexplained(weights)[1:] for weights in reweighted])
    doubt = 2 * (again - again[:, [shares.argmax()]]).std(axis=0, ddof=1)
    leaders = [int(k) for k in np.argsort(-shares) if shares.max() - shares[k] <= doubt[k]]
    return Importance(shares, 1 - rest, leaders)
