"""The comparisons with the dish's quadrature that `dish` and `dish_cavity` have in common.

A *reference* is the prepared quadrature, which is None where the slope errors are too large for it.
"""

from physics.dish.quadrature import DishQuadrature
from sweeps.components.collector.dish import intercept_factor
from sweeps.statistics import Comparison, Sampled
from sweeps.system import NotApplicable, PartlyChecked

NO_QUADRATURE = NotApplicable("the slope errors are too large for the quadrature")

MAX_UNCHECKED_SHARE = 0.02
"""A check vouches for the headline only if it leaves no more than this share of it open."""

_MIN_UNSHADED = 0.01
"""If less of the mirror than this gets any sun, its intercept factor is not compared."""
_RULE_ERRORS = 4
"""So many times the noise of the quadrature's rule is about what a check forgives for it."""


def compare_intercept_factor(
    traced: Sampled, reference: DishQuadrature | None
) -> Comparison | NotApplicable:
    """The share of the reflected light that goes straight to the target, against the reference."""
    if reference is None:
        return NO_QUADRATURE
    unshaded = 1 - reference.shaded.mean()
    if unshaded < _MIN_UNSHADED:
        return NotApplicable("nearly all of the mirror is in the shadow")
    return Comparison.between(traced, intercept_factor(reference), reference.bound / unshaded)


def compare_headline(
    traced: Sampled, reference: DishQuadrature, factor: float, plus: float = 0.0
) -> Comparison | PartlyChecked:
    """A headline against factor × hit + plus, where hit is the reference's share on the target.

    The comparison is only partial where the quadrature's own error is much of the headline. The
    noise of the trace does not count for that, since it is stored and shown with the result.
    """
    expected = Sampled(reference.hit, reference.resolution).scaled(factor, plus)
    bound = reference.bound * factor
    comparison = Comparison.between(traced, expected, bound)
    if bound + _RULE_ERRORS * expected.noise > MAX_UNCHECKED_SHARE * abs(expected.value):
        return PartlyChecked(comparison, "it is too small for the quadrature to resolve")
    return comparison
