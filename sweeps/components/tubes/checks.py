"""The checks of a trough with tubes.

A system that lists `CHECKS` gives `TubeDiagnostics` as its diagnostics, and prepares two inputs.
Each is None at a point where its check does not apply.

- `passing` is made by `passing_distances`, from what `geometry_for_passing` picks.
- `black_tube` is the bare trough's quadrature, for a tube with the radius of the core.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from physics.trough import layers
from physics.trough.tubes import Tubes
from sweeps.components import binning
from sweeps.components.collector.trough import TroughCollector, geometry_of, read_trough
from sweeps.components.tubes.budget import TubeBudget
from sweeps.parameters import Values
from sweeps.statistics import Comparison, Sampled
from sweeps.system import Check, Evidence

_MAX_GLASS_BOUND = 0.04
"""With a wider bound the check `glass` says little: this is half of what a glass tube reflects."""
_MIN_OPTICAL_RADIUS = 100.0
"""A core counts as black if its radius is at least this many mean free paths."""
_ROUNDING = 1e-11
"""The share of the light sent by which sums of the same counts may differ."""


@dataclass(frozen=True)
class TubeDiagnostics:
    """What the checks of a trough with tubes need, beside the stored results."""

    collector: TroughCollector
    tubes: Tubes
    budget: TubeBudget
    core_by_angle: Sampled
    """The power that the core takes in each bin around the tube, in W."""


def geometry_for_passing(point: Values, largest_radius: float) -> Values | None:
    """What `passing_distances` needs of a point, or None where the check `glass` cannot apply.

    It cannot with a screen, or unless the receiver's shadow is a strip along the mirror's middle
    that covers at most half of it. `largest_radius` is the largest distance from the axis, in m, at
    which a ray can pass and still reach the core.
    """
    if point["screen_angle_deg"]:
        return None
    shadow = 0.0
    if point["receiver_shading"]:
        shadow = max(point["envelope_radius_m"], point["receiver_radius_m"])
        is_off_middle = point["defocus_x_mrad"] or point["receiver_offset_x_m"]
        if is_off_middle or shadow > point["aperture_width_m"] / 4:
            return None
    return geometry_of(point) | {"largest_radius": largest_radius, "shadow_half_width": shadow}


def passing_distances(geometry: Values) -> layers.PassingDistances | None:
    """How far from the tube's axis the reflected light passes: the prepared input `passing`."""
    return layers.passing_distances(
        read_trough(geometry), geometry["largest_radius"], geometry["shadow_half_width"]
    )


def _end_cap_bound(tubes: Tubes) -> float:
    """A bound on the share of the light to which the end caps make a difference."""
    trough = tubes.trough
    steepest_drift = abs(np.tan(trough.sun.tilt_y)) + 4 * np.linalg.norm(trough.widths())
    return 8 * tubes.outer_radius * steepest_drift / min(trough.length, trough.tube_length)


def _shadow_bound(tubes: Tubes) -> float:
    """A bound on the error of taking the shadow as a sharp strip along the whole mirror.

    In truth a part of it falls past the mirror's end, and it has a penumbra.
    """
    trough = tubes.trough
    if not trough.shading:
        return 0.0
    shifted = abs(trough.tube_z * np.tan(trough.sun.tilt_y)) / trough.length
    unequal_lengths = abs(1 - trough.tube_length / trough.length)
    penumbra = 2 * trough.sun.law.shape.width * abs(trough.tube_z) / tubes.outer_radius * 0.2
    uncertain_share = min(shifted + unequal_lengths + penumbra, 1)
    return 4 * tubes.outer_radius / trough.width * uncertain_share


def _glass(evidence: Evidence[object, TubeDiagnostics]) -> Comparison | None:
    """The share of the reflected light that reaches the core, against `physics/trough/layers`."""
    beam = evidence.inputs["passing"]
    if beam is None:
        return None
    tubes, budget = evidence.diagnostics.tubes, evidence.diagnostics.budget
    if not budget.reflected.value:
        return None
    expected, bound = layers.beam_share_in_core(tubes, beam)
    bound += _shadow_bound(tubes) + _end_cap_bound(tubes)
    if not bound < _MAX_GLASS_BOUND:
        return None
    return Comparison.against(budget.share_in_core, expected, bound)


def _optical_radius(tubes: Tubes) -> float:
    """The core's radius in mean free paths, at the wavelength where it is clearest.

    It is 0 unless the core is as good as bare: it neither refracts nor scatters, there is no
    screen, and all layers around it are as clear as air.
    """
    *covers, core = layers.layers_of(tubes)
    for layer in covers:
        if np.any(layer.index != 1) or np.any(layer.extinction) or layer.coating > 0:
            return 0.0
    scatters = tubes.fluid is not None and tubes.fluid.medium.scattering.any()
    if np.any(core.index != 1) or scatters or tubes.screen:
        return 0.0
    return float(np.min(core.extinction) * core.radius)


def _black_tube(evidence: Evidence[object, TubeDiagnostics]) -> Comparison | None:
    """Behind invisible glass, a dark core must take by angle what a bare black tube would."""
    reference = evidence.inputs["black_tube"]
    if reference is None:
        return None
    diagnostics = evidence.diagnostics
    collector, tubes = diagnostics.collector, diagnostics.tubes
    optical_radius = _optical_radius(tubes)
    if optical_radius < _MIN_OPTICAL_RADIUS:
        return None

    trough, dni = collector.trough, collector.dni
    bins_by_sector = np.diff(binning.sector_edges(collector.bins))
    arcs = bins_by_sector * 2 * np.pi / collector.bins
    reflected = collector.reflectivity * dni * trough.width * trough.length * trough.sun.cosine
    one_sun = dni * arcs * tubes.core_radius * trough.tube_length
    expected = reflected * reference.sectors + one_sun * reference.direct
    bound = reflected * reference.sectors_bound + one_sun * reference.direct_bound

    # The quadrature knows of no second reflection and no end caps. And a fluid absorbs a ray about
    # a mean free path from where it enters, which may be in the next sector.
    blur = _end_cap_bound(tubes) + 2 / (optical_radius * arcs)
    bound += diagnostics.budget.reflected_again.value + expected.max() * blur
    traced = binning.sector_means(diagnostics.core_by_angle).scaled(bins_by_sector)
    return Comparison.against(traced, expected, bound)


def power_balance(
    power_by_fate: Sampled, budget: TubeBudget, equal_powers: Iterable[tuple[float, float]]
) -> Comparison:
    """The comparison that no light is lost in the books.

    Parameters
    ----------
    power_by_fate
        The result `power`. With the light that missed the collector, it must add up to all sent.
    budget
        The budget from which that result was made.
    equal_powers
        Further pairs that must agree to rounding, in W: a profile's integral and its total, say.
    """
    accounted_for = power_by_fate.value.sum() + budget.missed.value
    pairs = [(accounted_for, budget.sent), *equal_powers]
    allowance = _ROUNDING * budget.sent
    return Comparison.joined([Comparison(first, second, 0.0, allowance) for first, second in pairs])


CHECKS = (
    Check("glass", "Reflected light that gets through the glass, against quadrature", _glass),
    Check(
        "black_tube", "With all indices 1, power by angle against a black tube's (W)", _black_tube
    ),
)
