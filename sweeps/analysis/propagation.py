"""The error of a function of Monte Carlo results, from their replicates.

Results of one trace share their photons, so their errors do not add in quadrature: the sum of all
fates has none at all. The function is therefore taken replicate by replicate, in the manner of the
jackknife (Efron and Stein, "The jackknife estimate of variance", known here second-hand): it is
applied to the means with one replicate left out, each in turn. For a sum or a difference that is
the same as applying it to each replicate. For a ratio it avoids the bias of a mean of ratios, and
a division by a replicate that counted nothing.
"""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from physics.arrays import Floats
from physics.blocks import REPLICATES


class WithError(NamedTuple):
    """A result at any number of points, as it is stored."""

    value: Floats
    stderr: Floats
    replicates: Floats
    """As [..., replicate]. Their mean is `value`."""

    @staticmethod
    def exact(value: Any) -> "WithError":
        value = np.asarray(value, float)
        return WithError(value, np.zeros_like(value), np.repeat(value[..., None], REPLICATES, -1))


def scatter_error(replicates: Floats) -> Floats:
    """The standard error of the mean of replicates [..., replicate], from their scatter alone."""
    deviations = replicates - replicates[..., :1]  # so that equal ones give exactly 0
    return deviations.std(axis=-1, ddof=1) / np.sqrt(REPLICATES)


def propagated(
    function: Callable[[Mapping[str, Floats]], Floats], inputs: Mapping[str, WithError]
) -> WithError:
    """A function of some results by name, with its error. All have the same shape."""
    means = {name: result.value for name, result in inputs.items()}
    value = function(means)

    left_out = {
        name: mean[..., None] - (inputs[name].replicates - mean[..., None]) / (REPLICATES - 1)
        for name, mean in means.items()
    }
    changes = function(left_out) - value[..., None]
    changes = np.broadcast_to(changes, (*value.shape, REPLICATES))
    centred = changes - changes.mean(axis=-1, keepdims=True)
    replicates = value[..., None] - (REPLICATES - 1) * centred

    # A stated error is never below one photon's worth, even where the replicates all agree.
    # That part of it is carried over as an independent one.
    variance = scatter_error(replicates) ** 2
    for name, result in inputs.items():
        scatter = scatter_error(result.replicates)
        is_floor = result.stderr > 1.000001 * scatter
        if is_floor.any():
            unseen = np.sqrt(np.where(is_floor, result.stderr**2 - scatter**2, 0))
            up = function(means | {name: result.value + unseen}) - value
            down = function(means | {name: result.value - unseen}) - value
            # At the end of the function's domain, as for sqrt(1 − x) at 1, one side has no value.
            variance = variance + np.fmax(up**2, down**2)
    return WithError(value, np.sqrt(variance), replicates)
