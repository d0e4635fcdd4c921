"""The steady energy equation of a fluid in a tube, ṁ dH/dx = q, over equal segments.

H is the enthalpy and q the heat gained per metre, which depends on the fluid's temperature and on
the flow. Within a segment q is taken to be linear in H, about the segment's mean. The equation then
has an exact solution, which approaches stagnation exponentially and cannot overshoot it however
small the flow is. The means are found by Newton's method, for all segments and cases at once.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from physics.arrays import Floats
from physics.thermal.fluids import Liquid

GainLaw = Callable[[Any, Floats, Floats], Floats]
"""(indices of cases, temperatures [..., case, segment], flows [case, 1]) → q in W/m."""

LEAST_FLOW = 1e-9
"""In kg/s. An outlet temperature that needs a smaller flow counts as out of reach."""

_AMPLE_FLOW = 1e4  # in kg/s; the search for a flow comes down from here
_NUDGE = 1e-2  # in K, for the slope of q
_TOLERANCE = 1e-6  # in K, and as a share of the flow
_MAX_NEWTON_STEPS = 300  # toward the flow, within one iteration
_MAX_ITERATIONS = 600
_UNDAMPED_ITERATIONS = 20
_ITERATIONS_WITH_FREE_SLOPES = 100
_MAX_RATIO = 1.5  # of a temperature in one iteration, since radiation is far from linear


class Marched(NamedTuple):
    """The fluid along the tube. A case is NaN if it is unsettled or its outlet out of reach."""

    mass_flow: Floats
    """[case]."""
    at_edges: Floats
    """The temperatures at the segments' ends [case, edge], from the inlet to the outlet."""
    means: Floats
    """The temperatures at the segments' mean enthalpies [case, segment]."""
    is_unsettled: Any
    """[case]: whether the iteration gave up."""


class _LinearGain(NamedTuple):
    """A segment's gain in W, as `at_inlet` − `fall` × (H − the inlet's H), as [case, segment]."""

    at_inlet: Floats
    fall: Floats

    def rises(self, inverse_flow: Floats) -> tuple[Floats, Floats]:
        """H less the inlet's, at the edges and as each segment's mean, for 1/ṁ as [..., case, 1].

        Over a segment of N = fall/ṁ transfer units, a gain decays as exp(−N), whose mean is
        (1 − exp(−N))/N. So a segment keeps exp(−N) of the rise with which the fluid enters it, and
        adds `at_inlet`/ṁ times that mean.
        """
        units = self.fall * inverse_flow
        is_short = units < 1e-4  # where a series is more exact
        safe = np.where(is_short, 1.0, units)
        mean_decay = np.where(is_short, 1 - units / 2 + units**2 / 6, -np.expm1(-safe) / safe)
        kept, added = 1 - units * mean_decay, self.at_inlet * inverse_flow * mean_decay
        at_edges = _running_sum(kept, added)
        weight_of_end = np.where(is_short, 0.5 + units / 12, (1 / mean_decay - 1) / safe)
        return at_edges, at_edges[..., :-1] + weight_of_end * np.diff(at_edges)

    def inverse_flow_for(self, rise: Floats) -> Floats:
        """The least 1/ṁ [case, 1] at which H rises by this much; NaN if there is none.

        The rise grows ever more slowly with 1/ṁ, so Newton's method approaches it from below. If
        the rise stops growing on the way, the fluid stagnates short of the outlet's temperature.
        """
        with np.errstate(divide="ignore", invalid="ignore"):
            inverse_flow = rise / self.at_inlet.sum(axis=1, keepdims=True)
            for _ in range(_MAX_NEWTON_STEPS):
                inverse_flow = np.where(
                    (inverse_flow > 0) & (inverse_flow < 1 / LEAST_FLOW), inverse_flow, np.nan
                )
                at_edges, _ = self.rises(np.stack([inverse_flow, inverse_flow * (1 + 1e-5)]))
                reached, further = at_edges[..., -1:]
                step = np.where(further > reached, (rise - reached) / (further - reached), np.nan)
                inverse_flow = inverse_flow * np.maximum(1 + 1e-5 * step, 0.5)
                if not (np.abs(1e-5 * step) > _TOLERANCE).any():
                    break
        return inverse_flow


def _running_sum(kept: Floats, added: Floats) -> Floats:
    """x₀ = 0 and xᵢ₊₁ = keptᵢ xᵢ + addedᵢ, along the last axis.

    Steps are joined in pairs, then in fours and so on, which takes few passes over the arrays.
    """
    kept, total, span = kept.copy(), added.copy(), 1
    while span < total.shape[-1]:
        total[..., span:] += kept[..., span:] * total[..., :-span]
        kept[..., span:] = kept[..., span:] * kept[..., :-span]
        span *= 2
    return np.concatenate([np.zeros_like(total[..., :1]), total], axis=-1)


def march(
    gain: GainLaw,
    liquid: Liquid,
    length: float,
    shape: tuple[int, ...],
    inlet: Any,
    *,
    mass_flow: Any = None,
    outlet: Any = None,
) -> Marched:
    """Follow the fluid through a tube, given either its flow or its outlet temperature.

    Parameters
    ----------
    gain
        The heat that the fluid takes up.
    length, shape
        The tube's length in m, and the numbers of cases and of segments.
    inlet, mass_flow, outlet
        Numbers, or arrays [case]. The outlet must be hotter than the inlet. Where several flows
        give that outlet, the largest is found.
    """
    cases, segments = shape

    def column(value: Any) -> Floats:
        return np.full(cases, value, float)[:, None]

    inlet_enthalpy = liquid.enthalpy(column(inlet))
    flow = column(mass_flow if outlet is None else _AMPLE_FLOW)
    last_guess = column(inlet if outlet is None else outlet)
    wanted_rise = liquid.enthalpy(last_guess) - inlet_enthalpy
    means = column(inlet) + (last_guess - column(inlet)) * (np.arange(segments) + 0.5) / segments
    at_edges = np.empty((cases, segments + 1))
    steepest_fall = np.zeros((cases, segments))

    active = np.arange(cases)
    for iteration in range(_MAX_ITERATIONS):
        old_means, old_flow, start = means[active], flow[active], inlet_enthalpy[active]
        nudged = np.stack([old_means, old_means + _NUDGE])
        watts = gain(active, nudged, old_flow) * (length / segments)
        enthalpy = liquid.enthalpy(nudged)
        # A gain that grows with temperature, as where the flow turns turbulent, is taken as level.
        fall = np.maximum((watts[0] - watts[1]) / (enthalpy[1] - enthalpy[0]), 0)
        if iteration >= _ITERATIONS_WITH_FREE_SLOPES:
            # Where the flow turns laminar the slope jumps, and a segment's mean with it, so that
            # each side of the kink can send the mean to the other. Keep the steeper slope.
            fall = steepest_fall[active] = np.maximum(fall, steepest_fall[active])
        linear = _LinearGain(watts[0] + fall * (enthalpy[0] - start), fall)

        new_flow = old_flow if outlet is None else 1 / linear.inverse_flow_for(wanted_rise[active])
        rises_at_edges, mean_rises = linear.rises(1 / new_flow)
        at_edges[active] = liquid.temperature(start + rises_at_edges)
        new_means = liquid.temperature(start + mean_rises)
        # Far beyond the liquid's range it only matters that it is, and rounding grows large there.
        tolerance = np.where(new_means > 2 * liquid.hottest, 1e-3 * new_means, _TOLERANCE)
        is_moving = (np.abs(new_means - old_means) > tolerance).any(axis=1)
        is_moving |= (np.abs(new_flow / old_flow - 1) > _TOLERANCE)[:, 0]

        new_means = np.clip(new_means, old_means / _MAX_RATIO, old_means * _MAX_RATIO)
        if iteration >= _UNDAMPED_ITERATIONS:  # steps may cycle about a kink in the laws
            new_means = (new_means + old_means) / 2
        means[active], flow[active] = new_means, new_flow
        active = active[is_moving]
        if not len(active):
            break

    flow[active] = at_edges[active] = means[active] = np.nan
    return Marched(flow[:, 0], at_edges, means, np.isin(np.arange(cases), active))
