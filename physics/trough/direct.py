"""Sunlight that falls straight on the tube. Nothing can shade it, so it needs no trace.

The wall takes max(0, cos) of each direction toward the sun, and a Gauss rule sums that over the
sunshape. The results are incident, and not absorbed. A tube that casts no shadow lets the sun
through, and takes none. Angles around the tube are those of `geometry`, in radians.
"""

import numpy as np

from physics.arrays import Floats
from physics.trough.geometry import Trough


def _sun_rays(trough: Trough) -> tuple[Floats, Floats]:
    """For each node of a rule over the sun: the angle that faces it, and the flux/DNI there."""
    p, q, weights = trough.sun.law.nodes(rings=6, spokes=16)
    x, _, z = trough.sun.frame.T @ np.array([np.ones_like(p), p, q])
    facing_angles = np.arctan2(x, -z)
    if not trough.shading:
        return facing_angles, np.zeros_like(weights)
    return facing_angles, weights * np.hypot(x, z)


def direct_flux(trough: Trough, angles: Floats) -> Floats:
    """The direct sun's flux over DNI, at each of these angles around the tube."""
    facing_angles, peak_fluxes = _sun_rays(trough)
    return np.maximum(np.cos(angles[:, None] - facing_angles), 0) @ peak_fluxes


def direct_power(trough: Trough, edges: Floats) -> Floats:
    """The direct sun's power over DNI, in m², on the wall between each two neighbouring angles.

    It is for the tube's whole length. Over a bin, max(0, cos) is integrated in closed form.
    """
    facing_angles, peak_fluxes = _sun_rays(trough)
    from_facing = edges[:, None] - facing_angles
    whole_turns = np.round(from_facing / (2 * np.pi))  # over each, max(0, cos) integrates to 2
    on_lit_side = np.clip(from_facing - 2 * np.pi * whole_turns, -np.pi / 2, np.pi / 2)
    antiderivative = 2 * whole_turns + np.sin(on_lit_side)
    flux_times_angle = np.diff(antiderivative, axis=0) @ peak_fluxes
    return flux_times_angle * trough.tube_radius * trough.tube_length
