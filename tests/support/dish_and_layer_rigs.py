"""Seeded random rigs of the dish, the cavity and the flat layer, as keys with their values.

A *realistic* rig is one that somebody might build. A *wild* one ranges over what the keys allow.
"""

import numpy as np

_LAWS = ["gaussian", "pillbox", "gaussian_in_plane", "uniform_in_plane"]
_SUNS = ["pillbox", "gaussian", "limb_darkened", "buie"]


def _logarithmic(rng, low, high):
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def _one_of(rng, choices):
    return choices[rng.integers(len(choices))]


def dish(rng, is_wild=False):
    radius = rng.uniform(0.5, 6)
    target = radius * (_logarithmic(rng, 0.002, 0.3) if is_wild else rng.uniform(0.015, 0.05))
    tracking = _logarithmic(rng, 0.1, 600) if is_wild else 3
    offset = target * (_logarithmic(rng, 0.01, 10) if is_wild else 0.2)
    return {
        "aperture_radius_m": radius,
        "receiver_radius_m": target,
        "rim_angle_deg": rng.uniform(5, 140) if is_wild else rng.uniform(35, 75),
        "dni_w_m2": rng.uniform(500, 1361),
        "reflectivity": rng.uniform(0 if is_wild else 0.85, 0.96),
        "receiver_absorptivity": rng.uniform(0.02 if is_wild else 0.6, 1),
        "sunshape": _one_of(rng, [*_SUNS, "point"] if is_wild else _SUNS),
        "slope_error_law": _one_of(rng, _LAWS) if is_wild else "gaussian",
        "slope_error_mrad": _logarithmic(rng, 0.05, 60) if is_wild else rng.uniform(0.5, 5),
        "specularity_error_mrad": _one_of(rng, [0, rng.uniform(0, 20 if is_wild else 2)]),
        "receiver_shading": bool(rng.random() < 0.75),
        **{f"defocus_{axis}_mrad": tracking * rng.uniform(-1, 1) for axis in "xy"},
        **{f"receiver_offset_{axis}_m": offset * rng.uniform(-1, 1) for axis in "xyz"},
    }


def dish_cavity(rng, is_wild=False):
    keys = dish(rng, is_wild)
    ratio = _one_of(rng, [1, _logarithmic(rng, 1, 20)]) if is_wild else rng.uniform(1.5, 5)
    return keys | {
        "cavity_radius_m": keys["receiver_radius_m"] * ratio,
        "cavity_temperature_k": _logarithmic(rng, 100, 3000) if is_wild else rng.uniform(700, 1400),
        "ambient_temperature_k": _one_of(rng, [0, _logarithmic(rng, 3, 2000) if is_wild else 298]),
        "mirror_back_emissivity": _one_of(rng, [0, 0.9]),
    }


def nanofluid(rng, is_wild=False):
    particles = ["Al", "Ag", "Au", "Cu"]
    fractions, heights = ((1e-9, 0.1), (1e-7, 1)) if is_wild else ((1e-6, 1e-2), (1e-3, 0.05))
    return {
        "particle_material": _one_of(rng, [*particles, "water"] if is_wild else particles),
        "particle_diameter_nm": _logarithmic(rng, *((0.1, 2000) if is_wild else (5, 100))),
        "volume_fraction": _logarithmic(rng, *fractions),
        "height_m": _logarithmic(rng, *heights),
        "extinction_model": _one_of(rng, ["mie", "rayleigh"]) if is_wild else "mie",
        "transport": _one_of(rng, ["beer_lambert", "monte_carlo"]),
        "illumination": _one_of(rng, ["collimated", "diffuse"]),
        "incidence_angle_deg": rng.uniform(0, 89.9 if is_wild else 60),
        "floor": _one_of(rng, ["black", "reflecting", "clear"]),
        "top_slide_index": rng.uniform(1, 4) if is_wild else _one_of(rng, [1, 1.5]),
    }
