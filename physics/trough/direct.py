"""Sunlight that falls straight on the tube. Nothing can shade it, so it needs no trace."""

import numpy as np

from physics.arrays import Floats
from physics.trough.geometry import Trough


def direct_sun(trough: Trough, edges: Floats) -> Floats:
    """Power per unit DNI (m²) on the tube's wall between each pair of angles.

    The wall takes max(0, cos) of each sun direction, which integrates in closed form over a bin.
    A tube that casts no shadow lets the sun through, and takes none.
    """
    if not trough.shading:
        return np.zeros(len(edges) - 1)
    p, q, weights = trough.sun.law.nodes(rings=6, spokes=16)
    x, _, z = trough.sun.frame.T @ np.array([np.ones_like(p), p, q])
    from_sun = edges[:, None] - np.arctan2(x, -z)
    turns = np.round(from_sun / (2 * np.pi))
    integral = 2 * turns + np.sin(np.clip(from_sun - 2 * np.pi * turns, -np.pi / 2, np.pi / 2))
    per_radius = np.diff(integral, axis=0) @ (weights * np.hypot(x, z))
    return per_radius * trough.tube_radius * trough.tube_length
