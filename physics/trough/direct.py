"""Sunlight that falls straight on the tube. Nothing can shade it, so it needs no trace."""

import numpy as np

from physics.arrays import Floats
from physics.trough.geometry import Trough


def _sun_rays(trough: Trough) -> tuple[Floats, Floats]:
    """A rule over the sun: the angles on the tube that face its rays, and their weights there."""
    p, q, weights = trough.sun.law.nodes(rings=6, spokes=16)
    x, _, z = trough.sun.frame.T @ np.array([np.ones_like(p), p, q])
    return np.arctan2(x, -z), weights * np.hypot(x, z) * trough.shading


def direct_flux(trough: Trough, angles: Floats) -> Floats:
    """Flux over DNI at points of the tube's wall."""
    facing, weights = _sun_rays(trough)
    return np.maximum(np.cos(angles[:, None] - facing), 0) @ weights


def direct_sun(trough: Trough, edges: Floats) -> Floats:
    """Power per unit DNI (m²) on the tube's wall between each pair of angles.

    The wall takes max(0, cos) of each sun direction, which integrates in closed form over a bin.
    A tube that casts no shadow lets the sun through, and takes none.
    """
    facing, weights = _sun_rays(trough)
    from_sun = edges[:, None] - facing
    turns = np.round(from_sun / (2 * np.pi))
    integral = 2 * turns + np.sin(np.clip(from_sun - 2 * np.pi * turns, -np.pi / 2, np.pi / 2))
    per_radius = np.diff(integral, axis=0) @ weights
    return per_radius * trough.tube_radius * trough.tube_length
