"""What the literature gives for a dish: exact peaks, approximate profiles and printed values."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from physics.arrays import Floats
from physics.dish import formulas
from physics.dish.geometry import Dish
from sweeps.components.collector.optics import MRAD, SUN_HALF_ANGLE_MRAD
from sweeps.parameters import Values, matches
from sweeps.statistics import Sampled
from sweeps.system import Plot, Quantity
from sweeps.systems.dish.model import describe, ring_areas, ring_edges

PAPER = "the analytic values of Masalykin and Knysh (2023)"

_ON_FOCUS = {f"receiver_offset_{axis}_m": 0 for axis in "xyz"}
_AIMED = {"defocus_x_mrad": 0, "defocus_y_mrad": 0}
_PAPERS_RIG = _ON_FOCUS | {
    "rim_angle_deg": 60,
    "reflectivity": 1,
    "sunshape": "pillbox",
    "sun_half_angle_mrad": SUN_HALF_ANGLE_MRAD,
    "specularity_error_mrad": 0,
    "receiver_shading": False,
}
_IDEAL = _PAPERS_RIG | _AIMED | {"slope_error_factor": 0}
_REAL = _PAPERS_RIG | _AIMED | {"slope_error_factor": 0.5, "slope_error_law": "gaussian_in_plane"}
_PRINTED = ((_IDEAL, 34_621), (_REAL, 23_635))


class Peak(NamedTuple):
    """The concentration at the focus, by one of three formulas."""

    formula: str
    value: float
    bound: float


def exact_peak(p: Values) -> Peak | None:
    """The peak, where a formula with a known error applies."""
    if not matches(p, _ON_FOCUS | _AIMED | {"specularity_error_mrad": 0}):
        return None
    dish = describe(p)
    if not p["slope_error_mrad"] and p["sunshape"] != "point":
        name, formula = "ideal_peak", formulas.ideal_peak
    elif p["sunshape"] != "pillbox":
        return None
    elif p["slope_error_law"] == "gaussian_in_plane":
        name, formula = "erf_peak", formulas.in_plane_peak
    elif not dish.slope_error.in_plane:
        name, formula = "two_axis_peak", formulas.two_axis_peak
    else:
        return None
    inner, outer, penumbra = formulas.seen_from_focus(dish)
    if not outer - inner > 10 * penumbra:
        return None
    # Off a perfect mirror the focus sees the sun's centre alone. Otherwise it sees the whole disc,
    # and the formulas neglect terms in the square of its half-angle.
    neglected = dish.sun.law.shape.reach**2 if p["slope_error_mrad"] else 0
    value = p["reflectivity"] * formula(dish)
    return Peak(name, value, value * (neglected + penumbra / (outer - inner)))


def _approximation(stem: str, author: str) -> tuple[Quantity, ...]:
    meaning = f"Largest gap between flux_{stem} and flux, over the peak of flux"
    return (
        Quantity(f"flux_{stem}", "W/m2", author, ("radius_m",), sampled=False, compares="flux"),
        Quantity(f"{stem}_deviation", "1", meaning, sampled=False),
    )


QUANTITIES = (
    *_approximation("masalykin", "Masalykin and Knysh's approximation"),
    *_approximation("aparisi", "Aparisi's Gaussian"),
    Quantity("aparisi_h_derived_per_deg", "1/degree", "The h that gives focal_concentration"),
)


def compare(p: Values, focus: Sampled, flux: Sampled) -> dict[str, Any]:
    """A point's `QUANTITIES`. `focus` is the concentration there for a reflectivity of 1."""
    dish = describe(p)
    centred = matches(p, _ON_FOCUS | _AIMED)  # otherwise the centre is not the peak
    h = focus.root().scaled(formulas.aparisi_h(dish, peak=1.0) if centred else np.nan)
    profiles = {"aparisi": partial(formulas.aparisi, dish, float(h.value))}
    if p["sunshape"] == "pillbox":
        profiles["masalykin"] = partial(_masalykin, dish, p, 2 * p["slope_error_mrad"])
    found: dict[str, Any] = {"aparisi_h_derived_per_deg": h.scaled(np.pi / 180)}
    for stem in ("masalykin", "aparisi"):
        applies = stem in profiles and centred and flux.value.any()
        rings = _by_ring(p, profiles[stem]) if applies else np.full(p["bins"], np.nan)
        found[f"flux_{stem}"] = rings
        found[f"{stem}_deviation"] = np.abs(rings - flux.value).max() / flux.value.max()
    if exact := exact_peak(p):
        found["focal_concentration_reference"] = exact.value
    printed = (value for rig, value in _PRINTED if matches(p, rig))
    return found | {"focal_concentration_published": next(printed, math.nan)}


def _masalykin(dish: Dish, p: Values, ray_sigma_mrad: float, radius: Floats) -> Floats:
    sigma = max(ray_sigma_mrad * MRAD, 1e-12)
    return formulas.masalykin(dish, p["sun_half_angle_mrad"] * MRAD, sigma, radius)


def _by_ring(p: Values, concentration: Callable[[Floats], Floats]) -> Floats:
    """A formula's flux, averaged over each ring by the midpoint rule."""
    steps = -(-2000 // p["bins"])
    fine = {**p, "bins": p["bins"] * steps}
    edges = ring_edges(fine)
    power = concentration((edges[1:] + edges[:-1]) / 2) * ring_areas(fine)
    return p["dni_w_m2"] * p["reflectivity"] * power.reshape(-1, steps).sum(axis=1) / ring_areas(p)


def _papers_curve(arcminutes: float, p: Values, radius: Floats) -> Floats:
    return p["dni_w_m2"] * _masalykin(describe(p), p, np.radians(arcminutes / 60) / MRAD, radius)


PLOTS = (
    Plot(
        "paper_figure_4",
        "The ideal mirror, as in figure 4 of Masalykin and Knysh",
        "flux",
        {"K = 0": _IDEAL},
        "their formula at σφ = 4′",
        partial(_papers_curve, 4),
    ),
    Plot(
        "paper_figure_5",
        "A real mirror, as in figure 5 of Masalykin and Knysh",
        "flux",
        {
            "K = 0.5": _REAL,
            "K = 0.5, λ = μ = 2 mrad": _REAL | {"defocus_x_mrad": 2, "defocus_y_mrad": 2},
        },
        "their formula at σφ = 16′",
        partial(_papers_curve, 16),
    ),
)
