"""A trough in three keys, whose best design is known from the quadrature.

The objective is the absorbed power less a made-up loss in proportion to the tube's radius. The row
is long, since on a short one the quadrature's end loss is not as exact as the trace.
"""

import functools

import numpy as np
import scipy

import pipeline

RIG = {"kind": "trough", "slope_error_mrad": 4, "length_m": 1000, "bins": 4, "map_bins": 1}
LOSS = 6e6
OVER = {
    "rim_angle_deg": [60, 130],
    "receiver_radius_m": [0.005, 0.03],
    "receiver_offset_z_m": [-0.01, 0.015],
}
STUDY = {
    "system": RIG,
    "photons": 4e6,
    "derived": {"net": f"absorbed_power - {LOSS} * receiver_radius_m"},
    "optimise": {"maximise": "net", "over": OVER},
}


def by_quadrature(designs):
    """The true objective of designs [design, key]."""
    cases = {f"c{i}": dict(zip(OVER, design, strict=True)) for i, design in enumerate(designs)}
    ds = pipeline.evaluate({"system": RIG, "cases": cases, "photons": 1e5, "point_samples": 1})
    return (ds.absorbed_power_reference - LOSS * ds.receiver_radius_m).values


@functools.cache
def truth():
    """The best design, its objective, and the matrix H with which a step d loses d·H·d / 2.

    They come from Newton's method on central differences, which the optimiser does not use.
    """
    design, steps = np.array([100, 0.012, 0.0]), np.diag([0.5, 5e-5, 1e-4])
    pairs = [(i, j) for i in range(3) for j in range(3)]
    for _ in range(5):
        corners = [
            design + a * steps[i] + b * steps[j] for i, j in pairs for a in (1, -1) for b in (1, -1)
        ]
        values = by_quadrature(corners).reshape(3, 3, 2, 2)
        sizes = np.diag(steps)
        slopes = np.diag(values[..., 0, 0] - values[..., 1, 1]) / (4 * sizes)
        curvature = -np.einsum("ijab,a,b->ij", values, [1, -1], [1, -1]) / (
            4 * np.outer(sizes, sizes)
        )
        step = scipy.linalg.solve(curvature * np.outer(sizes, sizes), slopes * sizes) * sizes
        design = design + step
    assert (np.abs(step) < sizes / 50).all()
    return design, by_quadrature([design])[0], curvature


def designs_of(ds, suffix=""):
    """`optimum_KEY` of each seed, as [seed, key]."""
    return np.column_stack([ds[f"optimum_{key}{suffix}"] for key in OVER])
